//! Line starts. A line's *index* is the number of newlines before it in the whole text. So if a
//! document does not end with a newline, its last line has the same index as the next document's
//! first.

use std::ops::Range;

use super::positions::PositionList;
use super::{Span, TableSizes};
use crate::bits::ValueSource;
use crate::error::Result;
use crate::store::{Reader, Writer};

/// The stored line starts: 0, the position after each newline, and `text_len + 1` as a sentinel.
#[derive(Clone)]
pub struct LineTable(PositionList);

impl LineTable {
    /// `newlines` yields the positions of the text's `count` newlines.
    pub fn write(
        newlines: ValueSource,
        count: usize,
        sizes @ &TableSizes { text_len, .. }: &TableSizes,
        out: &mut Writer,
    ) -> Result<()> {
        let starts = |take: &mut dyn FnMut(usize)| {
            take(0);
            newlines(&mut |newline| take(newline.wrapping_add(1))).map(|()| take(text_len + 1))
        };
        PositionList::write(&starts, (count + 2, text_len + 1), sizes, out, "lines")
    }

    pub fn newlines(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .skip(1)
            .take(self.0.len().saturating_sub(2))
            .map(|start| start.wrapping_sub(1))
    }

    pub fn read(file: &Reader, text_len: usize) -> Result<Option<Self>> {
        Ok(PositionList::read(file, "lines", text_len)?.map(Self))
    }
}

/// Line starts, from the index if it stores them, and otherwise from a scan.
pub enum LineStarts {
    /// A segment's table, and the segment's first position.
    Stored(LineTable, usize),
    /// The line starts of one document, with a sentinel as in a [`LineTable`].
    Scanned(Vec<usize>),
}

impl LineStarts {
    /// The index of the line that holds a position.
    fn index_of(&self, position: usize) -> usize {
        match self {
            Self::Stored(LineTable(starts), first) => {
                starts.last_index_up_to(position - first).min(starts.len())
            }
            Self::Scanned(starts) => starts.partition_point(|&start| start <= position) - 1,
        }
    }
}

/// The lines of one document that is not empty.
pub struct DocumentLines {
    /// The whole document.
    pub whole: Span,
    /// The indexes of the document's lines.
    pub indexes: Range<usize>,
    starts: LineStarts,
}

impl DocumentLines {
    pub fn new(whole: Span, starts: LineStarts) -> Self {
        let Range { start, end } = whole.positions;
        Self { indexes: starts.index_of(start)..starts.index_of(end - 1) + 1, whole, starts }
    }

    pub fn index_of(&self, position: usize) -> usize {
        self.starts.index_of(position)
    }

    /// The positions of a line, without its newline. The range lies within the document even if the
    /// file is damaged.
    pub fn positions(&self, index: usize) -> Range<usize> {
        let line = match &self.starts {
            LineStarts::Stored(LineTable(starts), first) => {
                let own = starts.between(index);
                own.start.saturating_add(*first)..own.end.saturating_add(*first)
            }
            LineStarts::Scanned(starts) => starts[index]..starts[index + 1],
        };
        let Range { start, end } = self.whole.positions;
        let end = line.end.saturating_sub(1).clamp(start, end);
        line.start.clamp(start, end)..end
    }
}
