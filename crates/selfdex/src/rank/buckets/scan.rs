//! Reads one bucket, from its start up to a row.
//!
//! Moving a symbol to the front of a real list is slow. A rank follows the place of its one symbol
//! instead, and a step traces its symbol's place back to the list's first order.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::{Buckets, Listed};
use crate::alphabet::{MOST_SYMBOLS, Symbol};
use crate::bits::low_bits;
use crate::rank::pair_code::Decoder;

thread_local! {
    /// The pairs that a step has passed. They are kept only to spare each step an allocation.
    static PASSED: Cell<Vec<[u32; 2]>> = const { Cell::new(Vec::new()) };
}

#[derive(Clone, Copy)]
pub struct Bucket<'a> {
    all: &'a Buckets,
    first_row: usize,
    /// Where its superbucket's ranks are.
    ranks: usize,
    list: &'a [Listed],
    start: usize,
}

impl<'a> Bucket<'a> {
    #[inline(always)]
    pub fn holding(all: &'a Buckets, row: usize) -> Self {
        let number = row / all.rows_per_bucket;
        let superbucket = number / all.buckets_per_superbucket;
        let listed =
            all.list_starts.get(superbucket)..all.list_starts.get(superbucket.wrapping_add(1));
        Self {
            all,
            first_row: number * all.rows_per_bucket,
            ranks: superbucket.wrapping_mul(all.symbols),
            list: all.lists.get(listed).filter(|it| it.len() <= MOST_SYMBOLS).unwrap_or_default(),
            start: all.starts.get(number),
        }
    }

    /// Whether the bucket can give ranks at this row.
    #[inline(always)]
    pub fn reaches(&self, row: usize) -> bool {
        row.wrapping_sub(self.first_row) <= self.all.rows_per_bucket
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_index::prefetch_index(self.list, 0);
        prefetch_index::prefetch_index(self.list, self.list.len().wrapping_sub(1));
        for line in 0..4 {
            self.all.pairs.stream.prefetch(self.start + 512 * line);
        }
    }

    #[inline(always)]
    pub fn prefetch_rank(&self, symbol: Symbol) {
        self.all.ranks.prefetch(self.ranks.wrapping_add(symbol.into()));
    }

    #[inline(always)]
    fn superbucket_rank(&self, symbol: Symbol) -> usize {
        self.all.ranks.get(self.ranks.wrapping_add(symbol.into()))
    }

    /// The answer to a rank at the bucket's first row.
    #[inline(always)]
    fn first_rank(&self, listed: Listed) -> usize {
        let count = self.all.pairs.stream.peek(self.start + listed.field().start);
        self.superbucket_rank(listed.symbol()) + low_bits(count, listed.field().len())
    }

    #[inline(always)]
    fn runs(&self) -> Decoder<'a, false> {
        self.all.pairs.decoder(self.start + self.list.last().map_or(0, |it| it.field().end))
    }

    /// Replaces each row by the symbol's rank there. The rows ascend, and the bucket reaches them.
    #[inline(always)]
    pub fn rank(&self, symbol: Symbol, rows: &mut [usize]) {
        let Some(mut place) = self.list.iter().position(|it| it.symbol() == symbol) else {
            return rows.fill(self.superbucket_rank(symbol));
        };
        let (mut runs, mut rank, mut passed) = (self.runs(), self.first_rank(self.list[place]), 0);
        for row in rows {
            let offset = *row - self.first_row;
            while passed < offset {
                let [moved, rest] = runs.next();
                passed += rest + 1;
                rank += select_unpredictable(moved == place, rest + 1, 0);
                place = select_unpredictable(moved == place, 0, place + usize::from(moved > place));
            }
            *row = rank.wrapping_sub(if place == 0 { passed - offset } else { 0 });
        }
    }

    /// The row's symbol, and the row that LF gives.
    #[inline(always)]
    pub fn step(&self, row: usize) -> (Symbol, usize) {
        let (mut runs, offset) = (self.runs(), row - self.first_row);
        let (mut earlier, mut passed) = (PASSED.take(), 0);
        earlier.clear();
        while passed <= offset {
            let [moved, rest] = runs.next();
            earlier.push([moved as u32, rest as u32 + 1]);
            passed += rest + 1;
        }
        let (mut place, mut count) = (0, 0);
        for &[moved, len] in earlier.iter().rev() {
            count += select_unpredictable(place == 0, len, 0) as usize;
            let behind = u32::wrapping_sub(place, u32::from(place <= moved));
            place = select_unpredictable(place == 0, moved, behind);
        }
        PASSED.set(earlier);
        let listed = self.list.get(place as usize).copied().unwrap_or_default();
        (listed.symbol(), self.first_rank(listed) + count - (passed - offset))
    }

    /// As [`Buckets::split`], for rows that the bucket reaches.
    #[inline(always)]
    pub fn split(&self, rows: Range<usize>, mut each: impl FnMut(Symbol, Range<usize>)) {
        let mut counter = Counter::new(self.runs());
        let before = counter.up_to(rows.start - self.first_row);
        let after = counter.up_to(rows.end - self.first_row);
        for ((&listed, before), after) in self.list.iter().zip(before).zip(after) {
            if before < after {
                let rank = self.first_rank(listed);
                each(listed.symbol(), rank + before as usize..rank + after as usize);
            }
        }
    }

    /// Every symbol's rank at a row that the bucket reaches.
    #[inline(always)]
    pub fn all_ranks(&self, row: usize) -> Vec<usize> {
        let symbols = 0..self.all.symbols as Symbol;
        let mut ranks: Vec<_> = symbols.map(|symbol| self.superbucket_rank(symbol)).collect();
        let counts = Counter::new(self.runs()).up_to(row - self.first_row);
        for (&listed, count) in self.list.iter().zip(counts) {
            if let Some(rank) = ranks.get_mut(usize::from(listed.symbol())) {
                *rank = self.first_rank(listed) + count as usize;
            }
        }
        ranks
    }
}

/// Counts all symbols at once, by their places in the superbucket's list.
struct Counter<'a> {
    runs: Decoder<'a, false>,
    order: [u16; MOST_SYMBOLS],
    counts: [u32; MOST_SYMBOLS],
    passed: usize,
}

impl<'a> Counter<'a> {
    #[inline(always)]
    fn new(runs: Decoder<'a, false>) -> Self {
        Self { runs, order: std::array::from_fn(|it| it as u16), counts: [0; _], passed: 0 }
    }

    #[inline(always)]
    fn up_to(&mut self, offset: usize) -> [u32; MOST_SYMBOLS] {
        while self.passed < offset {
            let [moved, rest] = self.runs.next();
            let moved = moved.min(MOST_SYMBOLS - 1);
            let front = self.order[moved];
            self.order.copy_within(..moved, 1);
            self.order[0] = front;
            self.counts[usize::from(front)] += rest as u32 + 1;
            self.passed += rest + 1;
        }
        let mut counts = self.counts;
        counts[usize::from(self.order[0])] -= (self.passed - offset) as u32;
        counts
    }
}
