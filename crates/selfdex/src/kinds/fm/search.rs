//! Backward search: from a pattern to the rows of the suffixes that start with it.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::Symbol;
use crate::kinds::lanes::{LANES, Lanes};
use crate::sequence::Sequence;

/// The ranks of a range's two ends, under way together.
#[derive(Clone, Copy, Default)]
struct Narrowing<R> {
    ends: [R; 2],
    is_done: [bool; 2],
}

#[derive(Clone, Copy, Default)]
struct Search<R> {
    narrowing: Narrowing<R>,
    pattern: usize,
    /// How many of the pattern's bytes are still to be put in front.
    left: usize,
}

impl<S: Sequence> FmIndex<S> {
    pub(super) fn search(&self, pattern: &[u8]) -> Range<usize> {
        self.cpu.run(
            #[inline(always)]
            |_| {
                let mut left = pattern.len() - 1;
                let mut rows = self.rows_of(pattern[left]);
                while let Some(symbol) = self.next_symbol(&pattern[..left], &mut rows) {
                    let mut narrowing = self.start_narrowing(symbol, rows);
                    while !self.advance_narrowing(&mut narrowing) {}
                    (rows, left) = (self.finish_narrowing(&narrowing), left - 1);
                }
                rows
            },
        )
    }

    pub(super) fn search_many(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        if let [pattern] = patterns {
            return vec![self.search(pattern)];
        }
        let mut found = vec![0..0; patterns.len()];
        self.cpu.run(
            #[inline(always)]
            |_| self.search_in_lanes(patterns, &mut found),
        );
        found
    }

    #[inline(always)]
    fn search_in_lanes(&self, patterns: &[&[u8]], found: &mut [Range<usize>]) {
        let (mut active, mut arrived) = (Lanes::<Search<S::Rank>>::new(), Lanes::new());
        let mut waiting = 0;
        loop {
            while active.len() < LANES && waiting < patterns.len() {
                let left = patterns[waiting].len() - 1;
                let rows = self.rows_of(patterns[waiting][left]);
                self.go_on(&mut active, waiting, &patterns[waiting][..left], rows, found);
                waiting += 1;
            }
            if active.is_empty() {
                return;
            }
            active.advance(
                &mut arrived,
                #[inline(always)]
                |search| self.advance_narrowing(&mut search.narrowing),
            );
            for &Search { ref narrowing, pattern, left } in arrived.iter() {
                let rows = self.finish_narrowing(narrowing);
                self.go_on(&mut active, pattern, &patterns[pattern][..left], rows, found);
            }
        }
    }

    /// Starts a pattern's next step, or records its answer. `rest` is what `rows` lack of it.
    #[inline(always)]
    fn go_on(
        &self,
        active: &mut Lanes<Search<S::Rank>>,
        pattern: usize,
        rest: &[u8],
        mut rows: Range<usize>,
        found: &mut [Range<usize>],
    ) {
        match self.next_symbol(rest, &mut rows) {
            Some(symbol) => {
                let narrowing = self.start_narrowing(symbol, rows);
                active.push(Search { narrowing, pattern, left: rest.len() - 1 });
            }
            None => found[pattern] = rows,
        }
    }

    #[inline(always)]
    fn rows_of(&self, byte: u8) -> Range<usize> {
        self.alphabet.symbol(byte).map_or(0..0, |symbol| self.alphabet.rows(symbol))
    }

    /// The symbol to put in front next. With `None` the search is over, and `rows` is its answer.
    #[inline(always)]
    fn next_symbol(&self, rest: &[u8], rows: &mut Range<usize>) -> Option<Symbol> {
        let Some(&byte) = rest.last() else {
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

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing<S::Rank> {
        let ends = [self.bwt.start_rank(symbol, rows.start), self.bwt.start_rank(symbol, rows.end)];
        Narrowing { ends, is_done: [false; 2] }
    }

    #[inline(always)]
    fn advance_narrowing(&self, Narrowing { ends, is_done }: &mut Narrowing<S::Rank>) -> bool {
        is_done[0] = is_done[0] || self.bwt.advance_rank(&mut ends[0]);
        is_done[1] = is_done[1] || self.bwt.advance_rank(&mut ends[1]);
        is_done[0] & is_done[1]
    }

    #[inline(always)]
    fn finish_narrowing(&self, Narrowing { ends, .. }: &Narrowing<S::Rank>) -> Range<usize> {
        self.bwt.finish_rank(&ends[0])..self.bwt.finish_rank(&ends[1])
    }
}
