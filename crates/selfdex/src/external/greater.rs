//! For each suffix, whether it is greater than the first one of the tail. That one bit settles every
//! comparison that runs past the end of a block.

use std::ops::Range;

use super::text::{Block, SpooledText};
use crate::error::Result;
use crate::store::{Buffer, Scratch};

/// A bit for each position of the text. Whole words are read and written.
pub struct BitFile(Scratch);

impl BitFile {
    pub fn new(scratch: Scratch, text_len: usize) -> Result<Self> {
        scratch.set_len(8 * (text_len / 64 + 1)).map(|()| Self(scratch))
    }

    pub fn read(&self, position: usize, words: &mut [u64]) -> Result<()> {
        self.0.read(position / 64 * 8, bytemuck::cast_slice_mut(words))
    }

    pub fn write(&self, position: usize, words: &[u64]) -> Result<()> {
        self.0.write(position / 64 * 8, bytemuck::cast_slice(words))
    }

    pub fn get(&self, position: usize) -> Result<bool> {
        let mut word = [0];
        self.read(position, &mut word).map(|()| word[0] >> (position % 64) & 1 == 1)
    }

    pub fn load(&self, positions: Range<usize>) -> Result<Bits> {
        let mut bits = Bits::zeros(positions)?;
        self.read(bits.first, &mut bits.words).map(|()| bits)
    }

    pub fn store(&self, bits: &Bits) -> Result<()> {
        self.write(bits.first, &bits.words)
    }
}

/// The bits of some positions.
pub struct Bits {
    first: usize,
    words: Buffer<u64>,
}

impl Bits {
    fn zeros(positions: Range<usize>) -> Result<Self> {
        let first = positions.start / 64 * 64;
        Ok(Self { first, words: Buffer::zeroed((positions.end - first).div_ceil(64))? })
    }

    #[inline]
    pub fn get(&self, position: usize) -> bool {
        self.words[(position - self.first) / 64] >> (position % 64) & 1 == 1
    }

    /// Sets a bit that is still zero.
    #[inline]
    pub fn set(&mut self, position: usize, bit: bool) {
        self.words[(position - self.first) / 64] |= u64::from(bit) << (position % 64);
    }
}

/// The bits of an open block's suffixes that start with the same byte as its tail. `starts` has its
/// documents' places among its `bytes`, and `of_tail` the tail's own bits.
pub fn compare_with_tail(
    text: &SpooledText,
    block: &Block,
    (bytes, starts): (&[u8], &[usize]),
    of_tail: &BitFile,
) -> Result<Bits> {
    let (tail, tail_end) = (block.end.position, text.end_of(block.end.position)?);
    let head = text.load(tail..tail_end.min(tail + bytes.len()))?;
    let of_tail = of_tail.load(tail..tail_end.min(tail + bytes.len() + 1))?;
    let mut own_matches = Buffer::<u32>::zeroed(head.len())?;
    let mut matcher =
        Matcher { head: &head, own_matches: &mut own_matches, known: 1, own_last: 0..0 };
    let mut greater = Bits::zeros(block.positions())?;
    for (number, &start) in starts.iter().enumerate() {
        let next = starts.get(number + 1).copied();
        let (document, mut last) = (&bytes[start..next.unwrap_or(bytes.len())], 0..0);
        for at in memchr::memchr_iter(head[0], document) {
            let len = matcher.common(document, at, &mut last);
            let is_greater = match (document.get(at + len), head.get(len)) {
                (Some(own), other) => Some(own) > other,
                // Its separator is less than any byte, and than the tail's separator.
                (None, _) if next.is_some() => false,
                // It goes on with the tail, and the tail with a later suffix.
                (None, _) => tail + len == tail_end || !of_tail.get(tail + len),
            };
            greater.set(block.start.position + start + at, is_greater);
        }
    }
    Ok(greater)
}

/// Gusfield's Z algorithm, whose table is filled only as far as a match has reached.
struct Matcher<'a> {
    head: &'a [u8],
    /// How much of `head` is repeated at each of its first `known` places.
    own_matches: &'a mut [u32],
    known: usize,
    own_last: Range<usize>,
}

impl Matcher<'_> {
    /// How much of `head` stands at a place. `last` is the match that has reached furthest.
    #[inline]
    fn common(&mut self, text: &[u8], at: usize, last: &mut Range<usize>) -> usize {
        while at < last.end && self.known <= at - last.start {
            let len =
                extend(self.head, self.own_matches, self.head, self.known, &mut self.own_last);
            self.own_matches[self.known] = len as u32;
            self.known += 1;
        }
        extend(self.head, self.own_matches, text, at, last)
    }
}

#[inline]
fn extend(head: &[u8], table: &[u32], text: &[u8], at: usize, last: &mut Range<usize>) -> usize {
    let sure = last.end.saturating_sub(at);
    if sure > 0 && (table[at - last.start] as usize) < sure {
        return table[at - last.start] as usize;
    }
    let len =
        sure + text[at + sure..].iter().zip(&head[sure..]).take_while(|(a, b)| a == b).count();
    *last = at..at + len;
    len
}
