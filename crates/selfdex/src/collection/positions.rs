//! An ascending list of positions that starts with 0, such as line starts or changes of case.

use std::sync::Arc;

use super::TableSizes;
use crate::bits::{EliasFano, EliasFanoBuilder, GapGrammar, ValueSource};
use crate::error::Result;
use crate::store::{Reader, Writer};

#[derive(Clone)]
pub enum PositionList {
    Plain(Box<EliasFano>),
    /// Only in the `repetitive` kind, and only where this form is the smaller.
    Repeating(Arc<GapGrammar>),
}

impl PositionList {
    /// The bytes that [`Self::write`] takes.
    pub fn memory((len, largest): (usize, usize), may_repeat: bool) -> usize {
        EliasFanoBuilder::memory(len, largest) + usize::from(may_repeat) * GapGrammar::memory(len)
    }

    /// Writes `len` positions that end with `largest`, as a part of the `table` with this name.
    pub fn write(
        positions: ValueSource,
        (len, largest): (usize, usize),
        sizes: &TableSizes,
        out: &mut Writer,
        table: &str,
    ) -> Result<()> {
        let check = |bytes| sizes.check_memory.map_or(Ok(()), |check| check(bytes));
        // Tests have short texts, for which the rules' own tables would outweigh the gain.
        let most = if cfg!(test) { usize::MAX } else { EliasFanoBuilder::memory(len, largest) };
        if sizes.may_repeat
            && let Some(grammar) =
                GapGrammar::encode(positions, len, &format!("{table}.rules"), &check)?
            && grammar.file_length() < most
        {
            out.append(grammar);
            return Ok(());
        }
        check(EliasFanoBuilder::memory(len, largest))?;
        EliasFano::write_all(positions, (len, largest), out, &format!("{table}.starts"))
    }

    /// `None` if the file lacks the table.
    pub fn read(file: &Reader, table: &str, text_len: usize) -> Result<Option<Self>> {
        let (plain, rules) = (format!("{table}.starts"), format!("{table}.rules"));
        Ok(if file.has(&format!("{plain}.len")) {
            Some(Self::Plain(EliasFano::read(file, &plain)?.into()))
        } else if GapGrammar::is_in(file, &rules) {
            let grammar = GapGrammar::read(file, &rules)?;
            Reader::require(&rules, grammar.len() <= text_len + 2)?;
            Some(Self::Repeating(grammar.into()))
        } else {
            None
        })
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Plain(list) => list.len(),
            Self::Repeating(list) => list.len(),
        }
    }

    pub fn iter(&self) -> Box<dyn Iterator<Item = usize> + '_> {
        match self {
            Self::Plain(list) => Box::new(list.iter()),
            Self::Repeating(list) => Box::new((0..list.len()).map(|index| list.get(index))),
        }
    }

    pub fn get(&self, index: usize) -> usize {
        match self {
            Self::Plain(list) => list.get(index),
            Self::Repeating(list) => list.get(index),
        }
    }

    /// The index of the last position that is at most `position`.
    pub fn last_index_up_to(&self, position: usize) -> usize {
        match self {
            Self::Plain(list) => list.last_up_to(position).0,
            Self::Repeating(list) => list.last_index_up_to(position),
        }
    }
}
