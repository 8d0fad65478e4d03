//! Narrows a range of a few rows, as most steps of a search do. Such a range is one rank and a
//! length: its other end follows from counting the digits that lie right there.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::tables::Head;
use super::unit::DIGITS;
use super::{MatrixBlocks, Narrowing, Place, TILE};
use crate::alphabet::Symbol;

/// As many digits as one unaligned word holds of each plane.
pub const CLOSE_ROWS: usize = 56;

/// Only the first place and the first path are in use, and `rows` are the answer's start and length.
impl MatrixBlocks {
    #[inline(always)]
    pub(super) fn fetch_close(
        &self,
        to: &mut Narrowing,
        symbol: Symbol,
        rows: Range<usize>,
    ) -> bool {
        let (head, mut place, last_tile) = self.fetch_row(rows.start);
        if head.shift >= Head::NO_DIGITS {
            (place.carried, place.offset) = (place.carried + place.offset, 0);
        }
        let path = self.fetch_path(head, last_tile, symbol);
        // Where the block lacks the symbol, no row is left and any path will do.
        let len = rows.end.wrapping_sub(rows.start);
        to.rows[1] = select_unpredictable(path.used == 0, len, 0);
        (to.places[0], to.paths[0].level, to.paths[0].entry) = (place, path.level, path.entry);
        to.paths[0].used = 0;
        (rows.start % TILE).saturating_add(len) <= TILE
    }

    #[inline(always)]
    pub(super) fn follow_close(&self, narrowing: &mut Narrowing) -> bool {
        let Narrowing { places: [place, _], rows: [row, len], paths: [path, _], .. } = narrowing;
        let (entry, level) = (self.entries.at(path.entry as usize), path.level);
        let code = entry.code() >> (path.used % 32);
        let digit = code as usize & 3;
        let (all, room) = (*len, DIGITS.wrapping_sub(place.offset as usize));
        *len = self.planes(level, *place).count(digit, place.offset as u8, all.min(room));
        if all > room {
            let next = Place { unit: place.unit.wrapping_add(1 << (level.shift & 1)), ..*place };
            *len += self.planes(level, next).count(digit, 0, all - room);
        }
        let is_done = (code < 8) | (*len == 0);
        *row = entry.row(self.move_down(level, place, digit, is_done));
        (path.used, path.level.shift) = (path.used + 2, level.deep_shift);
        is_done
    }
}
