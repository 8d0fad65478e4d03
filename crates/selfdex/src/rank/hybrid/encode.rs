//! Encodes the blocks of a BWT independently, and concatenates them.

use super::codes::CodesBuilder;
use super::{BLOCK, HybridEdge, HybridRoot};
use crate::alphabet::{Symbol, count_symbols};
use crate::bits::{HybridBuilder, HybridStretch};
use crate::error::Result;
use crate::rank::BwtInput;
use crate::rank::huffman::{Child, HuffmanTree};
use crate::store::Writer;

pub fn write(source: BwtInput, out: &mut Writer) -> Result<()> {
    let (mut bits, mut roots, mut edges) = (HybridBuilder::new(out), Vec::new(), out.spool());
    let mut codes = CodesBuilder::new(source.alphabet, out);
    let encode = |symbols: &[Symbol]| EncodedTree::new(symbols, source.alphabet.len());
    source.encode_blocks(BLOCK, encode, |mut block| {
        roots.push(HybridRoot {
            line: bits.append(std::mem::take(&mut block.bits))? as u32,
            node: edges.len() as u32,
        });
        let mut ones = 0;
        for (node, &start) in block.tree.nodes.iter().zip(&block.starts) {
            let edge = |child, before: usize| match child {
                Child::Unused => HybridEdge::default(),
                Child::Leaf(symbol) => HybridEdge::new(
                    HybridEdge::LEAF + u32::from(symbol),
                    codes.count_in_group(symbol).wrapping_sub(before),
                ),
                Child::Node(child) => {
                    HybridEdge::new(child as u32, block.starts[child].wrapping_sub(before))
                }
            };
            edges.push([edge(node.children[0], start - ones), edge(node.children[1], ones)])?;
            ones += block.weight(node.children[1]);
        }
        // A code has at most 24 bits: a deeper Huffman tree needs more symbols than a block has.
        codes.push(&block.tree.codes(block.counts.len()), &block.counts)
    })?;
    bits.write(out, "bwt")?;
    out.spooled("bwt.edges", [edges]);
    out.section("bwt.roots", roots);
    codes.write(out);
    Ok(())
}

/// The wavelet tree of one block.
struct EncodedTree {
    counts: Vec<usize>,
    tree: HuffmanTree,
    /// The index of each node's first bit.
    starts: Vec<usize>,
    bits: HybridStretch,
}

impl EncodedTree {
    fn new(symbols: &[Symbol], alphabet_len: usize) -> Self {
        let counts: Vec<_> =
            count_symbols(symbols)[..alphabet_len].iter().map(|&it| it as usize).collect();
        let (tree, mut starts) = (HuffmanTree::new(&counts), vec![0]);
        tree.nodes.iter().for_each(|node| starts.push(starts[starts.len() - 1] + node.weight));
        let bits = tree.bits(symbols, &starts, starts[tree.nodes.len()], alphabet_len);
        Self { counts, tree, starts, bits: HybridStretch::of(&bits) }
    }

    /// The number of the block's symbols that pass through `child`.
    fn weight(&self, child: Child) -> usize {
        match child {
            Child::Unused => 0,
            Child::Leaf(symbol) => self.counts[usize::from(symbol)],
            Child::Node(node) => self.tree.nodes[node].weight,
        }
    }
}
