//! Speculative prefetch: fetches the cache lines of one pattern's next backward-search steps
//! together, although each step depends on the one before.
//!
//! Where a block's symbols are evenly spread, as in genomes and proteins, interpolating a symbol's
//! count predicts its rank to within about a line. The error does not accumulate, since each step
//! multiplies it by the symbol's relative frequency. So the small tables alone predict where the
//! search will go. A wrong guess only wastes a prefetch.

use super::tables::SymbolEntry;
use super::unit::DIGITS;
use super::{MatrixBlocks, TILE};
use crate::alphabet::Symbol;

/// How many steps are predicted at a time: about as many cache misses as can be in flight.
const STEPS: usize = 16;
/// A guess from a block that is not even may miss its line, but the error fades in the steps that
/// follow. Guessing stops at this many such blocks, since an absent pattern wastes its guesses.
const MAX_UNEVEN: usize = 3;
/// For each number of tiles, 2³² over their rows. A division would take as long as the rest of a
/// prediction.
static ONE_OVER_ROWS: [u64; 16] = {
    let (mut all, mut tiles) = ([0; 16], 1);
    while tiles < 16 {
        all[tiles] = (1 << 32) / (tiles * TILE) as u64;
        tiles += 1;
    }
    all
};

impl MatrixBlocks {
    /// Prefetches for backward-search steps by `symbols`, starting near `row`. Returns the number
    /// of steps that it has covered.
    #[inline(always)]
    pub(super) fn fetch_guessed_lines(
        &self,
        mut row: usize,
        symbols: impl Iterator<Item = Symbol>,
    ) -> usize {
        let (mut deep, mut deep_len) = ([(0, 0); STEPS], 0);
        let (mut steps, mut uneven) = (0, 0);
        for symbol in symbols.take(STEPS) {
            let address = self.address_of(row);
            let (header, digit) = (address.header, self.fetch_root_digit(address, address.in_tile));
            let (entry, occurs) = self.fetch_entry(address, symbol);
            steps += 1;
            uneven += usize::from(!header.is_even());
            if !occurs || uneven == MAX_UNEVEN {
                break;
            }
            // The guess may be a little off, so fetch the nearer neighbouring line too.
            let beside = if (digit.offset as usize) < DIGITS / 2 { -2 } else { 2 };
            self.units.prefetch((digit.unit as usize).wrapping_add_signed(beside));
            deep[deep_len % STEPS] = (row, entry);
            let code = self.entries.at(entry as usize).code();
            deep_len += usize::from(!SymbolEntry::is_last_digit(code));
            let first = self.rank_before(entry);
            let count = self.rank_before(entry.wrapping_add(1)).wrapping_sub(first);
            let tiles = header.tiles_before() + 1 + header.tiles_after();
            let in_all_tiles = u64::from(count as u32) * u64::from(address.in_block());
            row = first.wrapping_add(
                (in_all_tiles.wrapping_mul(ONE_OVER_ROWS[tiles % 16]) >> 32) as usize,
            );
        }
        for &(row, entry) in &deep[..deep_len] {
            self.advance_rank(&mut self.start_rank_at(self.address_of(row), (entry, true)));
        }
        steps
    }
}
