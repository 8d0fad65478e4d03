//! Encodes one block: its edges, and its levels of digits.

use std::borrow::Cow;

use bytemuck::Zeroable;

use super::shape::{Shape, deep_places};
use super::tables::Edge;
use super::unit::{DIGITS, Unit, pack};
use crate::alphabet::Symbol;

/// Where the way down ends for one of a block's symbols.
pub struct Leaf {
    pub symbol: Symbol,
    pub count: usize,
    /// Two bits for each digit, the first lowest, and then a one.
    pub code: u32,
    /// The number of the edge that leads to it.
    pub edge: usize,
    /// The place at which the symbol's first occurrence arrives.
    pub start: u16,
}

pub struct Block {
    pub widths: [usize; 2],
    /// Four for each node. Those to leaves are left to be filled in.
    pub edges: Vec<Edge>,
    /// By level, and in each by slot.
    pub leaves: Vec<Leaf>,
    pub units: Vec<Unit>,
}

impl Block {
    /// `counts` has the block's symbols, the most frequent first.
    pub fn new(symbols: &[Symbol], counts: &[(Symbol, usize)], shape: &Shape) -> Self {
        let (edges, leaves) = assign_codes(counts, shape);
        let mut block = Self { widths: shape.widths, edges, leaves, units: Vec::new() };
        if shape.widths[0] > 0 {
            block.write_levels(symbols.into(), shape);
        }
        block.units.resize(block.units.len().next_multiple_of(2), Unit::zeroed());
        block
    }

    /// `symbols` are those that reach the level, in its order.
    fn write_levels(&mut self, mut symbols: Cow<[Symbol]>, shape: &Shape) {
        let (mut placed, mut next_start) = (0, 0);
        for (level, &leaves) in shape.leaves.iter().enumerate() {
            let (mut digit_of, mut totals) = ([0; 512], [0; 4]);
            for leaf in &self.leaves[placed..] {
                let digit = leaf.code >> (2 * level) & 3;
                digit_of[usize::from(leaf.symbol)] = digit as u8;
                totals[digit as usize] += leaf.count;
            }
            let places = if level == 0 { symbols.len() } else { deep_places(symbols.len()) };
            let firsts = [0, totals[0], totals[0] + totals[1], symbols.len() - totals[3]];
            let going_on = self.leaves[placed + leaves..].iter().map(|it| it.count).sum::<usize>();
            let mut digits = vec![0; places];
            for (digit, &symbol) in digits.iter_mut().zip(&*symbols) {
                *digit = digit_of[usize::from(symbol) % 512];
            }
            let origins = firsts.map(|first| if first < going_on { next_start + first } else { 0 });
            let mut place = going_on;
            for leaf in &mut self.leaves[placed..placed + leaves] {
                let digit = usize::from(digit_of[usize::from(leaf.symbol)]);
                leaf.start = (origins[digit] + place - firsts[digit]) as u16;
                place += leaf.count;
            }
            let (mut ranks, width) = (origins.map(|it| it as u16), shape.width(level));
            for digits in digits.as_chunks::<DIGITS>().0 {
                self.units.extend(&pack(digits, &mut ranks, width)[..width]);
            }
            (symbols, placed) =
                (sort_by_digit(&symbols, &digits, firsts, going_on).into(), placed + leaves);
            next_start += deep_places(going_on);
        }
    }
}

/// The first `wanted` symbols in the order of their digits, each of which starts at one of `firsts`.
fn sort_by_digit(
    symbols: &[Symbol],
    digits: &[u8],
    firsts: [usize; 4],
    wanted: usize,
) -> Vec<Symbol> {
    if wanted == 0 {
        return Vec::new();
    }
    // The four places share a register, so that a run of one digit does not wait for memory.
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

/// A level's *slots* are its nodes' children, by digit and then by node. The first are the next
/// level's nodes, so the leaves fall off its end.
fn assign_codes(counts: &[(Symbol, usize)], shape: &Shape) -> (Vec<Edge>, Vec<Leaf>) {
    let (mut paths, mut edges, mut leaves) = (vec![0u32], Vec::new(), Vec::new());
    for (level, &ending) in shape.leaves.iter().enumerate() {
        let (first, inner) = (edges.len(), shape.nodes_below(level, paths.len()));
        edges.resize(first + 4 * paths.len(), Edge::default());
        let digits = (0..4).step_by(if shape.width(level) == 2 { 1 } else { 3 });
        let slots = digits.flat_map(|digit| {
            let nodes = (first + digit..).step_by(4).zip(&paths);
            nodes.map(move |(edge, path)| (edge, path | (digit as u32) << (2 * level)))
        });
        let slots: Vec<_> = slots.collect();
        for (node, &(edge, _)) in (edges.len() / 4..).zip(&slots[..inner]) {
            edges[edge] = Edge::to_node(node);
        }
        let own = slots[inner..].iter().zip(&counts[leaves.len()..][..ending]);
        for (&(edge, path), &(symbol, count)) in own {
            leaves.push(Leaf { symbol, count, code: path | 4 << (2 * level), edge, start: 0 });
        }
        paths = slots[..inner].iter().map(|it| it.1).collect();
    }
    (edges, leaves)
}
