//! Locate by φ⁻¹. A hit range is cut into *chains* at the heads of runs and at the regularly sampled
//! rows. A chain gets the position of its first row from a sample, and each further one from the
//! position before. Where φ⁻¹ is not stored, the chain waits for a walk to a sample.
//!
//! A chain may start long before its first hit. Each time that it must wait there, it first *tries* a
//! walk from a later row, counting back from that hit. So it never takes many walks to get there:
//! either few rows need one, or a trial soon succeeds.
//!
//! Chains and walks each run in lanes, and take their rounds in turn.

use super::RepetitiveIndex;
use crate::engine::HitRange;
use crate::engine::fm::missing_sa_sample;
use crate::engine::fm::walks::{WalkLanes, WalkStart};
use crate::engine::run_samples::RunSamples;
use crate::error::Result;
use crate::lanes::{RoundRobin, Turn};
use crate::rank::RunBorders;

/// The number of chains that are started together, which bounds their memory.
const CHAINS_PER_WAVE: usize = 1 << 14;
/// Chains of this many rows start first, so that they do not end alone.
const LONG_CHAIN: usize = 32;

/// Consecutive rows of one run, the last `wanted` of which are hits.
#[derive(Clone, Copy, Default)]
struct Chain {
    /// The row whose position is needed next.
    row: usize,
    end: usize,
    wanted: usize,
    /// The index in the output after the chain's last hit.
    output_end: usize,
    /// How many trials have failed, and whether the next walk is one.
    failed_trials: usize,
    is_trying: bool,
}

impl Chain {
    /// The row of the next trial, if that would skip any.
    #[inline(always)]
    fn trial_row(&self) -> Option<usize> {
        Some(self.end - self.wanted - self.failed_trials).filter(|&it| it > self.row)
    }
}

/// A chain whose position is known.
#[derive(Clone, Copy, Default)]
struct ChainLane {
    number: usize,
    position: usize,
    /// The stretches near the position.
    near: (usize, usize),
    /// The rows that are left, the current one included.
    left: usize,
    wanted: usize,
    output_end: usize,
}

#[derive(Default)]
struct Chains {
    all: Vec<Chain>,
    /// The number and the position of each chain that can go on.
    ready: Vec<(usize, usize)>,
    /// The numbers of the short and of the long chains that wait for a walk.
    waiting: [Vec<usize>; 2],
    /// Whether a walk that was no trial has found no sample, which means that the file is damaged.
    is_lost: bool,
}

impl Chains {
    /// Adds chains for the rows from `head` to `end`, of which those from `first_hit` on are hits.
    fn add_run(&mut self, samples: &RunSamples, [head, first_hit, end]: [usize; 3], output: usize) {
        let mut row = head;
        while row < end {
            let own_end = ((row | (samples.row_rate() - 1)) + 1).min(end);
            match samples.position_of_regular_row(row) {
                Some(position) => self.ready.push((self.all.len(), position)),
                None => self.waiting[usize::from(own_end - row >= LONG_CHAIN)].push(self.all.len()),
            }
            let (wanted, output_end) = (own_end - row.max(first_hit), output + own_end - first_hit);
            self.all.push(Chain { row, end: own_end, wanted, output_end, ..Chain::default() });
            row = own_end;
        }
    }

    #[inline(always)]
    fn next_walk(&mut self) -> Option<WalkStart> {
        let number = self.waiting[1].pop().or_else(|| self.waiting[0].pop())?;
        let chain = &self.all[number];
        let row = chain.trial_row().filter(|_| chain.is_trying).unwrap_or(chain.row);
        Some(WalkStart { row, steps: 0, hit: number })
    }

    #[inline(always)]
    fn end_walk(&mut self, number: usize, position: Option<usize>) {
        let chain = &mut self.all[number];
        let trial_row = chain.trial_row().filter(|_| std::mem::take(&mut chain.is_trying));
        match (position, trial_row) {
            (Some(position), _) => {
                chain.row = trial_row.unwrap_or(chain.row);
                self.ready.push((number, position));
            }
            (None, Some(_)) => {
                chain.failed_trials += 1;
                self.waiting[1].push(number);
            }
            (None, None) => self.is_lost = true,
        }
    }

    /// Fills the free lanes, and prefetches for [`Self::advance`].
    #[inline(always)]
    fn prepare(&mut self, lanes: &mut RoundRobin<ChainLane>, samples: &RunSamples) {
        lanes.fill(|lane| {
            let Some((number, position)) = self.ready.pop() else { return false };
            let Chain { row, end, wanted, output_end, .. } = self.all[number];
            *lane =
                ChainLane { number, position, near: (0, 0), left: end - row, wanted, output_end };
            true
        });
        for lane in lanes.queries() {
            let near = samples.stretches_near(lane.position);
            lane.near = (near.start, near.end);
        }
    }

    /// Takes a step of φ⁻¹ in each lane.
    #[inline(always)]
    fn advance(
        &mut self,
        lanes: &mut RoundRobin<ChainLane>,
        samples: &RunSamples,
        positions: &mut [usize],
    ) {
        lanes.round(
            #[inline(always)]
            |lane| {
                // A row before the hits writes too, and the first hit overwrites that.
                positions[lane.output_end - lane.left.min(lane.wanted)] = lane.position;
                lane.left -= 1;
                if lane.left == 0 {
                    return Turn::Ended;
                }
                let Some(next) = samples.next_position(lane.position, lane.near.0..lane.near.1)
                else {
                    let chain = &mut self.all[lane.number];
                    chain.row = chain.end - lane.left;
                    chain.is_trying = chain.trial_row().is_some();
                    self.waiting[1].push(lane.number);
                    return Turn::Ended;
                };
                samples.stretch_ends.prefetch_bucket(next);
                lane.position = next;
                Turn::Moving
            },
            |_| {},
        );
    }
}

impl<S: RunBorders> RepetitiveIndex<S> {
    /// Writes the positions of the hits, range after range.
    pub(super) fn locate(
        &self,
        samples: &RunSamples,
        ranges: &[HitRange],
        positions: &mut [usize],
    ) -> Result<()> {
        let (documents, cpu) = (&self.counter.documents, self.counter.cpu);
        let (mut chains, mut heads, mut output) = (Chains::default(), Vec::new(), 0);
        for mut rows in ranges.iter().map(HitRange::hits) {
            while rows.start < rows.end.min(documents.len()) {
                positions[output] = documents.positions(rows.start).end;
                (rows.start, output) = (rows.start + 1, output + 1);
            }
            if rows.is_empty() {
                continue;
            }
            let floor = (rows.start & !(samples.row_rate() - 1)).max(documents.len());
            heads.clear();
            self.counter.bwt.run_heads(floor, rows.clone(), cpu, &mut heads);
            heads.push(rows.end);
            for run in heads.windows(2) {
                let first_hit = run[0].max(rows.start);
                chains.add_run(samples, [run[0], first_hit, run[1]], output);
                output += run[1] - first_hit;
                if chains.all.len() >= CHAINS_PER_WAVE {
                    self.follow(samples, std::mem::take(&mut chains), positions)?;
                }
            }
        }
        self.follow(samples, chains, positions)
    }

    /// Runs the chains to their ends.
    fn follow(
        &self,
        samples: &RunSamples,
        mut chains: Chains,
        positions: &mut [usize],
    ) -> Result<()> {
        self.counter.cpu.run(
            #[inline(always)]
            || {
                let (mut walks, mut lanes) =
                    (WalkLanes::new(&self.counter.bwt, samples), RoundRobin::new());
                loop {
                    walks.fill(|| chains.next_walk());
                    let is_walking =
                        walks.prepare(|number, position| chains.end_walk(number, position));
                    if chains.is_lost {
                        return Err(missing_sa_sample());
                    }
                    if !is_walking && chains.ready.is_empty() && lanes.queries().is_empty() {
                        return Ok(());
                    }
                    // The halves alternate, so that each one's prefetches have time to arrive.
                    chains.advance(&mut lanes, samples, positions);
                    if is_walking {
                        walks.advance(|number, position| chains.end_walk(number, position));
                    }
                    chains.prepare(&mut lanes, samples);
                }
            },
        )
    }
}
