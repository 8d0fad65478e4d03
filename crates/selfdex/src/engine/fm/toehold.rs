//! Finds the position of a pattern's only hit during backward search.
//!
//! Once an SA interval has one row, each further step is an LF step along the hit itself. If one of
//! those rows has an SA sample, the hit needs no locate walk. The rows are all known, so their
//! look-ups overlap, whereas each step of a walk waits for the one before.

use super::FmIndex;
use crate::engine::samples::{SaSamples, Samples};
use crate::engine::{HitRange, Toehold};
use crate::rank::RankedBwt;

/// Only the rows of this many leading offsets of a pattern are looked up.
const MAX_ROWS: usize = 64;

impl<S: RankedBwt> FmIndex<S> {
    /// The hit range of one pattern, with a toehold if the search passed an SA sample.
    pub(super) fn find_with_toehold(&self, samples: &Samples, pattern: &[u8]) -> HitRange {
        // Any `rate` consecutive offsets of a document include a sampled one, so more rows are not
        // needed.
        let wanted = samples.longest_walk().min(MAX_ROWS);
        let (mut passed, mut known) = ([0; MAX_ROWS], 0);
        let rows = self.search_visiting(
            pattern,
            #[inline(always)]
            |offset, rows| {
                if offset < wanted && rows.len() == 1 {
                    samples.marked_rows.prefetch_bucket(rows.start);
                    (passed[offset % MAX_ROWS], known) = (rows.start, known.max(offset + 1));
                }
            },
        );
        let range = HitRange::new(0, rows);
        if range.len != 1 {
            return range;
        }
        let position = self.cpu.run(
            #[inline(always)]
            || {
                let (marked, passed) = (&samples.marked_rows, &passed[..known]);
                // The first pass only prefetches.
                passed.iter().for_each(|&row| _ = marked.bucket(row));
                passed.iter().enumerate().find_map(|(offset, &row)| {
                    let sample = marked.find(row, marked.bucket(row))?;
                    samples.position_of_sa_sample(sample).checked_sub(offset)
                })
            },
        );
        HitRange { toehold: position.map(Toehold::at).unwrap_or_default(), ..range }
    }
}
