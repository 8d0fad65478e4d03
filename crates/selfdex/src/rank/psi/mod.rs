//! The Ψ function of `csa`, Sadakane's compressed suffix array. Ψ is the inverse of LF: it maps a
//! suffix's row to the row of the suffix that starts one symbol later.
//!
//! Ψ increases over the rows that start with one symbol, so the *key* `symbol × rows + Ψ` increases
//! over all rows. Keys are sampled at regular rows. Between the samples they are coded as pairs: a
//! gap minus one, and the number of gaps of one that follow it. A backward-search step counts the
//! keys below `symbol × rows + row`, for each end of the interval.

mod encode;

use std::ops::Range;

use super::pair_code::{Pairs, SumDecoder};
use super::{BackwardSearch, BwtInput, LfMapping, RankedBwt, Unsupported};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{EliasFano, Packed};
use crate::error::Result;
use crate::options::{Options, PSI_RATE};
use crate::store::{Reader, Writer};

/// How many samples ahead [`Psi::step_all`] prefetches.
const PREFETCH_DISTANCE: usize = 6;

/// Ψ, as sampled keys and Huffman-coded gaps.
pub struct Psi {
    rows: usize,
    rate: usize,
    /// The key of every `rate`th row, then a sentinel above all keys.
    keys: EliasFano,
    /// The key of row 0. Only a search for the separator can ask for a smaller key.
    first_key: usize,
    /// The bit offset of the pairs that follow each sampled key.
    starts: Packed,
    pairs: Pairs<true>,
}

/// What the next stage of a backward-search step does.
#[derive(Clone, Copy, Default)]
enum PsiStage {
    #[default]
    FetchSample,
    FindSample,
    FetchPairs,
    Decode,
}

/// A sampled key, and its index among the samples.
#[derive(Clone, Copy, Default)]
struct PsiSample {
    number: usize,
    key: usize,
}

/// A backward-search step in flight.
#[derive(Clone, Copy, Default)]
pub struct PsiSearchStep {
    stage: PsiStage,
    /// The keys that are sought. After the last stage, the bounds of the resulting interval.
    ends: [usize; 2],
    samples: [PsiSample; 2],
}

/// A Ψ step in two stages: prefetch the pairs, then decode them.
#[derive(Clone, Copy, Default)]
pub struct PsiStep {
    is_fetched: bool,
    symbol: Symbol,
    sample: usize,
    /// The row's distance from its sample. After the last stage, Ψ of the row.
    row: usize,
}

impl Psi {
    #[inline(always)]
    fn prefetch_pairs(&self, sample: usize) {
        let start = self.starts.get(sample);
        self.pairs.stream.prefetch(start);
        self.pairs.stream.prefetch(start + 400);
    }

    /// The first symbol, and Ψ, of the row that lies `offset` rows after the decoder's sample.
    /// Offsets must not decrease between calls.
    #[inline(always)]
    fn read_row(&self, decoder: &mut SumDecoder, offset: usize) -> (Symbol, usize) {
        decoder.advance_below(offset, usize::MAX);
        let (key, rows) =
            (decoder.key.wrapping_sub(decoder.row.wrapping_sub(offset)), self.rows.max(1));
        ((key / rows) as Symbol, key % rows)
    }

    /// A decoder of the keys after a sample. Its rows count from that sample.
    #[inline(always)]
    fn decoder(&self, PsiSample { number, key }: PsiSample) -> SumDecoder<'_> {
        SumDecoder::new(&self.pairs, self.starts.get(number), key)
    }
}

impl RankedBwt for Psi {
    type Bands = Unsupported;

    fn write(source: BwtInput, out: &mut Writer) -> Result<()> {
        let mut buffer = Vec::new();
        let bwt = source.bwt.read(0..source.bwt.len(), &mut buffer)?;
        encode::write(
            bwt,
            source.alphabet,
            source.options.get(&PSI_RATE),
            source.job.allowance,
            out,
        )
    }

    fn read(file: &Reader, alphabet: &Alphabet, options: &Options) -> Result<Self> {
        let (rows, rate) = (alphabet.total_rows(), options.get(&PSI_RATE));
        let keys = EliasFano::read(file, "psi.keys")?;
        Reader::require("psi.keys", keys.len() == rows.div_ceil(rate) + 1)?;
        let starts = Packed::read(file, "psi.starts")?;
        Ok(Self {
            rows,
            rate,
            first_key: keys.get(0),
            keys,
            starts,
            pairs: Pairs::read(file, "psi.pairs", "psi.code")?,
        })
    }
}

impl BackwardSearch for Psi {
    type SearchStep = PsiSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> PsiSearchStep {
        let first = usize::from(symbol) * self.rows;
        let ends = [first.wrapping_add(rows.start), first.wrapping_add(rows.end)];
        self.keys.prefetch_value_far(ends[0]);
        self.keys.prefetch_value_far(ends[1]);
        PsiSearchStep { ends, ..PsiSearchStep::default() }
    }

    #[inline(always)]
    fn advance_search_step(
        &self,
        PsiSearchStep { stage, ends, samples }: &mut PsiSearchStep,
    ) -> bool {
        match stage {
            PsiStage::FetchSample => {
                self.keys.prefetch_value_near(ends[0]);
                self.keys.prefetch_value_near(ends[1]);
                *stage = PsiStage::FindSample;
            }
            PsiStage::FindSample => {
                for (sample, &end) in samples.iter_mut().zip(&*ends) {
                    (sample.number, sample.key) = self.keys.last_up_to(end.max(self.first_key));
                    self.starts.prefetch(sample.number);
                }
                *stage = PsiStage::FetchPairs;
            }
            PsiStage::FetchPairs => {
                self.prefetch_pairs(samples[0].number);
                self.prefetch_pairs(samples[1].number);
                *stage = PsiStage::Decode;
            }
            PsiStage::Decode => {
                let mut decoder = self.decoder(samples[0]);
                for (end, sample) in ends.iter_mut().zip(*samples) {
                    if sample.number != samples[0].number {
                        decoder = self.decoder(sample);
                    }
                    let first = sample.number.wrapping_mul(self.rate).min(self.rows);
                    let len = self.rate.min(self.rows - first);
                    decoder.advance_below(len.saturating_sub(1), *end);
                    let beyond = decoder.key.checked_sub(*end);
                    *end =
                        first + beyond.map_or(len, |beyond| decoder.row - beyond.min(decoder.run));
                }
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &PsiSearchStep) -> Range<usize> {
        step.ends[0]..step.ends[1]
    }
}

impl LfMapping for Psi {
    type LfStep = PsiStep;

    const FORWARD: bool = true;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> PsiStep {
        let sample = row / self.rate;
        self.keys.prefetch_index_far(sample);
        self.starts.prefetch(sample);
        PsiStep { sample, row: row % self.rate, ..PsiStep::default() }
    }

    #[inline(always)]
    fn advance_lf_step(&self, PsiStep { is_fetched, symbol, sample, row }: &mut PsiStep) -> bool {
        if !std::mem::replace(is_fetched, true) {
            self.keys.prefetch_index_near(*sample);
            self.prefetch_pairs(*sample);
            return false;
        }
        let mut decoder = self.decoder(PsiSample { number: *sample, key: self.keys.get(*sample) });
        (*symbol, *row) = self.read_row(&mut decoder, *row);
        true
    }

    #[inline(always)]
    fn finish_lf_step(&self, step: &PsiStep) -> (Symbol, usize) {
        (step.symbol, step.row)
    }

    #[inline(always)]
    fn step_all(&self, rows: &mut [usize]) {
        // Group the rows that one decoder can serve. A group is its sample and its first index in
        // `rows`.
        let (mut groups, mut last) = (Vec::with_capacity(rows.len() + 1), (usize::MAX, 0));
        for (index, row) in rows.iter_mut().enumerate() {
            let (sample, offset) = (*row / self.rate, *row % self.rate);
            if groups.is_empty() || sample != last.0 || offset < last.1 {
                groups.push((sample, index));
            }
            (*row, last) = (offset, (sample, offset));
        }
        for ahead in 0..groups.len() + 2 * PREFETCH_DISTANCE {
            if let Some(&(sample, _)) = groups.get(ahead) {
                self.keys.prefetch_index_far(sample);
                self.starts.prefetch(sample);
            }
            if let Some(&(sample, _)) = groups.get(ahead.wrapping_sub(PREFETCH_DISTANCE)) {
                self.keys.prefetch_index_near(sample);
                self.prefetch_pairs(sample);
            }
            if let Some(now) = ahead.checked_sub(2 * PREFETCH_DISTANCE) {
                let ((number, first), next) = (groups[now], groups.get(now + 1));
                let mut decoder = self.decoder(PsiSample { number, key: self.keys.get(number) });
                let end = next.map_or(rows.len(), |it| it.1);
                for row in &mut rows[first..end] {
                    *row = self.read_row(&mut decoder, *row).1;
                }
            }
        }
    }
}
