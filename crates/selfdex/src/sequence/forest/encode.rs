//! Lays out the trees' bits, node after node.

use bytemuck::Zeroable;

use super::Root;
use super::edges::Edge;
use crate::alphabet::Symbol;
use crate::bits::{PackedBuilder, RankBits, StreamBuilder, WIDEST};
use crate::error::{Error, Result, reserve};
use crate::sequence::huffman::{Child, Tree};
use crate::store::Writer;

/// The symbols that go down a tree together, and stay in the nearest cache meanwhile.
const CHUNK: usize = 1 << 13;
/// The shortest block whose Huffman code can be too long for `codes`: the 59th Fibonacci number.
const TOO_LONG: usize = 956_722_026_041;

/// `counts` has each symbol's count in the sequence, and `cuts` the start of each block but the
/// first.
pub fn write(
    sequence: &[Symbol],
    counts: &[usize],
    cuts: &[usize],
    out: &mut Writer,
) -> Result<()> {
    if sequence.len() >= TOO_LONG {
        return Err(Error::TextTooLarge { limit: TOO_LONG as u64 - 1 });
    }
    let mut forest = Growing {
        bits: StreamBuilder::zeros(0)?,
        ones: 0,
        edges: vec![Edge::zeroed(); 2],
        roots: Vec::new(),
        codes: Vec::new(),
        ranks: (0..counts.len()).map(|symbol| counts[..symbol].iter().sum()).collect(),
    };
    let mut start = 0;
    for &end in cuts.iter().chain(&[sequence.len()]) {
        forest.push(start, &sequence[start..end])?;
        start = end;
    }
    RankBits::write(&forest.bits, out, "bwt.bits")?;
    out.section("bwt.edges", forest.edges);
    out.section("bwt.roots", forest.roots);
    PackedBuilder::of(&forest.codes)?.write(out, "bwt.codes");
    Ok(())
}

struct Growing {
    bits: StreamBuilder,
    ones: usize,
    edges: Vec<Edge>,
    roots: Vec<Root>,
    codes: Vec<usize>,
    /// For each symbol, the answer to a rank at the next block's start.
    ranks: Vec<usize>,
}

impl Growing {
    fn push(&mut self, start: usize, block: &[Symbol]) -> Result<()> {
        let mut counts = vec![0; self.ranks.len()];
        block.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        let tree = Tree::new(&counts);
        let codes = tree.codes(counts.len());
        let nodes = self.edges.len() / 2 - 1;
        let entry = match tree.nodes[0].children {
            [only, Child::Unused] => self.edge(only, &[], start),
            _ => {
                let grow = tree.nodes.iter().map(|node| self.bits.grow(node.weight));
                let starts = grow.collect::<Result<Vec<_>>>()?;
                self.push_edges(&tree, &counts, &starts);
                let entry = self.edge(Child::Node(0), &starts, start);
                fill(&mut self.bits, block, &tree, &codes, starts);
                entry
            }
        };
        self.roots.push(Root { entry, nodes });
        reserve(&mut self.codes, counts.len())?;
        for ((rank, code), count) in self.ranks.iter_mut().zip(codes).zip(counts) {
            self.codes.push(code.map_or(2 * *rank + 1, |code| 2 * code as usize));
            *rank += count;
        }
        Ok(())
    }

    /// The edge that takes `first_rank` to the child's first place.
    fn edge(&self, child: Child, starts: &[usize], first_rank: usize) -> Edge {
        let base = |place: usize| place as i64 - first_rank as i64;
        match child {
            Child::Unused => Edge::zeroed(),
            Child::Leaf(symbol) => Edge::new(base(self.ranks[usize::from(symbol)]), symbol, 0),
            Child::Node(node) => Edge::new(base(starts[node]), 0, node + 1),
        }
    }

    fn push_edges(&mut self, tree: &Tree, counts: &[usize], starts: &[usize]) {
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

/// Sets each node's bits, from its place in `next` on.
fn fill(
    bits: &mut StreamBuilder,
    block: &[Symbol],
    tree: &Tree,
    codes: &[Option<u64>],
    mut next: Vec<usize>,
) {
    let (mut order, mut aside) = (Vec::new(), vec![0; CHUNK.min(block.len())]);
    for chunk in block.chunks(CHUNK) {
        order.clear();
        order.extend(chunk.iter().map(|&symbol| codes[usize::from(symbol)].unwrap_or(0) as usize));
        let mut pending = vec![(0, 0..chunk.len())];
        while let Some((node, range)) = pending.pop() {
            let (own, mut zeros, mut ones) = (&mut order[range.clone()], 0, 0);
            for first in (0..own.len()).step_by(WIDEST) {
                let mut word = 0;
                for i in first..own.len().min(first + WIDEST) {
                    let (bit, rest) = (own[i] & 1, own[i] >> 1);
                    word |= bit << (i - first);
                    (own[zeros], aside[ones]) = (rest, rest);
                    (zeros, ones) = (zeros + 1 - bit, ones + bit);
                }
                bits.set(next[node] + first, word);
            }
            next[node] += own.len();
            own[zeros..].copy_from_slice(&aside[..ones]);
            let halves = [range.start..range.start + zeros, range.start + zeros..range.end];
            for (child, half) in tree.nodes[node].children.into_iter().zip(halves) {
                if let (Child::Node(child), false) = (child, half.is_empty()) {
                    pending.push((child, half));
                }
            }
        }
    }
}
