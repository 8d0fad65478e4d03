//! Where lines start. A line's *index* counts through the whole text, and is shared by a document
//! that lacks a last newline and the next one.

use std::ops::Range;

use super::Span;
use crate::bits::{Ascending, AscendingBuilder};
use crate::error::Result;
use crate::store::{Reader, Writer};

/// 0, the position after each newline, and the one after a newline that would follow the text.
#[derive(Clone)]
pub struct LineTable(Ascending);

impl LineTable {
    pub fn write(text: &[u8], out: &mut Writer) -> Result<()> {
        let newlines = || memchr::memchr_iter(b'\n', text);
        let mut starts = AscendingBuilder::new(newlines().count() + 2, text.len() + 1)?;
        starts.set(0, 0);
        for (line, end) in newlines().chain([text.len()]).enumerate() {
            starts.set(line + 1, end + 1);
        }
        starts.write(out, "lines.starts")
    }

    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || Ascending::read(file, "lines.starts").map(Self);
        file.has("lines.starts.len").then(read).transpose()
    }
}

/// The values of a [`LineTable`]: its own, or those of one document as a scan found them.
pub enum LineStarts {
    Stored(LineTable),
    Scanned(Vec<usize>),
}

impl LineStarts {
    fn index_of(&self, position: usize) -> usize {
        match self {
            Self::Stored(LineTable(starts)) => starts.last_up_to(position).0.min(starts.len()),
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
            LineStarts::Stored(LineTable(starts)) => starts.between(index),
            LineStarts::Scanned(starts) => starts[index]..starts[index + 1],
        };
        let Range { start, end } = self.whole.positions;
        let end = line.end.saturating_sub(1).clamp(start, end);
        line.start.clamp(start, end)..end
    }
}
