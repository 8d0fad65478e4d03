//! What the walks of locate and extract ask of the samples, whether those lie at regular offsets or
//! at the borders of runs.

use std::ops::Range;

use crate::error::Result;
use crate::system::cpu::Cpu;

/// The rows at which a locate walk ends. The methods are parts of kernels, so they are inlined.
pub trait SaSamples {
    /// Whether a walk tests its row only after a step's last stage, and not before each stage. It
    /// then takes one step too many.
    const IS_SLOW_TO_FIND: bool = false;

    /// The most steps that a walk can take. A longer walk means that the file is damaged.
    fn longest_walk(&self) -> usize;

    /// Prefetches what [`Self::candidates`] will read.
    fn prefetch_candidates(&self, row: usize);

    /// The numbers of the samples among which the row's would be. Prefetches their rows.
    fn candidates(&self, row: usize) -> Range<usize>;

    /// The number of the row's sample, if it has one.
    fn find_sample(&self, row: usize, candidates: Range<usize>) -> Option<usize>;

    fn prefetch_sa_sample(&self, sample: usize);

    fn position_of_sa_sample(&self, sample: usize) -> usize;

    /// The row's position, if its suffix starts with a symbol whose whole SA interval is sampled.
    #[inline(always)]
    fn position_of_row(&self, _row: usize) -> Option<usize> {
        None
    }

    /// The position at which a document starts, for a walk that has stepped over the separator
    /// before it. `separator` is the row that the step returned: the separator's rank in the BWT.
    fn position_of_start(&self, separator: usize) -> usize;
}

/// The rows at which an extract walk starts: those of the offsets, within each document, that are
/// positive multiples of a rate.
pub trait IsaSamples {
    fn isa_rate(&self) -> usize;

    /// Replaces sampled positions by their rows.
    fn find_isa_rows(&self, cpu: Cpu, positions: &mut [usize]) -> Result<()>;

    /// The row of a document's start. It is stored only for walks by Ψ.
    fn first_row(&self, _document: usize) -> Option<usize> {
        None
    }
}
