//! What sort of text the patterns will be searched in.

use selfdex::Index;

use crate::error::Result;
use crate::format::Format;
use crate::origin::Origin;
use crate::records::is_letter;

/// An index may have millions of sources, and the first few show what sort of text it holds.
const SOURCES_LOOKED_AT: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// No index was given.
    Unknown,
    Text,
    /// Fields of JSON, CSV or Parquet, or strings from Python. Such a text has no JSON escapes.
    Records,
    Tokens,
    Nucleotides,
    /// Proteins, or other letters.
    Sequences,
}

impl Target {
    pub fn of(index: &Index) -> Result<Self> {
        if index.options().token_bytes().is_some() {
            return Ok(Self::Tokens);
        }
        // Python can make prose ignore case too, and a pattern for prose keeps its spaces.
        if index.ignores_case() {
            let signs: Vec<_> = (0..=u8::MAX).filter(|&it| !is_letter(it)).map(|it| [it]).collect();
            if index.count_many(&signs)?.iter().all(|&it| it == 0) {
                return Ok(if index.holds_nucleotides() {
                    Self::Nucleotides
                } else {
                    Self::Sequences
                });
            }
        }
        let mut has_sources = false;
        for source in index.sources().take(SOURCES_LOOKED_AT) {
            let format =
                Origin::from_bytes(&source?.description).and_then(|it| it.format.parse().ok());
            if format.is_some_and(Format::has_fields) {
                return Ok(Self::Records);
            }
            has_sources = true;
        }
        // An index that only counts keeps no sources, and Python stores none. Generated names then
        // show that the documents are records.
        let first = index.documents().next().transpose()?.map(|it| it.name).unwrap_or_default();
        let is_numbered =
            first.ends_with(b":1") || first == b"document:0" && index.document_count() > 1;
        Ok(if is_numbered && !has_sources { Self::Records } else { Self::Text })
    }

    pub fn has_sequences(self) -> bool {
        matches!(self, Self::Nucleotides | Self::Sequences)
    }
}
