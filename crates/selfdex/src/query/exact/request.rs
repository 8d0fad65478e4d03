//! What a stream of hits was asked for.

use crate::error::Result;
use crate::index::Index;
use crate::query::pattern::normalize;

pub struct Request {
    pub index: Index,
    pub patterns: Patterns,
    /// The most hits wanted for each pattern.
    pub limit: usize,
    /// Whether each pattern's hits must come in the order of the text.
    pub is_sorted: bool,
}

impl Request {
    /// A request for exact patterns as the user gave them.
    pub fn exact(index: &Index, patterns: &[&[u8]], limit: usize) -> Result<Self> {
        let mut normalized = Patterns::default();
        for pattern in patterns {
            normalized.push(&normalize(index, pattern)?);
        }
        Ok(Self { index: index.clone(), patterns: normalized, limit, is_sorted: false })
    }
}

/// A list of patterns, stored back to back.
#[derive(Clone, Default)]
pub struct Patterns {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl<'a> FromIterator<&'a [u8]> for Patterns {
    fn from_iter<I: IntoIterator<Item = &'a [u8]>>(patterns: I) -> Self {
        let mut all = Self::default();
        patterns.into_iter().for_each(|pattern| all.push(pattern));
        all
    }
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
