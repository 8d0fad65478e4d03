//! What an inexact search is asked for, and what it returns.

use super::hit_list::HitList;
pub use super::hit_list::RawHit;
use crate::error::Error;

/// The result for one pattern.
#[derive(Clone, Default)]
pub struct Tally {
    pub count: usize,
    /// Empty if the search only counts.
    pub hits: HitList,
}

/// Which hits a search must find.
#[derive(Clone, Copy)]
pub struct Scope {
    /// The most hits wanted for each pattern.
    pub limit: usize,
    /// The hits are for showing lines: none may contain a newline, and a hit that lies within
    /// another may be dropped.
    pub within_lines: bool,
    /// A regular expression's match counts only if no word character is next to it.
    pub whole_words: bool,
    /// If all patterns together keep more hits, the search ends with [`Abort::TooManyHits`].
    pub max_kept: usize,
    /// Set if the caller could scan the text for lines instead: the steps that each hit would cost
    /// the caller. A search that would cost more than that scan ends with [`Abort::ScanIsQuicker`].
    pub cost_per_line_hit: Option<usize>,
}

impl Scope {
    pub const ALL: Self = Self {
        limit: usize::MAX,
        within_lines: false,
        whole_words: false,
        max_kept: usize::MAX,
        cost_per_line_hit: None,
    };
}

/// Why a search ended without a result.
pub enum Abort {
    /// An error for the user.
    Failed(Error),
    /// The batch passed [`Scope::max_kept`], and should be tried again with fewer patterns.
    TooManyHits,
    /// See [`Scope::cost_per_line_hit`].
    ScanIsQuicker,
}

impl Abort {
    /// The error of a search whose [`Scope`] allows no other way to end.
    pub fn into_error(self) -> Error {
        match self {
            Self::Failed(error) => error,
            _ => unreachable!("the scope allows any number of hits, and offers no scan"),
        }
    }
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}
