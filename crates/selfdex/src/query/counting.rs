//! Counts of exact patterns in any index.
//!
//! | Index | A pattern's count |
//! |---|---|
//! | as stored | The segments' counts. |
//! | updated | Those, less the removal segments' counts, and plus the hits that cross a seam. |
//! | filtered | The hits are found, and counted one by one. |

use std::ops::Range;

use super::exact::{Request, SearchedHits};
use super::pattern::normalize;
use super::{combine, seams};
use crate::engine::Query;
use crate::error::Result;
use crate::index::Index;

/// Counts a pattern as the user gave it.
#[inline]
pub fn count(index: &Index, pattern: &[u8]) -> Result<u64> {
    if index.is_as_stored() {
        combine::count(index, pattern)
    } else {
        count_many(index, &[pattern]).map(|it| it[0])
    }
}

/// Counts patterns as the user gave them.
pub fn count_many(index: &Index, patterns: &[&[u8]]) -> Result<Vec<u64>> {
    if index.is_as_stored() {
        return combine::count_many(index, patterns);
    }
    if index.is_filtered() {
        return count_hits(index, patterns, usize::MAX);
    }
    let mut counts = combine::count_many(index, patterns)?;
    if let Some(removals) = index.removals() {
        for (count, removed) in counts.iter_mut().zip(combine::count_many(&removals, patterns)?) {
            *count = combine::subtract(index, *count, removed)?;
        }
    }
    if !index.seams().is_empty() {
        let normalized =
            patterns.iter().map(|it| normalize(index, it)).collect::<Result<Vec<_>>>()?;
        for (pattern, _) in
            seams::crossing_hits(index, &normalized.iter().map(|it| &**it).collect::<Vec<_>>())?
        {
            counts[pattern] += 1;
        }
    }
    Ok(counts)
}

fn count_hits(index: &Index, patterns: &[&[u8]], limit: usize) -> Result<Vec<u64>> {
    index.require(Query::Count)?;
    let mut hits = SearchedHits::new(&Request::exact(index, patterns, limit)?, false)?;
    patterns.iter().map(|_| hits.next_count()).collect()
}

/// Whether each normalized pattern occurs, in an updated or filtered index.
fn which_occur(index: &Index, patterns: &[&[u8]]) -> Result<Vec<bool>> {
    let counts = if index.is_filtered() {
        count_hits(index, patterns, 1)
    } else {
        count_many(index, patterns)
    };
    Ok(counts?.into_iter().map(|count| count > 0).collect())
}

/// For each normalized pattern, the length of its longest suffix that occurs.
pub fn longest_suffixes(index: &Index, patterns: &[&[u8]]) -> Result<Vec<usize>> {
    let mut lengths = combine::longest_suffixes(index, patterns)?;
    if index.is_as_stored() {
        return Ok(lengths);
    }
    // Most often the segments' answer stands, so that is tried first. Removals can shorten it, and seams
    // lengthen it. Each range starts with a length that occurs, and ends with one that does not.
    let has_seams = !index.seams().is_empty();
    let undecided = |(pattern, &stored): (&&[u8], &usize)| {
        0..1 + if has_seams { pattern.len() } else { stored }
    };
    let mut ranges: Vec<_> = patterns.iter().zip(&lengths).map(undecided).collect();
    loop {
        let open = ranges.iter().zip(&lengths).enumerate().filter(|(_, it)| it.0.len() > 1);
        let next_try = |(number, (range, &stored)): (usize, (&Range<usize>, &usize))| {
            let is_inside = |len: &usize| range.start < *len && *len < range.end;
            (
                number,
                [stored, stored + 1]
                    .into_iter()
                    .find(is_inside)
                    .unwrap_or(range.start.midpoint(range.end)),
            )
        };
        let tries: Vec<_> = open.map(next_try).collect();
        if tries.is_empty() {
            lengths.iter_mut().zip(ranges).for_each(|(length, range)| *length = range.start);
            return Ok(lengths);
        }
        let suffix =
            |&(number, len): &(usize, usize)| &patterns[number][patterns[number].len() - len..];
        let occur = which_occur(index, &Vec::from_iter(tries.iter().map(suffix)))?;
        for ((number, len), occurs) in tries.into_iter().zip(occur) {
            *if occurs { &mut ranges[number].start } else { &mut ranges[number].end } = len;
        }
    }
}
