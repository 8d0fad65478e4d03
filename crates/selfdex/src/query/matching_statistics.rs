//! The pieces of a query that occur in the text.
//!
//! The index can only extend to the left. So a piece's end is found by doubling and halving, and the
//! next piece's start by one search from the byte after that end. The time is that of the pieces'
//! lengths together, times their logarithm.

use std::ops::Range;

use crate::bits::partition_point;
use crate::characters::character_cut_at;
use crate::engine::Query;
use crate::error::Result;
use crate::index::{Index, Segment};

/// A piece of a query that occurs in the text, and cannot be made longer on either side.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Piece {
    /// Where it starts in the query.
    pub start: u64,
    /// Its length in bytes.
    pub length: u64,
    /// How often it occurs.
    pub count: u64,
}

/// A way of choosing the pieces of a query, from [`Index::pieces`].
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
}

impl Pieces<'_> {
    /// Considers only the pieces that cut no UTF-8 character of the query. A byte that is not UTF-8 is
    /// a character of its own. Starts and lengths still count bytes.
    pub fn whole_characters(self, whole_characters: bool) -> Self {
        Self { whole_characters, ..self }
    }

    /// As [`Index::longest`], among those pieces.
    pub fn longest(&self, query: impl AsRef<[u8]>) -> Result<Option<Piece>> {
        let (query, mut best) = (&*self.index.as_stored(query.as_ref())?, 0..0);
        self.index.for_each_piece(query, 1, |piece| {
            let piece = self.trimmed(query, piece);
            if piece.len() > best.len() {
                best = piece;
            }
            best.len() + 1
        })?;
        (!best.is_empty()).then(|| self.index.counted(query, best)).transpose()
    }

    /// As [`Index::maximal_matches`], among those pieces.
    pub fn maximal_matches(&self, query: impl AsRef<[u8]>, min_length: u64) -> Result<Vec<Piece>> {
        let (query, least) =
            (&*self.index.as_stored(query.as_ref())?, (min_length as usize).max(1));
        let mut pieces = Vec::<Range<usize>>::new();
        self.index.for_each_piece(query, least, |piece| {
            // Trimming can give neighbours the same start or the same end. The longer holds the other.
            let piece = self.trimmed(query, piece);
            if piece.len() >= least && pieces.last().is_none_or(|last| last.end < piece.end) {
                pieces.pop_if(|last| last.start == piece.start);
                pieces.push(piece);
            }
            least
        })?;
        pieces.into_iter().map(|piece| self.index.counted(query, piece)).collect()
    }

    /// The longest allowed part of a piece. Each allowed piece that occurs lies in such a part of a
    /// maximal one.
    fn trimmed(&self, query: &[u8], piece: Range<usize>) -> Range<usize> {
        if !self.whole_characters {
            return piece;
        }
        let start = character_cut_at(query, piece.start).map_or(piece.start, |it| it.end);
        start..character_cut_at(query, piece.end).map_or(piece.end, |it| it.start)
    }
}

/// Searching for more than an exact string.
impl Index {
    /// [`Index::longest`] and [`Index::maximal_matches`] with options.
    pub fn pieces(&self) -> Pieces<'_> {
        Pieces { index: self, whole_characters: false }
    }

    /// The longest piece of the query that occurs, the leftmost of equals. `None` if no byte does.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.longest("cobra")?.map(|it| (it.start, it.length, it.count)), Some((2, 3, 2)));
    /// assert_eq!(index.match_lengths("cobra")?, [1, 0, 3, 2, 1]);
    /// assert_eq!(index.maximal_matches("cobra", 1)?.len(), 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn longest(&self, query: impl AsRef<[u8]>) -> Result<Option<Piece>> {
        self.pieces().longest(query)
    }

    /// The pieces of at least `min_length` bytes that occur and lie in no longer one that does, by their
    /// starts. They may overlap. A larger `min_length` skips more of the query.
    pub fn maximal_matches(&self, query: impl AsRef<[u8]>, min_length: u64) -> Result<Vec<Piece>> {
        self.pieces().maximal_matches(query, min_length)
    }

    /// For each place in the query, the length of the longest piece that starts there and occurs.
    pub fn match_lengths(&self, query: impl AsRef<[u8]>) -> Result<Vec<u64>> {
        let query = &*self.as_stored(query.as_ref())?;
        let mut ends = vec![0; query.len()];
        self.for_each_piece(query, 1, |piece| {
            ends[piece.start] = piece.end;
            1
        })?;
        let length = |end: &mut usize, (start, own): (usize, usize)| {
            *end = own.max(*end);
            Some(end.saturating_sub(start) as u64)
        };
        Ok(ends.into_iter().enumerate().scan(0, length).collect())
    }

    fn counted(&self, query: &[u8], piece: Range<usize>) -> Result<Piece> {
        Ok(Piece {
            start: piece.start as u64,
            length: piece.len() as u64,
            count: self.count(&query[piece])?,
        })
    }

    /// `take` gives the least length of the pieces that it still wants.
    fn for_each_piece(
        &self,
        query: &[u8],
        mut least: usize,
        mut take: impl FnMut(Range<usize>) -> usize,
    ) -> Result<()> {
        self.require(Query::Count)?;
        // The bytes from `start` to `end` occur, and no piece that is still wanted starts earlier.
        let (mut start, mut end) = (0usize, 0);
        while start.saturating_add(least) <= query.len() {
            self.stop.go_on()?;
            if end - start >= least {
                end = self.last_end(query, start..end)?;
                least = take(start..end);
            }
            end = (end + 1).max(start.saturating_add(least));
            let Some(window) = query.get(start..end) else { break };
            start = end - self.longest_ending(window)?;
        }
        Ok(())
    }

    /// The end of the longest piece that starts as one that occurs.
    fn last_end(&self, query: &[u8], Range { start, mut end }: Range<usize>) -> Result<usize> {
        let (mut absent, mut stride) = (query.len() + 1, 1);
        while end + 1 < absent {
            // Each try reads the whole piece, so a long one grows quickly.
            let tried = if absent > query.len() {
                query.len().min(end + stride)
            } else {
                end.midpoint(absent)
            };
            match self.occurs(&query[start..tried])? {
                true => (end, stride) = (tried, (4 * stride).max((tried - start) / 4)),
                false => absent = tried,
            }
        }
        Ok(end)
    }

    fn occurs(&self, piece: &[u8]) -> Result<bool> {
        for segment in &self.segments.all {
            if self.occurs_in(segment, piece)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The length of the longest end of the bytes that occurs.
    fn longest_ending(&self, bytes: &[u8]) -> Result<usize> {
        let mut longest = 0;
        for segment in &self.segments.all {
            if let Some(stepper) = segment.engine.stepper()
                && !self.lookup(segment).is_mixed()
            {
                longest =
                    longest.max(stepper.narrow_by(bytes, 0..stepper.alphabet().total_rows()).0);
                continue;
            }
            let failure = std::cell::Cell::new(None);
            let occurs = |len: usize| {
                self.occurs_in(segment, &bytes[bytes.len() - len..])
                    .unwrap_or_else(|it| failure.replace(Some(it)).is_some())
            };
            longest = partition_point(longest + 1..bytes.len() + 1, occurs) - 1;
            failure.take().map_or(Ok(()), Err)?;
        }
        Ok(longest)
    }

    fn occurs_in(&self, segment: &Segment, piece: &[u8]) -> Result<bool> {
        let runs = self.lookup(segment).find(&[piece], 1).map_err(|error| segment.named(error))?;
        Ok(runs.iter().any(|run| run.len > 0))
    }
}
