//! Finds the occurrences that span three or more phrases, and so contain a whole phrase with more
//! of the pattern on both sides.
//!
//! LZ78 phrases are distinct. So each substring of the pattern that could be the first whole phrase
//! gives one candidate, which is then compared with the text.

use super::LzIndex;
use super::report::{Occurrences, Report, SearchFlow, or_break};
use crate::bits::TreeNode;
use crate::error::Result;
use crate::system::allocate::{reserve, zeroed};

/// The number of candidates in the first batch. It is small, since a limit may be reached early.
/// Each batch may extract the same text again, so the batches grow quickly.
const FIRST_BATCH: usize = 64;

/// A position at which the pattern may occur, and the first whole phrase of that occurrence.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct SpanningCandidate {
    position: usize,
    phrase: usize,
}

impl LzIndex {
    pub(super) fn in_more_phrases(&self, pattern: &[u8], report: Report) -> SearchFlow {
        let mut distances = 1..(pattern.len() - 1).min(self.longest + 1);
        let (mut candidates, mut batch_len, mut matcher) = (Vec::new(), FIRST_BATCH, None);
        while !distances.is_empty() {
            for distance in distances.by_ref() {
                or_break(self.add_candidates(pattern, distance, &mut candidates))?;
                if candidates.len() >= batch_len {
                    break;
                }
            }
            candidates.sort_unstable();
            for SpanningCandidate { position, phrase } in candidates.drain(..) {
                let matcher = match &mut matcher {
                    Some(matcher) => matcher,
                    None => matcher.insert(or_break(KmpMatcher::new(self, pattern))?),
                };
                if or_break(matcher.matches_at(position))? {
                    let distance = self.starts.get(phrase).wrapping_sub(position);
                    report(Occurrences::Before { phrase, distance })?;
                }
            }
            matcher.iter_mut().for_each(KmpMatcher::rewind);
            batch_len = batch_len.saturating_mul(16);
        }
        SearchFlow::Continue(())
    }

    /// Adds the candidates whose first whole phrase starts `distance` bytes into the pattern.
    fn add_candidates(
        &self,
        pattern: &[u8],
        distance: usize,
        candidates: &mut Vec<SpanningCandidate>,
    ) -> Result<()> {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut node = TreeNode::default();
                for &byte in &pattern[distance..pattern.len() - 1] {
                    let Some(child) = self.trie.child(node, self.labels.of(byte)) else { break };
                    node = child;
                    let phrase = self.phrases.get(node.preorder);
                    let before = self.starts.between(phrase.wrapping_sub(1));
                    if before.len() >= distance {
                        reserve(candidates, 1)?;
                        candidates
                            .push(SpanningCandidate { position: before.end - distance, phrase });
                    }
                }
                Ok(())
            },
        )
    }
}

/// Compares the pattern with the text at ascending positions, by the Knuth–Morris–Pratt algorithm.
/// However the candidates overlap, no byte is read twice.
struct KmpMatcher<'a> {
    index: &'a LzIndex,
    pattern: &'a [u8],
    /// The failure function: for each prefix length, the length of that prefix's longest proper
    /// border.
    borders: Vec<usize>,
    /// The next position to read, and the length of the pattern's prefix that ends there.
    next: usize,
    matched: usize,
    /// A buffer of extracted text, and the position of its first byte.
    text: Vec<u8>,
    text_start: usize,
}

impl<'a> KmpMatcher<'a> {
    fn new(index: &'a LzIndex, pattern: &'a [u8]) -> Result<Self> {
        let borders = zeroed(pattern.len() + 1)?;
        let mut matcher =
            Self { index, pattern, borders, next: 0, matched: 0, text: Vec::new(), text_start: 0 };
        for len in 2..=pattern.len() {
            matcher.borders[len] = matcher.after(matcher.borders[len - 1], pattern[len - 1]);
        }
        Ok(matcher)
    }

    /// Resets the matcher, so that positions can ascend from 0 again.
    fn rewind(&mut self) {
        (self.next, self.text_start) = (0, 0);
        self.text.clear();
    }

    /// The length of the matched prefix after one more byte of text.
    fn after(&self, mut matched: usize, byte: u8) -> usize {
        while matched > 0 && self.pattern.get(matched) != Some(&byte) {
            matched = self.borders[matched];
        }
        matched + usize::from(self.pattern[matched] == byte)
    }

    fn matches_at(&mut self, position: usize) -> Result<bool> {
        let documents = &self.index.documents;
        let limit = documents.containing(position.min(documents.text_len())).positions.end;
        let end = position.saturating_add(self.pattern.len());
        if end > limit {
            return Ok(false);
        }
        if position >= self.next {
            (self.next, self.matched) = (position, 0);
        }
        while self.next < end && self.next - self.matched <= position {
            if self.next - self.text_start >= self.text.len() {
                // Most candidates fail at once, so extract little at first, and more as the match
                // grows.
                let len = (self.matched + 2).min(1 << 16).min(limit - self.next);
                self.text.resize(len, 0);
                self.text_start = self.next;
                self.index.extract_ranges(
                    &mut std::iter::once(self.next..self.next + len),
                    &mut self.text,
                )?;
            }
            self.matched = self.after(self.matched, self.text[self.next - self.text_start]);
            self.next += 1;
        }
        Ok(self.next == end && self.matched == self.pattern.len())
    }
}
