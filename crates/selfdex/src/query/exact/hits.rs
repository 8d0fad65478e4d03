//! Locating.

use std::fmt;
use std::sync::Arc;

use super::Snippets;
use super::finder::{Finder, Finding, Found};
use super::positions::{Batch, Patterns, Positions, misplaced_hit};
use crate::collection::Span;
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;

/// One occurrence of a pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The pattern's index among those of [`Index::locate_many`]; otherwise 0.
    pub pattern: usize,
    /// The number of the document.
    pub document: u64,
    /// Where the occurrence starts in the document, in bytes from 0.
    pub offset: u64,
    /// Where it starts in the documents laid end to end.
    pub position: u64,
    /// Its length in bytes.
    pub length: u64,
    /// How many of its bytes differ from the pattern's. See [`Search::mismatches`](crate::Search::mismatches).
    pub distance: u32,
    /// Whether it is the pattern's reverse complement. The offset is on the stored strand all the same.
    pub is_reverse: bool,
}

/// Locating.
impl Index {
    /// The places where the pattern occurs, in any order. They are found as they are read.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("aaaaa", Options::new())?;
    /// assert_eq!(index.locate("aa")?.count(), 4);
    /// assert_eq!(index.locate("aa")?.limit(3).count(), 3);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits> {
        self.locate_many(&[pattern])
    }

    /// The hits of each pattern in turn. Patterns with few hits wait for memory together, which
    /// makes this several times as quick as [`Index::locate`] in a loop.
    pub fn locate_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Hits> {
        self.require(Query::Locate)?;
        let mut own = Patterns::default();
        for pattern in patterns {
            own.push(&self.as_stored(pattern.as_ref())?);
        }
        Ok(Hits::new(Positions::new(self.clone(), own), None))
    }

    pub(crate) fn locate_by<P: AsRef<[u8]>>(
        &self,
        finder: Arc<dyn Finder>,
        patterns: &[P],
    ) -> Result<Hits> {
        self.require(Query::Locate)?;
        let mut own = Patterns::default();
        patterns.iter().for_each(|pattern| own.push(pattern.as_ref()));
        Ok(Hits::new(Positions::new(self.clone(), own), Some(Finding::new(finder))))
    }
}

/// A stream of hits, from [`Index::locate`] or [`Index::locate_many`].
///
/// An item is an error only if the index is damaged, memory runs out or a search passes its budget, and is
/// then the last. Choose the limit and the order before reading the first.
#[must_use = "hits are found only as they are read"]
pub struct Hits {
    pub(super) source: Positions,
    /// If there, it finds the hits of the source's patterns.
    pub(super) finding: Option<Finding>,
    batch: Batch,
    next: usize,
    stretch: usize,
    /// The last hit's document, which in sorted order is likely the next one's too.
    document: Span,
}

impl Hits {
    fn new(source: Positions, finding: Option<Finding>) -> Self {
        let document = Span { document: 0, positions: 0..0 };
        Self { source, finding, batch: Batch::default(), next: 0, stretch: 0, document }
    }

    /// A stream of the same sort for one of the patterns, with no limit and the nearest hits first.
    pub(super) fn of_pattern(&self, pattern: &[u8]) -> Result<Self> {
        let Some(finding) = &self.finding else { return self.source.index.locate(pattern) };
        let mut hits = self.source.index.locate_by(finding.finder.clone(), &[pattern])?;
        if let Some(own) = &mut hits.finding {
            (own.within_lines, own.nearest_first) = (finding.within_lines, true);
        }
        Ok(hits)
    }

    /// Gives any `limit` hits of each pattern, and costs only those. With
    /// [mismatches](crate::Search::mismatches) they are hits of least distance.
    pub fn limit(mut self, limit: u64) -> Self {
        self.source.limit = limit as usize;
        self
    }

    /// Gives each pattern's hits by document, then by offset. All its hits are found before the
    /// first is given, in at most one bit of memory for each byte of text, one shard at a time.
    pub fn sorted(mut self) -> Self {
        self.source.sorted = true;
        self
    }

    /// Gives each hit with up to `context` bytes on either side.
    pub fn snippets(self, context: u64) -> Result<Snippets> {
        self.source.index.require(Query::Extract)?;
        Ok(Snippets::new(self.source.index.clone(), self, context as usize))
    }

    /// Gives each document that has hits, once for each pattern, with their number.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// for text in ["banana", "fig", "pear"] {
    ///     builder.add(text, text)?;
    /// }
    /// let found: Result<Vec<_>, _> = builder.build()?.locate("a")?.count_by_document().collect();
    /// assert_eq!(found?.iter().map(|it| (it.first.document, it.count)).collect::<Vec<_>>(), [(0, 3), (2, 1)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn count_by_document(self) -> DocumentCounts {
        DocumentCounts(self.sorted().peekable())
    }

    #[inline]
    fn next_exact(&mut self) -> Result<Option<(usize, Found)>> {
        while self.next == self.batch.positions.len() {
            let Some(batch) = self.source.next_batch()? else { return Ok(None) };
            (self.batch, self.next, self.stretch) = (batch, 0, 0);
        }
        self.stretch += usize::from(self.next == self.batch.stretches[self.stretch].1);
        let (pattern, position) =
            (self.batch.stretches[self.stretch].0, self.batch.positions[self.next]);
        self.next += 1;
        let length = self.source.patterns.get(pattern).len();
        Ok(Some((pattern, Found { position, length, is_reverse: false, distance: 0 })))
    }

    #[inline]
    fn read(&mut self) -> Result<Option<Hit>> {
        let next = match &mut self.finding {
            Some(finding) => finding.next(&self.source)?,
            None => self.next_exact()?,
        };
        let Some((pattern, Found { position, length, is_reverse, distance })) = next else {
            return Ok(None);
        };
        if !self.document.positions.contains(&position) {
            self.document = self.source.index.segments.containing(position);
        }
        let Span { document, positions } = &self.document;
        if position < positions.start || position.saturating_add(length) > positions.end {
            return Err(misplaced_hit());
        }
        let (document, offset) = (*document as u64, (position - positions.start) as u64);
        let (position, length) = (position as u64, length as u64);
        Ok(Some(Hit { pattern, document, offset, position, length, distance, is_reverse }))
    }

    pub(super) fn end(&mut self) {
        self.source.end();
        self.finding.iter_mut().for_each(Finding::end);
        self.next = self.batch.positions.len();
    }
}

/// How often a pattern occurs in one document.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DocumentCount {
    /// The first of those hits, which names the pattern and the document.
    pub first: Hit,
    /// Their number.
    pub count: u64,
}

/// A stream from [`Hits::count_by_document`].
#[derive(Debug)]
#[must_use = "hits are found only as they are read"]
pub struct DocumentCounts(std::iter::Peekable<Hits>);

impl Iterator for DocumentCounts {
    type Item = Result<DocumentCount>;

    fn next(&mut self) -> Option<Self::Item> {
        Some(self.0.next()?.and_then(|first| {
            let is_alike = |it: &Hit| (it.pattern, it.document) == (first.pattern, first.document);
            let mut count = 1;
            // A refusal is of a later pattern, so this count is whole. Any other error may have cut it short.
            let cuts_short = |error: &Error| {
                !matches!(error, Error::OverBudget { .. } | Error::InvalidPattern { .. })
            };
            while let Some(next) =
                self.0.next_if(|it| it.as_ref().map_or_else(cuts_short, is_alike))
            {
                next?;
                count += 1;
            }
            Ok(DocumentCount { first, count })
        }))
    }
}

impl Iterator for Hits {
    type Item = Result<Hit>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let hit = self.read().map_err(|error| {
            self.end();
            self.source.index.named(error)
        });
        hit.transpose()
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Hits").finish_non_exhaustive()
    }
}
