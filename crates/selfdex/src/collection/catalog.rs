//! All that an index knows of its documents beside their boundaries and their searched text.

use super::case::{Case, CaseBuilder};
use super::lines::LineTable;
use super::names::{Names, NamesBuilder};
use super::sources::{Sources, SourcesBuilder};
use crate::error::Result;
use crate::store::{Reader, Writer};

#[derive(Clone, Default)]
pub struct CatalogBuilder {
    pub names: NamesBuilder,
    pub sources: SourcesBuilder,
    /// There if searches ignore case.
    pub case: Option<CaseBuilder>,
    pub keeps_lines: bool,
}

impl CatalogBuilder {
    /// An index that only counts gives no text back, so it needs only the names.
    pub fn write(self, text: &[u8], only_counts: bool, out: &mut Writer) -> Result<()> {
        self.names.write(out)?;
        out.number("case.is_ignored", self.case.is_some().into());
        if only_counts {
            return Ok(());
        }
        self.case.map_or(Ok(()), |case| case.write(text.len(), out))?;
        if self.keeps_lines {
            LineTable::write(text, out)?;
        }
        self.sources.write(out)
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
