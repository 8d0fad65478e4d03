//! The edges of wavelet trees whose bits all lie in one array.
//!
//! Going down an edge is one rule at every depth: `place = edge.base + rank`. At a leaf, that place
//! is the next row.

use bytemuck::{Pod, Zeroable};

use crate::alphabet::Symbol;
use crate::error::Result;
use crate::store::{Array, Reader};

/// From the lowest bit: the child's number in its tree, or 0 for a leaf (9 bits); the leaf's symbol
/// (9); the signed base (46).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Edge(i64);

impl Edge {
    pub fn new(base: i64, symbol: Symbol, child: usize) -> Self {
        Self(base << 18 | i64::from(symbol) << 9 | child as i64)
    }

    #[inline(always)]
    pub fn child(self) -> usize {
        self.0 as usize & 0x1ff
    }

    #[inline(always)]
    pub fn symbol(self) -> Symbol {
        (self.0 >> 9) as Symbol & 0x1ff
    }

    #[inline(always)]
    pub fn place(self, rank: usize) -> usize {
        ((self.0 >> 18) as usize).wrapping_add(rank)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Node {
    /// The number from which its tree's nodes count.
    root: usize,
    /// The edge that led here.
    pub edge: Edge,
}

/// Two for each inner node. A tree's nodes are together, and children follow their parents.
pub struct Edges(Array<Edge>);

impl Edges {
    pub fn read(file: &Reader) -> Result<Self> {
        file.section("bwt.edges").map(Self)
    }

    #[inline(always)]
    fn first_of(node: &Node) -> usize {
        node.root.wrapping_add(node.edge.child()).wrapping_mul(2)
    }

    /// The node that an edge leads to. Starts to fetch its own edges.
    #[inline(always)]
    pub fn fetch(&self, root: usize, edge: Edge) -> Node {
        let node = Node { root, edge };
        self.0.prefetch(Self::first_of(&node));
        node
    }

    /// Follows a bit's edge, and tells whether it led to a leaf.
    #[inline(always)]
    pub fn descend(&self, node: &mut Node, bit: usize) -> bool {
        let parent = node.edge.child();
        *node = self.fetch(node.root, self.0.at(Self::first_of(node) + bit));
        // Node numbers only grow on the way down, which also ends a walk in a damaged tree.
        node.edge.child() <= parent
    }
}
