//! The shape of a tree as balanced parentheses, in a little over two bits per node.
//!
//! The *excess* at an index is the number of opening minus closing parentheses before it, so at a
//! node's opening parenthesis it is the node's depth. The end of a subtree, and the parent, are at
//! the nearest index on either side where the excess is low enough. A range-minimum tree over units
//! of bits finds the unit that contains that index.

use super::{BitStreamBuilder, Packed, PackedBuilder, RankBits};
use crate::error::Result;
use crate::store::{Reader, Writer};

const UNIT: usize = RankBits::UNIT;
/// The degree of the range-minimum tree.
const FAN_OUT: usize = 16;

/// A node. Its preorder number and its depth determine the index of its opening parenthesis.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct TreeNode {
    pub preorder: usize,
    pub depth: usize,
}

impl TreeNode {
    /// The index of the node's opening parenthesis.
    #[inline(always)]
    fn index(self) -> usize {
        self.preorder.wrapping_mul(2).wrapping_sub(self.depth)
    }
}

pub struct ParenthesesBuilder(BitStreamBuilder);

impl ParenthesesBuilder {
    pub fn new(nodes: usize) -> Result<Self> {
        BitStreamBuilder::zeros(2 * nodes).map(Self)
    }

    /// Each node is added once, in any order.
    pub fn add(&mut self, node: TreeNode) {
        self.0.set(node.index(), 1);
    }

    pub fn write(self, out: &mut Writer, name: &str) -> Result<()> {
        let Self(bits) = self;
        let (mut minima, mut excess) = (Vec::new(), 0usize);
        for start in (0..bits.len()).step_by(UNIT) {
            let mut least = excess;
            for index in start..bits.len().min(start + UNIT) {
                excess = excess + 2 * (bits.peek(index) & 1) - 1;
                least = least.min(excess);
            }
            minima.push(least);
        }
        for level in levels(bits.len()).windows(2) {
            let groups = minima[level[0].clone()].chunks(FAN_OUT);
            minima.extend(groups.flat_map(|it| it.iter().min().copied()).collect::<Vec<_>>());
        }
        RankBits::write(&bits, out, name)?;
        PackedBuilder::of(&minima)?.write(out, &format!("{name}.minima"));
        Ok(())
    }
}

/// The range that each level of the range-minimum tree takes in `minima`, from the leaves up.
fn levels(bits: usize) -> Vec<std::ops::Range<usize>> {
    let above = |it: &std::ops::Range<usize>| {
        (it.len() > FAN_OUT).then(|| it.end..it.end + it.len().div_ceil(FAN_OUT))
    };
    std::iter::successors(Some(0..bits.div_ceil(UNIT)), above).collect()
}

/// For a byte that is read from its lowest bit, and each drop in excess from 1 to 8: the number of
/// bits after which the excess has dropped that far, or 0 if it never does.
static FALLS: [[u8; 8]; 256] = {
    let (mut table, mut byte) = ([[0; 8]; 256], 0);
    while byte < 256 {
        let (mut fall, mut bit) = (0i32, 0);
        while bit < 8 {
            fall += 1 - 2 * (byte >> bit & 1) as i32;
            bit += 1;
            if fall > 0 && table[byte][fall as usize - 1] == 0 {
                table[byte][fall as usize - 1] = bit as u8;
            }
        }
        byte += 1;
    }
    table
};

/// Each byte reversed and complemented, so that [`FALLS`] serves backward scans too, in which an
/// opening parenthesis lowers the excess.
static MIRRORED: [u8; 256] = {
    let (mut table, mut byte) = ([0; 256], 0);
    while byte < 256 {
        table[byte] = !(byte as u8).reverse_bits();
        byte += 1;
    }
    table
};

/// A stored tree shape, with navigation.
pub struct Parentheses {
    nodes: usize,
    bits: RankBits,
    /// The range-minimum tree: the least excess in each unit, both ends included; then the least of
    /// every [`FAN_OUT`] of those, and so on.
    minima: Packed,
    levels: Vec<std::ops::Range<usize>>,
}

impl Parentheses {
    pub fn read(file: &Reader, name: &str, nodes: usize) -> Result<Self> {
        let bits = RankBits::read(file, name)?;
        Reader::require(name, nodes > 0 && bits.holds(nodes.saturating_mul(2)))?;
        let minima = Packed::read(file, &format!("{name}.minima"))?;
        Ok(Self { nodes, bits, minima, levels: levels(2 * nodes) })
    }

    #[inline(always)]
    pub fn prefetch(&self, node: TreeNode) {
        self.bits.prefetch(node.index());
    }

    /// Returns `node` if the tree has it. The node before it in preorder must be its parent, or the
    /// last of its previous sibling's subtree.
    #[inline(always)]
    fn existing(&self, node: TreeNode) -> Option<TreeNode> {
        (node.preorder < self.nodes && self.bits.bit_and_rank(node.index()).0).then_some(node)
    }

    #[inline(always)]
    pub fn first_child(&self, node: TreeNode) -> Option<TreeNode> {
        let (preorder, depth) = (node.preorder.wrapping_add(1), node.depth.wrapping_add(1));
        self.existing(TreeNode { preorder, depth })
    }

    #[inline(always)]
    pub fn next_sibling(&self, node: TreeNode) -> Option<TreeNode> {
        self.existing(TreeNode { preorder: self.subtree(node).end, ..node })
    }

    /// The preorder numbers of the node and its descendants.
    #[inline(always)]
    pub fn subtree(&self, node: TreeNode) -> std::ops::Range<usize> {
        let first = node.preorder.min(self.nodes - 1);
        let end = self.search::<true>(node.index().wrapping_add(1), node.depth).unwrap_or(0);
        first..(end.wrapping_add(node.depth) / 2).clamp(first + 1, self.nodes)
    }

    /// The parent of a node, which must not be the root.
    #[inline(always)]
    pub fn parent(&self, node: TreeNode) -> TreeNode {
        let depth = node.depth.wrapping_sub(1);
        let index = self.search::<false>(node.index(), depth).unwrap_or(0);
        TreeNode { preorder: index.wrapping_add(depth) / 2, depth }
    }

    /// The nearest index after (or before) `from` that has this `excess`. The excess at `from` must
    /// be `excess + 1`.
    #[inline(always)]
    fn search<const FORWARD: bool>(&self, from: usize, excess: usize) -> Option<usize> {
        let unit = from.wrapping_sub(usize::from(!FORWARD)) / UNIT;
        if unit >= self.levels[0].end {
            return None;
        }
        if let Some(index) = self.scan::<FORWARD>(unit, from, 1) {
            return Some(index);
        }
        let unit = self.nearest_unit::<FORWARD>(unit, excess)?;
        let from = (unit + usize::from(!FORWARD)) * UNIT;
        let there = self.bits.rank(from).wrapping_mul(2).wrapping_sub(from);
        self.scan::<FORWARD>(unit, from, there.wrapping_sub(excess))
    }

    /// Scans a unit from `from`, for the first index at which the excess has dropped by `fall`.
    #[inline(always)]
    fn scan<const FORWARD: bool>(
        &self,
        unit: usize,
        from: usize,
        mut fall: usize,
    ) -> Option<usize> {
        let (bytes, start) = (self.bits.unit_bytes(unit), unit * UNIT);
        let mut passed = if FORWARD { from - start } else { start + UNIT - from };
        while passed < UNIT {
            let byte = match FORWARD {
                true => bytes[passed / 8],
                false => MIRRORED[usize::from(bytes[UNIT / 8 - 1 - passed / 8])],
            };
            // Shift out the bits already passed. Opening parentheses fill in, and cannot cause a
            // drop.
            let behind = passed % 8;
            let byte = !(!byte >> behind);
            if let Some(&bits @ 1..) = FALLS[usize::from(byte)].get(fall.wrapping_sub(1)) {
                let passed = passed + usize::from(bits);
                return Some(start + if FORWARD { passed } else { UNIT - passed });
            }
            fall = fall.wrapping_add(2 * byte.count_ones() as usize).wrapping_sub(8 + behind);
            passed += 8 - behind;
        }
        None
    }

    /// The nearest unit after (or before) unit `at` whose minimum is at most `excess`.
    #[inline(always)]
    fn nearest_unit<const FORWARD: bool>(&self, mut at: usize, excess: usize) -> Option<usize> {
        let among = |level: usize, range: std::ops::Range<usize>| {
            let level = &self.levels[level];
            let mut range = range.start..range.end.min(level.len());
            let is_low = |&it: &usize| self.minima.get(level.start + it) <= excess;
            if FORWARD { range.find(is_low) } else { range.rfind(is_low) }
        };
        for level in 0..self.levels.len() {
            let first = at - at % FAN_OUT;
            if let Some(found) =
                among(level, if FORWARD { at + 1..first + FAN_OUT } else { first..at })
            {
                let below = |at, level| among(level, at * FAN_OUT..(at + 1) * FAN_OUT);
                return (0..level).rev().try_fold(found, below);
            }
            at /= FAN_OUT;
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn navigation_agrees_with_pointers_in_flat_deep_and_random_trees() {
        let mut random = fastrand::Rng::with_seed(18);
        for (len, deeper) in
            [(1, 0.5), (120, 0.5), (5000, 0.0), (5000, 1.0), (70_000, 0.5), (70_000, 0.4)]
        {
            let (mut nodes, mut parents, mut path) = (vec![TreeNode::default()], vec![0], vec![0]);
            for preorder in 1..len {
                while path.len() > 1 && random.f64() >= deeper {
                    path.pop();
                }
                nodes.push(TreeNode { preorder, depth: path.len() });
                parents.push(path[path.len() - 1]);
                path.push(preorder);
            }
            let mut sizes = vec![1; len];
            (1..len).rev().for_each(|node| sizes[parents[node]] += sizes[node]);

            let (mut builder, mut out) = (ParenthesesBuilder::new(len).unwrap(), Writer::default());
            nodes.iter().for_each(|&node| builder.add(node));
            builder.write(&mut out, "t").unwrap();
            let tree = Parentheses::read(&out.reopen(), "t", len).unwrap();
            for (number, &node) in nodes.iter().enumerate() {
                let end = number + sizes[number];
                assert_eq!(tree.subtree(node), number..end);
                assert_eq!(tree.first_child(node), (end > number + 1).then(|| nodes[number + 1]));
                let next = nodes.get(end).copied().filter(|it| it.depth == node.depth);
                assert_eq!(tree.next_sibling(node), next);
                assert!(number == 0 || tree.parent(node) == nodes[parents[number]]);
            }
        }
    }
}
