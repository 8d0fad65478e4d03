//! The options of a [`Search`](crate::Search), and which of them go together.

use super::iupac::Pam;
use crate::error::{Error, Result};
use crate::index::Index;

/// What counts as a match. Each field is set by the like-named method of [`Search`](crate::Search).
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub is_regex: bool,
    pub ignores_case: bool,
    pub mismatches: usize,
    pub edits: Option<usize>,
    pub best: bool,
    pub iupac: bool,
    pub pam: Option<Pam>,
    pub is_circular: bool,
    pub both_strands: bool,
    pub is_rna: Option<bool>,
    pub starts_with: bool,
    pub ends_with: bool,
    pub line_regexp: bool,
    pub crlf: bool,
    pub budget: Option<usize>,
    /// The texts of tests are so short that a scan would always be cheaper than the filter.
    #[cfg(test)]
    pub avoids_scans: bool,
}

impl Rules {
    pub fn avoids_scans(&self) -> bool {
        #[cfg(test)]
        return self.avoids_scans;
        #[cfg(not(test))]
        false
    }

    /// Whether the search folds case itself, as a regular expression. An index that ignores case
    /// folds only ASCII, which suffices only for an approximate search.
    pub fn folds_case(&self, index: &Index) -> bool {
        self.ignores_case && !(index.ignores_case() && self.is_approximate())
    }

    /// The first of the options that only the `approximate` or the `motif` module can search by.
    pub fn approximate_option(&self) -> Option<&'static str> {
        let options = [
            (self.edits.is_some(), "`edits`"),
            (self.mismatches > 0, "`mismatches`"),
            (self.iupac, "`iupac`"),
            (self.pam.is_some(), "`pam`"),
            (self.is_circular, "`circular`"),
            (self.both_strands, "`both_strands`"),
        ];
        options.into_iter().find_map(|(is_set, name)| is_set.then_some(name))
    }

    pub fn is_approximate(&self) -> bool {
        self.approximate_option().is_some()
    }

    /// Whether the `motif` module does the search.
    pub fn is_motif(&self) -> bool {
        self.edits.is_some() || self.iupac || self.pam.is_some() || self.is_circular
    }

    /// The errors that a hit may have.
    pub fn max_distance(&self) -> usize {
        self.edits.unwrap_or(self.mismatches)
    }

    /// The same rules with another number of the same sort of errors.
    pub fn with_max_distance(&self, most: usize) -> Self {
        match self.edits {
            Some(_) => Self { edits: Some(most), ..*self },
            None => Self { mismatches: most, ..*self },
        }
    }

    /// Whether T and U must be one letter for this pattern, in text where they are two. IUPAC codes define
    /// them so; and a pattern with U in DNA would else match by its reverse complement alone.
    pub fn merges_t_and_u(&self, index: &Index, pattern: &[u8]) -> bool {
        let is_contradicted = || index.composition().pairing(None).is_contradicted_by(pattern);
        (self.iupac || self.both_strands && self.is_rna.is_none() && is_contradicted())
            && !index.holds_nucleotides()
    }

    /// Whether the `regex` module does the search.
    pub fn needs_regex(&self, index: &Index) -> bool {
        self.is_regex || self.line_regexp || self.folds_case(index)
    }

    pub fn is_anchored(&self) -> bool {
        self.starts_with || self.ends_with
    }

    /// Whether the rules ask for no more than [`Index::count`] and [`Index::locate`] do.
    pub fn is_exact(&self, index: &Index) -> bool {
        !(self.needs_regex(index) || self.is_approximate() || self.is_anchored())
    }

    /// Refuses an approximate search together with any other way of matching.
    pub fn check_compatible(&self, index: &Index) -> Result<()> {
        let Some(option) = self.approximate_option() else { return Ok(()) };
        self.pam.iter().try_for_each(Pam::check)?;
        let others = [
            (self.edits.is_some() && self.mismatches > 0, "`mismatches`"),
            (self.is_regex, "`regex`"),
            (self.folds_case(index), "`ignore_case`"),
            (self.line_regexp, "`line_regexp`"),
            (self.is_anchored(), "the ends of documents"),
        ];
        let Some((_, other)) = others.iter().find(|it| it.0) else { return Ok(()) };
        Err(Error::invalid_option(format!("{option} does not go with {other}; leave one out")))
    }
}
