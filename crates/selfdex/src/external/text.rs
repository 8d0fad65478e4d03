//! Documents that are kept in spools, and how they are cut into blocks.

use std::ops::Range;

use crate::alphabet::{Alphabet, count_bytes};
use crate::error::Result;
use crate::store::{Buffer, Scratch, Spool};

/// In a block, a byte takes one *place* of memory, and a document takes so many.
pub const PLACES_PER_DOCUMENT: usize = 4;

#[derive(Clone, Default)]
pub struct SpooledText {
    pub bytes: Spool<u8>,
    /// Each document's first position.
    pub starts: Spool<usize>,
    /// Whether [`Self::read`] gives letters in upper case.
    pub raises_case: bool,
}

/// A place before a byte, or before an empty document.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Cut {
    pub document: usize,
    pub position: usize,
    pub offset: usize,
}

pub struct Block {
    pub start: Cut,
    pub end: Cut,
}

impl Block {
    pub fn positions(&self) -> Range<usize> {
        self.start.position..self.end.position
    }

    /// The documents that end in it.
    pub fn ended(&self) -> usize {
        self.end.document - self.start.document
    }

    /// Whether its last document goes on in the tail.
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
        let mut range = 0..self.documents();
        while !range.is_empty() {
            let middle = range.start.midpoint(range.end);
            let is_started = self.starts.get(middle)? <= position;
            range = if is_started { middle + 1..range.end } else { range.start..middle };
        }
        Ok(range.start)
    }

    /// Where the document that holds a position ends.
    pub fn end_of(&self, position: usize) -> Result<usize> {
        let next = self.started_by(position)?;
        if next == self.documents() { Ok(self.len()) } else { self.starts.get(next) }
    }

    /// Tells where documents end among some positions. `next` is the first document that starts after
    /// them all, and is moved back to the first among them.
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

    /// Blocks of at most so many places. The last is the short one, since it is in every tail.
    pub fn blocks(&self, places: usize) -> Result<Vec<Block>> {
        let places = places.max(PLACES_PER_DOCUMENT + 1);
        let (mut cuts, mut room, mut start) = (vec![Cut::default()], places, 0);
        let mut ends = self.starts.cursor(self.documents().min(1));
        for document in 0..self.documents() {
            let (end, mut position) = (ends.next()?.unwrap_or(self.len()), start);
            while end - position + PLACES_PER_DOCUMENT > room {
                position += room.saturating_sub(PLACES_PER_DOCUMENT);
                cuts.push(Cut { document, position, offset: position - start });
                room = places;
            }
            (room, start) = (room - (end - position + PLACES_PER_DOCUMENT), end);
        }
        cuts.push(Cut { document: self.documents(), position: self.len(), offset: 0 });
        cuts.dedup();
        Ok(cuts.windows(2).map(|it| Block { start: it[0], end: it[1] }).collect())
    }
}
