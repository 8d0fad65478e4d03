//! The `fast` kind's BWT: blocks, each a wavelet tree shaped by its own 4-ary Huffman code.
//!
//! The BWT groups like contexts, so a block's code has one or two digits a symbol, and each digit
//! costs one cache line. All trees' digits lie in one array, the roots first and in order. A row is
//! thus the place of its first digit, and going down an edge is one rule at every depth:
//! `place = edge.base + rank`. At a leaf, that place is the next row.

mod encode;
mod line;

use bytemuck::{Pod, Zeroable};

use self::line::Line;
use super::Sequence;
use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::store::{Array, Reader, Writer};

const LINES_PER_BLOCK: usize = 256;
const BLOCK: usize = LINES_PER_BLOCK * Line::DIGITS;
const BLOCKS_PER_GROUP: usize = 64;
/// In place of a code: the block lacks the symbol. The other bits count it since the group's start.
const ABSENT: u32 = 1 << 31;

/// From the lowest bit: the child's number in its block, or 0 for a leaf (7 bits); the leaf's
/// symbol (9); the signed base (48).
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
struct Edge(i64);

impl Edge {
    fn new(base: i64, symbol: Symbol, child: usize) -> Self {
        Self(base << 16 | i64::from(symbol) << 7 | child as i64)
    }

    #[inline(always)]
    fn child(self) -> u8 {
        self.0 as u8 & 0x7f
    }

    #[inline(always)]
    fn symbol(self) -> Symbol {
        self.0 as u16 >> 7
    }

    #[inline(always)]
    fn place(self, rank: usize) -> usize {
        ((self.0 >> 16) as usize).wrapping_add(rank)
    }
}

pub struct QuadBlocks {
    lines: Array<Line>,
    /// Four for each inner node. A block's nodes are together, and children follow their parents.
    edges: Array<Edge>,
    /// The number of each block's root node.
    roots: Array<u32>,
    /// For each block and symbol: its digits, the first lowest, or [`ABSENT`].
    codes: Array<u32>,
    /// For each group and symbol: the answer to a rank at the group's start.
    group_ranks: Array<usize>,
    symbols: usize,
}

/// A place on the way down a block's tree.
#[derive(Clone, Copy, Default)]
pub struct Descent {
    place: usize,
    root: u32,
    node: u8,
    /// Twice the depth: how far the symbol's code is shifted.
    shift: u8,
    symbol: Symbol,
}

#[derive(Clone, Copy, Default)]
pub struct Rank {
    descent: Descent,
    code: usize,
}

impl QuadBlocks {
    #[inline(always)]
    fn start(&self, row: usize, symbol: Symbol) -> Descent {
        let root = self.roots.at(row / BLOCK);
        let descent = Descent { place: row, root, node: 0, shift: 0, symbol };
        self.lines.prefetch(row / Line::DIGITS);
        self.edges.prefetch(descent.first_edge());
        descent
    }

    #[inline(always)]
    fn line(&self, place: usize) -> (&Line, u8) {
        static OUTSIDE: Line = bytemuck::must_cast([0u64; 8]);
        (self.lines.get(place / Line::DIGITS).unwrap_or(&OUTSIDE), (place % Line::DIGITS) as u8)
    }

    /// Follows an edge, and tells whether it led to a leaf.
    #[inline(always)]
    fn descend(&self, descent: &mut Descent, digit: usize, rank: usize) -> bool {
        let edge = self.edges.at(descent.first_edge() + digit);
        // Node numbers only grow on the way down, which also ends a walk in a damaged tree.
        let is_leaf = edge.child() <= descent.node;
        (descent.place, descent.node, descent.symbol) =
            (edge.place(rank), edge.child(), edge.symbol());
        self.lines.prefetch(descent.place / Line::DIGITS);
        self.edges.prefetch(descent.first_edge());
        is_leaf
    }
}

impl Descent {
    #[inline(always)]
    fn first_edge(&self) -> usize {
        (self.root as usize + usize::from(self.node)) * 4
    }
}

impl Sequence for QuadBlocks {
    type Rank = Rank;
    type Step = Descent;

    fn write(bwt: &[Symbol], alphabet: &Alphabet, threads: usize, out: &mut Writer) -> Result<()> {
        encode::write(bwt, alphabet, threads, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet) -> Result<Self> {
        let lines = file.section::<Line>("bwt.lines")?;
        Reader::require("bwt.lines", lines.len() > alphabet.total_rows() / Line::DIGITS)?;
        Ok(Self {
            lines,
            edges: file.section("bwt.edges")?,
            roots: file.section("bwt.roots")?,
            codes: file.section("bwt.codes")?,
            group_ranks: file.section("bwt.group_ranks")?,
            symbols: alphabet.len(),
        })
    }

    #[inline(always)]
    fn start_rank(&self, symbol: Symbol, row: usize) -> Rank {
        let code = row / BLOCK * self.symbols + usize::from(symbol);
        self.codes.prefetch(code);
        Rank { descent: self.start(row, symbol), code }
    }

    #[inline(always)]
    fn advance_rank(&self, Rank { descent, code }: &mut Rank) -> bool {
        let code = self.codes.at(*code);
        if code >= ABSENT {
            let group = descent.place / (BLOCK * BLOCKS_PER_GROUP);
            let before = self.group_ranks.at(group * self.symbols + usize::from(descent.symbol));
            descent.place = before.wrapping_add((code - ABSENT) as usize);
            return true;
        }
        let digit = code.wrapping_shr(descent.shift.into()) as usize & 3;
        descent.shift = descent.shift.wrapping_add(2);
        let (line, offset) = self.line(descent.place);
        self.descend(descent, digit, line.rank(digit, offset))
    }

    #[inline(always)]
    fn finish_rank(&self, rank: &Rank) -> usize {
        rank.descent.place
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Descent {
        self.start(row, 0)
    }

    #[inline(always)]
    fn advance_step(&self, descent: &mut Descent) -> bool {
        let (line, offset) = self.line(descent.place);
        let digit = line.digit(offset);
        self.descend(descent, digit, line.rank(digit, offset))
    }

    #[inline(always)]
    fn finish_step(&self, descent: &Descent) -> (Symbol, usize) {
        (descent.symbol, descent.place)
    }
}
