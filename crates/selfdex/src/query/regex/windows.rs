//! Verifies candidates, the positions that every match must touch, by scanning windows of text
//! around them.
//!
//! A window is wide enough once it has, on either side of its candidates, a byte that no match can
//! contain. Otherwise it is extracted again, four times as wide.

use std::collections::VecDeque;
use std::ops::Range;

use regex_syntax::hir::Hir;

use super::reach::Reach;
use super::scanner::{MARGIN, Scanner};
use crate::characters::BYTE_ORDER_MARK;
use crate::collection::Span;
use crate::engine::HitRange;
use crate::error::Result;
use crate::query::context::{STEPS_PER_KEPT_HIT, SearchContext, StepBudget, TextWindow};
use crate::query::hit_list::HitList;
use crate::query::tally::{Abort, RawHit, Tally};

/// How many bytes beyond the shortest match a first window reaches.
const FIRST_REACH: usize = 24;
/// The longest reach. Beyond it a scan takes less memory, and likely less time.
const LONGEST_REACH: usize = 1 << 17;
const BYTES_PER_BATCH: usize = 1 << 20;
/// The most candidates that are located at a time.
const CANDIDATES_PER_WAVE: usize = 1 << 16;

/// Candidates that are found but not yet located.
#[derive(Default)]
pub struct Candidates {
    pub ranges: VecDeque<HitRange>,
    /// The [start ranks](crate::query::view::SegmentView::resolve_starts) of the documents that
    /// have a candidate directly after their byte-order mark.
    pub after_boms: VecDeque<HitRange>,
    /// Whether every match starts at a candidate. Otherwise it only contains one.
    pub are_starts: bool,
    /// A range whose `first` is below this holds start ranks, not rows.
    pub documents: usize,
    /// The distance from a row's position to its candidate: 1 if the rows include the symbol before
    /// a match.
    pub shift: usize,
}

impl Candidates {
    pub fn len(&self) -> usize {
        self.ranges
            .iter()
            .chain(&self.after_boms)
            .fold(0, |all, range| all.saturating_add(range.len))
    }

    /// Removes and locates up to `most` candidates. Returns each position with its range's
    /// `pattern` field.
    pub fn take(&mut self, context: &SearchContext, most: usize) -> Result<Vec<(usize, usize)>> {
        let ranges = HitRange::take(&mut self.ranges, most);
        let after_boms = HitRange::take(
            &mut self.after_boms,
            most - ranges.iter().map(|it| it.len).sum::<usize>(),
        );
        let bom_starts = context.resolve_starts(&after_boms)?;
        let (starts, rows) =
            ranges.split_at(ranges.partition_point(|it| it.first < self.documents));
        let starts = context.resolve_starts(starts)?;
        let positions =
            starts.into_iter().chain(context.resolve(rows)?.into_iter().map(|it| it + self.shift));
        Ok(positions
            .chain(bom_starts.into_iter().map(|it| it + BYTE_ORDER_MARK.len()))
            .zip(
                ranges
                    .iter()
                    .chain(&after_boms)
                    .flat_map(|it| std::iter::repeat_n(it.pattern, it.len)),
            )
            .collect())
    }
}

/// Sizes and scans windows, from what an expression tells about the extent of its matches.
pub struct WindowChecker {
    /// The bytes that a match may contain.
    can_contain: [bool; 256],
    shortest: usize,
    longest: usize,
}

/// The text to scan for some candidates that lie close together.
struct Window {
    /// The candidates' indexes in the sorted list of positions.
    candidates: Range<usize>,
    /// The positions of the document.
    whole: Range<usize>,
    /// The positions to scan, without the scanner's margins.
    core: Range<usize>,
}

impl WindowChecker {
    pub fn new(hir: &Hir) -> Self {
        let Reach { can_contain, longest, .. } = Reach::new(hir);
        let shortest = hir.properties().minimum_len().unwrap_or(0).min(LONGEST_REACH);
        Self { can_contain, shortest, longest }
    }

    /// How far a window reaches to the left of a candidate, and to its right.
    fn reaches(&self, reach: usize, are_starts: bool) -> [usize; 2] {
        let reach = (self.shortest + reach).min(self.longest);
        [if are_starts { 0 } else { reach }, reach]
    }

    /// The steps to locate the candidates and extract their first windows.
    pub fn cost(&self, context: &SearchContext, candidates: &Candidates) -> usize {
        let bytes =
            self.reaches(FIRST_REACH, candidates.are_starts).iter().sum::<usize>() + 2 * MARGIN;
        candidates.len().saturating_mul(context.cost_of_check(bytes))
    }

    /// The hits around the candidates; `None` if finding them turns out to cost more than a scan.
    pub fn check(
        &self,
        context: &SearchContext,
        mut candidates: Candidates,
        scanner: &mut Scanner,
        budget: &mut StepBudget,
    ) -> Result<Option<Tally>, Abort> {
        if context.scope.limit == usize::MAX && self.cost(context, &candidates) > budget.remaining {
            return Err(budget.refusal().into());
        }
        let (mut hits, before) = (HitList::default(), budget.remaining);
        let mut wave = context.scope.limit.saturating_mul(4).min(CANDIDATES_PER_WAVE);
        while candidates.len() > 0 && hits.len() < context.scope.limit {
            let mut positions: Vec<_> =
                candidates.take(context, wave)?.into_iter().map(|it| it.0).collect();
            budget.spend(positions.len() * context.cost_of_check(0))?;
            positions.sort_unstable();
            let mut reach = FIRST_REACH;
            while !positions.is_empty() {
                if reach > LONGEST_REACH
                    || before - budget.remaining
                        > context.cost_of_scan() + STEPS_PER_KEPT_HIT * hits.len()
                {
                    return Ok(None);
                }
                let reaches = self.reaches(reach, candidates.are_starts);
                positions =
                    self.check_positions(context, &positions, reaches, scanner, budget, &mut hits)?;
                reach *= 4;
            }
            wave = (4 * wave).min(CANDIDATES_PER_WAVE);
            if context.scope.limit < usize::MAX || candidates.len() == 0 {
                hits.sort();
                hits.dedup(RawHit::eq);
            }
        }
        Ok(Some(Tally {
            count: hits.len(),
            hits: if context.keeps_hits { hits } else { HitList::default() },
        }))
    }

    /// Scans the windows around the sorted `positions`, and adds their matches to `hits`. Returns
    /// the positions whose windows were too narrow.
    fn check_positions(
        &self,
        context: &SearchContext,
        positions: &[usize],
        [left, right]: [usize; 2],
        scanner: &mut Scanner,
        budget: &mut StepBudget,
        hits: &mut HitList,
    ) -> Result<Vec<usize>, Abort> {
        let (mut unsettled, mut next) = (Vec::new(), 0);
        while next < positions.len() {
            let (mut windows, mut spans, mut bytes) = (Vec::new(), Vec::new(), 0);
            while next < positions.len() && bytes < BYTES_PER_BATCH {
                let (first, Span { document, positions: whole }) =
                    (next, context.containing(positions[next])?);
                let mut core = positions[first].saturating_sub(left).max(whole.start)..0;
                while let Some(&position) = positions.get(next).filter(|&&it| {
                    next == first
                        || it < whole.end && it <= core.end + left && core.len() < BYTES_PER_BATCH
                }) {
                    (core.end, next) = ((position + right).min(whole.end), next + 1);
                }
                let with_margins = core.start.saturating_sub(MARGIN).max(whole.start)
                    ..(core.end + MARGIN).min(whole.end);
                bytes += with_margins.len();
                spans.push(Span { document, positions: with_margins });
                windows.push(Window { candidates: first..next, whole, core });
            }
            budget.spend(bytes)?;
            let bytes = context.extract(&spans)?;
            let mut bytes = &bytes[..];
            for (Window { candidates: numbers, whole, core }, span) in
                windows.into_iter().zip(spans)
            {
                let (positions, first, text) =
                    (&positions[numbers], span.positions.start, &bytes[..span.positions.len()]);
                bytes = &bytes[text.len()..];
                let last = positions[positions.len() - 1];
                // Whether no match can cross this side of the window.
                let is_closed = |reach: usize, side: Range<usize>, is_edge: bool| {
                    let beside = &text[side.start - first..side.end - first];
                    is_edge
                        || reach == 0
                        || reach == self.longest
                        || beside.iter().any(|&it| !self.can_contain[usize::from(it)])
                };
                if !is_closed(left, core.start..positions[0], core.start == whole.start)
                    || !is_closed(right, last..core.end, core.end == whole.end)
                {
                    unsettled.extend(positions);
                    continue;
                }
                let window = TextWindow { text, first, core: core.start - first..core.end - first };
                // A match that starts after the last candidate may be cut short here. A later
                // window finds it.
                scanner.scan(&window, true, budget, |hit, budget| {
                    if hit.position <= last { context.keep(hit, hits, budget) } else { Ok(()) }
                })?;
            }
        }
        Ok(unsettled)
    }
}
