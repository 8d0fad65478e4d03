//! The records that lead from a row to its block, and through that block's code.

use bytemuck::{Pod, Zeroable};

use super::{TILE, TILES_PER_SUPERBLOCK};
use crate::alphabet::Symbol;

/// The tiles for which one set of absolute ranks is stored. A block belongs to the group of its
/// last tile.
pub const TILES_PER_GROUP: usize = 512;
/// Counts within a group are taken modulo this.
const COUNT_MODULUS: usize = 1 << 22;
const _: () = assert!((TILES_PER_GROUP + TILES_PER_SUPERBLOCK) * TILE < COUNT_MODULUS);

/// An upper bound on the edges of one block.
const MAX_EDGES: usize = 512;

/// Leads from a tile to its digits and to its block.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct TileHeader {
    /// The first unit of the tile's digits in the root level.
    pub unit: u32,
    /// The distance in units from `unit` to the end of the block's edges, where the deeper levels
    /// start.
    pub to_deep: u16,
    /// The bits per digit at the root, minus one; or [`TileHeader::NO_DIGITS`].
    pub shift: u8,
    /// From the lowest bit: the block's tiles after this one (3 bits) and before it (3);
    /// [`Self::is_even`] (1); the bits per digit below the root, minus one (1).
    rest: u8,
}

impl TileHeader {
    /// The `shift` of a block that has only one distinct symbol, and so stores no digits.
    pub const NO_DIGITS: u8 = 2;

    /// The header of tile number `tile` in a block of `tiles`. [`Self::at`] completes it.
    pub fn of_block(widths: [usize; 2], tile: usize, tiles: usize, is_even: bool) -> Self {
        let shift = widths[0].checked_sub(1).map_or(Self::NO_DIGITS, |it| it as u8);
        let rest =
            (tiles - 1 - tile) | tile << 3 | usize::from(is_even) << 6 | (widths[1] / 2) << 7;
        Self { unit: 0, to_deep: 0, shift, rest: rest as u8 }
    }

    /// Sets the tile's first unit, and the block's first unit below the root level.
    pub fn at(self, unit: usize, deep: usize) -> Self {
        Self { unit: unit as u32, to_deep: (deep - unit) as u16, ..self }
    }

    /// The block's first unit below the root level.
    #[inline(always)]
    pub fn deep(self) -> u32 {
        self.unit.wrapping_add(self.to_deep.into())
    }

    #[inline(always)]
    pub fn has_digits(self) -> bool {
        self.shift < Self::NO_DIGITS
    }

    #[inline(always)]
    pub fn deep_shift(self) -> u8 {
        self.rest >> 7
    }

    #[inline(always)]
    pub fn tiles_after(self) -> usize {
        usize::from(self.rest & 7)
    }

    #[inline(always)]
    pub fn tiles_before(self) -> usize {
        usize::from(self.rest >> 3 & 7)
    }

    /// Whether the block's symbols are spread evenly enough for speculative prefetch.
    #[inline(always)]
    pub fn is_even(self) -> bool {
        self.rest >> 6 & 1 == 1
    }
}

/// One word of a symbol's bit vector over the tiles. A bit is set at the last tile of each block in
/// which the symbol occurs.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct PresenceWord {
    pub bits: u32,
    /// The index of the [`SymbolEntry`] of the first set bit. A popcount gives those of the others.
    pub entry: u32,
}

impl PresenceWord {
    pub const TILES: usize = 32;
}

/// What backward search needs for one symbol in one block: the symbol's code (the lowest 24 bits),
/// and a signed base.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct SymbolEntry(i64);

impl SymbolEntry {
    pub const CODE_BITS: u32 = 24;

    pub fn new(code: u32, base: usize) -> Self {
        Self(i64::from(code) | (base as i64) << Self::CODE_BITS)
    }

    #[inline(always)]
    pub fn code(self) -> u32 {
        self.0 as u32 % (1 << Self::CODE_BITS)
    }

    /// Whether the rest of a code has one digit left, below its terminating one.
    #[inline(always)]
    pub fn is_last_digit(rest: u32) -> bool {
        rest < 8
    }

    /// The row to which LF maps an index at the symbol's leaf.
    #[inline(always)]
    pub fn row(self, index: u32) -> usize {
        ((self.0 >> Self::CODE_BITS) as usize).wrapping_add(index as usize)
    }
}

/// Where a digit leads from a node. From the highest bit: whether to a leaf (1 bit); the leaf's
/// symbol (9); the leaf's base, or else the number of the child's first edge (22).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct MatrixEdge(u32);

impl MatrixEdge {
    const LEAF: u32 = 1 << 31;

    pub fn to_node(node: usize) -> Self {
        Self(4 * node as u32)
    }

    pub fn to_leaf(symbol: Symbol, base: usize) -> Self {
        Self(Self::LEAF + (usize::from(symbol) * COUNT_MODULUS + base % COUNT_MODULUS) as u32)
    }

    /// Whether the edge leads to a leaf. Node numbers grow on the way down, so this test also ends
    /// a descent in a damaged table.
    #[inline(always)]
    pub fn ends_descent(self, parent: Self) -> bool {
        self.0.cast_signed() <= parent.0.cast_signed()
    }

    #[inline(always)]
    pub fn first_edge(self) -> usize {
        self.0 as usize % MAX_EDGES
    }

    #[inline(always)]
    pub fn symbol(self) -> Symbol {
        (self.0 % Self::LEAF / COUNT_MODULUS as u32) as Symbol
    }

    /// The symbol's count since the start of the block's group, for an index at the symbol's leaf.
    #[inline(always)]
    pub fn count(self, index: u32) -> usize {
        self.0.wrapping_add(index) as usize % COUNT_MODULUS
    }
}
