//! What an [`Index`] tells about itself and its documents.

use std::ops::Range;

use super::Index;
use super::composition::Composition;
use super::segment::Segment;
use super::spelling::Spelling;
use crate::collection::{Document, Shard, Source};
use crate::error::{Error, Result};
use crate::options::Options;
use crate::store::Part;

/// Properties and documents.
impl Index {
    /// The options that the index was built with.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.options().kind(), selfdex::Kind::Fast);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn options(&self) -> &Options {
        &self.segments.first().options
    }

    /// The total length of all documents, in bytes. A token counts as the bytes of its id.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.text_bytes(), 11);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn text_bytes(&self) -> u64 {
        self.options().input_bytes(self.text_len())
    }

    /// The stored bytes for each unit of an offset.
    #[inline]
    pub(crate) fn unit(&self) -> usize {
        self.options().unit()
    }

    /// The size of the index in bytes, which is the same on disk and in memory.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.index_bytes(), index.as_bytes()?.len() as u64);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn index_bytes(&self) -> u64 {
        self.files().map(|it| it.image().len() as u64).sum()
    }

    /// The name and size of each part of the index, such as the BWT and the samples.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let total: u64 = index.parts().iter().map(|part| part.bytes).sum();
    /// assert_eq!(total, index.index_bytes());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn parts(&self) -> Vec<Part> {
        let mut all = Vec::<Part>::new();
        let stored = self.segments.all.iter().flat_map(|it| it.file.parts());
        let removals = self.segments.removals.iter().map(|it| ("removals", it.file_bytes()));
        let manifest = self.manifest.iter().map(|it| ("manifest", it.file.image().len() as u64));
        let others =
            removals.chain(manifest).map(|(name, bytes)| Part { name: name.into(), bytes });
        for part in stored.chain(others) {
            match all.iter_mut().find(|it| it.name == part.name) {
                Some(same) => same.bytes += part.bytes,
                None => all.push(part),
            }
        }
        all
    }

    /// A hash of the index, computed from its file headers alone. It tells an index from one that
    /// has replaced it, but is no defence against forgery. The fingerprint of a directory is the
    /// wrapping sum of its files' fingerprints.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.fingerprint(), Index::from_bytes(index.as_bytes()?)?.fingerprint());
    /// assert_ne!(index.fingerprint(), Index::build("cobra", Options::new())?.fingerprint());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn fingerprint(&self) -> u64 {
        self.files().fold(0, |sum, it| sum.wrapping_add(it.fingerprint()))
    }

    /// The version of the index's file format.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.format_version(), 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn format_version(&self) -> u32 {
        self.segments.first().file.version()
    }

    /// The instruction set that queries use, such as `avx2` or `portable`. The environment variable
    /// `SELFDEX_CPU` overrides the choice.
    pub fn cpu(&self) -> &'static str {
        self.segments.cpu.name()
    }

    /// Whether every search ignores the case of ASCII letters. See
    /// [`Builder::ignore_case`](crate::Builder::ignore_case).
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.ignore_case()?;
    /// builder.add("spell", "Abracadabra")?;
    /// let index = builder.build()?;
    /// assert!(index.ignores_case());
    /// assert_eq!(index.count("ABRA")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn ignores_case(&self) -> bool {
        self.segments.first().catalog.ignores_case
    }

    /// Whether the index [ignores case](Index::ignores_case) and its letters are nucleotides. Every
    /// search then takes T and U as the same letter.
    ///
    /// The letter counts of all shards together decide. Leaving out N, X, gaps and line ends, 90%
    /// must be A, C, G, T or U, or 99.5% must be IUPAC codes.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.ignore_case()?;
    /// builder.add("plasmid", "CCGATTACA")?;
    /// let index = builder.build()?;
    /// assert!(index.holds_nucleotides());
    /// assert_eq!(index.count("GAUUACA")?, 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn holds_nucleotides(&self) -> bool {
        self.spelling() != Spelling::Distinct
    }

    /// The number of documents. See [`Index::documents`] for an example.
    pub fn document_count(&self) -> u64 {
        self.extents().map_or(self.segments.documents, |it| it.documents) as u64
    }

    /// The name, position and length of a document. Documents are numbered from 0.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// builder.add("snake", "cobra")?;
    /// let snake = builder.build()?.document(1)?;
    /// assert_eq!((&snake.name[..], snake.position, snake.length), (&b"snake"[..], 11, 5));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::NoSuchDocument`] if `number` is not below [`Index::document_count`].
    pub fn document(&self, number: u64) -> Result<Document> {
        self.verifier().before_query()?;
        let positions = self.positions_of(number)?;
        let name = self.name_of(number as usize)?;
        Ok(Document {
            number,
            name,
            position: (positions.start / self.unit()) as u64,
            length: (positions.len() / self.unit()) as u64,
        })
    }

    /// Every document, in order. An item is an error only if the index is damaged.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// builder.add("snake", "cobra")?;
    /// let index = builder.build()?;
    /// let names: Result<Vec<_>, _> = index.documents().map(|it| it.map(|it| it.name)).collect();
    /// assert_eq!(names?, [b"spell", b"snake"]);
    /// assert_eq!(index.document_count(), 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn documents(&self) -> impl Iterator<Item = Result<Document>> {
        (0..self.document_count()).map(|number| self.document(number))
    }

    /// The descriptions of the inputs that were given to
    /// [`Builder::describe`](crate::Builder::describe), in order. A count-only index keeps none. An
    /// item is an error only if the index is damaged.
    pub fn sources(&self) -> impl Iterator<Item = Result<Source>> {
        let stored = self.manifest.is_none().then(|| self.segments.sources());
        let listed = self.manifest.iter().flat_map(|manifest| {
            let sources =
                manifest.sources.iter().flat_map(|it| it.iter(manifest.extents.documents));
            sources.map(|source| source.map_err(|error| manifest.named(error)))
        });
        stored.into_iter().flatten().chain(listed)
    }

    /// The description of the [source](Index::sources) that has this document, if any has.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// builder.add("snake", "cobra")?;
    /// builder.describe(1, "from the zoo")?;
    /// let index = builder.build()?;
    /// assert_eq!(index.source_description(0)?, None);
    /// assert_eq!(index.source_description(1)?, Some(b"from the zoo".to_vec()));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::document`].
    pub fn source_description(&self, document: u64) -> Result<Option<Vec<u8>>> {
        self.positions_of(document)?;
        if let Some(manifest) = &self.manifest {
            let Some(sources) = &manifest.sources else { return Ok(None) };
            return sources.description_of(document as usize).map_err(|it| manifest.named(it));
        }
        let (segment, number) = self.segments.of_document(document as usize);
        let Some(sources) = &segment.catalog.sources else { return Ok(None) };
        sources.description_of(number).map_err(|it| segment.named(it))
    }

    /// What [`Builder::annotate`](crate::Builder::annotate), which has an example, stored with a
    /// document; empty if nothing. This decodes some kilobytes, unless the last call was for a neighbour.
    ///
    /// # Errors
    ///
    /// Those of [`Index::document`].
    pub fn annotation(&self, document: u64) -> Result<Vec<u8>> {
        self.positions_of(document)?;
        self.annotation_of(document as usize)
    }

    /// The number of shards: 1, unless the index is a directory of several shards.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.shard_count(), 1);
    /// assert!(index.shard().is_none());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn shard_count(&self) -> u64 {
        if self.manifest.is_some() { 1 } else { self.segments.all.len() as u64 }
    }

    /// Which shard this index is, if it is a single file of a split build.
    pub fn shard(&self) -> Option<Shard> {
        self.segments.first().shard.map(|it| it.0).filter(|_| self.shard_count() == 1)
    }

    /// The positions of a document whose number comes from the caller, and so must be checked.
    pub(crate) fn positions_of(&self, number: u64) -> Result<Range<usize>> {
        let documents = self.document_count();
        if number >= documents {
            return Err(self.named(Error::NoSuchDocument { path: None, number, documents }));
        }
        Ok(self.positions(number as usize))
    }

    /// The text's composition as a number, for [`Index::with_composition_code`] in another process.
    #[doc(hidden)]
    pub fn composition_code(&self) -> u8 {
        self.composition().to_code()
    }

    /// A handle to the same shard that treats T and U as the whole index does. `code` is the whole
    /// index's [`Index::composition_code`].
    #[doc(hidden)]
    #[must_use]
    pub fn with_composition_code(&self, code: u8) -> Self {
        self.with_composition(Composition::from_code(code))
    }

    pub(crate) fn with_composition(&self, composition: Composition) -> Self {
        Self { given_composition: Some(composition), ..self.clone() }
    }

    #[inline]
    pub(crate) fn composition(&self) -> Composition {
        self.given_composition.unwrap_or_else(|| self.segments.composition())
    }

    /// How patterns must spell T and U.
    #[inline]
    pub(crate) fn spelling(&self) -> Spelling {
        // Case-sensitive text is never nucleotides, so an exact search need not count its bytes.
        match self.ignores_case() || self.given_composition.is_some() {
            true => self.composition().spelling(),
            false => Spelling::Distinct,
        }
    }

    /// How a search in one segment must treat T and U.
    #[inline]
    pub(crate) fn spelling_in(&self, segment: &Segment) -> Spelling {
        match self.spelling() {
            Spelling::Mixed => segment.composition().spelling_within_mixed(),
            spelling => spelling,
        }
    }
}
