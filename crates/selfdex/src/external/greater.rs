//! The `gt` bit vector of bwtdisk: for each suffix, whether it is greater than the tail's first
//! suffix. That bit settles every comparison that runs past the end of a block.

use std::ops::Range;

use super::text::{Block, SpooledText};
use crate::bwt::ZMatcher;
use crate::error::Result;
use crate::store::{Buffer, Scratch};

/// A temporary file with a bit for each position of the text. Reads and writes take whole words,
/// starting with the word that holds the given position.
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

    pub fn load(&self, positions: Range<usize>) -> Result<BitRange> {
        let mut bits = BitRange::zeros(positions)?;
        self.read(bits.first, &mut bits.words).map(|()| bits)
    }

    pub fn store(&self, bits: &BitRange) -> Result<()> {
        self.write(bits.first, &bits.words)
    }
}

/// The bits of a range of positions, in memory.
pub struct BitRange {
    /// The position of the first bit, a multiple of 64.
    first: usize,
    words: Buffer<u64>,
}

impl BitRange {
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

/// Tells which suffixes of an open block are greater than its tail. Only those that start with the
/// tail's first byte are compared, since the first byte decides for the others.
///
/// `bytes` is the block's text, `starts` has its documents' starts in `bytes`, and `tail_bits` has
/// the bits of the tail's own suffixes.
pub fn compare_with_tail(
    text: &SpooledText,
    block: &Block,
    (bytes, starts): (&[u8], &[usize]),
    tail_bits: &BitFile,
) -> Result<BitRange> {
    let (tail, tail_end) = (block.end.position, text.end_of(block.end.position)?);
    let head = text.load(tail..tail_end.min(tail + bytes.len()))?;
    let tail_bits = tail_bits.load(tail..tail_end.min(tail + bytes.len() + 1))?;
    let mut matcher = ZMatcher::new(&head, bytes.len())?;
    let mut greater = BitRange::zeros(block.positions())?;
    for (number, &start) in starts.iter().enumerate() {
        let next = starts.get(number + 1).copied();
        let (document, mut z_box) = (&bytes[start..next.unwrap_or(bytes.len())], 0..0);
        for at in memchr::memchr_iter(head[0], document) {
            let len = matcher.match_len(document, at, &mut z_box);
            let is_greater = match (document.get(at + len), head.get(len)) {
                (Some(own), other) => Some(own) > other,
                // The suffix's document ends. Its separator is less than any byte, and less than
                // the separator of the tail's later document.
                (None, _) if next.is_some() => false,
                // The suffix reaches the block's end, and continues with the tail. So the tail is
                // compared with its own suffix at `tail + len`, whose bit is known.
                (None, _) => tail + len == tail_end || !tail_bits.get(tail + len),
            };
            greater.set(block.start.position + start + at, is_greater);
        }
    }
    Ok(greater)
}
