//! The indexes that search backward: any [`Sequence`], with samples.

mod bands;
mod endings;
mod extract;
mod fmi2;
mod locate;
mod search;

pub use fmi2::Fmi2;

use self::endings::Endings;
use super::samples::{self, Samples, SamplesBuilder, Sampling};
use super::{Engine, Opening, Query, Run, runs_of};
use crate::alphabet::Alphabet;
use crate::collection::{Documents, Span};
use crate::construct::{self, Job, Plan, Text};
use crate::cpu::Cpu;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::sequence::{Sequence, Source};
use crate::store::{Reader, Writer};

pub struct BackwardIndex<S> {
    cpu: Cpu,
    alphabet: Alphabet,
    documents: Documents,
    bwt: S,
    endings: Option<Endings>,
    samples: Option<Samples>,
}

impl<S: Sequence> BackwardIndex<S> {
    pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
        let mut alphabet = Alphabet::of(&text.bytes, text.documents());
        alphabet.write(out);
        let sampling = Sampling::of::<S>(options);
        if sampling == Some(Sampling::Markers) {
            let rate = options.sample_rate() as usize;
            let markers = samples::multiples(text.starts, rate);
            out.number("samples.markers", markers);
            alphabet = alphabet.with_markers(rate, markers);
        }
        let new = |sampling| SamplesBuilder::new(sampling, &text, &alphabet, options);
        let mut samples = sampling.map(new).transpose()?;
        let plan = samples.as_ref().map(SamplesBuilder::plan).unwrap_or_default();
        let plan = Plan { boost: S::BOOSTED, ..plan };
        let mut sample = |suffix| samples.iter_mut().for_each(|samples| samples.add(suffix));
        let bwt = construct::transform(text, &alphabet, job, &plan, &mut sample)?;
        let (alphabet, threads) = (&alphabet, job.threads);
        S::write(Source { bwt: &bwt.symbols, cuts: &bwt.cuts, alphabet, options, threads }, out)?;
        drop(bwt);
        if S::HAS_ENDINGS {
            let bwt = S::read(&out.reader()?, alphabet, options)?;
            Cpu::select()?.run(
                #[inline(always)]
                || Endings::write(&bwt, alphabet, out),
            )?;
        }
        samples.map_or(Ok(()), |samples| samples.write(out))
    }

    pub fn read(from: Opening) -> Result<Self> {
        let Opening { file, options, documents, cpu } = from;
        let mut alphabet = Alphabet::read(file, documents)?;
        let sampling = Sampling::of::<S>(options);
        if sampling == Some(Sampling::Markers) {
            let (rate, markers) = (options.sample_rate() as usize, file.number("samples.markers")?);
            Reader::require("samples.markers", markers <= documents.text_len() / rate)?;
            alphabet = alphabet.with_markers(rate, markers);
        }
        let bwt = S::read(file, &alphabet, options)?;
        let endings = Endings::read(file)?;
        let samples = sampling.map(|it| Samples::read(it, from, &alphabet)).transpose()?;
        Ok(Self { cpu, alphabet, documents: documents.clone(), bwt, endings, samples })
    }

    fn samples(&self) -> Result<&Samples> {
        self.samples.as_ref().ok_or_else(|| Error::damaged("it lacks its samples"))
    }
}

impl<S: Sequence> Engine for BackwardIndex<S> {
    fn lacks(&self, query: Query) -> Option<&'static str> {
        (query != Query::Count && self.samples.is_none()).then_some("--count-only")
    }

    fn count(&self, pattern: &[u8]) -> Result<usize> {
        Ok(self.search(pattern).len())
    }

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        let found = self.search_many(patterns);
        counts.iter_mut().zip(found).for_each(|(count, rows)| *count = rows.len() as u64);
        Ok(())
    }

    fn find(&self, patterns: &[&[u8]], _limit: usize) -> Result<Vec<Run>> {
        Ok(runs_of(self.search_many(patterns)))
    }

    fn resolve(&self, runs: &[Run], positions: &mut [usize]) -> Result<()> {
        self.locate(self.samples()?, runs, positions)
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract_spans(self.samples()?, spans, bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.samples.as_ref().map_or(0, Samples::anchor_rate)
    }
}

fn lost_hit() -> Error {
    Error::damaged("a hit leads to no sample")
}
