//! The boundaries between documents.

use std::ops::Range;

use crate::bits::{EliasFano, ValueSource};
use crate::error::{Error, Result};
use crate::limits;
use crate::store::{Reader, Writer};

/// A range of positions that lies within one document.
#[derive(Clone, Debug)]
pub struct Span {
    pub document: usize,
    pub positions: Range<usize>,
}

impl Span {
    /// Fails if a damaged file has given a document that lacks the position that was asked for.
    pub fn holding(self, position: usize) -> Result<Self> {
        match self.positions.contains(&position) {
            true => Ok(self),
            false => Err(Error::damaged("its documents are out of order")),
        }
    }
}

/// Maps documents to their positions, and positions to their documents.
#[derive(Clone)]
pub struct Documents {
    /// Each document's first position, then the length of the text.
    starts: EliasFano,
    text_len: usize,
}

impl Documents {
    /// `starts` has each document's first position, then the length of the text.
    pub fn write(starts: &[usize], out: &mut Writer) -> Result<()> {
        let (&text_len, starts) = starts.split_last().expect("there is a length");
        let each = |take: &mut dyn FnMut(usize)| {
            starts.iter().copied().for_each(take);
            Ok(())
        };
        Self::write_all(&each, starts.len(), text_len, out)
    }

    /// As [`Self::write`], but `starts` yields only the documents' first positions.
    pub fn write_all(
        starts: ValueSource,
        documents: usize,
        text_len: usize,
        out: &mut Writer,
    ) -> Result<()> {
        out.number("documents.text_len", text_len);
        let all = |take: &mut dyn FnMut(usize)| starts(take).map(|()| take(text_len));
        EliasFano::write_all(&all, (documents + 1, text_len), out, "documents.starts")
    }

    pub fn starts(&self) -> impl Iterator<Item = usize> {
        self.starts.iter().take(self.len())
    }

    pub fn read(file: &Reader) -> Result<Self> {
        let starts = EliasFano::read(file, "documents.starts")?;
        let text_len = file.number("documents.text_len")?;
        let fits = starts.len() > 0 && text_len.saturating_add(starts.len() - 1) <= limits::ROWS;
        Reader::require("documents", fits && (starts.len() > 1 || text_len == 0))?;
        Ok(Self { starts, text_len })
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn text_len(&self) -> usize {
        self.text_len
    }

    /// The positions of a document. The range lies within the text even if the file is damaged.
    #[inline(always)]
    pub fn positions(&self, document: usize) -> Range<usize> {
        if self.len() == 1 { 0..self.text_len } else { self.stored_positions(document) }
    }

    fn stored_positions(&self, document: usize) -> Range<usize> {
        let stored = self.starts.between(document);
        let end = stored.end.min(self.text_len);
        stored.start.min(end)..end
    }

    /// The whole document that holds a position of the text.
    #[inline(always)]
    pub fn containing(&self, position: usize) -> Span {
        let document = if self.len() == 1 { 0 } else { self.search(position) };
        Span { document, positions: self.positions(document) }
    }

    fn search(&self, position: usize) -> usize {
        self.starts.last_up_to(position).0.min(self.len().saturating_sub(1))
    }
}
