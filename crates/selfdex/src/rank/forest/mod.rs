//! A sequence cut into blocks, each a binary wavelet tree shaped by its own Huffman code.
//!
//! A descent ends at the number of smaller symbols in the whole sequence, plus the symbol's rank.
//! For a BWT that is the LF mapping.

mod edges;
mod encode;

pub use encode::write;

use bytemuck::{Pod, Zeroable};

use self::edges::{Edge, Edges, Node};
use crate::alphabet::Symbol;
use crate::bits::{Packed, RankBits};
use crate::error::Result;
use crate::store::{Array, Reader};

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Root {
    /// From an index in the sequence to node 1; or to the leaf, if the block has only one symbol.
    entry: Edge,
    /// The number from which the tree's nodes count.
    nodes: usize,
}

pub struct Forest {
    bits: RankBits,
    edges: Edges,
    roots: Array<Root>,
    /// For each block and symbol: twice its code, the first bit lowest. If the block lacks it: one
    /// more than twice the answer.
    codes: Packed,
    symbols: usize,
}

/// A descent that follows the symbol at an index.
#[derive(Clone, Copy, Default)]
pub struct Access {
    pub place: usize,
    node: Node,
}

impl Access {
    #[inline(always)]
    pub fn symbol(&self) -> Symbol {
        self.node.edge.symbol()
    }
}

/// The way down to a given symbol's leaf.
#[derive(Clone, Copy, Default)]
pub struct Path {
    node: Node,
    code: usize,
    pub is_done: bool,
}

/// An index on its way down a [`Path`].
#[derive(Clone, Copy, Default)]
pub struct Probe {
    pub place: usize,
    /// Whether the symbol at the index has gone the same way so far.
    pub is_match: bool,
}

impl Probe {
    #[inline(always)]
    pub fn at(index: usize) -> Self {
        Self { place: index, is_match: true }
    }
}

impl Forest {
    pub fn read(file: &Reader, symbols: usize) -> Result<Self> {
        Ok(Self {
            bits: RankBits::read(file, "bwt.bits")?,
            edges: Edges::read(file)?,
            roots: file.section("bwt.roots")?,
            codes: Packed::read(file, "bwt.codes")?,
            symbols,
        })
    }

    /// Whether the trees have room for this many bits.
    pub fn holds(&self, bits: usize) -> bool {
        self.bits.holds(bits)
    }

    #[inline(always)]
    fn enter(&self, block: usize) -> Node {
        let root = self.roots.at(block);
        self.edges.fetch(root.nodes, root.entry)
    }

    #[inline(always)]
    fn fetch_place(&self, node: &Node, rank: usize) -> usize {
        let place = node.edge.place(rank);
        // A leaf's place is not among the bits, and a needless fetch costs as much as any.
        self.bits.prefetch(place * usize::from(node.edge.child() != 0));
        place
    }

    #[inline(always)]
    pub fn start_access(&self, block: usize, index: usize) -> Access {
        let node = self.enter(block);
        Access { place: self.fetch_place(&node, index), node }
    }

    /// Goes one level down, and tells whether it is at the leaf.
    #[inline(always)]
    pub fn advance_access(&self, Access { place, node }: &mut Access) -> bool {
        if node.edge.child() == 0 {
            return true;
        }
        let (bit, ones) = self.bits.bit_and_rank(*place);
        let is_leaf = self.edges.descend(node, bit.into());
        *place = self.fetch_place(node, rank_of(bit, *place, ones));
        is_leaf
    }

    /// Starts to take indexes of one block down to a symbol's leaf.
    #[inline(always)]
    pub fn start_path(&self, block: usize, symbol: Symbol, probes: &mut [Probe]) -> Path {
        let code = self.codes.get(block.wrapping_mul(self.symbols).wrapping_add(symbol.into()));
        if code & 1 == 1 {
            probes.fill(Probe { place: code >> 1, is_match: false });
            return Path { is_done: true, ..Path::default() };
        }
        let node = self.enter(block);
        for probe in probes {
            probe.place = self.fetch_place(&node, probe.place);
        }
        Path { node, code: code >> 1, is_done: node.edge.child() == 0 }
    }

    /// Moves the probes one level down, unless they are at the leaf.
    #[inline(always)]
    pub fn follow(&self, path: &mut Path, probes: &mut [Probe]) {
        if path.is_done {
            return;
        }
        let wanted = path.code & 1 == 1;
        path.code >>= 1;
        path.is_done = self.edges.descend(&mut path.node, wanted.into());
        for probe in probes {
            let (bit, ones) = self.bits.bit_and_rank(probe.place);
            probe.is_match &= bit == wanted;
            probe.place = self.fetch_place(&path.node, rank_of(wanted, probe.place, ones));
        }
    }
}

#[inline(always)]
fn rank_of(bit: bool, place: usize, ones: usize) -> usize {
    std::hint::select_unpredictable(bit, ones, place.wrapping_sub(ones))
}
