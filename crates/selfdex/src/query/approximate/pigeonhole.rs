//! The pigeonhole partition of a pattern, and the classes into which it divides the hits.

use std::borrow::Cow;
use std::ops::Range;

use crate::query::context::SearchContext;
use crate::query::tally::RawHit;

/// Comparing this many bytes costs one step of the budget.
pub const COMPARED_PER_STEP: usize = 64;

/// A pattern or its reverse complement, normalized.
pub struct Strand<'a> {
    /// The pattern's number in the batch.
    pub pattern: usize,
    pub bytes: Cow<'a, [u8]>,
    pub is_reverse: bool,
    /// K: the mismatches allowed. The strand is divided into K + 1 parts.
    pub max_mismatches: usize,
    /// Whether scanning the whole text is cheaper than searching the index.
    pub is_scanned: bool,
}

impl Strand<'_> {
    /// The offset at which a part starts. The first part is twice as long as the others, because
    /// there is nothing to its left whose backward search could thin out its hits.
    pub fn part_start(&self, part: usize) -> usize {
        let (len, parts) = (self.bytes.len(), self.max_mismatches + 1);
        match part {
            0 => 0,
            _ if len > parts => len * (part + 1) / (parts + 1),
            _ => part,
        }
    }

    pub fn part(&self, part: usize) -> Range<usize> {
        self.part_start(part)..self.part_start(part + 1)
    }

    /// The steps to compare the strand at every position of the segment.
    pub fn cost_of_scan(&self, context: &SearchContext) -> usize {
        context
            .cost_of_scan()
            .saturating_mul(1 + self.bytes.len().min(4 * self.max_mismatches) / COMPARED_PER_STEP)
    }

    pub fn hit(&self, position: usize, distance: usize) -> RawHit {
        RawHit {
            position,
            length: self.bytes.len(),
            is_reverse: self.is_reverse,
            distance: distance as u32,
        }
    }
}

/// The candidates for one class of a strand's hits: those whose last part without a mismatch is
/// `part`.
pub struct HitClass {
    /// The strand's index in the batch.
    pub strand: usize,
    pub part: usize,
    /// The offsets of the strand that the intervals have matched so far.
    pub known: Range<usize>,
    pub intervals: Vec<CandidateInterval>,
}

impl HitClass {
    /// The number of candidates.
    pub fn hits(&self) -> usize {
        self.intervals.iter().fold(0, |all, it| all.saturating_add(it.len))
    }
}

/// An SA interval, or another engine's hit range, with the mismatches of the string that it stands
/// for.
#[derive(Clone, Copy)]
pub struct CandidateInterval {
    pub first: usize,
    pub len: usize,
    pub distance: usize,
}
