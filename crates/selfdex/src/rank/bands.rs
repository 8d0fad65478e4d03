//! An optional ability of a stored BWT, which makes some queries faster and never changes an answer.
//!
//! Generic code reaches it through [`RankedBwt::bands`](super::RankedBwt::bands). That method is
//! inlined and constant for each structure, so the test costs nothing at run time.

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

/// Stands for the bands of a structure that has none. It has no values, so its methods cannot be called.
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
