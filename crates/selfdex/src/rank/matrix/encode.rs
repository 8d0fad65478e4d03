//! Cuts a BWT into blocks by dynamic programming, encodes each, and concatenates them.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::Zeroable;

use super::block::EncodedBlock;
use super::shape::{CodeShape, ShapeOptimizer};
use super::tables::{MatrixEdge, PresenceWord, SymbolEntry, TILES_PER_GROUP, TileHeader};
use super::unit::{DIGITS, DigitUnit, pack};
use super::{EDGES_PER_UNIT, TILE, TILES_PER_SUPERBLOCK, UNITS_PER_TILE};
use crate::alphabet::{Alphabet, Symbol, count_symbols};
use crate::error::{Error, Result};
use crate::rank::BwtInput;
use crate::store::{Spool, Writer};

pub fn write(source: BwtInput, out: &mut Writer) -> Result<()> {
    let mut builder = MatrixBuilder::new(source.alphabet, out)?;
    let encode = |symbols: &[Symbol]| encode_superblock(symbols, source.alphabet.len());
    source.encode_blocks(TILE * TILES_PER_SUPERBLOCK, encode, |blocks| {
        blocks.iter().try_for_each(|block| builder.push(block))
    })?;
    builder.write(out)
}

/// An encoded block, with what its tiles' headers say about it.
struct TiledBlock {
    block: EncodedBlock,
    tiles: usize,
    is_even: bool,
}

/// Each symbol's count before every half tile of a superblock, and before the superblock's end.
struct PrefixCounts(Vec<Vec<usize>>);

impl PrefixCounts {
    fn new(symbols: &[Symbol], alphabet_len: usize) -> Self {
        let mut all = vec![vec![0; alphabet_len]];
        for half in symbols.chunks(TILE / 2) {
            let (own, before) = (count_symbols(half), &all[all.len() - 1]);
            all.push(before.iter().zip(own).map(|(before, own)| before + own as usize).collect());
        }
        Self(all)
    }

    /// The symbols that occur in the tiles, with their counts, the most frequent first.
    fn of(&self, tiles: Range<usize>) -> Vec<(Symbol, usize)> {
        let counts = self.0[2 * tiles.end].iter().zip(&self.0[2 * tiles.start]).map(|(a, b)| a - b);
        let mut held: Vec<_> = (0..).zip(counts).filter(|&(_, count)| count > 0).collect();
        held.sort_unstable_by_key(|&(symbol, count)| (Reverse(count), symbol));
        held
    }

    /// Whether the symbols are spread so evenly that, for most rows, interpolating a symbol's count
    /// predicts its rank to within a cache line. Tested at the middle of the tiles.
    fn is_even(&self, tiles: Range<usize>) -> bool {
        let (before, middle) = (&self.0[2 * tiles.start], &self.0[tiles.start + tiles.end]);
        let is_predictable = |&(symbol, count): &(Symbol, usize)| {
            (middle[usize::from(symbol)] - before[usize::from(symbol)]).abs_diff(count / 2) < DIGITS
        };
        let predictable = self.of(tiles.clone()).into_iter().filter(is_predictable).map(|it| it.1);
        predictable.sum::<usize>() > tiles.len() * TILE / 4 * 3
    }
}

/// Cuts a superblock into the blocks of least total cost, and encodes them.
fn encode_superblock(symbols: &[Symbol], alphabet_len: usize) -> Vec<TiledBlock> {
    // The last tile is padded. No rank is ever taken past the start of the padding.
    let tiles = (symbols.len() / TILE + 1).min(TILES_PER_SUPERBLOCK);
    let (mut filled, filling) = (Cow::from(symbols), symbols.last().copied().unwrap_or(0));
    if filled.len() < tiles * TILE {
        filled.to_mut().resize(tiles * TILE, filling);
    }
    let (counts, mut optimizer) =
        (PrefixCounts::new(&filled, alphabet_len), ShapeOptimizer::default());

    // For each prefix of the tiles: its least cost, and the start and shape of its last block.
    let mut best = vec![(0, 0, CodeShape::default())];
    for end in 1..=tiles {
        let options = (0..end).filter_map(|start| {
            let counts: Vec<_> = counts.of(start..end).iter().map(|it| it.1).collect();
            optimizer.cheapest(&counts).map(|shape| (best[start].0 + shape.cost, start, shape))
        });
        best.push(options.min_by_key(|it| it.0).expect("one tile is short enough for any shape"));
    }
    let (mut blocks, mut end) = (Vec::new(), tiles);
    while end > 0 {
        let (_, start, ref shape) = best[end];
        let mut block =
            EncodedBlock::new(&filled[start * TILE..end * TILE], &counts.of(start..end), shape);
        let padding = (end * TILE).saturating_sub(symbols.len());
        block
            .leaves
            .iter_mut()
            .filter(|it| it.symbol == filling)
            .for_each(|it| it.count -= padding);
        blocks.push(TiledBlock { block, tiles: end - start, is_even: counts.is_even(start..end) });
        end = start;
    }
    blocks.reverse();
    blocks
}

/// The sections of a [`MatrixBlocks`](super::MatrixBlocks) under construction, one block at a time.
struct MatrixBuilder {
    units: Spool<DigitUnit>,
    headers: Vec<TileHeader>,
    group_ranks: Vec<usize>,
    symbols: Vec<SymbolColumn>,
}

/// One symbol's part of the tables that are ordered by symbol.
struct SymbolColumn {
    /// `C[c] + rank(c)` for this symbol `c`, at the start of the next block.
    rank: usize,
    presence: Vec<u32>,
    entries: Spool<SymbolEntry>,
    starts: Spool<u16>,
}

impl MatrixBuilder {
    fn new(alphabet: &Alphabet, out: &Writer) -> Result<Self> {
        let mut units = out.spool();
        units.extend(&pack(&[0; DIGITS], &mut [0; 4], 1))?;
        let shared = out.spool::<u8>();
        let presence = (alphabet.total_rows() / TILE + 1).div_ceil(PresenceWord::TILES);
        let column = |symbol| SymbolColumn {
            rank: alphabet.rows(symbol).start,
            presence: vec![0; presence],
            entries: shared.sibling(),
            starts: shared.sibling(),
        };
        let symbols = alphabet.symbols().map(column).collect();
        Ok(Self { units, headers: Vec::new(), group_ranks: Vec::new(), symbols })
    }

    fn push(&mut self, &TiledBlock { ref block, tiles, is_even }: &TiledBlock) -> Result<()> {
        let last_tile = self.headers.len() + tiles - 1;
        let group = last_tile / TILES_PER_GROUP * self.symbols.len();
        if group == self.group_ranks.len() {
            self.group_ranks.extend(self.symbols.iter().map(|it| it.rank));
        }
        let mut edges = block.edges.clone();
        for leaf in &block.leaves {
            let column = &mut self.symbols[usize::from(leaf.symbol)];
            let base = column.rank.wrapping_sub(leaf.start.into());
            let group_rank = self.group_ranks[group + usize::from(leaf.symbol)];
            edges[leaf.edge] = MatrixEdge::to_leaf(leaf.symbol, base.wrapping_sub(group_rank));
            column.entries.push(SymbolEntry::new(leaf.code, base))?;
            column.starts.push(leaf.start)?;
            column.presence[last_tile / PresenceWord::TILES] |=
                1 << (last_tile % PresenceWord::TILES);
            column.rank += leaf.count;
        }
        edges.resize(edges.len().next_multiple_of(2 * EDGES_PER_UNIT), MatrixEdge::default());
        edges.reverse();

        let (first, per_tile) = (self.units.len(), UNITS_PER_TILE * block.widths[0]);
        let (root, deeper) = block.units.split_at(tiles * per_tile);
        self.units.extend(root)?;
        let table = edges.as_chunks::<EDGES_PER_UNIT>().0;
        table.iter().try_for_each(|&it| self.units.push(bytemuck::cast(it)))?;
        let header = |tile| TileHeader::of_block(block.widths, tile, tiles, is_even);
        self.headers
            .extend((0..tiles).map(|it| header(it).at(first + it * per_tile, self.units.len())));
        self.units.extend(deeper)?;
        if u32::try_from(self.units.len()).is_err() {
            return Err(Error::TextTooLarge { limit: ((last_tile + 1 - tiles) * TILE) as u64 });
        }
        Ok(())
    }

    fn write(mut self, out: &mut Writer) -> Result<()> {
        let (mut presence, mut entries, mut starts) = (out.spool(), Vec::new(), Vec::new());
        let rows = self.symbols.last().map_or(0, |it| it.rank);
        let mut entry = 0;
        for column in self.symbols {
            for bits in column.presence {
                presence.push(PresenceWord { bits, entry })?;
                entry += bits.count_ones();
            }
            entries.push(column.entries);
            starts.push(column.starts);
        }
        // A rank past a symbol's last block reads the next symbol's first entry. The last symbol
        // reads this sentinel.
        entries.push(vec![SymbolEntry::new(0, rows)].into());
        starts.push(vec![0].into());
        // Units are always read in pairs, even in a level of one-bit digits, so the last needs
        // padding.
        self.units.extend(&[DigitUnit::zeroed(); 2])?;
        out.spooled("bwt.units", [self.units]);
        out.section("bwt.heads", self.headers);
        out.section("bwt.group_ranks", self.group_ranks);
        out.spooled("bwt.holders", [presence]);
        out.spooled("bwt.entries", entries);
        out.spooled("bwt.starts", starts);
        Ok(())
    }
}
