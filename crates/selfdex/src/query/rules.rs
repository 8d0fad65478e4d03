//! The options of a [`Search`](crate::Search), and which of them go together.

use crate::error::{Error, Result};
use crate::index::Index;

/// What counts as a match. Each field is set by the like-named method of [`Search`](crate::Search).
#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub is_regex: bool,
    pub ignores_case: bool,
    pub mismatches: usize,
    pub both_strands: bool,
    pub is_rna: Option<bool>,
    pub starts_with: bool,
    pub ends_with: bool,
    pub line_regexp: bool,
    pub crlf: bool,
    pub budget: Option<usize>,
}

impl Rules {
    /// Whether the search folds case itself, as a regular expression. An index that ignores case
    /// folds only ASCII, which suffices only for an approximate search.
    pub fn folds_case(&self, index: &Index) -> bool {
        self.ignores_case && !(index.ignores_case() && self.is_approximate())
    }

    /// Whether the `approximate` module does the search.
    pub fn is_approximate(&self) -> bool {
        self.mismatches > 0 || self.both_strands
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

    /// Refuses mismatches or both strands together with any other way of matching.
    pub fn check_compatible(&self, index: &Index) -> Result<()> {
        let others = [
            (self.is_regex, "`regex`"),
            (self.folds_case(index), "`ignore_case`"),
            (self.line_regexp, "`line_regexp`"),
            (self.is_anchored(), "the ends of documents"),
        ];
        let Some((_, other)) = others.iter().find(|it| it.0 && self.is_approximate()) else {
            return Ok(());
        };
        let option = if self.mismatches > 0 { "`mismatches`" } else { "`both_strands`" };
        Err(Error::invalid_option(format!("{option} does not go with {other}; leave one out")))
    }
}
