//! How the answers of an index's segments make the answer for all that they store. The modules above
//! then allow for removed documents, seams and filters.
//!
//! No stored document spans two segments, and no match spans two documents. So:
//!
//! | Query | Rule | Here |
//! |---|---|---|
//! | count | The counts add up. | [`count`], [`count_many`] |
//! | a cursor's count | The sizes of the SA intervals add up. | [`count_intervals`] |
//! | whether a byte occurs | It does if it occurs in any segment. | [`may_occur`] |
//! | matching statistics | The longest match of any segment wins. | [`longest_suffixes`] |
//! | locate | Hits are concatenated in segment order, which is document order, up to the limit. | [`merge_ranges`] |
//! | inexact search | Counts add up, and hits are concatenated in the same way. | [`append_tally`] |
//!
//! Extraction needs no rule: [`Segments`](crate::index::Segments) sends each span to its segment.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::hit_list::HitList;
use super::pattern::normalize;
use super::tally::{RawHit, Scope, Tally};
use super::view::SegmentView;
use crate::engine::{HitRange, Query};
use crate::error::{Error, Result};
use crate::index::{Index, Segment};
use crate::system::allocate::zeroed;
use crate::system::parallel;

/// Fewer searches than this, over all segments together, take less time than starting a thread.
const SEARCHES_FOR_THREADS: usize = 32;

/// A segment's number, and an SA interval of that segment.
pub type SegmentInterval = (usize, Range<usize>);

/// The threads that are worth starting to search every segment for so many patterns.
#[inline]
pub fn threads_for(index: &Index, patterns: usize) -> usize {
    if patterns * index.segments.all.len() < SEARCHES_FOR_THREADS { 1 } else { index.threads }
}

/// Counts a pattern that need not be normalized.
#[inline]
pub fn count(index: &Index, pattern: &[u8]) -> Result<u64> {
    index.require(Query::Count)?;
    let pattern = normalize(index, pattern)?;
    let count = |segment: &Segment| SegmentView::new(index, segment).count(&pattern);
    match threads_for(index, 1) {
        1 => index.segments.all.iter().map(count).sum(),
        threads => parallel::map(threads, index.segments.all.iter(), count).into_iter().sum(),
    }
}

/// Counts patterns that need not be normalized. A task is one chunk of the patterns in one segment.
pub fn count_many(index: &Index, patterns: &[&[u8]]) -> Result<Vec<u64>> {
    index.require(Query::Count)?;
    let (mut totals, segments) = (zeroed::<u64>(patterns.len())?, &index.segments.all);
    let per_task = index.segments.first().engine.patterns_per_task();
    let chunks: Vec<_> =
        patterns.chunks(per_task).zip(totals.chunks_mut(per_task).map(Mutex::new)).collect();
    let threads = threads_for(index, patterns.len());
    parallel::try_each(threads, 0..chunks.len() * segments.len(), |task| {
        index.stop.check_stop()?;
        let view = SegmentView::new(index, &segments[task / chunks.len()]);
        let (patterns, totals) = &chunks[task % chunks.len()];
        let patterns =
            patterns.iter().map(|it| normalize(index, it)).collect::<Result<Vec<_>>>()?;
        let patterns: Vec<_> = patterns.iter().map(|it| &**it).collect();
        let mut counts = vec![0; patterns.len()];
        view.count_many(&patterns, &mut counts)?;
        let mut totals = totals.lock().unwrap_or_else(PoisonError::into_inner);
        totals.iter_mut().zip(counts).for_each(|(total, count)| *total += count);
        Ok(())
    })?;
    drop(chunks);
    Ok(totals)
}

/// The count of the pattern that has these SA intervals.
pub fn count_intervals(intervals: &[SegmentInterval]) -> u64 {
    intervals.iter().map(|(_, rows)| rows.len() as u64).sum()
}

/// A count of the segments, less that of the removal segments.
pub fn subtract(index: &Index, stored: u64, removed: u64) -> Result<u64> {
    let contradiction = || index.named(Error::damaged("more is removed from it than it holds"));
    stored.checked_sub(removed).ok_or_else(contradiction)
}

/// False only if the alphabets show that a normalized byte does not occur.
pub fn may_occur(index: &Index, byte: u8) -> bool {
    SegmentView::all(index).any(|view| view.may_occur(byte))
}

/// For each normalized pattern, the length of its longest suffix that occurs.
pub fn longest_suffixes(index: &Index, patterns: &[&[u8]]) -> Result<Vec<usize>> {
    let mut lengths = vec![0; patterns.len()];
    for view in SegmentView::all(index) {
        view.raise_to_longest_suffixes(patterns, &mut lengths)?;
    }
    Ok(lengths)
}

/// Orders hit ranges by pattern and then by segment, and cuts each pattern's to `limit` hits.
///
/// A range's `pattern` field holds `pattern * segments + segment`. The ranges of a single segment
/// must be in order already.
pub fn merge_ranges(ranges: &mut Vec<HitRange>, segments: usize, limit: usize) {
    if segments > 1 {
        ranges.sort_unstable_by_key(|range| (range.pattern, range.first));
    }
    let (mut pattern, mut allowed) = (usize::MAX, 0);
    ranges.retain_mut(|range| {
        if range.pattern / segments != pattern {
            (pattern, allowed) = (range.pattern / segments, limit);
        }
        range.len = range.len.min(allowed);
        allowed -= range.len;
        range.len > 0
    });
}

/// Sorts hits, and in a search for lines drops those that lie within another.
pub fn sort_hits(hits: &mut HitList, scope: Scope) {
    hits.sort();
    if scope.within_lines {
        hits.dedup(RawHit::contains);
    }
}

/// Adds a pattern's tally in the next segment to its `total`, whose hits stay sorted and within the
/// limit.
pub fn append_tally(total: &mut Tally, mut next: Tally, scope: Scope) -> Result<()> {
    next.hits.truncate(scope.limit - total.hits.len());
    sort_hits(&mut next.hits, scope);
    total.count += next.count;
    if total.hits.len() == 0 {
        total.hits = next.hits;
        return Ok(());
    }
    total.hits.extend(next.hits.iter())
}
