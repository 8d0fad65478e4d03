//! What a stream of hits was asked for.

use crate::error::Result;
use crate::index::Index;
use crate::query::pattern::{Patterns, normalize};

pub struct Request {
    pub index: Index,
    pub patterns: Patterns,
    /// The most hits wanted for each pattern.
    pub limit: usize,
    /// Whether each pattern's hits must come in the order of the text.
    pub is_sorted: bool,
}

impl Request {
    /// A request for exact patterns that need not be normalized.
    pub fn exact(index: &Index, patterns: &[&[u8]], limit: usize) -> Result<Self> {
        let mut normalized = Patterns::default();
        for pattern in patterns {
            normalized.push(&normalize(index, pattern)?);
        }
        Ok(Self { index: index.clone(), patterns: normalized, limit, is_sorted: false })
    }
}
