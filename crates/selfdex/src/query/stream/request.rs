//! What a stream of hits was asked for.

use crate::index::Index;

pub struct Request {
    pub index: Index,
    pub patterns: Patterns,
    /// The most hits wanted for each pattern.
    pub limit: usize,
    /// Whether each pattern's hits must come in the order of the text.
    pub is_sorted: bool,
}

/// A list of patterns, stored back to back.
#[derive(Default)]
pub struct Patterns {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Patterns {
    pub fn push(&mut self, pattern: &[u8]) {
        self.bytes.extend_from_slice(pattern);
        self.ends.push(self.bytes.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
}
