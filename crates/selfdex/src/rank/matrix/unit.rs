//! The storage unit of a level: half a cache line of digit bits, with the counters that let a rank
//! read nothing else.

use std::hint::select_unpredictable;

use bytemuck::{Pod, Zeroable};

use crate::bits::{PIVOT, Vector, between_pivot, gather_low_bits};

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
pub struct Planes<'a> {
    pair: &'a [u8; 2 * UNIT_BYTES],
    /// The offset in `pair` of the high bits' unit.
    high: usize,
}

const UNIT_BYTES: usize = size_of::<DigitUnit>();

/// What a rank needs to know of its digit value.
#[repr(C, align(64))]
struct DigitValue {
    /// For each plane, all ones where the value has a zero.
    flips: [[u8; 16]; 2],
    /// The offset of the value's counter in a pair of units of two-bit digits.
    counter: usize,
}

static VALUES: [DigitValue; 4] = {
    const fn of(digit: usize) -> DigitValue {
        let flips =
            [[(digit as u8 & 1).wrapping_sub(1); 16], [(digit as u8 >> 1).wrapping_sub(1); 16]];
        DigitValue { flips, counter: digit / 2 * UNIT_BYTES + 2 * (COUNTERS + digit % 2) }
    }
    [of(0), of(1), of(2), of(3)]
};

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
        let (planes, last) = (Planes::new(&units, 1), DIGITS as u8 - 1);
        let at_pivot = ranks[digit].wrapping_add(planes.count_to_pivot(digit, 0) as u16);
        let after = planes.count_to_pivot(digit, last) + usize::from(planes.digit(last) == digit);
        ranks[digit] = at_pivot.wrapping_add(after as u16);
        let own = &mut units[digit / 2 * (width - 1)];
        bytemuck::cast_mut::<_, [u16; 16]>(own)[COUNTERS + digit % 2] = at_pivot;
    }
    units
}

impl<'a> Planes<'a> {
    /// `shift` is the bits per digit, minus one.
    #[inline(always)]
    pub fn new(pair: &'a [DigitUnit; 2], shift: u32) -> Self {
        Self { pair: bytemuck::must_cast_ref(pair), high: (shift as usize & 1) * UNIT_BYTES }
    }

    /// The `N` bytes at an offset of each plane's unit.
    #[inline(always)]
    fn read<const N: usize>(self, at: usize) -> [&'a [u8; N]; 2] {
        let read = |at: usize| self.pair[at..].first_chunk().expect("the bytes lie in a unit");
        [read(at), read(self.high + at)]
    }

    #[inline(always)]
    fn words(self, word: u8) -> [u64; 2] {
        let [low, high] = self.read(usize::from(word % 4) * 8);
        [u64::from_le_bytes(*low), u64::from_le_bytes(*high)]
    }

    #[inline(always)]
    pub fn digit(self, offset: u8) -> usize {
        let ([low, high], bit) = (self.words(offset / 64), offset % 64);
        ((low >> bit & 1) + 2 * (high >> bit & 1)) as usize
    }

    /// Each plane's 64 bits from `offset` on.
    #[inline(always)]
    pub fn window(self, offset: u8) -> [u64; 2] {
        let (first, second) = (self.words(offset / 64), self.words(offset / 64 + 1));
        let join = |plane: usize| {
            ((u128::from(first[plane]) | u128::from(second[plane]) << 64) >> (offset % 64)) as u64
        };
        [join(0), join(1)]
    }

    /// The rank of `digit` at `offset`. The counters are biased so that this is the index in the
    /// next level.
    #[inline(always)]
    pub fn rank(self, digit: usize, offset: u8) -> u16 {
        let counter = VALUES[digit].counter & (self.high | (UNIT_BYTES - 2));
        let at_pivot = u16::from_le_bytes([self.pair[counter], self.pair[counter + 1]]);
        let between = self.count_to_pivot(digit, offset) as u16;
        let is_before = usize::from(offset) < PIVOT;
        at_pivot.wrapping_add(select_unpredictable(is_before, between.wrapping_neg(), between))
    }

    /// Counts `digit` between `offset` and [`PIVOT`].
    #[inline(always)]
    fn count_to_pivot(self, digit: usize, offset: u8) -> usize {
        let ([low, high], flips) =
            (self.read(usize::from(offset) / PIVOT * 16), &VALUES[digit].flips);
        let low = Vector::of(low).xor(Vector::of(&flips[0]));
        let high = Vector::of(high).xor(Vector::of(&flips[1]));
        let between = Vector::of(bytemuck::must_cast_ref(between_pivot(offset)));
        low.and(high).and(between).count_ones() as usize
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
            let planes = Planes::new(&units, width as u32 - 1);
            for (offset, digit) in (0..).zip(digits.map(usize::from)) {
                assert_eq!(planes.digit(offset), digit);
                for digit in used.iter().map(|&it| usize::from(it)) {
                    assert_eq!(planes.rank(digit, offset), expected[digit]);
                }
                expected[digit] = expected[digit].wrapping_add(1);
            }
            assert_eq!(ranks, expected);
        }
    }
}
