//! The vector in NEON. Its intrinsics are unsafe only because they need NEON, and this module is
//! compiled only for targets that always have it.
#![allow(unsafe_code)]

use std::arch::aarch64::{
    uint8x16_t, vaddlvq_u8, vaddv_u8, vaddvq_u8, vaddvq_u16, vandq_u8, vceqq_u8, vcntq_u8,
    veorq_u8, vget_high_u8, vget_lane_u64, vget_low_u8, vld1q_u8, vminq_u8, vpadalq_u8, vpaddlq_u8,
    vreinterpret_u64_u8, vreinterpretq_u16_u8, vshrn_n_u16,
};

#[derive(Clone, Copy)]
pub struct Vector(uint8x16_t);

impl Vector {
    /// Four bits for each byte, set if it is equal in both vectors. NEON has no instruction for a
    /// mask of single bits.
    #[inline(always)]
    fn equal_nibbles(self, other: Self) -> u64 {
        // SAFETY: see the module.
        unsafe {
            let equal = vreinterpretq_u16_u8(vceqq_u8(self.0, other.0));
            vget_lane_u64::<0>(vreinterpret_u64_u8(vshrn_n_u16::<4>(equal)))
        }
    }

    #[inline(always)]
    pub fn of(bytes: &[u8; 16]) -> Self {
        // SAFETY: the array has the 16 bytes that are read, which need no alignment.
        unsafe { Self(vld1q_u8(bytes.as_ptr())) }
    }

    #[inline(always)]
    pub fn and(self, other: Self) -> Self {
        // SAFETY: see the module.
        unsafe { Self(vandq_u8(self.0, other.0)) }
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        // SAFETY: see the module.
        unsafe { Self(veorq_u8(self.0, other.0)) }
    }

    #[inline(always)]
    pub fn min(self, other: Self) -> Self {
        // SAFETY: see the module.
        unsafe { Self(vminq_u8(self.0, other.0)) }
    }

    #[inline(always)]
    pub fn equal(self, other: Self) -> u32 {
        let weights = Self::of(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128]);
        // SAFETY: see the module.
        unsafe {
            let bits = vandq_u8(vceqq_u8(self.0, other.0), weights.0);
            u32::from(vaddv_u8(vget_low_u8(bits))) | u32::from(vaddv_u8(vget_high_u8(bits))) << 8
        }
    }

    #[inline(always)]
    pub fn first_equal(self, other: Self) -> usize {
        self.equal_nibbles(other).trailing_zeros() as usize / 4
    }

    #[inline(always)]
    pub fn count_equal(self, other: Self) -> u32 {
        // An equal byte compares as −1.
        // SAFETY: see the module.
        unsafe { vaddvq_u8(vceqq_u8(self.0, other.0)).wrapping_neg().into() }
    }

    #[inline(always)]
    pub fn sum(self) -> u32 {
        // SAFETY: see the module.
        unsafe { vaddlvq_u8(self.0).into() }
    }

    #[inline(always)]
    pub fn count_ones(self) -> u32 {
        // SAFETY: see the module.
        unsafe { vaddvq_u8(vcntq_u8(self.0)).into() }
    }

    #[inline(always)]
    pub fn sums_of_pairs([a, b]: [Self; 2], [c, d]: [Self; 2]) -> [u32; 2] {
        // SAFETY: see the module.
        unsafe {
            [
                vaddvq_u16(vpadalq_u8(vpaddlq_u8(a.0), b.0)).into(),
                vaddvq_u16(vpadalq_u8(vpaddlq_u8(c.0), d.0)).into(),
            ]
        }
    }
}
