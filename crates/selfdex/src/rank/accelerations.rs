//! Optional abilities of a stored BWT, which make some queries faster and never change an answer.
//!
//! Generic code reaches them through [`RankedBwt::bands`](super::RankedBwt::bands) and
//! [`RankedBwt::small_intervals`](super::RankedBwt::small_intervals). Those are inlined and
//! constant for each structure, so the test costs nothing at run time.

use std::ops::Range;

use super::steps::LfMapping;
use crate::alphabet::Symbol;

/// Word-parallel access to the digits of a wavelet tree or matrix. With it, a *band* of
/// neighbouring rows takes an LF step with one rank for each distinct digit, and the BWT can be
/// decoded in bulk.
pub trait Bands: LfMapping {
    /// The rows between two consecutive multiples of this number are contiguous in one root node.
    const ROWS_PER_ROOT: usize;

    /// The digit that the step's next stage will read, and the digits after it. Call this between
    /// [`LfMapping::prepare_lf_step`] and [`LfMapping::advance_lf_step`].
    fn digit_window(&self, step: &Self::LfStep) -> DigitWindow;

    /// The step that is `distance` digits later in the same node. `distance` is at most
    /// [`DigitWindow::len`], and at that bound the new step must be prepared again.
    fn shift_step(&self, step: Self::LfStep, distance: usize) -> Self::LfStep;
}

/// Consecutive digits of one level of a wavelet tree or matrix.
pub struct DigitWindow {
    /// The low bits and the high bits of the first 64 digits. Bits from `len` on are unspecified.
    pub planes: [u64; 2],
    /// The number of digits up to the end of their storage unit, which may be more than 64.
    pub len: usize,
}

/// A quicker backward-search step for small SA intervals: one rank and a popcount for each level,
/// instead of two ranks. `Step` is the structure's state for the general step, and the stages need
/// no `prepare`.
pub trait SmallIntervals<Step> {
    /// The most rows of a small interval.
    const MAX_ROWS: usize;

    /// Starts a step in `step`. Returns false if this interval needs the general step after all.
    fn start_small_step(&self, step: &mut Step, symbol: Symbol, rows: Range<usize>) -> bool;

    /// Runs one stage. Returns whether it was the last.
    fn advance_small_step(&self, step: &mut Step) -> bool;

    /// The resulting SA interval. The bounds of an empty interval are unspecified. If this is empty
    /// right after the start, the result is empty too, and the stages can be skipped.
    fn finish_small_step(&self, step: &Step) -> Range<usize>;
}

/// Stands for an ability that a structure lacks. It has no values, so its methods cannot be called.
pub enum Unsupported {}

impl LfMapping for Unsupported {
    type LfStep = usize;

    fn start_lf_step(&self, _: usize) -> usize {
        match *self {}
    }

    fn advance_lf_step(&self, _: &mut usize) -> bool {
        match *self {}
    }

    fn finish_lf_step(&self, _: &usize) -> (Symbol, usize) {
        match *self {}
    }
}

impl Bands for Unsupported {
    const ROWS_PER_ROOT: usize = 1;

    fn digit_window(&self, _: &usize) -> DigitWindow {
        match *self {}
    }

    fn shift_step(&self, _: usize, _: usize) -> usize {
        match *self {}
    }
}

impl<Step> SmallIntervals<Step> for Unsupported {
    const MAX_ROWS: usize = 0;

    fn start_small_step(&self, _: &mut Step, _: Symbol, _: Range<usize>) -> bool {
        match *self {}
    }

    fn advance_small_step(&self, _: &mut Step) -> bool {
        match *self {}
    }

    fn finish_small_step(&self, _: &Step) -> Range<usize> {
        match *self {}
    }
}
