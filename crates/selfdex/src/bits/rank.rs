//! A bit vector whose rank reads one cache line, at 6.8% more than its bits.

use bytemuck::{Pod, Zeroable};

use super::{PIVOT, StreamBuilder, between_pivot, rank_from_pivot};
use crate::error::{Result, zeroed};
use crate::store::{Array, Reader, Writer};

/// 240 bits, then 16 that count the ones between the start of its group and its [`PIVOT`].
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C, align(32))]
struct Unit([u64; 4]);

const UNITS_PER_GROUP: usize = 256;

pub struct RankBits {
    units: Array<Unit>,
    /// The number of ones before each group.
    groups: Array<usize>,
}

impl RankBits {
    pub const UNIT: usize = 240;

    pub fn write(bits: &StreamBuilder, out: &mut Writer, name: &str) -> Result<()> {
        // The place after the last has a rank too.
        let mut units = zeroed::<Unit>(bits.len() / Self::UNIT + 1)?;
        for (unit, bytes) in units.iter_mut().zip(bits.bytes().chunks(Self::UNIT / 8)) {
            bytemuck::bytes_of_mut(unit)[..bytes.len()].copy_from_slice(bytes);
        }
        let (mut groups, mut before) = (Vec::new(), 0);
        for group in units.chunks_mut(UNITS_PER_GROUP) {
            let mut inside = 0;
            for Unit(words) in group {
                let [a, b, c, d] = words.map(|word| u64::from(word.count_ones()));
                words[3] |= (inside + a + b) << 48;
                inside += a + b + c + d;
            }
            groups.push(before);
            before += inside;
        }
        out.section(name, units);
        out.section(&format!("{name}.groups"), groups);
        Ok(())
    }

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        Ok(Self { units: file.section(name)?, groups: file.section(&format!("{name}.groups"))? })
    }

    /// Whether the section has room for this many bits.
    pub fn holds(&self, bits: usize) -> bool {
        bits / Self::UNIT < self.units.len()
    }

    #[inline(always)]
    fn unit(&self, number: usize) -> &Unit {
        static OUTSIDE: Unit = Unit([0; 4]);
        self.units.get(number).unwrap_or(&OUTSIDE)
    }

    /// The bits of a unit, in its first 30 bytes.
    #[inline(always)]
    pub fn unit_bytes(&self, number: usize) -> &[u8; 32] {
        bytemuck::cast_ref(self.unit(number))
    }

    /// The bit at a place, and the number of ones before it.
    #[inline(always)]
    pub fn bit_and_rank(&self, place: usize) -> (bool, usize) {
        let (number, offset) = (place / Self::UNIT, (place % Self::UNIT) as u8);
        let Unit(words) = self.unit(number);
        let (half, mask) = (usize::from(offset) / PIVOT * 2, between_pivot(offset));
        let between =
            (words[half] & mask[0]).count_ones() + (words[half + 1] & mask[1]).count_ones();
        let group = self.groups.at(number / UNITS_PER_GROUP);
        let at_pivot = group.wrapping_add((words[3] >> 48) as usize);
        let bit = words[usize::from(offset / 64)] >> (offset % 64) & 1 == 1;
        (bit, rank_from_pivot(at_pivot, between as usize, offset))
    }

    #[inline(always)]
    pub fn rank(&self, place: usize) -> usize {
        self.bit_and_rank(place).1
    }

    #[inline(always)]
    pub fn prefetch(&self, place: usize) {
        self.units.prefetch(place / Self::UNIT);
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
            let mut stream = StreamBuilder::zeros(len).unwrap();
            plain.iter().enumerate().for_each(|(place, &bit)| stream.set(place, bit.into()));
            let mut out = Writer::default();
            RankBits::write(&stream, &mut out, "r").unwrap();
            let (bits, mut ones) = (RankBits::read(&out.reopen(), "r").unwrap(), 0);
            for (place, &bit) in plain.iter().chain(&[false]).enumerate() {
                assert_eq!(bits.bit_and_rank(place), (bit, ones));
                ones += usize::from(bit);
            }
        }
    }
}
