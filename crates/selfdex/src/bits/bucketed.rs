//! An ascending list with a quick rank. It splits values as the Elias–Fano code does, but finds a
//! bucket through a plain directory, which takes about four more bits per value.
//!
//! The buckets' size follows the values' density, so the space does not grow with the universe.

use std::hint::select_unpredictable;
use std::ops::Range;

use super::{BitStream, BitStreamBuilder, Packed, PackedBuilder, WIDEST, low_bits};
use crate::error::Result;
use crate::store::{Reader, Writer};

const MAX_LOW_WIDTH: usize = WIDEST / 2;

pub struct BucketedList {
    /// The number of values before each bucket.
    directory: Packed,
    /// Each value's offset in its bucket, in `low_width` bits.
    lows: BitStream,
    low_width: usize,
    /// The number of lows that one word holds.
    lows_per_word: usize,
    /// A word in which each of those lows is 1, and one in which each has only its top bit.
    ones: usize,
    tops: usize,
}

impl BucketedList {
    /// Writes `len` non-decreasing values that are at most `largest`. If `is_roomy`, the directory
    /// is four times as large, and nearly every bucket fits one word.
    pub fn write(
        values: &mut dyn Iterator<Item = usize>,
        (len, largest): (usize, usize),
        is_roomy: bool,
        out: &mut Writer,
        name: &str,
    ) -> Result<()> {
        // An average bucket fits one word.
        let fits = |&width: &usize| {
            len << (2 * usize::from(is_roomy)) <= (WIDEST / width * largest) >> width
        };
        let low_width = (1..=MAX_LOW_WIDTH).rfind(fits).unwrap_or(1);
        let entries = (largest >> low_width) + 2;
        let mut directory = PackedBuilder::new(entries, len)?;
        let (mut lows, mut next_entry) = (BitStreamBuilder::zeros(len * low_width)?, 0);
        for (index, value) in values.enumerate() {
            (next_entry..=value >> low_width).for_each(|entry| directory.set(entry, index));
            next_entry = (value >> low_width) + 1;
            lows.set(index * low_width, low_bits(value, low_width));
        }
        (next_entry..entries).for_each(|entry| directory.set(entry, len));
        out.number(&format!("{name}.low_width"), low_width);
        directory.write(out, &format!("{name}.buckets"));
        lows.write(out, &format!("{name}.lows"));
        Ok(())
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        let low_width = file.number(&format!("{name}.low_width"))?;
        Reader::require(name, (1..=MAX_LOW_WIDTH).contains(&low_width))?;
        let lows_per_word = WIDEST / low_width;
        let ones = (0..lows_per_word).map(|low| 1 << (low * low_width)).sum();
        Ok(Self {
            directory: Packed::read(file, &format!("{name}.buckets"))?,
            lows: BitStream::read(file, &format!("{name}.lows"))?,
            low_width,
            lows_per_word,
            ones,
            tops: ones << (low_width - 1),
        })
    }

    /// Prefetches the directory entry that [`Self::bucket`] will read.
    #[inline(always)]
    pub fn prefetch_bucket(&self, value: usize) {
        self.directory.prefetch(value >> self.low_width);
    }

    /// The indexes of the values in the bucket of `value`. Prefetches those values.
    #[inline(always)]
    pub fn bucket(&self, value: usize) -> Range<usize> {
        let bucket = self.directory.between(value >> self.low_width);
        self.lows.prefetch(bucket.start.wrapping_mul(self.low_width));
        bucket
    }

    #[inline(always)]
    fn low(&self, index: usize) -> usize {
        low_bits(self.lows.peek(index.wrapping_mul(self.low_width)), self.low_width)
    }

    /// The number of values that are at most `value`, given its [bucket](Self::bucket).
    #[inline(always)]
    pub fn count_up_to(&self, value: usize, bucket: Range<usize>) -> usize {
        let (mut first, mut len, low) =
            (bucket.start, bucket.len(), low_bits(value, self.low_width));
        while len > self.lows_per_word {
            let half = len / 2;
            first = select_unpredictable(self.low(first + half) <= low, first + len - half, first);
            len = half;
        }
        // Compares all lows of a word at once: first without their top bits, which stop the
        // borrows, and then by those bits.
        let (stored, wanted) =
            (self.lows.peek(first.wrapping_mul(self.low_width)), low * self.ones);
        let tops = self.tops;
        let by_rest = (wanted | tops).wrapping_sub(stored & !tops);
        let are_up_to = (wanted & !stored | !(wanted ^ stored) & by_rest) & tops;
        first + low_bits(are_up_to, len * self.low_width).count_ones() as usize
    }

    /// The last index of `value`, if the list has it, given its [bucket](Self::bucket).
    #[inline(always)]
    pub fn find(&self, value: usize, bucket: Range<usize>) -> Option<usize> {
        let count = self.count_up_to(value, bucket.clone());
        let last = count.wrapping_sub(1);
        ((count > bucket.start) & (self.low(last) == low_bits(value, self.low_width)))
            .then_some(last)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranks_are_those_of_a_plain_list_at_any_density_and_in_clusters() {
        let mut random = fastrand::Rng::with_seed(18);
        for len in [0, 1, 2, 57, 3000] {
            for bits in [1, 4, 13, 22, 40] {
                let mut value = |_| random.usize(..1 << bits) >> random.u32(0..=bits);
                let mut values: Vec<_> = (0..len).map(&mut value).collect();
                values.sort_unstable();
                let (mut out, mut all) = (Writer::default(), values.iter().copied());
                BucketedList::write(&mut all, (len, 1 << bits), bits == 22, &mut out, "a").unwrap();
                let list = BucketedList::read(&out.reopen(), "a").unwrap();
                let near = values.iter().flat_map(|&it| [it.saturating_sub(1), it, it + 1]);
                for probe in near.chain((0..99).map(value)).chain([1 << bits]) {
                    let count = values.partition_point(|&it| it <= probe);
                    assert_eq!(list.count_up_to(probe, list.bucket(probe)), count);
                    let found = count.checked_sub(1).filter(|&it| values[it] == probe);
                    assert_eq!(list.find(probe, list.bucket(probe)), found);
                }
            }
        }
    }
}
