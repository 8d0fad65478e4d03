//! Checks the text around the places that every match must touch.
//!
//! A window is wide enough once it has, on either side of its places, a byte that no match holds. One
//! that is not is read again, four times as wide.

use std::collections::VecDeque;
use std::ops::Range;

use regex_syntax::hir::{Class, Hir, HirKind};

use super::scanner::{MARGIN, Scanner};
use crate::collection::Span;
use crate::engine::HitRange;
use crate::error::Result;
use crate::query::BYTE_ORDER_MARK;
use crate::query::context::{Excerpt, KEEP, SearchContext, Tally, Work};
use crate::query::exact::Found;

const FIRST_REACH: usize = 24;
/// Beyond this a scan takes less memory, and likely less time.
const LONGEST_REACH: usize = 1 << 17;
const BYTES_PER_BATCH: usize = 1 << 20;
const PLACES_PER_WAVE: usize = 1 << 16;

/// Places that are found but not yet located.
#[derive(Default)]
pub struct Candidates {
    pub runs: VecDeque<HitRange>,
    /// Ranks among the starts of documents, for the places after their byte-order marks.
    pub after_marks: VecDeque<HitRange>,
    /// Whether each match starts at one. Otherwise it only holds one.
    pub are_starts: bool,
    /// Runs below this are ranks among the starts of documents. The others lie `shift` before their places.
    pub documents: usize,
    pub shift: usize,
}

impl Candidates {
    pub fn len(&self) -> usize {
        self.runs.iter().chain(&self.after_marks).fold(0, |all, run| all.saturating_add(run.len))
    }

    /// Locates the next ones. Each comes with its run's `pattern`.
    pub fn take(&mut self, context: &SearchContext, most: usize) -> Result<Vec<(usize, usize)>> {
        let runs = HitRange::take(&mut self.runs, most);
        let marked = HitRange::take(
            &mut self.after_marks,
            most - runs.iter().map(|it| it.len).sum::<usize>(),
        );
        let marks = context.resolve_starts(marked.iter().flat_map(HitRange::hits).collect())?;
        let (starts, rows) = runs.split_at(runs.partition_point(|it| it.first < self.documents));
        let starts = context.resolve_starts(starts.iter().flat_map(HitRange::hits).collect())?;
        let positions =
            starts.into_iter().chain(context.resolve(rows)?.into_iter().map(|it| it + self.shift));
        Ok(positions
            .chain(marks.into_iter().map(|it| it + BYTE_ORDER_MARK.len()))
            .zip(runs.iter().chain(&marked).flat_map(|it| std::iter::repeat_n(it.pattern, it.len)))
            .collect())
    }
}

/// What an expression tells of how far its matches reach.
pub struct Around {
    /// The bytes that a match may hold.
    can_hold: [bool; 256],
    shortest: usize,
    longest: usize,
}

/// Some of the places, which lie close together, and the text that is read for them.
struct Window {
    places: Range<usize>,
    whole: Range<usize>,
    own: Range<usize>,
}

impl Around {
    pub fn new(hir: &Hir) -> Self {
        let (mut can_hold, mut stack) = ([false; 256], vec![hir]);
        while let Some(hir) = stack.pop() {
            let mut add = |first: u8, last: u8| can_hold[first.into()..=last.into()].fill(true);
            let byte = |it: char, beyond: u8| if it.is_ascii() { it as u8 } else { beyond };
            match hir.kind() {
                HirKind::Literal(bytes) => bytes.0.iter().for_each(|&it| add(it, it)),
                HirKind::Class(Class::Bytes(it)) => {
                    it.iter().for_each(|it| add(it.start(), it.end()))
                }
                HirKind::Class(Class::Unicode(it)) => {
                    it.iter().for_each(|it| add(byte(it.start(), 0x80), byte(it.end(), 0xff)))
                }
                other => stack.extend(other.subs()),
            }
        }
        let lengths = hir.properties();
        let shortest = lengths.minimum_len().unwrap_or(0).min(LONGEST_REACH);
        Self { can_hold, shortest, longest: lengths.maximum_len().unwrap_or(usize::MAX) }
    }

    /// How far a window goes to the left of a place, and to its right.
    fn reaches(&self, reach: usize, are_starts: bool) -> [usize; 2] {
        let reach = (self.shortest + reach).min(self.longest);
        [if are_starts { 0 } else { reach }, reach]
    }

    pub fn cost(&self, context: &SearchContext, candidates: &Candidates) -> usize {
        let bytes =
            self.reaches(FIRST_REACH, candidates.are_starts).iter().sum::<usize>() + 2 * MARGIN;
        candidates.len().saturating_mul(context.cost_of_check(bytes))
    }

    /// `None` if it turns out to cost more than a scan.
    pub fn check(
        &self,
        context: &SearchContext,
        mut candidates: Candidates,
        scanner: &mut Scanner,
        work: &mut Work,
    ) -> Result<Option<Tally>> {
        if context.scope.limit == usize::MAX && self.cost(context, &candidates) > work.left {
            return Err(work.refusal());
        }
        let (mut found, before) = (Vec::new(), work.left);
        let mut wave = context.scope.limit.saturating_mul(4).min(PLACES_PER_WAVE);
        while candidates.len() > 0 && found.len() < context.scope.limit {
            let mut places: Vec<_> =
                candidates.take(context, wave)?.into_iter().map(|it| it.0).collect();
            work.spend(places.len() * context.cost_of_check(0))?;
            places.sort_unstable();
            let mut reach = FIRST_REACH;
            while !places.is_empty() {
                if reach > LONGEST_REACH
                    || before - work.left > 2 * context.cost_of_scan() + KEEP * found.len()
                {
                    return Ok(None);
                }
                let reaches = self.reaches(reach, candidates.are_starts);
                places = self.check_places(context, &places, reaches, scanner, work, &mut found)?;
                reach *= 4;
            }
            wave = (4 * wave).min(PLACES_PER_WAVE);
            if context.scope.limit < usize::MAX || candidates.len() == 0 {
                found.sort_unstable();
                found.dedup();
            }
        }
        Ok(Some(Tally {
            count: found.len(),
            found: if context.keeps { found } else { Vec::new() },
        }))
    }

    /// Gives the places that need wider windows.
    fn check_places(
        &self,
        context: &SearchContext,
        places: &[usize],
        [left, right]: [usize; 2],
        scanner: &mut Scanner,
        work: &mut Work,
        found: &mut Vec<Found>,
    ) -> Result<Vec<usize>> {
        let (mut unsettled, mut next) = (Vec::new(), 0);
        while next < places.len() {
            let (mut windows, mut spans, mut bytes) = (Vec::new(), Vec::new(), 0);
            while next < places.len() && bytes < BYTES_PER_BATCH {
                let (first, Span { document, positions: whole }) =
                    (next, context.containing(places[next])?);
                let mut own = places[first].saturating_sub(left).max(whole.start)..0;
                while let Some(&place) = places.get(next).filter(|&&it| {
                    next == first
                        || it < whole.end && it <= own.end + left && own.len() < BYTES_PER_BATCH
                }) {
                    (own.end, next) = ((place + right).min(whole.end), next + 1);
                }
                let positions = own.start.saturating_sub(MARGIN).max(whole.start)
                    ..(own.end + MARGIN).min(whole.end);
                bytes += positions.len();
                spans.push(Span { document, positions });
                windows.push(Window { places: first..next, whole, own });
            }
            work.spend(bytes)?;
            let bytes = context.extract(&spans)?;
            let mut bytes = &bytes[..];
            for (Window { places: numbers, whole, own }, span) in windows.into_iter().zip(spans) {
                let (places, first, text) =
                    (&places[numbers], span.positions.start, &bytes[..span.positions.len()]);
                bytes = &bytes[text.len()..];
                let last = places[places.len() - 1];
                let is_closed = |reach: usize, side: Range<usize>, is_edge: bool| {
                    let beside = &text[side.start - first..side.end - first];
                    is_edge
                        || reach == 0
                        || reach == self.longest
                        || beside.iter().any(|&it| !self.can_hold[usize::from(it)])
                };
                if !is_closed(left, own.start..places[0], own.start == whole.start)
                    || !is_closed(right, last..own.end, own.end == whole.end)
                {
                    unsettled.extend(places);
                    continue;
                }
                let part = Excerpt { text, first, own: own.start - first..own.end - first };
                // A match that starts later may be cut short here, and has a window of its own.
                scanner.scan(&part, true, work, |hit, work| {
                    if hit.position <= last { context.keep(hit, found, work) } else { Ok(()) }
                })?;
            }
        }
        Ok(unsettled)
    }
}
