//! Single steps of backward search, for searches that branch. They come in batches.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::{Alphabet, Symbol};
use crate::error::{Result, zeroed};
use crate::lanes::LANES;
use crate::rank::Sequence;

/// A symbol and some rows: before a step those behind it, and afterwards those that start with it.
/// The "rows" of the separator are ranks among the starts of documents.
#[derive(Clone)]
pub struct Extension {
    pub symbol: Symbol,
    pub rows: Range<usize>,
}

pub trait Stepper: Sync {
    fn alphabet(&self) -> &Alphabet;

    /// Puts each symbol in front of its rows.
    fn narrow_all(&self, all: &mut [Extension]);

    fn can_read_symbols(&self) -> bool;

    /// The same for single rows, and the symbols that the text has there.
    fn read_symbols(&self, all: &mut [Extension]);

    /// Puts bytes in front of `rows`, the last first, as long as a row is left. Gives how many, and
    /// those rows.
    fn narrow_by(&self, bytes: &[u8], rows: Range<usize>) -> (usize, Range<usize>);

    /// Replaces ranks among the starts of documents by their positions.
    fn place_starts(&self, ranks: &mut [usize]) -> Result<()>;
}

impl<S: Sequence> FmIndex<S> {
    /// Only a damaged file gives others.
    #[inline(always)]
    fn real(&self, rows: Range<usize>) -> Range<usize> {
        let end = rows.end.min(self.alphabet.total_rows());
        rows.start.min(end)..end
    }
}

impl<S: Sequence> Stepper for FmIndex<S> {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn narrow_all(&self, all: &mut [Extension]) {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut narrowings = [S::Narrowing::default(); LANES];
                for together in all.chunks_mut(LANES) {
                    for (narrowing, it) in narrowings.iter_mut().zip(&*together) {
                        *narrowing = self.bwt.start_narrowing(it.symbol, it.rows.clone());
                    }
                    self.bwt.complete_narrowings(&mut narrowings[..together.len()]);
                    for (narrowing, it) in narrowings.iter().zip(together) {
                        it.rows = self.real(self.bwt.finish_narrowing(narrowing));
                    }
                }
            },
        );
    }

    fn can_read_symbols(&self) -> bool {
        !S::FORWARD
    }

    fn read_symbols(&self, all: &mut [Extension]) {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut steps = [S::Step::default(); LANES];
                for together in all.chunks_mut(LANES) {
                    for (step, it) in steps.iter_mut().zip(&*together) {
                        *step = self.bwt.start_step(it.rows.start);
                    }
                    self.bwt.complete_steps(&mut steps[..together.len()]);
                    for (step, it) in steps.iter().zip(together) {
                        let (symbol, row) = self.bwt.finish_step(step);
                        *it = Extension { symbol, rows: self.real(row..row.saturating_add(1)) };
                    }
                }
            },
        );
    }

    fn narrow_by(&self, bytes: &[u8], mut rows: Range<usize>) -> (usize, Range<usize>) {
        self.cpu.run(
            #[inline(always)]
            || {
                for (taken, &byte) in bytes.iter().rev().enumerate() {
                    let Some(symbol) = self.alphabet.symbol(byte) else { return (taken, rows) };
                    match self.real(self.narrow(symbol, rows.clone())) {
                        none if none.is_empty() => return (taken, rows),
                        some => rows = some,
                    }
                }
                (bytes.len(), rows)
            },
        )
    }

    fn place_starts(&self, ranks: &mut [usize]) -> Result<()> {
        let samples = self.samples()?;
        if !S::FORWARD || ranks.is_empty() {
            ranks.iter_mut().for_each(|rank| *rank = samples.position_of_start(*rank));
            return Ok(());
        }
        let mut documents = zeroed::<usize>(self.documents.len())?;
        documents.iter_mut().zip(0..).for_each(|(document, number)| *document = number);
        documents.sort_unstable_by_key(|&document| samples.first_row(document));
        let start =
            |rank| self.documents.positions(documents.get(rank).map_or(0, |it: &usize| *it)).start;
        ranks.iter_mut().for_each(|rank| *rank = start(*rank));
        Ok(())
    }
}
