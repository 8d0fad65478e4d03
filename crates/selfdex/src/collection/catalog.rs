//! All that an index knows of its documents beside their boundaries and their searched text.

use super::Digest;
use super::case::Case;
use super::lines::LineTable;
use super::names::{Names, NamesBuilder};
use super::sources::{Sources, SourcesBuilder};
use crate::bits::{EliasFanoBuilder, Values};
use crate::error::Result;
use crate::store::{Reader, Scratch, Writer};

#[derive(Clone, Default)]
pub struct CatalogBuilder {
    pub names: NamesBuilder,
    pub sources: SourcesBuilder,
    pub ignores_case: bool,
    pub keeps_lines: bool,
}

/// The sizes of the tables that follow from the text; `None` for one that is not kept.
#[derive(Default)]
pub struct Survey {
    pub text_len: usize,
    pub case_changes: Option<usize>,
    pub newlines: Option<usize>,
    /// Such an index gives no text back, so it needs only the names.
    pub only_counts: bool,
}

impl Survey {
    /// The bytes that writing takes.
    pub fn memory(&self) -> usize {
        let counts = self.case_changes.into_iter().chain(self.newlines);
        counts.map(|count| EliasFanoBuilder::memory(count + 2, self.text_len)).sum()
    }
}

impl CatalogBuilder {
    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.names.spill(scratch)?;
        self.sources.spill(scratch)
    }

    /// The bytes that writing takes, beside the spools and the [`Survey`].
    pub fn memory(&self) -> usize {
        self.names.memory() + self.sources.memory()
    }

    /// The bytes in the spools.
    pub fn size(&self) -> usize {
        self.names.size() + self.sources.size()
    }

    pub fn digest(&self, digest: &mut Digest) -> Result<()> {
        digest.bytes(&[self.ignores_case.into(), self.keeps_lines.into()]);
        self.names.digest(digest)?;
        self.sources.digest(digest)
    }

    pub fn write(
        self,
        survey: &Survey,
        [changes, newlines]: [Values; 2],
        out: &mut Writer,
    ) -> Result<()> {
        self.names.write(out)?;
        out.number("case.is_ignored", self.ignores_case.into());
        if let Some(count) = survey.case_changes {
            Case::write(changes, count, survey.text_len, out)?;
        }
        if let Some(count) = survey.newlines {
            LineTable::write(newlines, count, survey.text_len, out)?;
        }
        if survey.only_counts { Ok(()) } else { self.sources.write(out) }
    }
}

pub struct Catalog {
    pub names: Names,
    pub sources: Option<Sources>,
    pub ignores_case: bool,
    pub case: Option<Case>,
    pub lines: Option<LineTable>,
}

impl Catalog {
    pub fn read(file: &Reader) -> Result<Self> {
        Ok(Self {
            names: Names::read(file)?,
            sources: Sources::read(file)?,
            ignores_case: file.number("case.is_ignored")? != 0,
            case: Case::read(file)?,
            lines: LineTable::read(file)?,
        })
    }
}
