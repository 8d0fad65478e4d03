//! The FM-index: any stored BWT, with samples.

mod extract;
mod locate;
mod search;

use super::samples::{Samples, SamplesBuilder};
use super::{Engine, Query, Run};
use crate::alphabet::Alphabet;
use crate::collection::{Documents, Span};
use crate::construct::{self, Job, Text};
use crate::cpu::Cpu;
use crate::error::{Error, Result};
use crate::options::Options;
use crate::sequence::Sequence;
use crate::store::{Reader, Writer};

pub struct FmIndex<S> {
    cpu: Cpu,
    alphabet: Alphabet,
    documents: Documents,
    bwt: S,
    samples: Option<Samples>,
}

impl<S: Sequence> FmIndex<S> {
    pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
        let alphabet = Alphabet::of(&text.bytes, text.documents());
        let mut samples = SamplesBuilder::new(text.starts, options)?;
        let strides = samples.as_ref().map(SamplesBuilder::strides).unwrap_or_default();
        let mut sample = |suffix| samples.iter_mut().for_each(|samples| samples.add(suffix));
        let bwt = construct::transform(text, &alphabet, job, &strides, &mut sample)?;
        alphabet.write(out);
        S::write(&bwt, &alphabet, job.threads, out)?;
        samples.into_iter().for_each(|samples| samples.write(out));
        Ok(())
    }

    pub fn read(file: &Reader, options: &Options, documents: &Documents, cpu: Cpu) -> Result<Self> {
        let alphabet = Alphabet::read(file, documents)?;
        let bwt = S::read(file, &alphabet)?;
        let samples = Samples::read(file, options, documents)?;
        Ok(Self { cpu, alphabet, documents: documents.clone(), bwt, samples })
    }

    fn samples(&self) -> Result<&Samples> {
        self.samples.as_ref().ok_or_else(|| Error::damaged("it lacks its samples"))
    }
}

impl<S: Sequence> Engine for FmIndex<S> {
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
        let found = self.search_many(patterns).into_iter().enumerate();
        Ok(found
            .map(|(pattern, rows)| Run { pattern, first: rows.start, len: rows.len() })
            .collect())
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
