//! The storage unit of a level: half a cache line of digit bits, with the counters that let a rank
//! read nothing else.

use bytemuck::{Pod, Zeroable};

use crate::bits::{PIVOT, between_pivot, gather_low_bits, low_bits, rank_from_pivot};

/// One bit of each of 224 digits, then two 16-bit counters, which hold ranks at [`PIVOT`].
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct DigitUnit([u64; 4]);

/// The digits of a unit.
pub const DIGITS: usize = 224;
/// The index of the first counter among a unit's 16-bit words.
const COUNTERS: usize = DIGITS / 16;

/// The two bit planes of 224 digits: the unit of their low bits, and the unit of their high bits.
/// For one-bit digits both are the same unit, whose bits then read as the digits 0 and 3, so one
/// kernel serves both widths.
#[derive(Clone, Copy)]
pub struct Planes<'a>(pub [&'a DigitUnit; 2]);

/// Packs digits, given one per byte, into two units. `ranks` has each digit value's rank before the
/// first digit, and is advanced past the last. With `width` 1, all digits are 0 or 3, and only the
/// first unit is needed.
pub fn pack(digits: &[u8; DIGITS], ranks: &mut [u16; 4], width: usize) -> [DigitUnit; 2] {
    let mut units = [DigitUnit::zeroed(); 2];
    let planes: &mut [[u8; 32]; 2] = bytemuck::cast_mut(&mut units);
    for (i, eight) in bytemuck::cast::<_, [u64; DIGITS / 8]>(*digits).into_iter().enumerate() {
        (planes[0][i], planes[1][i]) = (gather_low_bits(eight), gather_low_bits(eight >> 1));
    }
    for digit in (0..4).step_by(if width == 1 { 3 } else { 1 }) {
        let (planes, last) = (Planes(units.each_ref()), DIGITS as u8 - 1);
        let at_pivot = ranks[digit].wrapping_add(planes.count_to_pivot(digit, 0) as u16);
        let after = planes.count_to_pivot(digit, last) + usize::from(planes.digit(last) == digit);
        ranks[digit] = at_pivot.wrapping_add(after as u16);
        let own = &mut units[digit / 2 * (width - 1)];
        bytemuck::cast_mut::<_, [u16; 16]>(own)[COUNTERS + digit % 2] = at_pivot;
    }
    units
}

impl Planes<'_> {
    #[inline(always)]
    pub fn digit(self, offset: u8) -> usize {
        let ([low, high], word, bit) = (self.0, usize::from(offset / 64), offset % 64);
        ((low.0[word] >> bit & 1) | (high.0[word] >> bit & 1) << 1) as usize
    }

    /// Each plane's 64 bits from `offset` on.
    #[inline(always)]
    pub fn window(self, offset: u8) -> [u64; 2] {
        let ([low, high], word) = (self.0, usize::from(offset / 64));
        let read = |DigitUnit(words): &DigitUnit| {
            let both = u128::from(words[word]) | u128::from(words[(word + 1) % 4]) << 64;
            (both >> (offset % 64)) as u64
        };
        [read(low), read(high)]
    }

    /// Counts `digit` among the `len` digits from `offset` on. `len` is at most 56, and the range
    /// must lie within the unit.
    #[inline(always)]
    pub fn count(self, digit: usize, offset: u8, len: usize) -> usize {
        let byte = usize::from(offset / 8).min(size_of::<DigitUnit>() - 8);
        let read = |unit: &DigitUnit| {
            bytemuck::pod_read_unaligned::<usize>(&bytemuck::bytes_of(unit)[byte..][..8])
        };
        let equal = (read(self.0[0]) ^ (digit & 1).wrapping_sub(1))
            & (read(self.0[1]) ^ (digit >> 1).wrapping_sub(1));
        low_bits(equal >> ((usize::from(offset) - 8 * byte) % 64), len % 64).count_ones() as usize
    }

    /// The rank of `digit` at `offset`. The counters are biased so that this is the index in the
    /// next level.
    #[inline(always)]
    pub fn rank(self, digit: usize, offset: u8) -> u16 {
        let own = std::hint::select_unpredictable(digit < 2, self.0[0], self.0[1]);
        let at_pivot = bytemuck::cast_ref::<_, [u16; 16]>(own)[COUNTERS + digit % 2];
        rank_from_pivot(at_pivot.into(), self.count_to_pivot(digit, offset), offset) as u16
    }

    /// Counts `digit` between `offset` and [`PIVOT`].
    #[inline(always)]
    fn count_to_pivot(self, digit: usize, offset: u8) -> usize {
        let ([low, high], word) = (self.0, usize::from(offset) / PIVOT * 2);
        let flip_low = (digit as u64 & 1).wrapping_sub(1);
        let flip_high = (digit as u64 >> 1).wrapping_sub(1);
        let mask = between_pivot(offset);
        let first = (low.0[word] ^ flip_low) & (high.0[word] ^ flip_high) & mask[0];
        let second = (low.0[word + 1] ^ flip_low) & (high.0[word + 1] ^ flip_high) & mask[1];
        (first.count_ones() + second.count_ones()) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_and_ranks_are_those_of_a_scan() {
        let mut random = fastrand::Rng::with_seed(5);
        for (width, used) in [(1, &[0, 3][..]), (1, &[3]), (2, &[2]), (2, &[0, 1, 2, 3])] {
            let digits: [u8; DIGITS] = std::array::from_fn(|_| used[random.usize(..used.len())]);
            let mut expected = [0u16, 65_000, 7, 65_500];
            let mut ranks = expected;
            let units = pack(&digits, &mut ranks, width);
            let planes = Planes([&units[0], &units[width - 1]]);
            for (offset, digit) in (0..).zip(digits.map(usize::from)) {
                assert_eq!(planes.digit(offset), digit);
                for digit in used.iter().map(|&it| usize::from(it)) {
                    assert_eq!(planes.rank(digit, offset), expected[digit]);
                    let ahead = &digits[offset.into()..DIGITS.min(usize::from(offset) + 56)];
                    let count = ahead.iter().filter(|&&it| usize::from(it) == digit).count();
                    assert_eq!(planes.count(digit, offset, ahead.len()), count);
                }
                expected[digit] = expected[digit].wrapping_add(1);
            }
            assert_eq!(ranks, expected);
        }
    }
}
