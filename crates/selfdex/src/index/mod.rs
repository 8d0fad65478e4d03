//! The public face: one [`Index`] over every kind, and the queries that are the same for all.

mod composition;
mod directory;
mod integrity;
mod segment;
mod segments;

pub use composition::{Spelling, are_nucleotides};
#[cfg(test)]
pub use integrity::SETTLED_AGE;
pub use segment::Segment;
pub use segments::Segments;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use self::composition::Composition;
use crate::collection::{Document, Shard, Source};
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::store::{self, Audience, Image, Part};
use crate::system::cpu::Cpu;
use crate::system::parallel;
use crate::system::stop::Stop;

/// A self-index of some documents. It never changes, is cheap to clone, and serves many threads.
#[derive(Clone)]
pub struct Index {
    pub(crate) segments: Arc<Segments>,
    pub(crate) threads: usize,
    pub(crate) stop: Stop,
    /// Takes the place of the segments' own, such as for one shard of a larger index.
    given_composition: Option<Composition>,
    verifies_where_cheap: bool,
}

/// Opening and saving.
impl Index {
    /// Maps a file, or a directory with all the [`Shard`]s of one build. It takes the same short time
    /// for a file of any size, and pages are read as queries need them.
    ///
    /// A file must not be changed in place while it is open; replacing it, as [`Index::save`] does,
    /// is safe. Only the header is checked here, and [`Index::verify`] checks the rest.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), store::map)
    }

    /// Reads the same into memory, on huge pages where the system has them. That takes longer than
    /// [`Index::open`], and makes many queries quicker.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), store::load)
    }

    /// Copies the bytes of an index's file, such as those of [`Index::as_bytes`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_image(store::copy(bytes)?, None, Cpu::select()?)
    }

    fn read(path: &Path, image_of: fn(&Path) -> Result<Image>) -> Result<Self> {
        let cpu = Cpu::select()?;
        // Shards are no more readable than their directory.
        let audience = path.metadata().map_or(Audience::Everyone, |it| Audience::of(&it));
        let read = |path: &Path| Segment::read(image_of(path)?.only_for(audience), Some(path), cpu);
        let all = if path.is_dir() { directory::open(path, read)? } else { vec![read(path)?] };
        Ok(Self::of(all, Some(path), cpu))
    }

    pub(crate) fn from_image(image: Image, path: Option<&Path>, cpu: Cpu) -> Result<Self> {
        Ok(Self::of(vec![Segment::read(image, path, cpu)?], path, cpu))
    }

    fn of(all: Vec<Segment>, path: Option<&Path>, cpu: Cpu) -> Self {
        let segments = Arc::new(Segments::new(all, path.map(Path::to_owned), cpu));
        Self {
            segments,
            threads: 1,
            stop: Stop::default(),
            given_composition: None,
            verifies_where_cheap: false,
        }
    }

    /// Writes the index to a temporary file beside `path`, syncs it, and renames it to `path`. Several
    /// shards become one file by [`Builder::add_index`](crate::Builder::add_index) instead.
    ///
    /// The file is no more readable than those that the index was opened or built from.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::save(self.as_bytes()?, path.as_ref(), self.audience())
    }

    /// Who may read what is made from this index.
    #[doc(hidden)]
    pub fn audience(&self) -> Audience {
        self.segments
            .all
            .iter()
            .fold(Audience::Everyone, |all, it| all.and(it.file.image().audience()))
    }

    /// The bytes that [`Index::save`] writes.
    pub fn as_bytes(&self) -> Result<&[u8]> {
        match &self.segments.all[..] {
            [only] => Ok(only.file.image()),
            _ => Err(Error::invalid_option(
                "an index of several shards is not one file; merge it, or copy its directory",
            )),
        }
    }

    /// The same index, whose large queries and batches use this many threads; 0 is one for each
    /// core. An index starts with 1.
    #[must_use]
    pub fn with_threads(&self, threads: usize) -> Self {
        Self { threads: parallel::resolve(threads), ..self.clone() }
    }

    /// The same index, whose long queries end with [`Error::Stopped`] once `is_wanted` is true. It is
    /// asked every few milliseconds, from any of the query's threads, and must then stay true.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// # use std::time::{Duration, Instant};
    /// # let index = Index::build("abracadabra", Options::new())?;
    /// let deadline = Instant::now() + Duration::from_secs(60);
    /// let search = index.stop_when(move || Instant::now() > deadline).search();
    /// assert_eq!(search.regex(true).count("a.*a")?, 4);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn stop_when(&self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { stop: Stop::when(is_wanted), ..self.clone() }
    }

    #[cfg(test)]
    pub(crate) fn image(&self) -> &Image {
        self.segments.first().file.image()
    }

    pub(crate) fn named(&self, error: Error) -> Error {
        error.in_file(self.segments.path.as_deref())
    }

    pub(crate) fn threads(&self) -> usize {
        self.threads
    }

    pub(crate) fn require(&self, query: Query) -> Result<()> {
        self.verify_before_query()?;
        let Some(option) = self.segments.first().engine.lacks(query) else { return Ok(()) };
        let query = match query {
            Query::Count => "count",
            Query::Locate => "locate",
            Query::Extract => "extract",
        };
        Err(self.named(Error::MissingParts { path: None, query, option }))
    }
}

/// What the index holds.
impl Index {
    /// The options that it was built with.
    pub fn options(&self) -> &Options {
        &self.segments.first().options
    }

    /// The length of all documents together.
    pub fn text_bytes(&self) -> u64 {
        self.segments.text_len as u64
    }

    /// The size of its files, and of its memory.
    pub fn index_bytes(&self) -> u64 {
        self.segments.all.iter().map(|it| it.file.image().len() as u64).sum()
    }

    /// The size of each part. They add up to [`Index::index_bytes`].
    pub fn parts(&self) -> Vec<Part> {
        let mut all = Vec::<Part>::new();
        for part in self.segments.all.iter().flat_map(|it| it.file.parts()) {
            match all.iter_mut().find(|it| it.name == part.name) {
                Some(same) => same.bytes += part.bytes,
                None => all.push(part),
            }
        }
        all
    }

    /// A hash of its files, from their headers alone. It tells an index from one that has replaced it,
    /// but is no defence against forgery. That of several shards is the wrapping sum of theirs.
    pub fn fingerprint(&self) -> u64 {
        self.segments.all.iter().fold(0, |sum, it| sum.wrapping_add(it.file.fingerprint()))
    }

    /// The version of its file's format.
    pub fn format_version(&self) -> u32 {
        self.segments.first().file.version()
    }

    /// The kernels that its queries use, such as `avx2` or `portable`. The environment variable
    /// `SELFDEX_CPU` can choose them.
    pub fn cpu(&self) -> &'static str {
        self.segments.cpu.name()
    }

    /// Whether every search takes the ASCII letters of either case as the same. See
    /// [`Builder::ignore_case`](crate::Builder::ignore_case).
    pub fn ignores_case(&self) -> bool {
        self.segments.first().catalog.ignores_case
    }

    /// The number of documents.
    pub fn document_count(&self) -> u64 {
        self.segments.documents as u64
    }

    /// The name, position and length of a document.
    pub fn document(&self, number: u64) -> Result<Document> {
        self.verify_before_query()?;
        let positions = self.positions_of(number)?;
        let segment = self.segments.of_document(number as usize);
        let name = segment.catalog.names.get(number as usize - segment.first_document);
        let name = name.map_err(|error| segment.named(error))?;
        Ok(Document {
            number,
            name,
            position: positions.start as u64,
            length: positions.len() as u64,
        })
    }

    /// Every document, in order.
    pub fn documents(&self) -> impl Iterator<Item = Result<Document>> {
        (0..self.document_count()).map(|number| self.document(number))
    }

    /// What [`Builder::describe`](crate::Builder::describe) was told, in order. An index that only counts keeps none.
    pub fn sources(&self) -> impl Iterator<Item = Result<Source>> {
        self.segments.sources()
    }

    /// The number of its files: 1, unless it is a directory of several shards.
    pub fn shard_count(&self) -> u64 {
        self.segments.all.len() as u64
    }

    /// If it is one file, and a part of a larger build: which.
    pub fn shard(&self) -> Option<Shard> {
        self.segments.first().shard.map(|it| it.0).filter(|_| self.shard_count() == 1)
    }

    pub(crate) fn positions_of(&self, number: u64) -> Result<std::ops::Range<usize>> {
        let documents = self.document_count();
        if number >= documents {
            return Err(self.named(Error::NoSuchDocument { path: None, number, documents }));
        }
        Ok(self.segments.positions(number as usize))
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Index")
            .field("path", &self.segments.path)
            .field("kind", &self.options().kind())
            .field("documents", &self.document_count())
            .field("text_bytes", &self.text_bytes())
            .field("index_bytes", &self.index_bytes())
            .finish()
    }
}
