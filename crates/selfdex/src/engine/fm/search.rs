//! Backward search: from a pattern to its SA interval.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::Symbol;
use crate::lanes::Lanes;
use crate::rank::{RankedBwt, SmallIntervals};

/// Speculative prefetch starts once the interval has fewer rows than this. Both ends then soon
/// share a cache line, and the lines that they read are unlikely to be cached.
const SPECULATION_ROWS: usize = 1 << 16;
/// How many patterns ahead the k-mer table is prefetched.
const PREFETCH_DISTANCE: usize = 8;

/// A pattern's search between two steps.
#[derive(Clone, Default)]
struct PartialSearch<'a> {
    /// The pattern's index in its batch.
    pattern: usize,
    /// The prefix of the pattern that is still to be searched. `rows` is the SA interval of the
    /// remainder.
    rest: &'a [u8],
    rows: Range<usize>,
}

/// A pattern's search with a step in flight.
#[derive(Clone, Copy, Default)]
struct SearchLane<'a, N> {
    search_step: N,
    rest: &'a [u8],
    pattern: usize,
}

impl<S: RankedBwt> FmIndex<S> {
    /// The SA interval of one pattern.
    pub(super) fn search(&self, pattern: &[u8]) -> Range<usize> {
        self.search_visiting(pattern, |_, _| {})
    }

    /// The SA interval of one pattern. `visit` sees the interval of each suffix of the pattern that
    /// the search passes, with the number of bytes before that suffix.
    #[inline(always)]
    pub(super) fn search_visiting(
        &self,
        pattern: &[u8],
        mut visit: impl FnMut(usize, &Range<usize>),
    ) -> Range<usize> {
        self.cpu.run(
            #[inline(always)]
            || {
                let PartialSearch { mut rest, mut rows, .. } = self.start(0, pattern);
                let mut prefetched_steps = 0;
                loop {
                    if prefetched_steps == 0 && rows.len() < SPECULATION_ROWS {
                        let symbols = rest.iter().rev().map_while(|&it| self.alphabet.symbol(it));
                        prefetched_steps =
                            self.bwt.prefetch_speculatively(rows.start + rows.len() / 2, symbols);
                    }
                    visit(rest.len(), &rows);
                    let Some(symbol) = self.take_symbol(&mut rest, &mut rows) else { return rows };
                    (rows, prefetched_steps) =
                        (self.search_step(symbol, rows), prefetched_steps.saturating_sub(1));
                }
            },
        )
    }

    /// One whole backward-search step. The bounds of an empty interval are unspecified.
    #[inline(always)]
    pub(super) fn search_step(&self, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
        let mut step = S::SearchStep::default();
        if let Some(small) = self.bwt.small_intervals()
            && Self::is_small(&rows)
            && small.start_small_step(&mut step, symbol, rows.clone())
        {
            // If the block lacks the symbol, the result is known without waiting for a cache line.
            let is_absent = small.finish_small_step(&step).is_empty();
            while !is_absent && !small.advance_small_step(&mut step) {}
            return small.finish_small_step(&step);
        }
        self.bwt.complete_search_step(&mut self.bwt.start_search_step(symbol, rows))
    }

    #[inline(always)]
    fn is_small(rows: &Range<usize>) -> bool {
        S::SmallIntervals::MAX_ROWS > 0
            && rows.end.wrapping_sub(rows.start) <= S::SmallIntervals::MAX_ROWS
    }

    /// The SA intervals of many patterns, searched in lanes. A search whose interval has become
    /// small is deferred to a second pass, so that no lane branches on the size of its interval.
    pub(super) fn search_many(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        if let [pattern] = patterns {
            return vec![self.search(pattern)];
        }
        let (mut found, mut deferred) = (vec![0..0; patterns.len()], Vec::new());
        let start = |number: usize| {
            if let (Some(kmer_table), Some(later)) =
                (&self.kmer_table, patterns.get(number + PREFETCH_DISTANCE))
            {
                kmer_table.prefetch(later);
            }
            self.start(number, patterns[number])
        };
        self.cpu.run(
            #[inline(always)]
            || {
                self.search_in_lanes::<false>(
                    (0..patterns.len()).map(start),
                    &mut found,
                    &mut deferred,
                )
            },
        );
        if S::SmallIntervals::MAX_ROWS > 0 {
            self.cpu.run(
                #[inline(always)]
                || self.search_in_lanes::<true>(deferred.into_iter(), &mut found, &mut Vec::new()),
            );
        }
        found
    }

    /// One pass of [`Self::search_many`]: the second if `SMALL`. Finished searches go to `found`,
    /// and the first pass puts those with small intervals into `deferred`.
    #[inline(always)]
    fn search_in_lanes<'a, const SMALL: bool>(
        &self,
        mut waiting: impl Iterator<Item = PartialSearch<'a>>,
        found: &mut [Range<usize>],
        deferred: &mut Vec<PartialSearch<'a>>,
    ) {
        let mut lanes = Lanes::new();
        loop {
            while lanes.free() > 0
                && let Some(PartialSearch { pattern, rest, rows }) = waiting.next()
            {
                let mut lane = SearchLane { search_step: Default::default(), rest, pattern };
                if self.start_next_step::<SMALL>(&mut lane, rows, found, deferred) {
                    lanes.add_moving(lane);
                }
            }
            if lanes.is_empty() {
                return;
            }
            if !SMALL {
                lanes.visit_moving(
                    #[inline(always)]
                    |lane| self.bwt.prepare_search_step(&mut lane.search_step),
                );
            }
            lanes.advance(
                #[inline(always)]
                |lane| match self.small_steps::<SMALL>() {
                    Some(small) => small.advance_small_step(&mut lane.search_step),
                    None => self.bwt.advance_search_step(&mut lane.search_step),
                },
            );
            if self.bwt.has_uncached_tables() {
                lanes.visit_arrived(
                    #[inline(always)]
                    |lane| {
                        let symbol = lane.rest.last().and_then(|&byte| self.alphabet.symbol(byte));
                        self.bwt.prefetch_tables(self.finish::<SMALL>(lane).start, symbol);
                    },
                );
            }
            lanes.restart_arrived(
                #[inline(always)]
                |lane| {
                    self.start_next_step::<SMALL>(lane, self.finish::<SMALL>(lane), found, deferred)
                },
            );
        }
    }

    /// The quick steps for small intervals, if this pass uses them. It is a constant once inlined.
    #[inline(always)]
    fn small_steps<const SMALL: bool>(&self) -> Option<&S::SmallIntervals> {
        if SMALL { self.bwt.small_intervals() } else { None }
    }

    /// The result of the lane's completed step.
    #[inline(always)]
    fn finish<const SMALL: bool>(&self, lane: &SearchLane<S::SearchStep>) -> Range<usize> {
        match self.small_steps::<SMALL>() {
            Some(small) => small.finish_small_step(&lane.search_step),
            None => self.bwt.finish_search_step(&lane.search_step),
        }
    }

    /// Starts the lane's next step from the interval `rows`. Returns false if the search leaves its
    /// lane instead, because it is finished or deferred.
    #[inline(always)]
    fn start_next_step<'a, const SMALL: bool>(
        &self,
        SearchLane { search_step, rest, pattern }: &mut SearchLane<'a, S::SearchStep>,
        mut rows: Range<usize>,
        found: &mut [Range<usize>],
        deferred: &mut Vec<PartialSearch<'a>>,
    ) -> bool {
        if !SMALL && Self::is_small(&rows) {
            deferred.push(PartialSearch { pattern: *pattern, rest, rows });
            return false;
        }
        while let Some(symbol) = self.take_symbol(rest, &mut rows) {
            let Some(small) = self.small_steps::<SMALL>() else {
                *search_step = self.bwt.start_search_step(symbol, rows);
                return true;
            };
            if small.start_small_step(search_step, symbol, rows.clone()) {
                return true;
            }
            rows = self.search_step_cold(symbol, rows);
        }
        found[*pattern] = rows;
        false
    }

    /// The general step, for the rare small interval that the quick step cannot take.
    #[cold]
    #[inline(never)]
    fn search_step_cold(&self, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
        self.bwt.complete_search_step(&mut self.bwt.start_search_step(symbol, rows))
    }

    /// Starts a search with the SA interval of the pattern's last k-mer, or else of its last byte.
    #[inline(always)]
    fn start<'a>(&self, pattern: usize, bytes: &'a [u8]) -> PartialSearch<'a> {
        let (rest, rows) = match self.kmer_table.as_ref().and_then(|it| it.find(bytes)) {
            Some(found) => found,
            None => {
                let (rest, last) = bytes.split_at(bytes.len() - 1);
                (rest, self.alphabet.symbol(last[0]).map_or(0..0, |it| self.alphabet.rows(it)))
            }
        };
        PartialSearch { pattern, rest, rows }
    }

    /// Takes the symbol for the next step off the end of `rest`. `None` if the search has ended,
    /// and `rows` is then its result.
    #[inline(always)]
    fn take_symbol(&self, rest: &mut &[u8], rows: &mut Range<usize>) -> Option<Symbol> {
        let Some(&byte) = rest.split_off_last() else {
            // Only a damaged file gives rows beyond the end of the BWT.
            rows.end = rows.end.min(self.alphabet.total_rows());
            return None;
        };
        let symbol = self.alphabet.symbol(byte).filter(|_| rows.start < rows.end);
        if symbol.is_none() {
            *rows = 0..0;
        }
        symbol
    }
}
