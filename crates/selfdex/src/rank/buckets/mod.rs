//! The BWT of `fm` and `fmi2`: compressed buckets under superbuckets.
//!
//! A superbucket has each symbol's rank at its start, and lists the symbols that it holds. A bucket
//! has their counts since that start, then a pair for each of its runs: the symbol's place in a
//! move-to-front list, and the length less one.

mod encode;
mod scan;

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use self::scan::Bucket;
use super::pair_code::Pairs;
use super::{Input, Sequence};
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::Packed;
use crate::error::Result;
use crate::options::{BUCKET, Options, SUPERBUCKET};
use crate::store::{Array, Reader, Writer};

/// A symbol of a superbucket, and where each bucket has its count. From the lowest bit: the symbol
/// (9 bits), the count's width (6), and its offset from the bucket's start (17).
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
struct Listed(u32);

impl Listed {
    fn new(symbol: Symbol, field: Range<usize>) -> Self {
        Self(u32::from(symbol) | (field.len() << 9 | field.start << 15) as u32)
    }

    #[inline(always)]
    fn symbol(self) -> Symbol {
        self.0 as Symbol & 0x1ff
    }

    #[inline(always)]
    fn field(self) -> Range<usize> {
        let start = self.0 as usize >> 15;
        start..start + (self.0 as usize >> 9 & 63)
    }
}

pub struct Buckets {
    rows_per_bucket: usize,
    buckets_per_superbucket: usize,
    symbols: usize,
    /// A step passes over this symbol and takes the one before.
    marker: Option<Symbol>,
    /// For each superbucket and symbol: the answer to a rank at its start.
    ranks: Packed,
    /// Each superbucket's symbols, the most frequent first.
    lists: Array<Listed>,
    list_starts: Packed,
    /// Each bucket's first bit.
    starts: Packed,
    pairs: Pairs<false>,
}

#[derive(Clone, Copy, Default)]
pub struct Narrowing {
    is_fetched: bool,
    symbol: Symbol,
    rows: [usize; 2],
}

#[derive(Clone, Copy, Default)]
pub struct Step {
    is_fetched: bool,
    symbol: Symbol,
    row: usize,
}

impl Buckets {
    #[inline(always)]
    pub fn prefetch_far(&self, row: usize) {
        self.starts.prefetch(row / self.rows_per_bucket);
    }

    /// Reads what [`Self::prefetch_far`] has asked for.
    #[inline(always)]
    pub fn prefetch_near(&self, row: usize) {
        Bucket::holding(self, row).prefetch();
    }

    /// Gives each distinct symbol of the BWT in these rows, with the rows that LF takes it to.
    #[inline(always)]
    pub fn split(&self, rows: Range<usize>, mut each: impl FnMut(Symbol, Range<usize>)) {
        let first = Bucket::holding(self, rows.start);
        if rows.len() == 1 {
            let (symbol, row) = first.step(rows.start);
            return each(symbol, row..row.wrapping_add(1));
        }
        if first.reaches(rows.end) {
            return first.split(rows, each);
        }
        let ends = Bucket::holding(self, rows.end).all_ranks(rows.end);
        for (symbol, (start, end)) in (0..).zip(first.all_ranks(rows.start).into_iter().zip(ends)) {
            if start < end {
                each(symbol, start..end);
            }
        }
    }
}

impl Sequence for Buckets {
    type Narrowing = Narrowing;
    type Step = Step;

    fn write(Input { bwt, alphabet, options, job, .. }: Input, out: &mut Writer) -> Result<()> {
        let mut buffer = Vec::new();
        let bwt = bwt.read(0..bwt.len(), &mut buffer)?;
        encode::write(bwt, alphabet, options.get(&BUCKET), options.get(&SUPERBUCKET), job.room, out)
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

    #[inline(always)]
    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Narrowing {
        self.prefetch_far(rows.start);
        self.prefetch_far(rows.end);
        Narrowing { is_fetched: false, symbol, rows: [rows.start, rows.end] }
    }

    #[inline(always)]
    fn advance_narrowing(&self, Narrowing { is_fetched, symbol, rows }: &mut Narrowing) -> bool {
        let first = Bucket::holding(self, rows[0]);
        let last = (!first.reaches(rows[1])).then(|| Bucket::holding(self, rows[1]));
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
    fn finish_narrowing(&self, narrowing: &Narrowing) -> Range<usize> {
        narrowing.rows[0]..narrowing.rows[1]
    }

    #[inline(always)]
    fn start_step(&self, row: usize) -> Step {
        self.prefetch_far(row);
        Step { row, ..Step::default() }
    }

    #[inline(always)]
    fn advance_step(&self, Step { is_fetched, symbol, row }: &mut Step) -> bool {
        *is_fetched = !*is_fetched;
        if *is_fetched {
            self.prefetch_near(*row);
            return false;
        }
        // Only a damaged file has two markers in a row.
        let was_marker = Some(*symbol) == self.marker;
        (*symbol, *row) = Bucket::holding(self, *row).step(*row);
        was_marker || Some(*symbol) != self.marker
    }

    #[inline(always)]
    fn finish_step(&self, step: &Step) -> (Symbol, usize) {
        (step.symbol, step.row)
    }
}
