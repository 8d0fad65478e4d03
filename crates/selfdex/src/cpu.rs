//! Chooses the kernels for this processor at run time.
//!
//! A kernel is written once, as a closure, and [`Cpu::run`] compiles it once for each level. Only
//! code that is inlined into the closure gets the level's instructions, so the closure and all that
//! it calls in its loops are `#[inline(always)]`.
#![allow(unsafe_code)]

use crate::error::{Error, Result};

/// An instruction set that this processor is known to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Cpu(Level);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Level {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
}

impl Cpu {
    /// The levels that can run here, from plainest to best.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Self(Level::Portable)];
        #[cfg(target_arch = "x86_64")]
        levels.extend(avx2::is_available().then_some(Self(Level::Avx2)));
        levels
    }

    /// The best level, unless `SELFDEX_CPU` names another.
    pub fn select() -> Result<Self> {
        let wanted = std::env::var_os("SELFDEX_CPU").unwrap_or_default();
        let available = Self::available();
        let fits = |cpu: &&Self| wanted.is_empty() || wanted == "auto" || wanted == cpu.name();
        available.iter().rfind(fits).copied().ok_or_else(|| {
            let names: Vec<_> = available.iter().map(|cpu| cpu.name()).collect();
            Error::invalid_option(format!(
                "SELFDEX_CPU is {wanted:?}; on this processor it can be auto, {}",
                names.join(", ")
            ))
        })
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => "avx2",
        }
    }

    /// Runs `kernel` with this level's instructions. Its argument is a constant in each copy, so
    /// branches on it fold away.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce(Self) -> R) -> R {
        match self.0 {
            Level::Portable => run_portable(kernel),
            // SAFETY: a `Cpu` of this level is made only after `avx2::is_available`.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::run(kernel) },
        }
    }

    /// Bit `i` of the result tells whether `bytes[i]` is `byte`.
    #[inline(always)]
    pub fn equal_bytes(self, bytes: &[u8; 16], byte: u8) -> u32 {
        match self.0 {
            Level::Portable => equal_bytes_portable(bytes, byte),
            // SAFETY: a `Cpu` of this level is made only after `avx2::is_available`.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::equal_bytes(bytes, byte) },
        }
    }
}

#[inline(never)]
fn run_portable<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
    kernel(Cpu(Level::Portable))
}

#[inline(always)]
fn equal_bytes_portable(bytes: &[u8; 16], byte: u8) -> u32 {
    const ONES: u64 = u64::MAX / 255;
    const LOW_SEVEN: u64 = 0x7f * ONES;
    let mut mask = 0;
    for (i, word) in bytemuck::cast::<_, [u64; 2]>(*bytes).into_iter().enumerate() {
        let difference = word ^ (u64::from(byte) * ONES);
        let is_zero = !(((difference & LOW_SEVEN) + LOW_SEVEN) | difference) >> 7;
        mask |= u32::from(crate::bits::gather_low_bits(is_zero)) << (8 * i);
    }
    mask
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use super::{Cpu, Level};
    use std::arch::x86_64::{_mm_cmpeq_epi8, _mm_movemask_epi8, _mm_set1_epi8};

    pub fn is_available() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run<R>(kernel: impl FnOnce(Cpu) -> R) -> R {
        kernel(Cpu(Level::Avx2))
    }

    #[inline]
    #[target_feature(enable = "avx2")]
    pub fn equal_bytes(bytes: &[u8; 16], byte: u8) -> u32 {
        let equal = _mm_cmpeq_epi8(bytemuck::cast(*bytes), _mm_set1_epi8(byte as i8));
        _mm_movemask_epi8(equal) as u32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_level_compares_bytes_alike() {
        let mut random = fastrand::Rng::with_seed(1);
        let values = [0, 1, 0x7f, 0x80, 0x81, 0xff];
        for _ in 0..2000 {
            let bytes: [u8; 16] = std::array::from_fn(|_| values[random.usize(..6)]);
            let byte = values[random.usize(..6)];
            let expected = (0..16).map(|i| u32::from(bytes[i] == byte) << i).sum::<u32>();
            for cpu in Cpu::available() {
                assert_eq!(cpu.run(|cpu| cpu.equal_bytes(&bytes, byte)), expected, "{cpu:?}");
            }
        }
    }
}
