//! One segment as queries see it. Every count of a string, hit range and position that a query gets
//! from a segment passes through [`SegmentView`]. Extraction does not. Nor do the SA intervals that
//! a branching search derives with [`SegmentView::stepper`], whose sizes it may add up as a count.

use std::cell::Cell;
use std::ops::Range;

use super::mixed::{MixedSearch, Take};
use crate::bits::partition_point;
use crate::engine::{BackwardStepper, Engine, HitRange};
use crate::error::{Error, Result};
use crate::index::{Index, Segment, Spelling};
use crate::system::allocate::{reserve, zeroed};
use crate::system::parallel;
use crate::system::stop::Stop;

const HITS_PER_TASK: usize = 1 << 12;

/// Wraps a segment's [`Engine`]. It matches T with U where the text has both, turns the segment's
/// positions into those of the index, and names the segment's file in errors.
///
/// Patterns must be [normalized](super::pattern::normalize).
#[derive(Clone, Copy)]
pub struct SegmentView<'a> {
    segment: &'a Segment,
    stop: &'a Stop,
    pub spelling: Spelling,
}

impl<'a> SegmentView<'a> {
    #[inline]
    pub fn new(index: &'a Index, segment: &'a Segment) -> Self {
        Self { segment, stop: &index.stop, spelling: index.spelling_in(segment) }
    }

    /// A view of each segment, in order.
    pub fn all(index: &'a Index) -> impl Iterator<Item = Self> {
        index.segments.all.iter().map(|segment| Self::new(index, segment))
    }

    /// A view that takes T and U as they are, for patterns that list their spellings themselves.
    pub fn verbatim(self) -> Self {
        Self { spelling: Spelling::Distinct, ..self }
    }

    /// Whether the segment has both T and U, and they are one letter.
    #[inline]
    pub fn is_mixed(&self) -> bool {
        self.spelling == Spelling::Mixed
    }

    /// Single backward-search steps, if the kind has them.
    pub fn stepper(&self) -> Option<&'a dyn BackwardStepper> {
        self.engine().stepper()
    }

    #[inline]
    pub fn count(&self, pattern: &[u8]) -> Result<u64> {
        if !self.is_mixed() {
            return self.named(self.engine().count(pattern)).map(|count| count as u64);
        }
        let mut count = [0];
        self.count_many(&[pattern], &mut count).map(|()| count[0])
    }

    pub fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        if !self.is_mixed() {
            return self.named(self.engine().count_many(patterns, counts));
        }
        counts.fill(0);
        self.named(self.mixed().find(patterns, &mut |range| {
            counts[range.pattern] = counts[range.pattern].saturating_add(range.len as u64);
            Ok(true)
        }))
    }

    fn occurs(&self, pattern: &[u8]) -> Result<bool> {
        Ok(self.find(&[pattern], 1)?.iter().any(|range| range.len > 0))
    }

    /// False only if the segment's alphabet lacks the byte.
    pub fn may_occur(&self, byte: u8) -> bool {
        self.stepper().is_none_or(|stepper| {
            self.spelling.stored_bytes(byte).any(|it| stepper.alphabet().symbol(it).is_some())
        })
    }

    /// The steps of an engine that stores each document back to front, as one of tokens does.
    pub fn reversed_stepper(&self) -> Option<&'a dyn BackwardStepper> {
        self.engine().reversed_stepper()
    }

    /// Raises each length to that of the longest suffix of its pattern that occurs. In an index of tokens the
    /// patterns must be back to front.
    pub fn raise_to_longest_suffixes(
        &self,
        patterns: &[&[u8]],
        lengths: &mut [usize],
    ) -> Result<()> {
        if let Some(stepper) =
            self.stepper().or(self.reversed_stepper()).filter(|_| !self.is_mixed())
        {
            for ((length, pattern), rows) in
                lengths.iter_mut().zip(patterns).zip(stepper.intervals(patterns))
            {
                let unmatched = if rows.is_empty() { rows.start } else { 0 };
                *length = pattern.len().saturating_sub(unmatched).max(*length);
            }
            return Ok(());
        }
        for (pattern, length) in patterns.iter().zip(lengths) {
            *length = last_that_holds(*length + 1..pattern.len() + 1, &|len| {
                self.occurs(&pattern[pattern.len() - len..])
            })?;
        }
        Ok(())
    }

    /// Each pattern's hit ranges, in the order of the patterns. The search for a pattern may stop
    /// once it has `limit` hits.
    pub fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>> {
        if !self.is_mixed() {
            return self.named(self.engine().find(patterns, limit));
        }
        let (mut ranges, mut wanted) = (Vec::new(), vec![limit; patterns.len()]);
        self.named(self.mixed().find(patterns, &mut |range| {
            reserve(&mut ranges, 1)?;
            ranges.push(range);
            wanted[range.pattern] = wanted[range.pattern].saturating_sub(range.len);
            Ok(wanted[range.pattern] > 0)
        }))?;
        ranges.sort_unstable_by_key(|range| (range.pattern, range.first));
        Ok(ranges)
    }

    /// Passes one pattern's hit ranges to `take` as they are found, until it returns false.
    pub fn find_each(&self, pattern: &[u8], take: Take) -> Result<()> {
        self.named(match self.is_mixed() {
            true => self.mixed().find(&[pattern], take),
            false => self.engine().find_each(pattern, take),
        })
    }

    /// Backward search for the pattern, starting from the SA interval `rows`. Returns a non-empty
    /// interval for each spelling that occurs.
    pub fn extend_left(
        &self,
        stepper: &dyn BackwardStepper,
        pattern: &[u8],
        rows: Range<usize>,
    ) -> Result<Vec<Range<usize>>> {
        if !self.is_mixed() {
            let (matched, rows) = stepper.extend_by(pattern, rows);
            let occurs = matched == pattern.len() && !rows.is_empty();
            return Ok(Vec::from_iter(occurs.then_some(rows)));
        }
        let mut intervals = Vec::new();
        self.named(self.mixed().search_backward(stepper, &[pattern], rows, &mut |range| {
            reserve(&mut intervals, 1)?;
            intervals.push(range.hits());
            Ok(true)
        }))?;
        Ok(intervals)
    }

    /// Fills `positions` with the ranges' hits, range after range, as positions in the whole index.
    pub fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        self.named(self.engine().resolve(ranges, positions))?;
        self.shift_into_index(positions)
    }

    /// As [`Self::resolve`], for any number of hits, on so many threads.
    pub fn positions(&self, ranges: &[HitRange], threads: usize) -> Result<Vec<usize>> {
        let mut positions = zeroed(ranges.iter().map(|range| range.len).sum())?;
        let mut pending = ranges.iter().copied().collect();
        let tasks = positions
            .chunks_mut(HITS_PER_TASK)
            .map(|output| (HitRange::take(&mut pending, output.len()), output));
        parallel::try_each(threads, tasks, |(ranges, output)| {
            self.stop.check_stop()?;
            self.resolve(&ranges, output)
        })?;
        Ok(positions)
    }

    /// Replaces *start ranks* by the positions of their documents in the whole index. A
    /// backward-search step by the separator gives such ranks in place of rows.
    pub fn resolve_starts(&self, ranks: &mut [usize]) -> Result<()> {
        self.named(self.stepper().map_or(Ok(()), |stepper| stepper.locate_document_starts(ranks)))?;
        self.shift_into_index(ranks)
    }

    fn shift_into_index(&self, positions: &mut [usize]) -> Result<()> {
        let whole = self.segment.positions();
        for position in positions {
            if *position >= whole.len() {
                return self.named(Err(misplaced_hit()));
            }
            *position += whole.start;
        }
        Ok(())
    }

    #[inline]
    fn engine(&self) -> &'a dyn Engine {
        &*self.segment.engine
    }

    fn mixed(&self) -> MixedSearch<'a> {
        MixedSearch { segment: self.segment, stop: self.stop }
    }

    #[inline]
    fn named<T>(&self, result: Result<T>) -> Result<T> {
        result.map_err(|error| self.segment.named(error))
    }
}

/// A binary search for the last of `lengths` of which something `holds`, such as that a suffix occurs; one
/// less than their first if there is none.
pub fn last_that_holds(
    lengths: Range<usize>,
    holds: &dyn Fn(usize) -> Result<bool>,
) -> Result<usize> {
    // The search's predicate cannot fail, so an error is set aside.
    let failure = Cell::new(None);
    let holds = |len| holds(len).unwrap_or_else(|error| failure.replace(Some(error)).is_some());
    let last = partition_point(lengths, holds) - 1;
    failure.take().map_or(Ok(last), Err)
}

pub fn misplaced_hit() -> Error {
    Error::damaged("a hit lies outside its document")
}
