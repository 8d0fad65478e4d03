//! The edges of binary wavelet trees whose nodes all share one bit vector.
//!
//! Descending an edge is the same at every depth: `index = edge.base + rank`. At a leaf, the
//! resulting index is the row that LF maps to.

use bytemuck::{Pod, Zeroable};

use crate::alphabet::Symbol;
use crate::error::Result;
use crate::store::{Array, Reader};

/// From the lowest bit: the child's number in its tree, or 0 for a leaf (9 bits); the leaf's symbol
/// (9); the signed base (46).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct ForestEdge(i64);

impl ForestEdge {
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

    /// The index in the child, given the rank of the edge's bit at the index in the parent.
    #[inline(always)]
    pub fn child_index(self, rank: usize) -> usize {
        ((self.0 >> 18) as usize).wrapping_add(rank)
    }
}

/// The node that a descent has reached.
#[derive(Clone, Copy, Default)]
pub struct ForestNode {
    /// The offset that turns a node number within this tree into one within the forest.
    root: usize,
    /// The edge that led here.
    pub edge: ForestEdge,
}

/// Two edges for each inner node. A tree's nodes are contiguous, and children follow their parents.
pub struct ForestEdges(Array<ForestEdge>);

impl ForestEdges {
    pub fn read(file: &Reader) -> Result<Self> {
        file.section("bwt.edges").map(Self)
    }

    #[inline(always)]
    fn first_of(node: &ForestNode) -> usize {
        node.root.wrapping_add(node.edge.child()).wrapping_mul(2)
    }

    /// The node that `edge` leads to. Prefetches that node's outgoing edges.
    #[inline(always)]
    pub fn fetch(&self, root: usize, edge: ForestEdge) -> ForestNode {
        let node = ForestNode { root, edge };
        self.0.prefetch(Self::first_of(&node));
        node
    }

    /// Moves `node` down the edge for `bit`. Returns whether it has reached a leaf.
    #[inline(always)]
    pub fn descend(&self, node: &mut ForestNode, bit: usize) -> bool {
        let parent = node.edge.child();
        *node = self.fetch(node.root, self.0.at(Self::first_of(node) + bit));
        // Node numbers grow on the way down, so this test also ends a descent in a damaged tree.
        node.edge.child() <= parent
    }
}
