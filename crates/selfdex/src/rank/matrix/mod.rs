//! The BWT of `fast`: variable-size blocks, each a wavelet matrix shaped by its own prefix code,
//! with digits of one or two bits.
//!
//! The BWT groups similar contexts, so most symbols of a block have codes of one or two digits, and
//! each digit costs one cache line. A line's counters give the index in the next level directly, so
//! a descent needs no node table. A backward-search step reads one more line, with the symbol's
//! entry, and an LF step reads the block's edges. Either is prefetched with the first digit.
//!
//! The sizes, from the smallest: a *unit* holds one bit of each of 224 digits; a *tile* is 32 × 224
//! rows, and has a header; a *block* is 1 to 6 tiles; a *superblock* is 6 tiles, and no block
//! crosses its ends; a *group* is 512 tiles, and has absolute ranks.

mod block;
mod encode;
mod lf;
mod search;
mod shape;
mod speculative_prefetch;
mod tables;
mod unit;

pub use search::RankQuery;

use self::tables::{MatrixEdge, PresenceWord, SymbolEntry, TileHeader};
use self::unit::{DIGITS, DigitUnit, Planes};
use super::{BwtInput, RankedBwt};
use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer, rarely};

const UNITS_PER_TILE: usize = 32;
/// The rows of a tile.
const TILE: usize = UNITS_PER_TILE * DIGITS;
const TILES_PER_SUPERBLOCK: usize = 6;
const MAX_LEVELS: usize = 11;
const EDGES_PER_UNIT: usize = size_of::<DigitUnit>() / size_of::<MatrixEdge>();

/// A BWT in blocks of wavelet matrices.
pub struct MatrixBlocks {
    /// One cache line of zero digits. Then, for each block: the root level, the edges in reverse
    /// order, and the deeper levels.
    units: Array<DigitUnit>,
    /// One header for each tile.
    headers: Array<TileHeader>,
    /// For each group and symbol `c`: `C[c] + rank(c)` at the start of the group.
    group_ranks: Array<usize>,
    /// For each symbol, a bit vector of the blocks in which it occurs.
    presence: Array<PresenceWord>,
    /// For each symbol, an entry for every block in which it occurs.
    entries: Array<SymbolEntry>,
    /// For each entry: the first index at its leaf.
    starts: Array<u16>,
    symbols: usize,
    presence_words_per_symbol: usize,
}

/// The level that a descent has reached. The fields of all in-flight state are 32 bits or wider,
/// which saves the instructions that would pack narrower ones.
#[derive(Clone, Copy, Default)]
struct MatrixLevel {
    /// The block's first unit below the root level.
    deep: u32,
    /// The bits per digit, minus one: at this level, and at the levels below the root.
    shift: u32,
    deep_shift: u32,
}

/// Where one digit of a level is stored.
#[derive(Clone, Copy, Default)]
struct DigitAddress {
    unit: u32,
    offset: u32,
}

/// Where a row lies.
#[derive(Clone, Copy)]
struct RowAddress {
    header: TileHeader,
    tile: usize,
    /// The row's index in its tile.
    in_tile: u32,
}

impl RowAddress {
    #[inline(always)]
    fn last_tile(self) -> usize {
        self.tile + self.header.tiles_after()
    }

    #[inline(always)]
    fn in_block(self) -> u32 {
        (self.header.tiles_before() * TILE) as u32 + self.in_tile
    }

    /// If a `later` row lies in the same block: its distance from the start of this row's tile. A
    /// block's root level is contiguous, so this tile's header serves that row too.
    #[inline(always)]
    fn in_same_block(self, later: usize) -> Option<u32> {
        let distance = later.wrapping_sub(self.tile * TILE);
        (distance < (self.header.tiles_after() + 1) * TILE).then_some(distance as u32)
    }

    /// The root level of the row's block, which must have digits.
    #[inline(always)]
    fn root(self) -> MatrixLevel {
        let header = self.header;
        MatrixLevel {
            deep: header.deep(),
            shift: header.shift.into(),
            deep_shift: header.deep_shift().into(),
        }
    }
}

impl MatrixBlocks {
    #[inline(always)]
    fn address_of(&self, row: usize) -> RowAddress {
        let tile = row / TILE;
        RowAddress { header: self.headers.at(tile), tile, in_tile: (row - tile * TILE) as u32 }
    }

    /// The address of the digit at `index` from the start of the unit `first`. Prefetches it.
    #[inline(always)]
    fn fetch_digit(&self, first: u32, shift: u32, index: u16) -> DigitAddress {
        let number = u32::from(index) / DIGITS as u32;
        let unit = first.wrapping_add(number.wrapping_shl(shift));
        self.units.prefetch(unit as usize);
        DigitAddress { unit, offset: u32::from(index) - number * DIGITS as u32 }
    }

    /// The root digit of the row that is `in_tile` rows into the tile of `row`, in the same block.
    #[inline(always)]
    fn fetch_root_digit(&self, row: RowAddress, in_tile: u32) -> DigitAddress {
        self.fetch_digit(row.header.unit, row.header.shift.into(), in_tile as u16)
    }

    /// The digit at `index` of the levels below the root.
    #[inline(always)]
    fn fetch_deep_digit(&self, level: MatrixLevel, index: u16) -> DigitAddress {
        self.fetch_digit(level.deep, level.deep_shift, index)
    }

    #[inline(always)]
    fn planes(&self, level: MatrixLevel, address: DigitAddress) -> Planes<'_> {
        static OUTSIDE: [DigitUnit; 2] = bytemuck::must_cast([0u64; 8]);
        let first = address.unit as usize;
        let pair = self.units.get(first..first + 2).and_then(<[_]>::first_chunk);
        Planes::new(pair.unwrap_or_else(|| rarely(&OUTSIDE)), level.shift)
    }
}

impl RankedBwt for MatrixBlocks {
    type Bands = Self;

    const HAS_KMER_TABLE: bool = true;
    const FOLLOWS_SINGLE_ROWS: bool = true;

    fn memory(rows: usize) -> usize {
        rows / 96
    }

    fn write(source: BwtInput, out: &mut Writer) -> Result<()> {
        encode::write(source, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let headers = file.section::<TileHeader>("bwt.heads")?;
        Reader::require("bwt.heads", headers.len() > alphabet.total_rows() / TILE)?;
        Ok(Self {
            units: file.section("bwt.units")?,
            group_ranks: file.section("bwt.group_ranks")?,
            presence: file.section("bwt.holders")?,
            entries: file.section("bwt.entries")?,
            starts: file.section("bwt.starts")?,
            symbols: alphabet.len(),
            presence_words_per_symbol: headers.len().div_ceil(PresenceWord::TILES),
            headers,
        })
    }

    #[inline(always)]
    fn bands(&self) -> Option<&Self> {
        Some(self)
    }

    #[inline(always)]
    fn prefetch_speculatively(&self, row: usize, symbols: impl Iterator<Item = Symbol>) -> usize {
        self.fetch_guessed_lines(row, symbols)
    }

    #[inline(always)]
    fn prefetch_tables(&self, row: usize, symbol: Option<Symbol>) {
        self.headers.prefetch(row / TILE);
        if let Some(symbol) = symbol {
            let word = row / TILE / PresenceWord::TILES;
            self.presence.prefetch(usize::from(symbol) * self.presence_words_per_symbol + word);
        }
    }
}
