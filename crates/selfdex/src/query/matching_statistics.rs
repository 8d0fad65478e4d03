//! Matching statistics and super-maximal exact matches (SMEMs), which the public interface calls
//! *pieces*.
//!
//! The index is not bidirectional, and can only extend a match to the left. So an SMEM's end is
//! found by exponential and then binary search, and the next SMEM's start by one backward search
//! from the byte after that end. The time is the sum of the SMEMs' lengths, each times its
//! logarithm.

use std::ops::Range;

use super::approximate::strands;
use super::counting;
use super::pattern::normalize;
use crate::characters::character_cut_at;
use crate::engine::Query;
use crate::error::Result;
use crate::index::Index;

/// A super-maximal exact match (SMEM): a substring of a query that occurs in the text, and lies in
/// no longer substring that does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Piece {
    /// The substring's offset in the query, in bytes.
    pub start: u64,
    /// The substring's length in bytes.
    pub length: u64,
    /// The number of the substring's occurrences in the text.
    pub count: u64,
}

/// Options for finding the [`Piece`]s of a query, from [`Index::pieces`].
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("café, cafè", Options::new())?;
/// let fields = |it: selfdex::Piece| (it.length, it.count);
/// assert_eq!(index.longest("cafê")?.map(fields), Some((4, 2)));
/// assert_eq!(index.pieces().whole_characters(true).longest("cafê")?.map(fields), Some((3, 2)));
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Pieces<'a> {
    index: &'a Index,
    whole_characters: bool,
    both_strands: bool,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(index: &'a Index) -> Self {
        Self { index, whole_characters: false, both_strands: false }
    }

    /// Considers only substrings that cut no UTF-8 character of the query. A byte that is not valid
    /// UTF-8 counts as a character. Starts and lengths are still in bytes.
    pub fn whole_characters(self, whole_characters: bool) -> Self {
        Self { whole_characters, ..self }
    }

    /// Takes a substring to occur also where its reverse complement does. A piece's count is then that of both
    /// strands. Queries fail as [`Search::both_strands`](crate::Search::both_strands) makes them.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("GATTACA", Options::new())?;
    /// let piece = index.pieces().both_strands(true).longest("GGTAATG")?.unwrap();
    /// assert_eq!((piece.start, piece.length, piece.count), (1, 5, 1)); // ATTAC
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn both_strands(self, both_strands: bool) -> Self {
        Self { both_strands, ..self }
    }

    /// The query's reverse complement, if both strands are asked for.
    fn other_strand(&self, query: &[u8]) -> Result<Option<Vec<u8>>> {
        let turned = || {
            strands::refuse_proteins(self.index, "both_strands")?;
            strands::reverse_complement(query, self.index.composition().pairing(None))
        };
        self.both_strands.then(turned).transpose()
    }

    /// As [`Index::longest`], with these options. See [`Pieces`] for an example.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the query has over 256 MiB.
    pub fn longest(&self, query: impl AsRef<[u8]>) -> Result<Option<Piece>> {
        let query = query.as_ref();
        let Some(other) = self.other_strand(query)? else { return self.longest_as_given(query) };
        let pieces = [self.longest_as_given(query)?, self.longest_as_given(&other)?];
        let Some(length) = pieces.iter().flatten().map(|it| it.length).max() else {
            return Ok(None);
        };
        Ok(self.maximal_matches(query, length)?.first().copied())
    }

    fn longest_as_given(&self, query: &[u8]) -> Result<Option<Piece>> {
        let (query, mut best) = (&*normalize(self.index, query)?, 0..0);
        for_each_smem(self.index, query, 1, |piece| {
            let piece = self.trimmed(query, piece);
            if piece.len() > best.len() {
                best = piece;
            }
            best.len() + 1
        })?;
        (!best.is_empty()).then(|| self.counted(query, best)).transpose()
    }

    /// As [`Index::maximal_matches`], with these options.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("café au lait", Options::new())?;
    /// let pieces = index.pieces().whole_characters(true).maximal_matches("cafê lait", 3)?;
    /// let ranges: Vec<_> = pieces.iter().map(|it| it.start..it.start + it.length).collect();
    /// assert_eq!(ranges, [0..3, 5..10]); // "caf" and " lait"
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the query has over 256 MiB.
    pub fn maximal_matches(&self, query: impl AsRef<[u8]>, min_length: u64) -> Result<Vec<Piece>> {
        let query = query.as_ref();
        let mut pieces = self.maximal_as_given(query, min_length)?;
        let Some(other) = self.other_strand(query)? else { return Ok(pieces) };
        let mirrored = |it: Piece| Piece { start: query.len() as u64 - it.start - it.length, ..it };
        pieces.extend(self.maximal_as_given(&other, min_length)?.into_iter().map(mirrored));
        // A piece that lies in no other is maximal on each strand that has it, so its counts add up.
        pieces.sort_unstable_by_key(|it| (it.start, !it.length));
        pieces.dedup_by(|later, kept| {
            if (later.start, later.length) == (kept.start, kept.length) {
                kept.count += later.count;
            }
            later.start + later.length <= kept.start + kept.length
        });
        Ok(pieces)
    }

    fn maximal_as_given(&self, query: &[u8], min_length: u64) -> Result<Vec<Piece>> {
        let (query, least) = (&*normalize(self.index, query)?, (min_length as usize).max(1));
        let mut pieces = Vec::<Range<usize>>::new();
        for_each_smem(self.index, query, least, |piece| {
            // Trimming can give neighbours the same start or the same end. Only the longer of two
            // such pieces is maximal.
            let piece = self.trimmed(query, piece);
            if piece.len() >= least && pieces.last().is_none_or(|last| last.end < piece.end) {
                pieces.pop_if(|last| last.start == piece.start);
                pieces.push(piece);
            }
            least
        })?;
        pieces.into_iter().map(|piece| self.counted(query, piece)).collect()
    }

    /// Shrinks an SMEM to whole characters, if that is asked for. This loses nothing, since every
    /// match of whole characters lies within a trimmed SMEM.
    fn trimmed(&self, query: &[u8], piece: Range<usize>) -> Range<usize> {
        if !self.whole_characters {
            return piece;
        }
        let start = character_cut_at(query, piece.start).map_or(piece.start, |it| it.end);
        start..character_cut_at(query, piece.end).map_or(piece.end, |it| it.start)
    }

    fn counted(&self, query: &[u8], piece: Range<usize>) -> Result<Piece> {
        let (start, length) = (piece.start as u64, piece.len() as u64);
        Ok(Piece { start, length, count: counting::count(self.index, &query[piece])? })
    }
}

/// The matching statistics. The longest match at an offset ends where the last SMEM that starts at
/// or before that offset ends.
pub fn match_lengths(index: &Index, query: &[u8]) -> Result<Vec<u64>> {
    let query = &*normalize(index, query)?;
    let mut ends = vec![0; query.len()];
    for_each_smem(index, query, 1, |smem| {
        ends[smem.start] = smem.end;
        1
    })?;
    let length = |end: &mut usize, (start, smem_end): (usize, usize)| {
        *end = smem_end.max(*end);
        Some(end.saturating_sub(start) as u64)
    };
    Ok(ends.into_iter().enumerate().scan(0, length).collect())
}

/// Passes each SMEM of at least `min_length` bytes to `take`, from left to right. `take` returns
/// the `min_length` for the rest of the query.
fn for_each_smem(
    index: &Index,
    query: &[u8],
    mut min_length: usize,
    mut take: impl FnMut(Range<usize>) -> usize,
) -> Result<()> {
    index.require(Query::Count)?;
    // Invariant: `query[start..end]` occurs, and no SMEM that is still wanted starts earlier.
    let (mut start, mut end) = (0usize, 0);
    while start.saturating_add(min_length) <= query.len() {
        index.stop.check_stop()?;
        if end - start >= min_length {
            end = extend_right(index, query, start..end)?;
            min_length = take(start..end);
        }
        end = (end + 1).max(start.saturating_add(min_length));
        let Some(window) = query.get(start..end) else { break };
        start = end - counting::longest_suffix(index, window)?;
    }
    Ok(())
}

/// Given that `query[start..end]` occurs, the largest `end` for which it does.
fn extend_right(
    index: &Index,
    query: &[u8],
    Range { start, mut end }: Range<usize>,
) -> Result<usize> {
    // The smallest end that is known not to occur.
    let (mut absent, mut stride) = (query.len() + 1, 1);
    while end + 1 < absent {
        let tried =
            if absent > query.len() { query.len().min(end + stride) } else { end.midpoint(absent) };
        match counting::occurs(index, &query[start..tried])? {
            // Each try searches for the whole match again, so the stride grows with the match.
            true => (end, stride) = (tried, (4 * stride).max((tried - start) / 4)),
            false => absent = tried,
        }
    }
    Ok(end)
}
