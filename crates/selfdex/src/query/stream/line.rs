//! One line of a result, and what is wanted of such lines.

use std::ops::Range;

/// A line that holds hits, or a line of context around such a line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The number of the document.
    pub document: u64,
    /// The line's number in the document, from 1.
    pub number: u64,
    /// Where the line starts in the document, in bytes from 0.
    pub start: u64,
    /// The line's bytes, without the newline. A carriage return is kept.
    pub text: Vec<u8>,
    /// Where the hits are in the line, in order. They may overlap. A line of context has none.
    pub hits: Vec<Range<usize>>,
    /// Whether the line holds a hit, and is not only context.
    pub is_match: bool,
    /// The distance of each hit, without trailing zeros, so that exact hits take no memory.
    pub(crate) distances: Vec<u32>,
}

impl Line {
    /// A line of context, without its text.
    pub(super) fn at(document: u64, number: u64, start: u64) -> Self {
        let (text, hits, distances) = Default::default();
        Self { document, number, start, text, hits, is_match: false, distances }
    }

    /// The [`Hit::distance`](crate::Hit::distance) of each of [`Line::hits`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat or cot", Options::new())?;
    /// let line = index.search().mismatches(1).locate("cat")?.lines()?.next().unwrap()?;
    /// assert_eq!(line.hits, [0..3, 7..10]);
    /// assert_eq!(line.distances().collect::<Vec<_>>(), [0, 1]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn distances(&self) -> impl Iterator<Item = u32> {
        (0..self.hits.len()).map(|hit| self.distances.get(hit).copied().unwrap_or(0))
    }
}

/// Which lines are given, and with which parts. Each field is set by a method of
/// [`Lines`](crate::Lines).
#[derive(Clone, Copy)]
pub struct LineOptions {
    /// The lines of context before and after a line with a hit.
    pub before: usize,
    pub after: usize,
    pub wants_text: bool,
    pub wants_hits: bool,
    /// Whether only each document's first matching line is given.
    pub first_only: bool,
}

impl LineOptions {
    pub const ALL: Self =
        Self { before: 0, after: 0, wants_text: true, wants_hits: true, first_only: false };

    /// Whether a match near a document's start settles all that is wanted of the document.
    pub fn may_probe(&self) -> bool {
        self.first_only && !self.wants_text && !self.wants_hits
    }
}
