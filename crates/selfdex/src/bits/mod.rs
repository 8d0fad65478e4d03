//! Succinct data structures: packed arrays, bit vectors with rank, Elias–Fano sequences and
//! balanced parentheses. Each is written by a builder, and read straight from the file's bytes.
//!
//! On a damaged file every read returns some value: none panics, and none loops for ever.

mod bucketed;
mod chunked;
mod elias_fano;
mod gap_grammar;
mod hybrid;
mod marked_rows;
mod packed;
mod parentheses;
mod rank;
mod stream;
mod vector;
mod word;

pub use bucketed::BucketedList;
pub use chunked::ChunkedBitmap;
pub use elias_fano::{EliasFano, EliasFanoBuilder, ValueSource};
pub use gap_grammar::GapGrammar;
pub use hybrid::{HybridBits, HybridBuilder, HybridStretch, UnitCursor};
pub use marked_rows::{MarkedRows, MarkedRowsBuilder};
pub use packed::{Packed, PackedBuilder};
pub use parentheses::{Parentheses, ParenthesesBuilder, TreeNode};
pub use rank::{RankBits, RankBitsBuilder};
pub use stream::{BitStream, BitStreamBuilder, WIDEST};
pub use vector::Vector;
pub use word::{
    PIVOT, between_pivot, extract_bits, gather_low_bits, low_bits, ones, rank_from_pivot,
    select_in_word, width_of,
};

use std::ops::Range;

/// Binary search: the first index in `range` for which `is_before` is false, or the range's end.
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
