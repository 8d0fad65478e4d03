//! Integers that never decrease, in about `log(gap) + 7` bits each.
//!
//! Values are grouped into buckets by their high bits, as Elias and Fano do, and only the low bits
//! are stored. A directory gives each bucket's first value, so a search reads two cache lines.

use super::{Packed, PackedBuilder, partition_point, width_of};
use crate::error::Result;
use crate::store::{Reader, Writer};

const VALUES_PER_BUCKET: usize = 4;
const VALUES_PER_HINT: usize = 16;

#[derive(Clone)]
pub struct Ascending {
    len: usize,
    lows: Packed,
    /// For each bucket, the number of values before it.
    buckets: Packed,
    /// The bucket of every 16th value, then the last bucket.
    hints: Packed,
}

impl Ascending {
    pub fn write(values: &[usize], out: &mut Writer, name: &str) -> Result<()> {
        let largest = values.last().copied().unwrap_or(0);
        let low_width = width_of(largest * VALUES_PER_BUCKET / values.len().max(1));
        let (low_mask, last_bucket) = ((1 << low_width) - 1, largest >> low_width);
        let lows = values.iter().map(|value| value & low_mask);
        let buckets = (0..last_bucket + 2).map(|b| values.partition_point(|v| v >> low_width < b));
        let hint = |i| values.get(i * VALUES_PER_HINT).map_or(last_bucket, |v| v >> low_width);
        let hints = (0..values.len() / VALUES_PER_HINT + 2).map(hint);

        out.number(&format!("{name}.len"), values.len());
        PackedBuilder::collect(lows, low_mask)?.write(out, &format!("{name}.lows"));
        PackedBuilder::collect(buckets, values.len())?.write(out, &format!("{name}.buckets"));
        PackedBuilder::collect(hints, last_bucket)?.write(out, &format!("{name}.hints"));
        Ok(())
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        Ok(Self {
            len: file.number(&format!("{name}.len"))?,
            lows: Packed::read(file, &format!("{name}.lows"))?,
            buckets: Packed::read(file, &format!("{name}.buckets"))?,
            hints: Packed::read(file, &format!("{name}.hints"))?,
        })
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn get(&self, index: usize) -> usize {
        let hint = index / VALUES_PER_HINT;
        let candidates = self.hints.get(hint)..self.hints.get(hint + 1);
        let bucket = partition_point(candidates, |bucket| self.buckets.get(bucket + 1) <= index);
        bucket << self.lows.width() | self.lows.get(index)
    }

    /// How many values are at most `value`, which must not pass the largest.
    #[inline]
    pub fn count_up_to(&self, value: usize) -> usize {
        let bucket = value >> self.lows.width();
        let low = value - (bucket << self.lows.width());
        let candidates = self.buckets.get(bucket)..self.buckets.get(bucket + 1);
        partition_point(candidates, |index| self.lows.get(index) <= low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn agrees_with_a_plain_list_at_any_density_and_past_32_bits() {
        let mut random = fastrand::Rng::with_seed(3);
        for len in [1, 2, 15, 16, 17, 500] {
            for gap_bits in [0, 1, 5, 34] {
                let mut sum = 0;
                let mut next = |_| {
                    let bits = random.u32(0..=gap_bits);
                    sum += random.usize(..1 << bits);
                    sum
                };
                let values: Vec<usize> = (0..len).map(&mut next).collect();
                let mut out = Writer::default();
                Ascending::write(&values, &mut out, "a").unwrap();
                let stored = Ascending::read(&out.reopen(), "a").unwrap();
                for (index, &value) in values.iter().enumerate() {
                    assert_eq!(stored.get(index), value);
                    for probe in [value, value.saturating_sub(1), value / 2] {
                        let expected = values.partition_point(|&v| v <= probe);
                        assert_eq!(stored.count_up_to(probe), expected);
                    }
                }
            }
        }
    }
}
