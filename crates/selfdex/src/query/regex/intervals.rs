//! Set operations on the SA intervals that a walk has matched.

use std::cmp::Reverse;
use std::ops::Range;

use crate::engine::HitRange;

/// The SA interval of a string that matches, and the string's length.
pub type MatchedInterval = (Range<usize>, usize);

/// A hit range whose `pattern` field holds the length of its matches.
pub fn hit_range((rows, len): MatchedInterval) -> HitRange {
    HitRange::new(len, rows)
}

/// Flattens intervals that are nested or disjoint into sorted, disjoint ones. Each row gets the
/// length of its longest match, which is that of the innermost interval.
pub fn disjoint(mut matches: Vec<MatchedInterval>) -> Vec<MatchedInterval> {
    matches.sort_unstable_by_key(|(rows, len)| (rows.start, Reverse(rows.end), *len));
    let (mut disjoint, mut open, mut done) = (Vec::new(), Vec::<(usize, usize)>::new(), 0);
    for (rows, len) in matches.into_iter().chain([(usize::MAX..usize::MAX, 0)]) {
        while let Some(&(end, outer)) = open.last() {
            let until = end.min(rows.start);
            disjoint.extend((done < until).then_some((done..until, outer)));
            done = done.max(until);
            if open.pop_if(|_| end <= rows.start).is_none() {
                break;
            }
        }
        done = done.max(rows.start);
        open.push((rows.end, len));
    }
    disjoint
}

/// Splits the matches into their parts inside `ranges` and their parts outside. Both inputs must be
/// sorted and disjoint.
pub fn split(
    matches: Vec<MatchedInterval>,
    ranges: impl Iterator<Item = Range<usize>>,
) -> [Vec<MatchedInterval>; 2] {
    let (mut ranges, mut inside, mut outside) = (ranges.peekable(), Vec::new(), Vec::new());
    for (Range { mut start, end }, len) in matches {
        while start < end {
            while ranges.next_if(|it| it.end <= start).is_some() {}
            let (side, until) = match ranges.peek() {
                Some(next) if next.start <= start => (&mut inside, end.min(next.end)),
                next => (&mut outside, next.map_or(end, |it| end.min(it.start))),
            };
            side.push((start..until, len));
            start = until;
        }
    }
    [inside, outside]
}
