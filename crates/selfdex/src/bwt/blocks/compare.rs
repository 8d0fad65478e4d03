//! Compares suffixes of the text with one suffix, the *pivot*, however long their common prefix is.

use std::ops::Range;

use crate::bits::{gather_low_bits, ones};
use crate::bwt::sort::{Letter, SortText};
use crate::bwt::z_matcher::{ZMatcher, common_prefix};
use crate::error::Result;
use crate::store::Buffer;
use crate::system::parallel;

/// The letters that are compared for 64 suffixes at once. Suffixes that still tie are matched one by
/// one.
const DEPTH: usize = 8;
/// The most words of one task, which keeps a [`ZMatcher`]'s span within its limit.
const MAX_WORDS_PER_TASK: usize = 1 << 24;

pub struct Pivot<'a, L> {
    text: &'a SortText<L>,
    index: usize,
    /// The pivot's letters up to the end of its document, without the separator.
    letters: &'a [L],
}

/// A bit for each suffix of a range, set if the suffix starts with the pivot's first letter and is
/// greater than the pivot. For the other suffixes the first letter decides.
pub struct GreaterBits {
    first: usize,
    words: Buffer<u64>,
}

impl GreaterBits {
    /// The bit of the suffix at `index`, as a number.
    #[inline(always)]
    pub fn get(&self, index: usize) -> usize {
        let bit = index - self.first;
        (self.words[bit / 64] >> (bit % 64) & 1) as usize
    }

    /// The indexes of the suffixes whose bits are set.
    pub fn indexes(&self) -> impl Iterator<Item = usize> {
        let words = self.words.iter().zip((self.first..).step_by(64));
        words.flat_map(|(&word, first)| ones(word).map(move |bit| first + bit))
    }
}

impl<'a, L: Letter> Pivot<'a, L> {
    /// The suffix at `index`, which may be the end of the text.
    pub fn at(text: &'a SortText<L>, index: usize) -> Self {
        let end = if index < text.len() { text.indexes(text.resolve(index).0).end } else { index };
        Self { text, index, letters: &text.letters()[index..end] }
    }

    /// Whether the suffix at `index` is greater than the pivot, given their LCP.
    #[inline]
    fn is_less_than(&self, index: usize, lcp: usize) -> bool {
        match self.letters.get(lcp) {
            Some(own) => self.text.letters().get(index + lcp) > Some(own),
            // The pivot's document has ended. Separators compare by their order in the text.
            None => !self.text.is_document_end(index + lcp) || index > self.index,
        }
    }

    /// How many of a block's sorted suffixes are not greater than the pivot. `entries` are relative
    /// to the index `first`. Adds the number of letters that it compares to `compared`.
    pub fn rank_among(&self, first: usize, entries: &[i32], compared: &mut usize) -> usize {
        // The pivot's LCP with the rows just below and just above the range. Every row in the range
        // shares the lesser of the two, so comparisons skip that many letters.
        let (mut rows, mut shared) = (0..entries.len(), [0; 2]);
        while !rows.is_empty() {
            let middle = rows.start.midpoint(rows.end);
            let (index, known) = (first + entries[middle] as usize, shared[0].min(shared[1]));
            let more = common_prefix(&self.letters[known..], &self.text.letters()[index + known..]);
            let is_above = self.is_less_than(index, known + more);
            (shared[usize::from(is_above)], *compared) = (known + more, *compared + more);
            rows = if is_above { rows.start..middle } else { middle + 1..rows.end };
        }
        rows.start
    }

    /// The bits of the suffixes at `indexes`. None is set if the pivot is a separator.
    pub fn greater_bits(&self, indexes: Range<usize>, threads: usize) -> Result<GreaterBits> {
        let mut words = Buffer::<u64>::zeroed(indexes.len().div_ceil(64))?;
        if !self.letters.is_empty() {
            let per_task = words.len().div_ceil(threads).clamp(1, MAX_WORDS_PER_TASK);
            parallel::try_each(threads, words.chunks_mut(per_task).enumerate(), |(task, own)| {
                let first = indexes.start + 64 * per_task * task;
                self.fill(first..indexes.end.min(first + 64 * own.len()), own)
            })?;
        }
        Ok(GreaterBits { first: indexes.start, words })
    }

    fn fill(&self, indexes: Range<usize>, words: &mut [u64]) -> Result<()> {
        let (all, mut z_box) = (self.text.letters(), 0..0);
        let mut matcher = ZMatcher::new(self.letters, indexes.len())?;
        for (word, first) in words.iter_mut().zip(indexes.clone().step_by(64)) {
            let len = (indexes.end - first).min(64);
            let ties;
            (*word, ties) = match (all[first..].first_chunk(), self.letters.first_chunk()) {
                (Some(window), Some(own)) if len == 64 => compare_prefixes(window, own),
                _ => (0, (0..len).map(|i| u64::from(all[first + i] == self.letters[0]) << i).sum()),
            };
            for bit in ones(ties) {
                let lcp = matcher.match_len(all, first + bit, &mut z_box);
                *word |= u64::from(self.is_less_than(first + bit, lcp)) << bit;
            }
        }
        Ok(())
    }
}

/// For the first 64 suffixes of `window`, two masks: those that start with the pivot's first letter
/// and are greater within [`DEPTH`] letters, and those that are equal that far.
#[inline]
fn compare_prefixes<L: Letter>(window: &[L; 64 + DEPTH], pivot: &[L; DEPTH]) -> (u64, u64) {
    let (mut ties, mut greater) = ([0u8; 64], [0u8; 64]);
    ties.iter_mut().zip(window).for_each(|(tie, &letter)| *tie = u8::from(letter == pivot[0]));
    for (depth, &own) in pivot.iter().enumerate().skip(1) {
        // A length that the compiler cannot see keeps this a loop, which it vectorises.
        let letters = std::hint::black_box(&window[depth..][..64]);
        for ((tie, greater), &letter) in ties.iter_mut().zip(&mut greater).zip(letters) {
            *greater |= *tie & u8::from(letter > own);
            *tie &= u8::from(letter == own);
        }
    }
    let mask = |flags: [u8; 64]| {
        u64::from_le_bytes(bytemuck::cast::<_, [u64; 8]>(flags).map(gather_low_bits))
    };
    (mask(greater), mask(ties))
}
