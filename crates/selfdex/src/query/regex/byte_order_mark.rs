//! The matches that a walk finds directly after a byte-order mark (BOM), where `^` and `\A` match
//! too.
//!
//! A walk sees only one byte to the left of a match, which is too little to recognise a BOM at a
//! document's start. So such matches are collected separately, as intervals of [start
//! ranks](crate::query::view::SegmentView::resolve_starts).

use std::collections::VecDeque;
use std::ops::Range;

use super::intervals::{self, MatchedInterval};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::characters::BYTE_ORDER_MARK;
use crate::engine::{BackwardStepper, HitRange, LeftExtension};

pub struct BomMatches {
    /// The symbol of the BOM's last byte.
    pub last_symbol: Symbol,
    /// The matches that hold only because the BOM's end counts as a document's start.
    anchored: Vec<MatchedInterval>,
    /// The matches that hold anyway, and that the walk therefore finds by itself.
    ordinary: Vec<MatchedInterval>,
}

impl BomMatches {
    /// `None` if no document starts with a BOM.
    pub fn new(stepper: &dyn BackwardStepper) -> Option<Self> {
        let last_symbol = stepper.alphabet().symbol(BYTE_ORDER_MARK[2])?;
        starts_with_bom(stepper, 0..stepper.alphabet().total_rows())?;
        Some(Self { last_symbol, anchored: Vec::new(), ordinary: Vec::new() })
    }

    pub fn len(&self) -> usize {
        self.anchored.len() + self.ordinary.len()
    }

    /// Takes the interval of a string that would match at a document's start, and keeps its
    /// occurrences that follow a BOM.
    pub fn add(
        &mut self,
        stepper: &dyn BackwardStepper,
        (rows, len): MatchedInterval,
        is_ordinary: bool,
    ) {
        let all = if is_ordinary { &mut self.ordinary } else { &mut self.anchored };
        all.extend(starts_with_bom(stepper, rows).map(|ranks| (ranks, len)));
    }

    /// The start ranks of the documents with an anchored match after their BOM.
    pub fn into_candidates(self) -> VecDeque<HitRange> {
        intervals::disjoint(self.anchored).into_iter().map(intervals::hit_range).collect()
    }

    /// The start ranks of the documents that gain a hit after their BOM, and of those whose
    /// ordinary hit there may become longer.
    ///
    /// `at_starts` are the sorted start ranks of the documents with a hit at offset 0. Those
    /// documents gain no hit, since the hit at offset 0 stands for the same line.
    pub fn into_hits(
        self,
        at_starts: impl Iterator<Item = Range<usize>>,
    ) -> [VecDeque<HitRange>; 2] {
        let anchored = intervals::disjoint(self.anchored);
        let ordinary = intervals::disjoint(self.ordinary).into_iter().map(|it| it.0);
        let [longer, others] = intervals::split(anchored, ordinary);
        let [_, gained] = intervals::split(others, at_starts);
        [gained, longer].map(|all| all.into_iter().map(intervals::hit_range).collect())
    }
}

/// The start ranks of the documents that consist of a BOM and then a suffix in `rows`.
fn starts_with_bom(stepper: &dyn BackwardStepper, rows: Range<usize>) -> Option<Range<usize>> {
    let (matched, rows) = stepper.extend_by(BYTE_ORDER_MARK, rows);
    let mut starts =
        [(matched == BYTE_ORDER_MARK.len())
            .then_some(LeftExtension { symbol: SEPARATOR, rows })?];
    stepper.extend_all(&mut starts);
    Some(starts[0].rows.clone()).filter(|ranks| !ranks.is_empty())
}
