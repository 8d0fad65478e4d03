//! The BWT of `small`: fixed-size blocks, each a binary Huffman-shaped wavelet tree over hybrid
//! compressed bit vectors. This is a form of fixed block boosting (Gog, Kärkkäinen, Kempa, Petri
//! and Puglisi).
//!
//! A tree's nodes lie back to back in one stretch of [`HybridBits`], and descending an edge is
//! `index = edge.base + rank`. At a leaf, the index is the symbol's count since the start of the
//! block's *group*, a fixed number of blocks for which absolute ranks are stored.

mod codes;
mod encode;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use self::codes::Codes;
use super::{BackwardSearch, Bands, BwtInput, DigitWindow, LfMapping, RankedBwt};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{HybridBits, UnitCursor};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer, rarely};

/// The rows of a block.
const BLOCK: usize = 1 << 17;
/// Bit indexes, and counts within a group, are taken modulo this, like the ranks of [`HybridBits`].
const MODULUS: u32 = 1 << HybridBits::RANK_WIDTH;
const BLOCKS_PER_GROUP: usize = MODULUS as usize / BLOCK / 2;

/// How many backward-search steps one speculative prefetch covers.
const SPECULATIVE_STEPS: usize = 4;
/// Smaller bit vectors stay mostly in the cache, where speculating only adds instructions.
const MIN_SPECULATION_BYTES: usize = if cfg!(test) { 1 << 10 } else { 8 << 20 };

/// Where a block's tree starts: its first directory line in the bits, and its first node in the
/// edges.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct HybridRoot {
    line: u32,
    node: u32,
}

/// An edge of a block's tree. From the highest bit: whether it leads to a leaf (1 bit); the leaf's
/// symbol, or the child's number in its tree (9); the base (22).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
struct HybridEdge(u32);

impl HybridEdge {
    const LEAF: u32 = 1 << 9;

    fn new(target: u32, base: usize) -> Self {
        Self(target * MODULUS + base as u32 % MODULUS)
    }

    /// The child's number, or [`Self::LEAF`] plus the leaf's symbol.
    #[inline(always)]
    fn target(self) -> u32 {
        self.0 / MODULUS
    }

    /// The index in the child, given the `index` in the parent and the number of `ones` before it.
    #[inline(always)]
    fn child_index(self, bit: bool, index: u32, ones: u32) -> u32 {
        self.0.wrapping_add(std::hint::select_unpredictable(bit, ones, index.wrapping_sub(ones)))
            % MODULUS
    }
}

/// A BWT in blocks of compressed wavelet trees.
pub struct HybridBlocks {
    bits: HybridBits,
    roots: Array<HybridRoot>,
    /// Two edges for each inner node. A tree's nodes are contiguous, and children follow their
    /// parents.
    edges: Array<[HybridEdge; 2]>,
    codes: Codes,
}

/// A node of one block's tree.
#[derive(Clone, Copy, Default)]
struct HybridNode {
    block: u32,
    root: HybridRoot,
    /// The node's number in its tree, in the form of [`HybridEdge::target`].
    number: u32,
}

/// An LF step in flight. Each stage descends one level.
#[derive(Clone, Copy, Default)]
pub struct HybridLfStep {
    node: HybridNode,
    index: u32,
    cursor: UnitCursor,
}

/// The state of a descent along one symbol's code.
#[derive(Clone, Copy, Default)]
struct HybridPath {
    node: HybridNode,
    /// The index of the symbol's code in [`Codes`], and how many of the code's bits have been used.
    code: usize,
    used: u32,
    is_done: bool,
}

/// A backward-search step in flight: a rank query at each end of the interval.
#[derive(Clone, Copy, Default)]
pub struct HybridSearchStep {
    indexes: [u32; 2],
    cursors: [UnitCursor; 2],
    rows: [usize; 2],
    /// If both ends lie in one block, as they mostly do, they share the first path.
    paths: [HybridPath; 2],
    symbol: Symbol,
    is_split: bool,
}

impl HybridBlocks {
    /// The root of the row's block, and the row's index in it. Prefetches the root's edges and the
    /// directory line for that index.
    #[inline(always)]
    fn fetch_root(&self, row: usize) -> (HybridNode, u32) {
        let (block, index) = ((row / BLOCK) as u32, (row % BLOCK) as u32);
        let node = HybridNode { block, root: self.roots.at(block as usize), number: 0 };
        self.fetch_node(&node, index);
        (node, index)
    }

    /// Moves `node` down the edge for `bit`. Returns the edge, and whether it leads to a leaf.
    #[inline(always)]
    fn descend(&self, node: &mut HybridNode, bit: bool) -> (HybridEdge, bool) {
        let (root, parent) = (node.root.node as usize, node.number);
        let edges = self.edges.get(root + parent as usize);
        let edge = edges.map_or_else(|| rarely(HybridEdge(0)), |it| it[usize::from(bit)]);
        node.number = edge.target();
        // Node numbers grow on the way down, so this test also ends a descent in a damaged tree.
        (edge, node.number >= HybridEdge::LEAF || node.number <= parent)
    }

    /// Prefetches the edges of an inner node, and the directory line for an index in it.
    #[inline(always)]
    fn fetch_node(&self, node: &HybridNode, index: u32) {
        self.edges.prefetch(node.root.node as usize + node.number as usize);
        self.bits.prefetch(node.root.line, index);
    }

    /// Moves the interval's `ends`, which share a path, one level down that path.
    #[inline(always)]
    fn follow(&self, step: &mut HybridSearchStep, ends: Range<usize>) {
        let HybridSearchStep { indexes, cursors, rows, paths, symbol, .. } = step;
        let path = &mut paths[ends.start];
        let code = match self.codes.get(path.code) {
            Ok(code) => code,
            Err(row) => {
                rows[ends].fill(row);
                path.is_done = true;
                return;
            }
        };
        let bit = code.wrapping_shr(path.used) & 1 == 1;
        let (edge, is_leaf) = self.descend(&mut path.node, bit);
        (path.used, path.is_done) = (path.used + 1, is_leaf);
        for end in ends.clone() {
            let ones = self.bits.bit_and_rank(cursors[end]).1;
            indexes[end] = edge.child_index(bit, indexes[end], ones);
        }
        for end in ends {
            match is_leaf {
                true => {
                    rows[end] = self.codes.rank(path.node.block as usize, *symbol, indexes[end])
                }
                false => self.fetch_node(&path.node, indexes[end]),
            }
        }
    }
}

impl RankedBwt for HybridBlocks {
    type Bands = Self;

    const HAS_KMER_TABLE: bool = true;
    const FOLLOWS_SINGLE_ROWS: bool = true;

    fn memory(rows: usize) -> usize {
        rows / 512
    }

    fn write(source: BwtInput, out: &mut Writer) -> Result<()> {
        encode::write(source, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let roots = file.section::<HybridRoot>("bwt.roots")?;
        Reader::require("bwt.roots", roots.len() > alphabet.total_rows() / BLOCK)?;
        Ok(Self {
            bits: HybridBits::read(file, "bwt")?,
            roots,
            edges: file.section("bwt.edges")?,
            codes: Codes::read(file, alphabet)?,
        })
    }

    #[inline(always)]
    fn bands(&self) -> Option<&Self> {
        Some(self)
    }

    /// Takes the steps with ranks that are estimated from the directory alone. They do not wait for
    /// the units, so the misses on those overlap.
    #[inline(always)]
    fn prefetch_speculatively(
        &self,
        mut row: usize,
        symbols: impl Iterator<Item = Symbol>,
    ) -> usize {
        if self.bits.unit_bytes() < MIN_SPECULATION_BYTES {
            return usize::MAX;
        }
        for symbol in symbols.take(SPECULATIVE_STEPS) {
            let (mut node, mut index) = self.fetch_root(row);
            let Ok(mut code) = self.codes.get(self.codes.fetch(node.block as usize, symbol)) else {
                return 1;
            };
            loop {
                let ones = self.bits.seek(node.root.line, index).estimated_rank();
                let (edge, is_leaf) = self.descend(&mut node, code & 1 == 1);
                (index, code) = (edge.child_index(code & 1 == 1, index, ones), code >> 1);
                if is_leaf {
                    break;
                }
            }
            row = self.codes.rank(node.block as usize, symbol, index);
        }
        SPECULATIVE_STEPS
    }
}

impl BackwardSearch for HybridBlocks {
    type SearchStep = HybridSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> HybridSearchStep {
        let ((low, first), (high, second)) =
            (self.fetch_root(rows.start), self.fetch_root(rows.end));
        let codes = [
            self.codes.fetch(low.block as usize, symbol),
            self.codes.fetch(high.block as usize, symbol),
        ];
        let path = |node, code| HybridPath { node, code, used: 0, is_done: false };
        HybridSearchStep {
            indexes: [first, second],
            paths: [path(low, codes[0]), path(high, codes[1])],
            symbol,
            is_split: low.block != high.block,
            ..HybridSearchStep::default()
        }
    }

    #[inline(always)]
    fn prepare_search_step(
        &self,
        HybridSearchStep { indexes, cursors, paths, is_split, .. }: &mut HybridSearchStep,
    ) {
        if !*is_split {
            *cursors = self.bits.seek_both(paths[0].node.root.line, *indexes);
            return;
        }
        for end in 0..2 {
            if !paths[end].is_done {
                cursors[end] = self.bits.seek(paths[end].node.root.line, indexes[end]);
            }
        }
    }

    #[inline(always)]
    fn advance_search_step(&self, step: &mut HybridSearchStep) -> bool {
        if !step.is_split {
            self.follow(step, 0..2);
            return step.paths[0].is_done;
        }
        for end in 0..2 {
            if !step.paths[end].is_done {
                self.follow(step, end..end + 1);
            }
        }
        step.paths[0].is_done & step.paths[1].is_done
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &HybridSearchStep) -> Range<usize> {
        step.rows[0]..step.rows[1]
    }
}

impl LfMapping for HybridBlocks {
    type LfStep = HybridLfStep;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> HybridLfStep {
        let (node, index) = self.fetch_root(row);
        HybridLfStep { node, index, cursor: UnitCursor::default() }
    }

    #[inline(always)]
    fn prepare_lf_step(&self, step: &mut HybridLfStep) {
        step.cursor = self.bits.seek(step.node.root.line, step.index);
    }

    #[inline(always)]
    fn advance_lf_step(&self, HybridLfStep { node, index, cursor }: &mut HybridLfStep) -> bool {
        let (bit, ones) = self.bits.bit_and_rank(*cursor);
        let (edge, is_leaf) = self.descend(node, bit);
        *index = edge.child_index(bit, *index, ones);
        if !is_leaf {
            self.fetch_node(node, *index);
        }
        is_leaf
    }

    #[inline(always)]
    fn finish_lf_step(&self, HybridLfStep { node, index, .. }: &HybridLfStep) -> (Symbol, usize) {
        let symbol = (node.number % HybridEdge::LEAF) as Symbol;
        (symbol, self.codes.rank(node.block as usize, symbol, *index))
    }
}

impl Bands for HybridBlocks {
    const ROWS_PER_ROOT: usize = BLOCK;

    #[inline(always)]
    fn digit_window(&self, step: &HybridLfStep) -> DigitWindow {
        let (bits, len) = self.bits.window(step.cursor);
        DigitWindow { planes: [bits, 0], len }
    }

    #[inline(always)]
    fn shift_step(
        &self,
        HybridLfStep { node, index, cursor }: HybridLfStep,
        distance: usize,
    ) -> HybridLfStep {
        HybridLfStep { node, index: index + distance as u32, cursor: cursor.advanced_by(distance) }
    }
}
