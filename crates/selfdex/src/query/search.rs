//! [`Search`]: the public builder for regular expressions, case folding, approximate matches, strands
//! and anchors.

use super::approximate::strands;
use super::documents::DocumentQuery;
use super::iupac::Pam;
use super::motif::{self, Operation};
use super::pattern::{check_length, encode, refuse_tokens, with_encoded};
use super::rules::Rules;
use super::stream::{Hit, Hits, Lines};
use super::{dispatch, regex};
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::{Index, Pairing};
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
    /// This combines with [`Search::both_strands`], [`Search::best`], [`Search::iupac`],
    /// [`Search::pam`] and [`Search::circular`], but not with regular expressions or anchors,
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

    /// Allows an edit distance of up to `most`: so many bytes may be substituted, inserted or deleted. This
    /// takes the place of [`Search::mismatches`], and combines with the same options.
    ///
    /// One occurrence matches from several neighbouring offsets. So let d be the least distance of a piece that
    /// starts at an offset. A hit is the first offset of a stretch of equal d, with a greater d or the document's
    /// end on both sides. Its length is the shortest with that distance. That holds even if `most` is 0.
    ///
    /// After many patterns the search unpacks the whole text, if four times its size is free, and keeps that
    /// until it is dropped.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("a necessary evil", Options::new())?;
    /// let hit = index.search().edits(2).locate("neccesary")?.next().unwrap()?;
    /// assert_eq!((hit.offset, hit.length, hit.distance), (2, 9, 2));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn edits(mut self, most: u32) -> Self {
        self.rules.edits = Some(most as usize);
        self.index.allow_text_cache();
        self
    }

    /// Takes only each pattern's hits of the least distance, over both strands.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat, cot, dog", Options::new())?;
    /// assert_eq!(index.search().mismatches(1).best(true).count_many(&["cat", "cut"])?, [1, 2]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn best(mut self, best: bool) -> Self {
        self.rules.best = best;
        self
    }

    /// Lets an IUPAC code in the pattern match each of its bases. A code in the text matches where the
    /// pattern's code covers all its bases. U is T. A search in proteins refuses this option.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("GAT GAC GAY GAN", Options::new())?;
    /// assert_eq!(index.search().iupac(true).count("GAY")?, 3);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn iupac(mut self, iupac: bool) -> Self {
        self.rules.iupac = iupac;
        self
    }

    /// Takes only the matches that these IUPAC codes follow on their strand, without errors, as a CRISPR
    /// guide needs its protospacer adjacent motif. The codes, 32 at most, are no part of the hit.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("GATTACATGG GATTACATGA", Options::new())?;
    /// assert_eq!(index.search().pam("NGG").count("GATTACA")?, 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn pam(mut self, codes: impl AsRef<[u8]>) -> Self {
        self.rules.pam = Some(Pam::new(codes.as_ref()));
        self
    }

    /// Takes each document as a circle: a hit may run over its end, and on from its start. A search for lines
    /// refuses this option, and a snippet stops at the document's end.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("TACACCGAT", Options::new())?;
    /// assert_eq!(index.search().circular(true).locate("GATTACA")?.next().unwrap()?.offset, 6);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn circular(mut self, is_circular: bool) -> Self {
        self.rules.is_circular = is_circular;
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
    /// [`Error::OverBudget`]. Exact searches have no budget.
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
    /// - [`Error::InvalidOption`] if the options conflict, or ask for
    ///   both strands of proteins.
    /// - [`Error::EmptyPattern`] if the pattern is empty.
    /// - [`Error::InvalidPattern`] if it is too long, is a malformed
    ///   regular expression, or has a byte without a complement.
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        self.check_for_lines(pattern.as_ref())?;
        check_length(pattern.as_ref())?;
        if self.rules.is_regex { regex::check(pattern.as_ref()) } else { Ok(()) }
    }

    /// As [`Search::check`], but an expression may match only the empty string.
    #[doc(hidden)]
    pub fn check_for_lines(&self, pattern: &[u8]) -> Result<()> {
        let rules = &self.rules();
        if !self.is_exact() {
            refuse_tokens(&self.index, "inexact search", "leave out the options for matching")?;
        }
        rules.check_compatible(&self.index)?;
        if rules.is_regex {
            self.check_normalized(pattern)?;
            return regex::matches_empty(pattern).map(drop);
        }
        let pattern = &*encode(&self.index, pattern)?;
        check_length(pattern)?;
        if rules.needs_regex(&self.index) {
            regex::check_length(
                pattern,
                if rules.line_regexp { "`line_regexp`" } else { "`ignore_case`" },
            )
        } else {
            self.check_sequence(pattern)
        }
    }

    /// Normalizing an expression could change its syntax. So one whose text would change by more than its case is
    /// refused, where it would silently match nothing.
    fn check_normalized(&self, expression: &[u8]) -> Result<()> {
        let normalization = self.index.options().normalization();
        let lowered = |text: &[u8]| {
            String::from_utf8_lossy(text).chars().flat_map(char::to_lowercase).collect::<String>()
        };
        if normalization == Normalization::NONE
            || lowered(&normalization.apply(expression)) == lowered(expression)
        {
            return Ok(());
        }
        let fault = format!(
            "the index has `normalize={normalization}`, and an expression is not normalized for you; write its text as the index shows it"
        );
        Err(Error::invalid_pattern(expression, fault))
    }

    fn check_sequence(&self, pattern: &[u8]) -> Result<()> {
        let Rules { both_strands, iupac, pam, edits, .. } = self.rules;
        for (is_set, option) in
            [(both_strands, "both_strands"), (iupac, "iupac"), (pam.is_some(), "pam")]
        {
            if is_set {
                strands::refuse_proteins(&self.index, option)?;
            }
        }
        if pam.is_some() && edits > Some(pattern.len()) {
            let fault = "it has fewer letters than `edits` allows errors; allow fewer";
            return Err(Error::invalid_pattern(pattern, fault.to_owned()));
        }
        if both_strands {
            strands::reverse_complement(pattern, Pairing::Thymine)?;
        }
        Ok(())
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
