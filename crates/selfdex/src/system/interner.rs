//! Numbers distinct byte strings in the order in which they first appear, and keeps one copy of each.

use std::collections::HashMap;

use twox_hash::XxHash3_64;

use super::allocate::reserve;
use crate::error::{Error, Result};

#[derive(Default)]
pub struct Interner {
    bytes: Vec<u8>,
    /// Where each string ends in `bytes`.
    ends: Vec<usize>,
    /// A string's number by its hash. A string whose hash is taken has the next free one.
    numbers: HashMap<u64, usize>,
}

impl Interner {
    /// An upper bound on the bytes that a string takes beside its own, while the table grows.
    pub const OVERHEAD: usize = 72;

    /// The number of distinct strings.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// The total length of the distinct strings.
    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    pub fn get(&self, number: usize) -> &[u8] {
        &self.bytes[number.checked_sub(1).map_or(0, |it| self.ends[it])..self.ends[number]]
    }

    /// The string's number, which is [`Self::len`] as it was if the string is new.
    pub fn intern(&mut self, string: &[u8]) -> Result<usize> {
        let mut hash = XxHash3_64::oneshot(string);
        while let Some(&number) = self.numbers.get(&hash) {
            if self.get(number) == string {
                return Ok(number);
            }
            hash = hash.wrapping_add(1);
        }
        let number = self.len();
        self.numbers.try_reserve(1).map_err(|_| Error::out_of_memory::<[u64; 2]>(2 * number))?;
        reserve(&mut self.bytes, string.len())?;
        reserve(&mut self.ends, 1)?;
        self.bytes.extend_from_slice(string);
        self.ends.push(self.bytes.len());
        self.numbers.insert(hash, number);
        Ok(number)
    }
}
