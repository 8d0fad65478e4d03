//! Refuses a pattern, or options, that cannot be searched for.

use super::Search;
use crate::error::{Error, Result};
use crate::index::Pairing;
use crate::normalization::Normalization;
use crate::query::approximate::strands;
use crate::query::pattern::{check_length, encode, refuse_tokens};
use crate::query::regex;
use crate::query::rules::Rules;

impl Search {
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
}
