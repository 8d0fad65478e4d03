//! Fetches the lines of one pattern's next steps together, although each step depends on the last.
//!
//! Where a block's symbols are evenly spread, as in genomes and proteins, a symbol's count gives its
//! rank within about a line. The error does not add up: each step shrinks it by the symbol's share.
//! So the small tables alone tell where the search will go. A wrong guess only wastes a fetch.

use super::unit::DIGITS;
use super::{MatrixBlocks, Path, Place, TILE};
use crate::alphabet::Symbol;

/// About as many steps as the memory can have in flight.
const STEPS: usize = 16;

impl MatrixBlocks {
    /// Gives the number of steps for which it has guessed.
    #[inline(always)]
    pub(super) fn fetch_guessed_lines(
        &self,
        mut row: usize,
        symbols: impl Iterator<Item = Symbol>,
    ) -> usize {
        let (mut deep, mut deep_len) = ([(Path::default(), Place::default()); STEPS], 0);
        let mut steps = 0;
        for symbol in symbols.take(STEPS) {
            let (head, place, last_tile) = self.fetch_row(row);
            let path = self.fetch_path(head, last_tile, symbol);
            steps += 1;
            if !head.is_even() || path.used > 0 {
                break;
            }
            // The nearer of the lines beside it.
            let beside = if (place.offset as usize) < DIGITS / 2 { -2 } else { 2 };
            self.units.prefetch((place.unit as usize).wrapping_add_signed(beside));
            let first = self.rank_before(path.entry);
            let count = self.rank_before(path.entry.wrapping_add(1)).wrapping_sub(first);
            let per_tile = count as u32 / (head.tiles_before() + 1 + head.tiles_after()) as u32;
            let in_block = head.tiles_before() * TILE + row % TILE;
            row = first.wrapping_add(per_tile as usize * in_block / TILE);
            deep[deep_len % STEPS] = (path, place);
            deep_len += usize::from(self.entries.at(path.entry as usize).code() >= 8);
        }
        for (path, place) in &mut deep[..deep_len] {
            self.follow(path, std::slice::from_mut(place), &mut [0]);
        }
        steps
    }
}
