//! The k-mer table: a hash table of the SA intervals of the text's most frequent strings of length
//! k. A pattern that ends with one of them skips the first k − 1 backward-search steps, which cost
//! the most because their intervals span blocks.

mod mapping;

pub use mapping::{ScannedLf, StoredLf};

use std::cmp::Reverse;
use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use self::mapping::{BatchLf, KmerWalk, StepSymbol};
use crate::alphabet::{Alphabet, SEPARATOR};
use crate::bits::low_bits;
use crate::error::Result;
use crate::store::{Array, Reader, Writer};
use crate::system::allocate::{reserve, zeroed};

/// The table takes at most one byte for this many rows.
const ROWS_PER_BYTE: usize = 256;
/// The k-mers of a bucket.
const SLOTS: usize = 4;
/// How many strings of the text are sampled for each slot, to estimate the k-mers' frequencies.
const SAMPLES_PER_SLOT: usize = 6;
const MAX_K: usize = 8;
/// The bits for the length of an SA interval. More frequent k-mers are left out.
const COUNT_BITS: usize = 24;

/// One cache line of the table. A slot has a k-mer as a little-endian number, and a word with the
/// start of its SA interval above the interval's length.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(64))]
struct KmerBucket([[u64; 2]; SLOTS]);

pub struct KmerTable {
    /// The length k of the strings.
    len: usize,
    buckets: Array<KmerBucket>,
}

#[inline(always)]
fn bucket_of(key: u64, buckets: usize) -> usize {
    ((u128::from(key.wrapping_mul(0x9E37_79B9_7F4A_7C15)) * buckets as u128) >> 64) as usize
}

impl KmerTable {
    /// The usual limit on the table's size, in bytes.
    pub fn max_bytes(rows: usize) -> usize {
        rows / ROWS_PER_BYTE
    }

    /// The peak memory of [`Self::write`], in bytes.
    pub fn memory(max_bytes: usize) -> usize {
        max_bytes * ROWS_PER_BYTE / 12
    }

    /// Chooses k and the k-mers from the BWT alone, and writes the table. Writes nothing unless the
    /// table saves more than one step per pattern on average.
    pub fn write(
        bwt: &dyn BatchLf,
        alphabet: &Alphabet,
        max_bytes: usize,
        out: &mut Writer,
    ) -> Result<()> {
        let max_slots = max_bytes / size_of::<KmerBucket>() * SLOTS;
        let samples = sample(bwt, alphabet, max_slots * SAMPLES_PER_SLOT)?;
        let tables = (2..=MAX_K).map(|len| (len, most_frequent(&samples, len, max_slots)));
        // A k-mer's first sample is not counted, since one occurrence says little about its
        // frequency.
        let saved = |(len, keys): &(usize, Vec<(usize, u64)>)| {
            (len - 1) * keys.iter().map(|(samples, _)| samples - 1).sum::<usize>()
        };
        let Some((len, keys)) = tables.max_by_key(saved).filter(|it| saved(it) > samples.len())
        else {
            return Ok(());
        };
        let mut buckets = zeroed::<KmerBucket>((2 * keys.len()).min(max_slots).div_ceil(SLOTS))?;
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
        Reader::require("endings.len", (1..=MAX_K).contains(&len))?;
        Ok(Some(Self { len, buckets: file.section("endings")? }))
    }

    /// The pattern's last k bytes as a number, or `None` if the pattern is shorter.
    #[inline(always)]
    fn key(&self, pattern: &[u8]) -> Option<u64> {
        match pattern.last_chunk::<MAX_K>() {
            Some(&last) => Some(u64::from_le_bytes(last) >> (8 * (MAX_K - self.len))),
            None => {
                let kmer = &pattern[pattern.len().checked_sub(self.len)?..];
                Some(kmer.iter().rfold(0, |key, &byte| key << 8 | u64::from(byte)))
            }
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, pattern: &[u8]) {
        self.buckets.prefetch(bucket_of(self.key(pattern).unwrap_or(0), self.buckets.len()));
    }

    /// If the table has the pattern's last k bytes: the rest of the pattern, and their SA interval.
    #[inline(always)]
    pub fn find<'a>(&self, pattern: &'a [u8]) -> Option<(&'a [u8], Range<usize>)> {
        let key = self.key(pattern)?;
        let KmerBucket(slots) = self.buckets.get(bucket_of(key, self.buckets.len()))?;
        let rows = slots.iter().fold(0, |all, &[own, rows]| all | (rows * u64::from(own == key)));
        let (first, count) = (rows as usize >> COUNT_BITS, low_bits(rows as usize, COUNT_BITS));
        (count > 0).then(|| (&pattern[..pattern.len() - self.len], first..first + count))
    }
}

/// Samples the text: the [`MAX_K`] bytes before the suffixes of `wanted` evenly spaced rows. The
/// samples are sorted with the last byte most significant.
fn sample(bwt: &dyn BatchLf, alphabet: &Alphabet, wanted: usize) -> Result<Vec<u64>> {
    let (mut walks, stride) = (Vec::new(), alphabet.total_rows() / wanted.max(1));
    reserve(&mut walks, wanted)?;
    walks.extend((0..wanted).map(|it| KmerWalk {
        row: it * stride,
        symbol: SEPARATOR,
        payload: 0,
    }));
    for _ in 0..MAX_K {
        bwt.map(&mut walks, StepSymbol::FromBwt)?;
        walks.retain(|walk| walk.symbol != SEPARATOR);
        walks
            .iter_mut()
            .for_each(|it| it.payload = it.payload << 8 | u64::from(alphabet.byte(it.symbol)));
    }
    let mut samples: Vec<_> = walks.iter().map(|walk| walk.payload).collect();
    samples.sort_unstable();
    Ok(samples)
}

/// The SA intervals of `keys`, which are strings of `len` bytes, by backward search.
fn search(
    bwt: &dyn BatchLf,
    alphabet: &Alphabet,
    keys: &[u64],
    len: usize,
) -> Result<Vec<Range<usize>>> {
    let symbol = |end: u64, at: usize| {
        alphabet.symbol(keys[end as usize / 2].to_le_bytes()[at]).unwrap_or(SEPARATOR)
    };
    let start = |end| {
        let rows = alphabet.rows(symbol(end, len - 1));
        KmerWalk {
            row: if end % 2 == 0 { rows.start } else { rows.end },
            symbol: SEPARATOR,
            payload: end,
        }
    };
    let mut ends: Vec<_> = (0..2 * keys.len() as u64).map(start).collect();
    for at in (0..len - 1).rev() {
        ends.iter_mut().for_each(|walk| walk.symbol = symbol(walk.payload, at));
        bwt.map(&mut ends, StepSymbol::Given)?;
    }
    ends.sort_unstable_by_key(|walk| walk.payload);
    Ok(ends.chunks(2).map(|both| both[0].row..both[1].row).collect())
}

/// The `most` strings of `len` bytes that end the most samples, as `(count, key)`, the most
/// frequent first.
fn most_frequent(samples: &[u64], len: usize, most: usize) -> Vec<(usize, u64)> {
    let key = |sample: &u64| sample >> (8 * (MAX_K - len));
    let runs = samples.chunk_by(|a, b| key(a) == key(b));
    let mut keys: Vec<_> = runs.map(|run| (run.len(), key(&run[0]))).collect();
    keys.sort_by_key(|&(samples, _)| Reverse(samples));
    keys.truncate(most);
    keys.shrink_to_fit();
    keys
}
