//! Ways to store a BWT so that it answers rank, and the CSA's Ψ, which says the same.
//!
//! A query is a chain of reads that each wait for memory. So it is split into stages: each stage
//! reads what the last one asked for, and asks for what the next will read. A caller that has many
//! queries advances them in turn, and their waits overlap.

mod buckets;
mod decode;
mod forest;
mod huffman;
mod hybrid;
mod matrix;
mod pair_code;
mod psi;
mod runs;
#[cfg(test)]
mod tests;
mod wavelet;

pub use buckets::Buckets;
pub use decode::decode;
pub use hybrid::HybridBlocks;
pub use matrix::{MatrixBlocks, Rank};
pub use psi::Psi;
pub use runs::RunLengthBwt;
pub use wavelet::{BoostedTrees, OneTree};

use std::ops::Range;

use crate::alphabet::{Alphabet, Symbol};
use crate::bwt::{Job, Symbols};
use crate::error::Result;
use crate::lanes::complete_all;
use crate::options::Options;
use crate::store::{Reader, Writer};
use crate::system::parallel;

/// What a sequence is made from.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub bwt: &'a dyn Symbols,
    /// The rows at which the compression booster cuts the BWT, if it was asked.
    pub cuts: &'a [usize],
    pub alphabet: &'a Alphabet,
    pub options: &'a Options,
    pub job: Job<'a>,
}

impl Input<'_> {
    /// Encodes blocks of `len` rows on all threads, and joins them in order. The row after the last
    /// has a rank too, so it has a block.
    fn encode_blocks<B: Send>(
        &self,
        len: usize,
        encode: impl Fn(&[Symbol]) -> B + Sync,
        mut join: impl FnMut(B) -> Result<()>,
    ) -> Result<()> {
        const ROWS_PER_THREAD: usize = 1 << 20;
        let (rows, per_wave) = (self.bwt.len(), self.job.threads * ROWS_PER_THREAD / len);
        let blocks = rows / len + 1;
        for first in (0..blocks).step_by(per_wave) {
            self.job.go_on()?;
            let wave = first..blocks.min(first + per_wave);
            let encode =
                |i| self.bwt.read(i * len..rows.min((i + 1) * len), &mut Vec::new()).map(&encode);
            for block in parallel::map(self.job.threads, wave, encode) {
                join(block?)?;
            }
        }
        Ok(())
    }
}

/// The digits that a step's next stage would read at its own place and at the `len - 1` after it.
pub struct DigitWindow {
    /// Their low and their high bits. Those past `len` mean nothing.
    pub planes: [u64; 2],
    pub len: usize,
}

/// Every staged method is `#[inline(always)]`, and ends after a bounded number of stages even on a
/// damaged file. The rows that it gives may then be out of range.
pub trait RankedBwt: Sized + Send + Sync + 'static {
    /// A step of backward search, under way: it puts a symbol in front of a range of rows.
    type SearchStep: Copy + Default;
    /// A step over one symbol of the text, from row to row, under way.
    type LfStep: Copy + Default;

    /// Whether steps go forward in the text, by Ψ. Otherwise they go backward, by LF.
    const FORWARD: bool = false;
    /// Whether it needs [`Input::cuts`].
    const BOOSTED: bool = false;
    /// Whether its index has a table for the first steps of a search. The paper's kinds have none.
    const HAS_KMER_TABLE: bool = false;
    /// Whether neighbouring rows can step together, by [`Self::digit_window`] and [`Self::shift_step`].
    const HAS_BANDS: bool = false;
    /// With bands: the rows between two multiples of this lie side by side in one root.
    const ROWS_PER_ROOT: usize = 64;
    /// A range of at most so many rows is *close*, and can be narrowed by [`Self::start_small_step`].
    const CLOSE_ROWS: usize = 0;

    /// The most bytes that [`Self::write`] keeps in memory while its spools are on disk, beside what
    /// each thread works on. Unless it says otherwise: the whole BWT, twice.
    fn memory(rows: usize) -> usize {
        2 * size_of::<Symbol>() * rows
    }

    fn write(source: Input, out: &mut Writer) -> Result<()>;

    fn read(file: &Reader, alphabet: &Alphabet, options: &Options) -> Result<Self>;

    /// May start to fetch what narrowing by `symbols` will read, from a range near `row`. Tells after
    /// how many symbols to ask again.
    #[inline(always)]
    fn prefetch_speculatively(&self, _row: usize, _symbols: impl Iterator<Item = Symbol>) -> usize {
        usize::MAX
    }

    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> Self::SearchStep;

    /// Comes before each stage, for a sequence that must read a directory to know what to fetch.
    #[inline(always)]
    fn prepare_search_step(&self, _: &mut Self::SearchStep) {}

    /// Does one stage, and tells whether that was the last.
    fn advance_search_step(&self, step: &mut Self::SearchStep) -> bool;

    /// The rows of the suffixes that are the symbol followed by a suffix of the first range.
    fn finish_search_step(&self, step: &Self::SearchStep) -> Range<usize>;

    /// A quicker narrowing, whose rows mean nothing if they are none. False if it cannot take this range.
    fn start_small_step(&self, _: &mut Self::SearchStep, _: Symbol, _rows: Range<usize>) -> bool {
        unreachable!("no range is close")
    }

    fn advance_small_step(&self, _: &mut Self::SearchStep) -> bool {
        unreachable!("no range is close")
    }

    fn finish_small_step(&self, _: &Self::SearchStep) -> Range<usize> {
        unreachable!("no range is close")
    }

    /// Whether starting waits for memory too, unless [`Self::fetch_tables`] came a while before.
    #[inline(always)]
    fn has_far_tables(&self) -> bool {
        false
    }

    /// For a step from a row, or with a symbol, for a narrowing.
    #[inline(always)]
    fn fetch_tables(&self, _row: usize, _: Option<Symbol>) {}

    fn start_lf_step(&self, row: usize) -> Self::LfStep;

    /// As [`Self::prepare_search_step`].
    #[inline(always)]
    fn prepare_lf_step(&self, _: &mut Self::LfStep) {}

    /// Does one stage, and tells whether that was the last.
    fn advance_lf_step(&self, step: &mut Self::LfStep) -> bool;

    /// The symbol that the step went over, and the row that it reached.
    fn finish_lf_step(&self, step: &Self::LfStep) -> (Symbol, usize);

    /// Comes between [`Self::prepare_lf_step`] and the stage.
    fn digit_window(&self, _: &Self::LfStep) -> DigitWindow {
        unreachable!("only a sequence that has bands is asked")
    }

    /// The step so many places later in the same node, at most [`DigitWindow::len`]. At that bound it must
    /// be prepared again.
    fn shift_step(&self, _: Self::LfStep, _places: usize) -> Self::LfStep {
        unreachable!("only a sequence that has bands is asked")
    }

    /// All stages of a narrowing, with nothing to do while they wait.
    #[inline(always)]
    fn complete_search_step(&self, step: &mut Self::SearchStep) -> Range<usize> {
        loop {
            self.prepare_search_step(step);
            if self.advance_search_step(step) {
                return self.finish_search_step(step);
            }
        }
    }

    /// The same for a step.
    #[inline(always)]
    fn complete_lf_step(&self, step: &mut Self::LfStep) -> (Symbol, usize) {
        loop {
            self.prepare_lf_step(step);
            if self.advance_lf_step(step) {
                return self.finish_lf_step(step);
            }
        }
    }

    /// All stages of up to [`LANES`](crate::lanes::LANES) narrowings, taken in turn.
    #[inline(always)]
    fn complete_search_steps(&self, steps: &mut [Self::SearchStep]) {
        complete_all(
            steps,
            #[inline(always)]
            |it| self.prepare_search_step(it),
            #[inline(always)]
            |it| self.advance_search_step(it),
        );
    }

    /// The same for steps.
    #[inline(always)]
    fn complete_lf_steps(&self, steps: &mut [Self::LfStep]) {
        complete_all(
            steps,
            #[inline(always)]
            |it| self.prepare_lf_step(it),
            #[inline(always)]
            |it| self.advance_lf_step(it),
        );
    }

    /// Moves each row one step. Rows that follow one another closely may share the work.
    #[inline(always)]
    fn step_all(&self, rows: &mut [usize]) {
        for row in rows {
            *row = self.complete_lf_step(&mut self.start_lf_step(*row)).1;
        }
    }
}
