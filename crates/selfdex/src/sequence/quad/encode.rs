//! Encodes the blocks of a BWT, each on its own, and joins them.

use bytemuck::Zeroable;

use super::line::Line;
use super::{ABSENT, BLOCKS_PER_GROUP, LINES_PER_BLOCK};
use crate::alphabet::{Alphabet, Symbol};
use crate::error::{Result, reserve};
use crate::parallel;
use crate::sequence::edges::Edge;
use crate::sequence::huffman::{Child, Tree};
use crate::store::Writer;

const BLOCK: usize = LINES_PER_BLOCK * Line::DIGITS;
/// Counters have 16 bits, so they start again before they would cover more digits than this.
const COUNTER_SPAN: usize = u16::MAX as usize - Line::DIGITS;
const BLOCKS_PER_WAVE: usize = 128;

pub fn write(bwt: &[Symbol], alphabet: &Alphabet, threads: usize, out: &mut Writer) -> Result<()> {
    // The row after the last has a rank too, so it has a block and a line.
    let blocks = bwt.len() / BLOCK + 1;
    let mut joined = Joined::new(alphabet)?;
    for first in (0..blocks).step_by(BLOCKS_PER_WAVE) {
        let wave = first..blocks.min(first + BLOCKS_PER_WAVE);
        let encode =
            |i| Block::new(&bwt[i * BLOCK..bwt.len().min((i + 1) * BLOCK)], alphabet.len());
        parallel::map(threads, wave, encode).iter().try_for_each(|block| joined.push(block))?;
    }
    out.section("bwt.lines", joined.lines);
    out.section("bwt.edges", joined.edges);
    out.section("bwt.roots", joined.roots);
    out.section("bwt.codes", joined.codes);
    out.section("bwt.group_ranks", joined.group_ranks);
    Ok(())
}

/// One block, with places that count from its own first line.
struct Block {
    counts: Vec<usize>,
    tree: Tree<4>,
    codes: Vec<Option<u64>>,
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
        let codes = tree.codes(alphabet_len);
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

        let mut block = Self { counts, tree, codes, starts, lines: Vec::new(), root_lines };
        let mut ranks = [0; 4];
        for (i, digits) in block.digits(symbols, line_count).as_chunks().0.iter().enumerate() {
            if restarts.contains(&i) {
                ranks = [0; 4];
            }
            block.lines.push(Line::pack(digits, &mut ranks));
        }
        block
    }

    /// The digit at each place, one in a byte.
    fn digits(&self, symbols: &[Symbol], line_count: usize) -> Vec<u8> {
        let places = line_count * Line::DIGITS;
        let mut digits = vec![0; places];
        // The symbol at each place. Those that reach a leaf go to the spare room at the end.
        let mut owners = symbols.to_vec();
        owners.resize(places + symbols.len(), 0);
        let mut digit_of = vec![0; self.codes.len()];
        for (node, &start) in self.tree.nodes.iter().zip(&self.starts) {
            for (digit, code) in digit_of.iter_mut().zip(&self.codes) {
                *digit = (code.unwrap_or(0) >> (2 * node.depth)) as u8 & 3;
            }
            let mut next = node.children.map(|child| match child {
                Child::Node(child) => self.starts[child],
                _ => places,
            });
            for place in start..start + node.weight {
                let symbol = owners[place];
                digits[place] = digit_of[usize::from(symbol)];
                let next = &mut next[usize::from(digits[place] & 3)];
                owners[*next] = symbol;
                *next += 1;
            }
        }
        digits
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
    codes: Vec<u32>,
    group_ranks: Vec<usize>,
    /// For each symbol, the answer to a rank at the next block's start.
    ranks: Vec<usize>,
}

impl Joined {
    fn new(alphabet: &Alphabet) -> Result<Self> {
        let mut lines = Vec::new();
        let root_lines = alphabet.total_rows() / Line::DIGITS + 1;
        reserve(&mut lines, root_lines)?;
        lines.resize(root_lines, Line::zeroed());
        let ranks =
            (0..alphabet.len()).map(|symbol| alphabet.rows(symbol as Symbol).start).collect();
        Ok(Self { lines, edges: vec![], roots: vec![], codes: vec![], group_ranks: vec![], ranks })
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
                    Child::Leaf(symbol) => {
                        Edge::new(base(self.ranks[usize::from(symbol)]), symbol, 0)
                    }
                    Child::Node(child) => Edge::new(base(block.starts[child] + moved_by), 0, child),
                });
            }
        }

        if number.is_multiple_of(BLOCKS_PER_GROUP) {
            self.group_ranks.extend(&self.ranks);
        }
        let group_ranks = &self.group_ranks[self.group_ranks.len() - self.ranks.len()..];
        for (symbol, rank) in self.ranks.iter_mut().enumerate() {
            // A code has at most 13 digits: 14 would take more symbols than a block has.
            let absent = ABSENT + (*rank - group_ranks[symbol]) as u32;
            self.codes.push(block.codes[symbol].map_or(absent, |code| code as u32));
            *rank += block.counts[symbol];
        }
        Ok(())
    }
}
