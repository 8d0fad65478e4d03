//! Chooses a block's code: how wide its digits are, and how many leaves each level has.
//!
//! Huffman's rule would ignore that a level takes whole units, and that each digit costs a wait for
//! memory. So the cheapest shape is found by dynamic programming, as in Golin's codes for letters of
//! unequal cost.

use super::MOST_LEVELS;
use super::unit::DIGITS;

/// Costs are in eighths of a bit.
const UNIT_COST: u32 = 256 * 8;
/// What we pay to read one digit less.
const DIGIT_COST: u32 = 3;
/// A symbol has an entry, a start and its share of the edges, and a block has some padding.
const SYMBOL_COST: u32 = 15 * 64;
const BLOCK_COST: u32 = 44 * 64;
/// With more symbols, narrow digits below the root hardly ever pay.
const FEW_SYMBOLS: usize = 12;

/// The symbols end at the levels in the order of their counts, the most frequent first.
#[derive(Clone, Default)]
pub struct Shape {
    /// The bits of a digit at the root and below it. A block of one symbol has none.
    pub widths: [usize; 2],
    /// For each level, the number of symbols that end there.
    pub leaves: Vec<usize>,
    pub cost: u32,
}

/// A level below the root has a rank at its end too.
pub fn deep_places(len: usize) -> usize {
    (len / DIGITS + 1) * DIGITS
}

/// Memory that one block's search leaves to the next.
#[derive(Default)]
pub struct Shaper {
    /// For each symbol, the count of it and of all that are rarer.
    rest: Vec<usize>,
    /// At `symbol × (symbols + 1) + slots`: the least cost of the levels still to come, when the
    /// symbols from this one on share so many slots.
    costs: Vec<u32>,
}

impl Shaper {
    /// The cheapest shape for counts that descend, unless its places would not fit 16 bits.
    pub fn cheapest(&mut self, counts: &[usize]) -> Option<Shape> {
        let tables = BLOCK_COST + SYMBOL_COST * counts.len() as u32;
        if counts.len() == 1 {
            return Some(Shape { widths: [0, 0], leaves: vec![1], cost: tables });
        }
        self.rest.clear();
        self.rest.extend(counts.iter().chain(&[0]));
        (0..counts.len()).rev().for_each(|i| self.rest[i] += self.rest[i + 1]);

        let mut best: Option<Shape> = None;
        for deep in if counts.len() <= FEW_SYMBOLS { 1..3 } else { 2..3 } {
            // Dearer levels make a flatter code.
            for surcharge in (0..12).map(|round| UNIT_COST * ((1 << round) - 1)) {
                self.fill_costs(deep, surcharge);
                let shapes = [1, 2].map(|root| self.read_shape([root, deep], tables));
                let is_flat = shapes.iter().all(|it| it.leaves.len() <= MOST_LEVELS);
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

    fn fill_costs(&mut self, width: usize, surcharge: u32) {
        let (symbols, stride) = (self.symbols(), self.symbols() + 1);
        self.costs.clear();
        self.costs.resize(stride * stride, 0);
        for symbol in (0..symbols).rev() {
            let level = level_cost(deep_places(self.rest[symbol]), self.rest[symbol], width);
            let (own, after) = self.costs[symbol * stride..].split_at_mut(stride);
            own[0] = u32::MAX / 2;
            // Either the symbol takes a slot, or all slots become nodes of a new level.
            for slots in (1..symbols - symbol).rev() {
                let deeper = level + surcharge + own[(slots << width).min(symbols)];
                own[slots] = deeper.min(after[slots - 1]);
            }
        }
    }

    fn read_shape(&self, widths: [usize; 2], tables: u32) -> Shape {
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
        Shape { widths, leaves, cost: tables + root + cost(0, 1 << widths[0]) }
    }

    /// Whether the codes fit their entries, and every counter its 16 bits.
    fn fits(&self, shape: &Shape) -> bool {
        let (mut placed, mut nodes, mut start) = (0, 1, 0);
        for (level, &leaves) in shape.leaves.iter().enumerate() {
            let inner = shape.nodes_below(level, nodes);
            // A digit that leads to nodes counts on through its leaves. The others start from 0.
            let sharing = (inner.next_multiple_of(nodes) - inner).min(leaves);
            let going_on = self.rest[placed + leaves];
            let end = start + going_on + self.rest[placed] - self.rest[placed + sharing];
            if end > usize::from(u16::MAX) {
                return false;
            }
            (placed, nodes, start) = (placed + leaves, inner, start + deep_places(going_on));
        }
        shape.leaves.len() <= MOST_LEVELS
    }
}

fn level_cost(places: usize, digits: usize, width: usize) -> u32 {
    (places / DIGITS * width) as u32 * UNIT_COST + digits as u32 * DIGIT_COST
}

impl Shape {
    pub fn width(&self, level: usize) -> usize {
        self.widths[level.min(1)]
    }

    /// The nodes of the level after this one, which has `nodes`.
    pub fn nodes_below(&self, level: usize, nodes: usize) -> usize {
        let is_last = level + 1 == self.leaves.len();
        if is_last { 0 } else { (nodes << self.width(level)) - self.leaves[level] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(counts: &[usize]) -> Option<([usize; 2], Vec<usize>)> {
        Shaper::default().cheapest(counts).map(|it| (it.widths, it.leaves))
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
        assert!(shape(&halving).unwrap().1.len() <= MOST_LEVELS);
    }
}
