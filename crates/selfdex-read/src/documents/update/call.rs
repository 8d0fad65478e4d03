//! Squares what one call asks for with what the index has recorded.

use std::collections::HashSet;
use std::io::{self, ErrorKind};
use std::path::Path;

use selfdex::internal::check_updatable;
use selfdex::{Index, Options};

use super::Updater;
use super::settings::{Settings, StoredPath, overlay};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::interface::{ReadOptions, ShapeOptions};

/// The options that a call gives: all of them, or some to lay over the recorded ones.
pub enum Shape {
    Whole(Options),
    Partial(ShapeOptions),
}

impl Updater {
    /// Fails for the mistakes that show without the index, so that they make no directory.
    pub(super) fn check_call(&self) -> Result<()> {
        self.options_for(None)?;
        self.inputs.iter().try_for_each(check_followable)
    }

    fn starts_anew(&self) -> bool {
        self.is_forced && !self.inputs.is_empty()
    }

    fn refusal(&self, fault: String) -> Error {
        Error::InvalidOption { message: format!("{} {fault}", self.directory.display()) }
    }

    pub(super) fn options_for(&self, old: Option<&Index>) -> Result<Options> {
        let recorded = old.map(Index::options).filter(|_| !self.starts_anew());
        let options = match &self.shape {
            Shape::Whole(options) => options.clone(),
            Shape::Partial(given) => given.over(recorded.unwrap_or(&Options::new())),
        };
        // The inputs make an index one of tokens, and a call need not say so again.
        let token_bytes = options.token_bytes().or(old.and_then(|it| it.options().token_bytes()));
        let options = token_bytes.into_iter().fold(options, Options::with_token_bytes);
        check_updatable(&options)?;
        if let Some(old) =
            old.map(|it| it.options().normalization()).filter(|&it| it != options.normalization())
        {
            return Err(self.refusal(format!("has `normalize={old}`, which cannot change; give that, or delete the directory first")));
        }
        let Some(difference) =
            recorded.filter(|_| !self.is_forced).and_then(|it| it.difference(&options))
        else {
            return Ok(options);
        };
        let difference = difference.replace("the other has", "this call asks for");
        Err(self.refusal(format!(
            "has {difference}; leave that option out, or give `force` to rewrite the index"
        )))
    }

    /// The recorded settings, with this call's inputs and reader. All their inputs exist.
    pub(super) fn settings(&self, recorded: Option<&Settings>) -> Result<Settings> {
        let home = self.directory.canonicalize().map_err(Error::read(&(&self.directory).into()))?;
        let (reading, has_moved) =
            (self.reading(recorded)?, recorded.is_some_and(|it| it.has_left_its_files(&home)));
        let home = StoredPath::new(&home);
        let mut settings = match recorded.filter(|_| self.inputs.is_empty()) {
            Some(recorded) if has_moved && !self.is_forced => {
                return Err(self.refusal(format!(
                    "was made as {}, and follows the files in {}; to follow a copy of those, update it there and give the inputs again, or else give `force`",
                    recorded.home.path().display(),
                    recorded.base.path().display()
                )));
            }
            Some(recorded) => Settings { home, reading, ..recorded.clone() },
            None => {
                let base =
                    StoredPath::new(&std::env::current_dir().map_err(Error::read(&".".into()))?);
                // A shell's `*` names the index too.
                let is_other = |it: &&Input| {
                    !(it.path().is_dir()
                        && same_file::is_same_file(it.path(), &self.directory).unwrap_or(false))
                };
                let inputs = self
                    .inputs
                    .iter()
                    .filter(is_other)
                    .map(|it| StoredPath::new(it.path()))
                    .collect();
                Settings { home, base, inputs, reading, listing: None }
            }
        };
        if let Some(recorded) = recorded.filter(|_| !self.is_forced && !self.inputs.is_empty()) {
            let base = if has_moved { &settings.base } else { &recorded.base };
            let given = HashSet::<_>::from_iter(settings.located_inputs());
            let earlier = Settings { base: base.clone(), ..recorded.clone() }.located_inputs();
            if let Some(dropped) = earlier.iter().find(|it| !given.contains(it)) {
                return Err(self.refusal(format!(
                    "follows {dropped}, as given in {}, and this call does not; give no inputs, or the earlier ones too, or `force` to drop their documents",
                    base.path().display()
                )));
            }
        }

        let base = settings.base.path();
        let is_missing =
            |it: &Path| it.metadata().is_err_and(|it| it.kind() == ErrorKind::NotFound);
        settings.inputs.retain(|it| !(self.is_forced && is_missing(&base.join(it.path()))));
        for input in settings.located_inputs() {
            if is_missing(input.path()) {
                let fault = "the index follows it, and it is missing; mount it or put it back, or give `force` to follow it no more";
                return Err(Error::read(&input.path().into())(io::Error::new(
                    ErrorKind::NotFound,
                    fault,
                )));
            }
            check_followable(&input)?;
        }
        Ok(settings)
    }

    /// The recorded options for reading, and this call's. Replacing a recorded value takes force.
    fn reading(&self, recorded: Option<&Settings>) -> Result<ReadOptions> {
        let recorded = recorded
            .filter(|_| !self.starts_anew())
            .map(|it| it.reading.clone())
            .unwrap_or_default();
        let reading = overlay(recorded.clone(), &self.reader);
        let [unset, before, after] =
            [&ReadOptions::default(), &recorded, &reading].map(|it| serde_json::json!(it));
        let mut values = before.as_object().into_iter().flatten();
        match values.find(|&(name, value)| !self.is_forced && *value != unset[name] && *value != after[name]) {
            Some((name, value)) => Err(self.refusal(format!("is read with {value} for `{name}`; leave that option out, or give `force` to replace it"))),
            None => Ok(reading),
        }
    }
}

/// Fails for an input that the next update could not read again.
fn check_followable(input: &Input) -> Result<()> {
    input.check()?;
    if input.file().is_some_and(|it| it.is_file() || it.is_dir()) {
        return Ok(());
    }
    let message = format!(
        "{input} is no file or directory, so an update could not read it again; save it to a file first"
    );
    Err(Error::InvalidOption { message })
}
