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
mod shape;
mod small_interval;
mod speculative_prefetch;
mod tables;
mod unit;

use std::hint::select_unpredictable;
use std::ops::Range;

use self::tables::{MatrixEdge, PresenceWord, SymbolEntry, TileHeader};
use self::unit::{DIGITS, DigitUnit, Planes};
use super::{BackwardSearch, BwtInput, RankedBwt};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::low_bits;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer};

const UNITS_PER_TILE: usize = 32;
/// The rows of a tile.
const TILE: usize = UNITS_PER_TILE * DIGITS;
const TILES_PER_SUPERBLOCK: usize = 6;
const MAX_LEVELS: usize = 11;
/// Tables of up to this many bytes mostly stay in a core's private caches.
const CACHED_TABLE_BYTES: usize = 1 << 20;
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
    /// In a block of one symbol, which stores no digits: the rest of the row's index in the block,
    /// to be added to `offset`. Otherwise 0.
    carried: u32,
    offset: u32,
}

/// The state of a descent along one symbol's code.
#[derive(Clone, Copy, Default)]
struct MatrixPath {
    level: MatrixLevel,
    /// The index of the symbol's entry for this block, or else for the next block that has the
    /// symbol.
    entry: u32,
    /// How many bits of the code have been used; all of them, if the block lacks the symbol.
    used: u32,
    is_done: bool,
}

/// A backward-search step in flight: a rank query at each end of the interval.
#[derive(Clone, Copy, Default)]
pub struct MatrixSearchStep {
    addresses: [DigitAddress; 2],
    rows: [usize; 2],
    /// If both ends lie in one block, as they mostly do, they share the first path.
    paths: [MatrixPath; 2],
    is_split: bool,
}

/// A single rank query in flight: half of a [`MatrixSearchStep`].
#[derive(Clone, Copy, Default)]
pub struct RankQuery {
    address: DigitAddress,
    path: MatrixPath,
    /// `C[symbol] + rank(symbol, row)`, once the last stage is done.
    pub row: usize,
}

impl MatrixBlocks {
    /// Starts to compute `C[symbol] + rank(symbol, row)`, and prefetches for the first stage.
    #[inline(always)]
    pub fn start_rank(&self, symbol: Symbol, row: usize) -> RankQuery {
        let (header, address, last_tile) = self.fetch_row(row);
        RankQuery { address, path: self.fetch_path(header, last_tile, symbol), row: 0 }
    }

    /// Runs one stage. Returns whether it was the last.
    #[inline(always)]
    pub fn advance_rank(&self, RankQuery { address, path, row }: &mut RankQuery) -> bool {
        self.follow(path, std::slice::from_mut(address), std::slice::from_mut(row));
        path.is_done
    }

    /// The header of the row's tile, the address of the row's digit in the root level, and the last
    /// tile of the row's block. Prefetches the digit.
    #[inline(always)]
    fn fetch_row(&self, row: usize) -> (TileHeader, DigitAddress, usize) {
        let number = row / DIGITS;
        let (tile, offset) = (number / UNITS_PER_TILE, (row - number * DIGITS) as u32);
        let (header, number) = (self.headers.at(tile), number % UNITS_PER_TILE);
        let address = if header.shift >= TileHeader::NO_DIGITS {
            DigitAddress {
                unit: 0,
                carried: (header.tiles_before() * TILE + number * DIGITS) as u32,
                offset,
            }
        } else {
            DigitAddress {
                unit: header.unit.wrapping_add((number as u32) << header.shift),
                carried: 0,
                offset,
            }
        };
        self.units.prefetch(address.unit as usize);
        (header, address, tile + header.tiles_after())
    }

    /// Starts a descent for `symbol` in the block that ends with `last_tile`, and prefetches the
    /// symbol's entry.
    #[inline(always)]
    fn fetch_path(&self, header: TileHeader, last_tile: usize, symbol: Symbol) -> MatrixPath {
        let (word, bit) = (last_tile / PresenceWord::TILES, last_tile % PresenceWord::TILES);
        let PresenceWord { bits, entry } =
            self.presence.at(usize::from(symbol) * self.presence_words_per_symbol + word);
        let entry = entry.wrapping_add(low_bits(bits as usize, bit).count_ones());
        self.entries.prefetch(entry as usize);
        let used = if bits >> bit & 1 == 1 { 0 } else { SymbolEntry::CODE_BITS };
        MatrixPath { level: MatrixLevel::root(header), entry, used, is_done: false }
    }

    #[inline(always)]
    fn planes(&self, level: MatrixLevel, address: DigitAddress) -> Planes<'_> {
        static OUTSIDE: [DigitUnit; 2] = bytemuck::must_cast([0u64; 8]);
        let first = address.unit as usize;
        let pair = self.units.get(first..first + 2).unwrap_or(&OUTSIDE);
        Planes([&pair[0], &pair[level.shift as usize & 1]])
    }

    /// Moves `address` to the next level by the rank of `digit`, prefetches it, and returns it as
    /// an index. A leaf has no digits, so to avoid a branch it prefetches unit 0, which stays
    /// cached.
    #[inline(always)]
    fn move_down(
        &self,
        level: MatrixLevel,
        address: &mut DigitAddress,
        digit: usize,
        is_leaf: bool,
    ) -> u32 {
        let rank = u32::from(self.planes(level, *address).rank(digit, address.offset as u8));
        let number = rank / DIGITS as u32;
        address.unit = level.deep.wrapping_add(number.wrapping_shl(level.deep_shift));
        address.offset = rank - number * DIGITS as u32;
        self.units.prefetch(select_unpredictable(is_leaf, 0, address.unit) as usize);
        rank.wrapping_add(address.carried)
    }

    /// Moves addresses that share a path one level down it. `rows` hold the results once the path
    /// is done.
    #[inline(always)]
    fn follow(&self, path: &mut MatrixPath, addresses: &mut [DigitAddress], rows: &mut [usize]) {
        if path.used >= SymbolEntry::CODE_BITS {
            rows.fill(self.rank_before(path.entry));
            path.is_done = true;
            return;
        }
        let (entry, level) = (self.entries.at(path.entry as usize), path.level);
        let code = entry.code() >> path.used;
        let is_leaf = code < 8;
        for (address, row) in addresses.iter_mut().zip(rows) {
            *row = entry.row(self.move_down(level, address, code as usize & 3, is_leaf));
        }
        (path.used, path.level.shift, path.is_done) = (path.used + 2, level.deep_shift, is_leaf);
    }

    /// `C[c] + rank(c)` for an entry's symbol `c`, at the start of the entry's block.
    #[inline(always)]
    fn rank_before(&self, entry: u32) -> usize {
        self.entries.at(entry as usize).row(self.starts.at(entry as usize).into())
    }
}

impl MatrixLevel {
    #[inline(always)]
    fn root(header: TileHeader) -> Self {
        Self {
            deep: header.deep(),
            shift: header.shift.into(),
            deep_shift: header.deep_shift().into(),
        }
    }
}

impl RankedBwt for MatrixBlocks {
    type Bands = Self;
    type SmallIntervals = Self;

    const HAS_KMER_TABLE: bool = true;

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
    fn small_intervals(&self) -> Option<&Self> {
        Some(self)
    }

    #[inline(always)]
    fn prefetch_speculatively(&self, row: usize, symbols: impl Iterator<Item = Symbol>) -> usize {
        self.fetch_guessed_lines(row, symbols)
    }

    #[inline(always)]
    fn has_uncached_tables(&self) -> bool {
        size_of_val(&*self.presence) + size_of_val(&*self.headers) > CACHED_TABLE_BYTES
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

impl BackwardSearch for MatrixBlocks {
    type SearchStep = MatrixSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> MatrixSearchStep {
        let (header, low, last_tile) = self.fetch_row(rows.start);
        let mut paths = [self.fetch_path(header, last_tile, symbol), MatrixPath::default()];
        let (header, high, other_last_tile) = self.fetch_row(rows.end);
        let is_split = other_last_tile != last_tile;
        if is_split {
            paths[1] = self.fetch_path(header, other_last_tile, symbol);
        }
        MatrixSearchStep { addresses: [low, high], rows: [0; 2], paths, is_split }
    }

    #[inline(always)]
    fn advance_search_step(
        &self,
        MatrixSearchStep { addresses, rows, paths, is_split }: &mut MatrixSearchStep,
    ) -> bool {
        if !*is_split {
            self.follow(&mut paths[0], addresses, rows);
            return paths[0].is_done;
        }
        if !paths[0].is_done {
            self.follow(&mut paths[0], &mut addresses[..1], &mut rows[..1]);
        }
        if !paths[1].is_done {
            self.follow(&mut paths[1], &mut addresses[1..], &mut rows[1..]);
        }
        paths[0].is_done & paths[1].is_done
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &MatrixSearchStep) -> Range<usize> {
        step.rows[0]..step.rows[1]
    }
}
