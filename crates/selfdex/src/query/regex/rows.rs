//! Sets of rows that a walk has matched.

use std::cmp::Reverse;
use std::ops::Range;

use crate::engine::HitRange;

/// The rows of a string that matches, and its length.
pub type Matched = (Range<usize>, usize);

/// The run has the length of its matches in place of a pattern.
pub fn run((rows, len): Matched) -> HitRange {
    HitRange { pattern: len, first: rows.start, len: rows.len() }
}

/// From rows that nest or lie apart, to sorted rows that lie apart. Each has the length of its longest
/// match, which is the innermost.
pub fn distinct(mut matches: Vec<Matched>) -> Vec<Matched> {
    matches.sort_unstable_by_key(|(rows, len)| (rows.start, Reverse(rows.end), *len));
    let (mut apart, mut open, mut done) = (Vec::new(), Vec::<(usize, usize)>::new(), 0);
    for (rows, len) in matches.into_iter().chain([(usize::MAX..usize::MAX, 0)]) {
        while let Some(&(end, outer)) = open.last() {
            let until = end.min(rows.start);
            apart.extend((done < until).then_some((done..until, outer)));
            done = done.max(until);
            if open.pop_if(|_| end <= rows.start).is_none() {
                break;
            }
        }
        done = done.max(rows.start);
        open.push((rows.end, len));
    }
    apart
}

/// The parts of the matches inside the ranges, and those outside. Both inputs are sorted and lie apart.
pub fn split(
    matches: Vec<Matched>,
    ranges: impl Iterator<Item = Range<usize>>,
) -> [Vec<Matched>; 2] {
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
