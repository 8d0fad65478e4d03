//! Compact arrays and sets of integers. Each is written by a builder and read in place.
//!
//! On a damaged file every read gives some value: none panics, and none loops for ever.

mod ascending;
mod marks;
mod packed;

pub use ascending::Ascending;
pub use marks::{Marks, MarksBuilder};
pub use packed::{Packed, PackedBuilder};

use std::ops::Range;

/// The number of bits that hold every value up to `largest`.
pub fn width_of(largest: usize) -> u32 {
    usize::BITS - largest.leading_zeros()
}

/// Bit `i` of the result is the lowest bit of the word's byte `i`.
#[inline(always)]
pub fn gather_low_bits(word: u64) -> u8 {
    ((word & 0x0101_0101_0101_0101).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// The first index in `range` for which `is_before` is false, or the range's end.
#[inline(always)]
pub fn partition_point(range: Range<usize>, is_before: impl Fn(usize) -> bool) -> usize {
    let (mut first, mut len) = (range.start, range.len());
    while len > 0 {
        let half = len / 2;
        let after = first + len - half;
        first = std::hint::select_unpredictable(is_before(first + half), after, first);
        len = half;
    }
    first
}
