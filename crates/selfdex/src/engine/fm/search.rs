//! Backward search: from a pattern to the rows of the suffixes that start with it.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::Symbol;
use crate::lanes::Lanes;
use crate::rank::Sequence;

/// A range of fewer rows soon lies in one line, and its own lines are no longer in the cache.
const FORESEEN_ROWS: usize = 1 << 16;
/// How many patterns ahead their endings are fetched.
const LOOK_AHEAD: usize = 8;

/// A pattern between two steps.
#[derive(Clone, Default)]
struct Search<'a> {
    pattern: usize,
    /// Its bytes that are still to be put in front of `rows`.
    rest: &'a [u8],
    rows: Range<usize>,
}

#[derive(Clone, Copy, Default)]
struct Lane<'a, N> {
    narrowing: N,
    rest: &'a [u8],
    pattern: usize,
}

impl<S: Sequence> FmIndex<S> {
    pub(super) fn search(&self, pattern: &[u8]) -> Range<usize> {
        self.cpu.run(
            #[inline(always)]
            || {
                let Search { mut rest, mut rows, .. } = self.start(0, pattern);
                let mut foreseen = 0;
                loop {
                    if foreseen == 0 && rows.len() < FORESEEN_ROWS {
                        let symbols = rest.iter().rev().map_while(|&it| self.alphabet.symbol(it));
                        foreseen =
                            self.bwt.prefetch_speculatively(rows.start + rows.len() / 2, symbols);
                    }
                    let Some(symbol) = self.take_symbol(&mut rest, &mut rows) else { return rows };
                    (rows, foreseen) = (self.narrow(symbol, rows), foreseen.saturating_sub(1));
                }
            },
        )
    }

    /// One whole step. The rows mean nothing if they are none.
    #[inline(always)]
    pub(super) fn narrow(&self, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
        let mut close = S::Narrowing::default();
        if Self::is_close(&rows) && self.bwt.start_close(&mut close, symbol, rows.clone()) {
            // Where the block lacks the symbol, no line need be waited for.
            let is_absent = self.bwt.finish_close(&close).is_empty();
            while !is_absent && !self.bwt.advance_close(&mut close) {}
            return self.bwt.finish_close(&close);
        }
        self.bwt.complete_narrowing(&mut self.bwt.start_narrowing(symbol, rows))
    }

    #[inline(always)]
    fn is_close(rows: &Range<usize>) -> bool {
        S::CLOSE_ROWS > 0 && rows.end.wrapping_sub(rows.start) <= S::CLOSE_ROWS
    }

    /// Close ranges wait until the others are through, so that no lane has to ask which it has.
    pub(super) fn search_many(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        if let [pattern] = patterns {
            return vec![self.search(pattern)];
        }
        let (mut found, mut close) = (vec![0..0; patterns.len()], Vec::new());
        let start = |number: usize| {
            if let (Some(kmer_table), Some(later)) =
                (&self.kmer_table, patterns.get(number + LOOK_AHEAD))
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
                    &mut close,
                )
            },
        );
        if S::CLOSE_ROWS > 0 {
            self.cpu.run(
                #[inline(always)]
                || self.search_in_lanes::<true>(close.into_iter(), &mut found, &mut Vec::new()),
            );
        }
        found
    }

    #[inline(always)]
    fn search_in_lanes<'a, const CLOSE: bool>(
        &self,
        mut waiting: impl Iterator<Item = Search<'a>>,
        found: &mut [Range<usize>],
        close: &mut Vec<Search<'a>>,
    ) {
        let mut lanes = Lanes::new();
        loop {
            while lanes.free() > 0
                && let Some(Search { pattern, rest, rows }) = waiting.next()
            {
                let mut lane = Lane { narrowing: Default::default(), rest, pattern };
                if self.go_on::<CLOSE>(&mut lane, rows, found, close) {
                    lanes.add_moving(lane);
                }
            }
            if lanes.is_empty() {
                return;
            }
            if !CLOSE {
                lanes.visit_moving(
                    #[inline(always)]
                    |lane| self.bwt.prepare_narrowing(&mut lane.narrowing),
                );
            }
            lanes.advance(
                #[inline(always)]
                |lane| match CLOSE {
                    true => self.bwt.advance_close(&mut lane.narrowing),
                    false => self.bwt.advance_narrowing(&mut lane.narrowing),
                },
            );
            if self.bwt.has_far_tables() {
                lanes.visit_arrived(
                    #[inline(always)]
                    |lane| {
                        let symbol = lane.rest.last().and_then(|&byte| self.alphabet.symbol(byte));
                        self.bwt.fetch_tables(self.finish::<CLOSE>(lane).start, symbol);
                    },
                );
            }
            lanes.restart_arrived(
                #[inline(always)]
                |lane| self.go_on::<CLOSE>(lane, self.finish::<CLOSE>(lane), found, close),
            );
        }
    }

    #[inline(always)]
    fn finish<const CLOSE: bool>(&self, lane: &Lane<S::Narrowing>) -> Range<usize> {
        if CLOSE {
            self.bwt.finish_close(&lane.narrowing)
        } else {
            self.bwt.finish_narrowing(&lane.narrowing)
        }
    }

    /// Starts to put the next byte in front of `rows`, unless the search leaves its lane.
    #[inline(always)]
    fn go_on<'a, const CLOSE: bool>(
        &self,
        Lane { narrowing, rest, pattern }: &mut Lane<'a, S::Narrowing>,
        mut rows: Range<usize>,
        found: &mut [Range<usize>],
        close: &mut Vec<Search<'a>>,
    ) -> bool {
        if !CLOSE && Self::is_close(&rows) {
            close.push(Search { pattern: *pattern, rest, rows });
            return false;
        }
        while let Some(symbol) = self.take_symbol(rest, &mut rows) {
            if !CLOSE {
                *narrowing = self.bwt.start_narrowing(symbol, rows);
                return true;
            }
            if self.bwt.start_close(narrowing, symbol, rows.clone()) {
                return true;
            }
            rows = self.narrow_rarely(symbol, rows);
        }
        found[*pattern] = rows;
        false
    }

    #[cold]
    #[inline(never)]
    fn narrow_rarely(&self, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
        self.bwt.complete_narrowing(&mut self.bwt.start_narrowing(symbol, rows))
    }

    /// With the rows of the pattern's last bytes.
    #[inline(always)]
    fn start<'a>(&self, pattern: usize, bytes: &'a [u8]) -> Search<'a> {
        let (rest, rows) = match self.kmer_table.as_ref().and_then(|it| it.find(bytes)) {
            Some(found) => found,
            None => {
                let (rest, last) = bytes.split_at(bytes.len() - 1);
                (rest, self.alphabet.symbol(last[0]).map_or(0..0, |it| self.alphabet.rows(it)))
            }
        };
        Search { pattern, rest, rows }
    }

    /// The next symbol to put in front of `rows`. If there is none, `rows` is the answer.
    #[inline(always)]
    fn take_symbol(&self, rest: &mut &[u8], rows: &mut Range<usize>) -> Option<Symbol> {
        let Some(&byte) = rest.split_off_last() else {
            // Only a damaged file gives rows that the index does not have.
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
