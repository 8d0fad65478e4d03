//! Computes the gap array of a merge. Backward search of the right share's text in the left share's
//! BWT gives each right suffix its rank among the left suffixes, which is the gap that it falls into.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use prefetch_index::prefetch_index;

use super::BlockBuild;
use super::compare::{GreaterBits, Pivot};
use super::occurrences::{Line, OccurrenceTable, Occurrences, ROWS_PER_LINE};
use super::share::{BwtShare, NINE_BIT_SYMBOL, padded_len};
use crate::alphabet::{SEPARATOR, SYMBOL_TABLE_LEN, Symbol};
use crate::bwt::sort::Letter;
use crate::error::Result;
use crate::lanes::LANES;
use crate::store::Buffer;
use crate::system::parallel;

/// The steps that each lane takes between two checks whether the caller wants to stop.
const STEPS_PER_ROUND: usize = 1 << 14;

/// For each left row, the number of right rows between it and the previous left row. One more entry
/// counts those after the last.
pub struct GapArray {
    /// The left rows' symbols, and their counts modulo 256.
    pub lines: Buffer<Line>,
    /// The index of a gap, once for each overflow of its count, in ascending order.
    pub wrapped: Vec<usize>,
}

/// A range of the right share's letters that one lane searches backward.
#[derive(Clone)]
pub struct Chain {
    /// The letters whose suffixes are still to be ranked.
    indexes: Range<usize>,
    /// The rank of the suffix at `indexes.end`.
    rank: usize,
    /// How many of the latest suffixes have that rank, and are not counted yet. So a gap's cache
    /// line has time to arrive, and threads do not contend for the one gap of a long run.
    uncounted: u8,
}

impl Chain {
    /// The chains that lead from `start` to each of some indexes, which come with their ranks.
    pub fn cover(mut start: usize, mut ends: Vec<(usize, usize)>) -> Vec<Self> {
        ends.sort_unstable();
        let chain = |(end, rank)| Self {
            indexes: std::mem::replace(&mut start, end)..end,
            rank,
            uncounted: 0,
        };
        ends.into_iter().map(chain).collect()
    }
}

/// The backward search of one merge, which its threads share.
struct GapSearch<'a, L> {
    letters: &'a [L],
    /// A symbol minus its letter.
    shift: Symbol,
    bwt: Occurrences<'a>,
    /// The left share's C array.
    first_rows: [usize; SYMBOL_TABLE_LEN],
    /// The left rows whose low byte is zero, although their symbol is not [`NINE_BIT_SYMBOL`].
    false_zeros: Vec<usize>,
    /// The right suffixes against the last left suffix, whose letter is in no left row.
    greater: GreaterBits,
}

impl<L: Letter> BlockBuild<'_, L> {
    /// `right` is the range of the right share's letters, which the `chains` cover. The left
    /// share's symbols move into the result.
    pub(super) fn find_gaps(
        &self,
        left: &mut BwtShare,
        right: Range<usize>,
        chains: &[Chain],
        threads: usize,
    ) -> Result<GapArray> {
        let greater = Pivot::at(self.text, right.start - 1).greater_bits(right, threads)?;
        // The first suffix's symbol is no letter of the left share, so the search must not see it.
        let hidden = std::mem::take(&mut left.low_bytes[left.first_row]);
        let mut false_zeros = left.ambiguous_separators(self.symbols).unwrap_or_default();
        if let Err(at) = false_zeros.binary_search(&left.first_row) {
            false_zeros.insert(at, left.first_row);
        }
        let bytes = std::mem::replace(&mut left.low_bytes, Buffer::zeroed(0)?);
        let mut table = OccurrenceTable::new(bytes, self.symbols.min(256), threads)?;
        let first_rows = self.c_array(left, table.totals(), false_zeros.len());
        let (letters, shift, bwt) = (self.text.letters(), self.text.shift(), table.shared());
        let search = GapSearch { letters, shift, bwt, first_rows, false_zeros, greater };
        let tasks = chains.chunks(chains.len().div_ceil(threads).min(LANES));
        let mut wrapped = Vec::new();
        for own in parallel::map(threads, tasks, |chains| self.search(&search, chains.to_vec())) {
            wrapped.append(&mut own?);
        }
        wrapped.sort_unstable();
        table.lines[left.first_row / ROWS_PER_LINE][0][left.first_row % ROWS_PER_LINE] = hidden;
        Ok(GapArray { lines: table.lines, wrapped })
    }

    /// For each symbol, the number of the share's letters that are smaller. `totals` counts the low
    /// bytes of its BWT, in which the first suffix's symbol is hidden.
    fn c_array(
        &self,
        share: &BwtShare,
        totals: &[usize],
        false_zeros: usize,
    ) -> [usize; SYMBOL_TABLE_LEN] {
        let mut counts = [0; SYMBOL_TABLE_LEN];
        counts[..totals.len()].copy_from_slice(totals);
        counts[0] -= padded_len(share.indexes.len()) - share.indexes.len();
        if self.symbols > NINE_BIT_SYMBOL.into() {
            (counts[0], counts[usize::from(NINE_BIT_SYMBOL)]) =
                (false_zeros, counts[0] - false_zeros);
        }
        counts[0] -= 1;
        counts[usize::from(self.text.symbol_before(share.indexes.end))] += 1;
        let mut before = 0;
        counts.map(|count| {
            before += count;
            before - count
        })
    }

    /// Searches up to [`LANES`] chains on one thread. Returns the gaps whose counts overflowed.
    fn search(&self, search: &GapSearch<L>, mut chains: Vec<Chain>) -> Result<Vec<usize>> {
        let mut wrapped = Vec::new();
        while let Some(shortest) = chains.iter().map(|it| it.indexes.len()).min() {
            self.job.check_stop()?;
            self.cpu.run(
                #[inline(always)]
                || {
                    for _ in 0..shortest.min(STEPS_PER_ROUND) {
                        for chain in &mut chains {
                            search.step(chain, &mut wrapped);
                        }
                    }
                },
            );
            for chain in chains.extract_if(.., |it| it.indexes.is_empty()) {
                search.count(chain.rank, chain.uncounted, &mut wrapped);
            }
        }
        Ok(wrapped)
    }
}

impl<L: Letter> GapSearch<'_, L> {
    /// Ranks the chain's next suffix, and prefetches for the one after.
    #[inline(always)]
    fn step(&self, chain: &mut Chain, wrapped: &mut Vec<usize>) {
        let index = chain.indexes.end - 1;
        let symbol = self.letters[index].into() + self.shift;
        let mut rank = self.first_rows[usize::from(symbol) % SYMBOL_TABLE_LEN]
            + self.bwt.rank(symbol as u8, chain.rank)
            + self.greater.get(index);
        if symbol == SEPARATOR {
            // A later document's separator follows all those on the left.
            rank = self.first_rows[1];
        } else if symbol == NINE_BIT_SYMBOL {
            rank -= self.false_zeros.partition_point(|&row| row < chain.rank);
        }
        if rank != chain.rank || chain.uncounted == u8::MAX {
            self.count(chain.rank, std::mem::take(&mut chain.uncounted), wrapped);
        }
        (chain.indexes.end, chain.rank, chain.uncounted) = (index, rank, chain.uncounted + 1);
        self.bwt.prefetch((self.letters[index - 1].into() + self.shift) as u8, rank);
        prefetch_index(self.letters, index.wrapping_sub(64));
    }

    #[inline(always)]
    fn count(&self, gap: usize, suffixes: u8, wrapped: &mut Vec<usize>) {
        let count = &self.bwt.lines[gap / ROWS_PER_LINE].counts[gap % ROWS_PER_LINE];
        if count.fetch_add(suffixes, Relaxed).checked_add(suffixes).is_none() {
            wrapped.push(gap);
        }
    }
}
