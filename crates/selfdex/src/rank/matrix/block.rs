//! Encodes one block as a wavelet matrix: assigns the codes, and writes the levels of digits.

use std::borrow::Cow;

use bytemuck::Zeroable;

use super::shape::{CodeShape, padded_level_len};
use super::tables::MatrixEdge;
use super::unit::{DIGITS, DigitUnit, pack};
use crate::alphabet::{SYMBOL_TABLE_LEN, Symbol};

/// The leaf of one of a block's symbols.
pub struct Leaf {
    pub symbol: Symbol,
    pub count: usize,
    /// The symbol's code: two bits for each digit, the root's lowest, and then a terminating one.
    pub code: u32,
    /// The number of the edge that leads to this leaf.
    pub edge: usize,
    /// The index at which a descent from the symbol's first occurrence arrives.
    pub start: u16,
}

/// The wavelet matrix of one block.
pub struct EncodedBlock {
    /// The bits per digit at the root, and below it.
    pub widths: [usize; 2],
    /// Four edges for each node. Edges to leaves depend on earlier blocks, and are filled in later.
    pub edges: Vec<MatrixEdge>,
    /// Ordered by level, and within a level by slot; see [`assign_codes`].
    pub leaves: Vec<Leaf>,
    pub units: Vec<DigitUnit>,
}

impl EncodedBlock {
    /// `counts` has each symbol that occurs in the block with its count, the most frequent first.
    pub fn new(symbols: &[Symbol], counts: &[(Symbol, usize)], shape: &CodeShape) -> Self {
        let (edges, leaves) = assign_codes(counts, shape);
        let mut block = Self { widths: shape.widths, edges, leaves, units: Vec::new() };
        if shape.widths[0] > 0 {
            block.write_levels(symbols.into(), shape);
        }
        block.units.resize(block.units.len().next_multiple_of(2), DigitUnit::zeroed());
        block
    }

    /// Writes all levels. After each, `symbols` shrinks to those that reach the next, in its order.
    fn write_levels(&mut self, mut symbols: Cow<[Symbol]>, shape: &CodeShape) {
        let (mut leaves_done, mut next_start) = (0, 0);
        for (level, &leaves) in shape.leaves.iter().enumerate() {
            let (mut digit_of, mut totals) = ([0; SYMBOL_TABLE_LEN], [0; 4]);
            for leaf in &self.leaves[leaves_done..] {
                let digit = leaf.code >> (2 * level) & 3;
                digit_of[usize::from(leaf.symbol)] = digit as u8;
                totals[digit as usize] += leaf.count;
            }
            let padded_len =
                if level == 0 { symbols.len() } else { padded_level_len(symbols.len()) };
            let firsts = [0, totals[0], totals[0] + totals[1], symbols.len() - totals[3]];
            let continuing =
                self.leaves[leaves_done + leaves..].iter().map(|it| it.count).sum::<usize>();
            let mut digits = vec![0; padded_len];
            for (digit, &symbol) in digits.iter_mut().zip(&*symbols) {
                *digit = digit_of[usize::from(symbol) % SYMBOL_TABLE_LEN];
            }
            let origins =
                firsts.map(|first| if first < continuing { next_start + first } else { 0 });
            let mut index = continuing;
            for leaf in &mut self.leaves[leaves_done..leaves_done + leaves] {
                let digit = usize::from(digit_of[usize::from(leaf.symbol)]);
                leaf.start = (origins[digit] + index - firsts[digit]) as u16;
                index += leaf.count;
            }
            let (mut ranks, width) = (origins.map(|it| it as u16), shape.width(level));
            for digits in digits.as_chunks::<DIGITS>().0 {
                self.units.extend(&pack(digits, &mut ranks, width)[..width]);
            }
            (symbols, leaves_done) =
                (sort_by_digit(&symbols, &digits, firsts, continuing).into(), leaves_done + leaves);
            next_start += padded_level_len(continuing);
        }
    }
}

/// Sorts `symbols` stably by their `digits`, and keeps the first `wanted`. The symbols with digit
/// `d` start at `firsts[d]`.
fn sort_by_digit(
    symbols: &[Symbol],
    digits: &[u8],
    firsts: [usize; 4],
    wanted: usize,
) -> Vec<Symbol> {
    if wanted == 0 {
        return Vec::new();
    }
    // The four write indexes share a register, so that a run of one digit does not wait for memory.
    let mut next = firsts.iter().rfold(0, |all, &first| all << 16 | first);
    let mut sorted = vec![0; symbols.len()];
    for (&symbol, &digit) in symbols.iter().zip(digits) {
        let shift = 16 * (digit % 4);
        sorted[usize::from((next >> shift) as u16)] = symbol;
        next += 1 << shift;
    }
    sorted.truncate(wanted);
    sorted
}

/// Gives each symbol a code of the length that `shape` prescribes.
///
/// A level's *slots* are the children of its nodes, ordered by digit and then by node. The first
/// slots become the next level's nodes and the last become leaves, so the symbols whose codes end
/// drop off the end of the level, as a Huffman-shaped wavelet matrix requires.
fn assign_codes(counts: &[(Symbol, usize)], shape: &CodeShape) -> (Vec<MatrixEdge>, Vec<Leaf>) {
    let (mut paths, mut edges, mut leaves) = (vec![0u32], Vec::new(), Vec::new());
    for (level, &ending) in shape.leaves.iter().enumerate() {
        let (first, inner) = (edges.len(), shape.nodes_below(level, paths.len()));
        edges.resize(first + 4 * paths.len(), MatrixEdge::default());
        let digits = (0..4).step_by(if shape.width(level) == 2 { 1 } else { 3 });
        let slots = digits.flat_map(|digit| {
            let nodes = (first + digit..).step_by(4).zip(&paths);
            nodes.map(move |(edge, path)| (edge, path | (digit as u32) << (2 * level)))
        });
        let slots: Vec<_> = slots.collect();
        for (node, &(edge, _)) in (edges.len() / 4..).zip(&slots[..inner]) {
            edges[edge] = MatrixEdge::to_node(node);
        }
        let own = slots[inner..].iter().zip(&counts[leaves.len()..][..ending]);
        for (&(edge, path), &(symbol, count)) in own {
            leaves.push(Leaf { symbol, count, code: path | 4 << (2 * level), edge, start: 0 });
        }
        paths = slots[..inner].iter().map(|it| it.1).collect();
    }
    (edges, leaves)
}
