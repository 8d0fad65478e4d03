//! Adds whole indexes to a builder, to merge them or to append to one.

use std::path::Path;

use super::Builder;
use super::portions::Portion;
use crate::collection::{Source, Span};
use crate::engine;
use crate::error::{Error, Result};
use crate::index::manifest::has_manifest;
use crate::index::{Index, Segment};
use crate::query::extract_spans;
use crate::store::Lock;

/// The most text that is extracted in one call, when documents are copied from an index.
const COPIED_BYTES_PER_THREAD: usize = 1 << 20;
const COPIED_SPANS: usize = 1 << 14;

/// Merging and appending.
impl Builder {
    /// Starts with the options and the documents of the index at `path`, in order to append to it.
    /// End with [`Builder::build_to`] on the same path.
    ///
    /// `prepare` can set the builder's threads and memory before the documents are taken in. Pass
    /// `Ok` for the defaults.
    ///
    /// The builder holds a lock until it is built or dropped. Every other writer of the file waits,
    /// in this process too, so concurrent appends lose no documents. Readers do not wait, and see
    /// either the old index or the new one.
    ///
    /// ```
    /// # use selfdex::{Builder, Index, Options};
    /// # let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("index.sdx");
    /// Index::build("abracadabra", Options::new())?.save(&path)?;
    ///
    /// let mut builder = Builder::open(&path, Ok)?;
    /// builder.add("snake", "cobra")?;
    /// assert_eq!(builder.build_to(&path)?.count("bra")?, 3);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::open`], `prepare` and [`Builder::add_index`], and [`Error::CannotMerge`]
    /// if `path` is a shard, a directory of shards or an updated index.
    pub fn open(
        path: impl AsRef<Path>,
        prepare: impl FnOnce(Self) -> Result<Self>,
    ) -> Result<Self> {
        let path = path.as_ref();
        let refusal = |what| {
            let reason = format!(
                "it is {what}; merge the shards into one index first, or build them again with the new input"
            );
            Error::cannot_merge(reason).in_file(Some(path))
        };
        if has_manifest(path) {
            let reason = "it follows its files; take new ones in with `selfdex update`";
            return Err(Error::cannot_merge(reason).in_file(Some(path)));
        }
        if path.is_dir() {
            return Err(Index::open(path)
                .err()
                .unwrap_or_else(|| refusal("a directory of shards")));
        }
        let (lock, index) = (Lock::wait_for(path)?, Index::open(path)?);
        if index.shard().is_some() {
            return Err(refusal("one shard of a build"));
        }
        let mut builder =
            Self { lock: Some(lock), ..prepare(Self::new(index.options().clone())?)? };
        builder.add_index(&index).map(|()| builder)
    }

    /// Verifies an index, and adds all its documents with their names, sources and annotations.
    ///
    /// For `fast` and `small` the Burrows–Wheeler transforms are merged, without sorting again. For
    /// other kinds, and for an updated index, the text is extracted and indexed anew.
    ///
    /// ```
    /// # use selfdex::{Builder, Index, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add_index(&Index::build("abracadabra", Options::new())?)?;
    /// builder.add("snake", "cobra")?;
    /// assert_eq!(builder.build()?.count("bra")?, 3);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Builder::add`], and:
    ///
    /// - [`Error::CannotMerge`] if the index has other options than the builder, differs from it in
    ///   ignoring case, is one of several shards, or is count-only and neither `fast` nor `small`.
    /// - [`Error::Damaged`] if a checksum is wrong.
    pub fn add_index(&mut self, index: &Index) -> Result<()> {
        self.check_not_failed()?;
        self.check_compatible(index).map_err(|reason| index.named(Error::cannot_merge(reason)))?;
        index.verify()?;
        super::check_size(
            self.text_len + index.text_len(),
            self.documents + index.document_count() as usize,
        )?;
        if index.ignores_case() {
            self.ignore_case()?;
        }
        self.guarded(|builder| builder.copy(index))
    }

    /// Fails, with the reason, if the index cannot be merged with the builder's documents.
    fn check_compatible(&self, index: &Index) -> Result<(), String> {
        let kind = self.options.kind();
        if index.shard().is_some_and(|it| it.count() > 1) {
            return Err(
                "it is one shard of a build; give their directory, so that none is left out".into(),
            );
        }
        if let Some(difference) = index.options().difference(&self.options) {
            return Err(format!("it has {difference}; rebuild one with the other's options"));
        }
        if index.options().drops_samples() && engine::merger(kind).is_none() {
            return Err(format!(
                "kind {kind} is merged through its text, which `count_only` left out; build one index of all the inputs"
            ));
        }
        match (index.ignores_case(), self.catalog.ignores_case) {
            (true, false) if self.documents > 0 => {
                Err(case_conflict("it holds", "the other index holds"))
            }
            (false, true) => Err(case_conflict("the other index holds", "it holds")),
            _ => Ok(()),
        }
    }

    /// Takes in an index's names and sources, and either its segments or its extracted text.
    fn copy(&mut self, index: &Index) -> Result<()> {
        let first = self.documents;
        let takes_segments =
            engine::merger(self.options.kind()).is_some() && index.extents().is_none();
        self.audience = self.audience.and(index.audience());
        for (number, segment @ Segment { catalog, documents, .. }) in
            index.segments.all.iter().enumerate()
        {
            self.catalog.keeps_lines |= catalog.lines.is_some();
            self.added_files
                .extend(segment.path.clone().map(|path| (path, segment.file.fingerprint())));
            if takes_segments && documents.len() > 0 {
                self.portions.push(Portion::Stored(index.clone(), number));
                let earlier = self.documents;
                self.documents += documents.len();
                self.text_len += documents.text_len();
                for document in 0..documents.len() {
                    let name = catalog.names.get(document).map_err(|it| segment.named(it))?;
                    let annotation =
                        catalog.annotation(document).map_err(|it| segment.named(it))?;
                    self.unchecked_bytes += annotation.len();
                    self.account_for(Some(&name), 0)?;
                    self.catalog.names.push(&name)?;
                    self.catalog.annotations.push(earlier + document, &annotation)?;
                }
            }
        }
        if !takes_segments {
            self.copy_documents(index, (0..index.document_count() as usize).map(|it| (it, false)))?;
        }
        self.has_case_sensitive_index |= !index.ignores_case();
        self.is_extensible = false;
        for source in index.sources() {
            let Source { documents, description } = source?;
            let count = (documents.end - documents.start) as usize;
            self.catalog.sources.push(first + documents.end as usize, count, &description)?;
        }
        Ok(())
    }

    /// Extracts the index's documents with these numbers, and adds them as new text. A number whose
    /// flag is set extends the document before it.
    pub(super) fn copy_documents(
        &mut self,
        index: &Index,
        documents: impl Iterator<Item = (usize, bool)>,
    ) -> Result<()> {
        let index = index.with_threads(self.threads());
        let batch_bytes = index.threads * COPIED_BYTES_PER_THREAD;
        // Each span has a flag that tells whether it starts a document.
        let (mut spans, mut are_starts, mut bytes) = (Vec::new(), Vec::new(), 0);
        for (document, continues) in documents {
            let (mut rest, mut is_start) = (index.positions(document), !continues);
            loop {
                let positions = rest.start..rest.end.min(rest.start + (batch_bytes - bytes));
                (rest.start, bytes) = (positions.end, bytes + positions.len());
                spans.push(Span { document, positions });
                are_starts.push(std::mem::take(&mut is_start));
                if bytes == batch_bytes || spans.len() == COPIED_SPANS {
                    self.copy_spans(
                        &index,
                        &std::mem::take(&mut spans),
                        &std::mem::take(&mut are_starts),
                    )?;
                    bytes = 0;
                }
                if rest.is_empty() {
                    break;
                }
            }
        }
        self.copy_spans(&index, &spans, &are_starts)
    }

    fn copy_spans(&mut self, index: &Index, spans: &[Span], are_starts: &[bool]) -> Result<()> {
        // An LF table would take memory that the budget does not count.
        let text = extract_spans(index, None, spans)?;
        let mut rest = &text[..];
        for (span, &is_start) in spans.iter().zip(are_starts) {
            let own;
            (own, rest) = rest.split_at(span.positions.len());
            self.append(
                is_start.then(|| index.name_of(span.document)).transpose()?.as_deref(),
                own,
            )?;
            if is_start && !self.drops_annotations {
                self.annotate(index.annotation_of(span.document)?)?;
            }
        }
        Ok(())
    }

    /// If the index at `path` was added to this builder, checks that no other writer has replaced
    /// it since. Overwriting it would lose that writer's documents.
    pub(super) fn check_unchanged(&self, path: &Path) -> Result<()> {
        let is_destination = |own: &Path| same_file::is_same_file(own, path).unwrap_or(false);
        match self.added_files.iter().find(|it| is_destination(&it.0)) {
            Some(&(_, old)) if Index::open(path)?.segments.first().file.fingerprint() != old => {
                let reason = "another process has replaced it meanwhile; run this again";
                Err(Error::cannot_merge(reason).in_file(Some(path)))
            }
            _ => Ok(()),
        }
    }
}

/// The reason why sequences, whose case is ignored, cannot be merged with other text. Each argument
/// is the subject and verb for one side, such as "it holds".
pub fn case_conflict(sequences: &str, text: &str) -> String {
    format!(
        "{sequences} FASTA or FASTQ, whose case is ignored, and {text} other text; keep two indexes"
    )
}
