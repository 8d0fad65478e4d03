//! The bytes that precede or follow a pattern, found by counting the pattern with each byte added.

use super::pattern::{byte_normalizer, normalize};
use super::{combine, counting};
use crate::error::Result;
use crate::index::Index;
use crate::system::short_sort::sort_short;

/// Bounds the memory for the copies of a long pattern.
const BYTES_PER_BATCH: usize = 1 << 20;

/// The bytes that follow the pattern, with their counts, the most frequent first.
pub fn next_bytes(index: &Index, pattern: &[u8]) -> Result<Vec<(u8, u64)>> {
    let pattern = &*normalize(index, pattern)?;
    let mut next = count_insertions(index, pattern, pattern.len())?;
    sort_short(&mut next, |&(_, count)| [!count as usize, 0]);
    Ok(next)
}

/// Each byte that gives a string of the text when it is inserted into the pattern at `offset`, in
/// ascending order, with that string's count.
///
/// Trying every byte is cheap: most searches fail within a few steps, and they all run as one
/// batch.
pub fn count_insertions(index: &Index, pattern: &[u8], offset: usize) -> Result<Vec<(u8, u64)>> {
    let normalized = byte_normalizer(index);
    let is_candidate = |&byte: &u8| normalized(byte) == byte && combine::may_occur(index, byte);
    let bytes: Vec<_> = (0..=u8::MAX).filter(is_candidate).collect();
    let (mut counts, len) = (Vec::new(), pattern.len() + 1);
    for bytes in bytes.chunks(BYTES_PER_BATCH.div_ceil(len)) {
        let mut copies =
            [&pattern[..offset], &[0], &pattern[offset..]].concat().repeat(bytes.len());
        copies.chunks_mut(len).zip(bytes).for_each(|(copy, &byte)| copy[offset] = byte);
        counts.extend(counting::count_many(index, &copies.chunks(len).collect::<Vec<_>>())?);
    }
    Ok(bytes.into_iter().zip(counts).filter(|&(_, count)| count > 0).collect())
}
