//! Single backward-search steps on an FM-index, run in lanes.

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::Alphabet;
use crate::engine::samples::{IsaSamples, SaSamples};
use crate::engine::{BackwardStepper, LeftExtension};
use crate::error::Result;
use crate::lanes::LANES;
use crate::rank::RankedBwt;
use crate::system::allocate::zeroed;

impl<S: RankedBwt> FmIndex<S> {
    /// Clamps an interval to the rows that exist. Only a damaged file gives others.
    #[inline(always)]
    fn clamp_to_rows(&self, rows: Range<usize>) -> Range<usize> {
        let end = rows.end.min(self.alphabet.total_rows());
        rows.start.min(end)..end
    }
}

impl<S: RankedBwt> BackwardStepper for FmIndex<S> {
    fn alphabet(&self) -> &Alphabet {
        &self.alphabet
    }

    fn extend_all(&self, all: &mut [LeftExtension]) {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut search_steps = [S::SearchStep::default(); LANES];
                for together in all.chunks_mut(LANES) {
                    for (search_step, it) in search_steps.iter_mut().zip(&*together) {
                        *search_step = self.bwt.start_search_step(it.symbol, it.rows.clone());
                    }
                    self.bwt.complete_search_steps(&mut search_steps[..together.len()]);
                    for (search_step, it) in search_steps.iter().zip(together) {
                        it.rows = self.clamp_to_rows(self.bwt.finish_search_step(search_step));
                    }
                }
            },
        );
    }

    fn can_read_symbols(&self) -> bool {
        !S::FORWARD
    }

    fn read_symbols(&self, all: &mut [LeftExtension]) {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut steps = [S::LfStep::default(); LANES];
                for together in all.chunks_mut(LANES) {
                    for (step, it) in steps.iter_mut().zip(&*together) {
                        *step = self.bwt.start_lf_step(it.rows.start);
                    }
                    self.bwt.complete_lf_steps(&mut steps[..together.len()]);
                    for (step, it) in steps.iter().zip(together) {
                        let (symbol, row) = self.bwt.finish_lf_step(step);
                        *it = LeftExtension {
                            symbol,
                            rows: self.clamp_to_rows(row..row.saturating_add(1)),
                        };
                    }
                }
            },
        );
    }

    fn extend_by(&self, bytes: &[u8], mut rows: Range<usize>) -> (usize, Range<usize>) {
        self.cpu.run(
            #[inline(always)]
            || {
                for (taken, &byte) in bytes.iter().rev().enumerate() {
                    let Some(symbol) = self.alphabet.symbol(byte) else { return (taken, rows) };
                    match self.clamp_to_rows(self.bwt.lone_search_step(symbol, rows.clone())) {
                        none if none.is_empty() => return (taken, rows),
                        some => rows = some,
                    }
                }
                (bytes.len(), rows)
            },
        )
    }

    fn intervals(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        self.search_many(patterns)
    }

    fn locate_document_starts(&self, ranks: &mut [usize]) -> Result<()> {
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
