//! From rows to positions: each row walks back to a mark, or to the start of its document.

use super::FmIndex;
use crate::alphabet::SEPARATOR;
use crate::cpu::Cpu;
use crate::error::{Error, Result};
use crate::kinds::Run;
use crate::kinds::lanes::{LANES, Lanes};
use crate::kinds::samples::Samples;
use crate::sequence::Sequence;

/// One hit on its way. `at` is a row, a step or a mark.
#[derive(Clone, Copy, Default)]
struct Walk<At> {
    at: At,
    hit: usize,
    steps: usize,
}

impl<At> Walk<At> {
    #[inline(always)]
    fn at<Next>(&self, at: Next) -> Walk<Next> {
        Walk { at, hit: self.hit, steps: self.steps }
    }
}

/// A row that may be marked, with the marks of its bucket.
#[derive(Clone, Copy, Default)]
struct Candidate {
    row: usize,
    marks: (usize, usize),
}

impl<S: Sequence> FmIndex<S> {
    pub(super) fn locate(
        &self,
        samples: &Samples,
        runs: &[Run],
        positions: &mut [usize],
    ) -> Result<()> {
        self.cpu.run(
            #[inline(always)]
            |cpu| self.locate_in_lanes(cpu, samples, runs, positions),
        )
    }

    #[inline(always)]
    fn locate_in_lanes(
        &self,
        cpu: Cpu,
        samples: &Samples,
        runs: &[Run],
        positions: &mut [usize],
    ) -> Result<()> {
        let mut waiting = runs.iter().flat_map(|run| run.first..run.first + run.len).enumerate();
        let (mut stepping, mut arrived) =
            (Lanes::<Walk<S::Step>>::new(), Lanes::<Walk<S::Step>>::new());
        let (mut candidates, mut marked) = (Lanes::new(), Lanes::<Walk<usize>>::new());
        let candidate = |row| {
            let marks = samples.marks.bucket(row);
            Candidate { row, marks: (marks.start, marks.end) }
        };
        loop {
            for walk in arrived.iter() {
                match self.bwt.finish_step(&walk.at) {
                    (SEPARATOR, rank) => {
                        positions[walk.hit] = samples.position_of_start(rank) + walk.steps
                    }
                    (_, row) if walk.steps < samples.longest_walk() => {
                        candidates.push(Walk { steps: walk.steps + 1, ..walk.at(candidate(row)) });
                    }
                    _ => return Err(Error::damaged("a hit leads to no sample")),
                }
            }
            for (hit, row) in waiting.by_ref().take(LANES - stepping.len() - candidates.len()) {
                candidates.push(Walk { at: candidate(row), hit, steps: 0 });
            }
            // These slots were asked for a round ago.
            for walk in marked.iter() {
                positions[walk.hit] = samples.position_of_mark(walk.at).wrapping_add(walk.steps);
            }
            marked.clear();
            if stepping.is_empty() && candidates.is_empty() {
                return Ok(());
            }

            for walk in candidates.iter() {
                let Candidate { row, marks } = walk.at;
                match samples.marks.find(cpu, row, marks.0..marks.1) {
                    None => stepping.push(walk.at(self.bwt.start_step(row))),
                    Some(mark) => {
                        samples.prefetch_mark(mark);
                        marked.push(walk.at(mark));
                    }
                }
            }
            candidates.clear();

            stepping.advance(
                &mut arrived,
                #[inline(always)]
                |walk| {
                    let is_done = self.bwt.advance_step(&mut walk.at);
                    samples.marks.prefetch_bucket(self.bwt.finish_step(&walk.at).1);
                    is_done
                },
            );
        }
    }
}
