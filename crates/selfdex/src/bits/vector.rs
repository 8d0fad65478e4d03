//! A SIMD vector of 16 bytes: SSE2 on x86-64, and plain loops elsewhere. It is explicit because the
//! compiler vectorises such loops in one kernel and not in the next.

#[cfg(not(target_arch = "x86_64"))]
pub use plain::Vector;
#[cfg(target_arch = "x86_64")]
pub use sse2::Vector;

#[cfg(target_arch = "x86_64")]
mod sse2 {
    use safe_arch::{
        cmp_eq_mask_i8_m128i, m128i, min_u8_m128i, move_mask_i8_m128i, sum_of_u8_abs_diff_m128i,
    };

    #[derive(Clone, Copy)]
    pub struct Vector(m128i);

    impl Vector {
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

        /// A mask with bit `i` set if byte `i` of both vectors is equal.
        #[inline(always)]
        pub fn equal(self, other: Self) -> u32 {
            move_mask_i8_m128i(cmp_eq_mask_i8_m128i(self.0, other.0)) as u32
        }

        #[inline(always)]
        pub fn sum(self) -> u32 {
            let halves = sum_of_u8_abs_diff_m128i(self.0, m128i::default());
            let [low, high]: [u64; 2] = bytemuck::cast(halves);
            (low + high) as u32
        }
    }
}

#[cfg(any(test, not(target_arch = "x86_64")))]
mod plain {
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

        #[inline(always)]
        pub fn equal(self, other: Self) -> u32 {
            (0..16).map(|i| u32::from(self.0[i] == other.0[i]) << i).sum()
        }

        #[inline(always)]
        pub fn sum(self) -> u32 {
            self.0.into_iter().map(u32::from).sum()
        }
    }
}

#[cfg(all(test, target_arch = "x86_64"))]
mod tests {
    use super::{plain, sse2};

    #[test]
    fn both_versions_agree() {
        let mut random = fastrand::Rng::with_seed(17);
        for _ in 0..1000 {
            let bytes = [(); 2].map(|()| [(); 16].map(|()| random.u8(..) & 0xc3));
            let [a, b] = bytes.each_ref().map(sse2::Vector::of);
            let [c, d] = bytes.each_ref().map(plain::Vector::of);
            assert_eq!(
                [a.and(b).sum(), a.xor(b).sum(), a.min(b).sum(), a.equal(b)],
                [c.and(d).sum(), c.xor(d).sum(), c.min(d).sum(), c.equal(d)]
            );
        }
    }
}
