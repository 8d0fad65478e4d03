//! Gathers documents, and builds their index: in memory, within a budget, or by merging.

mod assemble;
mod budget;
mod joining;
mod portions;
mod single;
mod unbounded;

pub use budget::takes_memory;

use std::path::{Path, PathBuf};
use std::{fmt, fs, io};

use self::budget::{Budget, Load};
use self::portions::Portion;
use crate::bwt::{Job, KeptSort, Stage};
use crate::collection::{CatalogBuilder, Shard};
use crate::engine::Bounded;
use crate::error::{Error, Result};
use crate::external::SpooledText;
use crate::index::Index;
use crate::limits;
use crate::options::{Kind, Options};
use crate::store::{Audience, Image, Lock, Replacement, Scratch};
use crate::system::cpu::Cpu;
use crate::system::machine::Free;
use crate::system::parallel;
use crate::system::stop::Stop;

/// The bytes that are added between two looks at the budget.
const BYTES_PER_CHECK: usize = 1 << 20;

/// Builds an [`Index`] of several documents. It keeps a copy of each until the index is built.
///
/// After an error while adding, other than a refusal of the arguments, every later call fails too.
pub struct Builder {
    options: Options,
    cpu: Cpu,
    threads: usize,
    on_stage: Box<dyn Fn(Stage) + Send + Sync>,
    stop: Stop,
    budget: Option<Budget>,
    scratch: Scratch,
    /// Whether the documents are in temporary files.
    is_spilled: bool,
    unchecked: usize,
    /// Makes tests build short texts in many blocks.
    #[cfg(test)]
    pub(crate) block_memory: Option<usize>,

    portions: Vec<Portion>,
    documents: usize,
    text_len: usize,
    /// Whether the last document came from [`Builder::add`].
    is_extensible: bool,
    catalog: CatalogBuilder,
    shard: Option<Shard>,
    sorted: KeptSort,
    has_failed: bool,
    audience: Audience,

    /// The files that were added, with their fingerprints.
    taken: Vec<(PathBuf, u64)>,
    has_index_with_case: bool,
    lock: Option<Lock>,
}

/// From [`Builder::write_to`].
#[derive(Debug)]
#[allow(missing_docs, reason = "as the methods of an index")]
pub struct Written {
    pub kind: Kind,
    pub text_bytes: u64,
    pub index_bytes: u64,
}

/// How the build runs. None of it changes the index.
impl Builder {
    /// Checks the options, and starts with no documents.
    pub fn new(options: Options) -> Result<Self> {
        options.validate()?;
        Ok(Self {
            options,
            cpu: Cpu::select()?,
            threads: 1,
            on_stage: Box::new(drop),
            stop: Stop::default(),
            budget: None,
            scratch: Scratch::in_folder(&std::env::temp_dir()),
            is_spilled: false,
            unchecked: BYTES_PER_CHECK,
            #[cfg(test)]
            block_memory: None,
            portions: Vec::new(),
            documents: 0,
            text_len: 0,
            is_extensible: false,
            catalog: CatalogBuilder::default(),
            shard: None,
            sorted: KeptSort::new(),
            has_failed: false,
            audience: Audience::Everyone,
            taken: Vec::new(),
            has_index_with_case: false,
            lock: None,
        })
    }

    /// Builds with this many threads; 0 is one for each core. A builder starts with 1.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: parallel::resolve(threads), ..self }
    }

    /// Keeps the build within so many bytes of memory, by temporary files and by sorting in blocks. 0 is
    /// what the machine, the process's control groups and its `ulimit` leave free; the last two also cut a
    /// larger budget. A builder starts with no bound: it builds in memory, and fails if that cannot fit.
    ///
    /// The budget has room for a small program around the build. The mapped pages of the indexes that
    /// are merged come on top. One that is too small fails before the sorting, with [`Error::MemoryTooSmall`].
    /// Only `fast`, `small`, `ssa` and `rlfm` take a budget other than 0.
    pub fn with_memory(self, bytes: u64) -> Result<Self> {
        if bytes > 0 && !takes_memory(self.options.kind()) {
            return Err(budget::refuse_budget(self.options.kind()));
        }
        Ok(self.within((bytes > 0).then_some(bytes as usize), Free::now()))
    }

    pub(crate) fn within(self, chosen: Option<usize>, free: Free) -> Self {
        let budget = Budget::new(chosen, free, parallel::resolve(0));
        Self { budget, unchecked: BYTES_PER_CHECK, ..self }
    }

    /// The bytes that the build may take, if they are bounded.
    #[doc(hidden)]
    pub fn memory(&self) -> Option<u64> {
        self.budget.map(|it| it.bytes as u64)
    }

    /// Counts so many more bytes against the budget, which the caller holds during the build.
    #[doc(hidden)]
    pub fn leave_memory(&mut self, bytes: u64) {
        self.budget
            .iter_mut()
            .for_each(|it| it.left_aside = it.left_aside.saturating_add(bytes as usize));
    }

    /// Keeps temporary files here instead of in the system's directory for them, which may itself be
    /// in memory. They have no names, and are gone however the process ends.
    #[must_use]
    pub fn with_temp_dir(self, directory: impl AsRef<Path>) -> Self {
        Self { scratch: Scratch::in_folder(directory.as_ref()), ..self }
    }

    /// Where temporary files go.
    #[doc(hidden)]
    pub fn temp_dir(&self) -> &Path {
        self.scratch.folder()
    }

    /// Calls `report` as each stage of the build starts.
    #[must_use]
    pub fn on_stage(self, report: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self { on_stage: Box::new(report), ..self }
    }

    /// Ends the build with [`Error::Stopped`] once `is_wanted` is true. A sort that is under way, of the
    /// text or of one block, runs to its end first.
    #[must_use]
    pub fn stop_when(self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { stop: Stop::when(is_wanted), ..self }
    }

    fn job(&self) -> Job<'_> {
        Job { stop: Some(&self.stop), ..Job::new(self.threads(), &*self.on_stage) }
    }

    fn threads(&self) -> usize {
        self.budget.map_or(self.threads, |it| it.threads(self.threads, self.options.kind()))
    }
}

/// What it builds.
impl Builder {
    /// Makes every search take the ASCII letters of either case as the same, in all documents, as
    /// genomes need. Extracting still gives each letter its own case.
    pub fn ignore_case(&mut self) -> Result<()> {
        if self.has_index_with_case {
            let conflict = joining::case_conflict("the new input is", "it holds");
            return Err(Error::cannot_merge(conflict).in_file(self.taken.first().map(|it| &*it.0)));
        }
        if !std::mem::replace(&mut self.catalog.ignores_case, true) {
            self.sorted.take();
            texts(&mut self.portions).for_each(|text| text.raises_case = true);
        }
        Ok(())
    }

    /// Whether [`Builder::ignore_case`] was called, or an index was added that ignores case.
    pub fn ignores_case(&self) -> bool {
        self.catalog.ignores_case
    }

    /// Stores where the lines of all documents start, in about a byte for each. That makes
    /// [`Hits::lines`](crate::Hits::lines) cost only the lines that it gives.
    pub fn keep_lines(&mut self) {
        self.catalog.keeps_lines = true;
    }

    /// Makes the index one shard of a larger build. [`Builder::build_to`] then takes their directory.
    pub fn set_shard(&mut self, shard: Shard) {
        self.shard = Some(shard);
    }

    /// Keeps the index from being more readable than this input: a file that is added, or a directory
    /// that is walked. A pipe or a device sets no limit. [`Builder::add_index`] does this unasked.
    ///
    /// Other users get no rights to the index's file unless they may read every input, and its group
    /// none unless that group may. That holds for [`Index::save`] too. Only Unix's modes count.
    pub fn limit_access_to(&mut self, input: &fs::Metadata) {
        self.audience = self.audience.and(Audience::of(input));
    }

    /// Adds the next document.
    pub fn add(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        self.append(Some(name.as_ref()), text.as_ref())
    }

    /// Adds bytes to the end of the last document, so that a long one can come in pieces. With no
    /// document yet, or after an index, it starts one without a name.
    pub fn extend(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.append((!self.is_extensible).then_some(&[]), text.as_ref())
    }

    /// Keeps a description of the last `documents` documents, such as the file that they came
    /// from, for [`Index::sources`]. A document has at most one.
    pub fn describe(&mut self, documents: u64, description: impl AsRef<[u8]>) -> Result<()> {
        let described =
            self.catalog.sources.push(self.documents, documents as usize, description.as_ref());
        described
            .inspect_err(|error| self.has_failed |= !matches!(error, Error::InvalidOption { .. }))
    }

    /// A name starts a document.
    fn append(&mut self, name: Option<&[u8]>, bytes: &[u8]) -> Result<()> {
        let documents = self.documents + usize::from(name.is_some());
        check_size(self.text_len + bytes.len(), documents)?;
        if let Some(name) = name.filter(|it| it.len() > limits::NAME_BYTES) {
            let limit = limits::NAME_BYTES as u64;
            return Err(Error::NameTooLong { start: Error::excerpt(name), limit });
        }
        self.guarded(|builder| {
            builder.make_room(name, bytes.len())?;
            if builder.portions.last().and_then(Portion::text).is_none() {
                builder.portions.push(Portion::Text(builder.new_text()?));
            }
            let text =
                texts(&mut builder.portions).next_back().expect("the last segment is a text");
            if let Some(name) = name {
                text.starts.push(text.bytes.len())?;
                builder.catalog.names.push(name)?;
            }
            (builder.documents, builder.text_len) = (documents, builder.text_len + bytes.len());
            builder.is_extensible = true;
            builder.sorted.take();
            text.bytes.extend(bytes)
        })
    }

    fn new_text(&self) -> Result<SpooledText> {
        let mut text =
            SpooledText { raises_case: self.catalog.ignores_case, ..SpooledText::default() };
        if self.is_spilled {
            text.spill(&self.scratch)?;
        }
        Ok(text)
    }

    /// Moves the documents to temporary files, if with a name and `coming` bytes they no longer fit.
    #[inline]
    fn make_room(&mut self, name: Option<&[u8]>, coming: usize) -> Result<()> {
        self.unchecked += coming + name.map_or(0, |name| name.len() + 64);
        if self.unchecked < BYTES_PER_CHECK { Ok(()) } else { self.check_room(coming) }
    }

    fn check_room(&mut self, coming: usize) -> Result<()> {
        self.unchecked = 0;
        self.job().go_on()?;
        let Some(budget) = self.budget else { return Ok(()) };
        let Self { options, portions, catalog, scratch, .. } = &*self;
        let load = Load { options, portions, catalog, tables: 0, coming, scratch };
        match Bounded::of(options.kind()) {
            None => {
                budget.room(&load, self.threads(), &budget::advice_for(options.kind())).map(drop)
            }
            Some(kind) if self.is_spilled => budget.check_growth(&load, &kind),
            Some(kind) if budget.holds_all(&load, &kind, self.threads()) => Ok(()),
            Some(_) => {
                self.is_spilled = true;
                spill(&mut self.portions, &mut self.catalog, &self.scratch)
            }
        }
    }

    /// A change that fails halfway must not end up in an index.
    fn guarded(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.check_health()?;
        change(self).inspect_err(|_| self.has_failed = true)
    }

    fn check_health(&self) -> Result<()> {
        match self.has_failed {
            true => Err(Error::invalid_option(
                "an earlier call to this builder failed; start a new one",
            )),
            false => Ok(()),
        }
    }
}

/// Building.
impl Builder {
    /// Builds the index. With no budget that takes a little over five times the text's size, or nine
    /// times from 2 GiB on. One that passes the budget is kept in a temporary file.
    pub fn build(mut self) -> Result<Index> {
        self.sorted.take();
        let image = unbounded::finish(self.assemble()?, &self.options)?;
        Index::from_image(image.only_for(self.audience), None, self.cpu)
    }

    /// Builds the index straight into a file, and opens that. The old file stays until the new one is
    /// whole and synced. A shard goes into the directory at `path`, which is made if need be.
    ///
    /// A file that is replaced keeps its owner, its group and its mode, as far as the system and
    /// [`Builder::limit_access_to`] allow.
    pub fn build_to(mut self, path: impl AsRef<Path>) -> Result<Index> {
        let (path, image) = self.write(path.as_ref(), "map the index", |file| {
            Ok(Image::map(file)?.only_for(Audience::of(&file.metadata()?)))
        })?;
        Index::from_image(image.only_for(self.audience), Some(&path), self.cpu)
    }

    /// As [`Builder::build_to`], without opening the index, which may be larger than `ulimit -v`.
    #[doc(hidden)]
    pub fn write_to(mut self, path: impl AsRef<Path>) -> Result<Written> {
        let (_, metadata) = self.write(path.as_ref(), "write the index", fs::File::metadata)?;
        Ok(Written {
            kind: self.options.kind(),
            text_bytes: self.text_len as u64,
            index_bytes: metadata.len(),
        })
    }

    /// Gives the file's path. `inspect` comes before the old file is replaced, and `action` names it.
    fn write<T>(
        &mut self,
        path: &Path,
        action: &'static str,
        inspect: impl FnOnce(&fs::File) -> io::Result<T>,
    ) -> Result<(PathBuf, T)> {
        if self.shard.is_some() {
            fs::create_dir_all(path).map_err(Error::io(path, "make the shards' directory"))?;
        }
        let path = &self.shard.map_or_else(|| path.to_owned(), |shard| shard.path_in(path));
        self.sorted.take();
        let out = self.assemble()?;
        let (job, failure) = (self.job(), Replacement::failure(path));
        job.start(Stage::Writing)?;
        let new = Replacement::new(path, self.audience)?;
        unbounded::check_destination(new.folder(), &out).map_err(&failure)?;
        out.write_to(new.file(), self.options.kind().name(), &|| job.go_on(), &failure)?;
        drop(out);
        let found = inspect(new.file()).map_err(Error::io(path, action))?;
        new.commit(self.lock.as_ref(), || job.go_on().and_then(|()| self.check_unchanged(path)))?;
        Ok((path.clone(), found))
    }

    /// The shard that [`Builder::build_to`] would write, if that directory has it already: whole, of
    /// the same build, with the same documents, and no more readable than its inputs.
    pub fn find_built(&self, directory: impl AsRef<Path>) -> Result<Option<Index>> {
        let Some(shard) = self.shard else { return Ok(None) };
        let wanted = Some(shard.words(self.digest()?));
        let path = shard.path_in(directory);
        Ok(Index::open(&path).ok().filter(|old| {
            old.segments.first().shard.map(|(own, digest)| own.words(digest)) == wanted
                && old.options().difference(&self.options).is_none()
                && path.metadata().is_ok_and(|it| self.audience.covers(&it))
                && old.verify().is_ok()
        }))
    }

    /// Builds an index with other options, in memory, and keeps the documents for more. Their suffixes
    /// are sorted only once, which saves most of each later build and takes twice the memory.
    pub fn build_as(&self, options: &Options) -> Result<Index> {
        options.validate()?;
        let image = unbounded::finish(self.assemble_as(options)?, options)?;
        Index::from_image(image.only_for(self.audience), None, self.cpu)
    }
}

fn texts(portions: &mut [Portion]) -> impl DoubleEndedIterator<Item = &mut SpooledText> {
    portions
        .iter_mut()
        .filter_map(|it| if let Portion::Text(text) = it { Some(text) } else { None })
}

fn spill(portions: &mut [Portion], catalog: &mut CatalogBuilder, scratch: &Scratch) -> Result<()> {
    texts(portions).try_for_each(|text| text.spill(scratch))?;
    catalog.spill(scratch)
}

impl fmt::Debug for Builder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Builder")
            .field("options", &self.options)
            .field("documents", &self.documents)
            .field("text_bytes", &self.text_len)
            .finish_non_exhaustive()
    }
}

fn check_size(text_len: usize, documents: usize) -> Result<()> {
    if text_len + documents > limits::ROWS {
        return Err(Error::TextTooLarge { limit: limits::ROWS as u64 });
    }
    Ok(())
}
