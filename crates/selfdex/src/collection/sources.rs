//! What the caller said about the origin of some documents.

use std::ops::Range;

use super::strings::{Strings, StringsBuilder};
use crate::bits::Ascending;
use crate::error::{Error, Result, reserve};
use crate::store::{Reader, Writer};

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
    bounds: Vec<usize>,
    descriptions: StringsBuilder,
}

impl SourcesBuilder {
    /// The last `count` of `documents` documents.
    pub fn push(&mut self, documents: usize, count: usize, description: &[u8]) -> Result<()> {
        let undescribed = documents - self.bounds.last().unwrap_or(&0);
        if count > undescribed {
            return Err(Error::invalid_option(format!(
                "cannot describe {count} documents; only {undescribed} were added since the last description"
            )));
        }
        reserve(&mut self.bounds, 2)?;
        self.descriptions.push(description)?;
        self.bounds.extend([documents - count, documents]);
        Ok(())
    }

    pub fn write(self, out: &mut Writer) -> Result<()> {
        if self.bounds.is_empty() {
            return Ok(());
        }
        Ascending::write(&self.bounds, out, "sources.bounds")?;
        self.descriptions.write(out, "sources")
    }
}

pub struct Sources {
    bounds: Ascending,
    descriptions: Strings,
}

impl Sources {
    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || {
            let bounds = Ascending::read(file, "sources.bounds")?;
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
