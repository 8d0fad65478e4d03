//! Backward-search steps on small intervals, which most steps of a search are. The interval's start
//! takes one rank per level. Its length follows from a popcount of the digits right after the
//! start.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::tables::TileHeader;
use super::unit::DIGITS;
use super::{DigitAddress, MatrixBlocks, MatrixSearchStep, TILE};
use crate::alphabet::Symbol;
use crate::rank::SmallIntervals;

/// Only the first address and the first path of the step are used, and its `rows` hold the start
/// and the length of the result.
impl SmallIntervals<MatrixSearchStep> for MatrixBlocks {
    /// As many digits as one unaligned word holds of each bit plane.
    const MAX_ROWS: usize = 56;

    #[inline(always)]
    fn start_small_step(
        &self,
        step: &mut MatrixSearchStep,
        symbol: Symbol,
        rows: Range<usize>,
    ) -> bool {
        let (header, mut address, last_tile) = self.fetch_row(rows.start);
        if header.shift >= TileHeader::NO_DIGITS {
            (address.carried, address.offset) = (address.carried + address.offset, 0);
        }
        let path = self.fetch_path(header, last_tile, symbol);
        // If the block lacks the symbol, the result is empty, and any path will do.
        let len = rows.end.wrapping_sub(rows.start);
        step.rows[1] = select_unpredictable(path.used == 0, len, 0);
        (step.addresses[0], step.paths[0].level, step.paths[0].entry) =
            (address, path.level, path.entry);
        step.paths[0].used = 0;
        (rows.start % TILE).saturating_add(len) <= TILE
    }

    #[inline(always)]
    fn advance_small_step(&self, step: &mut MatrixSearchStep) -> bool {
        let MatrixSearchStep {
            addresses: [address, _], rows: [row, len], paths: [path, _], ..
        } = step;
        let (entry, level) = (self.entries.at(path.entry as usize), path.level);
        let code = entry.code() >> (path.used % 32);
        let digit = code as usize & 3;
        let (all, allowance) = (*len, DIGITS.wrapping_sub(address.offset as usize));
        *len = self.planes(level, *address).count(digit, address.offset as u8, all.min(allowance));
        if all > allowance {
            let next = DigitAddress {
                unit: address.unit.wrapping_add(1 << (level.shift & 1)),
                ..*address
            };
            *len += self.planes(level, next).count(digit, 0, all - allowance);
        }
        let is_done = (code < 8) | (*len == 0);
        *row = entry.row(self.move_down(level, address, digit, is_done));
        (path.used, path.level.shift) = (path.used + 2, level.deep_shift);
        is_done
    }

    #[inline(always)]
    fn finish_small_step(&self, step: &MatrixSearchStep) -> Range<usize> {
        let [start, len] = step.rows;
        start..start.wrapping_add(len)
    }
}
