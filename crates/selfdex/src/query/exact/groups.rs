//! The two halves of an exact locate, over all segments and threads: finding hit ranges, and
//! resolving them to positions.
//!
//! A *group* is one pattern's hits in one segment. Groups are numbered by pattern and then by
//! segment, and the `pattern` field of a [`HitRange`] here holds its group's number.

use std::collections::VecDeque;

use super::request::Request;
use crate::engine::HitRange;
use crate::error::Result;
use crate::index::{Index, Segment};
use crate::query::combine;
use crate::query::view::SegmentView;
use crate::system::allocate::{reserve, zeroed};
use crate::system::parallel;
use crate::system::short_sort::sort_short;

/// Fewer hits than this are not worth a thread.
const HITS_PER_TASK: usize = 4096;
/// Bounds the groups of one call to [`find`], for each thread.
const MAX_GROUPS: usize = 1 << 17;
/// The `first` of a placeholder for a group with too many hit ranges to keep, as the LZ-index can
/// have. Such a group is searched for again, and goes straight into a bitmap.
pub const UNLISTED: usize = usize::MAX;
/// A group with no more hit ranges than this is never [`UNLISTED`].
const FEW_RANGES: usize = if cfg!(test) { 100 } else { 1 << 16 };

/// A group's pattern number and segment.
pub fn split(index: &Index, group: usize) -> (usize, &Segment) {
    let segments = &index.segments.all;
    (group / segments.len(), &segments[group % segments.len()])
}

/// Searches for some of the request's patterns, from number `first` on. Returns their hit ranges in
/// group order and cut to the limit, and the number of the next pattern.
pub fn find(request: &Request, first: usize) -> Result<(Vec<HitRange>, usize)> {
    let Request { index, patterns, limit, .. } = request;
    let segments = &index.segments.all;
    let per_task = index.segments.first().engine.patterns_per_task();
    let per_task = per_task.min((MAX_GROUPS / segments.len()).max(1));
    let end = patterns.len().min(first + per_task * index.threads.div_ceil(segments.len()));
    let patterns: Vec<_> = (first..end).map(|number| patterns.get(number)).collect();
    let chunks: Vec<_> = patterns.chunks(per_task).collect();
    let find = |task: usize| -> Result<_> {
        index.stop.check_stop()?;
        let (chunk, number) = (task / segments.len(), task % segments.len());
        let segment = &segments[number];
        let mut ranges = match chunks[chunk] {
            [only] if segment.engine.has_many_hit_ranges() => find_few(request, segment, only)?,
            patterns => SegmentView::new(index, segment).find(patterns, *limit)?,
        };
        let group = |pattern| (first + chunk * per_task + pattern) * segments.len() + number;
        ranges.iter_mut().for_each(|range| range.pattern = group(range.pattern));
        ranges.retain(|range| range.len > 0);
        Ok(ranges)
    };
    let threads = combine::threads_for(index, patterns.len());
    let mut all = Vec::new();
    for ranges in parallel::map(threads, 0..chunks.len() * segments.len(), find) {
        let ranges = ranges?;
        reserve(&mut all, ranges.len())?;
        all.extend(ranges);
    }
    combine::merge_ranges(&mut all, segments.len(), *limit);
    Ok((all, end))
}

/// A pattern's hit ranges, or an [`UNLISTED`] placeholder if they would take over a quarter of the
/// memory of a bitmap.
fn find_few(request: &Request, segment: &Segment, pattern: &[u8]) -> Result<Vec<HitRange>> {
    let most = FEW_RANGES.max(segment.documents.text_len() / 32 / size_of::<HitRange>());
    let (mut ranges, mut hits) = (Vec::new(), 0usize);
    SegmentView::new(&request.index, segment).find_each(pattern, &mut |range| {
        hits = hits.saturating_add(range.len);
        ranges.extend((ranges.len() <= most).then_some(range));
        Ok(hits < request.limit)
    })?;
    let placeholder = HitRange::of_len(0, UNLISTED, hits);
    Ok(if ranges.len() > most { vec![placeholder] } else { ranges })
}

/// The positions of the ranges' hits, range after range.
pub fn resolve(index: &Index, ranges: &[HitRange]) -> Result<Vec<usize>> {
    index.stop.check_stop()?;
    let mut positions = zeroed(ranges.iter().map(|range| range.len).sum())?;
    let mut pending: VecDeque<_> = ranges.iter().copied().collect();
    // One task for each thread: the more hits of one pattern a task has, the more LF steps they
    // share.
    let task_len = positions.len().div_ceil(index.threads).max(HITS_PER_TASK);
    let tasks = positions
        .chunks_mut(task_len)
        .map(|output| (HitRange::take(&mut pending, output.len()), output));
    parallel::try_each(index.threads, tasks, |(ranges, output)| match &index.segments.all[..] {
        [only] => SegmentView::new(index, only).resolve(&ranges, output),
        _ => resolve_by_segment(index, &ranges, output),
    })?;
    Ok(positions)
}

/// Gives each segment all its ranges in one call, so that their waits for memory overlap.
fn resolve_by_segment(
    index: &Index,
    ranges: &[HitRange],
    mut positions: &mut [usize],
) -> Result<()> {
    let segments = &index.segments.all;
    let mut jobs = Vec::new();
    for range in ranges {
        let output;
        (output, positions) = positions.split_at_mut(range.len);
        jobs.push((range.pattern % segments.len(), *range, output));
    }
    sort_short(&mut jobs, |job| [job.0, 0]);
    for jobs in jobs.chunk_by_mut(|a, b| a.0 == b.0) {
        let ranges: Vec<_> = jobs.iter().map(|job| job.1).collect();
        let mut resolved = zeroed(ranges.iter().map(|range| range.len).sum())?;
        SegmentView::new(index, &segments[jobs[0].0]).resolve(&ranges, &mut resolved)?;
        for (slot, position) in jobs.iter_mut().flat_map(|job| &mut *job.2).zip(resolved) {
            *slot = position;
        }
    }
    Ok(())
}
