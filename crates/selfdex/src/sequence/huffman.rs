//! Huffman trees of any arity.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::alphabet::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Child {
    /// Fills a node that has too few others.
    Unused,
    Leaf(Symbol),
    Node(usize),
}

#[derive(Clone, Copy, Debug)]
pub struct Node<const ARITY: usize> {
    pub children: [Child; ARITY],
    /// The total count of the symbols below.
    pub weight: usize,
    pub depth: u32,
    /// The digits on the way here, the first lowest.
    pub path: u64,
}

/// The inner nodes, breadth first from the root. There is always a root.
pub struct Tree<const ARITY: usize> {
    pub nodes: Vec<Node<ARITY>>,
}

impl<const ARITY: usize> Tree<ARITY> {
    const DIGIT_BITS: u32 = ARITY.ilog2();

    /// The tree for these counts of symbols. Ties go by symbol, so the counts decide it.
    pub fn new(counts: &[usize]) -> Self {
        let leaves = (0..).zip(counts).filter(|&(_, &count)| count > 0);
        let mut heap: BinaryHeap<_> = leaves.map(|(s, &n)| Reverse((n, Child::Leaf(s)))).collect();
        while heap.len() < ARITY || (heap.len() - 1) % (ARITY - 1) != 0 {
            heap.push(Reverse((0, Child::Unused)));
        }
        let mut merged = Vec::new();
        while heap.len() > 1 {
            let mut node = Node { children: [Child::Unused; ARITY], weight: 0, depth: 0, path: 0 };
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
            // The heaviest child comes first, to lie nearest its parent.
            nodes[parent].children.reverse();
            let Node { children, depth, .. } = nodes[parent];
            for (digit, child) in children.into_iter().enumerate() {
                if let Child::Node(old) = child {
                    nodes[parent].children[digit] = Child::Node(nodes.len());
                    nodes.push(Node {
                        depth: depth + 1,
                        path: nodes[parent].path_to(digit),
                        ..merged[old]
                    });
                }
            }
        }
        Self { nodes }
    }

    /// The digits of each of `symbols` symbols, the first lowest; `None` for those not in the tree.
    pub fn codes(&self, symbols: usize) -> Vec<Option<u64>> {
        let mut codes = vec![None; symbols];
        for node in &self.nodes {
            for (digit, child) in node.children.into_iter().enumerate() {
                if let Child::Leaf(symbol) = child {
                    codes[usize::from(symbol)] = Some(node.path_to(digit));
                }
            }
        }
        codes
    }

    /// The wavelet tree of `symbols`, a byte for each of its `places`. Each node's digits lie from
    /// its entry in `starts` on.
    pub fn digits(
        &self,
        symbols: &[Symbol],
        starts: &[usize],
        places: usize,
        alphabet_len: usize,
    ) -> Vec<u8> {
        let (codes, mut digits) = (self.codes(alphabet_len), vec![0; places]);
        // The symbol at each place. Those that reach a leaf go to the spare room at the end.
        let mut owners = symbols.to_vec();
        owners.resize(places + symbols.len(), 0);
        let mut digit_of = vec![0; alphabet_len];
        for (node, &start) in self.nodes.iter().zip(starts) {
            for (digit, code) in digit_of.iter_mut().zip(&codes) {
                *digit = (code.unwrap_or(0) >> (Self::DIGIT_BITS * node.depth)) as u8 % ARITY as u8;
            }
            let mut next = node.children.map(|child| match child {
                Child::Node(child) => starts[child],
                _ => places,
            });
            for place in start..start + node.weight {
                let symbol = owners[place];
                digits[place] = digit_of[usize::from(symbol)];
                let next = &mut next[usize::from(digits[place]) % ARITY];
                owners[*next] = symbol;
                *next += 1;
            }
        }
        digits
    }
}

impl<const ARITY: usize> Node<ARITY> {
    pub fn path_to(&self, digit: usize) -> u64 {
        self.path | (digit as u64) << (Tree::<ARITY>::DIGIT_BITS * self.depth)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cost<const ARITY: usize>(counts: &[usize]) -> usize {
        Tree::<ARITY>::new(counts).nodes.iter().map(|node| node.weight).sum()
    }

    #[test]
    fn codes_are_optimal() {
        // Lengths 1, 3, 3, 3, 4, 4 in bits, and 1, 1, 2, 1, 2, 2 in digits of four.
        let counts = [45, 13, 12, 16, 9, 5];
        assert_eq!(cost::<2>(&counts), 224);
        assert_eq!(cost::<4>(&counts), 126);
    }

    #[test]
    fn no_symbol_or_one_still_gives_a_root() {
        assert_eq!(Tree::<4>::new(&[0, 0]).codes(2), [None, None]);
        assert_eq!(Tree::<4>::new(&[0, 7]).codes(2), [None, Some(0)]);
    }
}
