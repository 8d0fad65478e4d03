//! The `csa` kind's Ψ, which takes a row to that of the suffix one symbol shorter.
//!
//! Ψ rises among the rows that start with one symbol, so the *key* `symbol × rows + Ψ` rises
//! everywhere. Some keys are sampled. Between them lie pairs: a gap less one, and how many gaps of
//! one follow it. A step of backward search counts the keys below `symbol × rows + row`.

mod encode;

use std::ops::Range;

use super::pair_code::{Pairs, SumDecoder};
use super::{Input, Sequence};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{EliasFano, Packed};
use crate::error::Result;
use crate::options::{Options, PSI_RATE};
use crate::store::{Reader, Writer};

/// How many samples ahead [`Psi::step_all`] fetches.
const LOOK_AHEAD: usize = 6;

pub struct Psi {
    rows: usize,
    rate: usize,
    /// The key of every `rate`th row, then one above all others.
    keys: EliasFano,
    /// Only a search for the separator can ask for a key below this one.
    first_key: usize,
    /// Where the pairs after each sampled key start.
    starts: Packed,
    pairs: Pairs<true>,
}

#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    FetchSample,
    FindSample,
    FetchPairs,
    Decode,
}

#[derive(Clone, Copy, Default)]
struct Sample {
    number: usize,
    key: usize,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    stage: Stage,
    /// The keys that are sought; at last the answer.
    ends: [usize; 2],
    samples: [Sample; 2],
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    is_fetched: bool,
    symbol: Symbol,
    sample: usize,
    /// The rows since the sample; at last the answer.
    row: usize,
}

impl Psi {
    #[inline(always)]
    fn prefetch_pairs(&self, sample: usize) {
        let start = self.starts.get(sample);
        self.pairs.stream.prefetch(start);
        self.pairs.stream.prefetch(start + 400);
    }

    /// The first symbol and Ψ of the row so far from the decoder's sample. Rows must not go back.
    #[inline(always)]
    fn read_row(&self, at: &mut SumDecoder, offset: usize) -> (Symbol, usize) {
        at.advance_below(offset, usize::MAX);
        let (key, rows) = (at.key.wrapping_sub(at.row.wrapping_sub(offset)), self.rows.max(1));
        ((key / rows) as Symbol, key % rows)
    }

    /// Its rows count from the sample.
    #[inline(always)]
    fn decoder(&self, Sample { number, key }: Sample) -> SumDecoder<'_> {
        SumDecoder::new(&self.pairs, self.starts.get(number), key)
    }
}

impl Sequence for Psi {
    type Narrowing = Narrowing;
    type Step = Step;

    const FORWARD: bool = true;

    fn write(source: Input, out: &mut Writer) -> Result<()> {
        let mut buffer = Vec::new();
        let bwt = source.bwt.read(0..source.bwt.len(), &mut buffer)?;
        encode::write(bwt, source.alphabet, source.options.get(&PSI_RATE), source.job.room, out)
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

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        let first = usize::from(symbol) * self.rows;
        let ends = [first.wrapping_add(rows.start), first.wrapping_add(rows.end)];
        self.keys.prefetch_value_far(ends[0]);
        self.keys.prefetch_value_far(ends[1]);
        Narrowing { ends, ..Narrowing::default() }
    }

    #[inline(always)]
    fn advance_narrowing(&self, Narrowing { stage, ends, samples }: &mut Narrowing) -> bool {
        match stage {
            Stage::FetchSample => {
                self.keys.prefetch_value_near(ends[0]);
                self.keys.prefetch_value_near(ends[1]);
                *stage = Stage::FindSample;
            }
            Stage::FindSample => {
                for (sample, &end) in samples.iter_mut().zip(&*ends) {
                    (sample.number, sample.key) = self.keys.last_up_to(end.max(self.first_key));
                    self.starts.prefetch(sample.number);
                }
                *stage = Stage::FetchPairs;
            }
            Stage::FetchPairs => {
                self.prefetch_pairs(samples[0].number);
                self.prefetch_pairs(samples[1].number);
                *stage = Stage::Decode;
            }
            Stage::Decode => {
                let mut at = self.decoder(samples[0]);
                for (end, sample) in ends.iter_mut().zip(*samples) {
                    if sample.number != samples[0].number {
                        at = self.decoder(sample);
                    }
                    let first = sample.number.wrapping_mul(self.rate).min(self.rows);
                    let len = self.rate.min(self.rows - first);
                    at.advance_below(len.saturating_sub(1), *end);
                    let beyond = at.key.checked_sub(*end);
                    *end = first + beyond.map_or(len, |beyond| at.row - beyond.min(at.run));
                }
                return true;
            }
        }
        false
    }

    #[inline(always)]
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.ends[0]..narrowing.ends[1]
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Step {
        let sample = row / self.rate;
        self.keys.prefetch_index_far(sample);
        self.starts.prefetch(sample);
        Step { sample, row: row % self.rate, ..Step::default() }
    }

    #[inline(always)]
    fn advance_step(&self, Step { is_fetched, symbol, sample, row }: &mut Step) -> bool {
        if !std::mem::replace(is_fetched, true) {
            self.keys.prefetch_index_near(*sample);
            self.prefetch_pairs(*sample);
            return false;
        }
        let mut at = self.decoder(Sample { number: *sample, key: self.keys.get(*sample) });
        (*symbol, *row) = self.read_row(&mut at, *row);
        true
    }

    #[inline(always)]
    fn finish_step(&self, step: &Step) -> (Symbol, usize) {
        (step.symbol, step.row)
    }

    #[inline(always)]
    fn step_all(&self, rows: &mut [usize]) {
        // Each stretch of rows that one decoder can serve: its sample, and its first index.
        let (mut stretches, mut last) = (Vec::with_capacity(rows.len() + 1), (usize::MAX, 0));
        for (index, row) in rows.iter_mut().enumerate() {
            let (sample, offset) = (*row / self.rate, *row % self.rate);
            if stretches.is_empty() || sample != last.0 || offset < last.1 {
                stretches.push((sample, index));
            }
            (*row, last) = (offset, (sample, offset));
        }
        for ahead in 0..stretches.len() + 2 * LOOK_AHEAD {
            if let Some(&(sample, _)) = stretches.get(ahead) {
                self.keys.prefetch_index_far(sample);
                self.starts.prefetch(sample);
            }
            if let Some(&(sample, _)) = stretches.get(ahead.wrapping_sub(LOOK_AHEAD)) {
                self.keys.prefetch_index_near(sample);
                self.prefetch_pairs(sample);
            }
            if let Some(now) = ahead.checked_sub(2 * LOOK_AHEAD) {
                let ((number, first), next) = (stretches[now], stretches.get(now + 1));
                let mut at = self.decoder(Sample { number, key: self.keys.get(number) });
                let end = next.map_or(rows.len(), |it| it.1);
                for row in &mut rows[first..end] {
                    *row = self.read_row(&mut at, *row).1;
                }
            }
        }
    }
}
