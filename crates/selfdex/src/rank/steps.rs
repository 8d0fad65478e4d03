//! The two basic operations on a stored BWT: the backward-search step and the LF step.
//!
//! A step is a chain of dependent cache misses, so it is split into *stages*, each of which reads
//! what the stage before prefetched. A caller with many steps runs their stages in turn, and the
//! misses overlap; see [`crate::lanes`]. The protocol for both operations is:
//!
//! 1. `start`, which prefetches for the first stage;
//! 2. `prepare` and then `advance`, repeated until `advance` returns true;
//! 3. `finish`, which reads off the result.
//!
//! Implementations must be `#[inline(always)]`, to be compiled for each CPU level. A step must end
//! after a bounded number of stages even on a damaged file, where its rows may be out of range.

use std::ops::Range;

use crate::alphabet::Symbol;
use crate::lanes::complete_all;

/// The backward-search step: from the SA interval of a string `P` to that of `cP`, for symbol `c`.
pub trait BackwardSearch {
    /// The state of a step in flight.
    type SearchStep: Copy + Default;

    /// Starts to map both bounds of `rows` to `C[symbol] + rank(symbol, bound)`.
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> Self::SearchStep;

    /// [`Self::start_search_step`] in the place of an earlier step, for a structure that need not
    /// write all of its state.
    #[inline(always)]
    fn restart_search_step(&self, step: &mut Self::SearchStep, symbol: Symbol, rows: Range<usize>) {
        *step = self.start_search_step(symbol, rows);
    }

    /// A whole step that has no other to take turns with. The bounds of an empty interval are
    /// unspecified.
    #[inline(always)]
    fn lone_search_step(&self, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
        self.complete_search_step(&mut self.start_search_step(symbol, rows))
    }

    /// Runs before each stage, for a structure that reads a directory to learn what to prefetch.
    #[inline(always)]
    fn prepare_search_step(&self, _: &mut Self::SearchStep) {}

    /// Runs one stage. Returns whether it was the last.
    fn advance_search_step(&self, step: &mut Self::SearchStep) -> bool;

    /// The resulting SA interval. Its bounds are exact even if it is empty, except that
    /// [`RunBlocks`](super::RunBlocks) may give any empty interval for a step that empties one.
    fn finish_search_step(&self, step: &Self::SearchStep) -> Range<usize>;

    /// Runs all stages of one step, and returns its result.
    #[inline(always)]
    fn complete_search_step(&self, step: &mut Self::SearchStep) -> Range<usize> {
        loop {
            self.prepare_search_step(step);
            if self.advance_search_step(step) {
                return self.finish_search_step(step);
            }
        }
    }

    /// Runs all stages of up to [`LANES`](crate::lanes::LANES) steps, interleaved.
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
}

/// The LF step: from a suffix's row to the row of the suffix that starts one symbol earlier.
pub trait LfMapping {
    /// The state of a step in flight.
    type LfStep: Copy + Default;

    /// Whether the structure stores Ψ, the inverse of LF. Its "LF steps" are then Ψ steps, which
    /// move forward in the text.
    const FORWARD: bool = false;

    /// Starts a step from `row`.
    fn start_lf_step(&self, row: usize) -> Self::LfStep;

    /// Runs before each stage, for a structure that reads a directory to learn what to prefetch.
    #[inline(always)]
    fn prepare_lf_step(&self, _: &mut Self::LfStep) {}

    /// Runs one stage. Returns whether it was the last.
    fn advance_lf_step(&self, step: &mut Self::LfStep) -> bool;

    /// The symbol of the text that the step passed over, and the row that it reached.
    fn finish_lf_step(&self, step: &Self::LfStep) -> (Symbol, usize);

    /// Runs all stages of one step, and returns its result.
    #[inline(always)]
    fn complete_lf_step(&self, step: &mut Self::LfStep) -> (Symbol, usize) {
        loop {
            self.prepare_lf_step(step);
            if self.advance_lf_step(step) {
                return self.finish_lf_step(step);
            }
        }
    }

    /// Runs all stages of up to [`LANES`](crate::lanes::LANES) steps, interleaved.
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

    /// Replaces each row by the row that one step reaches. An implementation may share work between
    /// rows that are close together.
    #[inline(always)]
    fn step_all(&self, rows: &mut [usize]) {
        for row in rows {
            *row = self.complete_lf_step(&mut self.start_lf_step(*row)).1;
        }
    }
}
