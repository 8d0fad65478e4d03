//! The public [`Index`]: opening and saving it, its segments, and their documents. Its query
//! methods are in the `query` module, which builds on this one.

mod composition;
mod directory;
mod excerpts;
mod extents;
mod integrity;
pub mod manifest;
mod properties;
mod segment;
mod segments;
mod selection;
mod spelling;
mod text;
mod text_cache;
mod verifier;

pub use composition::are_nucleotides;
pub use excerpts::SeamWindows;
pub use extents::{Extent, ExtentMap};
#[cfg(test)]
pub use integrity::SETTLED_AGE;
pub use segment::Segment;
pub use segments::{SegmentTable, Segments};
pub use spelling::{Pairing, Spelling};
use std::fmt;
use std::path::Path;
use std::sync::Arc;

use self::composition::Composition;
use self::manifest::Manifest;
use self::selection::Selection;
use self::text_cache::TextCache;
use self::verifier::Verifier;
use crate::engine::Query;
use crate::error::{Error, Result};

use crate::store::{self, Audience, Image, Reader};
use crate::system::cpu::Cpu;
use crate::system::parallel;
use crate::system::stop::Stop;

/// A compressed self-index of some documents: it counts and locates any pattern, and extracts any
/// part of the text.
///
/// An index never changes, is cheap to clone, and can serve many threads at once. Make one with
/// [`Index::build`] or a [`Builder`](crate::Builder), or [`open`](Index::open) a saved one.
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("abracadabra", Options::new())?;
/// assert_eq!(index.count("abra")?, 2);
/// assert_eq!(index.extract(0, 4..7)?, b"cad");
/// # Ok::<(), selfdex::Error>(())
/// ```
///
/// # Errors
///
/// Besides the errors that each method names, any query can fail with [`Error::Damaged`],
/// [`Error::OutOfMemory`], or [`Error::Stopped`] after [`Index::stop_when`].
#[derive(Clone)]
pub struct Index {
    pub(crate) segments: Arc<Segments>,
    /// Only an updated index has one.
    pub(crate) manifest: Option<Arc<Manifest>>,
    /// Whether the manifest numbers the documents in another way than the segments store them.
    is_remapped: bool,
    selection: Option<Arc<Selection>>,
    pub(crate) threads: usize,
    pub(crate) stop: Stop,
    /// Overrides the segments' own composition, such as when this is one shard of a larger index.
    given_composition: Option<Composition>,
    verifies_where_cheap: bool,
    /// Whether queries do without the tables that take as much memory as the text.
    pub(crate) spares_memory: bool,
    pub(crate) text_cache: Option<Arc<TextCache>>,
}

/// Opening, saving and verifying.
impl Index {
    /// Memory-maps an index file, a directory with all the [`Shard`](crate::Shard)s of one build,
    /// or the directory of an updated index. Opening takes the same short time for a file of any
    /// size, and pages are read as queries need them.
    ///
    /// A file must not be changed in place while it is open; replacing it, as [`Index::save`] does,
    /// is safe. Only the header is checked here, and [`Index::verify`] checks the rest.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// # let directory = tempfile::tempdir()?;
    /// # let path = directory.path().join("spell.sdx");
    /// Index::build("abracadabra", Options::new())?.save(&path)?;
    /// assert_eq!(Index::open(&path)?.count("abra")?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::Io`] if the path cannot be read.
    /// - [`Error::NotAnIndex`], [`Error::Damaged`] or [`Error::Unsupported`] if the file is
    ///   something else, has a bad header or length, or needs a later version of selfdex.
    /// - [`Error::IncompleteShards`] if a directory lacks a shard, or mixes builds.
    /// - [`Error::InvalidOption`] if the environment variable `SELFDEX_CPU` has an unusable value.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), store::map)
    }

    /// Reads an index file or a directory of shards into memory, on huge pages where the system has
    /// them. That takes longer than [`Index::open`], and makes many queries quicker.
    ///
    /// # Errors
    ///
    /// Those of [`Index::open`], and [`Error::OutOfMemory`].
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::read(path.as_ref(), store::load)
    }

    /// Opens a copy of an index file's bytes, such as those from [`Index::as_bytes`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let copy = Index::from_bytes(index.as_bytes()?)?;
    /// assert_eq!(copy.count("abra")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NotAnIndex`], [`Error::Damaged`] or [`Error::Unsupported`] as for [`Index::open`],
    /// and [`Error::OutOfMemory`].
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        Self::from_image(store::copy(bytes)?, None, Cpu::select()?)
    }

    fn read(path: &Path, image_of: fn(&Path) -> Result<Image>) -> Result<Self> {
        let cpu = Cpu::select()?;
        // Shards are no more readable than their directory.
        let audience = path.metadata().map_or(Audience::Everyone, |it| Audience::of(&it));
        let image_of = |path: &Path| Ok(image_of(path)?.only_for(audience));
        if manifest::has_manifest(path) {
            let (manifest, segments) = Manifest::open(path, &image_of, cpu)?;
            let is_remapped = !manifest.extents.is_identity(&segments);
            return Ok(Self {
                manifest: Some(manifest.into()),
                is_remapped,
                ..Self::from_segments(segments)
            });
        }
        let read = |path: &Path| Segment::read(image_of(path)?, Some(path), cpu);
        let all = if path.is_dir() { directory::open(path, read)? } else { vec![read(path)?] };
        Ok(Self::from_segments(Segments::new(all, Some(path.to_owned()), cpu)))
    }

    pub(crate) fn from_image(image: Image, path: Option<&Path>, cpu: Cpu) -> Result<Self> {
        let all = vec![Segment::read(image, path, cpu)?];
        Ok(Self::from_segments(Segments::new(all, path.map(Path::to_owned), cpu)))
    }

    fn from_segments(segments: Segments) -> Self {
        Self {
            segments: segments.into(),
            manifest: None,
            is_remapped: false,
            selection: None,
            threads: 1,
            stop: Stop::default(),
            given_composition: None,
            verifies_where_cheap: false,
            spares_memory: false,
            text_cache: None,
        }
    }

    /// Saves the index atomically: writes a temporary file beside `path`, syncs it, and renames it
    /// to `path`. See [`Index::open`] for an example.
    ///
    /// The file's permissions are no wider than those of the files that the index was opened or
    /// built from.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if the file cannot be written. [`Error::InvalidOption`] if the index has
    /// several shards or is an updated one; merge it with [`Builder::add_index`](crate::Builder::add_index) first.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::save(self.as_bytes()?, path.as_ref(), self.audience())
    }

    /// Who may read the files that are derived from this index.
    #[doc(hidden)]
    pub fn audience(&self) -> Audience {
        self.files().fold(Audience::Everyone, |all, it| all.and(it.image().audience()))
    }

    /// The bytes that [`Index::save`] writes. See [`Index::from_bytes`] for an example.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if the index has several shards, or is an updated one.
    pub fn as_bytes(&self) -> Result<&[u8]> {
        match &self.segments.all[..] {
            [only] if self.manifest.is_none() => {
                only.file.read_ahead_for_good();
                Ok(only.file.image())
            }
            _ => Err(Error::invalid_option(
                "an index of several shards or segments is not one file; merge it, or copy its directory",
            )),
        }
    }

    /// Checks every byte of the index against its checksum.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// index.verify()?;
    ///
    /// let mut bytes = index.as_bytes()?.to_vec();
    /// *bytes.last_mut().unwrap() ^= 1;
    /// let verdict = Index::from_bytes(&bytes)?.verify();
    /// assert!(matches!(verdict, Err(selfdex::Error::Damaged { .. })));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`], which names the damaged parts.
    pub fn verify(&self) -> Result<()> {
        if let Some(manifest) = &self.manifest {
            manifest.file.verify(&self.stop).map_err(|error| manifest.named(error))?;
        }
        self.verifier().verify_all()?;
        self.removals().map_or(Ok(()), |it| it.verify())
    }

    /// A handle to the same index whose queries first [`verify`](Index::verify) it wherever that
    /// costs next to nothing:
    ///
    /// - any query, if the index has at most 4 MiB or was read into memory;
    /// - a search that scans the text, and extractions that reach an eighth of a file's text.
    ///
    /// An intact file is read only once. Once damage is found, every query fails with
    /// [`Error::Damaged`]. Facts from the header, such as [`Index::parts`], remain available.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.verify_where_cheap().count("abra")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn verify_where_cheap(&self) -> Self {
        Self { verifies_where_cheap: true, ..self.clone() }
    }

    /// A handle to the same index whose large queries and batches use this many threads; 0 means
    /// one for each core. The default is 1.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.with_threads(4).count_many(&["a", "bra"])?, [5, 2]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn with_threads(&self, threads: usize) -> Self {
        Self { threads: parallel::resolve(threads), ..self.clone() }
    }

    /// A handle to the same index whose long queries end with [`Error::Stopped`] once `is_wanted`
    /// returns true. The callback runs every few milliseconds, on any of the query's threads, and
    /// must keep returning true from then on.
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

    /// A handle whose queries neither tabulate the LF mapping nor unpack the text, for a process that runs many at once.
    #[doc(hidden)]
    #[must_use]
    pub fn sparing_memory(&self) -> Self {
        Self { spares_memory: true, ..self.clone() }
    }

    /// The number of threads that large queries use.
    #[doc(hidden)]
    pub fn threads(&self) -> usize {
        self.threads
    }

    #[cfg(test)]
    pub(crate) fn image(&self) -> &Image {
        self.segments.first().file.image()
    }

    /// The files of the index: its segments, and for an updated index also the removal segments and
    /// the manifest.
    fn files(&self) -> impl Iterator<Item = &Reader> {
        let removals = self.segments.removals.iter().flat_map(|it| &it.all);
        let segments = self.segments.all.iter().chain(removals).map(|it| &it.file);
        segments.chain(self.manifest.iter().map(|it| &it.file))
    }

    /// Adds the index's path to an error that names no file yet.
    pub(crate) fn named(&self, error: Error) -> Error {
        error.in_file(self.segments.path.as_deref())
    }

    #[inline]
    pub(crate) fn verifier(&self) -> Verifier<'_> {
        let (segments, is_automatic) = (&*self.segments, self.verifies_where_cheap);
        Verifier { segments, threads: self.threads, stop: &self.stop, is_automatic }
    }

    /// Every query starts here. Fails if the index was built without the parts that the query
    /// needs, or if automatic verification finds damage.
    pub(crate) fn require(&self, query: Query) -> Result<()> {
        self.verifier().before_query()?;
        let is_located = query == Query::Count && self.is_filtered();
        let needed = if is_located { Query::Locate } else { query };
        let Some(option) = self.segments.first().engine.lacks(needed) else { return Ok(()) };
        let query = match query {
            Query::Count if is_located => "search only some documents",
            Query::Count => "count",
            Query::Locate => "locate",
            Query::Extract => "extract",
        };
        Err(self.named(Error::MissingParts { path: None, query, option }))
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
