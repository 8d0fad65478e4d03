//! The `rlfm` kind's BWT: the head of each run in a wavelet tree, and two bitmaps of where runs start.
//!
//! LF moves a run as a whole. So a row's image is its run's image, plus its offset in the run.

use std::ops::Range;

use super::forest::{self, Access, Forest, Path, Probe};
use super::{Input, Sequence};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{EliasFano, EliasFanoBuilder};
use crate::bwt::{SymbolSpool, Symbols};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Reader, Writer};

pub struct Runs {
    heads: Forest,
    /// The first row of each run, then the number of rows.
    starts: EliasFano,
    /// The same after LF, which sorts the runs by their heads.
    images: EliasFano,
}

#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    FetchRun,
    FindRun,
    Descend,
    FetchImage,
    FindImage,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    stage: Stage,
    symbol: Symbol,
    /// The rows; then their offsets in their runs; at last the answer.
    rows: [usize; 2],
    probes: [Probe; 2],
    path: Path,
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    stage: Stage,
    /// As in [`Narrowing`].
    row: usize,
    access: Access,
}

impl Runs {
    /// Gives the row's run, and leaves its offset in that.
    #[inline(always)]
    fn find_run(&self, row: &mut usize) -> usize {
        let (run, start) = self.starts.last_up_to(*row);
        *row = row.wrapping_sub(start);
        run
    }
}

/// Hands over the heads and the lengths of some runs at a time.
fn for_each_runs(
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
        // The last run may go on in the next chunk.
        let whole = heads.len() - 1;
        take(&heads[..whole], &lens[..whole])?;
        heads.drain(..whole);
        lens.drain(..whole);
        Ok(())
    })?;
    take(&heads, &lens)
}

impl Sequence for Runs {
    type Narrowing = Narrowing;
    type Step = Step;

    fn memory(rows: usize) -> usize {
        2 * EliasFanoBuilder::memory(rows, rows) + rows / 64
    }

    fn write(Input { bwt, alphabet, .. }: Input, out: &mut Writer) -> Result<()> {
        let mut counts = vec![0; alphabet.len()];
        for_each_runs(bwt, |heads, _| {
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
        for_each_runs(bwt, |own, lens| {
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

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        self.starts.prefetch_value_far(rows.start);
        self.starts.prefetch_value_far(rows.end);
        Narrowing { symbol, rows: [rows.start, rows.end], ..Narrowing::default() }
    }

    #[inline(always)]
    fn advance_narrowing(&self, narrowing: &mut Narrowing) -> bool {
        let Narrowing { stage, symbol, rows, probes, path } = narrowing;
        match stage {
            Stage::FetchRun => {
                self.starts.prefetch_value_near(rows[0]);
                self.starts.prefetch_value_near(rows[1]);
                *stage = Stage::FindRun;
            }
            Stage::FindRun => {
                for (probe, row) in probes.iter_mut().zip(rows) {
                    *probe = Probe::at(self.find_run(row));
                }
                (*path, *stage) = (self.heads.start_path(0, *symbol, probes), Stage::Descend);
            }
            Stage::Descend => {
                self.heads.follow(path, probes);
                if path.is_done {
                    self.images.prefetch_index_far(probes[0].place);
                    self.images.prefetch_index_far(probes[1].place);
                    *stage = Stage::FetchImage;
                }
            }
            Stage::FetchImage => {
                self.images.prefetch_index_near(probes[0].place);
                self.images.prefetch_index_near(probes[1].place);
                *stage = Stage::FindImage;
            }
            Stage::FindImage => {
                for (probe, row) in probes.iter().zip(rows) {
                    let offset = *row * usize::from(probe.is_match);
                    *row = self.images.get(probe.place).wrapping_add(offset);
                }
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.rows[0]..narrowing.rows[1]
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Step {
        self.starts.prefetch_value_far(row);
        Step { row, ..Step::default() }
    }

    #[inline(always)]
    fn advance_step(&self, Step { stage, row, access }: &mut Step) -> bool {
        match stage {
            Stage::FetchRun => {
                self.starts.prefetch_value_near(*row);
                *stage = Stage::FindRun;
            }
            Stage::FindRun => {
                (*access, *stage) =
                    (self.heads.start_access(0, self.find_run(row)), Stage::Descend);
            }
            Stage::Descend => {
                if self.heads.advance_access(access) {
                    self.images.prefetch_index_far(access.place);
                    *stage = Stage::FetchImage;
                }
            }
            Stage::FetchImage => {
                self.images.prefetch_index_near(access.place);
                *stage = Stage::FindImage;
            }
            Stage::FindImage => {
                *row = self.images.get(access.place).wrapping_add(*row);
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn finish_step(&self, step: &Step) -> (Symbol, usize) {
        (step.access.symbol(), step.row)
    }
}
