//! How many symbols each suffix shares with the one in the row before it.
//!
//! In the text's order that number falls by at most one from place to place, so finding all takes
//! linear time (Kärkkäinen, Manzini and Puglisi's Φ method). Two separators count as equal, and
//! nothing follows them.

use super::sort::{Entry, Letter, Letters};
use crate::alphabet::SEPARATOR;
use crate::error::Result;
use crate::store::Buffer;

const LOOK_AHEAD: usize = 32;

/// By place.
pub struct Lcp<E>(Buffer<E>);

impl<E: Entry> Lcp<E> {
    /// `entries` has the rows that start with a byte.
    pub fn new<L: Letter>(letters: &Letters<L>, entries: &[E]) -> Result<Self> {
        let mut buffer = Buffer::<E>::zeroed(letters.len())?;
        // At first, the place of the suffix in the row before.
        let (by_place, mut before) = (&mut *buffer, E::new(letters.len()));
        for (row, &entry) in entries.iter().enumerate() {
            let later = entries.get(row + LOOK_AHEAD).unwrap_or(&entry);
            prefetch_index::prefetch_index(&*by_place, later.place());
            by_place[entry.place()] = std::mem::replace(&mut before, entry);
        }
        let symbol_at = |place| letters.symbol_before(place + 1);
        for document in 0..letters.documents() {
            let mut shared = 0usize;
            for place in letters.places(document) {
                if let Some(later) = by_place.get(place + LOOK_AHEAD) {
                    letters.prefetch_before(later.place() + shared.saturating_sub(LOOK_AHEAD) + 1);
                }
                let other = by_place[place].place();
                let is_same = |shared| symbol_at(place + shared) == symbol_at(other + shared);
                while is_same(shared) && symbol_at(place + shared) != SEPARATOR {
                    shared += 1;
                }
                by_place[place] = E::new(shared + usize::from(is_same(shared)));
                shared = shared.saturating_sub(1);
            }
        }
        Ok(Self(buffer))
    }

    pub fn of(&self, entries: &[E]) -> Vec<usize> {
        let by_place = &*self.0;
        entries.iter().map(|entry| by_place[entry.place()].place()).collect()
    }
}
