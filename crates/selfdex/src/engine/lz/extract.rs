//! From positions to bytes: each phrase is read backward, on the way from its node to the root.

use std::ops::Range;

use super::LzIndex;
use crate::bits::TreeNode;
use crate::error::Result;
use crate::store::Reader;

/// Phrases whose nodes are looked up together.
const WAVE: usize = 256;

/// The wanted part of a phrase.
struct Piece {
    /// The phrase's length in bytes.
    len: usize,
    offsets: Range<usize>,
    /// Where the first of those bytes goes.
    at: usize,
}

impl LzIndex {
    /// The bytes of the ranges, back to back.
    pub(super) fn extract_ranges(
        &self,
        ranges: &mut dyn Iterator<Item = Range<usize>>,
        bytes: &mut [u8],
    ) -> Result<()> {
        let mut ranges = ranges.filter(|it| !it.is_empty());
        self.cpu.run(
            #[inline(always)]
            || {
                let (mut phrases, mut pieces, mut at) = (Vec::new(), Vec::new(), 0);
                let (mut left, mut phrase) = (0..0, 0);
                loop {
                    while pieces.len() < WAVE {
                        let mut whole = self.starts.between(phrase);
                        if left.is_empty() {
                            let Some(next) = ranges.next() else {
                                break;
                            };
                            left = next;
                        }
                        if !whole.contains(&left.start) {
                            phrase = self.starts.last_up_to(left.start).0;
                            whole = self.starts.between(phrase);
                        }
                        let fits = whole.contains(&left.start) && whole.len() <= self.longest;
                        Reader::require("phrases.starts", fits)?;
                        let offsets =
                            left.start - whole.start..left.end.min(whole.end) - whole.start;
                        let len = offsets.len();
                        phrases.push(phrase);
                        pieces.push(Piece { len: whole.len(), offsets, at });
                        (left.start, at, phrase) =
                            (left.start + len, at + len, phrase.wrapping_add(1));
                    }
                    if pieces.is_empty() {
                        return Ok(());
                    }
                    self.phrases.invert(&mut phrases);
                    for (&preorder, piece) in phrases.iter().zip(&pieces) {
                        self.trie.letters.prefetch(preorder);
                        self.trie.shape.prefetch(TreeNode { preorder, depth: piece.len });
                    }
                    for (preorder, piece) in phrases.drain(..).zip(pieces.drain(..)) {
                        self.climb(preorder, piece, bytes);
                    }
                }
            },
        )
    }

    #[inline(always)]
    fn climb(&self, preorder: usize, Piece { len, offsets, at }: Piece, bytes: &mut [u8]) {
        let ends_document = self.trie.letters.get(preorder) == self.letters.end();
        let mut node = TreeNode { preorder, depth: len + usize::from(ends_document) };
        loop {
            if node.depth <= offsets.end {
                let letter = self.trie.letters.get(node.preorder);
                bytes[at + node.depth - 1 - offsets.start] = self.letters.byte(letter);
            }
            if node.depth - 1 == offsets.start {
                return;
            }
            node = self.trie.shape.parent(node);
        }
    }
}
