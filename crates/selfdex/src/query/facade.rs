//! The query methods of [`Index`]. Each is a thin call into the module that implements it.

use std::ops::{Range, RangeBounds};

use super::approximate::strands;
use super::cursor::Cursor;
use super::extract::{self, Chunks};
use super::matching_statistics::{self, Piece, Pieces};
use super::neighbours::Continuations;
use super::pattern::{encode, refuse_tokens, require_tokens, with_encoded};
use super::repeats::RepeatFinder;
use super::search::Search;
use super::stream::{Hits, Snippets};
use super::{counting, neighbours};
use crate::error::Result;
use crate::index::Index;

/// Counting and locating exact patterns.
impl Index {
    /// The number of occurrences of the pattern, overlapping ones included.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// assert_eq!(index.count("ana")?, 2);
    /// assert_eq!(index.count("nab")?, 0);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the pattern has over 256 MiB.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        counting::count(self, &encode(self, pattern.as_ref())?)
    }

    /// The number of occurrences of each pattern. The searches overlap their waits for memory,
    /// which makes this several times as quick as [`Index::count`] in a loop.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// assert_eq!(index.count_many(&["a", "ana", "nab"])?, [3, 2, 0]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern) or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if any pattern is empty or has over
    /// 256 MiB.
    pub fn count_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Vec<u64>> {
        with_encoded(self, patterns, |patterns| counting::count_many(self, patterns))
    }

    /// The occurrences of the pattern, as a lazy iterator. They come in no particular order, unless
    /// you ask for [`Hits::sorted`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let hits = index.locate("ana")?.sorted();
    /// let offsets: Result<Vec<_>, _> = hits.map(|hit| hit.map(|hit| hit.offset)).collect();
    /// assert_eq!(offsets?, [1, 3]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    ///   [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the pattern has over 256 MiB.
    /// - [`Error::MissingParts`](crate::Error::MissingParts) if the index was built without the
    ///   samples for locating.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits> {
        self.locate_many(&[pattern])
    }

    /// The hits of each pattern in turn. Patterns with few hits overlap their waits for memory,
    /// which makes this several times as quick as [`Index::locate`] in a loop.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let hits = index.locate_many(&["nan", "ba"])?;
    /// let hits = hits.collect::<Result<Vec<_>, _>>()?;
    /// let found: Vec<_> = hits.iter().map(|hit| (hit.pattern, hit.offset)).collect();
    /// assert_eq!(found, [(0, 2), (1, 0)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::locate`], for any of the patterns.
    pub fn locate_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Hits> {
        with_encoded(self, patterns, |patterns| Hits::exact(self, patterns))
    }

    /// Each hit with up to `context` bytes on either side, in no particular order. For a limit, an
    /// order or many patterns, use [`Hits::snippets`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let snippet = index.display("cad", 2)?.next().unwrap()?;
    /// assert_eq!(snippet.text, b"racadab");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::locate`], and [`Error::MissingParts`](crate::Error::MissingParts) if the
    /// index cannot extract.
    pub fn display(&self, pattern: impl AsRef<[u8]>, context: u64) -> Result<Snippets> {
        self.locate(pattern)?.snippets(context)
    }
}

/// Extracting text.
impl Index {
    /// A document's bytes in `range`, clipped at the document's end. Tokens come as decimal ids between spaces.
    ///
    /// To extract half of its text or more, a `fast` or `small` index first tabulates its LF
    /// mapping, which is several times as quick. The table takes four bytes for each byte of text
    /// until the call returns, and is made only if four times that much memory is free.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.extract(0, 4..7)?, b"cad");
    /// assert_eq!(index.extract(0, 7..100)?, b"abra");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NoSuchDocument`](crate::Error::NoSuchDocument) if `document` is not below
    ///   [`Index::document_count`].
    /// - [`Error::OffsetOutOfRange`](crate::Error::OffsetOutOfRange) if the range starts beyond the
    ///   document's length.
    /// - [`Error::BackwardRange`](crate::Error::BackwardRange) if the range ends before it starts.
    /// - [`Error::MissingParts`](crate::Error::MissingParts) if the index was built without the
    ///   samples for extracting.
    pub fn extract(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u8>> {
        extract::range(self, document, range).map(|stored| extract::as_text(self, stored))
    }

    /// As [`Index::extract`], for the ids of an index of tokens. [`Builder::extend_tokens`](crate::Builder::extend_tokens)
    /// has an example.
    ///
    /// # Errors
    ///
    /// Those of [`Index::extract`], and [`Error::InvalidOption`](crate::Error::InvalidOption) if the index holds text.
    pub fn extract_tokens(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u32>> {
        let code = require_tokens(self, "use extract")?;
        Ok(code.decode(&extract::range(self, document, range)?).collect())
    }

    /// The text of each range, which is given with its document. For short ranges this is several times as
    /// quick as [`Index::extract`] in a loop.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.extract_many(&[(0, 4..7), (0, 8..99)])?, [b"cad", b"bra"]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::extract`], for any of the ranges.
    pub fn extract_many(&self, ranges: &[(u64, Range<u64>)]) -> Result<Vec<Vec<u8>>> {
        extract::ranges(self, ranges)
    }

    /// The other strand of some DNA or RNA, by the IUPAC codes. Each letter keeps its case, and A pairs with U
    /// if the index has U and no T. If the index [holds nucleotides](Index::holds_nucleotides), a sign that is no
    /// code stays as it is.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("GATTACA", Options::new())?;
    /// assert_eq!(index.reverse_complement("GAYtt")?, b"aaRTC");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) if the index holds proteins, or other text of which
    /// the letters have a byte that is no code.
    pub fn reverse_complement(&self, letters: impl AsRef<[u8]>) -> Result<Vec<u8>> {
        strands::turn_text(self, letters.as_ref())
    }

    /// As [`Index::extract`], but in chunks, so that the text need not fit in memory.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let chunks: Result<Vec<_>, _> = index.extract_chunks(0, 4..)?.collect();
    /// assert_eq!(chunks?.concat(), b"cadabra");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::extract`], and [`Error::InvalidOption`](crate::Error::InvalidOption) for an index of tokens.
    pub fn extract_chunks(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Chunks> {
        refuse_tokens(self, "stream of bytes", "extract ranges of its documents")?;
        Chunks::new(self, self.positions_of(document)?, range)
    }

    /// As [`Index::extract_chunks`], but `range` counts through all documents laid end to end.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// builder.add("spell", "abracadabra")?;
    /// builder.add("snake", "cobra")?;
    /// let chunks: Result<Vec<_>, _> = builder.build()?.text_chunks(8..13)?.collect();
    /// assert_eq!(chunks?.concat(), b"braco");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::OffsetOutOfRange`](crate::Error::OffsetOutOfRange),
    /// [`Error::BackwardRange`](crate::Error::BackwardRange) or
    /// [`Error::MissingParts`](crate::Error::MissingParts), as for [`Index::extract`]; and
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) for an index of tokens.
    pub fn text_chunks(&self, range: impl RangeBounds<u64>) -> Result<Chunks> {
        refuse_tokens(self, "stream of bytes", "extract ranges of its documents")?;
        Chunks::new(self, 0..self.text_len(), range)
    }
}

/// Searching for more than an exact string.
impl Index {
    /// Starts a [`Search`], whose options add regular expressions, case folding, mismatches,
    /// reverse complements and anchors. With no option set, it matches as [`Index::count`] does.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("Cat, cot and coat", Options::new())?;
    /// assert_eq!(index.search().regex(true).ignore_case(true).count("c[ao]t")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn search(&self) -> Search {
        Search::new(self)
    }

    /// A [`Cursor`] at the empty pattern, for a backward search of your own. A cursor takes bytes as they
    /// are stored, so it applies no [`Normalization`](crate::Normalization).
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let cursor = index.cursor()?;
    /// assert_eq!(cursor.count(), index.text_bytes());
    /// assert_eq!(cursor.extend_left("na")?.count(), 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged), if [`Index::verify_where_cheap`] finds damage, and
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) for an index of tokens.
    pub fn cursor(&self) -> Result<Cursor> {
        refuse_tokens(self, "cursor", "count patterns, or ask for their next tokens")?;
        Cursor::new(self)
    }

    /// Each byte that follows the pattern within a document, and how often it does: the most
    /// frequent first, and equally frequent ones by value.
    ///
    /// An index that ignores case gives upper case. Nucleotides with both T and U give T for
    /// either.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.next_bytes("a")?, [(b'b', 2), (b'c', 1), (b'd', 1)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the pattern has 256 MiB or more;
    /// [`Error::InvalidOption`](crate::Error::InvalidOption) for an index of tokens.
    pub fn next_bytes(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<(u8, u64)>> {
        refuse_tokens(self, "next bytes", "use next_tokens")?;
        super::pattern::check_length(pattern.as_ref())?;
        let next = self.continuations(&[pattern], false)?.remove(0).counts;
        Ok(next.into_iter().map(|(byte, count)| (byte as u8, count)).collect())
    }

    /// As [`Index::next_bytes`], for an index of tokens. After the empty pattern, every token counts.
    ///
    /// ```
    /// # use selfdex::{Builder, Options, TokenPattern};
    /// let mut builder = Builder::new(Options::new().with_token_bytes(2))?;
    /// builder.add_tokens("page", &[7, 300, 7, 9, 7, 300])?;
    /// assert_eq!(builder.build()?.next_tokens(TokenPattern::new(&[7]))?, [(300, 2), (9, 1)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Index::continuations`], and [`Error::InvalidOption`](crate::Error::InvalidOption) if the index
    /// holds text.
    pub fn next_tokens(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<(u32, u64)>> {
        require_tokens(self, "use next_bytes")?;
        Ok(self.continuations(&[pattern], false)?.remove(0).counts)
    }

    /// The bytes or tokens that follow each pattern, which may be empty. With `back_off`, a pattern that nothing
    /// follows is cut to its longest suffix that something follows, as in an ∞-gram language model.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let next = &index.continuations(&["cobra"], true)?[0];
    /// assert_eq!((next.context_length, &next.counts[..]), (3, &[(b'c'.into(), 1)][..]));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if a pattern is too long, or in an index of tokens
    /// is no list of ids.
    pub fn continuations<P: AsRef<[u8]>>(
        &self,
        patterns: &[P],
        back_off: bool,
    ) -> Result<Vec<Continuations>> {
        with_encoded(self, patterns, |patterns| neighbours::continuations(self, patterns, back_off))
    }

    /// Starts a search for the text that is repeated: the ranges that are covered by windows of `min_length` bytes or
    /// tokens which occur more than once. [`RepeatFinder`] has an example.
    pub fn repeats(&self, min_length: u64) -> RepeatFinder {
        RepeatFinder::new(self, min_length)
    }
}

/// Finding the substrings of a query that occur.
impl Index {
    /// The longest substring of the query that occurs in the text, or the leftmost of several.
    /// `None` if no byte of the query occurs.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let piece = index.longest("cobra")?.unwrap();
    /// assert_eq!((piece.start, piece.length, piece.count), (2, 3, 2)); // "bra"
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the query has over 256 MiB.
    pub fn longest(&self, query: impl AsRef<[u8]>) -> Result<Option<Piece>> {
        self.pieces().longest(query)
    }

    /// The query's super-maximal exact matches (SMEMs) of at least `min_length` bytes: its
    /// substrings that occur in the text, and lie in no longer substring that does.
    ///
    /// They are ordered by their starts, and may overlap. A larger `min_length` is quicker, because
    /// more of the query can be skipped.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let pieces = index.maximal_matches("cobra", 1)?;
    /// let ranges: Vec<_> = pieces.iter().map(|it| it.start..it.start + it.length).collect();
    /// assert_eq!(ranges, [0..1, 2..5]); // "c" and "bra"
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the query has over 256 MiB.
    pub fn maximal_matches(&self, query: impl AsRef<[u8]>, min_length: u64) -> Result<Vec<Piece>> {
        self.pieces().maximal_matches(query, min_length)
    }

    /// The query's matching statistics: for each offset, the length of the longest substring that
    /// starts there and occurs in the text.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.match_lengths("cobra")?, [1, 0, 3, 2, 1]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern), or
    /// [`Error::InvalidPattern`](crate::Error::InvalidPattern) if the query has over 256 MiB.
    pub fn match_lengths(&self, query: impl AsRef<[u8]>) -> Result<Vec<u64>> {
        matching_statistics::match_lengths(self, query.as_ref())
    }

    /// Options for [`Index::longest`] and [`Index::maximal_matches`]. See [`Pieces`] for an
    /// example.
    pub fn pieces(&self) -> Pieces<'_> {
        Pieces::new(self)
    }
}
