//! Keeps an index up to date with its files.

mod call;
mod pass;
mod records;
mod settings;
mod tracker;

use std::collections::HashMap;
use std::fmt;
use std::path::PathBuf;
use std::time::SystemTime;

use selfdex::internal::{Commit, Revision};
use selfdex::{Builder, Index, Options};

use self::call::Shape;
use self::pass::{FileOutcome, Pass};
use self::records::FileRecord;
pub use self::settings::Settings;
use super::sink::{Discard, Sink};
use super::{Reader, Report, plan, verdict};
use crate::error::{Error, Result};
use crate::input::Input;
use crate::interface::ShapeOptions;
use crate::records::shortened;

/// How a file differs from what the index holds of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The index lacks the file.
    Added,
    /// The file gives other documents now, or more.
    Changed,
    /// The file is gone, or is now left out.
    Deleted,
}

impl ChangeKind {
    /// The word that `selfdex status` prints: `added`, `changed` or `deleted`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Added => "added",
            Self::Changed => "changed",
            Self::Deleted => "deleted",
        }
    }
}

/// A file that differs from what the index holds of it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Change {
    /// How the file differs.
    pub kind: ChangeKind,
    /// The file's path, as it is in the names of documents.
    pub name: Vec<u8>,
}

/// The outcome of [`Updater::update`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Updated {
    /// The index as it is now.
    pub index: Index,
    /// What was taken in.
    pub changes: Vec<Change>,
    /// Whether the whole index was rewritten with other options.
    pub has_new_options: bool,
    /// What was read, and what the user should know.
    pub report: Report,
}

type Prepare = Box<dyn Fn(Builder) -> selfdex::Result<Builder> + Send + Sync>;

/// Makes and changes an *updated index*: a directory that follows its files. [`Index::open`] opens
/// it, and every query has the answers of a fresh build of those files.
///
/// Readers never wait, and see either the old state or the new. Writers wait for one another. A call
/// that fails or is killed leaves the old state.
///
/// ```
/// use selfdex_read::Updater;
///
/// # let folder = tempfile::tempdir()?;
/// # let (notes, live) = (folder.path().join("notes.txt"), folder.path().join("live"));
/// std::fs::write(&notes, "abracadabra")?;
/// Updater::new(&live).with_inputs([&notes]).update(drop)?;
///
/// std::fs::write(&notes, "cobra")?;
/// let updated = Updater::new(&live).update(drop)?;
/// assert_eq!(updated.index.count("bra")?, 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Updater {
    directory: PathBuf,
    inputs: Vec<Input>,
    reader: Reader,
    shape: Shape,
    is_forced: bool,
    prepare: Prepare,
}

impl Updater {
    /// An updater of the index in this directory, with the inputs and options that it records.
    pub fn new(directory: impl Into<PathBuf>) -> Self {
        Self {
            directory: directory.into(),
            inputs: Vec::new(),
            reader: Reader::new(),
            shape: Shape::Partial(ShapeOptions::default()),
            is_forced: false,
            prepare: Box::new(Ok),
        }
    }

    /// The files and directories to follow. The first update needs them. A later one may add some, and
    /// must then list the earlier ones too.
    #[must_use]
    pub fn with_inputs(self, inputs: impl IntoIterator<Item = impl Into<Input>>) -> Self {
        Self { inputs: inputs.into_iter().map(Into::into).collect(), ..self }
    }

    /// How files become documents. What this reader sets is recorded, beside what was set before.
    #[must_use]
    pub fn with_reader(self, reader: Reader) -> Self {
        Self { reader, ..self }
    }

    /// What is built: `fast`, `small` or `repetitive`, and not count-only.
    #[must_use]
    pub fn with_options(self, options: Options) -> Self {
        Self { shape: Shape::Whole(options), ..self }
    }

    /// As [`Updater::with_options`], but the options that are not given stay as they are recorded.
    #[doc(hidden)]
    #[must_use]
    pub fn with_shape(self, shape: ShapeOptions) -> Self {
        Self { shape: Shape::Partial(shape), ..self }
    }

    /// Allows an update that drops an input, finds one missing or empty, or has other options. With
    /// inputs, it also forgets the recorded options.
    #[must_use]
    pub fn with_force(self, is_forced: bool) -> Self {
        Self { is_forced, ..self }
    }

    /// Sets the threads, the memory and the like of each builder that a call needs.
    #[must_use]
    pub fn with_builders(
        self,
        prepare: impl Fn(Builder) -> selfdex::Result<Builder> + Send + Sync + 'static,
    ) -> Self {
        Self { prepare: Box::new(prepare), ..self }
    }

    /// Takes in the files that were added, changed or deleted, and tells `progress` of the bytes that
    /// it reads. [`Updater`] has an example.
    ///
    /// # Errors
    ///
    /// Those of [`Reader::add_to`] and of [`Builder::build_to`], and:
    ///
    /// - [`Error::Read`] if an input is missing, and [`Error::UnfitInputs`] if one has lost all its files.
    /// - [`Error::InvalidOption`] if an input is no file or directory, or the call needs
    ///   [force](Updater::with_force).
    /// - [`Error::Index`] if the directory holds something else, or has no index and no inputs are given.
    pub fn update(&self, mut progress: impl FnMut(u64)) -> Result<Updated> {
        self.take_in(&mut progress)
    }

    fn take_in(&self, progress: &mut dyn FnMut(u64)) -> Result<Updated> {
        self.check_call()?;
        let mut revision = Revision::begin(&self.directory, !self.inputs.is_empty())?;
        let old = revision.old().cloned();
        let recorded = old.as_ref().map(Settings::of).transpose()?.flatten();
        let (mut settings, options) =
            (self.settings(recorded.as_ref())?, self.options_for(old.as_ref())?);
        let reader = settings.reader(&self.directory)?;
        let has_new_options =
            old.as_ref().is_some_and(|it| it.options().difference(&options).is_some());
        // The old index, if it has these settings and options.
        let old_with = |settings: &Settings| {
            old.clone().filter(|_| !has_new_options && recorded.as_ref() == Some(settings))
        };
        settings.listing = recorded.as_ref().and_then(|it| it.listing);
        if let Some(index) = old_with(&settings).filter(|_| settings.listing.is_some())
            && settings.listing_now(&reader)? == settings.listing
        {
            revision.confirm();
            return Ok(Updated {
                index,
                changes: Vec::new(),
                has_new_options,
                report: Report::default(),
            });
        }

        let started = SystemTime::now();
        let mut builder = self.builder(options)?;
        let (reader, old_records) = (
            reader.with_resources_of(&builder),
            old.as_ref().map(records::read).transpose()?.unwrap_or_default(),
        );
        let mut pass = Pass::new(
            &reader,
            &old_records,
            recorded.as_ref().is_some_and(|it| it.reading == settings.reading),
            started,
        );
        let files = pass.plan(&settings.located_inputs(), self.is_forced)?;
        builder.leave_memory(2 * plan::memory_of(&files));
        pass.notes.directories.drain(..).for_each(|it| Sink::limit_access_to(&mut builder, &it));
        let (mut records, mut has_kept) = (Vec::new(), false);
        for file in &files {
            let Some(FileOutcome { record, kept, continues }) =
                pass.file(file, &mut builder, progress)?
            else {
                continue;
            };
            has_kept |= !kept.is_empty();
            revision.keep(kept)?;
            revision.take(&builder, continues);
            record.describe(&mut revision)?;
            records.push(record);
        }

        let (changes, absent, mut notes) = pass.finish();
        records.extend(absent);
        settings.listing = notes.listing.settled_before(started);
        let file_count = files.len() + notes.unreadable_count();
        let may_be_empty = old.is_some() && (self.is_forced || !records.is_empty());
        let report = if has_kept || may_be_empty {
            if !reader.skips_unreadable {
                notes.fail_on_unreadable(file_count)?;
            }
            notes.into_report()
        } else {
            verdict::conclude(&reader, notes, file_count, true)?
        };
        let index = match old_with(&settings)
            .filter(|_| records.iter().eq(old_records.iter().map(|it| &it.0)))
        {
            Some(index) => {
                revision.confirm();
                index
            }
            None => revision.commit(self.commit(builder, &settings, &records), true)?,
        };
        Ok(Updated { index, changes, has_new_options, report })
    }

    /// The files that an update would take in. It changes nothing, and does not wait for writers.
    ///
    /// ```
    /// # use selfdex_read::Updater;
    /// # let folder = tempfile::tempdir()?;
    /// # let (notes, live) = (folder.path().join("notes.txt"), folder.path().join("live"));
    /// # std::fs::write(&notes, "abracadabra")?;
    /// # let updater = Updater::new(&live).with_inputs([&notes]);
    /// # updater.update(drop)?;
    /// assert!(updater.status()?.is_empty());
    /// std::fs::write(&notes, "cobra")?;
    /// assert_eq!(updater.status()?[0].kind.name(), "changed");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::open`]; [`Error::InvalidOption`] if the index is no updated one; and those of
    /// [`Updater::update`] about the inputs.
    pub fn status(&self) -> Result<Vec<Change>> {
        let index = Index::open(&self.directory)?;
        let recorded = Settings::of(&index)?.ok_or_else(|| Error::InvalidOption {
            message: format!("{}: it follows no files, since `selfdex build` made it; make one that does with `selfdex update DIR INPUT...`", self.directory.display()),
        })?;
        let settings = self.settings(Some(&recorded))?;
        let reader = Reader { temp_dir: std::env::temp_dir(), ..settings.reader(&self.directory)? };
        if settings == recorded
            && settings.listing.is_some()
            && settings.listing_now(&reader)? == settings.listing
        {
            return Ok(Vec::new());
        }
        let old_records = records::read(&index)?;
        let mut pass = Pass::new(
            &reader,
            &old_records,
            settings.reading == recorded.reading,
            SystemTime::now(),
        );
        for file in pass.plan(&settings.located_inputs(), self.is_forced)? {
            pass.file(&file, &mut Discard, &mut drop)?;
        }
        let (changes, _, mut notes) = pass.finish();
        if !reader.skips_unreadable {
            notes.fail_on_unreadable(0)?;
        }
        Ok(changes)
    }

    /// Takes out the documents with these names, and all those of the files with these names. Returns
    /// their number. An update leaves them out until their file changes, and a record even if its
    /// file only gains others. Their text stays on the disk until [`Updater::compact`].
    ///
    /// ```
    /// # use selfdex_read::Updater;
    /// # let folder = tempfile::tempdir()?;
    /// # let (notes, live) = (folder.path().join("notes.txt"), folder.path().join("live"));
    /// # std::fs::write(&notes, "abracadabra")?;
    /// # let updater = Updater::new(&live).with_inputs([&notes]);
    /// # updater.update(drop)?;
    /// assert_eq!(updater.remove(&[notes.to_str().unwrap()])?, 1);
    /// assert_eq!(updater.update(drop)?.index.count("bra")?, 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if the index lacks one of the names; nothing is removed then. Otherwise
    /// those of [`Updater::compact`].
    pub fn remove<N: AsRef<[u8]>>(&self, names: &[N]) -> Result<u64> {
        self.rewrite(&names.iter().map(AsRef::as_ref).collect::<Vec<_>>(), false).map(|it| it.1)
    }

    /// Rewrites the index as one segment, so that removed text is gone from the disk. It reads no input.
    ///
    /// ```
    /// # use selfdex_read::Updater;
    /// # let folder = tempfile::tempdir()?;
    /// # let (notes, live) = (folder.path().join("notes.txt"), folder.path().join("live"));
    /// # std::fs::write(&notes, "abracadabra")?;
    /// # let updater = Updater::new(&live).with_inputs([&notes]);
    /// # updater.update(drop)?;
    /// assert_eq!(updater.compact()?.count("bra")?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Index`] if the directory holds no updated index, that is damaged, or a build fails.
    pub fn compact(&self) -> Result<Index> {
        self.rewrite(&[], true).map(|it| it.0)
    }

    /// Commits the old documents without the named ones, and returns the number of those too.
    fn rewrite(&self, names: &[&[u8]], compacts: bool) -> Result<(Index, u64)> {
        let mut revision = Revision::begin(&self.directory, false)?;
        let old = revision.old().cloned().ok_or_else(|| revision.misfit())?;
        let settings = Settings::of(&old)?.ok_or_else(|| revision.misfit())?;
        let mut is_found: HashMap<_, _> = names.iter().map(|&it| (it, false)).collect();
        let mut is_named = |name: &[u8]| is_found.get_mut(name).map(|it| *it = true).is_some();
        let (mut records, mut count) = (Vec::new(), 0);
        for (mut record, documents) in records::read(&old)? {
            let (takes_all, mut next) =
                (!record.is_absent && is_named(&record.name), documents.start);
            let earlier = std::mem::take(&mut record.removed);
            let in_file =
                (0..record.content.documents).filter(|it| earlier.binary_search(it).is_err());
            for (number, in_file) in
                documents.clone().zip(in_file).take_while(|_| !names.is_empty())
            {
                if is_named(&old.document(number)?.name) || takes_all {
                    revision.keep(std::mem::replace(&mut next, number + 1)..number)?;
                    record.removed.push(in_file);
                }
            }
            count += record.removed.len() as u64;
            record.removed.extend(earlier);
            record.removed.sort_unstable();
            revision.keep(next..documents.end)?;
            record.describe(&mut revision)?;
            records.push(record);
        }
        if let Some(name) = names.iter().find(|&it| !is_found[it]) {
            let (directory, name) = (self.directory.display(), shortened(name));
            let message = format!(
                "{directory}: no document is named '{name}', so nothing was removed; `selfdex docs` lists the names"
            );
            return Err(Error::InvalidOption { message });
        }
        let commit = Commit {
            compacts,
            ..self.commit(self.builder(old.options().clone())?, &settings, &records)
        };
        Ok((revision.commit(commit, false)?, count))
    }

    fn builder(&self, options: Options) -> Result<Builder> {
        Ok((self.prepare)(Builder::new(options)?)?)
    }

    fn commit(&self, builder: Builder, settings: &Settings, records: &[FileRecord]) -> Commit<'_> {
        Commit {
            builder,
            prepare: &*self.prepare,
            settings: settings.to_bytes(),
            files: records::to_bytes(records),
            compacts: false,
        }
    }
}

impl fmt::Debug for Updater {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Updater")
            .field("directory", &self.directory)
            .field("inputs", &self.inputs)
            .finish_non_exhaustive()
    }
}
