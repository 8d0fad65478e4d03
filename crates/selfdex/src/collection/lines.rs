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

/// The line starts of a stretch of one document, from the table of the segment that stores it.
pub struct LineFragment {
    table: LineTable,
    /// The fragment's first position in the index, and in the table.
    start: usize,
    local_start: usize,
    /// The table's index of the line at the fragment's start.
    first_index: usize,
    /// The newlines in the fragment, and those in its document before it.
    newlines: usize,
    newlines_before: usize,
}

impl LineFragment {
    pub fn new(table: LineTable, local: Range<usize>, start: usize) -> Self {
        let [first_index, last_index] =
            [local.start, local.end].map(|it| table.0.last_index_up_to(it).min(table.0.len()));
        let newlines = last_index.saturating_sub(first_index);
        Self { table, start, local_start: local.start, first_index, newlines, newlines_before: 0 }
    }
}

enum LineStarts {
    Stored(Vec<LineFragment>),
    /// The position after each newline.
    Scanned(Vec<usize>),
}

/// The lines of one document that is not empty, indexed from 0.
pub struct DocumentLines {
    /// The whole document.
    pub whole: Span,
    pub count: usize,
    starts: LineStarts,
}

impl DocumentLines {
    pub fn stored(whole: Span, mut fragments: Vec<LineFragment>) -> Self {
        let mut newlines = 0;
        for fragment in &mut fragments {
            fragment.newlines_before = newlines;
            newlines += fragment.newlines;
        }
        Self::new(whole, LineStarts::Stored(fragments))
    }

    /// `starts` has the position after each newline.
    pub fn scanned(whole: Span, starts: Vec<usize>) -> Self {
        Self::new(whole, LineStarts::Scanned(starts))
    }

    fn new(whole: Span, starts: LineStarts) -> Self {
        let lines = Self { whole, count: 0, starts };
        Self { count: lines.index_of(lines.whole.positions.end - 1) + 1, ..lines }
    }

    /// The index of the line that holds a position of the document.
    pub fn index_of(&self, position: usize) -> usize {
        match &self.starts {
            LineStarts::Stored(fragments) => {
                fragments.iter().rfind(|it| it.start <= position).map_or(0, |it| {
                    let index = it.table.0.last_index_up_to(position - it.start + it.local_start);
                    it.newlines_before + index.saturating_sub(it.first_index).min(it.newlines)
                })
            }
            LineStarts::Scanned(starts) => starts.partition_point(|&start| start <= position),
        }
    }

    /// The position after the newline that ends a line; `None` if the document ends first.
    fn after(&self, index: usize) -> Option<usize> {
        match &self.starts {
            LineStarts::Stored(fragments) => {
                let fragment =
                    fragments.iter().find(|it| index < it.newlines_before + it.newlines)?;
                let local = fragment
                    .table
                    .0
                    .get(fragment.first_index + index + 1 - fragment.newlines_before);
                Some(local.saturating_sub(fragment.local_start).saturating_add(fragment.start))
            }
            LineStarts::Scanned(starts) => starts.get(index).copied(),
        }
    }

    /// The positions of a line, without its newline. The range lies within the document even if the
    /// file is damaged.
    pub fn positions(&self, index: usize) -> Range<usize> {
        let Range { start, end } = self.whole.positions;
        let end = self.after(index).map_or(end, |it| it.saturating_sub(1).clamp(start, end));
        index.checked_sub(1).and_then(|it| self.after(it)).unwrap_or(start).clamp(start, end)..end
    }
}
