//! The `small` kind's BWT: blocks, each a binary Huffman-shaped wavelet tree in compressed bits.
//!
//! A tree's nodes lie back to back in one stretch of [`HybridBits`], and going down an edge is
//! `place = edge.base + rank`. At a leaf, that counts the symbol since the start of the block's group.

mod codes;
mod encode;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use self::codes::Codes;
use super::{Ahead, Input, Sequence};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{Aim, HybridBits};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer};

const BLOCK: usize = 1 << 17;
/// Places, and counts within a group, are taken modulo this, as the ranks of the bits are.
const PLACES: u32 = 1 << HybridBits::RANK_WIDTH;
const BLOCKS_PER_GROUP: usize = PLACES as usize / BLOCK / 2;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Root {
    line: u32,
    node: u32,
}

/// From the highest bit: whether it leads to a leaf (1 bit); that leaf's symbol, or the child's
/// number in its tree (9); the base (22).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
struct Edge(u32);

impl Edge {
    const LEAF: u32 = 1 << 9;

    fn new(target: u32, base: usize) -> Self {
        Self(target * PLACES + base as u32 % PLACES)
    }

    #[inline(always)]
    fn target(self) -> u32 {
        self.0 / PLACES
    }

    /// From a place in the parent, and the ones before it.
    #[inline(always)]
    fn place(self, bit: bool, place: u32, ones: u32) -> u32 {
        self.0.wrapping_add(std::hint::select_unpredictable(bit, ones, place.wrapping_sub(ones)))
            % PLACES
    }
}

pub struct HybridBlocks {
    bits: HybridBits,
    roots: Array<Root>,
    /// Two for each inner node. A tree's nodes are together, and children follow their parents.
    edges: Array<[Edge; 2]>,
    codes: Codes,
}

/// A node of one block's tree.
#[derive(Clone, Copy, Default)]
struct Node {
    block: u32,
    root: Root,
    /// As [`Edge::target`].
    number: u32,
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    node: Node,
    place: u32,
    aim: Aim,
}

/// The way down to one symbol's leaf.
#[derive(Clone, Copy, Default)]
struct Path {
    node: Node,
    /// Where the symbol's code is, and how many of its bits are used up.
    code: usize,
    used: u32,
    is_done: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    places: [u32; 2],
    aims: [Aim; 2],
    rows: [usize; 2],
    /// Ends that lie in one block, as most do, share the first path.
    paths: [Path; 2],
    symbol: Symbol,
    is_split: bool,
}

impl HybridBlocks {
    /// The root of the row's block, and its place there. Starts to fetch what that needs.
    #[inline(always)]
    fn fetch_root(&self, row: usize) -> (Node, u32) {
        let (block, place) = ((row / BLOCK) as u32, (row % BLOCK) as u32);
        let root = self.roots.at(block as usize);
        self.edges.prefetch(root.node as usize);
        self.bits.prefetch(root.line, place);
        (Node { block, root, number: 0 }, place)
    }

    /// Follows a bit's edge, and tells whether it led to a leaf.
    #[inline(always)]
    fn descend(&self, node: &mut Node, bit: bool) -> (Edge, bool) {
        let (root, parent) = (node.root.node as usize, node.number);
        let edge =
            self.edges.get(root + parent as usize).map_or(Edge(0), |it| it[usize::from(bit)]);
        node.number = edge.target();
        // Node numbers only grow on the way down, which also ends a walk in a damaged tree.
        let is_leaf = (node.number >= Edge::LEAF) | (node.number <= parent);
        self.edges.prefetch(
            root + std::hint::select_unpredictable(is_leaf, parent, node.number) as usize,
        );
        (edge, is_leaf)
    }

    /// Moves a place down an edge. A leaf needs no line, and gets one that is in the cache.
    #[inline(always)]
    fn move_down(&self, node: &Node, is_leaf: bool, place: &mut u32, to: u32) {
        self.bits.prefetch(node.root.line, std::hint::select_unpredictable(is_leaf, *place, to));
        *place = to;
    }

    /// Moves ends that share a path one level down it.
    #[inline(always)]
    fn follow(&self, narrowing: &mut Narrowing, ends: Range<usize>) {
        let Narrowing { places, aims, rows, paths, symbol, .. } = narrowing;
        let path = &mut paths[ends.start];
        let code = match self.codes.get(path.code) {
            Ok(code) => code,
            Err(row) => {
                rows[ends].fill(row);
                path.is_done = true;
                return;
            }
        };
        let bit = code.wrapping_shr(path.used) & 1 == 1;
        let (edge, is_leaf) = self.descend(&mut path.node, bit);
        (path.used, path.is_done) = (path.used + 1, is_leaf);
        for end in ends {
            let to = edge.place(bit, places[end], self.bits.bit_and_rank(aims[end]).1);
            self.move_down(&path.node, is_leaf, &mut places[end], to);
            rows[end] = self.codes.rank(path.node.block as usize, *symbol, to);
        }
    }
}

impl Sequence for HybridBlocks {
    type Narrowing = Narrowing;
    type Step = Step;

    const HAS_KMER_TABLE: bool = true;
    const HAS_BANDS: bool = true;
    const ROWS_PER_ROOT: usize = BLOCK;

    fn memory(rows: usize) -> usize {
        rows / 512
    }

    fn write(source: Input, out: &mut Writer) -> Result<()> {
        encode::write(source, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let roots = file.section::<Root>("bwt.roots")?;
        Reader::require("bwt.roots", roots.len() > alphabet.total_rows() / BLOCK)?;
        Ok(Self {
            bits: HybridBits::read(file, "bwt")?,
            roots,
            edges: file.section("bwt.edges")?,
            codes: Codes::read(file, alphabet)?,
        })
    }

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        let ((low, first), (high, second)) =
            (self.fetch_root(rows.start), self.fetch_root(rows.end));
        let codes = [
            self.codes.fetch(low.block as usize, symbol),
            self.codes.fetch(high.block as usize, symbol),
        ];
        let path = |node, code| Path { node, code, used: 0, is_done: false };
        Narrowing {
            places: [first, second],
            paths: [path(low, codes[0]), path(high, codes[1])],
            symbol,
            is_split: low.block != high.block,
            ..Narrowing::default()
        }
    }

    #[inline(always)]
    fn prepare_narrowing(&self, Narrowing { places, aims, paths, is_split, .. }: &mut Narrowing) {
        if !*is_split {
            *aims = self.bits.aim_both(paths[0].node.root.line, *places);
            return;
        }
        for end in 0..2 {
            if !paths[end].is_done {
                aims[end] = self.bits.aim(paths[end].node.root.line, places[end]);
            }
        }
    }

    #[inline(always)]
    fn advance_narrowing(&self, narrowing: &mut Narrowing) -> bool {
        if !narrowing.is_split {
            self.follow(narrowing, 0..2);
            return narrowing.paths[0].is_done;
        }
        for end in 0..2 {
            if !narrowing.paths[end].is_done {
                self.follow(narrowing, end..end + 1);
            }
        }
        narrowing.paths[0].is_done & narrowing.paths[1].is_done
    }

    #[inline(always)]
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.rows[0]..narrowing.rows[1]
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Step {
        let (node, place) = self.fetch_root(row);
        Step { node, place, aim: Aim::default() }
    }

    #[inline(always)]
    fn prepare_step(&self, step: &mut Step) {
        step.aim = self.bits.aim(step.node.root.line, step.place);
    }

    #[inline(always)]
    fn advance_step(&self, Step { node, place, aim }: &mut Step) -> bool {
        let (bit, ones) = self.bits.bit_and_rank(*aim);
        let (edge, is_leaf) = self.descend(node, bit);
        self.move_down(node, is_leaf, place, edge.place(bit, *place, ones));
        is_leaf
    }

    #[inline(always)]
    fn finish_step(&self, Step { node, place, .. }: &Step) -> (Symbol, usize) {
        let symbol = (node.number % Edge::LEAF) as Symbol;
        (symbol, self.codes.rank(node.block as usize, symbol, *place))
    }

    #[inline(always)]
    fn look_ahead(&self, step: &Step) -> Ahead {
        let (bits, len) = self.bits.window(step.aim);
        Ahead { planes: [bits, 0], len }
    }

    #[inline(always)]
    fn shift(&self, Step { node, place, aim }: Step, places: usize) -> Step {
        Step { node, place: place + places as u32, aim: aim.later(places) }
    }
}
