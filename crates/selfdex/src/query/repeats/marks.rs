//! Marked ranges of positions, which come in any order and may overlap, and are read as maximal ranges in order.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::Plan;
use crate::error::Result;
use crate::store::{Scratch, Spool};
use crate::system::allocate::zeroed;
use crate::system::stop::Stop;

const MARKS_PER_BATCH: usize = 1 << 12;

pub struct Marks(Mutex<Spool<[usize; 2]>>);

impl Marks {
    pub fn new(plan: &Plan) -> Self {
        Self(Spool::new(plan.scratch.as_ref().map(Scratch::another)).into())
    }

    /// Reading takes a bitmap of at most `memory` bytes, and a pass over the marks for each such part of the text.
    pub fn into_ranges(self, text_len: usize, memory: usize) -> MarkedRanges {
        let marks = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        MarkedRanges {
            marks,
            text_len,
            max_words: memory.div_ceil(8),
            bitmap: Vec::new(),
            first: 0,
            next: 0,
        }
    }
}

/// One thread's marks, on their way to the shared ones.
pub struct MarkBatch<'a> {
    all: &'a Marks,
    own: Vec<[usize; 2]>,
}

impl<'a> MarkBatch<'a> {
    pub fn new(all: &'a Marks) -> Self {
        Self { all, own: Vec::new() }
    }

    pub fn push(&mut self, positions: Range<usize>) -> Result<()> {
        self.own.push([positions.start, positions.end]);
        if self.own.len() < MARKS_PER_BATCH { Ok(()) } else { self.flush() }
    }

    pub fn flush(&mut self) -> Result<()> {
        self.all
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .extend(&self.own)
            .map(|()| self.own.clear())
    }
}

pub struct MarkedRanges {
    marks: Spool<[usize; 2]>,
    text_len: usize,
    max_words: usize,
    /// A bit for each position from `first` on, which is set if that is marked.
    bitmap: Vec<u64>,
    first: usize,
    /// The first position that has not been read.
    next: usize,
}

impl MarkedRanges {
    pub fn next(&mut self, stop: &Stop) -> Result<Option<Range<usize>>> {
        let range = self.skip(false, stop)?..self.skip(true, stop)?;
        Ok((!range.is_empty()).then_some(range))
    }

    /// Passes over the positions that are marked, or those that are not. Returns the position after them.
    fn skip(&mut self, is_marked: bool, stop: &Stop) -> Result<usize> {
        while self.next < self.text_len {
            let Some(&word) = self.bitmap.get((self.next - self.first) / 64) else {
                stop.check_stop()?;
                self.load()?;
                continue;
            };
            let others = if is_marked { !word } else { word } >> (self.next % 64);
            if others != 0 {
                self.next += others.trailing_zeros() as usize;
                break;
            }
            self.next = (self.next + 1).next_multiple_of(64);
        }
        Ok(self.next.min(self.text_len))
    }

    /// Fills the bitmap for the positions from `next` on.
    fn load(&mut self) -> Result<()> {
        (self.bitmap, self.first) = (Vec::new(), self.next);
        let mut bitmap =
            zeroed::<u64>((self.text_len - self.first).div_ceil(64).min(self.max_words))?;
        self.marks.visit(|positions| {
            let [mut start, end] =
                positions.map(|it| it.saturating_sub(self.first).min(64 * bitmap.len()));
            while start < end {
                let len = (64 - start % 64).min(end - start);
                bitmap[start / 64] |= u64::MAX >> (64 - len) << (start % 64);
                start += len;
            }
        })?;
        self.bitmap = bitmap;
        Ok(())
    }
}
