//! `update`, `status`, `remove` and `compact`, for an index that follows its files.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use indicatif::{HumanBytes, HumanCount, ProgressBar};
use selfdex::Index;
use selfdex_read::interface::results;
use selfdex_read::{ChangeKind, Updated, Updater};

use super::Outcome;
use crate::output::{Output, share_of_text};
use crate::progress::{self, Unit};
use crate::reading::{self, ReadFlags};
use crate::say;
use crate::shape::ShapeFlags;
use crate::writing::ResourceFlags;

/// Make an index that follows its files, or bring it up to date
#[derive(Args)]
#[command(after_help = "\
The first call takes the inputs and the options of build, and the index records them. Later calls need
neither, and work in any directory. Queries go on meanwhile, and have the answers of a fresh build.

Examples:
  selfdex update code.idx src tests --keep-text
  selfdex update code.idx
  selfdex grep code.idx TODO")]
pub struct Update {
    /// The index's directory
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// Files, which may be compressed, and directories. To add one later, list the earlier ones too
    #[arg(value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    shape: ShapeFlags,
    /// Go on if an input is missing, empty or no longer listed, or if the options differ. With inputs,
    /// this also forgets the recorded options
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

/// List the files that an update would take in
#[derive(Args)]
#[command(after_help = "\
Prints added, changed or deleted, a tab, and the file's name. The exit status is 0 if the index is up to
date, and otherwise 1.

Example:
  selfdex status code.idx")]
pub struct Status {
    /// A directory from `selfdex update`
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// Print JSON Lines
    #[arg(long)]
    json: bool,
}

/// Take documents out of an index that follows its files
#[derive(Args)]
#[command(after_help = "\
No query finds them afterwards, and an update leaves them out while their file is unchanged. Their
text stays on the disk until `selfdex compact`.

Example:
  selfdex remove corpus.idx crawl/part-3.jsonl:1207 && selfdex compact corpus.idx")]
pub struct Remove {
    /// A directory from `selfdex update`
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// The name of a document, or of a file for all its documents
    #[arg(value_name = "NAME", required = true)]
    names: Vec<OsString>,
    #[command(flatten)]
    resources: ResourceFlags,
}

/// Rewrite an updated index, so that removed text leaves the disk
#[derive(Args)]
#[command(after_help = "\
This takes about as long as a build, and reads no input. Updates merge segments by themselves, so it is
needed only to get removed text off the disk.

Example:
  selfdex compact corpus.idx")]
pub struct Compact {
    /// A directory from `selfdex update`
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    #[command(flatten)]
    resources: ResourceFlags,
}

/// An updater whose builds show their stages on a progress line.
fn updater(directory: &Path, resources: &ResourceFlags) -> Result<(Updater, ProgressBar)> {
    let (set, bar) = (
        resources.setter(directory.to_owned())?,
        progress::start("reading, after any other update", Unit::Bytes),
    );
    let shown = bar.clone();
    let updater = Updater::new(directory).with_builders(move |builder| {
        let bar = shown.clone();
        set(builder.on_stage(move |stage| {
            bar.set_position(0);
            bar.set_message(stage.to_string());
        }))
    });
    Ok((updater, bar))
}

/// Says what was done, and how large the index is now.
fn report(what: &str, index: &Index, started: Instant) {
    let share = share_of_text(index.text_bytes(), index.index_bytes());
    let share = share.map_or(String::new(), |it| format!(" ({it} of the text)"));
    say(format_args!(
        "{what}, in {:.1} s; the index takes {}{share}",
        started.elapsed().as_secs_f64(),
        HumanBytes(index.index_bytes())
    ));
}

impl Update {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let (updater, bar) = updater(&self.directory, &self.resources)?;
        let updater = updater
            .with_inputs(&self.inputs)
            .with_reader(self.reading.reader()?)
            .with_force(self.force);
        let Updated { index, changes, has_new_options, report: read, .. } =
            updater.with_shape(self.shape.given()?).update(|bytes| bar.inc(bytes))?;
        bar.finish_and_clear();
        if changes.is_empty() && !has_new_options {
            read.warnings.iter().for_each(|warning| say(format_args!("warning: {warning}")));
            say(format_args!("{} is up to date", self.directory.display()));
            return Ok(());
        }
        reading::say_what_was_read(&read);
        let counted = |kind: ChangeKind| {
            let count = changes.iter().filter(|it| it.kind == kind).count() as u64;
            (count > 0).then(|| format!("{} {}", HumanCount(count), kind.name()))
        };
        let counts: Vec<_> = [ChangeKind::Added, ChangeKind::Changed, ChangeKind::Deleted]
            .into_iter()
            .filter_map(counted)
            .chain(has_new_options.then(|| "rewritten with the new options".into()))
            .collect();
        report(
            &format!("updated {}: {}", self.directory.display(), counts.join(", ")),
            &index,
            started,
        );
        Ok(())
    }
}

impl Status {
    pub fn run(self) -> Result<Outcome> {
        let (changes, mut output) =
            (Updater::new(&self.directory).status()?, Output::new(self.json));
        changes.iter().try_for_each(|it| output.row(results::change(it)))?;
        output.flush().map(|()| if changes.is_empty() { Outcome::Done } else { Outcome::Stale })
    }
}

impl Remove {
    pub fn run(self) -> Result<()> {
        let (updater, bar) = updater(&self.directory, &self.resources)?;
        let count = updater
            .remove(&self.names.iter().map(|it| it.as_encoded_bytes()).collect::<Vec<_>>())?;
        bar.finish_and_clear();
        say(format_args!(
            "removed {} document{} from {}; `selfdex compact` gets the text off the disk",
            HumanCount(count),
            if count == 1 { "" } else { "s" },
            self.directory.display()
        ));
        Ok(())
    }
}

impl Compact {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let (updater, bar) = updater(&self.directory, &self.resources)?;
        let index = updater.compact()?;
        bar.finish_and_clear();
        report(&format!("compacted {}", self.directory.display()), &index, started);
        Ok(())
    }
}
