//! Finds the hits that hold a whole phrase, with some of the pattern on either side.
//!
//! No two phrases are the same. So each piece of the pattern that could be the first whole phrase
//! gives one candidate, which is then compared with the text.

use super::LzIndex;
use super::search::{Flow, Found, Report, or_break};
use crate::bits::TreeNode;
use crate::error::{Result, reserve, zeroed};

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    position: usize,
    phrase: usize,
}

impl LzIndex {
    pub(super) fn in_more_phrases(&self, pattern: &[u8], report: Report) -> Flow {
        let mut candidates = or_break(self.candidates(pattern))?;
        if candidates.is_empty() {
            return Flow::Continue(());
        }
        candidates.sort_unstable();
        let mut matcher = or_break(Matcher::new(self, pattern))?;
        for Candidate { position, phrase } in candidates {
            if or_break(matcher.matches_at(position))? {
                report(Found::Before {
                    phrase,
                    distance: self.starts.get(phrase).wrapping_sub(position),
                })?;
            }
        }
        Flow::Continue(())
    }

    fn candidates(&self, pattern: &[u8]) -> Result<Vec<Candidate>> {
        let mut candidates = Vec::new();
        self.cpu.run(
            #[inline(always)]
            |_| {
                for distance in 1..(pattern.len() - 1).min(self.longest + 1) {
                    let mut node = TreeNode::default();
                    for &byte in &pattern[distance..pattern.len() - 1] {
                        let Some(child) = self.trie.child(node, self.letters.of(byte)) else {
                            break;
                        };
                        node = child;
                        let phrase = self.phrases.get(node.preorder);
                        let before = self.starts.between(phrase.wrapping_sub(1));
                        if before.len() >= distance {
                            reserve(&mut candidates, 1)?;
                            candidates.push(Candidate { position: before.end - distance, phrase });
                        }
                    }
                }
                Ok(candidates)
            },
        )
    }
}

/// Compares the pattern with the text at ascending positions, as Knuth, Morris and Pratt do. However
/// the candidates overlap, no byte is read twice.
struct Matcher<'a> {
    index: &'a LzIndex,
    pattern: &'a [u8],
    /// For each length: the longest shorter start of the pattern that also ends that one.
    borders: Vec<usize>,
    /// The next position to read, and how much of the pattern ends there.
    next: usize,
    matched: usize,
    /// Extracted text, and its first position.
    text: Vec<u8>,
    text_start: usize,
}

impl<'a> Matcher<'a> {
    fn new(index: &'a LzIndex, pattern: &'a [u8]) -> Result<Self> {
        let borders = zeroed(pattern.len() + 1)?;
        let mut matcher =
            Self { index, pattern, borders, next: 0, matched: 0, text: Vec::new(), text_start: 0 };
        for len in 2..=pattern.len() {
            matcher.borders[len] = matcher.after(matcher.borders[len - 1], pattern[len - 1]);
        }
        Ok(matcher)
    }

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
                // Most candidates fail at once, so the pieces start small and grow with the match.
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
