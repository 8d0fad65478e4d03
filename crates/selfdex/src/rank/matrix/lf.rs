//! LF steps, for single rows and for bands. A step reads a digit at each level, and follows the
//! block's edges until one leads to a leaf.

use super::tables::{MatrixEdge, TILES_PER_GROUP, TileHeader};
use super::unit::DIGITS;
use super::{DigitAddress, EDGES_PER_UNIT, MatrixBlocks, MatrixLevel, TILE};
use crate::alphabet::Symbol;
use crate::rank::{Bands, DigitWindow, LfMapping};
use crate::store::rarely;

/// An LF step in flight. Each stage descends one level.
#[derive(Clone, Copy, Default)]
pub struct MatrixLfStep {
    level: MatrixLevel,
    address: DigitAddress,
    /// In a block of one symbol, which stores no digits and reads the zeros of unit 0: the row's
    /// index in the block. Otherwise 0.
    carried: u32,
    /// The last edge taken, and the index that it led to.
    edge: MatrixEdge,
    reached_index: u32,
    group: u32,
}

impl MatrixBlocks {
    /// The index in [`Self::edges`] of a block's edge with this number.
    #[inline(always)]
    fn edge_index(level: MatrixLevel, number: usize) -> usize {
        (level.deep as usize * EDGES_PER_UNIT).wrapping_sub(number + 1)
    }

    /// All units viewed as edges, since the blocks' edge tables lie between their levels.
    #[inline(always)]
    fn edges(&self) -> &[MatrixEdge] {
        bytemuck::must_cast_slice(&self.units)
    }
}

impl LfMapping for MatrixBlocks {
    type LfStep = MatrixLfStep;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> MatrixLfStep {
        let row = self.address_of(row);
        let (level, group) = (row.root(), (row.last_tile() / TILES_PER_GROUP) as u32);
        let (address, carried) = match row.header.has_digits() {
            true => (self.fetch_root_digit(row, row.in_tile), 0),
            false => (DigitAddress::default(), row.in_block()),
        };
        prefetch_index::prefetch_index(self.edges(), Self::edge_index(level, 0));
        MatrixLfStep {
            level,
            address,
            carried,
            edge: MatrixEdge::default(),
            reached_index: 0,
            group,
        }
    }

    #[inline(always)]
    fn advance_lf_step(&self, step: &mut MatrixLfStep) -> bool {
        let (level, parent, offset) = (step.level, step.edge, step.address.offset as u8);
        let planes = self.planes(level, step.address);
        let digit = planes.digit(offset);
        let edge = self.edges().get(Self::edge_index(level, parent.first_edge() + digit));
        let index = planes.rank(digit, offset);
        step.edge = edge.copied().unwrap_or_else(|| rarely(MatrixEdge::default()));
        if step.edge.ends_descent(parent) {
            step.reached_index = step.carried.wrapping_add(index.into());
            return true;
        }
        prefetch_index::prefetch_index(
            self.edges(),
            Self::edge_index(level, step.edge.first_edge()),
        );
        (step.address, step.level.shift) = (self.fetch_deep_digit(level, index), level.deep_shift);
        false
    }

    #[inline(always)]
    fn finish_lf_step(
        &self,
        &MatrixLfStep { edge, reached_index, group, .. }: &MatrixLfStep,
    ) -> (Symbol, usize) {
        let before =
            self.group_ranks.at(group as usize * self.symbols + usize::from(edge.symbol()));
        (edge.symbol(), before.wrapping_add(edge.count(reached_index)))
    }
}

impl Bands for MatrixBlocks {
    const ROWS_PER_ROOT: usize = TILE;

    #[inline(always)]
    fn digit_window(&self, &MatrixLfStep { level, address, .. }: &MatrixLfStep) -> DigitWindow {
        let planes = self.planes(level, address).window(address.offset as u8);
        DigitWindow { planes, len: DIGITS - address.offset as usize }
    }

    #[inline(always)]
    fn shift_step(&self, mut step: MatrixLfStep, distance: usize) -> MatrixLfStep {
        let (shift, address) = (step.level.shift, &mut step.address);
        let offset = address.offset as usize + distance;
        if shift >= TileHeader::NO_DIGITS.into() {
            step.carried = step.carried.wrapping_add(distance as u32);
        } else if offset < DIGITS {
            address.offset = offset as u32;
        } else {
            (address.unit, address.offset) = (address.unit.wrapping_add(1 << shift), 0);
            self.units.prefetch(address.unit as usize);
        }
        step
    }
}
