//! Interleaves the BWTs and samples of two texts into those of their union. A bit vector tells
//! which text each merged row comes from; each text's rows keep their order.

use bytemuck::{Pod, Zeroable};

use super::symbols::{SymbolSpool, Symbols};
use crate::alphabet::Symbol;
use crate::bits::{ones, select_in_word};
use crate::error::Result;
use crate::store::{Spool, Writer};

/// The number of rows that are interleaved at a time.
pub const STRETCH: usize = 1 << 16;

/// A sampled suffix, from which an SA sample, an ISA sample or both are made.
#[derive(Clone, Copy)]
pub struct Sample {
    pub row: usize,
    pub position: usize,
    pub point: DocumentPoint,
}

/// Where a sampled suffix starts within its document.
#[derive(Clone, Copy)]
pub enum DocumentPoint {
    /// The start of the document with this number.
    Start(usize),
    /// This offset, above 0, in a document.
    Inside(usize),
}

impl DocumentPoint {
    pub fn new(document: usize, offset: usize) -> Self {
        if offset == 0 { Self::Start(document) } else { Self::Inside(offset) }
    }
}

/// A [`Sample`] in three fields of 42 bits.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub struct StoredSample(u128);

const FIELD: u32 = 42;

impl StoredSample {
    #[inline]
    pub fn row(self) -> usize {
        self.0 as usize % (1 << FIELD)
    }

    /// The same suffix, so many rows later.
    #[inline]
    pub fn moved_by(self, rows: usize) -> Self {
        Self(self.0 + rows as u128)
    }
}

impl From<Sample> for StoredSample {
    #[inline]
    fn from(Sample { row, position, point }: Sample) -> Self {
        let point = match point {
            DocumentPoint::Start(document) => 2 * document,
            DocumentPoint::Inside(offset) => 2 * offset + 1,
        };
        Self(row as u128 | (position as u128) << FIELD | (point as u128) << (2 * FIELD))
    }
}

impl From<StoredSample> for Sample {
    #[inline]
    fn from(StoredSample(bits): StoredSample) -> Self {
        let [row, position, point] =
            [0, 1, 2].map(|it| (bits >> (it * FIELD)) as usize % (1 << FIELD));
        let point = if point % 2 == 0 {
            DocumentPoint::Start(point / 2)
        } else {
            DocumentPoint::Inside(point / 2)
        };
        Self { row, position, point }
    }
}

/// The BWT symbols and samples of consecutive rows. The samples' rows are relative to the first.
#[derive(Default)]
pub struct Stretch {
    pub symbols: Vec<Symbol>,
    pub samples: Vec<Sample>,
}

/// A whole BWT, and its samples in the order of their rows.
pub struct SampledBwt {
    pub symbols: SymbolSpool,
    pub samples: Spool<StoredSample>,
}

impl SampledBwt {
    /// An empty BWT, in memory or on disk as the spools of `out` are.
    pub fn new(out: &Writer, alphabet_len: usize) -> Self {
        Self { symbols: SymbolSpool::new(out.spool(), alphabet_len), samples: out.spool() }
    }

    pub fn push(&mut self, stretch: &Stretch) -> Result<()> {
        let first = self.symbols.len();
        let stored = stretch.samples.iter().map(|&it| Sample { row: first + it.row, ..it }.into());
        self.samples.extend(&stored.collect::<Vec<_>>())?;
        self.symbols.extend(&stretch.symbols)
    }
}

/// Merges two stretches. `is_second` has a bit for each merged row, set if the row comes from the
/// second stretch, and is padded with zeros.
#[inline(always)]
pub fn interleave(is_second: &[u64], [first, second]: [&Stretch; 2]) -> Stretch {
    let mut symbols = vec![0; first.symbols.len() + second.symbols.len()];
    let mut left = [&first.symbols[..], &second.symbols[..]];
    for (&word, out) in is_second.iter().zip(symbols.chunks_mut(64)) {
        for (side, bits) in left.iter_mut().zip([!word & u64::MAX >> (64 - out.len()), word]) {
            let own;
            (own, *side) = side.split_at(bits.count_ones() as usize);
            scatter(own, bits, out);
        }
    }
    let mut samples = Vec::with_capacity(first.samples.len() + second.samples.len());
    move_samples(&first.samples, is_second, u64::MAX, &mut samples);
    move_samples(&second.samples, is_second, 0, &mut samples);
    // The samples are two sorted runs, which a stable sort merges in linear time.
    samples.sort_by_key(|it| it.row);
    Stretch { symbols, samples }
}

/// Writes `symbols`, in order, to the indexes of `out` at which `bits` has a one.
#[inline(always)]
pub fn scatter(mut symbols: &[Symbol], mut bits: u64, out: &mut [Symbol]) {
    const SHORT_RUN: usize = 12;
    if symbols.len() < SHORT_RUN * (bits & !(bits << 1)).count_ones() as usize {
        return ones(bits).zip(symbols).for_each(|(index, &symbol)| out[index] = symbol);
    }
    while bits != 0 {
        let (start, run);
        start = bits.trailing_zeros();
        (run, symbols) = symbols.split_at((bits >> start).trailing_ones() as usize);
        out[start as usize..][..run.len()].copy_from_slice(run);
        bits &= bits.wrapping_add(1 << start);
    }
}

/// Moves one stretch's samples to their merged rows, by select on the bits of `words ^ flip`.
#[inline(always)]
fn move_samples(samples: &[Sample], words: &[u64], flip: u64, out: &mut Vec<Sample>) {
    let (mut number, mut before) = (0, 0);
    for &sample in samples {
        while before + (words[number] ^ flip).count_ones() as usize <= sample.row {
            (number, before) = (number + 1, before + (words[number] ^ flip).count_ones() as usize);
        }
        let inside = select_in_word((words[number] ^ flip) as usize, sample.row - before);
        out.push(Sample { row: 64 * number + inside, ..sample });
    }
}
