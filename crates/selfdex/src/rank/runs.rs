//! The BWT of `rlfm`, Mäkinen and Navarro's run-length FM-index: the symbol (*head*) of each run in
//! a wavelet tree, and the runs' starts before and after LF in two Elias–Fano sequences.
//!
//! LF maps a run to consecutive rows. So `LF(row)` is the image of the run's start, plus the row's
//! offset in the run.

use std::ops::Range;

use super::forest::{self, AccessQuery, Forest, ForestPath, RankProbe};
use super::{BackwardSearch, BwtInput, LfMapping, RankedBwt, Unsupported};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{EliasFano, EliasFanoBuilder};
use crate::bwt::{SymbolSpool, Symbols};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Reader, Writer};

/// A run-length encoded BWT.
pub struct RunLengthBwt {
    heads: Forest,
    /// The first row of each run, then the number of rows.
    starts: EliasFano,
    /// LF of each run's first row, in ascending order, which sorts the runs by head; then the
    /// number of rows.
    images: EliasFano,
}

/// What the next stage of a step does.
#[derive(Clone, Copy, Default)]
enum RunStage {
    #[default]
    FetchRun,
    FindRun,
    Descend,
    FetchImage,
    FindImage,
}

/// A backward-search step in flight.
#[derive(Clone, Copy, Default)]
pub struct RunSearchStep {
    stage: RunStage,
    symbol: Symbol,
    /// At first the interval's bounds, then their offsets in their runs, and at last the result.
    rows: [usize; 2],
    probes: [RankProbe; 2],
    path: ForestPath,
}

/// An LF step in flight.
#[derive(Clone, Copy, Default)]
pub struct RunLfStep {
    stage: RunStage,
    /// At first the row, then its offset in its run, and at last the result.
    row: usize,
    access: AccessQuery,
}

impl RunLengthBwt {
    /// Returns the number of the run that contains `row`, and replaces `row` by its offset in that
    /// run.
    #[inline(always)]
    fn find_run(&self, row: &mut usize) -> usize {
        let (run, start) = self.starts.last_up_to(*row);
        *row = row.wrapping_sub(start);
        run
    }
}

/// Calls `take` with the heads and the lengths of the BWT's runs, a batch at a time.
fn for_each_run_batch(
    bwt: &dyn Symbols,
    mut take: impl FnMut(&[Symbol], &[usize]) -> Result<()>,
) -> Result<()> {
    let (mut heads, mut lens) = (Vec::new(), Vec::new());
    bwt.for_each_chunk(0..bwt.len(), &mut |chunk| {
        for run in chunk.chunk_by(|a, b| a == b) {
            match lens.last_mut().filter(|_| heads.last() == Some(&run[0])) {
                Some(len) => *len += run.len(),
                None => {
                    heads.push(run[0]);
                    lens.push(run.len());
                }
            }
        }
        // The last run may continue in the next chunk.
        let whole = heads.len() - 1;
        take(&heads[..whole], &lens[..whole])?;
        heads.drain(..whole);
        lens.drain(..whole);
        Ok(())
    })?;
    take(&heads, &lens)
}

impl RankedBwt for RunLengthBwt {
    type Bands = Unsupported;

    fn memory(rows: usize) -> usize {
        2 * EliasFanoBuilder::memory(rows, rows) + rows / 64
    }

    fn write(BwtInput { bwt, alphabet, .. }: BwtInput, out: &mut Writer) -> Result<()> {
        let mut counts = vec![0; alphabet.len()];
        for_each_run_batch(bwt, |heads, _| {
            heads.iter().for_each(|&head| counts[usize::from(head)] += 1);
            Ok(())
        })?;
        let total = counts.iter().sum();
        let mut heads = SymbolSpool::new(out.spool(), alphabet.len());
        let mut starts = EliasFanoBuilder::new(total + 1, bwt.len())?;
        let mut images = EliasFanoBuilder::new(total + 1, bwt.len())?;

        let first_image = |it| (counts[..usize::from(it)].iter().sum(), alphabet.rows(it).start);
        let mut next_images: Vec<(usize, usize)> = alphabet.symbols().map(first_image).collect();
        let mut row = 0;
        for_each_run_batch(bwt, |own, lens| {
            for (run, (&head, len)) in (heads.len()..).zip(own.iter().zip(lens)) {
                let (number, image) = &mut next_images[usize::from(head)];
                starts.set(run, row);
                images.set(*number, *image);
                (row, *number, *image) = (row + len, *number + 1, *image + len);
            }
            heads.extend(own)
        })?;
        for (mut bitmap, name) in [(starts, "bwt.starts"), (images, "bwt.images")] {
            bitmap.set(total, bwt.len());
            bitmap.write(out, name)?;
        }
        forest::write(&heads, &counts, &[], out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        Ok(Self {
            heads: Forest::read(file, alphabet.len())?,
            starts: EliasFano::read(file, "bwt.starts")?,
            images: EliasFano::read(file, "bwt.images")?,
        })
    }
}

impl BackwardSearch for RunLengthBwt {
    type SearchStep = RunSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> RunSearchStep {
        self.starts.prefetch_value_far(rows.start);
        self.starts.prefetch_value_far(rows.end);
        RunSearchStep { symbol, rows: [rows.start, rows.end], ..RunSearchStep::default() }
    }

    #[inline(always)]
    fn advance_search_step(&self, step: &mut RunSearchStep) -> bool {
        let RunSearchStep { stage, symbol, rows, probes, path } = step;
        match stage {
            RunStage::FetchRun => {
                self.starts.prefetch_value_near(rows[0]);
                self.starts.prefetch_value_near(rows[1]);
                *stage = RunStage::FindRun;
            }
            RunStage::FindRun => {
                for (probe, row) in probes.iter_mut().zip(rows) {
                    *probe = RankProbe::at(self.find_run(row));
                }
                (*path, *stage) = (self.heads.start_path(0, *symbol, probes), RunStage::Descend);
            }
            RunStage::Descend => {
                self.heads.follow(path, probes);
                if path.is_done {
                    self.images.prefetch_index_far(probes[0].index);
                    self.images.prefetch_index_far(probes[1].index);
                    *stage = RunStage::FetchImage;
                }
            }
            RunStage::FetchImage => {
                self.images.prefetch_index_near(probes[0].index);
                self.images.prefetch_index_near(probes[1].index);
                *stage = RunStage::FindImage;
            }
            RunStage::FindImage => {
                for (probe, row) in probes.iter().zip(rows) {
                    let offset = *row * usize::from(probe.is_match);
                    *row = self.images.get(probe.index).wrapping_add(offset);
                }
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &RunSearchStep) -> Range<usize> {
        step.rows[0]..step.rows[1]
    }
}

impl LfMapping for RunLengthBwt {
    type LfStep = RunLfStep;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> RunLfStep {
        self.starts.prefetch_value_far(row);
        RunLfStep { row, ..RunLfStep::default() }
    }

    #[inline(always)]
    fn advance_lf_step(&self, RunLfStep { stage, row, access }: &mut RunLfStep) -> bool {
        match stage {
            RunStage::FetchRun => {
                self.starts.prefetch_value_near(*row);
                *stage = RunStage::FindRun;
            }
            RunStage::FindRun => {
                (*access, *stage) =
                    (self.heads.start_access(0, self.find_run(row)), RunStage::Descend);
            }
            RunStage::Descend => {
                if self.heads.advance_access(access) {
                    self.images.prefetch_index_far(access.index);
                    *stage = RunStage::FetchImage;
                }
            }
            RunStage::FetchImage => {
                self.images.prefetch_index_near(access.index);
                *stage = RunStage::FindImage;
            }
            RunStage::FindImage => {
                *row = self.images.get(access.index).wrapping_add(*row);
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn finish_lf_step(&self, step: &RunLfStep) -> (Symbol, usize) {
        (step.access.symbol(), step.row)
    }
}
