//! The context of an inexact search in one segment: access to hits and text, what that costs, and
//! the budget that pays for it.
//!
//! Costs are in *steps*, each about the work of one LF step.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::hit_list::HitList;
use super::tally::{Abort, RawHit, Scope, Tally};
use super::view::SegmentView;
use super::{extract, seams};
use crate::collection::Span;
use crate::engine::{BackwardStepper, HitRange, Query};
use crate::error::{Error, Result};
use crate::index::{Index, Segment, Spelling};
use crate::store::Pager;
use crate::system::stop::Stop;

/// The steps charged for keeping a hit or an SA interval, so that a step takes at most half a byte
/// of memory.
pub const STEPS_PER_KEPT_HIT: usize = 2 * size_of::<RawHit>();
/// The default budget is `MIN_BUDGET`, plus `BUDGET_PER_BYTE` for each byte of the segment.
const MIN_BUDGET: usize = 1 << 28;
const BUDGET_PER_BYTE: usize = 4;
const STEPS_PER_STOP_CHECK: usize = 1 << 16;
const STEPS_PER_PAGER_LOOK: usize = 1 << 12;
const MAX_WAVE: usize = 1 << 16;
const CHUNK_PER_THREAD: usize = 1 << 20;

/// The steps that one pattern may still take in one segment.
pub struct StepBudget<'a> {
    pub remaining: usize,
    total: usize,
    pattern: &'a [u8],
    stop: &'a Stop,
    /// Told of the steps now and then, since single steps bypass the engine's own paging.
    pager: Option<&'a Pager>,
}

/// The steps for one pattern in a text of this length, unless the caller has `given` a number.
fn steps_for(given: Option<usize>, text_len: usize) -> usize {
    given.unwrap_or(MIN_BUDGET + BUDGET_PER_BYTE * text_len)
}

/// The steps for one pattern in all segments together.
pub fn steps_in_all_segments(given: Option<usize>, index: &Index) -> usize {
    let budgets = index.segments.all.iter().map(|it| steps_for(given, it.documents.text_len()));
    budgets.fold(0, usize::saturating_add)
}

impl<'a> StepBudget<'a> {
    pub fn new(total: usize, pattern: &'a [u8], stop: &'a Stop) -> Self {
        Self { remaining: total, total, pattern, stop, pager: None }
    }

    /// Fails if the budget is exhausted, and now and then checks whether the caller wants to stop.
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let before = self.remaining;
        self.remaining = before.checked_sub(steps).ok_or_else(|| self.refusal())?;
        let changed = before ^ self.remaining;
        if changed < STEPS_PER_PAGER_LOOK {
            return Ok(());
        }
        self.pager.iter().for_each(|it| _ = it.expect_reads(0));
        if changed < STEPS_PER_STOP_CHECK { Ok(()) } else { self.stop.check_stop() }
    }

    #[cold]
    pub fn refusal(&self) -> Error {
        Error::OverBudget { pattern: Error::excerpt(self.pattern), budget: self.total as u64 }
    }
}

/// Charges `more` hits to the budget, and to the hits that all tasks of the batch have `kept`.
#[inline]
pub fn charge_hits(
    more: usize,
    budget: &mut StepBudget,
    kept: Option<&AtomicUsize>,
    scope: Scope,
) -> Result<(), Abort> {
    budget.spend(more.saturating_mul(STEPS_PER_KEPT_HIT))?;
    match kept.is_some_and(|kept| kept.fetch_add(more, Relaxed) + more > scope.max_kept) {
        true => Err(Abort::TooManyHits),
        false => Ok(()),
    }
}

/// Fails unless the index can check a candidate in the text.
pub fn require_text(index: &Index) -> Result<()> {
    let query = "check the text, as this search must";
    let lacking = |option| Err(index.named(Error::MissingParts { path: None, query, option }));
    index.segments.first().engine.lacks(Query::Extract).map_or(Ok(()), lacking)
}

/// A stretch of one document's text: a core, with a margin on either side where the document has
/// one.
pub struct TextWindow<'a> {
    pub text: &'a [u8],
    /// The position of `text[0]`.
    pub first: usize,
    /// The core's offsets in `text`.
    pub core: Range<usize>,
}

/// Everything that a search needs to work in one segment.
pub struct SearchContext<'a> {
    pub index: &'a Index,
    segment: &'a Segment,
    pub view: SegmentView<'a>,
    pub stepper: Option<&'a dyn BackwardStepper>,
    pub scope: Scope,
    /// The cores around the seams, whose hits are found elsewhere.
    pub seam_cores: &'a [Range<usize>],
    /// Whether hits are kept, and not only counted.
    pub keeps_hits: bool,
    /// The number of hits that all tasks of the batch have kept, for [`Scope::max_kept`].
    kept: Option<&'a AtomicUsize>,
    /// The steps allowed for each pattern.
    budget: usize,
}

impl<'a> SearchContext<'a> {
    pub fn new(
        index: &'a Index,
        segment: &'a Segment,
        scope: Scope,
        kept: Option<&'a AtomicUsize>,
        budget: Option<usize>,
    ) -> Self {
        let budget = steps_for(budget, segment.documents.text_len());
        let view = SegmentView::new(index, segment);
        Self {
            index,
            segment,
            view,
            stepper: view.stepper(),
            scope,
            seam_cores: &[],
            keeps_hits: kept.is_some(),
            kept,
            budget,
        }
    }

    /// A fresh budget for a pattern.
    pub fn budget<'p>(&'p self, pattern: &'p [u8]) -> StepBudget<'p> {
        let pager = self.segment.file.pager().map(|it| &**it);
        StepBudget { pager, ..StepBudget::new(self.budget, pattern, &self.index.stop) }
    }

    /// Whether the index can extract.
    pub fn has_text(&self) -> bool {
        self.segment.engine.lacks(Query::Extract).is_none()
    }

    /// Whether some of the segment's hits do not count, so that each must be located and passed to
    /// [`Self::record`] or [`Self::keep`].
    pub fn hides_hits(&self) -> bool {
        !self.index.is_as_stored()
    }

    #[inline]
    fn is_hidden(&self, hit: RawHit) -> bool {
        let is_elsewhere = |position| seams::is_in_core(self.seam_cores, position);
        self.hides_hits() && self.index.searched_position(hit.position).is_none_or(is_elsewhere)
    }

    fn searched_bytes(&self) -> usize {
        self.index.searched_bytes_in(self.segment)
    }

    /// The steps to extract all searched documents of the segment.
    pub fn cost_of_scan(&self) -> usize {
        self.segment.cost_of_reading(self.searched_bytes())
    }

    /// Whether a scan of the segment takes less time than so many steps.
    pub fn is_scan_quicker(&self, steps: usize) -> bool {
        extract::is_scan_quicker(self.index, self.segment, self.searched_bytes(), steps)
    }

    /// The steps to tell which of so many hits count.
    pub fn cost_of_sifting(&self, hits: usize) -> usize {
        let may_scan = self.hides_hits() && self.has_text() && self.scope.limit == usize::MAX;
        if may_scan { hits.saturating_mul(self.segment.cost_of_locating()) } else { 0 }
    }

    /// Ends the search if its caller can scan for lines in less time than `steps` and so many hits
    /// would take. That scan covers all segments, so a small segment has no say.
    pub fn yield_to_line_scan(&self, steps: usize, hits: usize) -> Result<(), Abort> {
        let Some(per_hit) = self.scope.cost_per_line_hit else { return Ok(()) };
        let has_say = 2 * self.index.segments.all.len() * self.searched_bytes()
            >= self.index.searched_bytes();
        let steps = steps.saturating_add(hits.saturating_mul(per_hit));
        match has_say && self.cost_of_scan() <= self.budget && self.is_scan_quicker(steps) {
            true => Err(Abort::ScanIsQuicker),
            false => Ok(()),
        }
    }

    /// The steps to locate one hit, and extract `bytes` bytes there.
    pub fn cost_of_check(&self, bytes: usize) -> usize {
        let walks = self.segment.options.sample_rate() as usize / 2 + self.segment.extract_walk();
        8 + self.segment.cost_of_reading(bytes) + walks.min(self.segment.documents.text_len())
    }

    /// Whether the tally has reached the limit.
    pub fn is_full(&self, tally: &Tally) -> bool {
        tally.count >= self.scope.limit
    }

    /// Counts a hit, and keeps it if hits are wanted and the limit allows.
    #[inline]
    pub fn record(
        &self,
        hit: RawHit,
        tally: &mut Tally,
        budget: &mut StepBudget,
    ) -> Result<(), Abort> {
        if !self.keeps_hits || tally.hits.len() >= self.scope.limit {
            tally.count += usize::from(!self.is_hidden(hit));
            return Ok(());
        }
        self.keep(hit, &mut tally.hits, budget).map(|()| tally.count = tally.hits.len())
    }

    /// Appends a hit. In a search for lines it replaces the last hit, if it contains that hit.
    #[inline]
    pub fn keep(
        &self,
        hit: RawHit,
        hits: &mut HitList,
        budget: &mut StepBudget,
    ) -> Result<(), Abort> {
        if self.is_hidden(hit) {
            return Ok(());
        }
        match self.scope.within_lines && hits.last().is_some_and(|last| hit.contains(&last)) {
            true => hits.truncate(hits.len() - 1),
            false => self.charge_hits(1, budget)?,
        }
        Ok(hits.push(hit)?)
    }

    /// Charges `more` hits that will be kept to the budget and to [`Scope::max_kept`].
    #[inline]
    pub fn charge_hits(&self, more: usize, budget: &mut StepBudget) -> Result<(), Abort> {
        charge_hits(more, budget, self.kept, self.scope)
    }

    /// The positions of the ranges' hits, range after range.
    pub fn resolve(&self, ranges: &[HitRange]) -> Result<Vec<usize>> {
        self.view.positions(ranges, self.index.threads)
    }

    /// Locates a wave of hits at a time, and records them until the tally is full. `next_wave` gets a
    /// number of hits, and gives at most so many, or none at the end.
    pub fn record_in_waves(
        &self,
        next_wave: &mut dyn FnMut(usize) -> Result<Vec<RawHit>>,
        tally: &mut Tally,
        budget: &mut StepBudget,
    ) -> Result<(), Abort> {
        let mut len = self.scope.limit.min(MAX_WAVE);
        while !self.is_full(tally)
            && let wave @ [_, ..] = &next_wave(len)?[..]
        {
            wave.iter().try_for_each(|&hit| self.record(hit, tally, budget))?;
            len = (4 * len).min(MAX_WAVE);
        }
        Ok(())
    }

    /// The positions of the documents with these ranges of [start
    /// ranks](SegmentView::resolve_starts).
    pub fn resolve_starts(&self, ranges: &[HitRange]) -> Result<Vec<usize>> {
        let mut ranks: Vec<_> = ranges.iter().flat_map(HitRange::hits).collect();
        self.view.resolve_starts(&mut ranks).map(|()| ranks)
    }

    /// The whole document that holds a position.
    pub fn containing(&self, position: usize) -> Result<Span> {
        self.index.segments.containing(position).holding(position)
    }

    /// The spans' text back to back, normalized as patterns are.
    pub fn extract(&self, spans: &[Span]) -> Result<Vec<u8>> {
        extract::stored_spans(self.index, None, spans).map(|bytes| self.normalized(bytes))
    }

    /// Undoes the original case that extraction restores, and spells U as T where the segment has
    /// both.
    fn normalized(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        if self.index.ignores_case() {
            bytes.make_ascii_uppercase();
        }
        if self.view.is_mixed() {
            bytes.iter_mut().for_each(|byte| *byte = Spelling::Mixed.respell(*byte));
        }
        bytes
    }

    /// Passes the segment's searched text to `take` in windows, from the end to the start, until
    /// `take` returns false. The cores of the windows tile the text, and the margins have up to
    /// `left` and `right` bytes.
    pub fn scan(
        &self,
        [left, right]: [usize; 2],
        mut take: impl FnMut(TextWindow) -> Result<bool, Abort>,
    ) -> Result<(), Abort> {
        let (mut rest, mut table) = (self.segment.positions(), None);
        // With a limit the scan may end early, so only the bytes that it really extracts count
        // towards verifying.
        if self.scope.limit == usize::MAX && !self.index.is_filtered() {
            self.index.verifier().before_reading(&rest)?;
        }
        let chunk = (CHUNK_PER_THREAD * self.index.threads).max(right);
        for number in 0.. {
            // The first chunk is extracted without a table, in case the search ends there.
            if number == 1 {
                table = extract::table_for(
                    self.index,
                    self.segment,
                    rest.len().min(self.searched_bytes()),
                );
            }
            let (mut room, mut spans, mut cores) = (chunk, Vec::new(), Vec::new());
            while room > 0 && !rest.is_empty() {
                let Span { document, positions: whole } = self.containing(rest.end - 1)?;
                if self.index.searched_position(whole.start).is_none() {
                    rest.end = whole.start.max(rest.start);
                    continue;
                }
                let core = whole.start.max(rest.end.saturating_sub(room))..rest.end;
                room -= core.len();
                let wide = core.start.saturating_sub(left).max(whole.start)
                    ..(core.end + right).min(whole.end);
                rest.end = core.start;
                cores.push(core.start - wide.start..core.end - wide.start);
                spans.push(Span { document, positions: wide });
            }
            let bytes = self.normalized(extract::stored_spans(self.index, table.as_ref(), &spans)?);
            let mut bytes = &bytes[..];
            for (Span { positions, .. }, core) in spans.into_iter().zip(cores) {
                let text;
                (text, bytes) = bytes.split_at(positions.len());
                if !take(TextWindow { text, first: positions.start, core })? {
                    return Ok(());
                }
            }
            if rest.is_empty() {
                break;
            }
        }
        Ok(())
    }
}
