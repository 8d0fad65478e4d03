//! One segment of an index as a search sees it: what it can do, and what that costs.
//!
//! Costs are in *steps*, each about one move from row to row.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::collection::Span;
use crate::engine::{HitRange, Query, Stepper};
use crate::error::{Error, Result, reserve, zeroed};
use crate::index::{Index, Segment, Spelling};
use crate::query::exact::{Found, Lookup, Scope};
use crate::system::parallel;
use crate::system::stop::Stop;

/// The cost of keeping a hit or a range of rows, so that a step takes at most half a byte.
pub const KEEP: usize = 2 * size_of::<Found>();
const LEAST_BUDGET: usize = 1 << 28;
const BUDGET_PER_BYTE: usize = 4;
const STEPS_PER_LOOK: usize = 1 << 16;
const HITS_PER_TASK: usize = 1 << 12;
const CHUNK_PER_THREAD: usize = 1 << 20;

/// A pattern's hits. Unless they are kept, only their number.
#[derive(Clone, Default)]
pub struct Tally {
    pub count: usize,
    pub found: Vec<Found>,
}

impl Tally {
    /// Adds those of a later segment.
    pub fn add(&mut self, mut later: Self, scope: Scope) -> Result<()> {
        later.found.truncate(scope.limit - self.found.len());
        later.found.sort_unstable();
        if scope.within_lines {
            later.found.dedup_by(|later, kept| kept.holds(later));
        }
        self.count += later.count;
        if self.found.is_empty() {
            self.found = later.found;
        } else {
            reserve(&mut self.found, later.found.len())?;
            self.found.append(&mut later.found);
        }
        Ok(())
    }
}

/// The steps that are left for one pattern.
pub struct Work<'a> {
    pub left: usize,
    budget: usize,
    pattern: &'a [u8],
    stop: &'a Stop,
}

impl Work<'_> {
    #[inline]
    pub fn spend(&mut self, steps: usize) -> Result<()> {
        let before = self.left;
        self.left = before.checked_sub(steps).ok_or_else(|| self.refusal())?;
        if before ^ self.left < STEPS_PER_LOOK { Ok(()) } else { self.stop.go_on() }
    }

    #[cold]
    pub fn refusal(&self) -> Error {
        Error::OverBudget { pattern: Error::excerpt(self.pattern), budget: self.budget as u64 }
    }
}

/// A part of one document, with some bytes on either side where the document has them.
pub struct Excerpt<'a> {
    pub text: &'a [u8],
    /// The position of the first of those bytes.
    pub first: usize,
    /// The part's places among them.
    pub own: Range<usize>,
}

pub struct SearchContext<'a> {
    pub index: &'a Index,
    pub segment: &'a Segment,
    pub lookup: Lookup<'a>,
    pub stepper: Option<&'a dyn Stepper>,
    pub scope: Scope,
    /// Whether hits are kept, and not only counted.
    pub keeps: bool,
    /// The hits that all searches of this batch have kept.
    kept: Option<&'a AtomicUsize>,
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
        let budget =
            budget.unwrap_or(LEAST_BUDGET + BUDGET_PER_BYTE * segment.documents.text_len());
        Self {
            index,
            segment,
            lookup: index.lookup(segment),
            stepper: segment.engine.stepper(),
            scope,
            keeps: kept.is_some(),
            kept,
            budget,
        }
    }

    pub fn work<'p>(&'p self, pattern: &'p [u8]) -> Work<'p> {
        Work { left: self.budget, budget: self.budget, pattern, stop: &self.index.stop }
    }

    pub fn has_text(&self) -> bool {
        self.segment.engine.lacks(Query::Extract).is_none()
    }

    pub fn positions(&self) -> Range<usize> {
        self.segment.first_position..self.segment.first_position + self.segment.documents.text_len()
    }

    pub fn cost_of_scan(&self) -> usize {
        self.segment.documents.text_len()
    }

    /// Of locating one hit, and extracting so many bytes there.
    pub fn cost_of_check(&self, bytes: usize) -> usize {
        8 + bytes + (self.segment.options.sample_rate() as usize).min(self.cost_of_scan())
    }

    pub fn is_full(&self, tally: &Tally) -> bool {
        tally.count >= self.scope.limit
    }

    #[inline]
    pub fn note(&self, found: Found, tally: &mut Tally, work: &mut Work) -> Result<()> {
        if !self.keeps || tally.found.len() >= self.scope.limit {
            tally.count += 1;
            return Ok(());
        }
        self.keep(found, &mut tally.found, work).map(|()| tally.count = tally.found.len())
    }

    /// Among lines, a match takes the place of the last one if it holds that.
    #[inline]
    pub fn keep(&self, found: Found, all: &mut Vec<Found>, work: &mut Work) -> Result<()> {
        if all.pop_if(|last| self.scope.within_lines && found.holds(last)).is_none() {
            self.make_room(1, all, work)?;
        }
        all.push(found);
        Ok(())
    }

    #[inline]
    pub fn make_room(&self, hits: usize, all: &mut Vec<Found>, work: &mut Work) -> Result<()> {
        work.spend(hits.saturating_mul(KEEP))?;
        if self.kept.is_some_and(|kept| kept.fetch_add(hits, Relaxed) + hits > self.scope.most_kept)
        {
            return Err(Error::Stopped);
        }
        reserve(all, hits)
    }

    /// Fails unless the text is there.
    pub fn require_text(&self) -> Result<()> {
        let query = "check the text, as this search must";
        let lacking = |option| Err(Error::MissingParts { path: None, query, option });
        self.segment.engine.lacks(Query::Extract).map_or(Ok(()), lacking)
    }

    /// The positions of the runs' hits, run after run.
    pub fn resolve(&self, runs: &[HitRange]) -> Result<Vec<usize>> {
        let mut positions = zeroed(runs.iter().map(|run| run.len).sum())?;
        let mut left = runs.iter().copied().collect();
        let tasks = positions
            .chunks_mut(HITS_PER_TASK)
            .map(|own| (HitRange::take(&mut left, own.len()), own));
        parallel::try_each(self.index.threads(), tasks, |(runs, own)| {
            self.index.stop.go_on()?;
            self.segment.engine.resolve(&runs, own)
        })?;
        self.place(&mut positions).map(|()| positions)
    }

    /// The positions of documents, from their ranks among all starts.
    pub fn resolve_starts(&self, mut ranks: Vec<usize>) -> Result<Vec<usize>> {
        self.stepper.iter().try_for_each(|it| it.place_starts(&mut ranks))?;
        self.place(&mut ranks).map(|()| ranks)
    }

    /// Makes the segment's own positions those of the index.
    fn place(&self, positions: &mut [usize]) -> Result<()> {
        for position in positions {
            if *position >= self.segment.documents.text_len() {
                return Err(Error::damaged("a hit lies outside its document"));
            }
            *position += self.segment.first_position;
        }
        Ok(())
    }

    /// The whole document that holds a position.
    pub fn containing(&self, position: usize) -> Result<Span> {
        let span = self.index.segments.containing(position);
        match span.positions.contains(&position) {
            true => Ok(span),
            false => Err(Error::damaged("its documents are out of order")),
        }
    }

    /// The spans' bytes as they are searched, back to back.
    pub fn extract(&self, spans: &[Span]) -> Result<Vec<u8>> {
        self.index.extract_spans(spans).map(|bytes| self.as_searched(bytes))
    }

    fn as_searched(&self, mut bytes: Vec<u8>) -> Vec<u8> {
        if self.index.ignores_case() {
            bytes.make_ascii_uppercase();
        }
        if self.lookup.is_mixed() {
            bytes.iter_mut().for_each(|byte| *byte = Spelling::Mixed.respell(*byte));
        }
        bytes
    }

    /// Hands over all the text, the last part first, until `take` is false. Each part has up to so many
    /// more bytes on its left and its right.
    pub fn scan(
        &self,
        [left, right]: [usize; 2],
        mut take: impl FnMut(Excerpt) -> Result<bool>,
    ) -> Result<()> {
        let (mut rest, mut table) = (self.positions(), None);
        // With a limit the scan may end early, so only what it extracts counts.
        if self.scope.limit == usize::MAX {
            self.index.verify_before_reading(&rest)?;
        }
        let chunk = (CHUNK_PER_THREAD * self.index.threads()).max(right);
        for number in 0.. {
            // The first chunk comes without a table, for a search that needs no more.
            if number == 1 {
                table = self.index.step_table(&rest);
            }
            let (start, mut spans, mut parts) =
                (rest.end.saturating_sub(chunk).max(rest.start), Vec::new(), Vec::new());
            while rest.end > start {
                let Span { document, positions: whole } = self.containing(rest.end - 1)?;
                let own = whole.start.max(start)..rest.end;
                let wide = own.start.saturating_sub(left).max(whole.start)
                    ..(own.end + right).min(whole.end);
                rest.end = own.start;
                parts.push(own.start - wide.start..own.end - wide.start);
                spans.push(Span { document, positions: wide });
            }
            let bytes = self.as_searched(self.index.extract_by(table.as_ref(), &spans)?);
            let mut bytes = &bytes[..];
            for (Span { positions, .. }, own) in spans.into_iter().zip(parts) {
                let text;
                (text, bytes) = bytes.split_at(positions.len());
                if !take(Excerpt { text, first: positions.start, own })? {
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
