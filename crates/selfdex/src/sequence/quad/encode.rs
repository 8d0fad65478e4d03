//! Encodes the blocks of a BWT, each on its own, and joins them.

use bytemuck::Zeroable;

use super::line::Line;
use super::{BLOCKS_PER_GROUP, LINES_PER_BLOCK};
use crate::alphabet::{Alphabet, Symbol};
use crate::error::{Result, reserve};
use crate::sequence::Source;
use crate::sequence::codes::CodesBuilder;
use crate::sequence::edges::Edge;
use crate::sequence::huffman::{Child, Tree};
use crate::store::Writer;

const BLOCK: usize = LINES_PER_BLOCK * Line::DIGITS;
/// Counters have 16 bits, so they start again before they would cover more digits than this.
const COUNTER_SPAN: usize = u16::MAX as usize - Line::DIGITS;

pub fn write(source: Source, out: &mut Writer) -> Result<()> {
    let mut joined = Joined::new(source.alphabet)?;
    let encode = |symbols: &[Symbol]| Block::new(symbols, source.alphabet.len());
    source.encode_blocks(BLOCK, encode, |block| joined.push(&block))?;
    out.section("bwt.lines", joined.lines);
    out.section("bwt.edges", joined.edges);
    out.section("bwt.roots", joined.roots);
    joined.codes.write(out);
    Ok(())
}

/// One block, with places that count from its own first line.
struct Block {
    counts: Vec<usize>,
    tree: Tree<4>,
    /// The place of each node's first digit.
    starts: Vec<usize>,
    lines: Vec<Line>,
    root_lines: usize,
}

impl Block {
    fn new(symbols: &[Symbol], alphabet_len: usize) -> Self {
        let mut counts = vec![0; alphabet_len];
        symbols.iter().for_each(|&symbol| counts[usize::from(symbol)] += 1);
        let tree = Tree::new(&counts);
        let root_lines = (symbols.len() / Line::DIGITS + 1).min(LINES_PER_BLOCK);

        // Nodes lie back to back. `restarts` has the lines at which the counters start from 0.
        let (mut starts, mut restarts) = (vec![0], vec![0, root_lines]);
        let (mut end, mut counted_from) = (root_lines * Line::DIGITS, root_lines * Line::DIGITS);
        for node in &tree.nodes[1..] {
            if end + node.weight - counted_from > COUNTER_SPAN {
                restarts.push(end / Line::DIGITS + 1);
                end = (end / Line::DIGITS + 1) * Line::DIGITS;
                counted_from = end;
            }
            starts.push(end);
            end += node.weight;
        }
        let line_count = end / Line::DIGITS + usize::from(tree.nodes.len() > 1);

        let digits = tree.digits(symbols, &starts, line_count * Line::DIGITS, alphabet_len);
        let mut block = Self { counts, tree, starts, lines: Vec::new(), root_lines };
        let mut ranks = [0; 4];
        for (i, digits) in digits.as_chunks().0.iter().enumerate() {
            if restarts.contains(&i) {
                ranks = [0; 4];
            }
            block.lines.push(Line::pack(digits, &mut ranks));
        }
        block
    }

    fn rank(&self, digit: usize, place: usize) -> usize {
        self.lines[place / Line::DIGITS].rank(digit, (place % Line::DIGITS) as u8)
    }
}

/// The sections, as they grow block by block.
struct Joined {
    lines: Vec<Line>,
    edges: Vec<Edge>,
    roots: Vec<u32>,
    codes: CodesBuilder<BLOCKS_PER_GROUP>,
}

impl Joined {
    fn new(alphabet: &Alphabet) -> Result<Self> {
        let mut lines = Vec::new();
        let root_lines = alphabet.total_rows() / Line::DIGITS + 1;
        reserve(&mut lines, root_lines)?;
        lines.resize(root_lines, Line::zeroed());
        Ok(Self { lines, edges: vec![], roots: vec![], codes: CodesBuilder::new(alphabet) })
    }

    fn push(&mut self, block: &Block) -> Result<()> {
        let number = self.roots.len();
        let (root, deeper) = block.lines.split_at(block.root_lines);
        self.lines[number * LINES_PER_BLOCK..][..root.len()].copy_from_slice(root);
        let moved_by = (self.lines.len() - root.len()) * Line::DIGITS;
        reserve(&mut self.lines, deeper.len())?;
        self.lines.extend(deeper);

        self.roots.push((self.edges.len() / 4) as u32);
        for (node, &start) in block.tree.nodes.iter().zip(&block.starts) {
            for (digit, child) in node.children.into_iter().enumerate() {
                let base = |target: usize| target as i64 - block.rank(digit, start) as i64;
                self.edges.push(match child {
                    Child::Unused => Edge::zeroed(),
                    Child::Leaf(symbol) => Edge::new(base(self.codes.rank(symbol)), symbol, 0),
                    Child::Node(child) => Edge::new(base(block.starts[child] + moved_by), 0, child),
                });
            }
        }

        // A code has at most 13 digits: 14 would take more symbols than a block has.
        self.codes.push(&block.tree.codes(block.counts.len()), &block.counts)
    }
}
