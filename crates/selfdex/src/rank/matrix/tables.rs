//! The records that lead from a row to its block, and through that block's code.

use bytemuck::{Pod, Zeroable};

use super::{TILE, TILES_PER_SPAN};
use crate::alphabet::Symbol;

/// A block belongs to the *group* of its last tile.
pub const TILES_PER_GROUP: usize = 512;
/// Counts within a group are taken modulo this.
const COUNTS: usize = 1 << 22;
const _: () = assert!((TILES_PER_GROUP + TILES_PER_SPAN) * TILE < COUNTS);

/// A table has fewer.
const MOST_EDGES: usize = 512;

/// A tile's part in its block.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Head {
    /// The first unit with the tile's digits.
    pub unit: u32,
    /// The units from there to the end of the block's table, where the deeper levels start.
    pub to_deep: u16,
    /// The bits of the root's digits, less one; or [`Head::NO_DIGITS`].
    pub shift: u8,
    /// From the lowest bit: the block's tiles after this one (3 bits) and before it (3); whether it
    /// is even (1); the bits of its deeper digits, less one (1).
    rest: u8,
}

impl Head {
    /// The block has only one symbol.
    pub const NO_DIGITS: u8 = 2;

    pub fn of_block(widths: [usize; 2], tile: usize, tiles: usize, is_even: bool) -> Self {
        let shift = widths[0].checked_sub(1).map_or(Self::NO_DIGITS, |it| it as u8);
        let rest =
            (tiles - 1 - tile) | tile << 3 | usize::from(is_even) << 6 | (widths[1] / 2) << 7;
        Self { unit: 0, to_deep: 0, shift, rest: rest as u8 }
    }

    pub fn at(self, unit: usize, deep: usize) -> Self {
        Self { unit: unit as u32, to_deep: (deep - unit) as u16, ..self }
    }

    #[inline(always)]
    pub fn deep(self) -> u32 {
        self.unit.wrapping_add(self.to_deep.into())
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

    /// Whether its symbols are spread so evenly that their counts tell their ranks, roughly.
    #[inline(always)]
    pub fn is_even(self) -> bool {
        self.rest >> 6 & 1 == 1
    }
}

/// Which blocks hold one symbol: a bit at each such block's last tile.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Holders {
    pub bits: u32,
    /// The number of the first one's [`Entry`].
    pub entry: u32,
}

impl Holders {
    pub const TILES: usize = 32;
}

/// One symbol in one block that holds it: its code (the lowest 24 bits), and a signed base.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Entry(i64);

impl Entry {
    pub const CODE_BITS: u32 = 24;

    pub fn new(code: u32, base: usize) -> Self {
        Self(i64::from(code) | (base as i64) << Self::CODE_BITS)
    }

    #[inline(always)]
    pub fn code(self) -> u32 {
        self.0 as u32 % (1 << Self::CODE_BITS)
    }

    /// The row that a place at the symbol's leaf leads to.
    #[inline(always)]
    pub fn row(self, place: u32) -> usize {
        ((self.0 >> Self::CODE_BITS) as usize).wrapping_add(place as usize)
    }
}

/// Where a digit leads from a node. From the highest bit: whether to a leaf (1 bit); that leaf's
/// symbol (9); and its base, or else the number of the next node's first edge (22).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Edge(u32);

impl Edge {
    const LEAF: u32 = 1 << 31;

    pub fn to_node(node: usize) -> Self {
        Self(4 * node as u32)
    }

    pub fn to_leaf(symbol: Symbol, base: usize) -> Self {
        Self(Self::LEAF + (usize::from(symbol) * COUNTS + base % COUNTS) as u32)
    }

    /// Node numbers only grow on the way down, which also ends a walk in a damaged table.
    #[inline(always)]
    pub fn ends_walk(self, parent: Self) -> bool {
        self.0.cast_signed() <= parent.0.cast_signed()
    }

    #[inline(always)]
    pub fn first_edge(self) -> usize {
        self.0 as usize % MOST_EDGES
    }

    #[inline(always)]
    pub fn symbol(self) -> Symbol {
        (self.0 % Self::LEAF / COUNTS as u32) as Symbol
    }

    /// The symbol's count from its group's start to a place at its leaf.
    #[inline(always)]
    pub fn count(self, place: u32) -> usize {
        self.0.wrapping_add(place) as usize % COUNTS
    }
}
