//! Finds the hits that hold a whole phrase, with some of the pattern on either side.
//!
//! No two phrases are the same. So each piece of the pattern that could be the first whole phrase
//! gives one candidate, which is then compared with the text.

use super::LzIndex;
use super::search::{Flow, Found, Report, or_break};
use crate::bits::TreeNode;
use crate::error::{Result, reserve, zeroed};

/// A limit may be reached in a small batch. Each batch may read the text anew, so they grow quickly.
const FIRST_BATCH: usize = 64;

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Candidate {
    position: usize,
    phrase: usize,
}

impl LzIndex {
    pub(super) fn in_more_phrases(&self, pattern: &[u8], report: Report) -> Flow {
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
            for Candidate { position, phrase } in candidates.drain(..) {
                let matcher = match &mut matcher {
                    Some(matcher) => matcher,
                    None => matcher.insert(or_break(Matcher::new(self, pattern))?),
                };
                if or_break(matcher.matches_at(position))? {
                    let distance = self.starts.get(phrase).wrapping_sub(position);
                    report(Found::Before { phrase, distance })?;
                }
            }
            matcher.iter_mut().for_each(Matcher::rewind);
            batch_len = batch_len.saturating_mul(16);
        }
        Flow::Continue(())
    }

    /// The candidates whose first whole phrase starts so far into the pattern.
    fn add_candidates(
        &self,
        pattern: &[u8],
        distance: usize,
        candidates: &mut Vec<Candidate>,
    ) -> Result<()> {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut node = TreeNode::default();
                for &byte in &pattern[distance..pattern.len() - 1] {
                    let Some(child) = self.trie.child(node, self.letters.of(byte)) else { break };
                    node = child;
                    let phrase = self.phrases.get(node.preorder);
                    let before = self.starts.between(phrase.wrapping_sub(1));
                    if before.len() >= distance {
                        reserve(candidates, 1)?;
                        candidates.push(Candidate { position: before.end - distance, phrase });
                    }
                }
                Ok(())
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

    /// Lets the positions start again from 0.
    fn rewind(&mut self) {
        (self.next, self.text_start) = (0, 0);
        self.text.clear();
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
