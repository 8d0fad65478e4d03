//! The `fast` kind's BWT: blocks, each a wavelet matrix shaped by its own code.
//!
//! The BWT groups like contexts, so a block's code has one or two digits a symbol, and each digit
//! costs one cache line. A line's counters give the place in the next level, so going down needs no
//! tree. Backward search reads one more line, with the symbol's entry, and a step over the text
//! reads the block's edges. Both are fetched together with the first digit.

mod block;
mod encode;
mod shape;
mod small_interval;
mod speculative_prefetch;
mod tables;
mod unit;

use std::hint::select_unpredictable;
use std::ops::Range;

use self::tables::{Edge, Entry, Head, Holders, TILES_PER_GROUP};
use self::unit::{DIGITS, Planes, Unit};
use super::{Ahead, Input, Sequence};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::low_bits;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer};

const UNITS_PER_TILE: usize = 32;
/// A block is a whole number of *tiles* of so many rows, within one *span* of tiles.
const TILE: usize = UNITS_PER_TILE * DIGITS;
const TILES_PER_SPAN: usize = 6;
const MOST_LEVELS: usize = 11;
/// Tables of so many bytes mostly stay in a core's own caches.
const NEAR_TABLES: usize = 1 << 20;
const EDGES_PER_UNIT: usize = size_of::<Unit>() / size_of::<Edge>();

pub struct MatrixBlocks {
    /// A line of zero digits. Then each block's root, its table of edges backward, and its deeper
    /// levels.
    units: Array<Unit>,
    heads: Array<Head>,
    /// For each group and symbol: the answer to a rank at the group's start.
    group_ranks: Array<usize>,
    /// By symbol, and for each by block, as are the next two.
    holders: Array<Holders>,
    entries: Array<Entry>,
    /// The first place at each entry's leaf.
    starts: Array<u16>,
    symbols: usize,
    holders_per_symbol: usize,
}

/// The level that a walk down a block has reached. Here and below all fields are words, which spares
/// the instructions that would pack narrower ones.
#[derive(Clone, Copy, Default)]
struct Level {
    /// The first unit below the root.
    deep: u32,
    /// The bits of a digit here and below, less one.
    shift: u32,
    deep_shift: u32,
}

/// A digit of a level.
#[derive(Clone, Copy, Default)]
struct Place {
    unit: u32,
    /// In a block without digits, the row's place. Otherwise 0.
    carried: u32,
    offset: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    level: Level,
    place: Place,
    /// The edge that led here, and the place that it led to.
    edge: Edge,
    reached: u32,
    group: u32,
}

/// The way down to one symbol's leaf.
#[derive(Clone, Copy, Default)]
struct Path {
    level: Level,
    /// The symbol's entry, or if the block lacks it, that of the next block that has it.
    entry: u32,
    /// How many bits of the code are used up: all of them, if the block lacks the symbol.
    used: u32,
    is_done: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    places: [Place; 2],
    rows: [usize; 2],
    /// Ends that lie in one block, as most do, share the first path.
    paths: [Path; 2],
    is_split: bool,
}

/// One end of a [`Narrowing`].
#[derive(Clone, Copy, Default)]
pub struct Rank {
    place: Place,
    path: Path,
    /// The answer, after the last stage.
    pub row: usize,
}

impl MatrixBlocks {
    #[inline(always)]
    pub fn start_rank(&self, symbol: Symbol, row: usize) -> Rank {
        let (head, place, last_tile) = self.fetch_row(row);
        Rank { place, path: self.fetch_path(head, last_tile, symbol), row: 0 }
    }

    #[inline(always)]
    pub fn advance_rank(&self, Rank { place, path, row }: &mut Rank) -> bool {
        self.follow(path, std::slice::from_mut(place), std::slice::from_mut(row));
        path.is_done
    }

    /// The row's head, its digit at the root, and its block's last tile. Starts to fetch that digit.
    #[inline(always)]
    fn fetch_row(&self, row: usize) -> (Head, Place, usize) {
        let number = row / DIGITS;
        let (tile, offset) = (number / UNITS_PER_TILE, (row - number * DIGITS) as u32);
        let (head, number) = (self.heads.at(tile), number % UNITS_PER_TILE);
        let place = if head.shift >= Head::NO_DIGITS {
            Place {
                unit: 0,
                carried: (head.tiles_before() * TILE + number * DIGITS) as u32,
                offset,
            }
        } else {
            Place {
                unit: head.unit.wrapping_add((number as u32) << head.shift),
                carried: 0,
                offset,
            }
        };
        self.units.prefetch(place.unit as usize);
        (head, place, tile + head.tiles_after())
    }

    #[inline(always)]
    fn fetch_path(&self, head: Head, last_tile: usize, symbol: Symbol) -> Path {
        let (word, bit) = (last_tile / Holders::TILES, last_tile % Holders::TILES);
        let Holders { bits, entry } =
            self.holders.at(usize::from(symbol) * self.holders_per_symbol + word);
        let entry = entry.wrapping_add(low_bits(bits as usize, bit).count_ones());
        self.entries.prefetch(entry as usize);
        let used = if bits >> bit & 1 == 1 { 0 } else { Entry::CODE_BITS };
        Path { level: Level::root(head), entry, used, is_done: false }
    }

    #[inline(always)]
    fn planes(&self, level: Level, place: Place) -> Planes<'_> {
        static OUTSIDE: [Unit; 2] = bytemuck::must_cast([0u64; 8]);
        let first = place.unit as usize;
        let pair = self.units.get(first..first + 2).unwrap_or(&OUTSIDE);
        Planes([&pair[0], &pair[level.shift as usize & 1]])
    }

    /// Moves a place down by a digit, and gives it as a number. A leaf needs no line, and gets one
    /// that is in the cache.
    #[inline(always)]
    fn move_down(&self, level: Level, place: &mut Place, digit: usize, is_leaf: bool) -> u32 {
        let rank = u32::from(self.planes(level, *place).rank(digit, place.offset as u8));
        let number = rank / DIGITS as u32;
        place.unit = level.deep.wrapping_add(number.wrapping_shl(level.deep_shift));
        place.offset = rank - number * DIGITS as u32;
        self.units.prefetch(select_unpredictable(is_leaf, 0, place.unit) as usize);
        rank.wrapping_add(place.carried)
    }

    /// Moves places that share a path one level down it.
    #[inline(always)]
    fn follow(&self, path: &mut Path, places: &mut [Place], rows: &mut [usize]) {
        if path.used >= Entry::CODE_BITS {
            rows.fill(self.rank_before(path.entry));
            path.is_done = true;
            return;
        }
        let (entry, level) = (self.entries.at(path.entry as usize), path.level);
        let code = entry.code() >> path.used;
        let is_leaf = code < 8;
        for (place, row) in places.iter_mut().zip(rows) {
            *row = entry.row(self.move_down(level, place, code as usize & 3, is_leaf));
        }
        (path.used, path.level.shift, path.is_done) = (path.used + 2, level.deep_shift, is_leaf);
    }

    /// The answer to a rank at the start of an entry's block.
    #[inline(always)]
    fn rank_before(&self, entry: u32) -> usize {
        self.entries.at(entry as usize).row(self.starts.at(entry as usize).into())
    }

    /// Where the edge of this number is, among all units' words.
    #[inline(always)]
    fn edge_index(level: Level, number: usize) -> usize {
        (level.deep as usize * EDGES_PER_UNIT).wrapping_sub(number + 1)
    }

    #[inline(always)]
    fn edges(&self) -> &[Edge] {
        bytemuck::must_cast_slice(&self.units)
    }
}

impl Level {
    #[inline(always)]
    fn root(head: Head) -> Self {
        Self { deep: head.deep(), shift: head.shift.into(), deep_shift: head.deep_shift().into() }
    }
}

impl Sequence for MatrixBlocks {
    type Narrowing = Narrowing;
    type Step = Step;

    const HAS_KMER_TABLE: bool = true;
    const HAS_BANDS: bool = true;
    const ROWS_PER_ROOT: usize = TILE;
    const CLOSE_ROWS: usize = small_interval::CLOSE_ROWS;

    fn memory(rows: usize) -> usize {
        rows / 96
    }

    fn write(source: Input, out: &mut Writer) -> Result<()> {
        encode::write(source, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let heads = file.section::<Head>("bwt.heads")?;
        Reader::require("bwt.heads", heads.len() > alphabet.total_rows() / TILE)?;
        Ok(Self {
            units: file.section("bwt.units")?,
            group_ranks: file.section("bwt.group_ranks")?,
            holders: file.section("bwt.holders")?,
            entries: file.section("bwt.entries")?,
            starts: file.section("bwt.starts")?,
            symbols: alphabet.len(),
            holders_per_symbol: heads.len().div_ceil(Holders::TILES),
            heads,
        })
    }

    #[inline(always)]
    fn prefetch_speculatively(&self, row: usize, symbols: impl Iterator<Item = Symbol>) -> usize {
        self.fetch_guessed_lines(row, symbols)
    }

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        let (head, low, last_tile) = self.fetch_row(rows.start);
        let mut paths = [self.fetch_path(head, last_tile, symbol), Path::default()];
        let (head, high, other_last_tile) = self.fetch_row(rows.end);
        let is_split = other_last_tile != last_tile;
        if is_split {
            paths[1] = self.fetch_path(head, other_last_tile, symbol);
        }
        Narrowing { places: [low, high], rows: [0; 2], paths, is_split }
    }

    #[inline(always)]
    fn advance_narrowing(
        &self,
        Narrowing { places, rows, paths, is_split }: &mut Narrowing,
    ) -> bool {
        if !*is_split {
            self.follow(&mut paths[0], places, rows);
            return paths[0].is_done;
        }
        if !paths[0].is_done {
            self.follow(&mut paths[0], &mut places[..1], &mut rows[..1]);
        }
        if !paths[1].is_done {
            self.follow(&mut paths[1], &mut places[1..], &mut rows[1..]);
        }
        paths[0].is_done & paths[1].is_done
    }

    #[inline(always)]
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.rows[0]..narrowing.rows[1]
    }

    #[inline(always)]
    fn start_close(&self, narrowing: &mut Narrowing, symbol: Symbol, rows: Range<usize>) -> bool {
        self.fetch_close(narrowing, symbol, rows)
    }

    #[inline(always)]
    fn advance_close(&self, narrowing: &mut Narrowing) -> bool {
        self.follow_close(narrowing)
    }

    #[inline(always)]
    fn finish_close(&self, &Narrowing { rows: [start, len], .. }: &Narrowing) -> Range<usize> {
        start..start.wrapping_add(len)
    }

    #[inline(always)]
    fn has_far_tables(&self) -> bool {
        size_of_val(&*self.holders) + size_of_val(&*self.heads) > NEAR_TABLES
    }

    #[inline(always)]
    fn fetch_tables(&self, row: usize, symbol: Option<Symbol>) {
        self.heads.prefetch(row / TILE);
        if let Some(symbol) = symbol {
            let word = row / TILE / Holders::TILES;
            self.holders.prefetch(usize::from(symbol) * self.holders_per_symbol + word);
        }
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Step {
        let (head, place, last_tile) = self.fetch_row(row);
        let (level, group) = (Level::root(head), (last_tile / TILES_PER_GROUP) as u32);
        prefetch_index::prefetch_index(self.edges(), Self::edge_index(level, 0));
        Step { level, place, edge: Edge::default(), reached: 0, group }
    }

    #[inline(always)]
    fn advance_step(&self, step: &mut Step) -> bool {
        let (level, parent) = (step.level, step.edge);
        let digit = self.planes(level, step.place).digit(step.place.offset as u8);
        let index = Self::edge_index(level, parent.first_edge() + digit);
        let edge = self.edges().get(index).copied().unwrap_or_default();
        let is_leaf = edge.ends_walk(parent);
        let next = Self::edge_index(level, select_unpredictable(is_leaf, 0, edge.first_edge()));
        prefetch_index::prefetch_index(self.edges(), next);
        step.reached = self.move_down(level, &mut step.place, digit, is_leaf);
        (step.edge, step.level.shift) = (edge, level.deep_shift);
        is_leaf
    }

    #[inline(always)]
    fn finish_step(&self, &Step { edge, reached, group, .. }: &Step) -> (Symbol, usize) {
        let before =
            self.group_ranks.at(group as usize * self.symbols + usize::from(edge.symbol()));
        (edge.symbol(), before.wrapping_add(edge.count(reached)))
    }

    #[inline(always)]
    fn look_ahead(&self, &Step { level, place, .. }: &Step) -> Ahead {
        let planes = self.planes(level, place).window(place.offset as u8);
        Ahead { planes, len: DIGITS - place.offset as usize }
    }

    #[inline(always)]
    fn shift(&self, mut step: Step, places: usize) -> Step {
        let (shift, place) = (step.level.shift, &mut step.place);
        let offset = place.offset as usize + places;
        if shift >= Head::NO_DIGITS.into() {
            place.carried = place.carried.wrapping_add(places as u32);
        } else if offset < DIGITS {
            place.offset = offset as u32;
        } else {
            (place.unit, place.offset) = (place.unit.wrapping_add(1 << shift), 0);
            self.units.prefetch(place.unit as usize);
        }
        step
    }
}
