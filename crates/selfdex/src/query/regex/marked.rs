//! What a walk finds right after a byte-order mark, where `^` and `\A` match too.
//!
//! A walk sees one byte to the left of a match, which cannot tell a document's mark. So the matches there
//! are kept apart, as ranks among the starts of documents.

use std::collections::VecDeque;
use std::ops::Range;

use super::rows::{self, Matched};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::engine::{Extension, HitRange, Stepper};
use crate::query::BYTE_ORDER_MARK;

pub struct Marked {
    /// The symbol of the mark's last byte.
    pub last_symbol: Symbol,
    /// The matches that need the mark to count as a document's start.
    anchored: Vec<Matched>,
    /// The matches that the walk finds by itself.
    ordinary: Vec<Matched>,
}

impl Marked {
    /// `None` if no document starts with a mark.
    pub fn new(stepper: &dyn Stepper) -> Option<Self> {
        let last_symbol = stepper.alphabet().symbol(BYTE_ORDER_MARK[2])?;
        marked_starts(stepper, 0..stepper.alphabet().total_rows())?;
        Some(Self { last_symbol, anchored: Vec::new(), ordinary: Vec::new() })
    }

    pub fn len(&self) -> usize {
        self.anchored.len() + self.ordinary.len()
    }

    /// Takes a string that would match at a document's start.
    pub fn add(&mut self, stepper: &dyn Stepper, (rows, len): Matched, is_ordinary: bool) {
        let all = if is_ordinary { &mut self.ordinary } else { &mut self.anchored };
        all.extend(marked_starts(stepper, rows).map(|ranks| (ranks, len)));
    }

    /// Every document with a match that needs the mark.
    pub fn into_candidates(self) -> VecDeque<HitRange> {
        rows::distinct(self.anchored).into_iter().map(rows::run).collect()
    }

    /// The documents that gain a hit, and those whose ordinary hit after the mark may gain in length.
    /// `at_starts` are the sorted ranks with a hit at offset 0, which stands for the same line start.
    pub fn into_hits(
        self,
        at_starts: impl Iterator<Item = Range<usize>>,
    ) -> [VecDeque<HitRange>; 2] {
        let anchored = rows::distinct(self.anchored);
        let ordinary = rows::distinct(self.ordinary).into_iter().map(|it| it.0);
        let [longer, others] = rows::split(anchored, ordinary);
        let [_, gained] = rows::split(others, at_starts);
        [gained, longer].map(|all| all.into_iter().map(rows::run).collect())
    }
}

/// The ranks of the documents that start with the mark, and go on as the rows do.
fn marked_starts(stepper: &dyn Stepper, rows: Range<usize>) -> Option<Range<usize>> {
    let (taken, rows) = stepper.narrow_by(BYTE_ORDER_MARK, rows);
    let mut starts =
        [(taken == BYTE_ORDER_MARK.len()).then_some(Extension { symbol: SEPARATOR, rows })?];
    stepper.narrow_all(&mut starts);
    Some(starts[0].rows.clone()).filter(|ranks| !ranks.is_empty())
}
