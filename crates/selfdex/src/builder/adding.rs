//! What goes into an index: documents, their descriptions, and choices about case and lines.

use std::fs;

use super::budget::{self, Workload};
use super::portions::{Portion, spill, texts};
use super::{BYTES_PER_CHECK, Builder, check_size, joining};
use crate::collection::Shard;
use crate::engine::BlockwiseBuild;
use crate::error::{Error, Result};
use crate::external::SpooledText;
#[cfg(doc)]
use crate::index::Index;
use crate::limits;
use crate::store::Audience;

/// What goes into the index.
impl Builder {
    /// Makes every search of the index ignore the case of ASCII letters, as soft-masked genomes
    /// need. This holds for all documents, whenever they are added. Extracting still gives the
    /// original case.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.ignore_case()?;
    /// builder.add("chr1", "GATtaca")?;
    /// let index = builder.build()?;
    /// assert_eq!(index.count("atta")?, 1);
    /// assert_eq!(index.extract(0, ..)?, b"GATtaca");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::CannotMerge`] if an index was added that does not ignore case, and
    /// [`Error::InvalidOption`] if the index is of tokens.
    pub fn ignore_case(&mut self) -> Result<()> {
        self.refuse_tokens()?;
        if self.has_case_sensitive_index {
            let conflict = joining::case_conflict("the new input is", "it holds");
            return Err(
                Error::cannot_merge(conflict).in_file(self.added_files.first().map(|it| &*it.0))
            );
        }
        if !std::mem::replace(&mut self.catalog.ignores_case, true) {
            self.suffix_array.take();
            texts(&mut self.portions).for_each(|text| text.raises_case = true);
        }
        Ok(())
    }

    /// Whether [`Builder::ignore_case`] was called, or an index was added that ignores case.
    pub fn ignores_case(&self) -> bool {
        self.catalog.ignores_case
    }

    /// Stores where the lines of all documents start, in about a byte for each line.
    /// [`Hits::lines`](crate::Hits::lines) then extracts only the lines that it gives, instead of
    /// scanning their documents for newlines.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.keep_lines();
    /// builder.add("animals", "ant\ncobra\ndog\n")?;
    /// let line = builder.build()?.locate("bra")?.lines()?.next().unwrap()?;
    /// assert_eq!(line.text, b"cobra");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn keep_lines(&mut self) {
        self.catalog.keeps_lines = true;
    }

    /// Makes the index one shard of a larger build. [`Builder::build_to`] then takes the directory
    /// of all the shards. [`Shard`] has an example.
    pub fn set_shard(&mut self, shard: Shard) {
        self.shard = Some(shard);
    }

    /// Keeps the index file from being readable by more users than `input` is: a file that is
    /// added, or a directory that is walked. A pipe or a device sets no limit.
    /// [`Builder::add_index`] does this by itself.
    ///
    /// Other users get rights to the index file only if they may read every input, and likewise its
    /// group. That holds for [`Index::save`] too. Only Unix permission bits count, so on Windows
    /// this does nothing.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// # let folder = tempfile::tempdir()?;
    /// # let diary = folder.path().join("diary.txt");
    /// # std::fs::write(&diary, "abracadabra")?;
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.limit_access_to(&diary.metadata()?);
    /// builder.add("diary", std::fs::read(&diary)?)?;
    /// assert_eq!(builder.build_to(diary.with_extension("sdx"))?.count("bra")?, 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn limit_access_to(&mut self, input: &fs::Metadata) {
        self.audience = self.audience.and(Audience::of(input));
    }

    /// Adds the next document. Its name and its text may be empty, and may hold any bytes. Names
    /// need not be unique.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("first", "ab")?;
    /// builder.add("second", b"ba\xff")?;
    /// let index = builder.build()?;
    /// assert_eq!(index.count("b")?, 2);
    /// assert_eq!(index.count("bb")?, 0); // No match spans two documents.
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NameTooLong`] for a name of over 64 KiB.
    /// - [`Error::TextTooLarge`] if the bytes and the documents together pass 2⁴⁰.
    /// - [`Error::OutOfMemory`], [`Error::MemoryTooSmall`] or [`Error::TemporaryFile`] if there is
    ///   no room for the text.
    /// - [`Error::Stopped`] if [`Builder::stop_when`] says so.
    /// - [`Error::InvalidOption`] if the index is of tokens, or an earlier call failed halfway.
    pub fn add(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        self.append_text(Some(name.as_ref()), text.as_ref())
    }

    /// Appends bytes to the last document, so that a long one can be streamed. If there is no
    /// document yet, or the last came from an index, this starts one with an empty name.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abra")?;
    /// builder.extend("cadabra")?;
    /// assert_eq!(builder.build()?.extract(0, ..)?, b"abracadabra");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Builder::add`], except [`Error::NameTooLong`].
    pub fn extend(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        self.append_text((!self.is_extensible).then_some(&[]), text.as_ref())
    }

    /// Stores a description of the last `documents` documents, such as the file that they came
    /// from, for [`Index::sources`]. A document has at most one description.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("read1", "GATTACA")?;
    /// builder.describe(1, "reads.fastq")?;
    /// let source = builder.build()?.sources().next().unwrap()?;
    /// assert_eq!(source.description, b"reads.fastq");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidOption`] if fewer documents were added since the last description.
    /// - [`Error::OutOfMemory`] or [`Error::TemporaryFile`] if there is no room for the
    ///   description.
    pub fn describe(&mut self, documents: u64, description: impl AsRef<[u8]>) -> Result<()> {
        let described =
            self.catalog.sources.push(self.documents, documents as usize, description.as_ref());
        described
            .inspect_err(|error| self.has_failed |= !matches!(error, Error::InvalidOption { .. }))
    }

    /// Stores bytes of the caller's own with the last document, such as a record's other fields, for
    /// [`Index::annotation`]. They are compressed, and never searched. A count-only index keeps none.
    /// Those that start with the byte 0xfe or 0xff are reserved for `selfdex-read`.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("chrM", "GATTACA")?;
    /// builder.annotate("mitochondrion")?;
    /// assert_eq!(builder.build()?.annotation(0)?, b"mitochondrion");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidOption`] if the last document did not come from [`Builder::add`], or has an
    ///   annotation already, or if the annotation has over 2 GiB.
    /// - Those of [`Builder::add`], if there is no room.
    pub fn annotate(&mut self, annotation: impl AsRef<[u8]>) -> Result<()> {
        self.annotate_last(annotation.as_ref())
    }

    fn annotate_last(&mut self, annotation: &[u8]) -> Result<()> {
        if !self.is_extensible || self.catalog.annotations.has(self.documents - 1) {
            return Err(Error::invalid_option(
                "no new document lacks an annotation; add one first",
            ));
        }
        if annotation.len() > limits::ANNOTATION_BYTES {
            return Err(Error::invalid_option("the annotation has over 2 GiB; give a shorter one"));
        }
        self.guarded(|builder| {
            builder.unchecked_bytes += annotation.len();
            builder.catalog.annotations.push(builder.documents - 1, annotation)
        })
    }

    /// Appends `bytes` to a new document if there is a `name`, and otherwise to the last document.
    pub(super) fn append(&mut self, name: Option<&[u8]>, bytes: &[u8]) -> Result<()> {
        let documents = self.documents + usize::from(name.is_some());
        check_size(self.text_len + bytes.len(), documents)?;
        if let Some(name) = name.filter(|it| it.len() > limits::NAME_BYTES) {
            let limit = limits::NAME_BYTES as u64;
            return Err(Error::NameTooLong { start: Error::excerpt(name), limit });
        }
        self.guarded(|builder| {
            builder.account_for(name, bytes.len())?;
            if builder.portions.last().and_then(Portion::text).is_none() {
                builder.portions.push(Portion::Text(builder.new_text()?));
            }
            let text =
                texts(&mut builder.portions).next_back().expect("the last portion is a text");
            if let Some(name) = name {
                text.starts.push(text.bytes.len())?;
                builder.catalog.names.push(name)?;
            }
            (builder.documents, builder.text_len) = (documents, builder.text_len + bytes.len());
            builder.is_extensible = true;
            builder.suffix_array.take();
            text.bytes.extend(bytes)
        })
    }

    pub(super) fn new_text(&self) -> Result<SpooledText> {
        let mut text =
            SpooledText { raises_case: self.catalog.ignores_case, ..SpooledText::default() };
        if self.is_spilled {
            text.spill(&self.scratch)?;
        }
        Ok(text)
    }

    /// Counts a name and `coming` bytes of text that are about to be added, and checks the budget
    /// once enough has gathered.
    #[inline]
    pub(super) fn account_for(&mut self, name: Option<&[u8]>, coming: usize) -> Result<()> {
        self.unchecked_bytes += coming + name.map_or(0, |name| name.len() + 64);
        if self.unchecked_bytes < BYTES_PER_CHECK { Ok(()) } else { self.check_budget(coming) }
    }

    /// Moves the documents to temporary files if `coming` more bytes would not fit the memory.
    /// Fails if the build cannot keep within its budget even so.
    fn check_budget(&mut self, coming: usize) -> Result<()> {
        self.unchecked_bytes = 0;
        self.job().check_stop()?;
        let Some(budget) = self.budget else { return Ok(()) };
        let (Self { portions, catalog, scratch, .. }, options) =
            (&*self, &self.options.for_engine());
        let load = Workload { options, portions, catalog, tables: 0, coming, scratch };
        match BlockwiseBuild::of(options.kind()) {
            None => budget
                .allowance(&load, self.threads(), &budget::advice_for(options.kind()))
                .map(drop),
            Some(kind) if self.is_spilled => budget.check_growth(&load, &kind),
            Some(kind) if budget.fits_in_memory(&load, &kind, self.job(), true) => Ok(()),
            Some(_) => {
                self.is_spilled = true;
                spill(&mut self.portions, &mut self.catalog, &self.scratch)
            }
        }
    }
}
