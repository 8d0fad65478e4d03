//! The LF walks of locate, each from a row to the next SA sample, in lanes.

use crate::alphabet::SEPARATOR;
use crate::engine::samples::SaSamples;
use crate::lanes::{LANES, RoundRobin, Turn};
use crate::rank::RankedBwt;

/// A hit whose walk has reached an SA sample after `steps` steps, while that sample is prefetched.
pub struct SampledHit {
    pub sample: usize,
    pub steps: usize,
    pub hit: usize,
}

impl SampledHit {
    #[inline(always)]
    pub fn position(&self, samples: &impl SaSamples) -> usize {
        samples.position_of_sa_sample(self.sample).wrapping_add(self.steps)
    }
}

/// Where a hit's own walk starts: at `row`, after `steps` steps that were taken in a band.
#[derive(Clone, Copy)]
pub struct WalkStart {
    pub row: usize,
    pub steps: usize,
    pub hit: usize,
}

/// The LF walk of one hit.
#[derive(Clone, Copy, Default)]
struct LocateWalk<Step> {
    step: Step,
    /// The row from which the step has started, and the range of SA samples in that row's bucket.
    row: usize,
    candidates: (usize, usize),
    steps: usize,
    /// The caller's number for the hit.
    hit: usize,
}

impl<Step> LocateWalk<Step> {
    /// Starts a step before it is known whether the walk's row is sampled, so that both waits overlap.
    #[inline(always)]
    fn start_step(&mut self, bwt: &impl RankedBwt<LfStep = Step>, samples: &impl SaSamples) {
        self.step = bwt.start_lf_step(self.row);
        let candidates = samples.candidates(self.row);
        self.candidates = (candidates.start, candidates.end);
    }
}

pub struct WalkLanes<'a, S: RankedBwt, M> {
    bwt: &'a S,
    samples: &'a M,
    lanes: RoundRobin<LocateWalk<S::LfStep>>,
    sampled: Vec<SampledHit>,
    longest_walk: usize,
}

impl<'a, S: RankedBwt, M: SaSamples> WalkLanes<'a, S, M> {
    #[inline(always)]
    pub fn new(bwt: &'a S, samples: &'a M) -> Self {
        let (lanes, sampled) = (RoundRobin::new(), Vec::with_capacity(LANES));
        Self { bwt, samples, lanes, sampled, longest_walk: samples.longest_walk() }
    }

    /// Starts walks from `next` in the free lanes.
    #[inline(always)]
    pub fn fill(&mut self, mut next: impl FnMut() -> Option<WalkStart>) {
        self.lanes.fill(
            #[inline(always)]
            |lane| {
                let Some(WalkStart { row, steps, hit }) = next() else { return false };
                (lane.row, lane.steps, lane.hit) = (row, steps, hit);
                lane.start_step(self.bwt, self.samples);
                true
            },
        );
    }

    /// Prefetches for [`Self::advance`], and returns whether there are walks to advance. Both pass
    /// the number and the position of each walk that ends to `found`. The position is `None` if the
    /// longest walk has reached no sample.
    #[inline(always)]
    pub fn prepare(&mut self, mut found: impl FnMut(usize, Option<usize>)) -> bool {
        let Self { bwt, samples, ref mut lanes, ref mut sampled, .. } = *self;
        for walk in lanes.queries() {
            bwt.prepare_lf_step(&mut walk.step);
        }
        for hit in sampled.drain(..) {
            found(hit.hit, Some(hit.position(samples)));
        }
        !lanes.queries().is_empty()
    }

    /// Runs a stage of each walk.
    #[inline(always)]
    pub fn advance(&mut self, mut found: impl FnMut(usize, Option<usize>)) {
        let Self { bwt, samples, longest_walk, ref mut lanes, ref mut sampled } = *self;
        lanes.round(
            #[inline(always)]
            |walk| {
                if let Some(position) = samples.position_of_row(walk.row) {
                    found(walk.hit, Some(position + walk.steps));
                    return Turn::Ended;
                }
                let has_arrived = M::IS_SLOW_TO_FIND && bwt.advance_lf_step(&mut walk.step);
                if M::IS_SLOW_TO_FIND && !has_arrived {
                    return Turn::Moving;
                }
                let candidates = walk.candidates.0..walk.candidates.1;
                if let Some(sample) = samples.find_sample(walk.row, candidates) {
                    samples.prefetch_sa_sample(sample);
                    sampled.push(SampledHit { sample, steps: walk.steps, hit: walk.hit });
                    return Turn::Ended;
                }
                if !has_arrived && !bwt.advance_lf_step(&mut walk.step) {
                    return Turn::Moving;
                }
                let (symbol, row) = bwt.finish_lf_step(&walk.step);
                if symbol == SEPARATOR {
                    found(walk.hit, Some(samples.position_of_start(row) + walk.steps));
                    return Turn::Ended;
                }
                if walk.steps >= longest_walk {
                    found(walk.hit, None);
                    return Turn::Ended;
                }
                samples.prefetch_candidates(row);
                bwt.prefetch_tables(row, None);
                (walk.row, walk.steps) = (row, walk.steps + 1);
                Turn::Arrived
            },
            #[inline(always)]
            |walk| walk.start_step(bwt, samples),
        );
    }
}
