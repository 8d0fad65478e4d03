//! Every query: exact ones, regular expressions, case, mismatches, strands, matching statistics and next bytes.

mod anchored;
mod approximate;
mod batch;
mod branch;
mod context;
mod cursor;
pub mod exact;
mod matching_statistics;
mod next;
mod regex;

pub use cursor::Cursor;
pub use matching_statistics::{Piece, Pieces};

use std::sync::Arc;

use self::approximate::strands::Pairing;
use self::approximate::{Tolerance, nearest, strands};
use self::batch::Batch;
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::context::{SearchContext, Tally};
use crate::query::exact::{Finder, Found, Hits, Scope, check_length};

/// At a document's start this is no part of the first line, so anchors also match after it. They then
/// add no hit to one at offset 0, which would count that line twice.
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// A way of matching patterns, from [`Index::search`]. Each offset at which some match starts is one
/// hit, or one for each strand.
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

#[derive(Clone, Copy, Debug, Default)]
struct Rules {
    is_regex: bool,
    ignores_case: bool,
    mismatches: usize,
    both_strands: bool,
    is_rna: Option<bool>,
    starts_with: bool,
    ends_with: bool,
    budget: Option<usize>,
}

#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct Choices {
    pub is_regex: bool,
    pub has_mismatches: bool,
    pub has_both_strands: bool,
}

/// Searching for more than an exact string.
impl Index {
    /// Starts with exact matching, as [`Index::count`] and [`Index::locate`] do.
    pub fn search(&self) -> Search {
        Search { index: self.clone(), rules: Rules::default() }
    }
}

impl Search {
    /// Takes patterns as expressions in the syntax of the `regex` crate, with `^` and `$` at lines, and
    /// `\A` and `\z` at documents. Empty matches are no hits, and a hit has the length of the longest
    /// match that starts there.
    ///
    /// `^` and `\A` also match after a UTF-8 byte-order mark at a document's start, unless the
    /// expression has a hit at the mark itself.
    pub fn regex(mut self, is_regex: bool) -> Self {
        self.rules.is_regex = is_regex;
        self
    }

    /// Ignores case, by Unicode's simple folding.
    pub fn ignore_case(mut self, ignores_case: bool) -> Self {
        self.rules.ignores_case = ignores_case;
        self
    }

    /// Lets up to so many bytes differ. It goes only with [`Search::both_strands`]. A
    /// [limit](Hits::limit) keeps the hits of least distance.
    pub fn mismatches(mut self, most: u32) -> Self {
        self.rules.mismatches = most as usize;
        self
    }

    /// Also finds each pattern's reverse complement, by the IUPAC codes. An index of proteins refuses this.
    ///
    /// In a text that is no index of sequences, a pattern with U on DNA, or with T on RNA, takes the two
    /// as the same letter.
    pub fn both_strands(mut self, both_strands: bool) -> Self {
        self.rules.both_strands = both_strands;
        self
    }

    /// Says whether A pairs with U on the other strand. By default it does if the text has U and no T.
    ///
    /// With this, the pattern itself is searched for as it is spelled. It has no effect where the index
    /// [holds nucleotides](Index::holds_nucleotides), since U is T there.
    pub fn rna(mut self, is_rna: bool) -> Self {
        self.rules.is_rna = Some(is_rna);
        self
    }

    /// Takes only matches at the start of a document, or after a UTF-8 byte-order mark there. With
    /// [`Search::ends_with`], those that are all of one.
    pub fn starts_with(mut self, starts_with: bool) -> Self {
        self.rules.starts_with = starts_with;
        self
    }

    /// Takes only matches that end with their document.
    pub fn ends_with(mut self, ends_with: bool) -> Self {
        self.rules.ends_with = ends_with;
        self
    }

    /// Refuses a pattern that would take more steps in one shard, with [`Error::OverBudget`]. A step is
    /// about the work of extracting one byte, and takes at most half a byte of memory. By default there
    /// are 2^28, and 4 for each byte of text.
    pub fn budget(mut self, steps: u64) -> Self {
        self.rules.budget = Some(steps as usize);
        self
    }

    /// The index that it searches.
    #[doc(hidden)]
    pub fn index(&self) -> &Index {
        &self.index
    }

    /// What advice to the user must take into account.
    #[doc(hidden)]
    pub fn choices(&self) -> Choices {
        let Rules { is_regex, mismatches, both_strands, .. } = self.rules;
        Choices { is_regex, has_mismatches: mismatches > 0, has_both_strands: both_strands }
    }

    /// Whether it is no more than exact matching.
    #[doc(hidden)]
    pub fn is_exact(&self) -> bool {
        let Rules { is_regex, mismatches, both_strands, starts_with, ends_with, .. } = self.rules;
        !(is_regex
            || self.rules.folds(&self.index)
            || mismatches > 0
            || both_strands
            || starts_with
            || ends_with)
    }

    /// Fails if the choices do not go together, or the pattern does not fit them.
    pub fn check(&self, pattern: impl AsRef<[u8]>) -> Result<()> {
        let (rules, pattern) = (&self.rules, pattern.as_ref());
        let others = [
            (rules.is_regex, "`regex`"),
            (rules.folds(&self.index), "`ignore_case`"),
            (rules.starts_with || rules.ends_with, "the ends of documents"),
        ];
        if let Some((_, other)) =
            others.iter().find(|it| it.0 && (rules.mismatches > 0 || rules.both_strands))
        {
            let own = if rules.mismatches > 0 { "`mismatches`" } else { "`both_strands`" };
            return Err(Error::invalid_option(format!(
                "{own} does not go with {other}; leave one out"
            )));
        }
        check_length(pattern)?;
        match pattern {
            _ if rules.is_regex => regex::check(pattern),
            _ if rules.folds(&self.index) => regex::check_length(pattern, "`ignore_case`"),
            _ if rules.both_strands => {
                strands::refuse_proteins(&self.index)?;
                strands::reverse_complement(pattern, Pairing::Thymine).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// The number of hits.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.count_many(&[pattern]).map(|counts| counts[0])
    }

    /// That of each pattern.
    pub fn count_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Vec<u64>> {
        if self.is_exact() {
            return self.index.count_many(patterns);
        }
        self.index.require(Query::Count)?;
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        let patterns: Vec<_> = patterns.iter().map(AsRef::as_ref).collect();
        let batch = Batch {
            index: &self.index,
            scope: Scope::ALL,
            keeps: false,
            budget: self.rules.budget,
        };
        let tallies = self.rules.tally(batch, &patterns)?;
        Ok(tallies.iter().map(|it| it.count as u64).collect())
    }

    /// The hits, in the order of the text. Unless the search is exact, all of one pattern are found
    /// before the first is given.
    pub fn locate(&self, pattern: impl AsRef<[u8]>) -> Result<Hits> {
        self.locate_many(&[pattern])
    }

    /// Those of each pattern in turn.
    pub fn locate_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Hits> {
        if self.is_exact() {
            return self.index.locate_many(patterns).map(Hits::sorted);
        }
        patterns.iter().try_for_each(|pattern| self.check(pattern))?;
        self.index.locate_by(Arc::new(self.rules), patterns)
    }
}

impl Rules {
    /// Whether the search must do more about case than the index does.
    fn folds(&self, index: &Index) -> bool {
        self.ignores_case && (!index.ignores_case() || self.mismatches == 0 && !self.both_strands)
    }

    /// Each pattern's hits in all segments.
    fn tally(&self, batch: Batch, patterns: &[&[u8]]) -> Result<Vec<Tally>> {
        let each = |search: fn(&SearchContext, &Self, &[u8]) -> Result<Tally>| {
            batch.run(patterns, |context, own| {
                own.iter().map(|it| search(context, self, it)).collect()
            })
        };
        match self {
            _ if self.is_regex || self.folds(batch.index) => each(regex::search),
            Self { mismatches: 0, both_strands: false, .. } => each(anchored::search),
            _ => self.tally_near(batch, patterns, self.mismatches),
        }
    }

    /// The hits with up to so many mismatches, on the strands that are asked for.
    fn tally_near(
        &self,
        batch: Batch,
        patterns: &[&[u8]],
        mismatches: usize,
    ) -> Result<Vec<Tally>> {
        let pairing = self.both_strands.then(|| Pairing::of(batch.index, self.is_rna));
        let search = |index: &Index, patterns: &[&[u8]]| {
            let tolerance = Tolerance { mismatches, pairing };
            Batch { index, ..batch }
                .run(patterns, |context, own| approximate::search(context, tolerance, own))
        };
        let is_plain_text = self.is_rna.is_none() && !batch.index.holds_nucleotides();
        let Some(pairing) = pairing.filter(|_| is_plain_text) else {
            return search(batch.index, patterns);
        };
        // In plain DNA, a pattern with U would otherwise match by its reverse complement alone.
        let as_nucleotides = batch.index.taken_as_nucleotides();
        batch::by_groups(
            patterns,
            |at| Some(pairing.is_contradicted_by(patterns[at])),
            |joins, own| search(if joins { &as_nucleotides } else { batch.index }, own),
        )
    }
}

impl Finder for Rules {
    fn find(&self, index: &Index, patterns: &[&[u8]], scope: Scope) -> Result<Vec<Vec<Found>>> {
        // A line shows a position once, whether one strand matches there or both.
        let merges_strands = scope.within_lines && self.both_strands;
        let limit = scope.limit.saturating_mul(1 + usize::from(merges_strands));
        let batch =
            Batch { index, scope: Scope { limit, ..scope }, keeps: true, budget: self.budget };
        let mut all = if self.mismatches > 0 && limit < usize::MAX {
            let search = |mismatches, own: &[&[u8]]| self.tally_near(batch, own, mismatches);
            nearest::find(patterns, self.mismatches, limit, search)?
        } else {
            self.tally(batch, patterns)?.into_iter().map(|it| it.found).collect()
        };
        if merges_strands {
            all.iter_mut().for_each(|hits| nearest::one_strand_each(hits, scope.limit));
        }
        Ok(all)
    }

    fn knows_words(&self) -> bool {
        self.is_regex
    }
}
