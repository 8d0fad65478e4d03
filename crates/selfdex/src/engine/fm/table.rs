//! The LF mapping as a plain table, for extracting most of a text. It takes four bytes a row, and
//! makes a step one read.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::{Alphabet, Symbol};
use crate::bwt::STRETCH;
use crate::rank::{Sequence, decode};
use crate::store::Buffer;
use crate::system::parallel;

const HINTS: usize = 1 << 12;

pub struct StepTable {
    next: Buffer<u32>,
    /// The symbol of every row that is a multiple of 2 to the `shift`.
    hints: Vec<Symbol>,
    shift: u32,
}

impl StepTable {
    pub fn memory(rows: usize) -> usize {
        size_of::<u32>() * rows
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, row: usize) {
        prefetch_index::prefetch_index(&*self.next, row);
    }

    /// The byte before a row's suffix, and the row that starts with it.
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

impl<S: Sequence> FmIndex<S> {
    pub(super) fn make_step_table(&self, threads: usize) -> Option<StepTable> {
        let rows = self.alphabet.total_rows();
        if !S::HAS_BANDS || u32::try_from(rows).is_err() {
            return None;
        }
        let mut next = Buffer::<u32>::zeroed(rows).ok()?;
        // A task fills whole huge pages, so that two threads do not wait for one to be cleared.
        parallel::map(threads, next.chunks_mut(16 * STRETCH).enumerate(), |(task, own)| {
            let first = task * 16 * STRETCH;
            self.fill(first..first + own.len(), own);
        });
        let shift = (rows / HINTS + 1).ilog2() + 1;
        let symbol_of = |row| self.alphabet.symbols().find(|&it| row < self.alphabet.rows(it).end);
        let hints = (0..HINTS).map(|hint| symbol_of(hint << shift).unwrap_or(0)).collect();
        Some(StepTable { next, hints, shift })
    }

    fn fill(&self, rows: Range<usize>, next: &mut [u32]) {
        let mut ranks = [0u32; 512];
        for symbol in self.alphabet.symbols() {
            let mut narrowing = self.bwt.start_narrowing(symbol, rows.start..rows.start);
            ranks[usize::from(symbol)] = self.bwt.complete_narrowing(&mut narrowing).start as u32;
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
