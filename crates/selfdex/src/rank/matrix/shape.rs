//! Chooses a block's prefix code: how wide its digits are, and how many leaves each level has.
//!
//! Huffman's algorithm would ignore that a level takes whole units, and that each digit costs a
//! cache miss. So the cheapest shape is found by dynamic programming, as in Golin and Rote's codes
//! for letters of unequal cost.

use super::MAX_LEVELS;
use super::unit::DIGITS;

/// The cost of storing a unit. All costs are in eighths of a bit.
const UNIT_COST: u32 = 256 * 8;
/// The charge for each digit that a query would read: the space that is worth saving one such read.
const DIGIT_COST: u32 = 3;
/// A symbol costs an entry, a start and its share of the edges. A block costs some padding.
const SYMBOL_COST: u32 = 15 * 64;
const BLOCK_COST: u32 = 44 * 64;
/// With more symbols than this, one-bit digits below the root hardly ever pay.
const FEW_SYMBOLS: usize = 12;

/// The shape of a block's code. Symbols are assigned to the leaves by descending count.
#[derive(Clone, Default)]
pub struct CodeShape {
    /// The bits per digit at the root, and below it. Both are 0 for a block of one symbol.
    pub widths: [usize; 2],
    /// For each level, the number of symbols whose codes end there.
    pub leaves: Vec<usize>,
    pub cost: u32,
}

/// The digits that are stored for a level of `len` digits below the root: whole units, with room
/// for a rank at index `len`.
pub fn padded_level_len(len: usize) -> usize {
    (len / DIGITS + 1) * DIGITS
}

/// Finds the cheapest [`CodeShape`]. Its buffers are reused from block to block.
#[derive(Default)]
pub struct ShapeOptimizer {
    /// For each symbol, the total count of that symbol and all rarer ones.
    rest: Vec<usize>,
    /// At `symbol × (symbols + 1) + slots`: the least cost of the remaining levels, when this
    /// symbol and all rarer ones share `slots` free slots.
    costs: Vec<u32>,
}

impl ShapeOptimizer {
    /// The cheapest shape for descending `counts`. `None` if no shape keeps its indexes within 16
    /// bits.
    pub fn cheapest(&mut self, counts: &[usize]) -> Option<CodeShape> {
        let tables = BLOCK_COST + SYMBOL_COST * counts.len() as u32;
        if counts.len() == 1 {
            return Some(CodeShape { widths: [0, 0], leaves: vec![1], cost: tables });
        }
        self.rest.clear();
        self.rest.extend(counts.iter().chain(&[0]));
        (0..counts.len()).rev().for_each(|i| self.rest[i] += self.rest[i + 1]);

        let mut best: Option<CodeShape> = None;
        for deep in if counts.len() <= FEW_SYMBOLS { 1..3 } else { 2..3 } {
            // A surcharge on each level flattens the code. Raise it until the code has few enough
            // levels.
            for surcharge in (0..12).map(|round| UNIT_COST * ((1 << round) - 1)) {
                self.fill_costs(deep, surcharge);
                let shapes = [1, 2].map(|root| self.read_shape([root, deep], tables));
                let is_flat = shapes.iter().all(|it| it.leaves.len() <= MAX_LEVELS);
                let fitting = shapes.into_iter().filter(|it| self.fits(it));
                best = best.into_iter().chain(fitting).min_by_key(|it| it.cost);
                if is_flat {
                    break;
                }
            }
        }
        best
    }

    fn symbols(&self) -> usize {
        self.rest.len() - 1
    }

    /// Fills `costs` for digits of `width` bits.
    fn fill_costs(&mut self, width: usize, surcharge: u32) {
        let (symbols, stride) = (self.symbols(), self.symbols() + 1);
        self.costs.clear();
        self.costs.resize(stride * stride, 0);
        for symbol in (0..symbols).rev() {
            let level = level_cost(padded_level_len(self.rest[symbol]), self.rest[symbol], width);
            let (own, after) = self.costs[symbol * stride..].split_at_mut(stride);
            own[0] = u32::MAX / 2;
            // Either the symbol takes a slot, or all slots become nodes of a new level.
            for slots in (1..symbols - symbol).rev() {
                let deeper = level + surcharge + own[(slots << width).min(symbols)];
                own[slots] = deeper.min(after[slots - 1]);
            }
        }
    }

    /// Traces the cheapest shape back through `costs`. `tables` is the block's fixed cost.
    fn read_shape(&self, widths: [usize; 2], tables: u32) -> CodeShape {
        let (symbols, stride) = (self.symbols(), self.symbols() + 1);
        let cost = |symbol: usize, slots: usize| self.costs[symbol * stride + slots.min(symbols)];
        let (mut leaves, mut slots) = (vec![0], 1 << widths[0]);
        let root = level_cost(self.rest[0], self.rest[0], widths[0]);
        for symbol in 0..symbols {
            while cost(symbol, slots) < cost(symbol + 1, slots - 1) {
                leaves.push(0);
                slots <<= widths[1];
            }
            *leaves.last_mut().expect("there is a root") += 1;
            slots -= 1;
        }
        CodeShape { widths, leaves, cost: tables + root + cost(0, 1 << widths[0]) }
    }

    /// Whether every code fits a symbol's entry, and every counter fits 16 bits.
    fn fits(&self, shape: &CodeShape) -> bool {
        let (mut leaves_done, mut nodes, mut start) = (0, 1, 0);
        for (level, &leaves) in shape.leaves.iter().enumerate() {
            let inner = shape.nodes_below(level, nodes);
            // The counter of a digit that leads to inner nodes continues through that digit's
            // leaves. The other digits' counters start from 0.
            let sharing = (inner.next_multiple_of(nodes) - inner).min(leaves);
            let continuing = self.rest[leaves_done + leaves];
            let end =
                start + continuing + self.rest[leaves_done] - self.rest[leaves_done + sharing];
            if end > usize::from(u16::MAX) {
                return false;
            }
            (leaves_done, nodes, start) =
                (leaves_done + leaves, inner, start + padded_level_len(continuing));
        }
        shape.leaves.len() <= MAX_LEVELS
    }
}

fn level_cost(padded_len: usize, digits: usize, width: usize) -> u32 {
    (padded_len / DIGITS * width) as u32 * UNIT_COST + digits as u32 * DIGIT_COST
}

impl CodeShape {
    pub fn width(&self, level: usize) -> usize {
        self.widths[level.min(1)]
    }

    /// The number of inner nodes at `level + 1`, given the number of `nodes` at `level`.
    pub fn nodes_below(&self, level: usize, nodes: usize) -> usize {
        let is_last = level + 1 == self.leaves.len();
        if is_last { 0 } else { (nodes << self.width(level)) - self.leaves[level] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(counts: &[usize]) -> Option<([usize; 2], Vec<usize>)> {
        ShapeOptimizer::default().cheapest(counts).map(|it| (it.widths, it.leaves))
    }

    #[test]
    fn digits_are_as_wide_as_pays() {
        assert_eq!(shape(&[7168]), Some(([0, 0], vec![1])));
        assert_eq!(shape(&[1792; 4]).unwrap().1, [4]);
        assert_eq!(shape(&[7000, 60, 50, 30, 28]), Some(([1, 2], vec![1, 4])));
        assert_eq!(shape(&[1800, 1800, 1800, 1760, 8]), Some(([2, 1], vec![3, 2])));
        assert_eq!(shape(&[28; 256]), Some(([2, 2], vec![0, 0, 0, 256])));
    }

    #[test]
    fn a_block_is_refused_only_when_it_is_too_long_for_its_counters() {
        assert_eq!(shape(&[224; 256]), None);
        let halving: Vec<_> = (0..257).map(|i| (3456 >> i.min(20)).max(1)).collect();
        assert!(shape(&halving).unwrap().1.len() <= MAX_LEVELS);
    }
}
