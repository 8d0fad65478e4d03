//! Where lines start. A line's *index* counts through the whole text, and is shared by a document
//! that lacks a last newline and the next one.

use std::ops::Range;

use super::Span;
use crate::bits::{EliasFano, Values};
use crate::error::Result;
use crate::store::{Reader, Writer};

/// 0, the position after each newline, and the one after a newline that would follow the text.
#[derive(Clone)]
pub struct LineTable(EliasFano);

impl LineTable {
    /// `newlines` has `count` positions.
    pub fn write(newlines: Values, count: usize, text_len: usize, out: &mut Writer) -> Result<()> {
        let starts = |take: &mut dyn FnMut(usize)| {
            take(0);
            newlines(&mut |newline| take(newline.wrapping_add(1))).map(|()| take(text_len + 1))
        };
        EliasFano::write_all(&starts, (count + 2, text_len + 1), out, "lines.starts")
    }

    pub fn newlines(&self) -> impl Iterator<Item = usize> {
        self.0
            .iter()
            .skip(1)
            .take(self.0.len().saturating_sub(2))
            .map(|start| start.wrapping_sub(1))
    }

    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || EliasFano::read(file, "lines.starts").map(Self);
        file.has("lines.starts.len").then(read).transpose()
    }
}

/// The values of a [`LineTable`]: its own, or those of one document as a scan found them.
pub enum LineStarts {
    /// A shard's table, and its first position.
    Stored(LineTable, usize),
    Scanned(Vec<usize>),
}

impl LineStarts {
    fn index_of(&self, position: usize) -> usize {
        match self {
            Self::Stored(LineTable(starts), first) => {
                starts.last_up_to(position - first).0.min(starts.len())
            }
            Self::Scanned(starts) => starts.partition_point(|&start| start <= position) - 1,
        }
    }
}

/// The lines of one document that is not empty.
pub struct DocumentLines {
    pub whole: Span,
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

    /// Without the newline. They lie within the document even if the file is damaged.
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
