//! One line of a result, and what is wanted of such lines.

use std::ops::Range;

use crate::error::{Error, Result};
use crate::index::Index;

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
    /// With [`Lines::with_matches`](crate::Lines::with_matches): the matches that ripgrep would show.
    /// They do not overlap, prefer the earlier pattern or alternative, and respect lazy repeats.
    pub matches: Vec<Range<usize>>,
    /// Whether the line was searched for, and is not only context.
    pub is_match: bool,
    /// The distance of each hit, without trailing zeros, so that exact hits take no memory.
    pub(crate) distances: Vec<u32>,
    pub(crate) continues_match: bool,
    /// What the line adds to its document's count: 0 if it only continues a match. A scan that only
    /// counts gives one line for many.
    pub(crate) counts_as: u64,
}

impl Line {
    /// A line of context, without its text.
    pub(super) fn at(document: u64, number: u64, start: u64) -> Self {
        let (text, hits, matches, distances) = Default::default();
        Self {
            document,
            number,
            start,
            text,
            hits,
            matches,
            is_match: false,
            distances,
            continues_match: false,
            counts_as: 1,
        }
    }

    /// Whether the first of [`Line::matches`] began in an earlier line, as it can with
    /// [`Lines::multiline`](crate::Lines::multiline).
    pub fn continues_match(&self) -> bool {
        self.continues_match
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
    pub wants_matches: bool,
    /// The most lines of one document, without their context.
    pub max_count: usize,
    pub whole_words: bool,
    pub is_inverted: bool,
    pub is_multiline: bool,
    /// Whether only the number of lines in each document is wanted.
    pub only_counts: bool,
}

impl LineOptions {
    pub const ALL: Self = Self {
        before: 0,
        after: 0,
        wants_text: true,
        wants_hits: true,
        wants_matches: false,
        max_count: usize::MAX,
        whole_words: false,
        is_inverted: false,
        is_multiline: false,
        only_counts: false,
    };

    /// Whether a match near a document's start settles all that is wanted of the document.
    pub fn may_probe(&self) -> bool {
        let needs_more =
            self.wants_text || self.wants_hits || self.is_inverted || self.is_multiline;
        (self.max_count, self.before, self.after) == (1, 0, 0) && !needs_more
    }
}

/// A line is held whole, with all its hits. A handle that must spare memory thus refuses a very long one.
pub fn check_line_len(index: &Index, len: usize) -> Result<()> {
    const LONGEST: usize = if cfg!(test) { 1 << 10 } else { 32 << 20 };
    if len <= LONGEST || !index.spares_memory {
        return Ok(());
    }
    Err(Error::invalid_option(format!(
        "a line with its context has over {} MiB, as a chromosome does; use display or docs",
        LONGEST >> 20
    )))
}
