//! Binary Huffman trees, which shape the wavelet trees and give the pair code its code words.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::alphabet::Symbol;

/// What an edge of a [`HuffmanTree`] leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Child {
    /// Fills the root of a tree with fewer than two symbols.
    Unused,
    Leaf(Symbol),
    Node(usize),
}

/// An inner node.
#[derive(Clone, Copy, Debug)]
pub struct HuffmanNode {
    pub children: [Child; 2],
    /// The total count of the symbols below.
    pub weight: usize,
    pub depth: u32,
    /// The code bits that lead to this node, with the root's bit lowest.
    pub path: u64,
}

/// A Huffman tree, as its inner nodes in breadth-first order. There is always a root.
pub struct HuffmanTree {
    pub nodes: Vec<HuffmanNode>,
}

impl HuffmanTree {
    /// The tree for these symbol counts. Ties are broken by symbol, so the tree is deterministic.
    pub fn new(counts: &[usize]) -> Self {
        let leaves = (0..).zip(counts).filter(|&(_, &count)| count > 0);
        let mut heap: BinaryHeap<_> = leaves.map(|(s, &n)| Reverse((n, Child::Leaf(s)))).collect();
        while heap.len() < 2 {
            heap.push(Reverse((0, Child::Unused)));
        }
        let mut merged = Vec::new();
        while heap.len() > 1 {
            let mut node =
                HuffmanNode { children: [Child::Unused; 2], weight: 0, depth: 0, path: 0 };
            for (child, Reverse(lightest)) in
                node.children.iter_mut().zip(std::iter::from_fn(|| heap.pop()))
            {
                node.weight += lightest.0;
                *child = lightest.1;
            }
            heap.push(Reverse((node.weight, Child::Node(merged.len()))));
            merged.push(node);
        }

        let mut nodes = vec![merged[merged.len() - 1]];
        for parent in 0..merged.len() {
            // The heavier child comes first, so that it is stored nearer to its parent.
            nodes[parent].children.reverse();
            let HuffmanNode { children, depth, .. } = nodes[parent];
            for (bit, child) in children.into_iter().enumerate() {
                if let Child::Node(old) = child {
                    nodes[parent].children[bit] = Child::Node(nodes.len());
                    nodes.push(HuffmanNode {
                        depth: depth + 1,
                        path: nodes[parent].path_to(bit),
                        ..merged[old]
                    });
                }
            }
        }
        Self { nodes }
    }

    /// The code of each symbol below `symbols`, with the root's bit lowest; `None` for a symbol
    /// that is not in the tree.
    pub fn codes(&self, symbols: usize) -> Vec<Option<u64>> {
        let mut codes = vec![None; symbols];
        for node in &self.nodes {
            for (bit, child) in node.children.into_iter().enumerate() {
                if let Child::Leaf(symbol) = child {
                    codes[usize::from(symbol)] = Some(node.path_to(bit));
                }
            }
        }
        codes
    }

    /// The `len` bits of the wavelet tree of `symbols`, one byte per bit. The bits of node `i`
    /// begin at `starts[i]`.
    pub fn bits(
        &self,
        symbols: &[Symbol],
        starts: &[usize],
        len: usize,
        alphabet_len: usize,
    ) -> Vec<u8> {
        let (codes, mut bits) = (self.codes(alphabet_len), vec![0; len]);
        // The symbol that each bit belongs to. Symbols that reach a leaf go to spare room at the
        // end.
        let mut symbol_at = symbols.to_vec();
        symbol_at.resize(len + symbols.len(), 0);
        let mut bit_of = vec![0; alphabet_len];
        for (node, &start) in self.nodes.iter().zip(starts) {
            for (bit, code) in bit_of.iter_mut().zip(&codes) {
                *bit = (code.unwrap_or(0) >> node.depth) as u8 % 2;
            }
            let [mut zeros, mut ones] = node.children.map(|child| match child {
                Child::Node(child) => starts[child],
                _ => len,
            });
            for index in start..start + node.weight {
                let symbol = symbol_at[index];
                let bit = bit_of[usize::from(symbol)];
                bits[index] = bit;
                symbol_at[std::hint::select_unpredictable(bit == 0, zeros, ones)] = symbol;
                (zeros, ones) = (zeros + 1 - usize::from(bit), ones + usize::from(bit));
            }
        }
        bits
    }
}

impl HuffmanNode {
    /// The code bits that lead to the child for `bit`.
    pub fn path_to(&self, bit: usize) -> u64 {
        self.path | (bit as u64) << self.depth
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn codes_are_optimal() {
        // Lengths 1, 3, 3, 3, 4, 4.
        let tree = HuffmanTree::new(&[45, 13, 12, 16, 9, 5]);
        assert_eq!(tree.nodes.iter().map(|node| node.weight).sum::<usize>(), 224);
    }

    #[test]
    fn no_symbol_or_one_still_gives_a_root() {
        assert_eq!(HuffmanTree::new(&[0, 0]).codes(2), [None, None]);
        assert_eq!(HuffmanTree::new(&[0, 7]).codes(2), [None, Some(0)]);
    }
}
