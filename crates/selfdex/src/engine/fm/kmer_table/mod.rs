//! The rows of the text's most frequent strings of one length. A pattern that ends with one of them
//! skips the first steps of its search, which are the dearest: their ranges span blocks.

mod mapping;

pub use mapping::{Scanned, Stored};

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use self::mapping::{By, Mapping, Walk};
use crate::alphabet::{Alphabet, SEPARATOR};
use crate::bits::low_bits;
use crate::error::{Result, reserve, zeroed};
use crate::store::{Array, Reader, Writer};

/// The table takes at most a byte for so many rows.
const ROWS_PER_BYTE: usize = 256;
const SLOTS: usize = 4;
const SAMPLES_PER_SLOT: usize = 6;
const LONGEST: usize = 8;
const COUNT_BITS: usize = 24;

/// For each slot: a string as a little-endian number, and its first row above its count.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
struct Bucket([[u64; 2]; SLOTS]);

pub struct KmerTable {
    len: usize,
    buckets: Array<Bucket>,
}

#[inline(always)]
fn bucket_of(key: u64, buckets: usize) -> usize {
    ((u128::from(key.wrapping_mul(0x9E37_79B9_7F4A_7C15)) * buckets as u128) >> 64) as usize
}

impl KmerTable {
    /// The most bytes that [`Self::write`] takes.
    pub fn memory(rows: usize) -> usize {
        rows / 12
    }

    /// The table follows from the BWT alone. A text gets none unless it saves a step.
    pub fn write(bwt: &dyn Mapping, alphabet: &Alphabet, out: &mut Writer) -> Result<()> {
        let most_slots = alphabet.total_rows() / ROWS_PER_BYTE / size_of::<Bucket>() * SLOTS;
        let samples = sample(bwt, alphabet, most_slots * SAMPLES_PER_SLOT)?;
        let tables = (2..=LONGEST).map(|len| (len, most_frequent(&samples, len, most_slots)));
        // A string's first sample says little of how often patterns will have it.
        let saved = |(len, keys): &(usize, Vec<(usize, u64)>)| {
            (len - 1) * keys.iter().map(|(samples, _)| samples - 1).sum::<usize>()
        };
        let Some((len, keys)) = tables.max_by_key(saved).filter(|it| saved(it) > samples.len())
        else {
            return Ok(());
        };
        let mut buckets = zeroed::<Bucket>((2 * keys.len()).min(most_slots).div_ceil(SLOTS))?;
        let keys: Vec<_> = keys.into_iter().map(|it| it.1).collect();
        for (rows, &key) in search(bwt, alphabet, &keys, len)?.into_iter().zip(&keys) {
            let number = bucket_of(key, buckets.len());
            let free = buckets[number].0.iter_mut().find(|[_, rows]| *rows == 0);
            if let Some(slot) = free.filter(|_| rows.len() >> COUNT_BITS == 0) {
                *slot = [key, (rows.start << COUNT_BITS | rows.len()) as u64];
            }
        }
        out.number("endings.len", len);
        out.section("endings", buckets);
        Ok(())
    }

    pub fn read(file: &Reader) -> Result<Option<Self>> {
        if !file.has("endings") {
            return Ok(None);
        }
        let len = file.number("endings.len")?;
        Reader::require("endings.len", (1..=LONGEST).contains(&len))?;
        Ok(Some(Self { len, buckets: file.section("endings")? }))
    }

    #[inline(always)]
    fn key(&self, pattern: &[u8]) -> Option<u64> {
        match pattern.last_chunk::<LONGEST>() {
            Some(&last) => Some(u64::from_le_bytes(last) >> (8 * (LONGEST - self.len))),
            None => {
                let ending = &pattern[pattern.len().checked_sub(self.len)?..];
                Some(ending.iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)))
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, pattern: &[u8]) {
        self.buckets.prefetch(bucket_of(self.key(pattern).unwrap_or(0), self.buckets.len()));
    }

    /// The pattern without its ending, and the rows of that, if the table has it.
    #[inline(always)]
    pub fn find<'a>(&self, pattern: &'a [u8]) -> Option<(&'a [u8], Range<usize>)> {
        let key = self.key(pattern)?;
        let Bucket(slots) = self.buckets.get(bucket_of(key, self.buckets.len()))?;
        let rows = slots.iter().fold(0, |all, &[own, rows]| all | (rows * u64::from(own == key)));
        let (first, count) = (rows as usize >> COUNT_BITS, low_bits(rows as usize, COUNT_BITS));
        (count > 0).then(|| (&pattern[..pattern.len() - self.len], first..first + count))
    }
}

/// The [`LONGEST`] bytes before evenly spaced rows, sorted by their last byte first.
fn sample(bwt: &dyn Mapping, alphabet: &Alphabet, wanted: usize) -> Result<Vec<u64>> {
    let (mut walks, stride) = (Vec::new(), alphabet.total_rows() / wanted.max(1));
    reserve(&mut walks, wanted)?;
    walks.extend((0..wanted).map(|it| Walk { row: it * stride, symbol: SEPARATOR, note: 0 }));
    for _ in 0..LONGEST {
        bwt.map(&mut walks, By::TheText)?;
        walks.retain(|walk| walk.symbol != SEPARATOR);
        walks
            .iter_mut()
            .for_each(|it| it.note = it.note << 8 | u64::from(alphabet.byte(it.symbol)));
    }
    let mut samples: Vec<_> = walks.iter().map(|walk| walk.note).collect();
    samples.sort_unstable();
    Ok(samples)
}

/// The rows of strings of `len` bytes.
fn search(
    bwt: &dyn Mapping,
    alphabet: &Alphabet,
    keys: &[u64],
    len: usize,
) -> Result<Vec<Range<usize>>> {
    let symbol = |end: u64, at: usize| {
        alphabet.symbol(keys[end as usize / 2].to_le_bytes()[at]).unwrap_or(SEPARATOR)
    };
    let start = |end| {
        let rows = alphabet.rows(symbol(end, len - 1));
        Walk { row: if end % 2 == 0 { rows.start } else { rows.end }, symbol: SEPARATOR, note: end }
    };
    let mut ends: Vec<_> = (0..2 * keys.len() as u64).map(start).collect();
    for at in (0..len - 1).rev() {
        ends.iter_mut().for_each(|walk| walk.symbol = symbol(walk.note, at));
        bwt.map(&mut ends, By::ItsSymbol)?;
    }
    ends.sort_unstable_by_key(|walk| walk.note);
    Ok(ends.chunks(2).map(|both| both[0].row..both[1].row).collect())
}

/// The strings of `len` bytes with the most samples, and those numbers, the most frequent first.
fn most_frequent(samples: &[u64], len: usize, most: usize) -> Vec<(usize, u64)> {
    let key = |sample: &u64| sample >> (8 * (LONGEST - len));
    let runs = samples.chunk_by(|a, b| key(a) == key(b));
    let mut keys: Vec<_> = runs.map(|run| (run.len(), key(&run[0]))).collect();
    keys.sort_by_key(|&(samples, _)| Reverse(samples));
    keys.truncate(most);
    keys.shrink_to_fit();
    keys
}
