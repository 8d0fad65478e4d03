//! [`Search`]: the public builder for regular expressions, case folding, mismatches, strands and
//! anchors.

use super::approximate::strands;
use super::pattern::check_length;
use super::rules::Rules;
use super::stream::{Hits, Lines};
use super::{counting, dispatch, regex};
use crate::engine::Query;
use crate::error::Result;
use crate::index::{Index, Pairing};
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
    pub has_mismatches: bool,
    pub has_both_strands: bool,
}

impl Search {
    pub(super) fn new(index: &Index) -> Self {
        Self { index: index.clone(), rules: Rules::default() }
    }
    /// Takes patterns as regular expressions in the syntax of the `regex` crate. `^` and `$` match
    /// at the ends of lines, and `\A` and `\z` at the ends of documents. An empty match is not a
    /// hit, and a hit has the length of the longest match that starts at its offset.
    ///
    /// `^` and `\A` also match after a UTF-8 byte-order mark at a document's start, unless the
    /// expression has a hit at the mark itself.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("room 101", Options::new())?;
    /// let hits = index.search().regex(true).locate("[0-9]+")?;
    /// let hits = hits.collect::<Result<Vec<_>, _>>()?;
    /// let found: Vec<_> = hits.iter().map(|hit| (hit.offset, hit.length)).collect();
    /// assert_eq!(found, [(5, 3), (6, 2), (7, 1)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn regex(mut self, is_regex: bool) -> Self {
        self.rules.is_regex = is_regex;
        self
    }

    /// Ignores case, by Unicode's simple case folding.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("Été, été", Options::new())?;
    /// assert_eq!(index.search().ignore_case(true).count("ÉTÉ")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn ignore_case(mut self, ignores_case: bool) -> Self {
        self.rules.ignores_case = ignores_case;
        self
    }

    /// Allows a Hamming distance of up to `most`: so many bytes may be substituted, and none
    /// inserted or deleted. A [limit](Hits::limit) keeps the hits of least distance.
    ///
    /// This combines with [`Search::both_strands`], but not with regular expressions or anchors,
    /// nor with [`Search::ignore_case`] unless the index itself ignores case.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat, cot, dog", Options::new())?;
    /// assert_eq!(index.search().mismatches(1).count("cut")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn mismatches(mut self, most: u32) -> Self {
        self.rules.mismatches = most as usize;
        self
    }

    /// Also finds each pattern's reverse complement, by the IUPAC nucleotide codes. A search in
    /// proteins refuses this option, which combines with others as [`Search::mismatches`] does.
    ///
    /// Even in an index that does not [hold nucleotides](Index::holds_nucleotides), T and U are one
    /// letter for a pattern with U in DNA, or with T in RNA.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("CCGATTACA", Options::new())?;
    /// let hit = index.search().both_strands(true).locate("TAATC")?.next().unwrap()?;
    /// assert_eq!((hit.offset, hit.is_reverse), (2, true)); // GATTA
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn both_strands(mut self, both_strands: bool) -> Self {
        self.rules.both_strands = both_strands;
        self
    }

    /// Says whether the complement of A is U, for [`Search::both_strands`]. By default it is if the
    /// text has U and no T.
    ///
    /// Once this is set, the pattern itself is searched for exactly as it is spelled. It has no
    /// effect if the index [holds nucleotides](Index::holds_nucleotides), since T and U are one
    /// letter there.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("GGUU GGTT GGTT", Options::new())?;
    /// assert_eq!(index.search().both_strands(true).rna(true).count("AACC")?, 1);
    /// assert_eq!(index.search().both_strands(true).rna(false).count("AACC")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn rna(mut self, is_rna: bool) -> Self {
        self.rules.is_rna = Some(is_rna);
        self
    }

    /// Takes only matches at the start of a document, or directly after a UTF-8 byte-order mark
    /// there. Together with [`Search::ends_with`], a match must be a whole document.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.search().starts_with(true).count("abra")?, 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn starts_with(mut self, starts_with: bool) -> Self {
        self.rules.starts_with = starts_with;
        self
    }

    /// Takes only matches at the end of a document.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.search().ends_with(true).locate("abra")?.next().unwrap()?.offset, 7);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn ends_with(mut self, ends_with: bool) -> Self {
        self.rules.ends_with = ends_with;
        self
    }

    /// Takes only matches that are a whole line, as `grep -x` does. This does not combine with
    /// mismatches or both strands.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\nconcat\ncat\r\n", Options::new())?;
    /// assert_eq!(index.search().line_regexp(true).count("cat")?, 1);
    /// assert_eq!(index.search().line_regexp(true).crlf(true).count("cat")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn line_regexp(mut self, line_regexp: bool) -> Self {
        self.rules.line_regexp = line_regexp;
        self
    }

    /// Takes CR LF as a line's end too: `$` matches before it, and `.` does not match the CR.
    /// [`Search::line_regexp`] has an example.
    pub fn crlf(mut self, crlf: bool) -> Self {
        self.rules.crlf = crlf;
        self
    }

    /// Ignores case if none of the patterns has a capital letter, as ripgrep's `--smart-case` does.
    /// Call this after [`Search::regex`], since an escape such as `\W` is no capital letter.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("Cat and cat", Options::new())?;
    /// assert_eq!(index.search().smart_case(&["cat"]).count("cat")?, 2);
    /// assert_eq!(index.search().smart_case(&["Cat"]).count("Cat")?, 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn smart_case<P: AsRef<[u8]>>(mut self, patterns: &[P]) -> Self {
        let has_capital =
            patterns.iter().any(|it| regex::has_upper_case(it.as_ref(), self.rules.is_regex));
        self.rules.ignores_case |= !has_capital;
        self
    }

    /// Limits the work for one pattern in one shard. A search that would take more steps fails with
    /// [`Error::OverBudget`](crate::Error::OverBudget). Exact searches have no budget.
    ///
    /// A step is about the work of extracting one byte, and takes at most half a byte of memory.
    /// The default is 2^28 steps, plus 4 for each byte of text.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let refusal = index.search().regex(true).budget(1).count("a.*a");
    /// assert!(matches!(refusal, Err(selfdex::Error::OverBudget { budget: 1, .. })));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn budget(mut self, steps: u64) -> Self {
        self.rules.budget = Some(steps as usize);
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
        let Rules { is_regex, mismatches, both_strands, .. } = self.rules;
        Choices { is_regex, has_mismatches: mismatches > 0, has_both_strands: both_strands }
    }

    /// Whether the options ask for no more than exact matching.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        self.rules.is_exact(&self.index)
    }

    /// Checks the options and a pattern, without searching.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert!(index.search().regex(true).check("a(b|c)").is_ok());
    /// assert!(index.search().regex(true).check("a(b").is_err());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidOption`](crate::Error::InvalidOption) if the options conflict, or ask for
    ///   both strands of proteins.
    /// - [`Error::EmptyPattern`](crate::Error::EmptyPattern) if the pattern is empty.
    /// - [`Error::InvalidPattern`](crate::Error::InvalidPattern) if it is too long, is a malformed
    ///   regular expression, or has a byte without a complement.
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        self.check_for_lines(pattern.as_ref())?;
        check_length(pattern.as_ref())?;
        if self.rules.is_regex { regex::check(pattern.as_ref()) } else { Ok(()) }
    }

    /// As [`Search::check`], but an expression may match only the empty string.
    #[doc(hidden)]
    pub fn check_for_lines(&self, pattern: &[u8]) -> Result<()> {
        let rules = &self.rules;
        rules.check_compatible(&self.index)?;
        if rules.is_regex {
            return regex::matches_empty(pattern).map(drop);
        }
        check_length(pattern)?;
        if rules.needs_regex(&self.index) {
            regex::check_length(
                pattern,
                if rules.line_regexp { "`line_regexp`" } else { "`ignore_case`" },
            )
        } else if rules.both_strands {
            strands::refuse_proteins(&self.index)?;
            strands::reverse_complement(pattern, Pairing::Thymine).map(drop)
        } else {
            Ok(())
        }
    }

    /// The number of hits of the pattern. See [`Search`] for examples.
    ///
    /// # Errors
    ///
    /// - Those of [`Search::check`].
    /// - [`Error::OverBudget`](crate::Error::OverBudget) if the search would pass its
    ///   [budget](Search::budget).
    /// - [`Error::InvalidPattern`](crate::Error::InvalidPattern) if a regular expression's
    ///   automaton grows too large.
    /// - [`Error::MissingParts`](crate::Error::MissingParts) if the search must read the text, and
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
        let patterns: Vec<_> = patterns.iter().map(AsRef::as_ref).collect();
        if self.is_exact() {
            return counting::count_many(&self.index, &patterns);
        }
        self.index.require(Query::Count)?;
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        dispatch::count(&self.index, &self.rules, &patterns)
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
    /// Those of [`Search::check`], and [`Error::MissingParts`](crate::Error::MissingParts) if the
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
            return Hits::exact(&self.index, patterns).map(Hits::sorted);
        }
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        Hits::inexact(&self.index, self.rules, patterns)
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
    /// Those of [`Search::locate`], and [`Error::MissingParts`](crate::Error::MissingParts) if the
    /// index cannot extract.
    pub fn lines<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Lines> {
        if self.is_exact() {
            return Lines::new(Hits::exact(&self.index, patterns)?);
        }
        patterns.iter().try_for_each(|pattern| self.check_for_lines(pattern.as_ref()))?;
        Lines::new(Hits::inexact(&self.index, self.rules, patterns)?)
    }
}
