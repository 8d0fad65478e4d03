//! The samples of the suffix array (SA) and of its inverse (ISA). An SA sample, the position of a
//! marked row, ends a locate walk. An ISA sample, the row of a position, starts an extract walk.
//!
//! Both lie at the offsets *within a document* that are positive multiples of their rate, so
//! joining indexes moves no sample. Samples are thus at least a rate apart, and `position / rate`,
//! called the *slot*, identifies each.

mod build;
mod interface;
mod list;

pub use build::{LazySamples, SamplesBuilder};
pub use interface::{IsaSamples, SaSamples};

use std::ops::Range;

use super::EngineSource;
use super::permutation::Permutation;
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{MarkedRows, Packed};
use crate::collection::Documents;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::options::{EXTRACT_RATE, Kind, Options};
use crate::rank::RankedBwt;
use crate::store::Reader;
use crate::system::cpu::Cpu;

/// The [`SamplingScheme::shortcut_spacing`] if both rates are equal. It grows in proportion to the
/// ISA sample rate.
const SHORTCUT_SPACING: usize = 16;

/// Which rows have SA samples.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    /// The rows of regular offsets, for walks by LF.
    Backward,
    /// The rows of regular offsets, for walks by Ψ.
    Forward,
    /// As in `fm`: the rows that start with one chosen symbol, and the rows of regular offsets only
    /// where the text lacks that symbol.
    Symbol,
    /// As in `fmi2`: the rows that start with the marker symbol.
    Markers,
}

impl Sampling {
    /// The sampling of an index with these options, or `None` if it has no [`Samples`].
    pub fn of<S: RankedBwt>(options: &Options) -> Option<Self> {
        (!options.count_only() && options.kind() != Kind::Repetitive).then(|| {
            match options.kind() {
                Kind::Fm => Self::Symbol,
                Kind::Fmi2 => Self::Markers,
                _ if S::FORWARD => Self::Forward,
                _ => Self::Backward,
            }
        })
    }
}

/// The number of offsets, in all documents, that are positive multiples of `rate`.
pub fn multiples(starts: &[usize], rate: usize) -> usize {
    starts.windows(2).map(|ends| (ends[1] - ends[0]).saturating_sub(1) / rate).sum()
}

/// The SA sample rate and the ISA sample rate.
pub fn sample_rates(sampling: Sampling, options: &Options, alphabet: &Alphabet) -> [usize; 2] {
    let SamplingScheme { sa_rate, isa_rate, .. } = SamplingScheme::new(sampling, options, alphabet);
    [sa_rate, isa_rate]
}

/// The sampling parameters, which the builder and the reader both derive from the options and the
/// alphabet.
#[derive(Clone)]
struct SamplingScheme {
    sampling: Sampling,
    sa_rate: usize,
    isa_rate: usize,
    /// The number of low bits that are dropped from the row of each ISA sample. If any are, every
    /// ISA sample is also an SA sample, and its row is found among the 32 or so marked rows that
    /// share the remaining bits.
    dropped_bits: u32,
    /// If set, ISA samples are not stored. They are found by inverting the permutation of the SA
    /// samples' slots, whose cycles have shortcuts this far apart.
    shortcut_spacing: Option<usize>,
    /// The symbol whose whole SA interval is sampled, if any, and that interval.
    symbol: Option<Symbol>,
    rows: Range<usize>,
}

impl SamplingScheme {
    fn new(sampling: Sampling, options: &Options, alphabet: &Alphabet) -> Self {
        let (rate, extract_rate) = (options.sample_rate() as usize, options.get(&EXTRACT_RATE));
        let text_len = alphabet.total_rows() - alphabet.rows(0).len();
        let (inverts, sa_samples_per_isa_sample) =
            (options.kind() == Kind::Small, (extract_rate / rate).max(1));
        let isa_rate = if inverts { sa_samples_per_isa_sample * rate } else { extract_rate };
        let spacing =
            SHORTCUT_SPACING.saturating_mul(sa_samples_per_isa_sample).min(text_len / rate + 1);
        let shortcut_spacing = inverts.then_some(spacing);
        let distance = |&it: &Symbol| {
            (alphabet.rows(it).len() as u128 * rate as u128).abs_diff(text_len as u128)
        };
        let (symbol, sa_rate) = match sampling {
            Sampling::Backward | Sampling::Forward => (None, rate),
            // Gaps of up to twice the rate between the symbol's occurrences are normal, and get no
            // extra sample.
            Sampling::Symbol => {
                (alphabet.byte_symbols().min_by_key(distance), rate.saturating_mul(2))
            }
            Sampling::Markers => (alphabet.marker(), rate),
        };
        let is_regular = matches!(sampling, Sampling::Backward | Sampling::Forward);
        // At dense rates, searching the marked rows would cost more than the walk that follows.
        let can_drop_bits = is_regular && rate >= 16 && isa_rate.is_multiple_of(rate);
        let dropped_bits = if can_drop_bits { (rate.ilog2() + 5).min(10) } else { 0 };
        let rows = symbol.map_or(0..0, |symbol| alphabet.rows(symbol));
        Self { sampling, sa_rate, isa_rate, dropped_bits, shortcut_spacing, symbol, rows }
    }
}

/// The stored SA and ISA samples of an FM-index.
pub struct Samples {
    scheme: SamplingScheme,
    documents: Documents,
    /// The rows that have an entry in `slots`.
    pub marked_rows: MarkedRows,
    /// The SA samples: the slot of each marked row, in row order.
    slots: Packed,
    /// For each row of the sampled symbol: its position, or with markers, its slot.
    of_symbol: Packed,
    /// For walks by LF: the document that starts at each separator of the BWT, in row order. For
    /// walks by Ψ: the row of each document's start.
    document_starts: Packed,
    isa_samples: InverseForm,
}

/// How the row of a sampled position is found.
enum InverseForm {
    /// The row for each slot, without its dropped bits.
    Stored(Packed),
    /// By inverting `Samples::slots`, which is padded to a permutation with the unsampled slots.
    Inverted(Box<Permutation>),
}

impl Samples {
    pub fn read(sampling: Sampling, from: EngineSource, alphabet: &Alphabet) -> Result<Self> {
        let EngineSource { file, options, documents, .. } = from;
        let document_starts = Packed::read(file, "samples.documents")?;
        Reader::require("samples.documents", document_starts.holds(documents.len()))?;
        let scheme = SamplingScheme::new(sampling, options, alphabet);
        let marked_rows = MarkedRows::read(file, "samples.marks")?;
        let needs_marked_rows = matches!(sampling, Sampling::Backward | Sampling::Forward)
            && documents.text_len() > documents.len().saturating_mul(scheme.sa_rate);
        Reader::require(
            "samples.marks",
            !needs_marked_rows || marked_rows.holds(alphabet.total_rows()),
        )?;
        let isa_samples = match scheme.shortcut_spacing {
            Some(spacing) => {
                InverseForm::Inverted(Permutation::read(file, "samples.slots", spacing)?.into())
            }
            None => InverseForm::Stored(Packed::read(file, "samples.anchors")?),
        };
        Ok(Self {
            scheme,
            documents: documents.clone(),
            marked_rows,
            slots: Packed::read(file, "samples.slots")?,
            of_symbol: Packed::read(file, "samples.symbol")?,
            document_starts,
            isa_samples,
        })
    }

    /// The position of the SA sample that lies in a slot.
    #[inline(always)]
    fn position_in_slot(&self, slot: usize) -> usize {
        let rate = self.scheme.sa_rate;
        // A slot starts less than a rate before its sample, and so in the same document.
        let slot_start = slot.saturating_mul(rate).min(self.documents.text_len());
        match self.documents.containing(slot_start).positions.start {
            0 => slot_start,
            start => slot_start + start % rate,
        }
    }

    /// The document whose start follows the BWT's separator of this rank.
    #[inline(always)]
    pub fn document_of_start(&self, separator: usize) -> usize {
        self.document_starts.get(separator)
    }

    #[inline(always)]
    fn invert_sa_samples(&self, slots: &Permutation, isa_samples: &mut [usize]) -> Result<()> {
        isa_samples.iter_mut().for_each(|isa_sample| *isa_sample /= self.scheme.sa_rate);
        slots.invert(isa_samples);
        let mut guesses = [0; LANES];
        for (guess, &sample) in guesses.iter_mut().zip(&*isa_samples) {
            *guess = self.marked_rows.guess_row(sample);
        }
        for (isa_sample, guess) in isa_samples.iter_mut().zip(guesses) {
            *isa_sample =
                self.marked_rows.select(*isa_sample, guess).ok_or_else(missing_isa_sample)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn read_isa_rows(&self, rows: &Packed, isa_samples: &mut [usize]) -> Result<()> {
        let SamplingScheme { sa_rate, isa_rate: rate, dropped_bits, .. } = self.scheme;
        let first_row = |position: usize| rows.get(position / rate) << dropped_bits;
        for &position in &*isa_samples {
            rows.prefetch(position / rate);
        }
        if dropped_bits == 0 {
            isa_samples.iter_mut().for_each(|isa_sample| *isa_sample = first_row(*isa_sample));
            return Ok(());
        }
        for &position in &*isa_samples {
            self.marked_rows.prefetch_bucket(first_row(position));
        }
        for &position in &*isa_samples {
            let first_sample = self.marked_rows.bucket(first_row(position)).start;
            self.slots.prefetch(first_sample);
            self.slots.prefetch(first_sample + 20);
        }
        for isa_sample in isa_samples {
            let first = first_row(*isa_sample);
            let row =
                self.find_slot(*isa_sample / sa_rate, first..first.wrapping_add(1 << dropped_bits));
            *isa_sample = row.ok_or_else(missing_isa_sample)?;
        }
        Ok(())
    }

    /// The marked row among `rows` whose SA sample is `slot`.
    #[inline(always)]
    fn find_slot(&self, slot: usize, rows: Range<usize>) -> Option<usize> {
        for row in rows.step_by(MarkedRows::BUCKET) {
            for sample in self.marked_rows.bucket(row) {
                if self.slots.get(sample) == slot {
                    return Some(self.marked_rows.row(sample, row));
                }
            }
        }
        None
    }
}

impl SaSamples for Samples {
    #[inline(always)]
    fn longest_walk(&self) -> usize {
        let stretches = if self.scheme.sampling == Sampling::Symbol { 2 } else { 1 };
        self.scheme.sa_rate.saturating_mul(stretches).min(self.documents.text_len())
    }

    #[inline(always)]
    fn prefetch_candidates(&self, row: usize) {
        self.marked_rows.prefetch_bucket(row);
    }

    #[inline(always)]
    fn candidates(&self, row: usize) -> Range<usize> {
        self.marked_rows.bucket(row)
    }

    #[inline(always)]
    fn find_sample(&self, row: usize, candidates: Range<usize>) -> Option<usize> {
        self.marked_rows.find(row, candidates)
    }

    #[inline(always)]
    fn prefetch_sa_sample(&self, sample: usize) {
        self.slots.prefetch(sample);
    }

    #[inline(always)]
    fn position_of_sa_sample(&self, sample: usize) -> usize {
        self.position_in_slot(self.slots.get(sample))
    }

    #[inline(always)]
    fn position_of_row(&self, row: usize) -> Option<usize> {
        let SamplingScheme { sampling, rows, .. } = &self.scheme;
        if row.wrapping_sub(rows.start) >= rows.end - rows.start {
            return None;
        }
        let stored = self.of_symbol.get(row - rows.start);
        Some(if *sampling == Sampling::Markers { self.position_in_slot(stored) } else { stored })
    }

    #[inline(always)]
    fn position_of_start(&self, separator: usize) -> usize {
        self.documents.positions(self.document_of_start(separator)).start
    }
}

impl IsaSamples for Samples {
    fn isa_rate(&self) -> usize {
        self.scheme.isa_rate
    }

    /// Works on [`LANES`] positions at a time, in passes that each prefetch for the next.
    fn find_isa_rows(&self, cpu: Cpu, positions: &mut [usize]) -> Result<()> {
        cpu.run(
            #[inline(always)]
            || {
                for together in positions.chunks_mut(LANES) {
                    match &self.isa_samples {
                        InverseForm::Stored(rows) => self.read_isa_rows(rows, together)?,
                        InverseForm::Inverted(slots) => self.invert_sa_samples(slots, together)?,
                    }
                }
                Ok(())
            },
        )
    }

    fn first_row(&self, document: usize) -> Option<usize> {
        (self.scheme.sampling == Sampling::Forward).then(|| self.document_starts.get(document))
    }
}

fn missing_isa_sample() -> Error {
    Error::damaged("a sampled position has no row")
}
