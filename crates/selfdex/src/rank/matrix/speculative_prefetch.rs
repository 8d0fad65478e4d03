//! Speculative prefetch: fetches the cache lines of one pattern's next backward-search steps
//! together, although each step depends on the one before.
//!
//! Where a block's symbols are evenly spread, as in genomes and proteins, interpolating a symbol's
//! count predicts its rank to within about a line. The error does not accumulate, since each step
//! multiplies it by the symbol's relative frequency. So the small tables alone predict where the
//! search will go. A wrong guess only wastes a prefetch.

use super::unit::DIGITS;
use super::{DigitAddress, MatrixBlocks, MatrixPath, TILE};
use crate::alphabet::Symbol;

/// How many steps are predicted at a time: about as many cache misses as can be in flight.
const STEPS: usize = 16;

impl MatrixBlocks {
    /// Prefetches for backward-search steps by `symbols`, starting near `row`. Returns the number
    /// of steps that it has covered.
    #[inline(always)]
    pub(super) fn fetch_guessed_lines(
        &self,
        mut row: usize,
        symbols: impl Iterator<Item = Symbol>,
    ) -> usize {
        let (mut deep, mut deep_len) =
            ([(MatrixPath::default(), DigitAddress::default()); STEPS], 0);
        let mut steps = 0;
        for symbol in symbols.take(STEPS) {
            let (header, address, last_tile) = self.fetch_row(row);
            let path = self.fetch_path(header, last_tile, symbol);
            steps += 1;
            if !header.is_even() || path.used > 0 {
                break;
            }
            // The guess may be a little off, so fetch the nearer neighbouring line too.
            let beside = if (address.offset as usize) < DIGITS / 2 { -2 } else { 2 };
            self.units.prefetch((address.unit as usize).wrapping_add_signed(beside));
            let first = self.rank_before(path.entry);
            let count = self.rank_before(path.entry.wrapping_add(1)).wrapping_sub(first);
            let per_tile = count as u32 / (header.tiles_before() + 1 + header.tiles_after()) as u32;
            let in_block = header.tiles_before() * TILE + row % TILE;
            row = first.wrapping_add(per_tile as usize * in_block / TILE);
            deep[deep_len % STEPS] = (path, address);
            deep_len += usize::from(self.entries.at(path.entry as usize).code() >= 8);
        }
        for (path, address) in &mut deep[..deep_len] {
            self.follow(path, std::slice::from_mut(address), &mut [0]);
        }
        steps
    }
}
