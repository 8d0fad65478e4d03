//! Bit operations on single words.

/// A one in every byte.
const ONES: u64 = u64::MAX / 255;

/// The number of bits that hold every value up to `largest`.
pub fn width_of(largest: usize) -> usize {
    (usize::BITS - largest.leading_zeros()) as usize
}

/// The word's lowest `width` bits, where `width` is below 64.
#[inline(always)]
pub fn low_bits(word: usize, width: usize) -> usize {
    word & ((1 << width) - 1)
}

/// Bit `i` of the result is the lowest bit of the word's byte `i`.
#[inline(always)]
pub fn gather_low_bits(word: u64) -> u8 {
    ((word & ONES).wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}

/// The indexes of the word's set bits, the lowest first.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (word != 0).then(|| word.trailing_zeros() as usize)?;
        word &= word - 1;
        Some(index)
    })
}

/// The bits of `word` at the set bits of `kept`, packed together. This is PEXT in software, and is
/// fast when `word` has few set bits.
#[inline(always)]
pub fn extract_bits(word: u64, kept: u64) -> u64 {
    // Bits below the lowest zero of `kept` do not move.
    let before_gap = kept & !kept.wrapping_add(1);
    let (mut extracted, mut left) = (word & before_gap, word & kept & !before_gap);
    while left != 0 {
        extracted |= 1 << (kept & (left - 1) & !left).count_ones();
        left &= left - 1;
    }
    extracted
}

/// Select: the index of the set bit that has `rank` set bits below it, which must exist.
///
/// PDEP would do it in one instruction, but takes hundreds of cycles on AMD before Zen 3.
#[inline(always)]
pub fn select_in_word(word: usize, rank: usize) -> usize {
    static IN_BYTE: [[u8; 8]; 256] = {
        let (mut table, mut byte) = ([[0; 8]; 256], 0usize);
        while byte < 256 {
            let (mut left, mut rank) = (byte, 0);
            while left != 0 {
                table[byte][rank] = left.trailing_zeros() as u8;
                (left, rank) = (left & (left - 1), rank + 1);
            }
            byte += 1;
        }
        table
    };
    let (word, rank) = (word as u64, rank as u64);
    let pairs = word - (word >> 1 & (0x55 * ONES));
    let nibbles = (pairs & (0x33 * ONES)) + (pairs >> 2 & (0x33 * ONES));
    let sums = ((nibbles + (nibbles >> 4)) & (0x0f * ONES)).wrapping_mul(ONES);
    let is_passed = ((rank * ONES) | (0x80 * ONES)) - sums;
    let shift = (!is_passed & (0x80 * ONES)).trailing_zeros() & 56;
    let left = rank - (sums << 8 >> shift & 0xff);
    shift as usize + usize::from(IN_BYTE[usize::from((word >> shift) as u8)][left as usize % 8])
}

/// The middle of a unit of 256 bits. A unit's counters hold the ranks at this offset, so a rank
/// counts backward or forward from here, and reads only half of the unit.
pub const PIVOT: usize = 128;

/// A mask of the bits between `offset` and [`PIVOT`], within the half of the unit that has
/// `offset`.
#[inline(always)]
pub fn between_pivot(offset: u8) -> &'static [u64; 2] {
    static MASKS: [[u64; 2]; 256] = {
        let (mut masks, mut offset) = ([[0; 2]; 256], 0);
        while offset < 256 {
            let before = (1u128 << (offset % PIVOT)) - 1;
            let mask = if offset < PIVOT { !before } else { before };
            masks[offset] = [mask as u64, (mask >> 64) as u64];
            offset += 1;
        }
        masks
    };
    &MASKS[usize::from(offset)]
}

/// The rank at `offset`, given the rank at [`PIVOT`] and the count between the two.
#[inline(always)]
pub fn rank_from_pivot(at_pivot: usize, between: usize, offset: u8) -> usize {
    let negate = (usize::from(offset) / PIVOT).wrapping_sub(1);
    at_pivot.wrapping_sub(negate).wrapping_add(between ^ negate)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extracting_keeps_the_chosen_bits_in_order() {
        let mut random = fastrand::Rng::with_seed(16);
        for kept in (0..500).map(|_| random.u64(..) | random.u64(..)).chain([0, 1 << 63, u64::MAX])
        {
            let word = kept.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(7);
            let bits = (0..64).filter(|at| kept >> at & 1 == 1).map(|at| word >> at & 1);
            assert_eq!(extract_bits(word, kept), bits.rfold(0, |all, bit| all << 1 | bit));
            assert_eq!(ones(kept).map(|at| 1 << at).sum::<u64>(), kept);
        }
    }

    #[test]
    fn selects_every_one_of_a_word() {
        let mut random = fastrand::Rng::with_seed(15);
        let sparse = (0..500).map(|_| random.usize(..) & random.usize(..));
        for word in sparse.chain([1, 1 << 63, usize::MAX]) {
            for (rank, index) in (0..64).filter(|index| word >> index & 1 == 1).enumerate() {
                assert_eq!(select_in_word(word, rank), index);
            }
        }
    }
}
