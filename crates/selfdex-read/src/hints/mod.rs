//! Says why a pattern found nothing, where the likely cause is plain.
//!
//! Advice that names another search is given only after that search was tried, and found something.

mod spellings;

use std::collections::HashSet;

use selfdex::{Index, Normalization, Search, TokenPattern};

use self::spellings::{other_spellings, with_breaks};
use crate::error::Result;
use crate::input::path_of_bytes;
use crate::origin::Origin;
use crate::patterns::{Target, is_ambiguity_code};
use crate::records::shortened;

/// Alternative searches are tried for only this many patterns, each within a small budget of steps.
const MOST_TRIALS: u32 = 8;
const STEPS_PER_TRIAL: u64 = 50_000;
const LONGEST_TRIED: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Cause {
    AmbiguityCode,
    ForeignSign,
    /// Something about the index that can hide any pattern.
    Index,
    Other,
}

/// Looks for the likely cause of a search that finds nothing. It names each sort of cause once, and costs
/// little for a batch of any size.
///
/// ```
/// # use selfdex::{Index, Options};
/// use selfdex_read::Hints;
///
/// let index = Index::build("alpha, omega", Options::new())?;
/// let hint = Hints::new(&index.search()).on("alpha|beta", false)?;
/// assert!(hint.unwrap().contains("regular expression"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Hints {
    search: Search,
    /// Whether the user's search sees fewer documents than `search` does.
    is_filtered: bool,
    target: Option<Target>,
    given: HashSet<Cause>,
    trials: u32,
    looks_at_files: bool,
}

impl Hints {
    /// Prepares hints for patterns that are given to `search`.
    pub fn new(search: &Search) -> Self {
        Self {
            search: search.unfiltered(),
            is_filtered: search.index().is_filtered(),
            target: None,
            given: HashSet::new(),
            trials: 0,
            looks_at_files: true,
        }
    }

    /// Never looks whether a pattern names a file. Use this for patterns from other people.
    #[must_use]
    pub fn without_files(self) -> Self {
        Self { looks_at_files: false, ..self }
    }

    /// Returns a hint for the user, if there is one. With mismatches, even a pattern that has hits
    /// may get a hint, because an IUPAC code is then silently counted as a mismatch.
    ///
    /// # Errors
    ///
    /// [`Error::Index`](crate::Error::Index) if the index is damaged.
    pub fn on(&mut self, pattern: impl AsRef<[u8]>, has_hits: bool) -> Result<Option<String>> {
        let pattern = pattern.as_ref();
        if has_hits && !self.search.choices().has_mismatches {
            return Ok(None);
        } else if self.index().options().token_bytes().is_some() {
            let found = self.with_end_token(pattern)?;
            return Ok(self.once(pattern, found));
        }
        let mut found = self.in_sequence(pattern, has_hits)?;
        let is_worth_trials =
            !has_hits && self.trials < MOST_TRIALS && pattern.len() <= LONGEST_TRIED;
        if is_worth_trials && !self.given.contains(&Cause::Other) {
            self.trials += 1;
            if self.is_filtered && self.finds(self.search.clone(), pattern) != Some(false) {
                return Ok(None);
            }
            found = self
                .as_path(pattern)
                .or(found)
                .or_else(|| Some((Cause::Other, self.by_trial(pattern)?)));
        }
        if found.is_none() && !has_hits && self.given.insert(Cause::Index) {
            found = self.about_index()?.map(|hint| (Cause::Other, hint));
        }
        Ok(self.once(pattern, found))
    }

    /// As [`Hints::on`], for a query that need not occur whole. Only one that names a file gets a hint.
    #[doc(hidden)]
    pub fn on_path(&mut self, query: &[u8]) -> Option<String> {
        self.once(query, self.as_path(query))
    }

    fn once(&mut self, pattern: &[u8], found: Option<(Cause, String)>) -> Option<String> {
        let (_, hint) = found.filter(|it| self.given.insert(it.0))?;
        Some(format!("'{}' {hint}", shortened(pattern)))
    }

    fn with_end_token(&self, pattern: &[u8]) -> Result<Option<(Cause, String)>> {
        if self.given.contains(&Cause::Other) {
            return Ok(None);
        }
        let has = |&end: &u64| {
            TokenPattern::parse_ids(pattern).is_ok_and(|it| it.contains(&(end as u32)))
        };
        Ok(Origin::last_end_token(self.index())?.filter(has).map(|id| {
            (
                Cause::Other,
                format!("has the end token {id}, which is no part of any document; leave it out"),
            )
        }))
    }

    /// The hint for an index that hides patterns in a way that no trial is sure to show.
    fn about_index(&self) -> Result<Option<String>> {
        let (index, is_regex) = (self.index(), self.search.choices().is_regex);
        let normalization = index.options().normalization();
        if is_regex && normalization != Normalization::NONE {
            return Ok(Some(format!(
                "is matched against the text as `normalize={normalization}` made it; write it for that text"
            )));
        }
        let has_gaps = !is_regex
            && index.ignores_case()
            && index.unfiltered().count_many(&["-", "."])? != [0, 0]
            && Target::of(index)?.has_sequences();
        Ok(has_gaps.then(|| {
            "may be hidden by an alignment's gaps, which the sequences have; take those out, as `seqkit seq -g` does, \
             and build again"
                .into()
        }))
    }

    fn index(&self) -> &Index {
        self.search.index()
    }

    fn in_sequence(&mut self, pattern: &[u8], has_hits: bool) -> Result<Option<(Cause, String)>> {
        let is_plain =
            |byte: &u8| matches!(byte.to_ascii_uppercase(), b'A' | b'C' | b'G' | b'T' | b'U');
        if !self.index().ignores_case() || pattern.iter().all(is_plain) {
            return Ok(None);
        }
        let target = match self.target {
            Some(target) => target,
            None => *self.target.insert(Target::of(self.index())?),
        };
        let has_only_letters = pattern.iter().all(u8::is_ascii_alphabetic);
        if !target.has_sequences() || self.search.choices().is_regex && !has_only_letters {
            return Ok(None);
        }
        let is_code = |byte: u8| target == Target::Nucleotides && is_ambiguity_code(byte);
        let is_odd = |&byte: &u8| {
            !byte.is_ascii_alphabetic()
                || target == Target::Nucleotides && !is_plain(&byte) && !is_code(byte)
        };
        if let Some(at) = pattern.iter().position(is_odd) {
            if self.given.contains(&Cause::ForeignSign) || self.index().count([pattern[at]])? > 0 {
                return Ok(None);
            }
            // A star between bases marks a modified bond, and is no quantifier.
            let may_be_expression = !has_hits && pattern.iter().any(|it| is_odd(it) && *it != b'*');
            let advice = may_be_expression
                .then(|| self.as_expression(pattern))
                .flatten()
                .unwrap_or_else(|| {
                    let sign =
                        String::from_utf8_lossy(&pattern[at..]).chars().next().unwrap_or_default();
                    let way_out = match sign {
                        '>' | '@' => {
                            "if it is a record's header, give `pattern_format=fasta` or fastq"
                        }
                        'I' | 'i' => {
                            "for inosine, which pairs with any base, write N and give `iupac`"
                        }
                        _ if sign.is_ascii_alphabetic() => "the index holds nucleotides",
                        _ => "give the sequence's letters alone",
                    };
                    format!(
                        "has '{}', which no sequence in the index has; {way_out}",
                        sign.escape_debug()
                    )
                });
            return Ok(Some((Cause::ForeignSign, advice)));
        }
        // A read with an N that still has a hit is no mistake.
        let code = pattern
            .iter()
            .find(|&&it| is_code(it) && !(has_hits && it.eq_ignore_ascii_case(&b'N')));
        let choices = self.search.choices();
        Ok(code.filter(|_| !choices.has_iupac && !self.given.contains(&Cause::AmbiguityCode)).map(|&code| {
            let (code, coded) = (char::from(code), self.index().search().iupac(true));
            let is_only_reverse = !choices.has_both_strands
                && self.finds(coded.clone(), pattern) == Some(false)
                && self.finds(coded.both_strands(true), pattern) == Some(true);
            let more = match choices.is_regex {
                true => " in place of `regex`",
                false if is_only_reverse => " and `both_strands`",
                false => "",
            };
            let hint = format!("has the IUPAC code {code}, which matches only the letter {code}; to match its bases, give `iupac`{more}");
            (Cause::AmbiguityCode, hint)
        }))
    }

    /// The hint for a pattern that is a file's path. Bare words such as `test` and `src` name files
    /// by chance, and get none.
    fn as_path(&self, pattern: &[u8]) -> Option<(Cause, String)> {
        let path = Some(path_of_bytes(pattern.to_vec()))
            .filter(|_| self.looks_at_files && pattern.iter().any(|it| b"./\\".contains(it)))?;
        let hint = match path.metadata().ok()? {
            found if found.is_dir() => {
                "names a directory, but is searched for as a pattern; to search only there, give `under`"
            }
            _ => {
                "names a file, but is searched for as a pattern; to search only that file give `under`, and for a file of \
                 patterns use `read_patterns`"
            }
        };
        Some((Cause::Other, hint.into()))
    }

    /// Whether an alternative search has a hit, or `None` if that search is refused or would take
    /// too long.
    fn finds(&self, search: Search, pattern: &[u8]) -> Option<bool> {
        let search = search.budget(STEPS_PER_TRIAL);
        let located =
            || search.locate(pattern)?.limit(1).next().transpose().map(|hit| hit.is_some());
        search.count(pattern).map(|count| count > 0).or_else(|_| located()).ok()
    }

    fn as_expression(&self, pattern: &[u8]) -> Option<String> {
        // A dot, a star or brackets alone are too common in plain text.
        let text = str::from_utf8(pattern).ok().filter(|_| !self.search.choices().is_regex)?;
        let is_telling = text.contains(['|', '\\', '[', '^', '$', '{'])
            || [".*", ".+", ".?"].iter().any(|it| text.contains(it));
        let search = self.search.clone().regex(true);
        if !is_telling && !text.contains(['.', '*', '+', '?']) || search.check(pattern).is_err() {
            return None;
        }
        match self.finds(search, pattern) {
            Some(true) => Some(
                "is searched for as it is written; as a regular expression, with `regex`, it has hits"
                    .into(),
            ),
            None if is_telling => Some(
                "is searched for as it is written; if it is a regular expression, give `regex`".into(),
            ),
            _ => None,
        }
    }

    fn by_trial(&self, pattern: &[u8]) -> Option<String> {
        let (search, is_regex) = (|| self.search.clone(), self.search.choices().is_regex);
        let finds = |search, pattern: &[u8]| self.finds(search, pattern) == Some(true);
        let is_nucleotides = self.index().holds_nucleotides();
        // The text has the pattern as it is, so an anchor or the PAM has ruled its hits out.
        if !is_regex && finds(self.index().search(), pattern) {
            let hint = "is in the text, but the `pam` does not follow it; give the guide without its PAM. A PAM \
                        that precedes its guide, as for Cas12a, goes into the pattern, with `iupac`";
            return self.search.choices().has_pam.then(|| hint.into());
        }
        if let Some(hint) = self.as_basic_expression(pattern) {
            return Some(hint);
        }
        let mut spellings = other_spellings(pattern, is_regex)
            .into_iter()
            .filter(|it| it.0 != pattern && !it.0.is_empty());
        if let Some((other, how)) = spellings.find(|it| finds(search(), &it.0)) {
            let hex: String = other.iter().map(|byte| format!("{byte:02x}")).collect();
            let advice = match str::from_utf8(&other) {
                Ok(other) if !other.contains(char::is_control) => format!("search for '{other}'"),
                _ => format!("search for those bytes, which in `hex` are {hex}"),
            };
            return Some(format!("is not in the text, but the text has it {how}; {advice}"));
        }
        let hint = if is_regex && finds(search().regex(false), pattern) {
            "matches nothing as a regular expression; as it is written, without `regex`, it has hits"
        } else if is_nucleotides
            && !self.search.choices().has_both_strands
            && finds(search().both_strands(true), pattern)
        {
            "is only on the other strand; give `both_strands`"
        } else {
            return self.as_expression(pattern).or_else(|| self.more_loosely(pattern));
        };
        Some(hint.into())
    }

    /// The hint for `a\|b`, which is how grep writes alternatives.
    fn as_basic_expression(&self, pattern: &[u8]) -> Option<String> {
        let extended =
            str::from_utf8(pattern).ok().filter(|it| it.contains(r"\|"))?.replace(r"\|", "|");
        (self.finds(self.search.clone().regex(true), extended.as_bytes())?).then(|| {
            format!("has grep's \\|; for alternatives, search for '{extended}' with `regex`")
        })
    }

    /// The hint for a pattern that the text has in another case, or with breaks in it.
    fn more_loosely(&self, pattern: &[u8]) -> Option<String> {
        if self.finds(self.search.clone().ignore_case(true), pattern) == Some(true) {
            return Some("is in the text only in another case; give `ignore_case`".into());
        }
        let (expression, how) = with_breaks(pattern, self.index().holds_nucleotides())
            .filter(|_| !self.search.choices().is_regex)?;
        (self.finds(self.index().search().regex(true), expression.as_bytes())?).then(|| {
            format!("is in the text only {how}; to count or locate it, search for '{expression}' with `regex`")
        })
    }
}
