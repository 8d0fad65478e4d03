//! The first steps of many hits of one pattern, taken together.
//!
//! Its rows lie side by side, and those with the same symbol do so again after a step. So one rank
//! moves up to 64 of them, until their contexts differ and each goes on alone.

use super::FmIndex;
use super::locate::{Marked, Start};
use crate::alphabet::SEPARATOR;
use crate::bits::{ones, squeeze};
use crate::engine::HitRange;
use crate::engine::samples::Samples;
use crate::rank::{Ahead, Sequence};

const WORD: usize = 64;
/// Fewer hits in a word are quicker alone.
pub const FEWEST: usize = 4;

/// The hits of one run whose rows lie in one aligned word of rows.
#[derive(Clone, Copy)]
struct Band {
    run: usize,
    first_row: usize,
    hits: u64,
}

/// Some of a band's hits in the middle of a step. They are the bits from the step's own place on.
struct Part<Step> {
    run: usize,
    step: Step,
    hits: u64,
}

/// Hands out each run's places among the positions, in the order in which its hits leave their bands.
struct Places(Vec<usize>);

impl Places {
    #[inline(always)]
    fn take(&mut self, run: usize) -> usize {
        self.0[run] += 1;
        self.0[run] - 1
    }
}

impl<S: Sequence> FmIndex<S> {
    /// Places the hits that meet a sample while in a band, and gives the others.
    #[inline(always)]
    pub(super) fn walk_in_bands(
        &self,
        samples: &Samples,
        runs: &[HitRange],
        positions: &mut [usize],
    ) -> Vec<Start> {
        let (mut bands, mut places, mut total) = (Vec::new(), Places(Vec::new()), 0);
        for (number, run) in runs.iter().enumerate() {
            places.0.push(total);
            total += run.len;
            for done in (0..run.len).step_by(WORD) {
                add(&mut bands, number, run.first + done, first_bits(run.len - done));
            }
        }
        let (mut alone, mut marked) = (Vec::with_capacity(total), Vec::new());
        let (mut parts, mut spare) = (Vec::new(), Vec::new());
        for steps in 0.. {
            join(&mut bands);
            bands.retain(
                #[inline(always)]
                |&Band { run, first_row, hits }| {
                    // Only a damaged file outlasts the longest walk, and the lanes report that.
                    if hits.count_ones() as usize >= FEWEST && steps < samples.longest_walk() {
                        samples.marks.prefetch_bucket(first_row);
                        return true;
                    }
                    let start = |i| Start { row: first_row + i, steps, hit: places.take(run) };
                    alone.extend(ones(hits).map(start));
                    false
                },
            );
            if bands.is_empty() {
                break;
            }
            for &Band { run, first_row, hits } in &bands {
                samples.marks.bucket(first_row);
                parts.push(Part { run, step: self.bwt.start_step(first_row), hits });
            }
            for (part, Band { run, first_row, .. }) in parts.iter_mut().zip(bands.drain(..)) {
                for mark in samples.marks.bucket(first_row) {
                    let offset = samples.marks.row(mark, first_row).wrapping_sub(first_row);
                    if (offset < WORD) & (part.hits >> (offset % WORD) & 1 == 1) {
                        part.hits ^= 1 << offset;
                        samples.prefetch_mark(mark);
                        marked.push(Marked { mark, steps, hit: places.take(run) });
                    }
                }
            }
            self.step_parts(
                &mut parts,
                &mut spare,
                #[inline(always)]
                |Part { run, step, hits }| match self.bwt.finish_step(&step) {
                    (SEPARATOR, first) => ones(hits).for_each(|i| {
                        let start = samples.position_of_start(first.wrapping_add(i));
                        positions[places.take(run)] = start + steps;
                    }),
                    (_, row) => add(&mut bands, run, row, hits),
                },
            );
            for marked in marked.drain(..) {
                marked.place(samples, positions);
            }
        }
        alone
    }

    /// Takes the parts down level by level, and splits each by the digits that it meets.
    #[inline(always)]
    fn step_parts(
        &self,
        parts: &mut Vec<Part<S::Step>>,
        next: &mut Vec<Part<S::Step>>,
        mut arrive: impl FnMut(Part<S::Step>),
    ) {
        while !parts.is_empty() {
            for part in &mut *parts {
                self.bwt.prepare_step(&mut part.step);
            }
            for Part { run, step, hits } in parts.drain(..) {
                let Ahead { planes, len } = self.bwt.look_ahead(&step);
                let mut left = hits & first_bits(len);
                if left != hits {
                    next.push(Part { run, step: self.bwt.shift(step, len), hits: hits >> len });
                }
                while left != 0 {
                    let first = left.trailing_zeros() as usize;
                    let like_first = |plane: u64| plane ^ (plane >> first & 1).wrapping_sub(1);
                    let alike = like_first(planes[0]) & like_first(planes[1]);
                    let hits = squeeze(left >> first, alike >> first);
                    left &= !alike;
                    let mut step = self.bwt.shift(step, first);
                    match self.bwt.advance_step(&mut step) {
                        true => arrive(Part { run, step, hits }),
                        false => next.push(Part { run, step, hits }),
                    }
                }
            }
            std::mem::swap(parts, next);
        }
    }
}

/// The lowest `len` bits of a word, or all. `len` is not 0.
#[inline(always)]
fn first_bits(len: usize) -> u64 {
    u64::MAX >> WORD.saturating_sub(len)
}

/// Adds the hits whose bits count from `row`.
#[inline(always)]
fn add(bands: &mut Vec<Band>, run: usize, row: usize, hits: u64) {
    let (first_row, both) = (row / WORD * WORD, u128::from(hits) << (row % WORD));
    bands.push(Band { run, first_row, hits: both as u64 });
    if both >> WORD != 0 {
        let first_row = first_row.wrapping_add(WORD);
        bands.push(Band { run, first_row, hits: (both >> WORD) as u64 });
    }
}

fn join(bands: &mut Vec<Band>) {
    let word = |band: &Band| (band.run as u128) << 64 | band.first_row as u128;
    bands.sort_unstable_by_key(word);
    bands.dedup_by(|later, kept| {
        let is_same = word(later) == word(kept);
        kept.hits |= if is_same { later.hits } else { 0 };
        is_same
    });
}
