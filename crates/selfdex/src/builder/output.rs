//! The calls that end a build, with an index in memory or in a file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::{Builder, unbounded};
use crate::bwt::Stage;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::index::manifest::has_manifest;
use crate::options::{Kind, Options};
use crate::store::{Audience, Image, Replacement};

/// The kind and the sizes of the index that [`Builder::write_to`] wrote.
#[derive(Debug)]
#[allow(missing_docs, reason = "as the methods of an index")]
pub struct Written {
    pub kind: Kind,
    pub text_bytes: u64,
    pub index_bytes: u64,
}

/// Building.
impl Builder {
    /// Builds the index, without saving it.
    ///
    /// In memory the build's peak is a little over five times the text's size, or nine times from 2
    /// GiB on. A build that does not fit its [budget](Self::with_memory) keeps the index in a
    /// temporary file.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// assert_eq!(builder.build()?.count("abra")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::MemoryTooSmall`] or [`Error::OutOfMemory`] if the build does not fit the memory.
    /// - [`Error::TemporaryFile`] if temporary files cannot be written.
    /// - [`Error::Damaged`] if an index that was added contradicts itself.
    /// - [`Error::Stopped`] if [`Builder::stop_when`] says so.
    /// - [`Error::InvalidOption`] if an earlier call failed halfway.
    pub fn build(mut self) -> Result<Index> {
        self.suffix_array.take();
        let image = unbounded::finish(self.assemble()?, &self.options)?;
        Index::from_image(image.only_for(self.audience), None, self.cpu)
    }

    /// Builds the index straight into a file, and opens that file. A shard goes into the directory
    /// at `path`, which is created if need be.
    ///
    /// An old file at `path` is replaced atomically, once the new one is complete and synced. Its
    /// owner, group and mode are kept, as far as the system and [`Builder::limit_access_to`] allow.
    ///
    /// ```
    /// # use selfdex::{Builder, Index, Options};
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("index.sdx");
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// builder.build_to(&path)?;
    /// assert_eq!(Index::open(&path)?.count("bra")?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Builder::build`], and:
    ///
    /// - [`Error::Io`] if the file cannot be written.
    /// - [`Error::CannotMerge`] if the index at `path` was added to this builder, and another
    ///   writer has replaced it since.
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
            text_bytes: self.options.input_bytes(self.text_len),
            index_bytes: metadata.len(),
        })
    }

    /// Builds and commits the file, and returns its path with the result of `inspect`. `inspect`
    /// sees the new file before the commit, so its failure, which `action` names, leaves the old
    /// file alone.
    fn write<T>(
        &mut self,
        path: &Path,
        action: &'static str,
        inspect: impl FnOnce(&fs::File) -> io::Result<T>,
    ) -> Result<(PathBuf, T)> {
        if self.shard.is_some() {
            // Opening goes by the manifest, and would pass over the shards.
            if has_manifest(path) {
                let path = path.display();
                return Err(Error::invalid_option(format!(
                    "{path} is an updated index, and takes no shard; give another directory"
                )));
            }
            fs::create_dir_all(path).map_err(Error::io(path, "make the shards' directory"))?;
        }
        let path = &self.shard.map_or_else(|| path.to_owned(), |shard| shard.path_in(path));
        self.suffix_array.take();
        let out = self.assemble()?;
        let (job, failure) = (self.job(), Replacement::failure(path));
        job.start(Stage::Writing)?;
        let new = Replacement::new(path, self.audience)?;
        unbounded::check_destination(new.folder(), &out).map_err(&failure)?;
        out.write_to(new.file(), self.options.kind().name(), &|| job.check_stop(), &failure)?;
        drop(out);
        let found = inspect(new.file()).map_err(Error::io(path, action))?;
        new.commit(self.lock.as_ref(), || {
            job.check_stop().and_then(|()| self.check_unchanged(path))
        })?;
        Ok((path.clone(), found))
    }

    /// Opens the shard that [`Builder::build_to`] would write, if `directory` has it already. This
    /// lets an interrupted build skip its finished shards.
    ///
    /// The file must be intact, have the same build identity, options and documents, and be no more
    /// readable than its inputs. Otherwise, or if no shard is set, the result is `None`.
    ///
    /// ```
    /// # use selfdex::{Builder, Options, Shard};
    /// # let folder = tempfile::tempdir()?;
    /// let shard_of = |text| {
    ///     let mut builder = Builder::new(Options::new())?;
    ///     builder.set_shard(Shard::new(0, 2)?);
    ///     builder.add("", text).map(|()| builder)
    /// };
    /// shard_of("cobra")?.build_to(folder.path())?;
    /// assert!(shard_of("cobra")?.find_built(folder.path())?.is_some());
    /// assert!(shard_of("zebra")?.find_built(folder.path())?.is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::TemporaryFile`] if the documents cannot be read back from temporary files.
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

    /// Builds an index with other options, in memory, and keeps the documents for further builds.
    /// The suffix array is cached between calls, which saves most of each later build's time and
    /// takes twice the memory.
    ///
    /// ```
    /// # use selfdex::{Builder, Kind, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// for &kind in Kind::ALL {
    ///     assert_eq!(builder.build_as(&Options::new().with_kind(kind))?.count("bra")?, 2);
    /// }
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Builder::new`] and [`Builder::build`], and [`Error::CannotMerge`] if a `fast` or
    /// `small` index was added.
    pub fn build_as(&self, options: &Options) -> Result<Index> {
        options.validate()?;
        let image = unbounded::finish(self.assemble_as(options)?, options)?;
        Index::from_image(image.only_for(self.audience), None, self.cpu)
    }
}
