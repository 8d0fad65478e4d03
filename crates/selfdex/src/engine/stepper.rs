//! Single steps of backward search, for queries that branch, such as regular expressions and
//! searches with mismatches. Steps come in batches, so that their cache misses overlap.

use std::ops::Range;

use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;

/// The input and the result of one backward-search step. Before the step, `rows` is the SA interval
/// of a string; afterwards, of `symbol` followed by that string.
///
/// For the separator, the resulting `rows` are *start ranks*: ranks among the suffixes that start
/// documents. See [`BackwardStepper::locate_document_starts`].
#[derive(Clone)]
pub struct LeftExtension {
    pub symbol: Symbol,
    pub rows: Range<usize>,
}

/// An engine that can extend a match to the left by one symbol.
pub trait BackwardStepper: Sync {
    fn alphabet(&self) -> &Alphabet;

    /// Takes a backward-search step for each extension.
    fn extend_all(&self, all: &mut [LeftExtension]);

    /// Whether [`Self::read_symbols`] is available. It is not where the index stores Ψ.
    fn can_read_symbols(&self) -> bool;

    /// Takes an LF step for each extension, whose interval must be a single row, and sets its
    /// `symbol` to the BWT's symbol at that row.
    fn read_symbols(&self, all: &mut [LeftExtension]);

    /// Searches `bytes` backward from the interval `rows`, and stops before the interval would
    /// become empty. Returns the number of bytes matched, and the last interval.
    fn extend_by(&self, bytes: &[u8], rows: Range<usize>) -> (usize, Range<usize>);

    /// The SA interval of each pattern. Both bounds of an empty one are the number of bytes before the
    /// pattern's longest suffix that occurs.
    fn intervals(&self, patterns: &[&[u8]]) -> Vec<Range<usize>>;

    /// Replaces start ranks, which a step by the separator yields, by the positions of those
    /// documents' starts.
    fn locate_document_starts(&self, ranks: &mut [usize]) -> Result<()>;
}
