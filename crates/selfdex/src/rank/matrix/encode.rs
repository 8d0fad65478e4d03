//! Cuts a BWT into blocks where that makes it smallest, and joins their encodings.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::Zeroable;

use super::block::Block;
use super::shape::{Shape, Shaper};
use super::tables::{Edge, Entry, Head, Holders, TILES_PER_GROUP};
use super::unit::{DIGITS, Unit, pack};
use super::{EDGES_PER_UNIT, TILE, TILES_PER_SPAN, UNITS_PER_TILE};
use crate::alphabet::{Alphabet, Symbol, count_symbols};
use crate::error::{Error, Result};
use crate::rank::Input;
use crate::store::{Spool, Writer};

pub fn write(source: Input, out: &mut Writer) -> Result<()> {
    let mut joined = Joined::new(source.alphabet, out)?;
    let encode = |symbols: &[Symbol]| encode_span(symbols, source.alphabet.len());
    source.encode_blocks(TILE * TILES_PER_SPAN, encode, |blocks| {
        blocks.iter().try_for_each(|block| joined.push(block))
    })?;
    joined.write(out)
}

struct Placed {
    block: Block,
    tiles: usize,
    is_even: bool,
}

/// For each half tile of a span, and one more: each symbol's count before it.
struct Counts(Vec<Vec<usize>>);

impl Counts {
    fn new(symbols: &[Symbol], alphabet_len: usize) -> Self {
        let mut all = vec![vec![0; alphabet_len]];
        for half in symbols.chunks(TILE / 2) {
            let (own, before) = (count_symbols(half), &all[all.len() - 1]);
            all.push(before.iter().zip(own).map(|(before, own)| before + own as usize).collect());
        }
        Self(all)
    }

    /// The symbols that the tiles hold, the most frequent first.
    fn of(&self, tiles: Range<usize>) -> Vec<(Symbol, usize)> {
        let counts = self.0[2 * tiles.end].iter().zip(&self.0[2 * tiles.start]).map(|(a, b)| a - b);
        let mut held: Vec<_> = (0..).zip(counts).filter(|&(_, count)| count > 0).collect();
        held.sort_unstable_by_key(|&(symbol, count)| (Reverse(count), symbol));
        held
    }

    /// Whether, for most rows, a guess from the symbol's count is within a line of its rank.
    fn is_even(&self, tiles: Range<usize>) -> bool {
        let (before, middle) = (&self.0[2 * tiles.start], &self.0[tiles.start + tiles.end]);
        let is_close = |&(symbol, count): &(Symbol, usize)| {
            (middle[usize::from(symbol)] - before[usize::from(symbol)]).abs_diff(count / 2) < DIGITS
        };
        let close = self.of(tiles.clone()).into_iter().filter(is_close).map(|it| it.1);
        close.sum::<usize>() > tiles.len() * TILE / 4 * 3
    }
}

fn encode_span(symbols: &[Symbol], alphabet_len: usize) -> Vec<Placed> {
    // The last tile is filled up. No rank is ever taken past the filling's start.
    let tiles = (symbols.len() / TILE + 1).min(TILES_PER_SPAN);
    let (mut filled, filling) = (Cow::from(symbols), symbols.last().copied().unwrap_or(0));
    if filled.len() < tiles * TILE {
        filled.to_mut().resize(tiles * TILE, filling);
    }
    let (counts, mut shaper) = (Counts::new(&filled, alphabet_len), Shaper::default());

    // For each number of tiles: their least cost, and their last block's start and shape.
    let mut best = vec![(0, 0, Shape::default())];
    for end in 1..=tiles {
        let options = (0..end).filter_map(|start| {
            let counts: Vec<_> = counts.of(start..end).iter().map(|it| it.1).collect();
            shaper.cheapest(&counts).map(|shape| (best[start].0 + shape.cost, start, shape))
        });
        best.push(options.min_by_key(|it| it.0).expect("one tile is short enough for any shape"));
    }
    let (mut blocks, mut end) = (Vec::new(), tiles);
    while end > 0 {
        let (_, start, ref shape) = best[end];
        let mut block =
            Block::new(&filled[start * TILE..end * TILE], &counts.of(start..end), shape);
        let unreal = (end * TILE).saturating_sub(symbols.len());
        block.leaves.iter_mut().filter(|it| it.symbol == filling).for_each(|it| it.count -= unreal);
        blocks.push(Placed { block, tiles: end - start, is_even: counts.is_even(start..end) });
        end = start;
    }
    blocks.reverse();
    blocks
}

/// The sections, as they grow block by block.
struct Joined {
    units: Spool<Unit>,
    heads: Vec<Head>,
    group_ranks: Vec<usize>,
    symbols: Vec<Column>,
}

/// What is kept for one symbol.
struct Column {
    /// The answer to a rank at the next block's start.
    rank: usize,
    holders: Vec<u32>,
    entries: Spool<Entry>,
    starts: Spool<u16>,
}

impl Joined {
    fn new(alphabet: &Alphabet, out: &Writer) -> Result<Self> {
        let mut units = out.spool();
        units.extend(&pack(&[0; DIGITS], &mut [0; 4], 1))?;
        let shared = out.spool::<u8>();
        let holders = (alphabet.total_rows() / TILE + 1).div_ceil(Holders::TILES);
        let column = |symbol| Column {
            rank: alphabet.rows(symbol).start,
            holders: vec![0; holders],
            entries: shared.sibling(),
            starts: shared.sibling(),
        };
        let symbols = alphabet.symbols().map(column).collect();
        Ok(Self { units, heads: Vec::new(), group_ranks: Vec::new(), symbols })
    }

    fn push(&mut self, &Placed { ref block, tiles, is_even }: &Placed) -> Result<()> {
        let last_tile = self.heads.len() + tiles - 1;
        let group = last_tile / TILES_PER_GROUP * self.symbols.len();
        if group == self.group_ranks.len() {
            self.group_ranks.extend(self.symbols.iter().map(|it| it.rank));
        }
        let mut edges = block.edges.clone();
        for leaf in &block.leaves {
            let column = &mut self.symbols[usize::from(leaf.symbol)];
            let base = column.rank.wrapping_sub(leaf.start.into());
            let group_rank = self.group_ranks[group + usize::from(leaf.symbol)];
            edges[leaf.edge] = Edge::to_leaf(leaf.symbol, base.wrapping_sub(group_rank));
            column.entries.push(Entry::new(leaf.code, base))?;
            column.starts.push(leaf.start)?;
            column.holders[last_tile / Holders::TILES] |= 1 << (last_tile % Holders::TILES);
            column.rank += leaf.count;
        }
        edges.resize(edges.len().next_multiple_of(2 * EDGES_PER_UNIT), Edge::default());
        edges.reverse();

        let (first, per_tile) = (self.units.len(), UNITS_PER_TILE * block.widths[0]);
        let (root, deeper) = block.units.split_at(tiles * per_tile);
        self.units.extend(root)?;
        let table = edges.as_chunks::<EDGES_PER_UNIT>().0;
        table.iter().try_for_each(|&it| self.units.push(bytemuck::cast(it)))?;
        let head = |tile| Head::of_block(block.widths, tile, tiles, is_even);
        self.heads
            .extend((0..tiles).map(|it| head(it).at(first + it * per_tile, self.units.len())));
        self.units.extend(deeper)?;
        if u32::try_from(self.units.len()).is_err() {
            return Err(Error::TextTooLarge { limit: ((last_tile + 1 - tiles) * TILE) as u64 });
        }
        Ok(())
    }

    fn write(mut self, out: &mut Writer) -> Result<()> {
        let (mut holders, mut entries, mut starts) = (out.spool(), Vec::new(), Vec::new());
        let rows = self.symbols.last().map_or(0, |it| it.rank);
        let mut entry = 0;
        for column in self.symbols {
            for bits in column.holders {
                holders.push(Holders { bits, entry })?;
                entry += bits.count_ones();
            }
            entries.push(column.entries);
            starts.push(column.starts);
        }
        // A rank after a symbol's last block reads the next symbol's first entry, or this one.
        entries.push(vec![Entry::new(0, rows)].into());
        starts.push(vec![0].into());
        // A narrow level's last unit is read as one of a pair.
        self.units.extend(&[Unit::zeroed(); 2])?;
        out.spooled("bwt.units", [self.units]);
        out.section("bwt.heads", self.heads);
        out.section("bwt.group_ranks", self.group_ranks);
        out.spooled("bwt.holders", [holders]);
        out.spooled("bwt.entries", entries);
        out.spooled("bwt.starts", starts);
        Ok(())
    }
}
