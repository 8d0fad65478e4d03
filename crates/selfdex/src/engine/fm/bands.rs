//! The first LF steps of locate, shared between the hits of one pattern.
//!
//! The hits are neighbouring rows, and LF maps neighbours with the same symbol to neighbours again.
//! So a *band* of up to 64 hits takes a step with one rank for each distinct digit. Bands split as
//! the hits' left contexts diverge, until each hit walks alone.

use super::walks::{SampledHit, WalkStart};
use crate::alphabet::SEPARATOR;
use crate::bits::{extract_bits, ones};
use crate::engine::HitRange;
use crate::engine::samples::{SaSamples, Samples};
use crate::rank::{Bands, DigitWindow};

/// The rows that one band covers: the bits of its mask.
const WORD: usize = 64;
/// A band with fewer hits is slower than walking each hit alone.
pub const MIN_BAND_HITS: usize = 4;

/// The hits of one hit range whose current rows lie in one aligned group of [`WORD`] rows.
#[derive(Clone, Copy)]
struct Band {
    /// The index of the hit range in its batch.
    range: usize,
    first_row: usize,
    /// Bit `i` is set if `first_row + i` is a hit.
    hits: u64,
}

/// The hits of a band that have read the same digits so far in an LF step. Bit `i` of `hits` stands
/// for the digit `i` after the one that `step` is about to read.
struct BandPart<Step> {
    range: usize,
    step: Step,
    hits: u64,
}

/// For each hit range, the index of its next unused output position. A range's positions may come
/// in any order, so hits take them as they leave their bands.
struct OutputIndexes(Vec<usize>);

impl OutputIndexes {
    #[inline(always)]
    fn take(&mut self, range: usize) -> usize {
        self.0[range] += 1;
        self.0[range] - 1
    }
}

/// Walks the hits in bands. Writes the positions of the hits that reach an SA sample or a
/// document's start while in a band, and returns the others, which must walk on alone.
#[inline(always)]
pub fn walk_in_bands(
    bwt: &impl Bands,
    samples: &Samples,
    ranges: &[HitRange],
    positions: &mut [usize],
) -> Vec<WalkStart> {
    let (mut bands, mut outputs, mut total) = (Vec::new(), OutputIndexes(Vec::new()), 0);
    for (number, range) in ranges.iter().enumerate() {
        outputs.0.push(total);
        total += range.len;
        for done in (0..range.len).step_by(WORD) {
            add_band(&mut bands, number, range.first + done, first_bits(range.len - done));
        }
    }
    let (mut single_walks, mut sampled) = (Vec::with_capacity(total), Vec::new());
    let (mut parts, mut spare) = (Vec::new(), Vec::new());
    for steps in 0.. {
        merge_bands(&mut bands);
        bands.retain(
            #[inline(always)]
            |&Band { range, first_row, hits }| {
                // Only in a damaged file does a walk get this long. The single walks report
                // that.
                if hits.count_ones() as usize >= MIN_BAND_HITS && steps < samples.longest_walk() {
                    samples.marked_rows.prefetch_bucket(first_row);
                    return true;
                }
                let start = |i| WalkStart { row: first_row + i, steps, hit: outputs.take(range) };
                single_walks.extend(ones(hits).map(start));
                false
            },
        );
        if bands.is_empty() {
            break;
        }
        for &Band { range, first_row, hits } in &bands {
            samples.marked_rows.bucket(first_row);
            parts.push(BandPart { range, step: bwt.start_lf_step(first_row), hits });
        }
        for (part, Band { range, first_row, .. }) in parts.iter_mut().zip(bands.drain(..)) {
            for sample in samples.marked_rows.bucket(first_row) {
                let offset = samples.marked_rows.row(sample, first_row).wrapping_sub(first_row);
                if (offset < WORD) & (part.hits >> (offset % WORD) & 1 == 1) {
                    part.hits ^= 1 << offset;
                    samples.prefetch_sa_sample(sample);
                    sampled.push(SampledHit { sample, steps, hit: outputs.take(range) });
                }
            }
        }
        step_parts(
            bwt,
            &mut parts,
            &mut spare,
            #[inline(always)]
            |BandPart { range, step, hits }| match bwt.finish_lf_step(&step) {
                (SEPARATOR, first) => ones(hits).for_each(|i| {
                    let start = samples.position_of_start(first.wrapping_add(i));
                    positions[outputs.take(range)] = start + steps;
                }),
                (_, row) => add_band(&mut bands, range, row, hits),
            },
        );
        for hit in sampled.drain(..) {
            positions[hit.hit] = hit.position(samples);
        }
    }
    single_walks
}

/// Completes an LF step for all `parts`, level by level, splitting each by the digits that its
/// hits read. Calls `arrive` with every part that reaches a leaf. `next` is scratch space.
#[inline(always)]
fn step_parts<B: Bands>(
    bwt: &B,
    parts: &mut Vec<BandPart<B::LfStep>>,
    next: &mut Vec<BandPart<B::LfStep>>,
    mut arrive: impl FnMut(BandPart<B::LfStep>),
) {
    while !parts.is_empty() {
        for part in &mut *parts {
            bwt.prepare_lf_step(&mut part.step);
        }
        for BandPart { range, step, hits } in parts.drain(..) {
            let DigitWindow { planes, len } = bwt.digit_window(&step);
            let mut left = hits & first_bits(len);
            if left != hits {
                next.push(BandPart { range, step: bwt.shift_step(step, len), hits: hits >> len });
            }
            while left != 0 {
                let first = left.trailing_zeros() as usize;
                let like_first = |plane: u64| plane ^ (plane >> first & 1).wrapping_sub(1);
                let alike = like_first(planes[0]) & like_first(planes[1]);
                let hits = extract_bits(left >> first, alike >> first);
                left &= !alike;
                let mut step = bwt.shift_step(step, first);
                match bwt.advance_lf_step(&mut step) {
                    true => arrive(BandPart { range, step, hits }),
                    false => next.push(BandPart { range, step, hits }),
                }
            }
        }
        std::mem::swap(parts, next);
    }
}

/// A mask of the lowest `len` bits, or of all if `len` is 64 or more. `len` must not be 0.
#[inline(always)]
fn first_bits(len: usize) -> u64 {
    u64::MAX >> WORD.saturating_sub(len)
}

/// Adds the hits whose bit `i` stands for `row + i`, as one or two aligned bands.
#[inline(always)]
fn add_band(bands: &mut Vec<Band>, range: usize, row: usize, hits: u64) {
    let (first_row, both) = (row / WORD * WORD, u128::from(hits) << (row % WORD));
    bands.push(Band { range, first_row, hits: both as u64 });
    if both >> WORD != 0 {
        let first_row = first_row.wrapping_add(WORD);
        bands.push(Band { range, first_row, hits: (both >> WORD) as u64 });
    }
}

/// Merges the bands that have the same hit range and the same rows.
fn merge_bands(bands: &mut Vec<Band>) {
    let word = |band: &Band| (band.range as u128) << 64 | band.first_row as u128;
    bands.sort_unstable_by_key(word);
    bands.dedup_by(|later, kept| {
        let is_same = word(later) == word(kept);
        kept.hits |= if is_same { later.hits } else { 0 };
        is_same
    });
}
