//! Builds the sections of an FM-index, from a text or from its BWT.

use std::sync::atomic::Ordering::Relaxed;

use super::FmIndex;
use super::kmer_table::{KmerTable, ScannedLf, StoredLf};
use crate::alphabet::Alphabet;
use crate::bwt::{
    self, Bwt, DocumentPoint, Job, Sample, SampledBwt, SamplingPlan, Stage, Suffix, Text,
};
use crate::engine::samples::{self, LazySamples, SamplesBuilder, Sampling};
use crate::error::Result;
use crate::external::{BlockwiseTransform, SpooledText};
use crate::options::Options;
use crate::rank::{BwtInput, RankedBwt};
use crate::store::{Scratch, Writer};
use crate::system::cpu::Cpu;
use crate::system::parallel;

impl<S: RankedBwt> FmIndex<S> {
    /// Builds the index in memory, by sorting all suffixes there.
    pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
        let starts = text.starts;
        let mut alphabet = Alphabet::on_threads(&text.bytes, text.documents(), job.threads);
        alphabet.write(out);
        let sampling = Sampling::of::<S>(options);
        if sampling == Some(Sampling::Markers) {
            let rate = options.sample_rate() as usize;
            let markers = samples::multiples(starts, rate);
            out.number("samples.markers", markers);
            alphabet = alphabet.with_markers(rate, markers);
        }
        let job = job
            .holding(sampling.map_or(0, |it| SamplesBuilder::memory_of(it, &alphabet, options)))?;
        job.allowance.check(text.memory())?;
        let new = |sampling| LazySamples::of_text(sampling, &text, &alphabet, options);
        let mut samples = sampling.map(new).transpose()?;
        let plan = samples.as_ref().map(LazySamples::plan).unwrap_or_default();
        let plan = SamplingPlan { boost: S::BOOSTED, ..plan };
        let mut sample = |Suffix { row, document, offset }| {
            let (position, point) =
                (starts[document] + offset, DocumentPoint::new(document, offset));
            let Some(samples) = &mut samples else { return Ok(()) };
            samples.builder().map(|it| it.add(Sample { row, position, point }))
        };
        let Bwt { symbols, later_samples, cuts, memory } =
            bwt::transform(text, &alphabet, job, &plan, &mut sample)?;
        let (job, alphabet) = (job.holding(memory)?, &alphabet);
        let write_bwt = || {
            Self::write_bwt(BwtInput { bwt: &*symbols, cuts: &cuts, alphabet, options, job }, out)?;
            drop(symbols);
            Ok(())
        };
        let write_samples = || {
            let mut own = Writer::default();
            let Some(mut samples) = samples.map(LazySamples::into_builder).transpose()? else {
                return Ok(own);
            };
            later_samples.for_each(|it| samples.add(it));
            samples.write(&mut own).map(|()| own)
        };
        let (written, samples) = parallel::both(job.threads, write_bwt, write_samples);
        written.and(samples).map(|it| out.append(it))
    }

    /// The peak memory of [`Self::encode`], in bytes, when the spools are on disk.
    pub fn encoding_memory(options: &Options, text_len: usize, documents: usize) -> usize {
        let rows = text_len + documents;
        let samples = match Sampling::of::<S>(options) {
            Some(_) => SamplesBuilder::memory(options, text_len, documents),
            None => 0,
        };
        let kmer_table =
            usize::from(S::HAS_KMER_TABLE) * KmerTable::memory(KmerTable::max_bytes(rows));
        S::memory(rows).max(samples) + kmer_table
    }

    /// Writes the same sections as [`Self::build`], but sorts the text in blocks that fit `memory`
    /// bytes.
    pub fn build_in_blocks(
        text: SpooledText,
        (memory, scratch): (usize, &Scratch),
        options: &Options,
        job: Job,
        out: &mut Writer,
    ) -> Result<()> {
        let (alphabet, cpu) = (&text.alphabet()?, Cpu::select()?);
        let sample_rates =
            Sampling::of::<S>(options).map(|it| samples::sample_rates(it, options, alphabet));
        let all = BlockwiseTransform { text: &text, alphabet, sample_rates, job, cpu, scratch }
            .transform(memory)?;
        drop(text);
        Self::encode(all, alphabet, options, job, out)
    }

    /// Writes the index of a BWT and its samples, which come from a blockwise build or a merge.
    pub(super) fn encode(
        SampledBwt { symbols, samples }: SampledBwt,
        alphabet: &Alphabet,
        options: &Options,
        job: Job,
        out: &mut Writer,
    ) -> Result<()> {
        job.start(Stage::Encoding)?;
        alphabet.write(out);
        let gather = || {
            let of = |sampling| SamplesBuilder::of_samples(sampling, &samples, alphabet, options);
            Sampling::of::<S>(options).map(of).transpose()
        };
        // Under a memory budget, the BWT and the samples are encoded one after the other.
        let threads = if out.is_on_disk() { 1 } else { job.threads };
        let write_bwt = || {
            Self::write_bwt(BwtInput { bwt: &symbols, cuts: &[], alphabet, options, job }, out)?;
            drop(symbols);
            out.spill()
        };
        let (written, samples) = parallel::both(threads, write_bwt, gather);
        written.and(samples)?.map_or(Ok(()), |samples| samples.write(out))
    }

    /// Writes the rank structure, and the k-mer table if the kind has one.
    fn write_bwt(source: BwtInput, out: &mut Writer) -> Result<()> {
        let BwtInput { bwt, alphabet, options, job, .. } = source;
        if let Some(runs) = job.estimated_runs {
            runs.store(bwt.estimate_runs()?, Relaxed);
        }
        S::write(source, out)?;
        let max_bytes = KmerTable::max_bytes(bwt.len());
        match (S::HAS_KMER_TABLE, out.is_on_disk()) {
            (false, _) => Ok(()),
            (true, true) => {
                KmerTable::write(&ScannedLf { bwt, alphabet, job }, alphabet, max_bytes, out)
            }
            (true, false) => {
                let (bwt, cpu) = (&S::read(&out.reader()?, alphabet, options)?, Cpu::select()?);
                KmerTable::write(&StoredLf { bwt, cpu, job }, alphabet, max_bytes, out)
            }
        }
    }
}
