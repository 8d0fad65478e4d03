//! Integers that never decrease, in Elias and Fano's code: about `log(gap) + 2.5` bits each.
//!
//! The low bits of each value are stored as they are. The rest, its *bucket*, goes into one bitmap,
//! `highs`, which has a one for each value and a zero at the end of each bucket.

use super::{
    Packed, PackedBuilder, Stream, StreamBuilder, low_bits, ones, partition_point, select_in_word,
    width_of,
};
use crate::error::Result;
use crate::store::{Reader, Spool, Writer};

/// The distance between the ones, and between the zeros, whose places are kept.
const SAMPLE: usize = 128;
/// The bits that are read at a time. `highs` starts with as many, so a look back needs no check.
const WINDOW: usize = 56;
/// With more other bits between two samples, a search is quicker than a scan.
const LONG_GAP: usize = 1024;

/// A window in which the bits of one kind are ones.
#[inline(always)]
fn window_of(bit: bool, word: usize) -> usize {
    low_bits(if bit { word } else { !word }, WINDOW)
}

/// Hands ascending values to a function, and can do so again.
pub type Values<'a> = &'a dyn Fn(&mut dyn FnMut(usize)) -> Result<()>;

pub struct EliasFanoBuilder {
    len: usize,
    low_width: usize,
    lows: PackedBuilder,
    highs: StreamBuilder,
}

impl EliasFanoBuilder {
    pub fn new(len: usize, largest: usize) -> Result<Self> {
        let low_width = Self::low_width(len, largest);
        let lows = PackedBuilder::new(len, (1 << low_width) - 1)?;
        let highs = StreamBuilder::zeros(WINDOW + len + (largest >> low_width) + 1)?;
        Ok(Self { len, low_width, lows, highs })
    }

    fn low_width(len: usize, largest: usize) -> usize {
        // A zero costs a quarter more than its bit, for its share of the samples.
        ((largest + largest / 4) / len.max(1)).max(1).ilog2() as usize
    }

    /// The bytes that writing takes.
    pub fn memory(len: usize, largest: usize) -> usize {
        let low_width = Self::low_width(len, largest);
        let highs = len + (largest >> low_width);
        (len * low_width + highs + highs / SAMPLE * width_of(highs)) / 8
    }

    /// Each element is set once, in any order.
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

    fn samples(&self, bit: bool) -> Result<PackedBuilder> {
        let zeros = self.highs.len() - WINDOW - self.len;
        let (own, others) = if bit { (self.len, zeros) } else { (zeros, self.len) };
        let mut samples = PackedBuilder::new(own.div_ceil(SAMPLE) + 1, others)?;
        samples.set(own.div_ceil(SAMPLE), others);
        let mut seen = 0usize;
        for place in (0..own + others).step_by(WINDOW) {
            let window = window_of(bit, self.highs.peek(WINDOW + place));
            let (rank, count) = (seen.next_multiple_of(SAMPLE), window.count_ones() as usize);
            if rank < own.min(seen + count) {
                samples.set(rank / SAMPLE, place + select_in_word(window, rank - seen) - rank);
            }
            seen += count;
        }
        Ok(samples)
    }
}

/// A search waits for memory twice. Callers with many can prefetch in two stages, *far* then *near*.
#[derive(Clone)]
pub struct EliasFano {
    len: usize,
    /// The ones before each sampled zero, and the zeros before each sampled one; then their totals.
    samples: [Packed; 2],
    highs: Stream,
    lows: Packed,
}

impl EliasFano {
    pub fn write(values: &[usize], out: &mut Writer, name: &str) -> Result<()> {
        let mut builder = EliasFanoBuilder::new(values.len(), values.last().copied().unwrap_or(0))?;
        values.iter().enumerate().for_each(|(index, &value)| builder.set(index, value));
        builder.write(out, name)
    }

    /// The values must be `len`, and the last must be `largest`. Those from a damaged index may not.
    pub fn write_all(
        values: Values,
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
        let highs = Stream::read(file, &format!("{name}.highs"))?;
        Reader::require(name, highs.holds(len))?;
        Ok(Self { len, samples: [packed("zeros")?, packed("ones")?], highs, lows: packed("lows")? })
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn iter(&self) -> impl Iterator<Item = usize> {
        let windows = (0..).step_by(WINDOW).take_while(|&first| self.highs.holds(WINDOW + first));
        let places = windows.flat_map(|first| {
            let window = window_of(true, self.highs.peek(WINDOW + first));
            ones(window as u64).map(move |inside| first + inside)
        });
        places.zip(0..self.len).map(|(place, index)| self.join(place - index, index))
    }

    /// The place in `highs` of the bit that has `rank` of its kind before it.
    #[inline(always)]
    fn select(&self, bit: bool, rank: usize) -> usize {
        let (own, other) = (&self.samples[usize::from(bit)], &self.samples[usize::from(!bit)]);
        let (before, after) = (own.get(rank / SAMPLE), own.get(rank / SAMPLE + 1));
        let (mut place, mut left) = ((rank - rank % SAMPLE).wrapping_add(before), rank % SAMPLE);
        if after > before + LONG_GAP {
            let inside = before.div_ceil(SAMPLE)..after.div_ceil(SAMPLE);
            let next = partition_point(inside.clone(), |sample| other.get(sample) <= rank);
            if next > inside.start {
                let passed = other.get(next - 1);
                (place, left) = ((next - 1) * SAMPLE + passed, rank.wrapping_sub(passed));
            }
        }
        for _ in 0..(LONG_GAP + SAMPLE) / WINDOW + 1 {
            let window = window_of(bit, self.highs.peek(place.wrapping_add(WINDOW)));
            let count = window.count_ones() as usize;
            if left < count {
                return place.wrapping_add(select_in_word(window, left));
            }
            (place, left) = (place.wrapping_add(WINDOW), left - count);
        }
        place
    }

    #[inline(always)]
    fn join(&self, bucket: usize, index: usize) -> usize {
        bucket << self.lows.width() | self.lows.get(index)
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> usize {
        self.join(self.select(true, index).wrapping_sub(index), index)
    }

    /// From the value at `index` up to the next one.
    #[inline(always)]
    pub fn between(&self, index: usize) -> std::ops::Range<usize> {
        let (place, next) = (self.select(true, index), index.wrapping_add(1));
        let bucket = place.wrapping_sub(index);
        let end = match low_bits(self.highs.peek(place.wrapping_add(WINDOW + 1)), WINDOW) {
            0 => self.get_cold(next),
            later => self.join(bucket.wrapping_add(later.trailing_zeros() as usize), next),
        };
        self.join(bucket, index)..end
    }

    #[cold]
    fn get_cold(&self, index: usize) -> usize {
        self.get(index)
    }

    #[cold]
    fn bucket_start(&self, bucket: usize) -> usize {
        bucket.checked_sub(1).map_or(0, |before| self.select(false, before).wrapping_add(1))
    }

    /// The index and the value of the last element that is at most `value`, which must lie between
    /// the first and the largest.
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

    /// Also guesses how many other bits come before the one that is wanted.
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
