//! Extract from the LZ-index: each phrase is read backward, by climbing from its trie node to the
//! root.

use std::ops::Range;

use super::LzIndex;
use crate::bits::TreeNode;
use crate::error::Result;
use crate::store::Reader;

/// The number of phrases whose trie nodes are looked up together.
const WAVE: usize = 256;

/// The part of a phrase that is to be extracted.
struct PhraseSlice {
    /// The phrase's length in bytes.
    len: usize,
    offsets: Range<usize>,
    /// The index in the output of the first byte of `offsets`.
    at: usize,
}

impl LzIndex {
    /// Writes the bytes of the ranges of positions, back to back.
    pub(super) fn extract_ranges(
        &self,
        ranges: &mut dyn Iterator<Item = Range<usize>>,
        bytes: &mut [u8],
    ) -> Result<()> {
        let mut ranges = ranges.filter(|it| !it.is_empty());
        self.cpu.run(
            #[inline(always)]
            || {
                let (mut phrases, mut slices, mut at) = (Vec::new(), Vec::new(), 0);
                let (mut left, mut phrase) = (0..0, 0);
                loop {
                    while slices.len() < WAVE {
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
                        slices.push(PhraseSlice { len: whole.len(), offsets, at });
                        (left.start, at, phrase) =
                            (left.start + len, at + len, phrase.wrapping_add(1));
                    }
                    if slices.is_empty() {
                        return Ok(());
                    }
                    self.phrases.invert(&mut phrases);
                    for (&preorder, slice) in phrases.iter().zip(&slices) {
                        self.trie.labels.prefetch(preorder);
                        self.trie.shape.prefetch(TreeNode { preorder, depth: slice.len });
                    }
                    for (preorder, slice) in phrases.drain(..).zip(slices.drain(..)) {
                        self.climb(preorder, slice, bytes);
                    }
                }
            },
        )
    }

    /// Writes a slice of the phrase whose trie node has this preorder number.
    #[inline(always)]
    fn climb(
        &self,
        preorder: usize,
        PhraseSlice { len, offsets, at }: PhraseSlice,
        bytes: &mut [u8],
    ) {
        let ends_document = self.trie.labels.get(preorder) == self.labels.end();
        let mut node = TreeNode { preorder, depth: len + usize::from(ends_document) };
        loop {
            if node.depth <= offsets.end {
                let label = self.trie.labels.get(node.preorder);
                bytes[at + node.depth - 1 - offsets.start] = self.labels.byte(label);
            }
            if node.depth - 1 == offsets.start {
                return;
            }
            node = self.trie.shape.parent(node);
        }
    }
}
