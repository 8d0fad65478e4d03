//! Builds the plain LF table of an FM-index, by decoding its BWT.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::SYMBOL_TABLE_LEN;
use crate::bwt::STRETCH;
use crate::engine::{Engine, LfTable};
use crate::rank::{RankedBwt, decode};
use crate::store::Buffer;
use crate::system::parallel;

impl<S: RankedBwt> FmIndex<S> {
    /// `None` if the BWT cannot be decoded in bulk, has 2^32 rows or more, or the memory is
    /// refused.
    pub(super) fn make_lf_table(&self, threads: usize) -> Option<LfTable> {
        let bands = self.bwt.bands().filter(|_| self.has_lf_table())?;
        let rows = self.alphabet.total_rows();
        let mut next = Buffer::<u32>::zeroed(rows).ok()?;
        // A task fills whole huge pages, so that two threads never wait for the same page to be
        // zeroed.
        parallel::map(threads, next.chunks_mut(16 * STRETCH).enumerate(), |(task, own)| {
            let first = task * 16 * STRETCH;
            self.fill_lf_table(bands, first..first + own.len(), own);
        });
        Some(LfTable::new(next, &self.alphabet))
    }

    /// Writes LF of each of `rows` to `next`.
    fn fill_lf_table(&self, bands: &S::Bands, rows: Range<usize>, next: &mut [u32]) {
        let mut ranks = [0u32; SYMBOL_TABLE_LEN];
        for symbol in self.alphabet.symbols() {
            let mut search_step = self.bwt.start_search_step(symbol, rows.start..rows.start);
            ranks[usize::from(symbol)] =
                self.bwt.complete_search_step(&mut search_step).start as u32;
        }
        for (first, next) in rows.step_by(STRETCH).zip(next.chunks_mut(STRETCH)) {
            let symbols = decode(bands, first..first + next.len(), self.cpu);
            for (next, symbol) in next.iter_mut().zip(symbols) {
                let rank = &mut ranks[usize::from(symbol) % SYMBOL_TABLE_LEN];
                (*next, *rank) = (*rank, rank.wrapping_add(1));
            }
        }
    }
}
