//! Sources: the caller's descriptions of where ranges of documents came from.

use std::ops::Range;

use super::Digest;
use super::strings::{Strings, StringsBuilder};
use crate::bits::{EliasFano, EliasFanoBuilder, partition_point};
use crate::error::{Error, Result};
use crate::store::{Reader, Scratch, Spool, Writer};

/// Consecutive documents with a common origin, such as the records of one file.
/// [`Builder::describe`](crate::Builder::describe) stores a source, and
/// [`Index::sources`](crate::Index::sources) lists them.
///
/// ```
/// # use selfdex::{Builder, Options};
/// let mut builder = Builder::new(Options::new())?;
/// builder.add("read1", "GATTACA")?;
/// builder.add("read2", "TACAGAT")?;
/// builder.describe(2, "reads.fastq")?;
/// let source = builder.build()?.sources().next().unwrap()?;
/// assert_eq!((source.documents, source.description), (0..2, b"reads.fastq".to_vec()));
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// The documents' numbers. The range may be empty, as for a file without records.
    pub documents: Range<u64>,
    /// The caller's description, which the index does not interpret.
    pub description: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct SourcesBuilder {
    /// Each source's first document, and the one after its last.
    bounds: Spool<usize>,
    /// The number of documents up to the end of the last source.
    described: usize,
    descriptions: StringsBuilder,
}

impl SourcesBuilder {
    /// Adds a source for the last `count` of the `documents` documents so far.
    pub fn push(&mut self, documents: usize, count: usize, description: &[u8]) -> Result<()> {
        let undescribed = documents - self.described;
        if count > undescribed {
            return Err(Error::invalid_option(format!(
                "cannot describe {count} documents; only {undescribed} were added since the last description"
            )));
        }
        self.described = documents;
        self.descriptions.push(description)?;
        self.bounds.extend(&[documents - count, documents])
    }

    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.bounds.spill(&scratch.another())?;
        self.descriptions.spill(scratch)
    }

    /// As [`StringsBuilder::memory`].
    pub fn memory(&self) -> usize {
        self.descriptions.memory() + EliasFanoBuilder::memory(self.bounds.len(), self.described)
    }

    /// As [`StringsBuilder::size`].
    pub fn size(&self) -> usize {
        self.descriptions.size() + size_of::<usize>() * self.bounds.len()
    }

    pub fn digest(&self, digest: &mut Digest) -> Result<()> {
        digest.spool(&self.bounds)?;
        self.descriptions.digest(digest)
    }

    pub fn write(self, out: &mut Writer) -> Result<()> {
        if self.bounds.len() == 0 {
            return Ok(());
        }
        EliasFano::write_spool(&self.bounds, out, "sources.bounds")?;
        self.descriptions.write(out, "sources")
    }
}

pub struct Sources {
    bounds: EliasFano,
    descriptions: Strings,
}

impl Sources {
    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || {
            let bounds = EliasFano::read(file, "sources.bounds")?;
            Ok(Self { bounds, descriptions: Strings::read(file, "sources")? })
        };
        file.has("sources.bytes").then(read).transpose()
    }

    /// The description of the source that has this document, if any has.
    pub fn description_of(&self, document: usize) -> Result<Option<Vec<u8>>> {
        let (len, documents_of) =
            (self.descriptions.len(), |source| self.bounds.between(2 * source));
        let source = partition_point(0..len, |it| documents_of(it).end <= document);
        let has_it = source < len && documents_of(source).contains(&document);
        has_it.then(|| Ok(self.descriptions.get(source)?.to_vec())).transpose()
    }

    /// The sources. Their ranges ascend and stay below `documents`; a damaged one is an error.
    pub fn iter(&self, documents: usize) -> impl Iterator<Item = Result<Source>> {
        let mut earlier_end = 0;
        (0..self.descriptions.len()).map(move |source| {
            let Range { start, end } = self.bounds.between(2 * source);
            Reader::require("sources", earlier_end <= start && start <= end && end <= documents)?;
            earlier_end = end;
            let description = self.descriptions.get(source)?.to_vec();
            Ok(Source { documents: start as u64..end as u64, description })
        })
    }
}
