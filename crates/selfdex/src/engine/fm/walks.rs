//! The states in which a hit's walk leaves a band or a lane during locate.

use crate::engine::samples::SaSamples;

/// A hit whose walk has reached an SA sample after `steps` steps, while that sample is prefetched.
pub struct SampledHit {
    pub sample: usize,
    pub steps: usize,
    pub hit: usize,
}

impl SampledHit {
    #[inline(always)]
    pub fn write_position(self, samples: &impl SaSamples, positions: &mut [usize]) {
        positions[self.hit] = samples.position_of_sa_sample(self.sample).wrapping_add(self.steps);
    }
}

/// Where a hit's own walk starts: at `row`, after `steps` steps that were taken in a band.
pub struct WalkStart {
    pub row: usize,
    pub steps: usize,
    pub hit: usize,
}
