//! Tells which places' suffixes are sampled. It is asked for every row, in no order.

use super::Plan;
use super::sort::{Entry, Letter, Letters};
use crate::error::Result;
use crate::store::Buffer;

pub enum Wanted {
    /// Where places follow offsets, arithmetic spares each row a wait for memory.
    Multiples { first_offset: usize, strides: [Divisor; 2] },
    /// A bit for each place.
    Listed(Buffer<u8>),
}

impl Wanted {
    pub fn new<L: Letter, E: Entry>(
        plan: &Plan,
        letters: &Letters<L>,
        entries: &[E],
    ) -> Result<Self> {
        // A stride that no document reaches still takes the start of each.
        let strides = plan.strides.unwrap_or([usize::MAX; 2]);
        if let Some(first_offset) = letters.offset_of_all().filter(|_| plan.rows.is_empty()) {
            return Ok(Self::Multiples { first_offset, strides: strides.map(Divisor::new) });
        }
        let mut bits = Buffer::<u8>::zeroed(letters.len().div_ceil(8))?;
        let bytes = &mut *bits;
        let mut want = |place: usize| bytes[place / 8] |= 1 << (place % 8);
        for document in 0..letters.documents() {
            strides.iter().flat_map(|&stride| letters.every(stride, document)).for_each(&mut want);
        }
        entries[plan.rows.clone()].iter().for_each(|entry| want(entry.place()));
        Ok(Self::Listed(bits))
    }

    #[inline]
    pub fn prefetch(&self, place: usize) {
        if let Self::Listed(bits) = self {
            prefetch_index::prefetch_index(&**bits, place / 8);
        }
    }

    #[inline]
    pub fn contains(&self, place: usize) -> bool {
        match self {
            Self::Multiples { first_offset, strides: [first, second] } => {
                first.divides(first_offset + place) | second.divides(first_offset + place)
            }
            Self::Listed(bits) => bits[place / 8] >> (place % 8) & 1 == 1,
        }
    }
}

/// Tests for multiples with one multiplication, as Granlund and Montgomery do.
pub struct Divisor {
    /// Of the divisor's odd part, modulo 2^64.
    inverse: usize,
    twos: u32,
    largest_quotient: usize,
}

impl Divisor {
    fn new(divisor: usize) -> Self {
        let twos = divisor.trailing_zeros();
        let odd = divisor >> twos;
        // Each round of Newton's method doubles the three bits that are right at the start.
        let improve = |it: usize, _| it.wrapping_mul(2usize.wrapping_sub(odd.wrapping_mul(it)));
        Self { inverse: (0..5).fold(odd, improve), twos, largest_quotient: usize::MAX / divisor }
    }

    #[inline]
    fn divides(&self, number: usize) -> bool {
        number.wrapping_mul(self.inverse).rotate_right(self.twos) <= self.largest_quotient
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_divisor_agrees_with_division() {
        for divisor in (1..200).chain([1 << 40, (1 << 33) + 6, usize::MAX]) {
            let near_multiples = (0..300).map(|it: usize| divisor.wrapping_mul(it / 3) ^ (it % 3));
            for number in (0..1000).chain(near_multiples) {
                assert_eq!(Divisor::new(divisor).divides(number), number % divisor == 0);
            }
        }
    }
}
