//! Binary search for the SA interval of a pattern.

use std::cmp::Ordering;
use std::ops::Range;

use super::{Entries, SuffixArray};
use crate::lanes::Lanes;

/// The binary search for one bound of the SA interval, which lies in `low..=high`.
#[derive(Clone, Copy, Default)]
struct SearchBound {
    low: usize,
    high: usize,
    /// The lengths of the pattern's common prefixes with the suffixes at `high` and before `low`.
    /// Every suffix in between shares at least the smaller, so comparisons skip that much.
    shared: [usize; 2],
    /// The position of the middle row's suffix.
    middle: usize,
}

/// The search for one pattern, which has index `number` in its batch.
#[derive(Clone, Copy, Default)]
struct BinarySearch<'a> {
    pattern: &'a [u8],
    number: usize,
    /// The searches for the interval's start and end. The first stands for both, until a suffix
    /// that starts with the pattern splits them.
    bounds: [SearchBound; 2],
    is_split: bool,
}

impl BinarySearch<'_> {
    fn rows(&self) -> Range<usize> {
        self.bounds[0].low..self.bounds[usize::from(self.is_split)].low
    }
}

impl<E: Entries> SuffixArray<E> {
    pub(super) fn search(&self, pattern: &[u8]) -> Range<usize> {
        let mut search = self.start(0, pattern);
        while !self.advance(&mut search) {
            let bounds = &search.bounds[..1 + usize::from(search.is_split)];
            bounds.iter().for_each(|bound| self.fetch_both_ways(bound));
        }
        search.rows()
    }

    pub(super) fn search_many(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        let mut found = vec![0..0; patterns.len()];
        let (mut lanes, mut waiting) = (Lanes::new(), patterns.iter().enumerate());
        loop {
            for (number, pattern) in waiting.by_ref().take(lanes.free()) {
                lanes.add_moving(self.start(number, pattern));
            }
            if lanes.is_empty() {
                return found;
            }
            lanes.advance(|search| self.advance(search));
            lanes.retain_arrived(|search| {
                found[search.number] = search.rows();
                false
            });
        }
    }

    fn start<'a>(&self, number: usize, pattern: &'a [u8]) -> BinarySearch<'a> {
        let mut bound = SearchBound { high: self.text.len(), ..SearchBound::default() };
        self.fetch(&mut bound);
        BinarySearch { pattern, number, bounds: [bound; 2], is_split: false }
    }

    /// Takes one step of the binary search. Returns whether the search has ended.
    #[inline(always)]
    fn advance(&self, BinarySearch { pattern, bounds, is_split, .. }: &mut BinarySearch) -> bool {
        let is_open = |bound: &SearchBound| bound.low < bound.high;
        if *is_split {
            for (bound, last_before) in bounds.iter_mut().zip([Ordering::Less, Ordering::Equal]) {
                if is_open(bound) {
                    let (order, shared) = self.compare(bound, pattern);
                    self.halve(bound, order <= last_before, shared);
                }
            }
        } else if is_open(&bounds[0]) {
            let (order, shared) = self.compare(&bounds[0], pattern);
            if order.is_eq() {
                (bounds[1], *is_split) = (bounds[0], true);
                self.halve(&mut bounds[1], true, shared);
            }
            self.halve(&mut bounds[0], order.is_lt(), shared);
        }
        !is_open(&bounds[0]) && !is_open(&bounds[usize::from(*is_split)])
    }

    /// Compares the middle suffix, cut to the pattern's length, with the pattern. Also returns the
    /// length of their common prefix.
    #[inline(always)]
    fn compare(&self, bound: &SearchBound, pattern: &[u8]) -> (Ordering, usize) {
        let end = self.documents.containing(bound.middle.min(self.text.len())).positions.end;
        let suffix = self.text.get(bound.middle..end).unwrap_or_default();
        let suffix = &suffix[..suffix.len().min(pattern.len())];
        let mut shared = bound.shared[0].min(bound.shared[1]).min(suffix.len());
        let word = |bytes: &[u8]| bytes.first_chunk().copied().map(u64::from_le_bytes);
        while let Some((a, b)) = word(&suffix[shared..]).zip(word(&pattern[shared..])) {
            if a != b {
                return (
                    a.swap_bytes().cmp(&b.swap_bytes()),
                    shared + (a ^ b).trailing_zeros() as usize / 8,
                );
            }
            shared += 8;
        }
        shared +=
            suffix[shared..].iter().zip(&pattern[shared..]).take_while(|(a, b)| a == b).count();
        (suffix.get(shared).cmp(&pattern.get(shared)), shared)
    }

    #[inline(always)]
    fn halve(&self, bound: &mut SearchBound, is_before: bool, shared: usize) {
        let middle = bound.low.midpoint(bound.high);
        bound.shared[usize::from(is_before)] = shared;
        (bound.low, bound.high) =
            if is_before { (middle + 1, bound.high) } else { (bound.low, middle) };
        self.fetch(bound);
    }

    /// Prefetches the middle row's text, and both entries that the next step may read.
    #[inline(always)]
    fn fetch(&self, bound: &mut SearchBound) {
        let middle = bound.low.midpoint(bound.high);
        bound.middle = self.entries.entry(middle);
        self.text.prefetch(bound.middle.wrapping_add(bound.shared[0].min(bound.shared[1])));
        self.entries.prefetch(bound.low.midpoint(middle));
        self.entries.prefetch((middle + 1).midpoint(bound.high));
    }

    /// Prefetches one more level, for a single search, which has no others to overlap its cache
    /// misses with.
    #[inline(always)]
    fn fetch_both_ways(&self, bound: &SearchBound) {
        let middle = bound.low.midpoint(bound.high);
        for (low, high) in [(bound.low, middle), (middle + 1, bound.high)] {
            let next = low.midpoint(high);
            self.entries.prefetch(low.midpoint(next));
            self.entries.prefetch((next + 1).midpoint(high));
            self.text.prefetch(self.entries.entry(next));
        }
    }
}
