//! The Elias–Fano code of a non-decreasing sequence: about `log(average gap) + 2.5` bits per value.
//!
//! The low bits of each value are stored verbatim. The high bits, the value's *bucket*, go in unary
//! into the bitmap `highs`, which has a one for each value and a zero at the end of each bucket.

use super::{
    BitStream, BitStreamBuilder, Packed, PackedBuilder, low_bits, ones, partition_point,
    select_in_word, width_of,
};
use crate::error::Result;
use crate::store::{Reader, Spool, Writer};

/// For select, every `SAMPLE`th one and every `SAMPLE`th zero of `highs` is sampled.
const SAMPLE: usize = 128;
/// The number of bits that are read at a time. `highs` starts with as many bits of padding, so
/// reading backward needs no bounds check.
const WINDOW: usize = 56;
/// When two samples have more opposite bits than this between them, select narrows the gap by
/// binary search before it scans.
const LONG_GAP: usize = 1024;

/// The low [`WINDOW`] bits of `word`, with a one wherever they equal `bit`.
#[inline(always)]
fn window_of(bit: bool, word: usize) -> usize {
    low_bits(if bit { word } else { !word }, WINDOW)
}

/// A repeatable source of ascending values: each call passes all of them to the given function.
pub type ValueSource<'a> = &'a dyn Fn(&mut dyn FnMut(usize)) -> Result<()>;

/// Builds an [`EliasFano`] whose length and largest value are known in advance.
pub struct EliasFanoBuilder {
    len: usize,
    low_width: usize,
    lows: PackedBuilder,
    highs: BitStreamBuilder,
}

impl EliasFanoBuilder {
    pub fn new(len: usize, largest: usize) -> Result<Self> {
        let low_width = Self::low_width(len, largest);
        let lows = PackedBuilder::new(len, (1 << low_width) - 1)?;
        let highs = BitStreamBuilder::zeros(WINDOW + len + (largest >> low_width) + 1)?;
        Ok(Self { len, low_width, lows, highs })
    }

    fn low_width(len: usize, largest: usize) -> usize {
        // A zero in `highs` costs 1.25 bits, counting its share of the select samples.
        ((largest + largest / 4) / len.max(1)).max(1).ilog2() as usize
    }

    /// The bytes that a builder for these values allocates.
    pub fn memory(len: usize, largest: usize) -> usize {
        let low_width = Self::low_width(len, largest);
        let highs = len + (largest >> low_width);
        (len * low_width + highs + highs / SAMPLE * width_of(highs)) / 8
    }

    /// Sets one value. Each index must be set exactly once, in any order.
    #[inline]
    pub fn set(&mut self, index: usize, value: usize) {
        self.lows.set(index, low_bits(value, self.low_width));
        self.highs.set(WINDOW + index + (value >> self.low_width), 1);
    }

    pub fn write(self, out: &mut Writer, name: &str) -> Result<()> {
        out.number(&format!("{name}.len"), self.len);
        self.samples(false)?.write(out, &format!("{name}.zeros"));
        self.samples(true)?.write(out, &format!("{name}.ones"));
        self.highs.write(out, &format!("{name}.highs"));
        self.lows.write(out, &format!("{name}.lows"));
        Ok(())
    }

    /// For every [`SAMPLE`]th occurrence of `bit` in `highs`, the opposite bits before it; then
    /// their total.
    fn samples(&self, bit: bool) -> Result<PackedBuilder> {
        let zeros = self.highs.len() - WINDOW - self.len;
        let (own, others) = if bit { (self.len, zeros) } else { (zeros, self.len) };
        let mut samples = PackedBuilder::new(own.div_ceil(SAMPLE) + 1, others)?;
        samples.set(own.div_ceil(SAMPLE), others);
        let mut seen = 0usize;
        for bit_index in (0..own + others).step_by(WINDOW) {
            let window = window_of(bit, self.highs.peek(WINDOW + bit_index));
            let (rank, count) = (seen.next_multiple_of(SAMPLE), window.count_ones() as usize);
            if rank < own.min(seen + count) {
                samples.set(rank / SAMPLE, bit_index + select_in_word(window, rank - seen) - rank);
            }
            seen += count;
        }
        Ok(samples)
    }
}

/// A stored Elias–Fano sequence.
///
/// A look-up has two dependent cache misses. Callers with many look-ups can prefetch in two stages,
/// *far* and then *near*: by index before [`Self::get`], and by value before [`Self::last_up_to`].
#[derive(Clone)]
pub struct EliasFano {
    len: usize,
    /// The ones before each sampled zero, and the zeros before each sampled one; then their totals.
    samples: [Packed; 2],
    highs: BitStream,
    lows: Packed,
}

impl EliasFano {
    pub fn write(values: &[usize], out: &mut Writer, name: &str) -> Result<()> {
        let mut builder = EliasFanoBuilder::new(values.len(), values.last().copied().unwrap_or(0))?;
        values.iter().enumerate().for_each(|(index, &value)| builder.set(index, value));
        builder.write(out, name)
    }

    /// Writes `len` ascending values that end with `largest`. Fails if `values` does not match
    /// that, as may happen when they come from a damaged index.
    pub fn write_all(
        values: ValueSource,
        (len, largest): (usize, usize),
        out: &mut Writer,
        name: &str,
    ) -> Result<()> {
        let (mut builder, mut seen, mut last) = (EliasFanoBuilder::new(len, largest)?, 0, 0);
        values(&mut |value| {
            last = value.clamp(last, largest);
            if seen < len {
                builder.set(seen, last);
            }
            seen += 1 + usize::from(last != value) * len;
        })?;
        Reader::require(name, (seen, last) == (len, largest))?;
        builder.write(out, name)
    }

    pub fn write_spool(values: &Spool<usize>, out: &mut Writer, name: &str) -> Result<()> {
        let largest = values.len().checked_sub(1).map_or(Ok(0), |last| values.get(last))?;
        Self::write_all(&|take| values.visit(take), (values.len(), largest), out, name)
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let packed = |part| Packed::read(file, &format!("{name}.{part}"));
        let len = file.number(&format!("{name}.len"))?;
        let highs = BitStream::read(file, &format!("{name}.highs"))?;
        Reader::require(name, highs.holds(len))?;
        Ok(Self { len, samples: [packed("zeros")?, packed("ones")?], highs, lows: packed("lows")? })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let windows = (0..).step_by(WINDOW).take_while(|&first| self.highs.holds(WINDOW + first));
        let bit_indexes = windows.flat_map(|first| {
            let window = window_of(true, self.highs.peek(WINDOW + first));
            ones(window as u64).map(move |inside| first + inside)
        });
        bit_indexes.zip(0..self.len).map(|(bit_index, index)| self.join(bit_index - index, index))
    }

    /// The index in `highs` of the occurrence of `bit` that has `rank` such bits before it.
    #[inline(always)]
    fn select(&self, bit: bool, rank: usize) -> usize {
        let (own, other) = (&self.samples[usize::from(bit)], &self.samples[usize::from(!bit)]);
        let (before, after) = (own.get(rank / SAMPLE), own.get(rank / SAMPLE + 1));
        let (mut bit_index, mut left) =
            ((rank - rank % SAMPLE).wrapping_add(before), rank % SAMPLE);
        if after > before + LONG_GAP {
            let inside = before.div_ceil(SAMPLE)..after.div_ceil(SAMPLE);
            let next = partition_point(inside.clone(), |sample| other.get(sample) <= rank);
            if next > inside.start {
                let passed = other.get(next - 1);
                (bit_index, left) = ((next - 1) * SAMPLE + passed, rank.wrapping_sub(passed));
            }
        }
        for _ in 0..(LONG_GAP + SAMPLE) / WINDOW + 1 {
            let window = window_of(bit, self.highs.peek(bit_index.wrapping_add(WINDOW)));
            let count = window.count_ones() as usize;
            if left < count {
                return bit_index.wrapping_add(select_in_word(window, left));
            }
            (bit_index, left) = (bit_index.wrapping_add(WINDOW), left - count);
        }
        bit_index
    }

    /// The value at `index`, given its bucket.
    #[inline(always)]
    fn join(&self, bucket: usize, index: usize) -> usize {
        bucket << self.lows.width() | self.lows.get(index)
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> usize {
        self.join(self.select(true, index).wrapping_sub(index), index)
    }

    /// The range from the value at `index` to the next value.
    #[inline(always)]
    pub fn between(&self, index: usize) -> std::ops::Range<usize> {
        let (bit_index, next) = (self.select(true, index), index.wrapping_add(1));
        let bucket = bit_index.wrapping_sub(index);
        let end = match low_bits(self.highs.peek(bit_index.wrapping_add(WINDOW + 1)), WINDOW) {
            0 => self.get_cold(next),
            later => self.join(bucket.wrapping_add(later.trailing_zeros() as usize), next),
        };
        self.join(bucket, index)..end
    }

    #[cold]
    fn get_cold(&self, index: usize) -> usize {
        self.get(index)
    }

    /// The index in `highs` of a bucket's first bit.
    #[cold]
    fn bucket_start(&self, bucket: usize) -> usize {
        bucket.checked_sub(1).map_or(0, |before| self.select(false, before).wrapping_add(1))
    }

    /// Predecessor search: the index and the value of the last element that is at most `value`.
    /// `value` must lie between the first and the last element.
    #[inline(always)]
    pub fn last_up_to(&self, value: usize) -> (usize, usize) {
        let (bucket, low) = (value >> self.lows.width(), low_bits(value, self.lows.width()));
        let end = self.select(false, bucket);
        let before = self.highs.peek(end) << (64 - WINDOW);
        let (size, earlier) = match before.leading_ones() as usize {
            WINDOW => (end.wrapping_sub(self.bucket_start(bucket)), 0),
            size => (size, before << size),
        };
        let after = end.wrapping_sub(bucket);
        let first = after.wrapping_sub(size);
        let count = partition_point(first..after, |index| self.lows.get(index) <= low);
        let (index, is_inside) = (count.wrapping_sub(1), count > first);
        if !is_inside & (earlier == 0) {
            return (index, self.get_cold(index));
        }
        let buckets_back = usize::from(!is_inside) * earlier.leading_zeros() as usize;
        (index, self.join(bucket.wrapping_sub(buckets_back), index))
    }

    #[inline(always)]
    pub fn prefetch_index_far(&self, index: usize) {
        self.samples[1].prefetch(index / SAMPLE);
        self.lows.prefetch(index);
    }

    #[inline(always)]
    pub fn prefetch_index_near(&self, index: usize) {
        self.prefetch_highs(true, index);
    }

    #[inline(always)]
    pub fn prefetch_value_far(&self, value: usize) {
        self.samples[0].prefetch((value >> self.lows.width()) / SAMPLE);
    }

    #[inline(always)]
    pub fn prefetch_value_near(&self, value: usize) {
        self.lows.prefetch(self.prefetch_highs(false, value >> self.lows.width()));
    }

    /// Prefetches what `select(bit, rank)` will scan. Returns an estimate of the number of opposite
    /// bits before the selected one.
    #[inline(always)]
    fn prefetch_highs(&self, bit: bool, rank: usize) -> usize {
        let own = &self.samples[usize::from(bit)];
        let (before, after) = (own.get(rank / SAMPLE), own.get(rank / SAMPLE + 1));
        let others = before + after.saturating_sub(before) * (rank % SAMPLE) / SAMPLE;
        self.highs.prefetch((rank - rank % SAMPLE).wrapping_add(before + WINDOW));
        self.highs.prefetch(rank.wrapping_add(others + 2 * WINDOW));
        others
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(values: &[usize]) {
        let mut out = Writer::default();
        EliasFano::write(values, &mut out, "a").unwrap();
        let stored = EliasFano::read(&out.reopen(), "a").unwrap();
        assert!(stored.iter().eq(values.iter().copied()));
        for (index, &value) in values.iter().enumerate() {
            assert_eq!(stored.get(index), value);
            if let Some(&next) = values.get(index + 1) {
                assert_eq!(stored.between(index), value..next);
            }
            for probe in [value, value.saturating_sub(1), value / 2].map(|it| it.max(values[0])) {
                let last = values.partition_point(|&it| it <= probe) - 1;
                assert_eq!(stored.last_up_to(probe), (last, values[last]));
            }
        }
    }

    fn sums(gaps: impl Iterator<Item = usize>) -> Vec<usize> {
        gaps.scan(0, |sum, gap| Some((*sum += gap, *sum).1)).collect()
    }

    #[test]
    fn agrees_with_a_plain_list_at_any_density_and_past_32_bits() {
        let mut random = fastrand::Rng::with_seed(3);
        for len in [1, 2, 127, 128, 129, 3000] {
            for gap_bits in [0, 1, 5, 34] {
                let gap = |_| random.usize(..1 << gap_bits) >> random.u32(0..=gap_bits);
                check(&sums((0..len).map(gap)));
            }
        }
    }

    #[test]
    fn clusters_between_long_gaps_are_found() {
        let mut random = fastrand::Rng::with_seed(17);
        for cluster in [50, 56, 57, 1100, 7000] {
            let gap =
                |i| if i % cluster == 0 { random.usize(..1 << 30) } else { random.usize(..3) };
            check(&sums((0..20_000).map(gap)));
        }
    }
}
