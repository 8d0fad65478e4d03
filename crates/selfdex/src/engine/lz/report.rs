//! How the searches of the LZ-index hand over the occurrences that they find.

use std::ops::{ControlFlow, Range};

use crate::error::Result;

/// Occurrences that a search has found.
pub enum Occurrences {
    /// One occurrence at `offset` in the phrase of each of these trie nodes.
    Inside { nodes: Range<usize>, offset: usize },
    /// One occurrence that starts `distance` bytes before the start of `phrase`.
    Before { phrase: usize, distance: usize },
}

impl Occurrences {
    pub fn len(&self) -> usize {
        match self {
            Self::Inside { nodes, .. } => nodes.len(),
            Self::Before { .. } => 1,
        }
    }
}

/// `Break` ends the search, because of an error or because there are enough hits.
pub type SearchFlow<T = ()> = ControlFlow<Result<()>, T>;
/// Receives the occurrences as they are found.
pub type Report<'a> = &'a mut dyn FnMut(Occurrences) -> SearchFlow;

/// Turns an error into the end of the search.
pub fn or_break<T>(result: Result<T>) -> SearchFlow<T> {
    result.map_or_else(|error| SearchFlow::Break(Err(error)), SearchFlow::Continue)
}
