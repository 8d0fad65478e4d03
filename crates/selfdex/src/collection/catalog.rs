//! The catalog: the documents' names, sources, annotations, case runs and line starts. Searching
//! needs none of them.

use super::Digest;
use super::annotations::{Annotations, AnnotationsBuilder};
use super::case::Case;
use super::lines::LineTable;
use super::names::{Names, NamesBuilder};
use super::positions::PositionList;
use super::sources::{Sources, SourcesBuilder};
use crate::bits::ValueSource;
use crate::error::Result;
use crate::store::{Reader, Scratch, Writer};

/// The catalog of a build. Case runs and line starts are not gathered here, but read off the text
/// when the catalog is written.
#[derive(Clone, Default)]
pub struct CatalogBuilder {
    pub names: NamesBuilder,
    pub sources: SourcesBuilder,
    pub annotations: AnnotationsBuilder,
    pub ignores_case: bool,
    pub keeps_lines: bool,
}

/// The numbers of entries in the case and line tables; `None` for a table that is not stored.
#[derive(Default)]
pub struct TableSizes<'a> {
    pub text_len: usize,
    pub case_changes: Option<usize>,
    pub newlines: Option<usize>,
    /// Whether the index is count-only. It then gives no text back, and stores neither sources
    /// nor annotations.
    pub only_counts: bool,
    /// Whether the tables may be stored in a form that takes no space for repeats.
    pub may_repeat: bool,
    /// Fails if so many bytes do not fit. It is set where the budget has not counted [`Self::memory`].
    pub check_memory: Option<&'a dyn Fn(usize) -> Result<()>>,
}

impl TableSizes<'_> {
    /// The memory that writing the two tables takes, in bytes.
    pub fn memory(&self) -> usize {
        let counts = self.case_changes.into_iter().chain(self.newlines);
        counts.map(|count| PositionList::memory((count + 2, self.text_len), self.may_repeat)).sum()
    }
}

impl CatalogBuilder {
    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.names.spill(scratch)?;
        self.annotations.spill(scratch)?;
        self.sources.spill(scratch)
    }

    /// The memory that writing takes, beside the spools and [`TableSizes::memory`].
    pub fn memory(&self) -> usize {
        self.names.memory() + self.sources.memory() + self.annotations.memory()
    }

    /// The size of the spools, in bytes.
    pub fn size(&self) -> usize {
        self.names.size() + self.sources.size() + self.annotations.size()
    }

    pub fn digest(&self, digest: &mut Digest) -> Result<()> {
        digest.bytes(&[self.ignores_case.into(), self.keeps_lines.into()]);
        self.names.digest(digest)?;
        self.sources.digest(digest)?;
        self.annotations.digest(digest)
    }

    /// `changes` and `newlines` yield the positions that `table_sizes` has counted.
    pub fn write(
        self,
        table_sizes: &TableSizes,
        [changes, newlines]: [ValueSource; 2],
        out: &mut Writer,
    ) -> Result<()> {
        self.names.write(out)?;
        out.number("case.is_ignored", self.ignores_case.into());
        if let Some(count) = table_sizes.case_changes {
            Case::write(changes, count, table_sizes, out)?;
        }
        if let Some(count) = table_sizes.newlines {
            LineTable::write(newlines, count, table_sizes, out)?;
        }
        if table_sizes.only_counts {
            return Ok(());
        }
        self.sources.write(out)?;
        self.annotations.write(out)
    }
}

pub struct Catalog {
    pub names: Names,
    pub sources: Option<Sources>,
    pub annotations: Option<Annotations>,
    pub ignores_case: bool,
    pub case: Option<Case>,
    pub lines: Option<LineTable>,
}

impl Catalog {
    pub fn read(file: &Reader, text_len: usize) -> Result<Self> {
        Ok(Self {
            names: Names::read(file)?,
            sources: Sources::read(file)?,
            annotations: Annotations::read(file)?,
            ignores_case: file.number("case.is_ignored")? != 0,
            case: Case::read(file, text_len)?,
            lines: LineTable::read(file, text_len)?,
        })
    }

    /// Empty for a document that has no annotation.
    pub fn annotation(&self, document: usize) -> Result<Vec<u8>> {
        self.annotations.as_ref().map_or(Ok(Vec::new()), |it| it.get(document))
    }
}
