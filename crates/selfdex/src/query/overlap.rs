//! How much of a query was copied from the text, or the text from it.

use std::ops::Range;

use super::smem::Strands;
use super::stream::{Hit, Hits};
use crate::engine::Query;
use crate::error::Result;
use crate::index::Index;

/// The passages that a query shares with the text, from [`Pieces::overlaps`](crate::Pieces::overlaps). Offsets and
/// lengths count as those of a [`Piece`](crate::Piece) do.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overlap {
    /// The length of the query.
    pub length: u64,
    /// How much of the query lies in some passage.
    pub covered: u64,
    /// The super-maximal exact matches of the least length, by their starts. They may overlap.
    pub passages: Vec<Passage>,
}

/// A part of a query that the text has too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Passage {
    /// The offset in the query.
    pub start: u64,
    /// The length.
    pub length: u64,
    /// One occurrence, if the passage was located. An index that only counts locates none.
    pub hit: Option<Hit>,
}

impl Overlap {
    /// The longest passage, or the leftmost of several.
    pub fn longest(&self) -> Option<&Passage> {
        self.longest_number().map(|number| &self.passages[number])
    }

    fn longest_number(&self) -> Option<usize> {
        (0..self.passages.len()).min_by_key(|&it| !self.passages[it].length)
    }

    fn new(length: usize, matches: &[Range<usize>]) -> Self {
        let (mut covered, mut end) = (0, 0);
        for offsets in matches {
            (covered, end) = (covered + offsets.end - offsets.start.max(end), offsets.end);
        }
        let passage = |it: &Range<usize>| Passage {
            start: it.start as u64,
            length: it.len() as u64,
            hit: None,
        };
        Self {
            length: length as u64,
            covered: covered as u64,
            passages: matches.iter().map(passage).collect(),
        }
    }
}

/// The overlap of each query, given its maximal matches.
pub fn measure(
    index: &Index,
    queries: &[Strands],
    matches: Vec<Vec<Range<usize>>>,
    locates_all: bool,
) -> Result<Vec<Overlap>> {
    let mut all: Vec<_> =
        queries.iter().zip(&matches).map(|(query, it)| Overlap::new(query.len(), it)).collect();
    if index.segments.first().engine.lacks(Query::Locate).is_some() {
        return Ok(all);
    }
    // For each string: its query, its passage, and whether it is the reverse complement.
    let (mut strings, mut owners) = (Vec::new(), Vec::new());
    for (query, overlap) in all.iter().enumerate() {
        let longest = overlap.longest_number();
        for passage in (0..overlap.passages.len()).filter(|&it| locates_all || Some(it) == longest)
        {
            for (strand, string) in queries[query].strings(&matches[query][passage]).enumerate() {
                strings.push(string);
                owners.push((query, passage, strand == 1));
            }
        }
    }
    for hit in Hits::exact(index, &strings)?.limit(1) {
        let hit = hit?;
        let (query, passage, is_reverse) = owners[hit.pattern];
        all[query].passages[passage].hit.get_or_insert(Hit { is_reverse, ..hit });
    }
    Ok(all)
}
