//! Runs many walks of LF steps in lanes.

use super::RankedBwt;
use crate::lanes::{RoundRobin, Turn};

/// The state of a walk, which knows the row that its next step starts from.
pub trait LfWalk: Copy + Default {
    fn row(&self) -> usize;
}

/// Runs the walks. After each step, `take_step` sees the completed step, moves the walk to the row
/// that the step reached, and returns whether the walk goes on.
#[inline(always)]
pub fn walk_in_lanes<S: RankedBwt, W: LfWalk>(
    bwt: &S,
    mut walks: impl Iterator<Item = W>,
    mut take_step: impl FnMut(&mut W, &S::LfStep) -> bool,
) {
    let mut lanes = RoundRobin::<(W, S::LfStep)>::new();
    loop {
        lanes.fill(
            #[inline(always)]
            |lane| {
                let Some(walk) = walks.next() else { return false };
                *lane = (walk, bwt.start_lf_step(walk.row()));
                true
            },
        );
        if lanes.queries().is_empty() {
            return;
        }
        for (_, step) in lanes.queries() {
            bwt.prepare_lf_step(step);
        }
        lanes.round(
            #[inline(always)]
            |(walk, step)| {
                if !bwt.advance_lf_step(step) {
                    return Turn::Moving;
                }
                if !take_step(walk, step) {
                    return Turn::Ended;
                }
                bwt.prefetch_tables(walk.row(), None);
                Turn::Arrived
            },
            #[inline(always)]
            |(walk, step)| *step = bwt.start_lf_step(walk.row()),
        );
    }
}
