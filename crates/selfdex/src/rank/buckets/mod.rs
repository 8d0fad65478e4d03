//! The BWT of `fm` and `fmi2`, laid out as in Ferragina and Manzini's original FM-index: compressed
//! buckets of rows, grouped into superbuckets.
//!
//! A superbucket stores `C[c] + rank(c)` at its first row for every symbol `c`, and lists the
//! symbols that occur in it. A bucket stores the count of each listed symbol since the start of the
//! superbucket, and then a Huffman-coded pair for each run: the symbol's move-to-front index, and
//! the run's length minus one.

mod encode;
mod scan;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use self::scan::BucketReader;
use super::pair_code::Pairs;
use super::{BackwardSearch, BwtInput, LfMapping, RankedBwt, Unsupported};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::Packed;
use crate::error::Result;
use crate::options::{BUCKET, Options, SUPERBUCKET};
use crate::store::{Array, Reader, Writer};

/// A symbol that occurs in a superbucket, and the bit field in which each bucket stores its count.
/// From the lowest bit: the symbol (9 bits), the field's width (6), and the field's offset from the
/// start of the bucket (17).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
struct ListedSymbol(u32);

impl ListedSymbol {
    fn new(symbol: Symbol, field: Range<usize>) -> Self {
        Self(u32::from(symbol) | (field.len() << 9 | field.start << 15) as u32)
    }

    #[inline(always)]
    fn symbol(self) -> Symbol {
        self.0 as Symbol & 0x1ff
    }

    /// The bits of the symbol's count, relative to the start of a bucket.
    #[inline(always)]
    fn field(self) -> Range<usize> {
        let start = self.0 as usize >> 15;
        start..start + (self.0 as usize >> 9 & 63)
    }
}

/// A BWT in compressed buckets. A rank decodes one bucket from its start.
pub struct Buckets {
    rows_per_bucket: usize,
    buckets_per_superbucket: usize,
    symbols: usize,
    /// The marker symbol of `fmi2`. An LF step skips a marker and returns the symbol before it.
    marker: Option<Symbol>,
    /// For each superbucket and symbol `c`: `C[c] + rank(c)` at the superbucket's first row.
    ranks: Packed,
    /// Each superbucket's symbols, the most frequent first.
    lists: Array<ListedSymbol>,
    /// The index in `lists` at which each superbucket's symbols start.
    list_starts: Packed,
    /// The bit offset of each bucket in `pairs`.
    starts: Packed,
    pairs: Pairs<false>,
}

/// A backward-search step in two stages: prefetch the buckets, then decode them.
#[derive(Clone, Copy, Default)]
pub struct BucketSearchStep {
    is_fetched: bool,
    symbol: Symbol,
    rows: [usize; 2],
}

/// An LF step in two stages: prefetch the bucket, then decode it.
#[derive(Clone, Copy, Default)]
pub struct BucketLfStep {
    is_fetched: bool,
    symbol: Symbol,
    row: usize,
}

impl Buckets {
    /// The first prefetch stage: fetches the offset of the row's bucket.
    #[inline(always)]
    pub fn prefetch_far(&self, row: usize) {
        self.starts.prefetch(row / self.rows_per_bucket);
    }

    /// The second prefetch stage: reads the offset that [`Self::prefetch_far`] fetched, and fetches
    /// the bucket.
    #[inline(always)]
    pub fn prefetch_near(&self, row: usize) {
        BucketReader::containing(self, row).prefetch();
    }

    /// Calls `each` with every distinct symbol of `BWT[rows]`, and the interval to which LF maps
    /// its occurrences.
    #[inline(always)]
    pub fn split(&self, rows: Range<usize>, mut each: impl FnMut(Symbol, Range<usize>)) {
        let first = BucketReader::containing(self, rows.start);
        if rows.len() == 1 {
            let (symbol, row) = first.lf(rows.start);
            return each(symbol, row..row.wrapping_add(1));
        }
        if first.reaches(rows.end) {
            return first.split(rows, each);
        }
        let ends = BucketReader::containing(self, rows.end).all_ranks(rows.end);
        for (symbol, (start, end)) in (0..).zip(first.all_ranks(rows.start).into_iter().zip(ends)) {
            if start < end {
                each(symbol, start..end);
            }
        }
    }
}

impl RankedBwt for Buckets {
    type Bands = Unsupported;

    fn write(
        BwtInput { bwt, alphabet, options, job, .. }: BwtInput,
        out: &mut Writer,
    ) -> Result<()> {
        let mut buffer = Vec::new();
        let bwt = bwt.read(0..bwt.len(), &mut buffer)?;
        encode::write(
            bwt,
            alphabet,
            options.get(&BUCKET),
            options.get(&SUPERBUCKET),
            job.allowance,
            out,
        )
    }

    fn read(file: &Reader, alphabet: &Alphabet, options: &Options) -> Result<Self> {
        let (rows_per_bucket, starts) = (options.get(&BUCKET), Packed::read(file, "bwt.starts")?);
        Reader::require("bwt.starts", starts.holds(alphabet.total_rows() / rows_per_bucket + 1))?;
        Ok(Self {
            rows_per_bucket,
            buckets_per_superbucket: options.get(&SUPERBUCKET),
            symbols: alphabet.len(),
            marker: alphabet.marker(),
            ranks: Packed::read(file, "bwt.ranks")?,
            lists: file.section("bwt.lists")?,
            list_starts: Packed::read(file, "bwt.list_starts")?,
            starts,
            pairs: Pairs::read(file, "bwt.buckets", "bwt.code")?,
        })
    }
}

impl BackwardSearch for Buckets {
    type SearchStep = BucketSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> BucketSearchStep {
        self.prefetch_far(rows.start);
        self.prefetch_far(rows.end);
        BucketSearchStep { is_fetched: false, symbol, rows: [rows.start, rows.end] }
    }

    #[inline(always)]
    fn advance_search_step(
        &self,
        BucketSearchStep { is_fetched, symbol, rows }: &mut BucketSearchStep,
    ) -> bool {
        let first = BucketReader::containing(self, rows[0]);
        let last = (!first.reaches(rows[1])).then(|| BucketReader::containing(self, rows[1]));
        if !std::mem::replace(is_fetched, true) {
            for bucket in [Some(first), last].iter().flatten() {
                bucket.prefetch();
                bucket.prefetch_rank(*symbol);
            }
            return false;
        }
        match last {
            None => first.rank(*symbol, rows),
            Some(last) => {
                first.rank(*symbol, &mut rows[..1]);
                last.rank(*symbol, &mut rows[1..]);
            }
        }
        true
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &BucketSearchStep) -> Range<usize> {
        step.rows[0]..step.rows[1]
    }
}

impl LfMapping for Buckets {
    type LfStep = BucketLfStep;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> BucketLfStep {
        self.prefetch_far(row);
        BucketLfStep { row, ..BucketLfStep::default() }
    }

    #[inline(always)]
    fn advance_lf_step(&self, BucketLfStep { is_fetched, symbol, row }: &mut BucketLfStep) -> bool {
        *is_fetched = !*is_fetched;
        if *is_fetched {
            self.prefetch_near(*row);
            return false;
        }
        // Only a damaged file has two markers in a row.
        let was_marker = Some(*symbol) == self.marker;
        (*symbol, *row) = BucketReader::containing(self, *row).lf(*row);
        was_marker || Some(*symbol) != self.marker
    }

    #[inline(always)]
    fn finish_lf_step(&self, step: &BucketLfStep) -> (Symbol, usize) {
        (step.symbol, step.row)
    }
}
