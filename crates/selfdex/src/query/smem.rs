//! Finds the super-maximal exact matches (SMEMs) of many queries, with backward search alone.
//!
//! A *probe* finds the longest match that ends at one offset of a query. Its start never falls as that offset
//! rises, so two probes bound all matches that end in the *gap* between them. A gap is closed if those matches
//! are too short or lie within a known one, and is otherwise split by another probe. Each round takes a probe for
//! many gaps as one batch.

use std::borrow::Cow;
use std::ops::Range;

use super::counting;
use crate::error::Result;
use crate::index::Index;
use crate::system::allocate::reserve;

const PROBES_PER_ROUND: usize = 2048;
/// A gap this wide is halved, so that even a single query fills the lanes. That is not done beside a match
/// above `CHEAP_MATCH`, since the middle would likely lie in another such match, and probes cost their length.
const WIDE_GAP: usize = if cfg!(test) { 24 } else { 1024 };
const CHEAP_MATCH: usize = 64;

/// A normalized query, and its reverse complement if both strands are asked for.
pub struct Strands<'a> {
    pub query: Cow<'a, [u8]>,
    pub other: Option<Vec<u8>>,
    /// The bytes for each unit of an offset or a length.
    pub unit: usize,
}

impl Strands<'_> {
    pub fn len(&self) -> usize {
        self.query.len() / self.unit
    }

    /// The string at these offsets of the query, and then its reverse complement.
    pub fn strings<'s>(
        &'s self,
        offsets: &Range<usize>,
    ) -> impl Iterator<Item = &'s [u8]> + use<'s> {
        let (start, end) = (self.unit * offsets.start, self.unit * offsets.end);
        let other = self.other.as_ref().map(|it| &it[it.len() - end..it.len() - start]);
        [&self.query[start..end]].into_iter().chain(other)
    }
}

/// One query, and what is known of its matches.
pub struct Matches<'a> {
    /// The normalized query, and a string that runs the other way: its reverse complement, or its tokens back to
    /// front. Either may be empty.
    strands: [&'a [u8]; 2],
    /// The bytes for each unit of an offset or a length.
    unit: usize,
    /// Shorter matches are not wanted. At least 1.
    pub min_length: usize,
    /// Offsets in the query. Every wanted match lies within one of these.
    found: Vec<Range<usize>>,
    longest: Range<usize>,
}

impl<'a> Matches<'a> {
    pub fn new(strands: [&'a [u8]; 2], unit: usize, min_length: usize) -> Self {
        Self { strands, unit, min_length: min_length.max(1), found: Vec::new(), longest: 0..0 }
    }

    fn len(&self, is_reverse: bool) -> usize {
        self.strands[usize::from(is_reverse)].len() / self.unit
    }

    fn window(&self, is_reverse: bool, offsets: Range<usize>) -> &'a [u8] {
        &self.strands[usize::from(is_reverse)][self.unit * offsets.start..self.unit * offsets.end]
    }

    /// Turns offsets in a strand into those of the query.
    fn in_query(&self, is_reverse: bool, offsets: Range<usize>) -> Range<usize> {
        let len = self.len(is_reverse);
        if is_reverse { len - offsets.end..len - offsets.start } else { offsets }
    }

    /// The matches that lie in no other, by their starts.
    pub fn into_maximal(self) -> Vec<Range<usize>> {
        let Self { mut found, min_length, .. } = self;
        found.retain(|it| it.len() >= min_length);
        found.sort_unstable_by_key(|it| (it.start, !it.end));
        found.dedup_by(|later, kept| later.end <= kept.end);
        found
    }
}

/// The ends from that of `left` up to that of `right`. Both are the results of probes.
struct Gap {
    query: usize,
    is_reverse: bool,
    left: Range<usize>,
    right: Range<usize>,
}

impl Gap {
    /// Where to probe next; `None` if the gap is closed.
    fn next_end(&self, matches: &Matches) -> Option<usize> {
        let (Self { left, right, .. }, least) = (self, matches.min_length);
        // The first end that could give a new match of the least length.
        let first = (left.end + 1).max(left.start.saturating_add(least));
        if left.start == right.start || first >= right.end {
            return None;
        }
        let reach = matches.in_query(self.is_reverse, left.start..right.end - 1);
        if matches.longest.start <= reach.start && reach.end <= matches.longest.end {
            return None;
        }
        // The ends in the gap before the byte that stopped the right match.
        let before_right = right.start.saturating_sub(first);
        Some(if before_right > WIDE_GAP && right.len() <= CHEAP_MATCH {
            first.midpoint(right.start)
        } else if before_right > 0 && right.len() >= least {
            // One byte that differs is the likeliest reason why a long match stops.
            right.start - 1
        } else if before_right > least {
            right.end - least
        } else if left.len() < least {
            first
        } else if before_right == 0 {
            // The left match likely ends soon, and a probe past its end is cheap.
            (first + 3 * (first - right.start)).min(first.midpoint(right.end - 1))
        } else {
            first.midpoint(right.end - 1)
        })
    }
}

/// Gets a query's number, its state, and a match in it. Gives the part of that match to keep, and may raise
/// the query's `min_length`.
pub type Review<'a> = &'a dyn Fn(usize, &mut Matches, Range<usize>) -> Range<usize>;

/// Finds the matches of all queries.
pub fn find(index: &Index, queries: &mut [Matches], review: Review) -> Result<()> {
    // The first probe of a strand is at its end. It splits a gap that ends beyond the strand.
    let (mut probes, mut round) = (Vec::new(), Vec::new());
    for (query, matches) in queries.iter().enumerate() {
        for is_reverse in [false, true] {
            let end = matches.len(is_reverse);
            if end >= matches.min_length {
                probes.push((Gap { query, is_reverse, left: 0..0, right: end..end }, end));
            }
        }
    }
    while !probes.is_empty() {
        index.stop.check_stop()?;
        round.extend(probes.drain(probes.len().saturating_sub(PROBES_PER_ROUND)..));
        let window = |(gap, end): &(Gap, usize)| {
            queries[gap.query].window(gap.is_reverse, gap.left.start..*end)
        };
        let lengths = counting::longest_suffixes(index, &Vec::from_iter(round.iter().map(window)))?;
        for ((gap, end), length) in round.iter().zip(&lengths) {
            let matches = &mut queries[gap.query];
            if *length >= matches.min_length {
                let kept = review(
                    gap.query,
                    matches,
                    matches.in_query(gap.is_reverse, end - length..*end),
                );
                if kept.len() > matches.longest.len() {
                    matches.longest = kept.clone();
                }
                reserve(&mut matches.found, 1)?;
                matches.found.push(kept);
            }
        }
        for ((gap, end), length) in round.drain(..).zip(lengths) {
            let before = Gap { left: gap.left.clone(), right: end - length..end, ..gap };
            for half in [before, Gap { left: end - length..end, ..gap }] {
                if let Some(end) = half.next_end(&queries[half.query]) {
                    probes.push((half, end));
                }
            }
        }
    }
    Ok(())
}
