//! From rows to positions: each row walks to a sample, or to the edge of its document.

use super::{FmIndex, bands, lost_hit};
use crate::alphabet::SEPARATOR;
use crate::engine::HitRange;
use crate::engine::samples::Samples;
use crate::error::Result;
use crate::lanes::{LANES, Lanes};
use crate::rank::Sequence;

const HITS_PER_WAVE: usize = 2048;
/// How many rows ahead a phase fetches.
const LOOK_AHEAD: usize = 12;

/// One hit on its way.
#[derive(Clone, Copy, Default)]
struct Walk<Step> {
    step: Step,
    /// Between steps: the row that it has reached, and the marks that could be that row.
    row: usize,
    marks: (usize, usize),
    steps: usize,
    hit: usize,
}

impl<Step> Walk<Step> {
    #[inline(always)]
    fn reach(&mut self, row: usize, samples: &Samples) {
        let marks = samples.marks.bucket(row);
        (self.row, self.marks) = (row, (marks.start, marks.end));
    }
}

/// A walk that has ended, while its mark's position is fetched.
pub struct Marked {
    pub mark: usize,
    pub steps: usize,
    pub hit: usize,
}

impl Marked {
    #[inline(always)]
    pub fn place(self, samples: &Samples, positions: &mut [usize]) {
        positions[self.hit] = samples.position_of_mark(self.mark).wrapping_add(self.steps);
    }
}

/// A hit that is to go on alone from a row, which it has reached in so many steps.
pub struct Start {
    pub row: usize,
    pub steps: usize,
    pub hit: usize,
}

impl<S: Sequence> FmIndex<S> {
    pub(super) fn locate(
        &self,
        samples: &Samples,
        runs: &[HitRange],
        positions: &mut [usize],
    ) -> Result<()> {
        let is_lost = self.cpu.run(
            #[inline(always)]
            || {
                if S::FORWARD {
                    return self.locate_in_phases(samples, runs, positions);
                }
                let starts = if S::HAS_BANDS && runs.iter().any(|run| run.len >= bands::FEWEST) {
                    self.walk_in_bands(samples, runs, positions)
                } else {
                    let rows = runs.iter().flat_map(HitRange::hits).enumerate();
                    rows.map(|(hit, row)| Start { row, steps: 0, hit }).collect()
                };
                self.locate_in_lanes(samples, &starts, positions)
            },
        );
        if is_lost { Err(lost_hit()) } else { Ok(()) }
    }

    /// Forward walks keep their order, and those with the same context stay side by side. In phases
    /// they share their decoding. Tells whether a walk got lost.
    #[inline(always)]
    fn locate_in_phases(
        &self,
        samples: &Samples,
        runs: &[HitRange],
        positions: &mut [usize],
    ) -> bool {
        let mut waiting = runs.iter().flat_map(HitRange::hits);
        let (mut rows, mut hits, mut marked) = (Vec::new(), Vec::new(), Vec::new());
        for positions in positions.chunks_mut(HITS_PER_WAVE) {
            rows.extend(waiting.by_ref().take(positions.len()));
            hits.extend(0..rows.len());
            for steps in 0.. {
                let mut kept = 0;
                for i in 0..rows.len() {
                    samples.marks.prefetch_bucket(rows[(i + 2 * LOOK_AHEAD).min(rows.len() - 1)]);
                    samples.marks.bucket(rows[(i + LOOK_AHEAD).min(rows.len() - 1)]);
                    let (row, hit) = (rows[i], hits[i]);
                    if row < self.documents.len() {
                        positions[hit] = self.documents.positions(row).end.wrapping_sub(steps);
                    } else if let Some(mark) = samples.marks.find(row, samples.marks.bucket(row)) {
                        samples.prefetch_mark(mark);
                        marked.push((mark, hit));
                    } else {
                        (rows[kept], hits[kept], kept) = (row, hit, kept + 1);
                    }
                }
                rows.truncate(kept);
                hits.truncate(kept);
                self.bwt.step_all(&mut rows);
                for (mark, hit) in marked.drain(..) {
                    positions[hit] = samples.position_of_mark(mark).wrapping_sub(steps);
                }
                if rows.is_empty() {
                    break;
                }
                if steps >= samples.longest_walk() {
                    return true;
                }
            }
        }
        false
    }

    /// Tells whether a walk got lost, which only a damaged file makes it do.
    #[inline(always)]
    fn locate_in_lanes(
        &self,
        samples: &Samples,
        starts: &[Start],
        positions: &mut [usize],
    ) -> bool {
        let mut waiting = starts.iter();
        let (mut lanes, mut marked) = (Lanes::new(), Vec::<Marked>::with_capacity(LANES));
        let (longest_walk, mut is_lost) = (samples.longest_walk(), false);
        loop {
            for &Start { row, steps, hit } in waiting.by_ref().take(lanes.free()) {
                let mut walk = Walk { steps, hit, ..Walk::default() };
                walk.reach(row, samples);
                lanes.add_arrived(walk);
            }
            for marked in marked.drain(..) {
                marked.place(samples, positions);
            }
            if lanes.is_empty() || is_lost {
                return is_lost;
            }
            lanes.restart_arrived(
                #[inline(always)]
                |walk| {
                    if let Some(position) = samples.position_of_row(walk.row) {
                        positions[walk.hit] = position + walk.steps;
                        return false;
                    }
                    let Some(mark) = samples.marks.find(walk.row, walk.marks.0..walk.marks.1)
                    else {
                        walk.step = self.bwt.start_step(walk.row);
                        return true;
                    };
                    samples.prefetch_mark(mark);
                    marked.push(Marked { mark, steps: walk.steps, hit: walk.hit });
                    false
                },
            );
            lanes.visit_moving(
                #[inline(always)]
                |walk| self.bwt.prepare_step(&mut walk.step),
            );
            lanes.advance(
                #[inline(always)]
                |walk| self.bwt.advance_step(&mut walk.step),
            );
            lanes.retain_arrived(
                #[inline(always)]
                |walk| {
                    let (symbol, row) = self.bwt.finish_step(&walk.step);
                    if symbol == SEPARATOR {
                        positions[walk.hit] = samples.position_of_start(row) + walk.steps;
                        return false;
                    }
                    is_lost |= walk.steps >= longest_walk;
                    walk.steps += 1;
                    walk.row = row;
                    samples.marks.prefetch_bucket(row);
                    // With few walks nothing else hides a wait, so the step's own line comes with the marks.
                    match starts.len() < LANES / 4 {
                        true => _ = self.bwt.start_step(row),
                        false => self.bwt.fetch_tables(row, None),
                    }
                    true
                },
            );
            lanes.retain_arrived(
                #[inline(always)]
                |walk| {
                    walk.reach(walk.row, samples);
                    true
                },
            );
        }
    }
}
