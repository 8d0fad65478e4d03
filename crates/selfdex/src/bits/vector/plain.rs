//! The vector as plain loops, which define what each operation means.

use std::array::from_fn;

#[derive(Clone, Copy)]
pub struct Vector([u8; 16]);

impl Vector {
    #[inline(always)]
    pub fn of(bytes: &[u8; 16]) -> Self {
        Self(*bytes)
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] & other.0[i]))
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i] ^ other.0[i]))
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(from_fn(|i| self.0[i].min(other.0[i])))
    }

    /// A mask with bit `i` set if byte `i` of both vectors is equal.
    #[inline(always)]
    pub fn equal(self, other: Self) -> u32 {
        (0..16).map(|i| u32::from(self.0[i] == other.0[i]) << i).sum()
    }

    /// The index of the first byte that is equal in both vectors, or at least 16 if none is.
    #[inline(always)]
    pub fn first_equal(self, other: Self) -> usize {
        self.equal(other).trailing_zeros() as usize
    }

    #[inline(always)]
    pub fn count_equal(self, other: Self) -> u32 {
        self.equal(other).count_ones()
    }

    #[inline(always)]
    pub fn sum(self) -> u32 {
        self.0.into_iter().map(u32::from).sum()
    }

    #[inline(always)]
    pub fn count_ones(self) -> u32 {
        u128::from_le_bytes(self.0).count_ones()
    }

    /// The sum of the bytes of each pair of vectors.
    #[inline(always)]
    pub fn sums_of_pairs([a, b]: [Self; 2], [c, d]: [Self; 2]) -> [u32; 2] {
        [a.sum() + b.sum(), c.sum() + d.sum()]
    }
}
