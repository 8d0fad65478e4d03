//! The options for matching.

use super::Search;
use crate::query::iupac::Pam;
use crate::query::regex;

/// What matches.
impl Search {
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
    /// inserted or deleted. A [limit](crate::Hits::limit) keeps the hits of least distance.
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
    /// Even in an index that does not [hold nucleotides](crate::Index::holds_nucleotides), T and U are one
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
    /// effect if the index [holds nucleotides](crate::Index::holds_nucleotides), since T and U are one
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
}
