//! Rank and LF inside one bucket, by decoding its runs from the start up to a row.
//!
//! Maintaining a real move-to-front list is slow. So a rank tracks only the index of its own
//! symbol, and an LF step traces its symbol's index backward to the list's initial order.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::{Buckets, ListedSymbol};
use crate::alphabet::{MAX_SYMBOLS, Symbol};
use crate::bits::low_bits;
use crate::rank::pair_code::PairDecoder;

thread_local! {
    /// Scratch space for the runs that an LF step has decoded, which saves an allocation per step.
    static DECODED_RUNS: Cell<Vec<[u32; 2]>> = const { Cell::new(Vec::new()) };
}

/// A view of one bucket, with the tables of its superbucket.
#[derive(Clone, Copy)]
pub struct BucketReader<'a> {
    buckets: &'a Buckets,
    first_row: usize,
    /// The index in `Buckets::ranks` of the superbucket's first entry.
    ranks: usize,
    list: &'a [ListedSymbol],
    /// The bucket's bit offset.
    start: usize,
}

impl<'a> BucketReader<'a> {
    #[inline(always)]
    pub fn containing(buckets: &'a Buckets, row: usize) -> Self {
        let number = row / buckets.rows_per_bucket;
        let superbucket = number / buckets.buckets_per_superbucket;
        let listed = buckets.list_starts.get(superbucket)
            ..buckets.list_starts.get(superbucket.wrapping_add(1));
        Self {
            buckets,
            first_row: number * buckets.rows_per_bucket,
            ranks: superbucket.wrapping_mul(buckets.symbols),
            list: buckets
                .lists
                .get(listed)
                .filter(|it| it.len() <= MAX_SYMBOLS)
                .unwrap_or_default(),
            start: buckets.starts.get(number),
        }
    }

    /// Whether `row` lies in the bucket or just past its end, so that the bucket can answer a rank.
    #[inline(always)]
    pub fn reaches(&self, row: usize) -> bool {
        row.wrapping_sub(self.first_row) <= self.buckets.rows_per_bucket
    }

    #[inline(always)]
    pub fn prefetch(&self) {
        prefetch_index::prefetch_index(self.list, 0);
        prefetch_index::prefetch_index(self.list, self.list.len().wrapping_sub(1));
        for line in 0..4 {
            self.buckets.pairs.stream.prefetch(self.start + 512 * line);
        }
    }

    #[inline(always)]
    pub fn prefetch_rank(&self, symbol: Symbol) {
        self.buckets.ranks.prefetch(self.ranks.wrapping_add(symbol.into()));
    }

    #[inline(always)]
    fn superbucket_rank(&self, symbol: Symbol) -> usize {
        self.buckets.ranks.get(self.ranks.wrapping_add(symbol.into()))
    }

    /// `C[c] + rank(c)` at the bucket's first row, for the listed symbol `c`.
    #[inline(always)]
    fn first_rank(&self, listed: ListedSymbol) -> usize {
        let count = self.buckets.pairs.stream.peek(self.start + listed.field().start);
        self.superbucket_rank(listed.symbol()) + low_bits(count, listed.field().len())
    }

    /// A decoder at the bucket's first run, which follows the count fields.
    #[inline(always)]
    fn runs(&self) -> PairDecoder<'a, false> {
        self.buckets.pairs.decoder(self.start + self.list.last().map_or(0, |it| it.field().end))
    }

    /// Replaces each row by `C[symbol] + rank(symbol, row)`. The rows must ascend, and
    /// [`Self::reaches`] must hold for each.
    #[inline(always)]
    pub fn rank(&self, symbol: Symbol, rows: &mut [usize]) {
        let Some(mut mtf_index) = self.list.iter().position(|it| it.symbol() == symbol) else {
            return rows.fill(self.superbucket_rank(symbol));
        };
        let (mut runs, mut rank, mut passed) =
            (self.runs(), self.first_rank(self.list[mtf_index]), 0);
        for row in rows {
            let offset = *row - self.first_row;
            while passed < offset {
                let [run_mtf_index, rest] = runs.next();
                passed += rest + 1;
                rank += select_unpredictable(run_mtf_index == mtf_index, rest + 1, 0);
                mtf_index = select_unpredictable(
                    run_mtf_index == mtf_index,
                    0,
                    mtf_index + usize::from(run_mtf_index > mtf_index),
                );
            }
            *row = rank.wrapping_sub(if mtf_index == 0 { passed - offset } else { 0 });
        }
    }

    /// `BWT[row]` and `LF(row)`.
    #[inline(always)]
    pub fn lf(&self, row: usize) -> (Symbol, usize) {
        let (mut runs, offset) = (self.runs(), row - self.first_row);
        let (mut earlier, mut passed) = (DECODED_RUNS.take(), 0);
        earlier.clear();
        while passed <= offset {
            let [run_mtf_index, rest] = runs.next();
            earlier.push([run_mtf_index as u32, rest as u32 + 1]);
            passed += rest + 1;
        }
        let (mut mtf_index, mut count) = (0, 0);
        for &[run_mtf_index, len] in earlier.iter().rev() {
            count += select_unpredictable(mtf_index == 0, len, 0) as usize;
            let behind = u32::wrapping_sub(mtf_index, u32::from(mtf_index <= run_mtf_index));
            mtf_index = select_unpredictable(mtf_index == 0, run_mtf_index, behind);
        }
        DECODED_RUNS.set(earlier);
        let listed = self.list.get(mtf_index as usize).copied().unwrap_or_default();
        (listed.symbol(), self.first_rank(listed) + count - (passed - offset))
    }

    /// [`Buckets::split`] for an interval that lies within this bucket.
    #[inline(always)]
    pub fn split(&self, rows: Range<usize>, mut each: impl FnMut(Symbol, Range<usize>)) {
        let mut counter = SymbolCounter::new(self.runs());
        let before = counter.up_to(rows.start - self.first_row);
        let after = counter.up_to(rows.end - self.first_row);
        for ((&listed, before), after) in self.list.iter().zip(before).zip(after) {
            if before < after {
                let rank = self.first_rank(listed);
                each(listed.symbol(), rank + before as usize..rank + after as usize);
            }
        }
    }

    /// `C[c] + rank(c, row)` for every symbol `c`. [`Self::reaches`] must hold for the row.
    #[inline(always)]
    pub fn all_ranks(&self, row: usize) -> Vec<usize> {
        let symbols = 0..self.buckets.symbols as Symbol;
        let mut ranks: Vec<_> = symbols.map(|symbol| self.superbucket_rank(symbol)).collect();
        let counts = SymbolCounter::new(self.runs()).up_to(row - self.first_row);
        for (&listed, count) in self.list.iter().zip(counts) {
            if let Some(rank) = ranks.get_mut(usize::from(listed.symbol())) {
                *rank = self.first_rank(listed) + count as usize;
            }
        }
        ranks
    }
}

/// Counts all symbols at once, with a real move-to-front list. Symbols are identified by their
/// indexes in the superbucket's list.
struct SymbolCounter<'a> {
    runs: PairDecoder<'a, false>,
    order: [u16; MAX_SYMBOLS],
    counts: [u32; MAX_SYMBOLS],
    passed: usize,
}

impl<'a> SymbolCounter<'a> {
    #[inline(always)]
    fn new(runs: PairDecoder<'a, false>) -> Self {
        Self { runs, order: std::array::from_fn(|it| it as u16), counts: [0; _], passed: 0 }
    }

    /// The counts in the bucket's first `offset` rows. Offsets must not decrease between calls.
    #[inline(always)]
    fn up_to(&mut self, offset: usize) -> [u32; MAX_SYMBOLS] {
        while self.passed < offset {
            let [run_mtf_index, rest] = self.runs.next();
            let run_mtf_index = run_mtf_index.min(MAX_SYMBOLS - 1);
            let front = self.order[run_mtf_index];
            self.order.copy_within(..run_mtf_index, 1);
            self.order[0] = front;
            self.counts[usize::from(front)] += rest as u32 + 1;
            self.passed += rest + 1;
        }
        let mut counts = self.counts;
        counts[usize::from(self.order[0])] -= (self.passed - offset) as u32;
        counts
    }
}
