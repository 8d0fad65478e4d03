//! The FM-index (Ferragina and Manzini): backward search over any [`RankedBwt`], with SA samples
//! for locate and ISA samples for extract. The compressed suffix array runs here too, with Ψ for
//! LF.

mod bands;
mod build;
mod extract;
mod fmi2;
mod kmer_table;
mod lf_table;
mod locate;
mod merge;
pub mod repetitive;
mod search;
mod stepper;
mod toehold;
mod walks;

pub use fmi2::Fmi2;

use self::kmer_table::KmerTable;
use super::interface::{Engine, EngineSource, HitRange, Query, hit_ranges_of};
use super::lf_table::LfTable;
use super::samples::{IsaSamples, Samples, Sampling};
use super::stepper::BackwardStepper;
use crate::alphabet::Alphabet;
use crate::collection::{Documents, Span};
use crate::error::{Error, Result};
use crate::rank::RankedBwt;
use crate::store::Reader;
use crate::system::cpu::Cpu;

/// An open FM-index whose BWT is stored as `S`.
pub struct FmIndex<S> {
    cpu: Cpu,
    alphabet: Alphabet,
    documents: Documents,
    bwt: S,
    kmer_table: Option<KmerTable>,
    /// `None` in an index that only counts.
    samples: Option<Samples>,
}

impl<S: RankedBwt> FmIndex<S> {
    pub fn read(from: EngineSource) -> Result<Self> {
        let EngineSource { file, options, documents, cpu } = from;
        let mut alphabet = Alphabet::read(file, documents)?;
        let sampling = Sampling::of::<S>(options);
        if sampling == Some(Sampling::Markers) {
            let (rate, markers) = (options.sample_rate() as usize, file.number("samples.markers")?);
            Reader::require("samples.markers", markers <= documents.text_len() / rate)?;
            alphabet = alphabet.with_markers(rate, markers);
        }
        let bwt = S::read(file, &alphabet, options)?;
        let kmer_table = KmerTable::read(file)?;
        let samples = sampling.map(|it| Samples::read(it, from, &alphabet)).transpose()?;
        Ok(Self { cpu, alphabet, documents: documents.clone(), bwt, kmer_table, samples })
    }

    fn samples(&self) -> Result<&Samples> {
        self.samples.as_ref().ok_or_else(|| Error::damaged("it lacks its suffix-array samples"))
    }
}

impl<S: RankedBwt> Engine for FmIndex<S> {
    fn lacks(&self, query: Query) -> Option<&'static str> {
        (query != Query::Count && self.samples.is_none()).then_some("count_only")
    }

    fn count(&self, pattern: &[u8]) -> Result<usize> {
        Ok(self.search(pattern).len())
    }

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        let found = self.search_many(patterns);
        counts.iter_mut().zip(found).for_each(|(count, rows)| *count = rows.len() as u64);
        Ok(())
    }

    fn find(&self, patterns: &[&[u8]], _limit: usize) -> Result<Vec<HitRange>> {
        Ok(match (patterns, &self.samples) {
            ([pattern], Some(samples)) => vec![self.find_with_toehold(samples, pattern)],
            _ => hit_ranges_of(self.search_many(patterns)),
        })
    }

    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        self.locate(self.samples()?, ranges, positions)
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract_spans(self.samples()?, None, spans, bytes)
    }

    fn stepper(&self) -> Option<&dyn BackwardStepper> {
        Some(self)
    }

    fn has_lf_table(&self) -> bool {
        self.bwt.bands().is_some() && u32::try_from(self.alphabet.total_rows()).is_ok()
    }

    fn lf_table(&self, threads: usize) -> Option<LfTable> {
        self.make_lf_table(threads)
    }

    fn extract_with_table(&self, table: &LfTable, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract_spans(self.samples()?, Some(table), spans, bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.samples.as_ref().map_or(0, Samples::isa_rate)
    }
}

/// The error for a locate walk that is longer than the sample rate allows.
fn missing_sa_sample() -> Error {
    Error::damaged("a hit's row leads to no suffix-array sample")
}
