//! Backward search: from a pattern to its SA interval.
//!
//! [`BackwardStepper::intervals`](crate::engine::BackwardStepper::intervals) says what an empty interval holds.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::Symbol;
use crate::lanes::{RoundRobin, Turn};
use crate::rank::{LfWalk, RankedBwt, walk_in_lanes};

/// Speculative prefetch starts once the interval has fewer rows than this. Both ends then soon
/// share a cache line, and the lines that they read are unlikely to be cached.
const SPECULATION_ROWS: usize = 1 << 16;
/// How many patterns ahead the k-mer table is prefetched.
const PREFETCH_DISTANCE: usize = 8;

/// A pattern's search with a step in flight.
#[derive(Clone, Copy, Default)]
struct SearchLane<'a, N> {
    search_step: N,
    /// The symbol of the next step, once this one has ended.
    symbol: Symbol,
    /// The prefix of the pattern that is still to be searched.
    rest: &'a [u8],
    /// The pattern's index in its batch.
    pattern: usize,
}

/// A search whose interval is down to one row. `rest` and `pattern` are as in a [`SearchLane`].
#[derive(Clone, Copy, Default)]
struct SingleRowSearch<'a> {
    row: usize,
    rest: &'a [u8],
    pattern: usize,
}

impl LfWalk for SingleRowSearch<'_> {
    #[inline(always)]
    fn row(&self) -> usize {
        self.row
    }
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
                let (mut rest, mut rows) = self.start(pattern);
                let mut prefetched_steps = 0;
                loop {
                    if prefetched_steps == 0 && rows.len() < SPECULATION_ROWS {
                        let symbols = rest.iter().rev().map_while(|&it| self.alphabet.symbol(it));
                        prefetched_steps =
                            self.bwt.prefetch_speculatively(rows.start + rows.len() / 2, symbols);
                    }
                    visit(rest.len(), &rows);
                    let Some(symbol) = self.take_symbol(&mut rest, &mut rows) else { return rows };
                    (rows, prefetched_steps) = (
                        self.bwt.lone_search_step(symbol, rows),
                        prefetched_steps.saturating_sub(1),
                    );
                }
            },
        )
    }

    /// The SA intervals of many patterns, searched in lanes.
    pub(super) fn search_many(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        if let [pattern] = patterns {
            return vec![self.search(pattern)];
        }
        let mut found = vec![0..0; patterns.len()];
        let mut single_rows = Vec::new();
        self.cpu.run(
            #[inline(always)]
            || self.search_in_lanes(patterns, &mut found, &mut single_rows),
        );
        if S::FOLLOWS_SINGLE_ROWS {
            self.cpu.run(
                #[inline(always)]
                || self.follow_in_lanes(&single_rows, &mut found),
            );
        }
        found
    }

    /// Ends the searches that have one row left, by LF steps whose symbols must be the pattern's.
    #[inline(always)]
    fn follow_in_lanes(&self, searches: &[SingleRowSearch], found: &mut [Range<usize>]) {
        walk_in_lanes(
            &self.bwt,
            searches.iter().copied(),
            #[inline(always)]
            |search, step| {
                let (symbol, row) = self.bwt.finish_lf_step(step);
                let wanted = search.rest.split_off_last();
                let matches = wanted.and_then(|&it| self.alphabet.symbol(it)) == Some(symbol);
                if !matches {
                    found[search.pattern] = search.rest.len() + 1..search.rest.len() + 1;
                } else if search.rest.is_empty() {
                    found[search.pattern] =
                        row..row.saturating_add(1).min(self.alphabet.total_rows());
                }
                search.row = row;
                matches && !search.rest.is_empty()
            },
        );
    }

    /// Writes each pattern's interval to `found`, or else leaves its search in `single_rows`.
    #[inline(always)]
    fn search_in_lanes<'a>(
        &self,
        patterns: &[&'a [u8]],
        found: &mut [Range<usize>],
        single_rows: &mut Vec<SingleRowSearch<'a>>,
    ) {
        let (mut lanes, mut waiting) = (RoundRobin::<SearchLane<_>>::new(), 0..patterns.len());
        loop {
            lanes.fill(
                #[inline(always)]
                |lane| {
                    for pattern in waiting.by_ref() {
                        if let (Some(kmer_table), Some(later)) =
                            (&self.kmer_table, patterns.get(pattern + PREFETCH_DISTANCE))
                        {
                            kmer_table.prefetch(later);
                        }
                        let (mut rest, mut rows) = self.start(patterns[pattern]);
                        if let Some(symbol) = self.take_symbol(&mut rest, &mut rows) {
                            self.bwt.restart_search_step(&mut lane.search_step, symbol, rows);
                            (lane.rest, lane.pattern) = (rest, pattern);
                            return true;
                        }
                        found[pattern] = rows;
                    }
                    false
                },
            );
            if lanes.queries().is_empty() {
                return;
            }
            for lane in lanes.queries() {
                self.bwt.prepare_search_step(&mut lane.search_step);
            }
            lanes.round(
                #[inline(always)]
                |lane| {
                    if !self.bwt.advance_search_step(&mut lane.search_step) {
                        return Turn::Moving;
                    }
                    let mut rows = self.bwt.finish_search_step(&lane.search_step);
                    if S::FOLLOWS_SINGLE_ROWS && rows.len() == 1 && !lane.rest.is_empty() {
                        let SearchLane { rest, pattern, .. } = *lane;
                        single_rows.push(SingleRowSearch { row: rows.start, rest, pattern });
                        return Turn::Ended;
                    }
                    let Some(symbol) = self.take_symbol(&mut lane.rest, &mut rows) else {
                        found[lane.pattern] = rows;
                        return Turn::Ended;
                    };
                    self.bwt.prefetch_tables(rows.start, Some(symbol));
                    lane.symbol = symbol;
                    Turn::Arrived
                },
                #[inline(always)]
                |SearchLane { search_step, symbol, .. }| {
                    let rows = self.bwt.finish_search_step(search_step);
                    self.bwt.restart_search_step(search_step, *symbol, rows);
                },
            );
        }
    }

    /// Starts a search with the SA interval of the pattern's last k-mer, or else of its last byte.
    /// Returns the rest of the pattern too.
    #[inline(always)]
    fn start<'a>(&self, pattern: &'a [u8]) -> (&'a [u8], Range<usize>) {
        if let Some(found) = self.kmer_table.as_ref().and_then(|it| it.find(pattern)) {
            return found;
        }
        let (rest, last) = pattern.split_at(pattern.len() - 1);
        (rest, self.alphabet.symbol(last[0]).map_or(0..0, |it| self.alphabet.rows(it)))
    }

    /// Takes the symbol for the next step off the end of `rest`. `None` if the search has ended,
    /// and `rows` is then its result.
    #[inline(always)]
    fn take_symbol(&self, rest: &mut &[u8], rows: &mut Range<usize>) -> Option<Symbol> {
        let is_empty = rows.start >= rows.end;
        let Some(&byte) = rest.split_off_last() else {
            // Only a damaged file gives rows beyond the end of the BWT.
            *rows =
                if is_empty { 1..1 } else { rows.start..rows.end.min(self.alphabet.total_rows()) };
            return None;
        };
        let symbol = self.alphabet.symbol(byte).filter(|_| !is_empty);
        if symbol.is_none() {
            let unmatched = rest.len() + 1 + usize::from(is_empty);
            *rows = unmatched..unmatched;
        }
        symbol
    }
}
