//! A string of symbols cut into blocks, each stored as a binary Huffman-shaped wavelet tree.
//!
//! A descent for symbol `c` ends at `C[c] + rank(c)`, where `C[c]` counts the smaller symbols in
//! the whole string. For a BWT that is the LF mapping.

mod edges;
mod encode;

pub use encode::write;

use bytemuck::{Pod, Zeroable};

use self::edges::{ForestEdge, ForestEdges, ForestNode};
use crate::alphabet::Symbol;
use crate::bits::{Packed, RankBits};
use crate::error::Result;
use crate::store::{Array, Reader};

/// The way into one block's tree.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct ForestRoot {
    /// Maps an index of the string into the root, which is node 1; or straight to the leaf, if the
    /// block has only one distinct symbol.
    entry: ForestEdge,
    /// The offset that turns a node number within this tree into one within the forest.
    nodes: usize,
}

/// The wavelet trees of all blocks.
pub struct Forest {
    bits: RankBits,
    edges: ForestEdges,
    roots: Array<ForestRoot>,
    /// For each block and symbol `c`: `2 × code`, with the root's bit lowest. If the block lacks
    /// the symbol: `2 × (C[c] + rank(c)) + 1`.
    codes: Packed,
    symbols: usize,
}

/// An access query in flight: a descent that finds the symbol at an index, and that symbol's rank.
#[derive(Clone, Copy, Default)]
pub struct AccessQuery {
    pub index: usize,
    node: ForestNode,
}

impl AccessQuery {
    #[inline(always)]
    pub fn symbol(&self) -> Symbol {
        self.node.edge.symbol()
    }
}

/// The state of a descent along a given symbol's code. Several rank probes can share it.
#[derive(Clone, Copy, Default)]
pub struct ForestPath {
    node: ForestNode,
    code: usize,
    pub is_done: bool,
}

/// The index of a rank query, as it descends along a [`ForestPath`].
#[derive(Clone, Copy, Default)]
pub struct RankProbe {
    pub index: usize,
    /// Whether the symbol at the original index has the same code bits as the path so far.
    pub is_match: bool,
}

impl RankProbe {
    #[inline(always)]
    pub fn at(index: usize) -> Self {
        Self { index, is_match: true }
    }
}

impl Forest {
    pub fn read(file: &Reader, symbols: usize) -> Result<Self> {
        Ok(Self {
            bits: RankBits::read(file, "bwt.bits")?,
            edges: ForestEdges::read(file)?,
            roots: file.section("bwt.roots")?,
            codes: Packed::read(file, "bwt.codes")?,
            symbols,
        })
    }

    /// Whether the stored bit vector has at least this many bits.
    pub fn holds(&self, bits: usize) -> bool {
        self.bits.holds(bits)
    }

    #[inline(always)]
    fn enter(&self, block: usize) -> ForestNode {
        let root = self.roots.at(block);
        self.edges.fetch(root.nodes, root.entry)
    }

    /// Maps a rank to an index in `node`, and prefetches the bit there.
    #[inline(always)]
    fn fetch_index(&self, node: &ForestNode, rank: usize) -> usize {
        let index = node.edge.child_index(rank);
        // A leaf has no bits, and a needless prefetch costs as much as a useful one.
        self.bits.prefetch(index * usize::from(node.edge.child() != 0));
        index
    }

    #[inline(always)]
    pub fn start_access(&self, block: usize, index: usize) -> AccessQuery {
        let node = self.enter(block);
        AccessQuery { index: self.fetch_index(&node, index), node }
    }

    /// Descends one level. Returns whether the query has reached its leaf.
    #[inline(always)]
    pub fn advance_access(&self, AccessQuery { index, node }: &mut AccessQuery) -> bool {
        if node.edge.child() == 0 {
            return true;
        }
        let (bit, ones) = self.bits.bit_and_rank(*index);
        let is_leaf = self.edges.descend(node, bit.into());
        *index = self.fetch_index(node, rank_of(bit, *index, ones));
        is_leaf
    }

    /// Starts rank queries for `symbol` at indexes that all lie in `block`.
    #[inline(always)]
    pub fn start_path(&self, block: usize, symbol: Symbol, probes: &mut [RankProbe]) -> ForestPath {
        let code = self.codes.get(block.wrapping_mul(self.symbols).wrapping_add(symbol.into()));
        if code & 1 == 1 {
            probes.fill(RankProbe { index: code >> 1, is_match: false });
            return ForestPath { is_done: true, ..ForestPath::default() };
        }
        let node = self.enter(block);
        for probe in probes {
            probe.index = self.fetch_index(&node, probe.index);
        }
        ForestPath { node, code: code >> 1, is_done: node.edge.child() == 0 }
    }

    /// Moves the probes one level down the path, unless it has reached its leaf.
    #[inline(always)]
    pub fn follow(&self, path: &mut ForestPath, probes: &mut [RankProbe]) {
        if path.is_done {
            return;
        }
        let wanted = path.code & 1 == 1;
        path.code >>= 1;
        path.is_done = self.edges.descend(&mut path.node, wanted.into());
        for probe in probes {
            let (bit, ones) = self.bits.bit_and_rank(probe.index);
            probe.is_match &= bit == wanted;
            probe.index = self.fetch_index(&path.node, rank_of(wanted, probe.index, ones));
        }
    }
}

/// The rank of `bit` at an index that has `ones` ones before it.
#[inline(always)]
fn rank_of(bit: bool, index: usize, ones: usize) -> usize {
    std::hint::select_unpredictable(bit, ones, index.wrapping_sub(ones))
}
