//! Shards: the files of a build that was split, and the record by which they recognize one another.

use std::hash::Hasher;
use std::path::{Path, PathBuf};

use bytemuck::Pod;
use twox_hash::XxHash3_64;

use crate::error::{Error, Result};
use crate::limits;
use crate::store::{Reader, Spool, Writer};

/// One of the files into which a build is split. Shards are built independently, on any machines,
/// and a directory with all of them opens as one index.
///
/// ```
/// # use selfdex::{Builder, Index, Options, Shard};
/// # let folder = tempfile::tempdir()?;
/// for (number, text) in [(0, "abracadabra"), (1, "cobra")] {
///     let mut builder = Builder::new(Options::new())?;
///     builder.set_shard(Shard::new(number, 2)?);
///     builder.add("", text)?;
///     builder.build_to(folder.path())?;
/// }
/// let index = Index::open(folder.path())?;
/// assert_eq!((index.shard_count(), index.count("bra")?), (2, 3));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    number: u64,
    count: u64,
    /// The hash of the identity from [`Shard::of_build`].
    pub(crate) build: u64,
    pub(crate) start: u64,
    pub(crate) end: u64,
    pub(crate) continues_source: bool,
}

impl Shard {
    /// The shard with this number, from 0, among `count` shards.
    ///
    /// ```
    /// # use selfdex::Shard;
    /// let shard = Shard::new(3, 16)?;
    /// assert_eq!((shard.number(), shard.count()), (3, 16));
    /// assert!(Shard::new(16, 16).is_err());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] unless `number` is below `count`, and `count` is at most 50,000.
    pub fn new(number: u64, count: u64) -> Result<Self> {
        if number >= count || count > limits::SHARDS {
            return Err(Error::invalid_option(format!(
                "there is no shard {number}/{count}; give I/N with N from 1 to {} and I from 0 to N - 1",
                limits::SHARDS
            )));
        }
        Ok(Self { number, count, build: 0, start: 0, end: 0, continues_source: false })
    }

    /// Names the build that the shard belongs to, for example by the names and sizes of all inputs.
    /// Shards with different identities do not open together, so a stale shard is noticed.
    ///
    /// ```
    /// # use selfdex::{Builder, Error, Index, Options, Shard};
    /// # let folder = tempfile::tempdir()?;
    /// for (number, identity) in [(0, "Monday's logs"), (1, "Tuesday's logs")] {
    ///     let mut builder = Builder::new(Options::new())?;
    ///     builder.set_shard(Shard::new(number, 2)?.of_build(identity));
    ///     builder.build_to(folder.path())?;
    /// }
    /// assert!(matches!(Index::open(folder.path()), Err(Error::IncompleteShards { .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn of_build(self, identity: impl AsRef<[u8]>) -> Self {
        Self { build: XxHash3_64::oneshot(identity.as_ref()), ..self }
    }

    /// Records which range of the input the shard covers, in any unit. Shards open together only if
    /// each starts where the previous one ends, so no input is missed or indexed twice.
    ///
    /// ```
    /// # use selfdex::{Builder, Error, Index, Options, Shard};
    /// # let folder = tempfile::tempdir()?;
    /// for (number, start, end) in [(0, 0, 100), (1, 150, 200)] {
    ///     let mut builder = Builder::new(Options::new())?;
    ///     builder.set_shard(Shard::new(number, 2)?.between(start, end));
    ///     builder.build_to(folder.path())?;
    /// }
    /// assert!(matches!(Index::open(folder.path()), Err(Error::IncompleteShards { .. })));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn between(self, start: u64, end: u64) -> Self {
        Self { start, end, ..self }
    }

    /// Records that the shard's first [`Source`](crate::Source) continues an earlier shard's last
    /// source.
    #[doc(hidden)]
    #[must_use]
    pub fn with_continued_source(self, continues_source: bool) -> Self {
        Self { continues_source, ..self }
    }

    /// The shard's number, from 0.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// The number of shards in the build.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The path of the shard's file in a directory. That file also opens alone, as an index of the
    /// shard's documents.
    ///
    /// ```
    /// # use selfdex::Shard;
    /// let path = Shard::new(3, 16)?.path_in("corpus");
    /// assert_eq!(path, std::path::Path::new("corpus/shard-03-of-16.sdx"));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn path_in(&self, directory: impl AsRef<Path>) -> PathBuf {
        let (Self { number, count, .. }, width) = (self, self.count.to_string().len());
        directory.as_ref().join(format!("shard-{number:0width$}-of-{count}.sdx"))
    }

    /// The inverse of [`Shard::path_in`]. `None` for any other file name.
    #[doc(hidden)]
    pub fn named_by(path: &Path) -> Option<Self> {
        let name = path.file_name()?.to_str()?.strip_prefix("shard-")?.strip_suffix(".sdx")?;
        let (number, count) = name.split_once("-of-")?;
        let shard = Self::new(number.parse().ok()?, count.parse().ok()?).ok()?;
        (shard.path_in("").file_name() == path.file_name()).then_some(shard)
    }

    /// `content` is the [`Digest`] of the shard's documents.
    pub(crate) fn write(&self, content: u64, out: &mut Writer) {
        out.section("shard", self.words(content).to_vec());
    }

    /// The contents of the `shard` section.
    pub(crate) fn words(&self, content: u64) -> [u64; 7] {
        let Self { number, count, build, start, end, continues_source } = *self;
        [number, count, build, start, end, continues_source.into(), content]
    }

    /// The shard and the digest of its documents; `None` if the file is no shard.
    pub(crate) fn read(file: &Reader) -> Result<Option<(Self, u64)>> {
        if !file.has("shard") {
            return Ok(None);
        }
        let [number, count, build, start, end, continues, content] =
            file.section::<u64>("shard")?[..]
        else {
            return Err(Reader::misfit("shard"));
        };
        Ok(Some((
            Self { number, count, build, start, end, continues_source: continues != 0 },
            content,
        )))
    }
}

/// A hash of a shard's input, by which a resumed build knows that the shard is up to date.
#[derive(Default)]
pub struct Digest(XxHash3_64);

impl Digest {
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    pub fn spool<T: Pod>(&mut self, spool: &Spool<T>) -> Result<()> {
        self.bytes(&spool.len().to_le_bytes());
        spool.for_each_chunk(|chunk| {
            self.bytes(bytemuck::cast_slice(chunk));
            Ok(())
        })
    }

    pub fn finish(self) -> u64 {
        self.0.finish()
    }
}
