//! Locate by φ⁻¹. A hit range is cut into *chains* at the heads of runs and at the regularly sampled
//! rows. A chain gets the position of its first row from a sample, and each further one from the
//! position before. Where φ⁻¹ is not stored, the chain waits for a walk to a sample.
//!
//! All chains run in lanes, and so do all walks, in alternating rounds.

use super::RepetitiveIndex;
use crate::engine::HitRange;
use crate::engine::fm::missing_sa_sample;
use crate::engine::fm::walks::WalkStart;
use crate::engine::run_samples::RunSamples;
use crate::error::Result;
use crate::lanes::{RoundRobin, Turn};
use crate::rank::RunBorders;
use crate::system::cpu::Cpu;

/// The number of chains that are started together, which bounds their memory.
const CHAINS_PER_WAVE: usize = 4096;

/// Consecutive rows of one run, the last `wanted` of which are hits.
#[derive(Clone, Copy, Default)]
struct Chain {
    row: usize,
    end: usize,
    wanted: usize,
    /// The index in the output after the chain's last hit.
    output_end: usize,
    /// The position of `row`, once it is known, and the stretches near that position.
    position: usize,
    near: (usize, usize),
}

/// The chains whose rows have known positions, and those that wait for a walk.
#[derive(Default)]
struct Chains {
    ready: Vec<Chain>,
    waiting: Vec<Chain>,
}

impl Chains {
    /// Adds chains for the rows from `head` to `end`, of which those from `first_hit` on are hits.
    fn add_run(&mut self, samples: &RunSamples, [head, first_hit, end]: [usize; 3], output: usize) {
        let mut row = head;
        while row < end {
            let own_end = ((row | (samples.row_rate() - 1)) + 1).min(end);
            let (wanted, output_end) = (own_end - row.max(first_hit), output + own_end - first_hit);
            let chain = Chain { row, end: own_end, wanted, output_end, ..Chain::default() };
            match samples.position_of_regular_row(row) {
                Some(position) => self.ready.push(Chain { position, ..chain }),
                None => self.waiting.push(chain),
            }
            row = own_end;
        }
    }

    /// Follows φ⁻¹ until each ready chain has ended or must wait.
    fn follow(&mut self, samples: &RunSamples, cpu: Cpu, positions: &mut [usize]) {
        cpu.run(
            #[inline(always)]
            || {
                let mut lanes = RoundRobin::<Chain>::new();
                loop {
                    lanes.fill(|lane| self.ready.pop().map(|chain| *lane = chain).is_some());
                    if lanes.queries().is_empty() {
                        return;
                    }
                    for chain in lanes.queries() {
                        let near = samples.stretches_near(chain.position);
                        chain.near = (near.start, near.end);
                    }
                    lanes.round(
                        #[inline(always)]
                        |chain| {
                            // A row before the hits writes too, and the first hit overwrites that.
                            let left = chain.end - chain.row;
                            positions[chain.output_end - left.min(chain.wanted)] = chain.position;
                            if left == 1 {
                                return Turn::Ended;
                            }
                            chain.row += 1;
                            let near = chain.near.0..chain.near.1;
                            let Some(next) = samples.next_position(chain.position, near) else {
                                self.waiting.push(*chain);
                                return Turn::Ended;
                            };
                            samples.stretch_ends.prefetch_bucket(next);
                            chain.position = next;
                            Turn::Moving
                        },
                        |_| {},
                    );
                }
            },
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
                if chains.waiting.len() + chains.ready.len() >= CHAINS_PER_WAVE {
                    self.run_round(samples, &mut chains, positions)?;
                }
            }
        }
        while !chains.waiting.is_empty() || !chains.ready.is_empty() {
            self.run_round(samples, &mut chains, positions)?;
        }
        Ok(())
    }

    /// Walks from the row of each waiting chain to a sample, and then follows all chains.
    fn run_round(
        &self,
        samples: &RunSamples,
        chains: &mut Chains,
        positions: &mut [usize],
    ) -> Result<()> {
        let start = |(hit, chain): (usize, &Chain)| WalkStart { row: chain.row, steps: 0, hit };
        let starts: Vec<_> = chains.waiting.iter().enumerate().map(start).collect();
        let mut found = vec![0; starts.len()];
        let is_lost = self.counter.cpu.run(
            #[inline(always)]
            || self.counter.locate_in_lanes(samples, &starts, &mut found),
        );
        if is_lost {
            return Err(missing_sa_sample());
        }
        let located = chains.waiting.drain(..).zip(found);
        chains.ready.extend(located.map(|(chain, position)| Chain { position, ..chain }));
        chains.follow(samples, self.counter.cpu, positions);
        Ok(())
    }
}
