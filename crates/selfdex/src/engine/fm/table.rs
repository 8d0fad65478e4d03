//! Builds the plain LF table of an FM-index, by decoding its BWT.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::{Alphabet, Symbol};
use crate::bwt::STRETCH;
use crate::rank::{RankedBwt, decode};
use crate::store::Buffer;
use crate::system::parallel;

/// The number of rows whose first symbols are stored, as starting points for a search of the C
/// array.
const HINTS: usize = 1 << 12;

/// `LF(row)` for every row.
pub struct StepTable {
    next: Buffer<u32>,
    /// The first symbol of the suffix at every row that is a multiple of `2^shift`.
    hints: Vec<Symbol>,
    shift: u32,
}

impl StepTable {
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

impl<S: RankedBwt> FmIndex<S> {
    /// `None` if the BWT cannot be decoded in bulk, has 2^32 rows or more, or the memory is
    /// refused.
    pub(super) fn make_lf_table(&self, threads: usize) -> Option<StepTable> {
        let rows = self.alphabet.total_rows();
        if !S::HAS_BANDS || u32::try_from(rows).is_err() {
            return None;
        }
        let mut next = Buffer::<u32>::zeroed(rows).ok()?;
        // A task fills whole huge pages, so that two threads never wait for the same page to be
        // zeroed.
        parallel::map(threads, next.chunks_mut(16 * STRETCH).enumerate(), |(task, own)| {
            let first = task * 16 * STRETCH;
            self.fill(first..first + own.len(), own);
        });
        let shift = (rows / HINTS + 1).ilog2() + 1;
        let symbol_of = |row| self.alphabet.symbols().find(|&it| row < self.alphabet.rows(it).end);
        let hints = (0..HINTS).map(|hint| symbol_of(hint << shift).unwrap_or(0)).collect();
        Some(StepTable { next, hints, shift })
    }

    /// Writes LF of each of `rows` to `next`.
    fn fill(&self, rows: Range<usize>, next: &mut [u32]) {
        let mut ranks = [0u32; 512];
        for symbol in self.alphabet.symbols() {
            let mut search_step = self.bwt.start_search_step(symbol, rows.start..rows.start);
            ranks[usize::from(symbol)] = self.bwt.complete_search_step(&mut search_step).start as u32;
        }
        for (first, next) in rows.step_by(STRETCH).zip(next.chunks_mut(STRETCH)) {
            let symbols = decode(&self.bwt, first..first + next.len(), self.cpu);
            for (next, symbol) in next.iter_mut().zip(symbols) {
                let rank = &mut ranks[usize::from(symbol) % 512];
                (*next, *rank) = (*rank, rank.wrapping_add(1));
            }
        }
    }
}
