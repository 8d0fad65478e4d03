//! [`Search`]: the public builder for regular expressions, case folding, approximate matches, strands
//! and anchors.

mod checks;
mod matching;

use super::dispatch;
use super::documents::DocumentQuery;
use super::motif::{self, Operation};
use super::pattern::{encode, refuse_tokens, with_encoded};
use super::rules::Rules;
use super::stream::{Hit, Hits, Lines};
use crate::engine::Query;
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::index::Index;
use crate::normalization::Normalization;

/// Options for matching patterns, from [`Index::search`]. Set them, then call
/// [`count`](Search::count) or [`locate`](Search::locate) any number of times.
///
/// Each offset at which some match starts is one hit, or one for each strand that matches there.
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("Cat, cot and coat", Options::new())?;
/// assert_eq!(index.search().regex(true).count("co?a?t")?, 2);
/// assert_eq!(index.search().ignore_case(true).count("CAT")?, 1);
/// assert_eq!(index.search().mismatches(1).count("cat")?, 3);
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Search {
    index: Index,
    rules: Rules,
}

/// The options of a [`Search`] that decide which hints the program and Python give to the user.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Choices {
    pub is_regex: bool,
    /// Whether a hit may have mismatches or edits.
    pub has_mismatches: bool,
    pub has_edits: bool,
    pub has_iupac: bool,
    pub has_pam: bool,
    pub is_circular: bool,
    pub is_approximate: bool,
    pub has_both_strands: bool,
}

impl Search {
    pub(super) fn new(index: &Index) -> Self {
        Self { index: index.clone(), rules: Rules::default() }
    }

    #[cfg(test)]
    pub(crate) fn without_scans(mut self) -> Self {
        self.rules.avoids_scans = true;
        self
    }

    /// The index that is searched.
    #[doc(hidden)]
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// The same search in all documents of the index.
    #[doc(hidden)]
    pub fn unfiltered(&self) -> Self {
        Self { index: self.index.unfiltered(), rules: self.rules }
    }

    /// The options that decide which hints the program and Python give to the user.
    #[doc(hidden)]
    pub fn choices(&self) -> Choices {
        let rules = &self.rules;
        Choices {
            is_regex: rules.is_regex,
            has_mismatches: rules.max_distance() > 0,
            has_edits: rules.edits.is_some(),
            has_iupac: rules.iupac,
            has_pam: rules.pam.is_some(),
            is_circular: rules.is_circular,
            is_approximate: rules.is_approximate(),
            has_both_strands: rules.both_strands,
        }
    }

    /// Whether the options ask for no more than exact matching.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        self.rules().is_exact(&self.index)
    }

    /// The rules that are in force. Folded text makes an expression ignore case, and needs no more for a string.
    fn rules(&self) -> Rules {
        let is_folded = self.index.options().normalization().contains(Normalization::CASE);
        Rules {
            ignores_case: if is_folded { self.rules.is_regex } else { self.rules.ignores_case },
            ..self.rules
        }
    }

    /// Calls `query` with the patterns in the form of the stored text. An expression stays as it is.
    fn with_encoded<P: AsRef<[u8]>, T>(
        &self,
        patterns: &[P],
        query: impl FnOnce(&[&[u8]]) -> Result<T>,
    ) -> Result<T> {
        match self.rules.is_regex {
            true => query(&Vec::from_iter(patterns.iter().map(AsRef::as_ref))),
            false => with_encoded(&self.index, patterns, query),
        }
    }

    /// The same search in some of the documents. `best` goes by all, so that keeps a search as it is.
    pub(super) fn narrowed(&self, documents: &[u64]) -> Self {
        let index =
            if self.rules.best { self.index.clone() } else { self.index.with_documents(documents) };
        Self { index, rules: self.rules }
    }

    /// Aligns a pattern with `text`, the bytes of one of its hits. For a hit on the other strand, the pattern's
    /// reverse complement is aligned. Gaps lie as far to the left as they can.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// use selfdex::Operation::{Deletion, Match};
    ///
    /// let search = Index::build("a horse", Options::new())?.search().edits(1);
    /// let hit = search.locate("hose")?.next().unwrap()?;
    /// assert_eq!(search.align("hose", &hit, "horse")?, [Match, Match, Deletion, Match, Match]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Search::check`], and [`Error::InvalidOption`] if the text is further from the pattern than the
    /// hit says.
    pub fn align(
        &self,
        pattern: impl AsRef<[u8]>,
        hit: &Hit,
        text: impl AsRef<[u8]>,
    ) -> Result<Vec<Operation>> {
        let (pattern, Self { index, rules }) = (pattern.as_ref(), self);
        refuse_tokens(index, "alignments", "its hits are exact")?;
        self.check(pattern)?;
        let pattern = &*encode(index, pattern)?;
        let index =
            if rules.merges_t_and_u(index, pattern) { &index.as_nucleotides() } else { index };
        motif::align(index, rules, pattern, hit.is_reverse, hit.distance as usize, text.as_ref())
    }

    /// The number of hits of the pattern. See [`Search`] for examples.
    ///
    /// # Errors
    ///
    /// - Those of [`Search::check`].
    /// - [`Error::OverBudget`] if the search would pass its
    ///   [budget](Search::budget).
    /// - [`Error::InvalidPattern`] if a regular expression's
    ///   automaton grows too large.
    /// - [`Error::MissingParts`] if the search must read the text, and
    ///   the index cannot extract it.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.count_many(&[pattern]).map(|counts| counts[0])
    }

    /// The number of hits of each pattern.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat, cot, dog", Options::new())?;
    /// assert_eq!(index.search().mismatches(1).count_many(&["cut", "dig", "emu"])?, [2, 1, 0]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Search::count`], for any of the patterns.
    pub fn count_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Vec<u64>> {
        if self.is_exact() {
            return self.index.count_many(patterns);
        }
        self.index.require(Query::Count)?;
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        self.with_encoded(patterns, |patterns| {
            dispatch::count(&self.index, &self.rules(), patterns)
        })
    }

    /// The pattern's hits, in the order of the text. Unless the search is exact, all of them are
    /// found before the first is given.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat, cot, dog", Options::new())?;
    /// let hits = index.search().mismatches(1).locate("cot")?;
    /// let hits = hits.collect::<Result<Vec<_>, _>>()?;
    /// let found: Vec<_> = hits.iter().map(|hit| (hit.offset, hit.distance)).collect();
    /// assert_eq!(found, [(0, 1), (5, 0)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Search::check`], and [`Error::MissingParts`] if the
    /// index cannot locate. The other errors of [`Search::count`] come as items of the iterator.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits> {
        self.locate_many(&[pattern])
    }

    /// The hits of each pattern in turn, as [`Search::locate`] gives them.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat, cot, dog", Options::new())?;
    /// let hits = index.search().regex(true).locate_many(&["d.g", "c.t"])?;
    /// let hits = hits.collect::<Result<Vec<_>, _>>()?;
    /// let found: Vec<_> = hits.iter().map(|hit| (hit.pattern, hit.offset)).collect();
    /// assert_eq!(found, [(0, 10), (1, 0), (1, 5)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Search::locate`], for any of the patterns.
    pub fn locate_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Hits> {
        if self.is_exact() {
            return self.index.locate_many(patterns).map(Hits::sorted);
        }
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        self.with_encoded(patterns, |patterns| Hits::inexact(&self.index, self.rules(), patterns))
    }

    /// Starts a query for the documents that hold any of the patterns, or with no pattern for all.
    /// [`DocumentQuery`] has an example.
    pub fn documents<P: AsRef<[u8]>>(&self, patterns: &[P]) -> DocumentQuery {
        DocumentQuery::new(self, patterns.iter().map(AsRef::as_ref).collect())
    }

    /// The lines that match any of the patterns. Unlike [`Hits::lines`], this takes an expression that
    /// matches only the empty string, and for [`Lines::multiline`] a pattern with a newline.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\n\ndog\n", Options::new())?;
    /// let mut empty = index.search().regex(true).lines(&["^$"])?;
    /// assert_eq!(empty.next().unwrap()?.number, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`Search::locate`], and [`Error::MissingParts`] if the
    /// index cannot extract.
    pub fn lines<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Lines> {
        if self.is_exact() {
            return Lines::new(self.index.locate_many(patterns)?);
        }
        patterns.iter().try_for_each(|pattern| self.check_for_lines(pattern.as_ref()))?;
        Lines::new(self.with_encoded(patterns, |patterns| {
            Hits::inexact(&self.index, self.rules(), patterns)
        })?)
    }
}
