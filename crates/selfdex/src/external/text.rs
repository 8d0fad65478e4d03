//! A text that is kept in spools, and its division into blocks.

use std::ops::Range;

use crate::alphabet::{Alphabet, count_bytes};
use crate::error::Result;
use crate::store::{Buffer, Scratch, Spool};
use crate::system::allocate::zeroed;

/// A block's size is measured as a *weight*, which is in proportion to the memory for sorting the
/// block. Each byte weighs 1, and each document adds this much.
pub const DOCUMENT_WEIGHT: usize = 4;

/// Documents end to end, in memory or in temporary files.
#[derive(Clone, Default)]
pub struct SpooledText {
    pub bytes: Spool<u8>,
    /// Each document's first position.
    pub starts: Spool<usize>,
    /// Whether [`Self::read`] gives letters in upper case.
    pub raises_case: bool,
}

/// A point between blocks: before a byte, or before an empty document.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct BlockBoundary {
    pub document: usize,
    pub position: usize,
    pub offset: usize,
}

/// A part of the text that is sorted in memory at once.
pub struct Block {
    pub start: BlockBoundary,
    pub end: BlockBoundary,
}

impl Block {
    pub fn positions(&self) -> Range<usize> {
        self.start.position..self.end.position
    }

    /// The number of documents that end in the block.
    pub fn ended(&self) -> usize {
        self.end.document - self.start.document
    }

    /// Whether the block's last document continues in the tail.
    pub fn is_open(&self) -> bool {
        self.end.offset > 0
    }
}

impl SpooledText {
    pub fn len(&self) -> usize {
        self.bytes.len()
    }

    pub fn documents(&self) -> usize {
        self.starts.len()
    }

    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.bytes.spill(&scratch.another())?;
        self.starts.spill(&scratch.another())
    }

    /// The same documents, each back to front. A text on disk is copied to a file beside `scratch`.
    pub fn reversed(self, scratch: &Scratch) -> Result<Self> {
        const BYTES_PER_READ: usize = 1 << 20;
        let (len, Self { bytes, starts, raises_case }) = (self.len(), self);
        let for_each_document = |take: &mut dyn FnMut(Range<usize>) -> Result<()>| {
            let mut start = 0;
            starts.for_each(|end| take(std::mem::replace(&mut start, end)..end))?;
            take(start..len)
        };
        if !bytes.is_on_disk() {
            let mut bytes = bytes.into_vec()?;
            for_each_document(&mut |positions| {
                bytes[positions].reverse();
                Ok(())
            })?;
            return Ok(Self { bytes: bytes.into(), starts, raises_case });
        }
        let (mut reversed, mut buffer) = (Spool::new(Some(scratch.another())), Vec::new());
        for_each_document(&mut |positions| {
            positions.clone().step_by(BYTES_PER_READ).rev().try_for_each(|start| {
                buffer.resize(BYTES_PER_READ.min(positions.end - start), 0);
                bytes.copy_to(start, &mut buffer)?;
                buffer.reverse();
                reversed.extend(&buffer)
            })
        })?;
        Ok(Self { bytes: reversed, starts, raises_case })
    }

    pub fn read(&self, position: usize, out: &mut [u8]) -> Result<()> {
        self.bytes.copy_to(position, out)?;
        if self.raises_case {
            out.make_ascii_uppercase();
        }
        Ok(())
    }

    pub fn load(&self, positions: Range<usize>) -> Result<Buffer<u8>> {
        let mut bytes = Buffer::zeroed(positions.len())?;
        self.read(positions.start, &mut bytes).map(|()| bytes)
    }

    /// The whole text in memory, as [`Self::read`] gives it.
    pub fn to_vec(&self) -> Result<Vec<u8>> {
        let mut bytes = zeroed(self.len())?;
        self.read(0, &mut bytes).map(|()| bytes)
    }

    /// Each document's first position, then the length of the text.
    pub fn starts_with_end(&self) -> Result<Vec<usize>> {
        let mut starts = zeroed(self.documents() + 1)?;
        starts[self.documents()] = self.len();
        self.starts.copy_to(0, &mut starts[..self.documents()]).map(|()| starts)
    }

    pub fn alphabet(&self) -> Result<Alphabet> {
        let mut counts = [0; 256];
        self.bytes.for_each_chunk(|chunk| {
            for (byte, count) in (0..=u8::MAX).zip(count_bytes(chunk)) {
                let byte = if self.raises_case { byte.to_ascii_uppercase() } else { byte };
                counts[usize::from(byte)] += count;
            }
            Ok(())
        })?;
        Ok(Alphabet::from_counts(&counts, self.documents()))
    }

    /// The number of documents that start at or before a position.
    pub fn started_by(&self, position: usize) -> Result<usize> {
        self.starts.partition_point(|start| start <= position)
    }

    /// Where the document that holds a position ends.
    pub fn end_of(&self, position: usize) -> Result<usize> {
        let next = self.started_by(position)?;
        if next == self.documents() { Ok(self.len()) } else { self.starts.get(next) }
    }

    /// Calls `take` with each document end that lies in `positions`, from last to first.
    ///
    /// `next` is a cursor for walking the text backward. It must be the first document that starts
    /// after `positions`, and becomes the first that starts at or after `positions.start`.
    pub fn for_each_end(
        &self,
        positions: Range<usize>,
        next: &mut usize,
        mut take: impl FnMut(usize),
    ) -> Result<()> {
        if positions.contains(&self.len()) {
            take(self.len());
        }
        let (mut buffer, mut step) = (Vec::new(), 16);
        while *next > 0 {
            for &start in
                self.starts.read(next.saturating_sub(step)..*next, &mut buffer)?.iter().rev()
            {
                if start < positions.start {
                    return Ok(());
                }
                take(start);
                *next -= 1;
            }
            step = (4 * step).min(4096);
        }
        Ok(())
    }

    /// Cuts the text into blocks of at most this `weight`. The short block comes last, because the
    /// last block is in every tail, and so is scanned most often.
    pub fn blocks(&self, weight: usize) -> Result<Vec<Block>> {
        let weight = weight.max(DOCUMENT_WEIGHT + 1);
        let (mut cuts, mut free_weight, mut start) = (vec![BlockBoundary::default()], weight, 0);
        let mut ends = self.starts.cursor(self.documents().min(1));
        for document in 0..self.documents() {
            let (end, mut position) = (ends.next()?.unwrap_or(self.len()), start);
            while end - position + DOCUMENT_WEIGHT > free_weight {
                position += free_weight.saturating_sub(DOCUMENT_WEIGHT);
                cuts.push(BlockBoundary { document, position, offset: position - start });
                free_weight = weight;
            }
            (free_weight, start) = (free_weight - (end - position + DOCUMENT_WEIGHT), end);
        }
        cuts.push(BlockBoundary { document: self.documents(), position: self.len(), offset: 0 });
        cuts.dedup();
        Ok(cuts.windows(2).map(|it| Block { start: it[0], end: it[1] }).collect())
    }
}
