//! [`Hits`], the iterator that every locate returns.

use std::fmt;

use super::document_counts::DocumentCounts;
use super::inexact::InexactSource;
use super::sample::Sample;
use crate::collection::Span;
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::exact::{ExactSource, Request, SearchedSource};
use crate::query::rules::Rules;
use crate::query::tally::RawHit;
use crate::query::view::misplaced_hit;

/// One occurrence of a pattern. In an index of tokens, its offsets and its length count those.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Hit {
    /// The pattern's index among those of [`Index::locate_many`]; otherwise 0.
    pub pattern: usize,
    /// The number of the document.
    pub document: u64,
    /// Where the occurrence starts in the document, in bytes from 0.
    pub offset: u64,
    /// Where the occurrence starts in all documents laid end to end.
    pub position: u64,
    /// The occurrence's length in bytes. In a [circular](crate::Search::circular) search it may reach past
    /// the document's end.
    pub length: u64,
    /// The distance from the pattern: 0 unless the search allows
    /// [mismatches](crate::Search::mismatches) or [edits](crate::Search::edits).
    pub distance: u32,
    /// Whether the pattern's reverse complement matched. The offset refers to the stored strand
    /// either way.
    pub is_reverse: bool,
}

/// A lazy iterator over hits, from [`Index::locate`], [`Search::locate`](crate::Search::locate) or
/// their `_many` forms. Choose the [limit](Hits::limit) and the [order](Hits::sorted) before
/// reading the first hit.
///
/// # Errors
///
/// An item can be [`Error::Damaged`], [`Error::OutOfMemory`] or [`Error::Stopped`]. The hits of a
/// [`Search`](crate::Search) can also have the errors of [`Search::count`](crate::Search::count).
/// An error is always the last item.
#[must_use = "hits are found only as they are read"]
pub struct Hits {
    pub(super) request: Request,
    pub(super) source: HitSource,
    /// The last hit's document, which in sorted order is likely the next hit's too.
    document: Span,
    /// As [`Index::unit`].
    unit: usize,
    pub(super) sample: Option<Box<Sample>>,
}

pub(super) enum HitSource {
    Exact(ExactSource),
    Searched(SearchedSource),
    Inexact(InexactSource),
}

impl Hits {
    pub(crate) fn exact<P: AsRef<[u8]>>(index: &Index, patterns: &[P]) -> Result<Self> {
        index.require(Query::Locate)?;
        let request = Request::exact(
            index,
            &patterns.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
            usize::MAX,
        )?;
        Ok(Self::new(
            request,
            match index.is_as_stored() {
                true => HitSource::Exact(ExactSource::new()),
                false => HitSource::Searched(SearchedSource::default()),
            },
        ))
    }

    /// The caller has checked the patterns against the rules.
    pub(in crate::query) fn inexact<P: AsRef<[u8]>>(
        index: &Index,
        rules: Rules,
        patterns: &[P],
    ) -> Result<Self> {
        index.require(Query::Locate)?;
        let patterns = patterns.iter().map(AsRef::as_ref).collect();
        let request =
            Request { index: index.clone(), patterns, limit: usize::MAX, is_sorted: false };
        Ok(Self::new(request, HitSource::Inexact(InexactSource::new(rules))))
    }

    fn new(request: Request, source: HitSource) -> Self {
        let (unit, document) = (request.index.unit(), Span { document: 0, positions: 0..0 });
        Self { request, source, document, unit, sample: None }
    }

    /// `None` for exact patterns.
    pub(super) fn rules(&self) -> Option<Rules> {
        if let HitSource::Inexact(source) = &self.source { Some(source.rules) } else { None }
    }

    /// Lets a regular expression check word boundaries itself, since a shorter match may be a word
    /// where the longest is not. Returns whether the caller must still check them.
    pub(super) fn pass_on_whole_words(&mut self, whole_words: bool) -> bool {
        match &mut self.source {
            HitSource::Inexact(source) if source.rules.is_regex => source.whole_words = whole_words,
            _ => return whole_words,
        }
        false
    }

    /// The same search for a single pattern, with no limit, and with the hits of least distance
    /// first.
    pub(super) fn of_pattern(&self, pattern: &[u8]) -> Result<Self> {
        let index = &self.request.index;
        let HitSource::Inexact(original) = &self.source else {
            return Self::exact(index, &[pattern]);
        };
        let mut hits = Self::inexact(index, original.rules, &[pattern])?;
        if let HitSource::Inexact(source) = &mut hits.source {
            (source.within_lines, source.nearest_first) = (original.within_lines, true);
        }
        Ok(hits)
    }

    /// Orders the hits of each pattern by distance, and only then by position.
    #[doc(hidden)]
    pub fn nearest_first(mut self) -> Self {
        if let HitSource::Inexact(source) = &mut self.source {
            source.nearest_first = true;
        }
        self
    }

    /// Gives `size` hits of each pattern, or all if there are no more. They are drawn uniformly and without
    /// replacement, and come in the order of the text. The same seed and index give the same hits.
    ///
    /// An exact search pays only for the hits that are drawn, unless its kind is `lz` or a filter hides most hits. Any
    /// other finds all hits first. [`Hits::lines`] refuses a sample.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("a".repeat(1000), Options::new())?;
    /// let hits = index.locate("a")?.sample(40, 7).collect::<Result<Vec<_>, _>>()?;
    /// assert!(hits.len() == 40 && hits[0].offset < 300 && hits[39].offset > 700);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn sample(mut self, size: u64, seed: u64) -> Self {
        self.sample = Some(Sample::new(size as usize, seed, self.rules()).into());
        self
    }

    /// Gives at most `limit` hits of each pattern, and pays only for those. Which ones is
    /// unspecified, except that with [mismatches](crate::Search::mismatches) or
    /// [edits](crate::Search::edits) they are hits of least distance.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("aaaaa", Options::new())?;
    /// assert_eq!(index.locate("aa")?.count(), 4);
    /// assert_eq!(index.locate("aa")?.limit(3).count(), 3);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn limit(mut self, limit: u64) -> Self {
        self.request.limit = limit as usize;
        self
    }

    /// Gives each pattern's hits by document, then by offset.
    ///
    /// All hits of a pattern in one shard are found before the first is given. That takes at most
    /// one bit of memory for each byte of the shard's text. An updated or
    /// [filtered](Index::filter) index always works that way, as if it were one shard.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let hits = index.locate("a")?.sorted();
    /// let offsets: Result<Vec<_>, _> = hits.map(|hit| hit.map(|hit| hit.offset)).collect();
    /// assert_eq!(offsets?, [0, 3, 5, 7, 10]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn sorted(mut self) -> Self {
        self.request.is_sorted = true;
        self
    }

    /// Gives the number of hits in each document that has some, pattern by pattern.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?;
    /// for text in ["banana", "fig", "pear"] {
    ///     builder.add(text, text)?;
    /// }
    /// let found: Result<Vec<_>, _> = builder.build()?.locate("a")?.count_by_document().collect();
    /// let counts: Vec<_> = found?.iter().map(|it| (it.first.document, it.count)).collect();
    /// assert_eq!(counts, [(0, 3), (2, 1)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn count_by_document(self) -> DocumentCounts {
        DocumentCounts::new(self)
    }

    /// The next hit, when a group has ended or the search is inexact.
    #[inline(never)]
    fn read(&mut self) -> Option<Result<Hit>> {
        match self.next_raw().transpose()? {
            Ok((pattern, hit)) => self.in_document(pattern, hit),
            Err(error) => Some(Err(self.fail(error))),
        }
    }

    /// The next hit as it is stored, and the number of its pattern.
    pub(super) fn next_raw(&mut self) -> Result<Option<(usize, RawHit)>> {
        match (&mut self.sample, &mut self.source) {
            (Some(sample), _) => sample.next(&self.request),
            (_, HitSource::Exact(source)) => source.next(&self.request),
            (_, HitSource::Searched(source)) => source.next(&self.request),
            (_, HitSource::Inexact(source)) => source.next(&self.request),
        }
    }

    #[inline(always)]
    fn in_document(&mut self, pattern: usize, hit: RawHit) -> Option<Result<Hit>> {
        let RawHit { position, length, is_reverse, distance } = hit;
        if !self.document.positions.contains(&position) {
            self.document = self.request.index.containing(position);
        }
        let Span { document, positions } = &self.document;
        let is_circular = || matches!(&self.source, HitSource::Inexact(it) if it.rules.is_circular);
        if position < positions.start
            || position.saturating_add(length) > positions.end && !is_circular()
        {
            return Some(Err(self.fail(misplaced_hit())));
        }
        let (document, mut measures) =
            (*document as u64, [position - positions.start, position, length]);
        if self.unit > 1 {
            measures = measures.map(|it| it / self.unit);
        }
        let [offset, position, length] = measures.map(|it| it as u64);
        Some(Ok(Hit { pattern, document, offset, position, length, distance, is_reverse }))
    }

    /// Makes the error the last item.
    #[cold]
    fn fail(&mut self, error: Error) -> Error {
        self.end();
        self.request.index.named(error)
    }

    /// Drops all hits that are still to come.
    pub(super) fn end(&mut self) {
        self.sample = None;
        match &mut self.source {
            HitSource::Exact(source) => source.end(),
            HitSource::Searched(source) => source.end(),
            HitSource::Inexact(source) => source.end(),
        }
    }
}

impl Iterator for Hits {
    type Item = Result<Hit>;

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if let HitSource::Exact(source) = &mut self.source
            && let Some((pattern, hit)) = source.next_in_group()
        {
            return self.in_document(pattern, hit);
        }
        self.read()
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Hits").finish_non_exhaustive()
    }
}
