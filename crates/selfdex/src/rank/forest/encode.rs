//! Builds the wavelet tree of each block, and concatenates the bits of all their nodes.

use std::ops::Range;

use bytemuck::Zeroable;

use super::ForestRoot;
use super::edges::ForestEdge;
use crate::alphabet::Symbol;
use crate::bits::{PackedBuilder, RankBitsBuilder};
use crate::bwt::Symbols;
use crate::error::{Error, Result};
use crate::rank::huffman::{Child, HuffmanNode, HuffmanTree};
use crate::store::{Spool, Writer};
use crate::system::allocate::reserve;

/// The number of symbols that are sent down a tree together; few enough to stay in the L1 cache.
const CHUNK: usize = 1 << 13;
/// The shortest block whose Huffman code can be too long for `codes`: the 59th Fibonacci number.
const TOO_LONG: usize = 956_722_026_041;

/// Writes the forest of `sequence`. `counts` has each symbol's number of occurrences, and `cuts`
/// the start of every block but the first.
pub fn write(
    sequence: &dyn Symbols,
    counts: &[usize],
    cuts: &[usize],
    out: &mut Writer,
) -> Result<()> {
    if sequence.len() >= TOO_LONG {
        return Err(Error::TextTooLarge { limit: TOO_LONG as u64 - 1 });
    }
    let mut forest = ForestBuilder {
        bits: RankBitsBuilder::new(out),
        len: 0,
        ones: 0,
        edges: vec![ForestEdge::zeroed(); 2],
        roots: Vec::new(),
        codes: Vec::new(),
        ranks: (0..counts.len()).map(|symbol| counts[..symbol].iter().sum()).collect(),
    };
    let mut start = 0;
    for &end in cuts.iter().chain(&[sequence.len()]) {
        let known = cuts.is_empty().then(|| counts.to_vec());
        let counts = known.map_or_else(|| count(sequence, start..end, counts.len()), Ok)?;
        forest.push(sequence, start..end, counts, out.spool())?;
        start = end;
    }
    forest.bits.write(out, "bwt.bits")?;
    out.section("bwt.edges", forest.edges);
    out.section("bwt.roots", forest.roots);
    PackedBuilder::of(&forest.codes)?.write(out, "bwt.codes");
    Ok(())
}

fn count(sequence: &dyn Symbols, block: Range<usize>, symbols: usize) -> Result<Vec<usize>> {
    let mut counts = vec![0; symbols];
    sequence.for_each_chunk(block, &mut |chunk| {
        chunk.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        Ok(())
    })?;
    Ok(counts)
}

/// A forest under construction, one block at a time.
struct ForestBuilder {
    bits: RankBitsBuilder,
    len: usize,
    ones: usize,
    edges: Vec<ForestEdge>,
    roots: Vec<ForestRoot>,
    codes: Vec<usize>,
    /// For each symbol `c`: `C[c] + rank(c)` at the start of the next block.
    ranks: Vec<usize>,
}

impl ForestBuilder {
    /// Appends the tree of a block. Each node's bits are buffered in a clone of the empty `spool`
    /// until the whole block has been read.
    fn push(
        &mut self,
        sequence: &dyn Symbols,
        block: Range<usize>,
        counts: Vec<usize>,
        spool: Spool<u64>,
    ) -> Result<()> {
        let (tree, start) = (HuffmanTree::new(&counts), block.start);
        let codes = tree.codes(counts.len());
        let nodes = self.edges.len() / 2 - 1;
        reserve(&mut self.edges, 2 * tree.nodes.len())?;
        reserve(&mut self.roots, 1)?;
        let entry = match tree.nodes[0].children {
            [only, Child::Unused] => self.edge(only, &[], start),
            _ => {
                let grow = |node: &HuffmanNode| {
                    self.len += node.weight;
                    self.len - node.weight
                };
                let starts: Vec<_> = tree.nodes.iter().map(grow).collect();
                self.push_edges(&tree, &counts, &starts);
                let mut nodes = vec![NodeBits { words: spool, last: 0, len: 0 }; starts.len()];
                sequence.for_each_chunk(block, &mut |it| fill(&mut nodes, it, &tree, &codes))?;
                for NodeBits { words, last, len } in nodes {
                    words.for_each(|word| self.bits.push(word, 64))?;
                    self.bits.push(last, len)?;
                }
                self.edge(Child::Node(0), &starts, start)
            }
        };
        self.roots.push(ForestRoot { entry, nodes });
        reserve(&mut self.codes, counts.len())?;
        for ((rank, code), count) in self.ranks.iter_mut().zip(codes).zip(counts) {
            self.codes.push(code.map_or(2 * *rank + 1, |code| 2 * code as usize));
            *rank += count;
        }
        Ok(())
    }

    /// The edge to `child`, whose base maps the rank `first_rank` to the child's first index.
    fn edge(&self, child: Child, starts: &[usize], first_rank: usize) -> ForestEdge {
        let base = |index: usize| index as i64 - first_rank as i64;
        match child {
            Child::Unused => ForestEdge::zeroed(),
            Child::Leaf(symbol) => {
                ForestEdge::new(base(self.ranks[usize::from(symbol)]), symbol, 0)
            }
            Child::Node(node) => ForestEdge::new(base(starts[node]), 0, node + 1),
        }
    }

    fn push_edges(&mut self, tree: &HuffmanTree, counts: &[usize], starts: &[usize]) {
        for (node, &start) in tree.nodes.iter().zip(starts) {
            let [zero, one] = node.children;
            self.edges.push(self.edge(zero, starts, start - self.ones));
            self.edges.push(self.edge(one, starts, self.ones));
            self.ones += match one {
                Child::Unused => 0,
                Child::Leaf(symbol) => counts[usize::from(symbol)],
                Child::Node(child) => tree.nodes[child].weight,
            };
        }
    }
}

/// The bits of one node, while its block is being read.
#[derive(Clone)]
struct NodeBits {
    words: Spool<u64>,
    /// The bits that do not yet fill a word, and their number.
    last: u64,
    len: usize,
}

/// Sends the symbols of `block` down the tree, appending a bit to every node that each one passes.
fn fill(
    nodes: &mut [NodeBits],
    block: &[Symbol],
    tree: &HuffmanTree,
    codes: &[Option<u64>],
) -> Result<()> {
    let (mut order, mut aside) = (Vec::new(), vec![0; CHUNK.min(block.len())]);
    for chunk in block.chunks(CHUNK) {
        order.clear();
        order.extend(chunk.iter().map(|&symbol| codes[usize::from(symbol)].unwrap_or(0) as usize));
        let mut pending = vec![(0, 0..chunk.len())];
        while let Some((node, range)) = pending.pop() {
            let (own, mut zeros, mut ones) = (&mut order[range.clone()], 0, 0);
            let (bits, mut first) = (&mut nodes[node], 0);
            while first < own.len() {
                let (mut word, end) = (0, own.len().min(first + 64 - bits.len));
                for i in first..end {
                    let (bit, rest) = (own[i] & 1, own[i] >> 1);
                    word |= bit << (i - first);
                    (own[zeros], aside[ones]) = (rest, rest);
                    (zeros, ones) = (zeros + 1 - bit, ones + bit);
                }
                (bits.last, bits.len) =
                    (bits.last | (word as u64) << bits.len, bits.len + end - first);
                if bits.len == 64 {
                    bits.words.push(bits.last)?;
                    (bits.last, bits.len) = (0, 0);
                }
                first = end;
            }
            own[zeros..].copy_from_slice(&aside[..ones]);
            let halves = [range.start..range.start + zeros, range.start + zeros..range.end];
            for (child, half) in tree.nodes[node].children.into_iter().zip(halves) {
                if let (Child::Node(child), false) = (child, half.is_empty()) {
                    pending.push((child, half));
                }
            }
        }
    }
    Ok(())
}
