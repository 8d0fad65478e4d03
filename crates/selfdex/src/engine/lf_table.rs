//! The LF mapping as a plain table, for extracting most of a text. It takes four bytes per row, and
//! makes an LF step a single read.

use crate::alphabet::{Alphabet, Symbol};
use crate::store::Buffer;

/// The number of rows whose first symbols are stored, as starting points for a search of the C
/// array.
const HINTS: usize = 1 << 12;

/// `LF(row)` for every row.
pub struct LfTable {
    next: Buffer<u32>,
    /// The first symbol of the suffix at every row that is a multiple of `2^shift`.
    hints: Vec<Symbol>,
    shift: u32,
}

impl LfTable {
    /// The table in which `next[row]` is `LF(row)`.
    pub(super) fn new(next: Buffer<u32>, alphabet: &Alphabet) -> Self {
        let rows = alphabet.total_rows();
        let shift = (rows / HINTS + 1).ilog2() + 1;
        let symbol_of = |row| alphabet.symbols().find(|&it| row < alphabet.rows(it).end);
        let hints = (0..HINTS).map(|hint| symbol_of(hint << shift).unwrap_or(0)).collect();
        Self { next, hints, shift }
    }

    /// The size in bytes of the table for this many rows.
    pub fn memory(rows: usize) -> usize {
        size_of::<u32>() * rows
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, row: usize) {
        prefetch_index::prefetch_index(&*self.next, row);
    }

    /// An LF step: the byte before the row's suffix, and `LF(row)`.
    #[inline(always)]
    pub(super) fn step(&self, row: usize, alphabet: &Alphabet) -> (u8, usize) {
        let next = self.next.get(row).map_or(0, |&it| it as usize);
        let mut symbol = self.hints[(next >> self.shift) % HINTS];
        while next >= alphabet.rows(symbol).end && usize::from(symbol) < alphabet.len() {
            symbol += 1;
        }
        (alphabet.byte(symbol), next)
    }
}
