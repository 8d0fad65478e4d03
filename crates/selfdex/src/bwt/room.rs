//! The memory of a build that has no disk to fall back on. Each stage asks before it allocates, so a
//! build that does not fit is refused and not killed.

use crate::error::{Error, Result};

#[derive(Clone, Copy)]
pub struct Room<'a> {
    limit: usize,
    held: usize,
    /// What a refusal tells the user to do.
    advice: &'a str,
}

impl<'a> Room<'a> {
    pub const UNBOUNDED: Self = Self::new(usize::MAX, "");

    pub const fn new(limit: usize, advice: &'a str) -> Self {
        Self { limit, held: 0, advice }
    }

    /// The room for the work that runs while so many more bytes are held.
    #[inline]
    pub fn holding(self, bytes: usize) -> Result<Self> {
        let held = self.held.saturating_add(bytes);
        if held <= self.limit { Ok(Self { held, ..self }) } else { Err(self.refusal(held)) }
    }

    /// Fails unless so many more bytes fit.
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
