//! Run-time dispatch on the processor's instruction set.
//!
//! A *kernel* is an inner loop that is written once, as a closure. [`Cpu::run`] compiles it once
//! for each CPU level. Only code that is inlined into the closure gets the level's instructions, so
//! the closure and all that it calls in its loops are `#[inline(always)]`.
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
        #[cfg_attr(not(target_arch = "x86_64"), allow(unused_mut))]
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

    /// Runs `kernel` with this level's instructions.
    #[inline(always)]
    pub fn run<R>(self, kernel: impl FnOnce() -> R) -> R {
        match self.0 {
            Level::Portable => run_portable(kernel),
            // SAFETY: a `Cpu` of this level is made only after `avx2::is_available`.
            #[cfg(target_arch = "x86_64")]
            Level::Avx2 => unsafe { avx2::run(kernel) },
        }
    }
}

#[inline(never)]
fn run_portable<R>(kernel: impl FnOnce() -> R) -> R {
    kernel()
}

#[cfg(target_arch = "x86_64")]
mod avx2 {
    pub fn is_available() -> bool {
        is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt")
    }

    #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
    pub fn run<R>(kernel: impl FnOnce() -> R) -> R {
        kernel()
    }
}
