//! The vector in SSE2, which every x86-64 processor has.

use safe_arch::{
    add_i32_m128i, cmp_eq_mask_i8_m128i, m128i, min_u8_m128i, move_mask_i8_m128i,
    shl_imm_u64_m128i, sum_of_u8_abs_diff_m128i,
};

#[derive(Clone, Copy)]
pub struct Vector(m128i);

impl Vector {
    /// The sum of each half's bytes, in 64 bits.
    #[inline(always)]
    fn half_sums(self) -> m128i {
        sum_of_u8_abs_diff_m128i(self.0, m128i::default())
    }

    #[inline(always)]
    pub fn of(bytes: &[u8; 16]) -> Self {
        Self(bytemuck::pod_read_unaligned(bytes))
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        Self(min_u8_m128i(self.0, other.0))
    }

    #[inline(always)]
    pub fn equal(self, other: Self) -> u32 {
        move_mask_i8_m128i(cmp_eq_mask_i8_m128i(self.0, other.0)) as u32
    }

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
        let [low, high]: [u64; 2] = bytemuck::cast(self.half_sums());
        (low + high) as u32
    }

    #[inline(always)]
    pub fn count_ones(self) -> u32 {
        let [low, high]: [u64; 2] = bytemuck::cast(self.0);
        low.count_ones() + high.count_ones()
    }

    #[inline(always)]
    pub fn sums_of_pairs([a, b]: [Self; 2], [c, d]: [Self; 2]) -> [u32; 2] {
        let first = add_i32_m128i(a.half_sums(), b.half_sums());
        let second = shl_imm_u64_m128i::<32>(add_i32_m128i(c.half_sums(), d.half_sums()));
        let [low, high]: [u64; 2] = bytemuck::cast(first | second);
        bytemuck::cast(low + high)
    }
}
