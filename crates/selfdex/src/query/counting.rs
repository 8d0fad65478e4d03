//! Counts of exact patterns in any index.
//!
//! | Index | A pattern's count |
//! |---|---|
//! | as stored | The segments' counts. |
//! | updated | Those, less the removal segments' counts, and plus the hits that cross a seam. |
//! | filtered | The hits are found, and counted one by one. |

use super::exact::{Request, SearchedHits};
use super::pattern::normalize;
use super::view::longest_occurring_suffix;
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

/// Whether a normalized pattern occurs.
pub fn occurs(index: &Index, pattern: &[u8]) -> Result<bool> {
    match (index.is_as_stored(), index.is_filtered()) {
        (true, _) => combine::occurs(index, pattern),
        (_, true) => count_hits(index, &[pattern], 1).map(|it| it[0] > 0),
        _ => count(index, pattern).map(|it| it > 0),
    }
}

/// The length of the longest suffix of a normalized pattern that occurs.
pub fn longest_suffix(index: &Index, pattern: &[u8]) -> Result<usize> {
    let stored = combine::longest_suffix(index, pattern)?;
    if index.is_as_stored() {
        return Ok(stored);
    }
    let has_suffix = |len: usize| occurs(index, &pattern[pattern.len() - len..]);
    // Most often the segments' answer stands. Removals can shorten it, and seams lengthen it.
    let lengths = if stored > 0 && !has_suffix(stored)? {
        1..stored
    } else if stored < pattern.len() && !index.seams().is_empty() && has_suffix(stored + 1)? {
        stored + 2..pattern.len() + 1
    } else {
        return Ok(stored);
    };
    longest_occurring_suffix(lengths, &has_suffix)
}
