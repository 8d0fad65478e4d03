//! Matching statistics and super-maximal exact matches (SMEMs), which the public interface calls
//! *pieces*.

use std::borrow::Cow;
use std::ops::Range;

use super::approximate::strands;
use super::counting;
use super::overlap::{self, Overlap};
use super::pattern::{encode, normalize, refuse_tokens};
use super::smem::{self, Matches, Strands};
use crate::characters::character_cut_at;
use crate::engine::Query;
use crate::error::Result;
use crate::index::Index;
use crate::system::parallel;

/// A task takes queries until they have so many bytes.
const BYTES_PER_TASK: usize = 1 << 16;

/// A super-maximal exact match (SMEM): a substring of a query that occurs in the text, and lies in
/// no longer substring that does.
///
/// Its start and its length count tokens in an index of those. In a [normalized](crate::Normalization) index
/// they refer to the normalized query.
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
    locates_all: bool,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(index: &'a Index) -> Self {
        Self { index, whole_characters: false, both_strands: false, locates_all: false }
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

    /// As [`Index::longest`], with these options. See [`Pieces`] for an example.
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the query has over 256 MiB.
    pub fn longest(&self, query: impl AsRef<[u8]>) -> Result<Option<Piece>> {
        Ok(self.longest_many(&[query])?[0])
    }

    /// As [`Pieces::longest`] for each query. For short queries this is several times as quick as a loop.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let pieces = index.pieces().longest_many(&["cobra", "emu"])?;
    /// assert_eq!((pieces[0].unwrap().length, pieces[1]), (3, None));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Pieces::longest`], for any of the queries.
    pub fn longest_many<Q: AsRef<[u8]>>(&self, queries: &[Q]) -> Result<Vec<Option<Piece>>> {
        let all = self.pieces(&Vec::from_iter(queries.iter().map(AsRef::as_ref)), None)?;
        Ok(all.iter().map(|it| it.first().copied()).collect())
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
        Ok(self.maximal_matches_many(&[query], min_length)?.remove(0))
    }

    /// As [`Pieces::maximal_matches`] for each query. For short queries this is several times as quick as a loop.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let pieces = index.pieces().maximal_matches_many(&["cobra", "cadet"], 2)?;
    /// assert_eq!((pieces[0][0].start, pieces[1][0].start), (2, 0));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Pieces::maximal_matches`], for any of the queries.
    pub fn maximal_matches_many<Q: AsRef<[u8]>>(
        &self,
        queries: &[Q],
        min_length: u64,
    ) -> Result<Vec<Vec<Piece>>> {
        self.pieces(&Vec::from_iter(queries.iter().map(AsRef::as_ref)), Some(min_length as usize))
    }

    /// Gives every passage of [`Pieces::overlaps`] a hit, and not only the longest of each query.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let corpus = Index::build("Call me Ishmael.", Options::new())?;
    /// let overlap = &corpus.pieces().locate_all(true).overlaps(&["Ishmael? Call!"], 4)?[0];
    /// assert_eq!(overlap.passages[1].hit.unwrap().offset, 0);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn locate_all(self, locates_all: bool) -> Self {
        Self { locates_all, ..self }
    }

    /// How much of each query lies in pieces of at least `min_length` that occur.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let corpus = Index::build("Call me Ishmael. Some years ago", Options::new())?;
    /// let overlap = &corpus.pieces().overlaps(&["Call me Bob, some years on"], 8)?[0];
    /// assert_eq!((overlap.length, overlap.covered), (26, 18));
    /// assert_eq!(overlap.longest().unwrap().hit.unwrap().offset, 18);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Pieces::maximal_matches`], for any of the queries.
    pub fn overlaps<Q: AsRef<[u8]>>(&self, queries: &[Q], min_length: u64) -> Result<Vec<Overlap>> {
        self.find_overlaps(&Vec::from_iter(queries.iter().map(AsRef::as_ref)), min_length as usize)
    }

    fn find_overlaps(&self, queries: &[&[u8]], min_length: usize) -> Result<Vec<Overlap>> {
        let mut all = self.in_tasks(queries, &|own, queries| {
            overlap::measure(
                own.index,
                queries,
                own.matches(queries, Some(min_length))?,
                self.locates_all,
            )
        })?;
        for (number, overlap) in all.iter_mut().enumerate() {
            overlap
                .passages
                .iter_mut()
                .flat_map(|it| &mut it.hit)
                .for_each(|hit| hit.pattern = number);
        }
        Ok(all)
    }

    /// Each query's pieces of at least `min_length`, or else only its longest.
    fn pieces(&self, queries: &[&[u8]], min_length: Option<usize>) -> Result<Vec<Vec<Piece>>> {
        self.in_tasks(queries, &|own, queries| {
            let found = own.matches(queries, min_length)?;
            let all = queries.iter().zip(&found);
            let strings = Vec::from_iter(
                all.flat_map(|(query, ranges)| ranges.iter().flat_map(|it| query.strings(it))),
            );
            let counts = counting::count_many(own.index, &strings)?;
            let mut counts =
                counts.chunks(1 + usize::from(self.both_strands)).map(|it| it.iter().sum());
            let mut counted = |range: Range<usize>| Piece {
                start: range.start as u64,
                length: range.len() as u64,
                count: counts.next().unwrap_or(0),
            };
            Ok(found.into_iter().map(|it| it.into_iter().map(&mut counted).collect()).collect())
        })
    }

    /// Spreads the queries over the threads. `answer` gets these options for one thread, and gives a result
    /// for each of its queries.
    fn in_tasks<T: Send>(&self, queries: &[&[u8]], answer: Task<T>) -> Result<Vec<T>> {
        self.index.require(Query::Count)?;
        let mut bytes = 0;
        let tasks = Vec::from_iter(queries.chunk_by(|query, _| {
            bytes = query.len() + if bytes < BYTES_PER_TASK { bytes } else { 0 };
            bytes < BYTES_PER_TASK
        }));
        let index = &self.index.with_threads(if tasks.len() > 1 { 1 } else { self.index.threads });
        let (own, mut all) = (Pieces { index, ..*self }, Vec::new());
        let run = |task: &[&[u8]]| {
            answer(&own, &task.iter().map(|it| own.strands(it)).collect::<Result<Vec<_>>>()?)
        };
        for answers in parallel::map(self.index.threads, tasks.into_iter(), run) {
            all.extend(answers?);
        }
        Ok(all)
    }

    fn strands<'q>(&self, query: &'q [u8]) -> Result<Strands<'q>> {
        let turned = |query: &[u8]| {
            refuse_tokens(self.index, "other strand", "leave out `both_strands`")?;
            strands::refuse_proteins(self.index, "both_strands")?;
            let other = strands::reverse_complement(query, self.index.composition().pairing(None))?;
            Ok(normalize(self.index, &other)?.into_owned())
        };
        let query = encode(self.index, query)?;
        let other: Result<_> = self.both_strands.then(|| turned(&query)).transpose();
        let query = match query {
            Cow::Borrowed(query) => normalize(self.index, query)?,
            Cow::Owned(query) => normalize(self.index, &query)?.into_owned().into(),
        };
        Ok(Strands { other: other?, query, unit: self.index.unit() })
    }

    /// The offsets of each query's pieces of at least `min_length`, or else only of its longest.
    fn matches(
        &self,
        queries: &[Strands],
        min_length: Option<usize>,
    ) -> Result<Vec<Vec<Range<usize>>>> {
        let (least, unit) = (min_length.unwrap_or(1), self.index.unit());
        let backward = |it: &Strands| Vec::from_iter(it.query.iter().rev().copied());
        let reversed_tokens: Vec<_> = queries.iter().filter(|_| unit > 1).map(backward).collect();
        let strands_of = |number: usize| match reversed_tokens.get(number) {
            Some(reversed) => [&[], &reversed[..]],
            None => {
                [&queries[number].query[..], queries[number].other.as_deref().unwrap_or_default()]
            }
        };
        let mut all: Vec<_> =
            (0..queries.len()).map(|it| Matches::new(strands_of(it), unit, least)).collect();
        smem::find(self.index, &mut all, &|number, matches, found| {
            let kept = self.trimmed(&queries[number].query, found);
            if min_length.is_none() {
                matches.min_length = matches.min_length.max(kept.len());
            }
            kept
        })?;
        let mut all: Vec<_> = all.into_iter().map(Matches::into_maximal).collect();
        if min_length.is_none() {
            all.iter_mut().for_each(|it| it.truncate(1));
        }
        Ok(all)
    }

    /// Shrinks an SMEM to whole characters, if that is asked for. This loses nothing, since every
    /// match of whole characters lies within a trimmed SMEM.
    fn trimmed(&self, query: &[u8], piece: Range<usize>) -> Range<usize> {
        if !self.whole_characters || self.index.unit() > 1 {
            return piece;
        }
        let start = character_cut_at(query, piece.start).map_or(piece.start, |it| it.end);
        start..character_cut_at(query, piece.end).map_or(piece.end, |it| it.start)
    }
}

type Task<'a, T> = &'a (dyn Fn(&Pieces, &[Strands]) -> Result<Vec<T>> + Sync);

/// The matching statistics. The longest match at an offset ends where the last SMEM that starts at
/// or before that offset ends.
pub fn match_lengths(index: &Index, query: &[u8]) -> Result<Vec<u64>> {
    index.require(Query::Count)?;
    let pieces = Pieces::new(index);
    let query = [pieces.strands(query)?];
    let mut ends = vec![0; query[0].len()];
    pieces.matches(&query, Some(1))?.into_iter().flatten().for_each(|it| ends[it.start] = it.end);
    let length = |end: &mut usize, (start, smem_end): (usize, usize)| {
        *end = smem_end.max(*end);
        Some(end.saturating_sub(start) as u64)
    };
    Ok(ends.into_iter().enumerate().scan(0, length).collect())
}
