//! One cache line of two-bit digits, with the counters that make a rank local to it.

use bytemuck::{Pod, Zeroable};

use crate::bits::{PIVOT, between_pivot, gather_low_bits, rank_from_pivot};

/// Two planes of 256 bits: the digits' low bits, then their high bits. The last 32 bits of each
/// plane are two counters, which give a digit's rank at [`PIVOT`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Line([u64; 8]);

/// Where a digit's counter is, among the line's 16-bit words.
const fn counter(digit: usize) -> usize {
    (digit & 2) * 8 + 14 + (digit & 1)
}

impl Line {
    pub const DIGITS: usize = 224;

    /// Packs one digit from each byte. `ranks` has each digit's count before the line, and is
    /// moved past it.
    pub fn pack(digits: &[u8; Self::DIGITS], ranks: &mut [u16; 4]) -> Self {
        let mut line = Self::zeroed();
        let planes: &mut [u8; 64] = bytemuck::cast_mut(&mut line);
        for (i, eight) in
            bytemuck::cast::<_, [u64; Self::DIGITS / 8]>(*digits).into_iter().enumerate()
        {
            planes[i] = gather_low_bits(eight);
            planes[32 + i] = gather_low_bits(eight >> 1);
        }
        for (digit, rank) in ranks.iter_mut().enumerate() {
            let at_pivot = *rank + line.count_to_pivot(digit, 0) as u16;
            bytemuck::cast_mut::<_, [u16; 32]>(&mut line)[counter(digit)] = at_pivot;
            let last = Self::DIGITS as u8 - 1;
            *rank = line.rank(digit, last) as u16 + u16::from(line.digit(last) == digit);
        }
        line
    }

    #[inline(always)]
    pub fn digit(&self, offset: u8) -> usize {
        let (word, bit) = (usize::from(offset / 64), offset % 64);
        ((self.0[word] >> bit & 1) | (self.0[4 + word] >> bit & 1) << 1) as usize
    }

    /// The digit's count before `offset`, from where the counters started.
    #[inline(always)]
    pub fn rank(&self, digit: usize, offset: u8) -> usize {
        let at_pivot = usize::from(bytemuck::cast_ref::<_, [u16; 32]>(self)[counter(digit)]);
        rank_from_pivot(at_pivot, self.count_to_pivot(digit, offset), offset)
    }

    #[inline(always)]
    fn count_to_pivot(&self, digit: usize, offset: u8) -> usize {
        let word = usize::from(offset) / PIVOT * 2;
        let flip_low = (digit as u64 & 1).wrapping_sub(1);
        let flip_high = (digit as u64 >> 1).wrapping_sub(1);
        let mask = between_pivot(offset);
        let first = (self.0[word] ^ flip_low) & (self.0[word + 4] ^ flip_high) & mask[0];
        let second = (self.0[word + 1] ^ flip_low) & (self.0[word + 5] ^ flip_high) & mask[1];
        (first.count_ones() + second.count_ones()) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_and_ranks_are_those_of_a_scan() {
        let mut random = fastrand::Rng::with_seed(5);
        for largest in [0, 1, 3, 3, 3] {
            let digits: [u8; Line::DIGITS] = std::array::from_fn(|_| 3 - random.u8(..=largest));
            let mut expected = [0, 65_000, 7, 300];
            let mut ranks = expected;
            let line = Line::pack(&digits, &mut ranks);
            for (offset, &digit) in (0..).zip(&digits) {
                assert_eq!(line.digit(offset), usize::from(digit));
                assert_eq!([0, 1, 2, 3].map(|d| line.rank(d, offset) as u16), expected);
                expected[usize::from(digit)] += 1;
            }
            assert_eq!(ranks, expected);
        }
    }
}
