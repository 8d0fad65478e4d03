//! A plain bit vector with interleaved counters: a rank reads one cache line, for 6.8% extra space.

use bytemuck::{Pod, Zeroable};

use super::{BitStreamBuilder, PIVOT, WIDEST, between_pivot, rank_from_pivot};
use crate::error::Result;
use crate::store::{Array, Reader, Spool, Writer};

/// 240 bits, then a 16-bit count of the ones between the start of the unit's group and the unit's
/// [`PIVOT`].
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
struct RankUnit([u64; 4]);

const UNITS_PER_GROUP: usize = 256;

/// Builds [`RankBits`] by appending bits.
pub struct RankBitsBuilder {
    units: Spool<RankUnit>,
    groups: Vec<u64>,
    /// The unit that is being filled, its number of bits, and the ones before it.
    words: [u64; 4],
    filled: usize,
    ones: u64,
}

impl RankBitsBuilder {
    pub fn new(out: &Writer) -> Self {
        Self { units: out.spool(), groups: Vec::new(), words: [0; 4], filled: 0, ones: 0 }
    }

    /// Appends the lowest `len` bits of `word`.
    #[inline]
    pub fn push(&mut self, mut word: u64, mut len: usize) -> Result<()> {
        while len > 0 {
            let taken = len.min(RankBits::UNIT - self.filled).min(64 - self.filled % 64);
            self.words[self.filled / 64] |= (word & u64::MAX >> (64 - taken)) << (self.filled % 64);
            (word, len) = (word.unbounded_shr(taken as u32), len - taken);
            self.filled += taken;
            if self.filled == RankBits::UNIT {
                self.end_unit()?;
            }
        }
        Ok(())
    }

    fn end_unit(&mut self) -> Result<()> {
        if self.units.len().is_multiple_of(UNITS_PER_GROUP) {
            self.groups.push(self.ones);
        }
        let mut words = std::mem::take(&mut self.words);
        let [a, b, c, d] = words.map(|word| u64::from(word.count_ones()));
        words[3] |= (self.ones - self.groups[self.groups.len() - 1] + a + b) << 48;
        (self.filled, self.ones) = (0, self.ones + a + b + c + d);
        self.units.push(RankUnit(words))
    }

    pub fn write(mut self, out: &mut Writer, name: &str) -> Result<()> {
        // Rank is also defined just past the last bit, so the final unit is written even if empty.
        self.end_unit()?;
        out.spooled(name, [self.units]);
        out.section(&format!("{name}.groups"), self.groups);
        Ok(())
    }
}

/// A stored bit vector with access and rank.
pub struct RankBits {
    units: Array<RankUnit>,
    /// The number of ones before each group.
    groups: Array<usize>,
}

impl RankBits {
    /// The bits of a unit, without its counter.
    pub const UNIT: usize = 240;

    pub fn write(bits: &BitStreamBuilder, out: &mut Writer, name: &str) -> Result<()> {
        let mut builder = RankBitsBuilder::new(out);
        for first in (0..bits.len()).step_by(WIDEST) {
            builder.push(bits.peek(first) as u64, WIDEST.min(bits.len() - first))?;
        }
        builder.write(out, name)
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        Ok(Self { units: file.section(name)?, groups: file.section(&format!("{name}.groups"))? })
    }

    /// Whether the section has room for this many bits.
    pub fn holds(&self, bits: usize) -> bool {
        bits / Self::UNIT < self.units.len()
    }

    #[inline(always)]
    fn unit(&self, number: usize) -> &RankUnit {
        static OUTSIDE: RankUnit = RankUnit([0; 4]);
        self.units.get(number).unwrap_or(&OUTSIDE)
    }

    /// The bits of a unit, in its first 30 bytes.
    #[inline(always)]
    pub fn unit_bytes(&self, number: usize) -> &[u8; 32] {
        bytemuck::cast_ref(self.unit(number))
    }

    /// The bit at `index`, and the number of ones before it.
    #[inline(always)]
    pub fn bit_and_rank(&self, index: usize) -> (bool, usize) {
        let (number, offset) = (index / Self::UNIT, (index % Self::UNIT) as u8);
        let RankUnit(words) = self.unit(number);
        let (half, mask) = (usize::from(offset) / PIVOT * 2, between_pivot(offset));
        let between =
            (words[half] & mask[0]).count_ones() + (words[half + 1] & mask[1]).count_ones();
        let group = self.groups.at(number / UNITS_PER_GROUP);
        let at_pivot = group.wrapping_add((words[3] >> 48) as usize);
        let bit = words[usize::from(offset / 64)] >> (offset % 64) & 1 == 1;
        (bit, rank_from_pivot(at_pivot, between as usize, offset))
    }

    #[inline(always)]
    pub fn rank(&self, index: usize) -> usize {
        self.bit_and_rank(index).1
    }

    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        self.units.prefetch(index / Self::UNIT);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_and_ranks_are_those_of_a_scan() {
        let mut random = fastrand::Rng::with_seed(16);
        for (len, one_in) in [(0, 1), (239, 2), (240, 1), (61_440, 2), (130_000, 1), (130_000, 9)] {
            let plain: Vec<_> = (0..len).map(|_| random.usize(..one_in) == 0).collect();
            let mut stream = BitStreamBuilder::zeros(len).unwrap();
            plain.iter().enumerate().for_each(|(index, &bit)| stream.set(index, bit.into()));
            let mut out = Writer::default();
            RankBits::write(&stream, &mut out, "r").unwrap();
            let (bits, mut ones) = (RankBits::read(&out.reopen(), "r").unwrap(), 0);
            for (index, &bit) in plain.iter().chain(&[false]).enumerate() {
                assert_eq!(bits.bit_and_rank(index), (bit, ones));
                ones += usize::from(bit);
            }
        }
    }
}
