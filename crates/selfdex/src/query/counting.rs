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
use crate::engine::{Query, with_reversed};
use crate::error::Result;
use crate::index::Index;

/// Counts a pattern that is encoded, and need not be normalized.
#[inline]
pub fn count(index: &Index, pattern: &[u8]) -> Result<u64> {
    if index.is_as_stored() {
        combine::count(index, pattern)
    } else {
        count_many(index, &[pattern]).map(|it| it[0])
    }
}

/// Counts patterns that are encoded, and need not be normalized.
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

/// Whether each normalized pattern occurs.
pub fn which_occur(index: &Index, patterns: &[&[u8]]) -> Result<Vec<bool>> {
    let counts = if index.is_filtered() {
        count_hits(index, patterns, 1)
    } else {
        count_many(index, patterns)
    };
    Ok(counts?.into_iter().map(|count| count > 0).collect())
}

/// For each normalized pattern, the length in units of its longest suffix that occurs. In an index of tokens the
/// patterns must be back to front.
pub fn longest_suffixes(index: &Index, patterns: &[&[u8]]) -> Result<Vec<usize>> {
    let (mut stored, unit) = (combine::longest_suffixes(index, patterns)?, index.unit());
    stored.iter_mut().for_each(|length| *length /= unit);
    if index.is_as_stored() {
        return Ok(stored);
    }
    // Most often the segments' answer stands. Removals can shorten it, and seams lengthen it.
    let bounds = match index.seams() {
        [] => stored.clone(),
        _ => patterns.iter().map(|it| it.len() / unit).collect(),
    };
    longest_that_hold(patterns, unit, [&stored, &bounds], &|suffixes| match unit {
        1 => which_occur(index, suffixes),
        _ => with_reversed(suffixes, |forward| which_occur(index, forward)),
    })
}

/// Tells of each of some strings whether it has a property.
pub type Test<'a> = &'a dyn Fn(&[&[u8]]) -> Result<Vec<bool>>;

/// For each pattern, the length in units of its longest suffix that passes a test, up to its bound. All shorter
/// suffixes must pass too. The binary searches start at the guesses, and each round is one batch.
pub fn longest_that_hold(
    patterns: &[&[u8]],
    unit: usize,
    [guesses, bounds]: [&[usize]; 2],
    test: Test,
) -> Result<Vec<usize>> {
    // Each range starts with a length that passes, and ends with one that does not.
    let mut ranges: Vec<_> = bounds.iter().map(|bound| 0..bound + 1).collect();
    loop {
        let next_try = |(number, range): (usize, &Range<usize>)| {
            let likely = [guesses[number], guesses[number] + 1].into_iter();
            let mut lengths = likely.chain([range.start.midpoint(range.end)]);
            lengths.find(|len| range.start < *len && *len < range.end).map(|len| (number, len))
        };
        let tries: Vec<_> = ranges.iter().enumerate().filter_map(next_try).collect();
        if tries.is_empty() {
            return Ok(ranges.into_iter().map(|range| range.start).collect());
        }
        let suffix = |&(number, len): &(usize, usize)| {
            &patterns[number][patterns[number].len() - unit * len..]
        };
        let verdicts = test(&Vec::from_iter(tries.iter().map(suffix)))?;
        for ((number, len), passes) in tries.into_iter().zip(verdicts) {
            *if passes { &mut ranges[number].start } else { &mut ranges[number].end } = len;
        }
    }
}
