//! The public face: one [`Index`] over every kind, and the queries that are the same for all.

mod builder;
mod extract;
mod hits;
mod lines;
mod matches;
mod positions;
mod snippets;

pub use builder::Builder;
pub use extract::Chunks;
pub use hits::{Hit, Hits};
pub use lines::{Line, Lines};
pub use snippets::{Snippet, Snippets};

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::collection::{Catalog, Document, Documents, Source};
use crate::cpu::Cpu;
use crate::error::{Error, Result, zeroed};
use crate::kinds::{self, Engine, Opening, Query};
use crate::options::Options;
use crate::parallel;
use crate::store::{self, Image, Part, Reader};

/// A self-index of some documents. It never changes, is cheap to clone, and serves many threads.
#[derive(Clone)]
pub struct Index {
    parts: Arc<Parts>,
    threads: usize,
}

struct Parts {
    path: Option<PathBuf>,
    file: Reader,
    options: Options,
    cpu: Cpu,
    documents: Documents,
    catalog: Catalog,
    engine: Box<dyn Engine>,
}

/// Opening and saving.
impl Index {
    /// Maps a file. It takes the same short time at any size, and pages are read as queries need
    /// them.
    ///
    /// The file must not be changed in place while it is open; replacing it, as [`Index::save`]
    /// does, is safe. Only the header is checked here, and [`Index::verify`] checks the rest.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_image(store::map(path.as_ref())?, Some(path.as_ref()), Cpu::select()?)
    }

    /// Reads a file into memory, on huge pages where the system has them. That takes longer than
    /// [`Index::open`], and makes many queries quicker.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_image(store::load(path.as_ref())?, Some(path.as_ref()), Cpu::select()?)
    }

    pub(crate) fn from_image(image: Image, path: Option<&Path>, cpu: Cpu) -> Result<Self> {
        let read = || {
            let file = Reader::new(image)?;
            let options = Options::read(&file)?;
            let documents = Documents::read(&file)?;
            let catalog = Catalog::read(&file)?;
            let engine = kinds::open(Opening {
                file: &file,
                options: &options,
                documents: &documents,
                cpu,
            })?;
            file.check_all_understood()?;
            Ok(Parts {
                path: path.map(Path::to_owned),
                file,
                options,
                cpu,
                documents,
                catalog,
                engine,
            })
        };
        let parts = read().map_err(|error: Error| error.in_file(path))?;
        Ok(Self { parts: Arc::new(parts), threads: 1 })
    }

    /// Writes the index to a temporary file beside `path`, syncs it, and renames it to `path`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::save(self.image(), path.as_ref())
    }

    /// Reads every byte against its checksum. The error names the damaged parts.
    pub fn verify(&self) -> Result<()> {
        self.parts.file.verify().map_err(|error| self.named(error))
    }

    /// The same index, whose large queries and batches use this many threads; 0 is one for each
    /// core. An index starts with 1.
    #[must_use]
    pub fn with_threads(&self, threads: usize) -> Self {
        Self { parts: self.parts.clone(), threads: parallel::resolve(threads) }
    }

    pub(crate) fn image(&self) -> &Image {
        self.parts.file.image()
    }

    fn named(&self, error: Error) -> Error {
        error.in_file(self.parts.path.as_deref())
    }

    fn require(&self, query: Query) -> Result<()> {
        let Some(option) = self.parts.engine.lacks(query) else { return Ok(()) };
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
        &self.parts.options
    }

    /// The length of all documents together.
    pub fn text_bytes(&self) -> u64 {
        self.parts.documents.text_len() as u64
    }

    /// The size of its file, and of its memory.
    pub fn index_bytes(&self) -> u64 {
        self.image().len() as u64
    }

    /// The size of each part. They add up to [`Index::index_bytes`].
    pub fn parts(&self) -> Vec<Part> {
        self.parts.file.parts()
    }

    /// The version of its file's format.
    pub fn format_version(&self) -> u32 {
        self.parts.file.version()
    }

    /// The kernels that its queries use, such as `avx2` or `portable`. The environment variable
    /// `SELFDEX_CPU` can choose them.
    pub fn cpu(&self) -> &'static str {
        self.parts.cpu.name()
    }

    /// Whether every search takes the ASCII letters of either case as the same. See
    /// [`Builder::ignore_case`].
    pub fn ignores_case(&self) -> bool {
        self.parts.catalog.ignores_case
    }

    /// The number of documents.
    pub fn document_count(&self) -> u64 {
        self.parts.documents.len() as u64
    }

    /// The name, start and length of a document.
    pub fn document(&self, number: u64) -> Result<Document> {
        let positions = self.positions_of(number)?;
        let name =
            self.parts.catalog.names.get(number as usize).map_err(|error| self.named(error))?;
        Ok(Document { number, name, start: positions.start as u64, length: positions.len() as u64 })
    }

    /// Every document, in order.
    pub fn documents(&self) -> impl Iterator<Item = Result<Document>> {
        (0..self.document_count()).map(|number| self.document(number))
    }

    /// What [`Builder::describe`] was told, in order. An index that only counts keeps none.
    pub fn sources(&self) -> impl Iterator<Item = Result<Source>> {
        let sources = self.parts.catalog.sources.iter();
        let sources = sources.flat_map(|sources| sources.iter(self.parts.documents.len()));
        sources.map(|source| source.map_err(|error| self.named(error)))
    }

    fn positions_of(&self, number: u64) -> Result<std::ops::Range<usize>> {
        let documents = self.document_count();
        if number >= documents {
            return Err(self.named(Error::NoSuchDocument { path: None, number, documents }));
        }
        Ok(self.parts.documents.positions(number as usize))
    }
}

/// Counting.
impl Index {
    /// How often the pattern occurs.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.require(Query::Count)?;
        let count = self.parts.engine.count(&self.as_stored(pattern.as_ref())?);
        count.map(|count| count as u64).map_err(|error| self.named(error))
    }

    /// How often each pattern occurs. The patterns wait for memory together, which makes this
    /// several times as quick as [`Index::count`] in a loop.
    pub fn count_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Vec<u64>> {
        self.require(Query::Count)?;
        let patterns: Vec<_> =
            patterns.iter().map(|it| self.as_stored(it.as_ref())).collect::<Result<_>>()?;
        let patterns: Vec<&[u8]> = patterns.iter().map(|it| &**it).collect();
        let mut counts = zeroed(patterns.len())?;
        let per_task = self.parts.engine.patterns_per_task();
        let tasks = patterns.chunks(per_task).zip(counts.chunks_mut(per_task));
        let count = |(patterns, counts)| self.parts.engine.count_many(patterns, counts);
        parallel::try_each(self.threads, tasks, count).map_err(|error| self.named(error))?;
        Ok(counts)
    }

    /// The pattern as the engine must get it.
    #[inline]
    fn as_stored<'a>(&self, pattern: &'a [u8]) -> Result<Cow<'a, [u8]>> {
        if pattern.is_empty() {
            return Err(Error::EmptyPattern);
        }
        Ok(match self.ignores_case() && pattern.iter().any(u8::is_ascii_lowercase) {
            true => Cow::Owned(pattern.to_ascii_uppercase()),
            false => Cow::Borrowed(pattern),
        })
    }
}

impl fmt::Debug for Index {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Index")
            .field("path", &self.parts.path)
            .field("kind", &self.options().kind())
            .field("documents", &self.document_count())
            .field("text_bytes", &self.text_bytes())
            .field("index_bytes", &self.index_bytes())
            .finish()
    }
}
