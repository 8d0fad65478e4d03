//! What the caller said about the origin of some documents.

use std::ops::Range;

use super::Digest;
use super::strings::{Strings, StringsBuilder};
use crate::bits::{EliasFano, EliasFanoBuilder};
use crate::error::{Error, Result};
use crate::store::{Reader, Scratch, Spool, Writer};

/// Documents that came from one place. See [`Builder::describe`](crate::Builder::describe).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Source {
    /// Their numbers. There may be none.
    pub documents: Range<u64>,
    /// Bytes that mean nothing to the index.
    pub description: Vec<u8>,
}

#[derive(Clone, Default)]
pub struct SourcesBuilder {
    /// Each source's first document, and the one after its last.
    bounds: Spool<usize>,
    described: usize,
    descriptions: StringsBuilder,
}

impl SourcesBuilder {
    /// The last `count` of `documents` documents.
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

    /// They are in order and among the `documents`, even if the file is damaged.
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
