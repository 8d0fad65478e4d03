//! The `repetitive` kind: backward search on a BWT that is compressed by its runs, with
//! [`RunSamples`] for locate and extract.
//!
//! Long runs are stored as [`RunBlocks`]. Where runs are short, [`HybridBlocks`] hold them in fewer
//! bits. The samples and the algorithms are the same for both.

mod build;
mod locate;

pub use build::{build, build_from_spool, worst_memory};

use std::ops::Range;

use super::FmIndex;
use crate::alphabet::Alphabet;
use crate::collection::Span;
use crate::engine::run_samples::RunSamples;
use crate::engine::samples::{IsaSamples, SaSamples};
use crate::engine::{
    BackwardStepper, Engine, EngineSource, HitRange, LeftExtension, LfTable, Query, hit_ranges_of,
};
use crate::error::{Error, Result};
use crate::rank::{HybridBlocks, RunBlocks, RunBorders};

struct RepetitiveIndex<S> {
    /// The BWT and its search, without samples.
    counter: FmIndex<S>,
    /// `None` in an index that only counts.
    samples: Option<RunSamples>,
}

pub fn open(from: EngineSource) -> Result<Box<dyn Engine>> {
    let samples = (!from.options.count_only()).then(|| RunSamples::read(from)).transpose()?;
    Ok(match from.file.has("bwt.records") {
        true => Box::new(RepetitiveIndex::<RunBlocks> { counter: FmIndex::read(from)?, samples }),
        false => {
            Box::new(RepetitiveIndex::<HybridBlocks> { counter: FmIndex::read(from)?, samples })
        }
    })
}

impl<S> RepetitiveIndex<S> {
    fn samples(&self) -> Result<&RunSamples> {
        self.samples.as_ref().ok_or_else(|| Error::damaged("it lacks its suffix-array samples"))
    }
}

impl<S: RunBorders> Engine for RepetitiveIndex<S> {
    fn lacks(&self, query: Query) -> Option<&'static str> {
        (query != Query::Count && self.samples.is_none()).then_some("count_only")
    }

    fn count(&self, pattern: &[u8]) -> Result<usize> {
        self.counter.count(pattern)
    }

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        self.counter.count_many(patterns, counts)
    }

    fn find(&self, patterns: &[&[u8]], _limit: usize) -> Result<Vec<HitRange>> {
        Ok(hit_ranges_of(self.counter.search_many(patterns)))
    }

    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        self.locate(self.samples()?, ranges, positions)
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.counter.extract_spans(self.samples()?, None, spans, bytes)
    }

    fn stepper(&self) -> Option<&dyn BackwardStepper> {
        Some(self)
    }

    fn has_lf_table(&self) -> bool {
        self.counter.has_lf_table()
    }

    fn lf_table(&self, threads: usize) -> Option<LfTable> {
        self.counter.lf_table(threads)
    }

    fn extract_with_table(&self, table: &LfTable, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.counter.extract_spans(self.samples()?, Some(table), spans, bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.samples.as_ref().map_or(0, RunSamples::isa_rate)
    }
}

impl<S: RunBorders> BackwardStepper for RepetitiveIndex<S> {
    fn alphabet(&self) -> &Alphabet {
        &self.counter.alphabet
    }

    fn extend_all(&self, all: &mut [LeftExtension]) {
        self.counter.extend_all(all);
    }

    fn can_read_symbols(&self) -> bool {
        self.counter.can_read_symbols()
    }

    fn read_symbols(&self, all: &mut [LeftExtension]) {
        self.counter.read_symbols(all);
    }

    fn extend_by(&self, bytes: &[u8], rows: Range<usize>) -> (usize, Range<usize>) {
        self.counter.extend_by(bytes, rows)
    }

    fn intervals(&self, patterns: &[&[u8]]) -> Vec<Range<usize>> {
        self.counter.intervals(patterns)
    }

    fn locate_document_starts(&self, ranks: &mut [usize]) -> Result<()> {
        let samples = self.samples()?;
        ranks.iter_mut().for_each(|rank| *rank = samples.position_of_start(*rank));
        Ok(())
    }
}
