//! The LCP array: the length of the longest common prefix of each suffix and the one in the row
//! before.
//!
//! In text order (the permuted LCP array) the value falls by at most one at each step, so computing
//! all takes linear time. This is the Φ method of Kärkkäinen, Manzini and Puglisi. Two separators
//! count as equal, and end the comparison.

use super::sort::{Letter, SaEntry, SortText};
use crate::alphabet::SEPARATOR;
use crate::error::Result;
use crate::store::Buffer;

/// The prefetch distance, in iterations.
const PREFETCH_DISTANCE: usize = 32;

/// The permuted LCP array, indexed like the [`SortText`].
pub struct Plcp<E>(Buffer<E>);

impl<E: SaEntry> Plcp<E> {
    /// `entries` is the suffix array without the rows of the documents' ends.
    pub fn new<L: Letter>(letters: &SortText<L>, entries: &[E]) -> Result<Self> {
        let mut buffer = Buffer::<E>::zeroed(letters.len())?;
        // The buffer first holds Φ: for each suffix, the start of the suffix in the row before.
        let (by_index, mut before) = (&mut *buffer, E::new(letters.len()));
        for (row, &entry) in entries.iter().enumerate() {
            let later = entries.get(row + PREFETCH_DISTANCE).unwrap_or(&entry);
            prefetch_index::prefetch_index(&*by_index, later.index());
            by_index[entry.index()] = std::mem::replace(&mut before, entry);
        }
        let symbol_at = |index| letters.symbol_before(index + 1);
        for document in 0..letters.documents() {
            let mut shared = 0usize;
            for index in letters.indexes(document) {
                if let Some(later) = by_index.get(index + PREFETCH_DISTANCE) {
                    letters.prefetch_before(
                        later.index() + shared.saturating_sub(PREFETCH_DISTANCE) + 1,
                    );
                }
                let other = by_index[index].index();
                let is_same = |shared| symbol_at(index + shared) == symbol_at(other + shared);
                while is_same(shared) && symbol_at(index + shared) != SEPARATOR {
                    shared += 1;
                }
                by_index[index] = E::new(shared + usize::from(is_same(shared)));
                shared = shared.saturating_sub(1);
            }
        }
        Ok(Self(buffer))
    }

    /// The LCP values of the rows that have these suffix array entries.
    pub fn of(&self, entries: &[E]) -> Vec<usize> {
        let by_index = &*self.0;
        entries.iter().map(|entry| by_index[entry.index()].index()).collect()
    }
}
