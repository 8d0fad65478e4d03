//! The set of sampled suffixes. It is queried once for each row, at random indexes of the text.

use super::SamplingPlan;
use super::sort::{Letter, SaEntry, SortText};
use crate::error::Result;
use crate::store::Buffer;

pub enum SampledSuffixes {
    /// For a single document a divisibility test suffices, which saves a cache miss for each row.
    Multiples { first_offset: usize, sample_rates: [Divisor; 2] },
    /// A bit for each letter of the text.
    Listed(Buffer<u8>),
}

impl SampledSuffixes {
    pub fn new<L: Letter, E: SaEntry>(
        plan: &SamplingPlan,
        letters: &SortText<L>,
        entries: &[E],
    ) -> Result<Self> {
        // Without sample rates only offset 0, the start of each document, is a multiple.
        let sample_rates = plan.sample_rates.unwrap_or([usize::MAX; 2]);
        if let Some(first_offset) = letters.offset_of_all().filter(|_| plan.rows.is_empty()) {
            return Ok(Self::Multiples {
                first_offset,
                sample_rates: sample_rates.map(Divisor::new),
            });
        }
        let mut bits = Buffer::<u8>::zeroed(letters.len().div_ceil(8))?;
        let bytes = &mut *bits;
        let mut want = |index: usize| bytes[index / 8] |= 1 << (index % 8);
        for document in 0..letters.documents() {
            sample_rates
                .iter()
                .flat_map(|&stride| letters.every(stride, document))
                .for_each(&mut want);
        }
        entries[plan.rows.clone()].iter().for_each(|entry| want(entry.index()));
        Ok(Self::Listed(bits))
    }

    #[inline]
    pub fn prefetch(&self, index: usize) {
        if let Self::Listed(bits) = self {
            prefetch_index::prefetch_index(&**bits, index / 8);
        }
    }

    #[inline]
    pub fn contains(&self, index: usize) -> bool {
        match self {
            Self::Multiples { first_offset, sample_rates: [first, second] } => {
                first.divides(first_offset + index) | second.divides(first_offset + index)
            }
            Self::Listed(bits) => bits[index / 8] >> (index % 8) & 1 == 1,
        }
    }
}

/// A divisibility test by one multiplication, after Granlund and Montgomery.
pub struct Divisor {
    /// The inverse of the divisor's odd part, modulo 2^64.
    inverse: usize,
    /// The exponent of 2 in the divisor.
    twos: u32,
    largest_quotient: usize,
}

impl Divisor {
    fn new(divisor: usize) -> Self {
        let twos = divisor.trailing_zeros();
        let odd = divisor >> twos;
        // An odd number is its own inverse in the low 3 bits. Each round of Newton's method doubles
        // the number of correct bits.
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
