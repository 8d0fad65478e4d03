//! The samples of the `repetitive` kind, whose number follows the BWT's runs and not the text.
//!
//! As in the r-index (Gagie, Navarro and Prezza), the function φ⁻¹ leads from the position of a row
//! to the position of the next row. It moves whole *stretches* of the text: each starts at the
//! position of a run's tail, and lands on the position of the next run's head.
//!
//! As in the sr-index (Cobas, Gagie and Navarro), only long stretches are stored. Heads crowd where
//! the text is new, and there one SA sample serves all that are a few LF steps away. So every row
//! is reached either by φ⁻¹ from the row before, or by a short walk to a sample. Every head is
//! reached by a walk.

mod build;
mod thinning;

pub use build::{RunSamplesBuilder, WALK_LEN};

use std::ops::Range;

use super::EngineSource;
use super::samples::{IsaSamples, SaSamples};
use crate::bits::{BucketedList, Packed, low_bits, width_of};
use crate::collection::Documents;
use crate::error::Result;
use crate::limits;
use crate::options::{EXTRACT_RATE, Options};
use crate::store::{Reader, Writer};
use crate::system::cpu::Cpu;

/// From this average length on, a BWT's runs count as long.
pub const LONG_RUNS: usize = if cfg!(test) { 4 } else { 64 };

/// Samples grow no sparser beyond this average run, so that no query takes seconds to reach its
/// start. They then take about 50 bytes for each megabyte.
const LONGEST_AVERAGE_RUN: usize = 1 << 15;
/// Added to the average run for the ISA rate, so that short runs do not make the samples dense.
const ISA_BASE: usize = 72;

/// How dense the samples are. The file stores these, so a release can choose them anew.
#[derive(Clone, Copy)]
struct RunRates {
    /// Stretches of up to this length are not stored. Only the build needs it.
    short_stretch: usize,
    /// A walk takes fewer steps than this, which is at least `short_stretch`.
    longest_walk: usize,
    /// Rows that are multiples of 2 to this power have their positions stored too, which bounds the
    /// steps of φ⁻¹ into a long run.
    row_shift: usize,
    /// The distance between ISA samples.
    isa_rate: usize,
}

impl RunRates {
    /// The rates for a BWT whose runs have this average length.
    fn new(options: &Options, run_len: usize) -> Self {
        let [rate, extract_rate] = [options.sample_rate() as usize, options.get(&EXTRACT_RATE)];
        let [rate, extract_rate] = [rate, extract_rate].map(|it| it.min(limits::ROWS));
        let run_len = run_len.min(LONGEST_AVERAGE_RUN);
        let rows_per_sample = rate.saturating_mul(run_len.max(LONG_RUNS)) / 2;
        Self {
            short_stretch: rate.div_ceil(2),
            longest_walk: rate + rate / 2,
            row_shift: width_of(rows_per_sample.min(limits::ROWS) - 1),
            isa_rate: extract_rate.saturating_mul(run_len + ISA_BASE) / 8,
        }
    }

    fn write(self, out: &mut Writer) {
        out.number("samples.longest_walk", self.longest_walk);
        out.number("samples.row_shift", self.row_shift);
        out.number("samples.isa_rate", self.isa_rate);
    }

    fn read(file: &Reader, options: &Options) -> Result<Self> {
        let rates = Self {
            short_stretch: 0,
            longest_walk: file.number("samples.longest_walk")?,
            row_shift: file.number("samples.row_shift")?,
            isa_rate: file.number("samples.isa_rate")?,
        };
        let fits = rates.row_shift <= width_of(limits::ROWS)
            && rates.isa_rate > 0
            && rates.longest_walk as u64 / 4 <= options.sample_rate();
        Reader::require("samples", fits).map(|()| rates)
    }
}

pub struct RunSamples {
    rates: RunRates,
    documents: Documents,
    /// The heads that have SA samples, and their positions.
    marked_rows: BucketedList,
    positions: Packed,
    /// The document that starts at each separator of the BWT, in row order.
    document_starts: Packed,
    /// The start and the end of each long stretch, in text order.
    pub stretch_ends: BucketedList,
    /// How far φ⁻¹ moves each long stretch, modulo 2 to the power `position_width`.
    shifts: Packed,
    position_width: usize,
    /// The positions of the regularly sampled rows.
    row_samples: Packed,
    /// The row for each slot, as in [`Samples`](super::samples::Samples).
    isa_samples: Packed,
}

impl RunSamples {
    pub fn read(EngineSource { file, options, documents, .. }: EngineSource) -> Result<Self> {
        let document_starts = Packed::read(file, "samples.documents")?;
        Reader::require("samples.documents", document_starts.holds(documents.len()))?;
        let (rates, isa_samples) =
            (RunRates::read(file, options)?, Packed::read(file, "samples.inverse")?);
        Reader::require(
            "samples.inverse",
            isa_samples.holds(documents.text_len() / rates.isa_rate),
        )?;
        Ok(Self {
            rates,
            documents: documents.clone(),
            marked_rows: BucketedList::read(file, "samples.heads")?,
            positions: Packed::read(file, "samples.positions")?,
            document_starts,
            stretch_ends: BucketedList::read(file, "samples.stretches")?,
            shifts: Packed::read(file, "samples.shifts")?,
            position_width: width_of(documents.text_len()),
            row_samples: Packed::read(file, "samples.rows")?,
            isa_samples,
        })
    }

    /// The distance between the regularly sampled rows.
    pub fn row_rate(&self) -> usize {
        1 << self.rates.row_shift
    }

    /// The row's position, if it is one of the regularly sampled rows.
    #[inline(always)]
    pub fn position_of_regular_row(&self, row: usize) -> Option<usize> {
        let shift = self.rates.row_shift;
        (low_bits(row, shift) == 0).then(|| self.row_samples.get(row >> shift))
    }

    /// The first half of a step of φ⁻¹, which prefetches for [`Self::next_position`].
    #[inline(always)]
    pub fn stretches_near(&self, position: usize) -> Range<usize> {
        let ends = self.stretch_ends.bucket(position);
        self.shifts.prefetch(ends.start / 2);
        ends
    }

    /// φ⁻¹ of the position, if that lies in a long stretch.
    #[inline(always)]
    pub fn next_position(&self, position: usize, near: Range<usize>) -> Option<usize> {
        let ends = self.stretch_ends.count_up_to(position, near);
        let moved = position.wrapping_add(self.shifts.get(ends / 2));
        (ends % 2 == 1).then_some(low_bits(moved, self.position_width))
    }
}

impl SaSamples for RunSamples {
    const IS_SLOW_TO_FIND: bool = true;

    #[inline(always)]
    fn longest_walk(&self) -> usize {
        self.rates.longest_walk.min(self.documents.text_len())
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
        self.positions.prefetch(sample);
    }

    #[inline(always)]
    fn position_of_sa_sample(&self, sample: usize) -> usize {
        self.positions.get(sample)
    }

    #[inline(always)]
    fn position_of_start(&self, separator: usize) -> usize {
        self.documents.positions(self.document_starts.get(separator)).start
    }
}

impl IsaSamples for RunSamples {
    fn isa_rate(&self) -> usize {
        self.rates.isa_rate
    }

    fn find_isa_rows(&self, _: Cpu, positions: &mut [usize]) -> Result<()> {
        positions.iter_mut().for_each(|it| *it = self.isa_samples.get(*it / self.rates.isa_rate));
        Ok(())
    }
}
