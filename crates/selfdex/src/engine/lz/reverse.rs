//! The reverse trie: the phrases read from their ends, with paths that do not branch cut short.
//!
//! A search looks only at the letters where the trie branches, so its answer needs a check.

use std::ops::Range;

use super::letters::Letters;
use super::trie::Trie;
use crate::bits::{Packed, RankBits, TreeNode};
use crate::engine::permutation::Permutation;
use crate::error::Result;
use crate::store::Reader;

pub struct ReverseTrie {
    trie: Trie,
    /// The other nodes only branch. A phrase's *rank* counts the phrases before it in preorder.
    is_phrase: RankBits,
    /// The inner nodes whose edge has more than one letter, and how many more.
    has_skip: RankBits,
    skips: Packed,
    /// The phrase of each rank. Those that end documents are in no node, and come last.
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

    /// The ranks of the phrases that end with `bytes`, if any do.
    #[inline(always)]
    pub fn blind_search(&self, bytes: &[u8], letters: &Letters) -> Option<Range<usize>> {
        let (mut node, mut left) = (TreeNode::default(), bytes.len());
        while left > 0 && self.trie.shape.first_child(node).is_some() {
            node = self.trie.child(node, letters.of(bytes[left - 1]))?;
            let (has_skip, skip) = self.has_skip.bit_and_rank(node.preorder);
            left = left.saturating_sub(1 + if has_skip { self.skips.get(skip) } else { 0 });
        }
        let nodes = self.trie.shape.subtree(node);
        let [first, end] = [self.is_phrase.rank(nodes.start), self.is_phrase.rank(nodes.end)];
        Some(first..end.min(first.saturating_add(nodes.len())))
    }
}
