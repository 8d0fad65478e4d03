//! The reverse trie: a Patricia trie of the reversed phrases, which finds the phrases that end with
//! a string.
//!
//! A search is blind: it compares only the labels at which the trie branches, so its result must be
//! checked against the text.

use std::ops::Range;

use super::labels::Labels;
use super::trie::Trie;
use crate::bits::{Packed, RankBits, TreeNode};
use crate::engine::permutation::Permutation;
use crate::error::Result;
use crate::store::Reader;

pub struct ReverseTrie {
    trie: Trie,
    /// Marks the nodes that are phrases; the others only branch. A phrase's *rank* is the number of
    /// phrases before it in preorder.
    is_phrase: RankBits,
    /// Marks the inner nodes whose incoming edge has more than one label. `skips` has how many
    /// more.
    has_skip: RankBits,
    skips: Packed,
    /// Maps a rank to its phrase, and back. Phrases that end documents have no node, and come last.
    pub phrases: Permutation,
}

impl ReverseTrie {
    pub fn read(file: &Reader, spacing: usize) -> Result<Self> {
        Ok(Self {
            trie: Trie::read(file, "reverse")?,
            is_phrase: RankBits::read(file, "reverse.is_phrase")?,
            has_skip: RankBits::read(file, "reverse.has_skip")?,
            skips: Packed::read(file, "reverse.skips")?,
            phrases: Permutation::read(file, "reverse.phrases", spacing)?,
        })
    }

    /// The ranks of the phrases that end with `bytes`, provided that any do. Otherwise the result
    /// is `None` or an arbitrary range.
    #[inline(always)]
    pub fn blind_search(&self, bytes: &[u8], labels: &Labels) -> Option<Range<usize>> {
        let (mut node, mut left) = (TreeNode::default(), bytes.len());
        while left > 0 && self.trie.shape.first_child(node).is_some() {
            node = self.trie.child(node, labels.of(bytes[left - 1]))?;
            let (has_skip, skip) = self.has_skip.bit_and_rank(node.preorder);
            left = left.saturating_sub(1 + if has_skip { self.skips.get(skip) } else { 0 });
        }
        let nodes = self.trie.shape.subtree(node);
        let [first, end] = [self.is_phrase.rank(nodes.start), self.is_phrase.rank(nodes.end)];
        Some(first..end.min(first.saturating_add(nodes.len())))
    }
}
