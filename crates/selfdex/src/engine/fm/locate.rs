//! Locate: from rows to positions. Each row takes LF (or Ψ) steps until it reaches an SA sample or
//! an end of its document.

use std::cell::Cell;

use super::bands::{MIN_BAND_HITS, walk_in_bands};
use super::walks::{WalkLanes, WalkStart};
use super::{FmIndex, missing_sa_sample};
use crate::engine::HitRange;
use crate::engine::samples::{SaSamples, Samples};
use crate::error::Result;
use crate::rank::RankedBwt;

/// The number of hits that take their Ψ steps together.
const HITS_PER_WAVE: usize = 2048;
/// How many rows ahead a round of Ψ steps prefetches.
const PREFETCH_DISTANCE: usize = 12;

impl<S: RankedBwt> FmIndex<S> {
    /// Writes the positions of the hits, range after range.
    pub(super) fn locate(
        &self,
        samples: &Samples,
        ranges: &[HitRange],
        positions: &mut [usize],
    ) -> Result<()> {
        if let ([only], [position]) = (ranges, &mut *positions)
            && let Some(known) = only.toehold.position()
        {
            *position = known;
            return Ok(());
        }
        let is_lost = self.cpu.run(
            #[inline(always)]
            || {
                if S::FORWARD {
                    return self.locate_in_rounds(samples, ranges, positions);
                }
                let starts = if let Some(bands) = self.bwt.bands()
                    && ranges.iter().any(|range| range.len >= MIN_BAND_HITS)
                {
                    walk_in_bands(bands, samples, ranges, positions)
                } else {
                    let rows = ranges.iter().flat_map(HitRange::hits).enumerate();
                    rows.map(|(hit, row)| WalkStart { row, steps: 0, hit }).collect()
                };
                self.locate_in_lanes(samples, &starts, positions)
            },
        );
        if is_lost { Err(missing_sa_sample()) } else { Ok(()) }
    }

    /// Locates by Ψ, in rounds of one step for all hits. Ψ preserves the order of rows with the
    /// same first symbol, so such rows stay neighbours and share their decoding. Returns whether a
    /// walk found no sample, which means that the file is damaged.
    #[inline(always)]
    fn locate_in_rounds(
        &self,
        samples: &Samples,
        ranges: &[HitRange],
        positions: &mut [usize],
    ) -> bool {
        let mut waiting = ranges.iter().flat_map(HitRange::hits);
        let (mut rows, mut hits, mut sampled) = (Vec::new(), Vec::new(), Vec::new());
        for positions in positions.chunks_mut(HITS_PER_WAVE) {
            rows.extend(waiting.by_ref().take(positions.len()));
            hits.extend(0..rows.len());
            for steps in 0.. {
                let mut kept = 0;
                for i in 0..rows.len() {
                    samples
                        .marked_rows
                        .prefetch_bucket(rows[(i + 2 * PREFETCH_DISTANCE).min(rows.len() - 1)]);
                    samples.marked_rows.bucket(rows[(i + PREFETCH_DISTANCE).min(rows.len() - 1)]);
                    let (row, hit) = (rows[i], hits[i]);
                    if row < self.documents.len() {
                        positions[hit] = self.documents.positions(row).end.wrapping_sub(steps);
                    } else if let Some(sample) =
                        samples.marked_rows.find(row, samples.marked_rows.bucket(row))
                    {
                        samples.prefetch_sa_sample(sample);
                        sampled.push((sample, hit));
                    } else {
                        (rows[kept], hits[kept], kept) = (row, hit, kept + 1);
                    }
                }
                rows.truncate(kept);
                hits.truncate(kept);
                self.bwt.step_all(&mut rows);
                for (sample, hit) in sampled.drain(..) {
                    positions[hit] = samples.position_of_sa_sample(sample).wrapping_sub(steps);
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

    /// Locates by LF, with a lane for each hit. Returns whether a walk found no sample, which means
    /// that the file is damaged.
    #[inline(always)]
    fn locate_in_lanes(
        &self,
        samples: &Samples,
        starts: &[WalkStart],
        positions: &mut [usize],
    ) -> bool {
        let (mut lanes, mut waiting) = (WalkLanes::new(&self.bwt, samples), starts.iter());
        let is_lost = Cell::new(false);
        let mut write = |hit: usize, position| match position {
            Some(position) => positions[hit] = position,
            None => is_lost.set(true),
        };
        loop {
            lanes.fill(|| waiting.next().copied());
            if !lanes.prepare(&mut write) || is_lost.get() {
                return is_lost.get();
            }
            lanes.advance(&mut write);
        }
    }
}
