//! Binary search for the rows of the suffixes that start with a pattern.

use std::cmp::Ordering;
use std::ops::Range;

use super::{Entries, SuffixArray};
use crate::lanes::Lanes;

/// The search for one end of the rows, which lies from `low` to `high`.
#[derive(Clone, Copy, Default)]
struct Bound {
    low: usize,
    high: usize,
    /// What the pattern shares with the suffixes on either side. All between share the less.
    shared: [usize; 2],
    /// Where the middle row's suffix starts.
    middle: usize,
}

#[derive(Clone, Copy, Default)]
struct Search<'a> {
    pattern: &'a [u8],
    number: usize,
    /// The ends go together, as the first, until a suffix starts with the pattern.
    bounds: [Bound; 2],
    is_split: bool,
}

impl Search<'_> {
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

    fn start<'a>(&self, number: usize, pattern: &'a [u8]) -> Search<'a> {
        let mut bound = Bound { high: self.text.len(), ..Bound::default() };
        self.fetch(&mut bound);
        Search { pattern, number, bounds: [bound; 2], is_split: false }
    }

    /// Halves the rows, and tells whether the search has ended.
    #[inline(always)]
    fn advance(&self, Search { pattern, bounds, is_split, .. }: &mut Search) -> bool {
        let is_open = |bound: &Bound| bound.low < bound.high;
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

    /// How the middle suffix, cut to the pattern's length, compares with it, and what they share.
    #[inline(always)]
    fn compare(&self, bound: &Bound, pattern: &[u8]) -> (Ordering, usize) {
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
    fn halve(&self, bound: &mut Bound, is_before: bool, shared: usize) {
        let middle = bound.low.midpoint(bound.high);
        bound.shared[usize::from(is_before)] = shared;
        (bound.low, bound.high) =
            if is_before { (middle + 1, bound.high) } else { (bound.low, middle) };
        self.fetch(bound);
    }

    /// Asks for the middle row's text, and for both entries that may be read after it.
    #[inline(always)]
    fn fetch(&self, bound: &mut Bound) {
        let middle = bound.low.midpoint(bound.high);
        bound.middle = self.entries.entry(middle);
        self.text.prefetch(bound.middle.wrapping_add(bound.shared[0].min(bound.shared[1])));
        self.entries.prefetch(bound.low.midpoint(middle));
        self.entries.prefetch((middle + 1).midpoint(bound.high));
    }

    /// A lone search has only itself to overlap with, so it asks for one level more.
    #[inline(always)]
    fn fetch_both_ways(&self, bound: &Bound) {
        let middle = bound.low.midpoint(bound.high);
        for (low, high) in [(bound.low, middle), (middle + 1, bound.high)] {
            let next = low.midpoint(high);
            self.entries.prefetch(low.midpoint(next));
            self.entries.prefetch((next + 1).midpoint(high));
            self.text.prefetch(self.entries.entry(next));
        }
    }
}
