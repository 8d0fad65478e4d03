//! The BWT in binary Huffman-shaped wavelet trees: one tree for `ssa`, the succinct suffix array,
//! and one for each block of the compression booster for `af`, the alphabet-friendly FM-index.

use std::ops::Range;

use super::forest::{self, AccessQuery, Forest, ForestPath, RankProbe};
use super::{BackwardSearch, BwtInput, LfMapping, RankedBwt, Unsupported};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::ChunkedBitmap;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Reader, Writer};

/// The BWT of `ssa`.
pub type OneTree = WaveletTrees<false>;
/// The BWT of `af`.
pub type BoostedTrees = WaveletTrees<true>;

pub struct WaveletTrees<const BOOSTED: bool> {
    forest: Forest,
    /// With `BOOSTED`: marks the first row of every block but the first.
    cuts: Option<ChunkedBitmap>,
}

/// A backward-search step in flight: a rank query at each end of the interval.
#[derive(Clone, Copy, Default)]
pub struct TreeSearchStep {
    probes: [RankProbe; 2],
    /// If both ends lie in one block, they share the first path.
    paths: [ForestPath; 2],
    is_split: bool,
}

impl<const BOOSTED: bool> WaveletTrees<BOOSTED> {
    #[inline(always)]
    fn block(&self, row: usize) -> usize {
        match &self.cuts {
            Some(cuts) if BOOSTED => cuts.count_up_to(row),
            _ => 0,
        }
    }
}

impl<const BOOSTED: bool> RankedBwt for WaveletTrees<BOOSTED> {
    type Bands = Unsupported;

    const BOOSTED: bool = BOOSTED;

    fn memory(rows: usize) -> usize {
        rows / 128
    }

    fn write(BwtInput { bwt, cuts, alphabet, .. }: BwtInput, out: &mut Writer) -> Result<()> {
        if BOOSTED {
            ChunkedBitmap::write(cuts, bwt.len(), out, "bwt.cuts")?;
        }
        let counts: Vec<_> = alphabet.symbols().map(|it| alphabet.rows(it).len()).collect();
        forest::write(bwt, &counts, cuts, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let cuts = BOOSTED.then(|| ChunkedBitmap::read(file, "bwt.cuts")).transpose()?;
        let forest = Forest::read(file, alphabet.len())?;
        // A tree of one distinct symbol has no bits, and any block of the booster may be such a
        // tree.
        let is_whole = BOOSTED || alphabet.len() < 2 || forest.holds(alphabet.total_rows());
        Reader::require("bwt.bits", is_whole)?;
        Ok(Self { forest, cuts })
    }
}

impl<const BOOSTED: bool> BackwardSearch for WaveletTrees<BOOSTED> {
    type SearchStep = TreeSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> TreeSearchStep {
        let mut probes = [RankProbe::at(rows.start), RankProbe::at(rows.end)];
        let (first, last) = (self.block(rows.start), self.block(rows.end));
        let paths = match first == last {
            true => [self.forest.start_path(first, symbol, &mut probes), ForestPath::default()],
            false => [
                self.forest.start_path(first, symbol, &mut probes[..1]),
                self.forest.start_path(last, symbol, &mut probes[1..]),
            ],
        };
        TreeSearchStep { probes, paths, is_split: first != last }
    }

    #[inline(always)]
    fn advance_search_step(
        &self,
        TreeSearchStep { probes, paths, is_split }: &mut TreeSearchStep,
    ) -> bool {
        if !(BOOSTED && *is_split) {
            self.forest.follow(&mut paths[0], probes);
            return paths[0].is_done;
        }
        self.forest.follow(&mut paths[0], &mut probes[..1]);
        self.forest.follow(&mut paths[1], &mut probes[1..]);
        paths[0].is_done & paths[1].is_done
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &TreeSearchStep) -> Range<usize> {
        step.probes[0].index..step.probes[1].index
    }
}

impl<const BOOSTED: bool> LfMapping for WaveletTrees<BOOSTED> {
    type LfStep = AccessQuery;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> AccessQuery {
        self.forest.start_access(self.block(row), row)
    }

    #[inline(always)]
    fn advance_lf_step(&self, step: &mut AccessQuery) -> bool {
        self.forest.advance_access(step)
    }

    #[inline(always)]
    fn finish_lf_step(&self, step: &AccessQuery) -> (Symbol, usize) {
        (step.symbol(), step.index)
    }
}
