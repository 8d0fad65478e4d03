//! Memory accounting for builds that cannot fall back on a disk. Each stage checks before it
//! allocates, so a build that does not fit gets an error and is not killed.

use crate::error::{Error, Result};

/// A memory limit in bytes, and how much of it the enclosing stages hold.
#[derive(Clone, Copy)]
pub struct MemoryAllowance<'a> {
    limit: usize,
    held: usize,
    /// What a refusal tells the user to do.
    advice: &'a str,
}

impl<'a> MemoryAllowance<'a> {
    pub const UNBOUNDED: Self = Self::new(usize::MAX, "");

    pub const fn new(limit: usize, advice: &'a str) -> Self {
        Self { limit, held: 0, advice }
    }

    /// The allowance that is left once `bytes` more are held. Fails if they do not fit.
    #[inline]
    pub fn holding(self, bytes: usize) -> Result<Self> {
        let held = self.held.saturating_add(bytes);
        if held <= self.limit { Ok(Self { held, ..self }) } else { Err(self.refusal(held)) }
    }

    /// The bytes that are not held.
    pub fn left(self) -> usize {
        self.limit - self.held
    }

    /// Fails unless `bytes` more fit.
    #[inline]
    pub fn check(self, bytes: usize) -> Result<()> {
        self.holding(bytes).map(drop)
    }

    #[cold]
    fn refusal(self, needed: usize) -> Error {
        let (memory, needed) = (self.limit as u64, needed as u64);
        Error::MemoryTooSmall {
            memory,
            needed,
            input_bytes: None,
            advice: Some(self.advice.into()),
        }
    }
}
