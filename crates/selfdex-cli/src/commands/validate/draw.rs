//! Draws the queries: substrings of the text, near misses, and the edges of documents.

use std::ops::Range;

use fastrand::Rng;

use super::query::Query;

const LENGTHS: [usize; 12] = [1, 2, 3, 4, 5, 7, 10, 20, 33, 64, 150, 600];
/// The whole text is extracted in queries of this many bytes.
const WHOLE_TEXT_STEP: usize = 1 << 20;

pub struct QuerySampler<'a> {
    documents: &'a [Vec<u8>],
    /// The position at which each document ends.
    ends: Vec<usize>,
    random: Rng,
}

impl<'a> QuerySampler<'a> {
    pub fn new(documents: &'a [Vec<u8>], seed: u64) -> Self {
        let ends = documents.iter().scan(0, |end, document| {
            *end += document.len();
            Some(*end)
        });
        Self { documents, ends: ends.collect(), random: Rng::with_seed(seed) }
    }

    pub fn text_len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// A random document and a range of it. One range in four is at the start or the end of its document.
    /// `None` if there is no text.
    fn random_range(&mut self) -> Option<(usize, Range<usize>)> {
        let position = self.random.choice(0..self.text_len())?;
        let document = self.ends.partition_point(|&end| end <= position);
        let whole = self.documents[document].len();
        let len = self.random.choice(LENGTHS)?.min(whole);
        let start = match self.random.u8(..8) {
            0 => 0,
            1 => whole - len,
            _ => self.random.usize(..=whole - len),
        };
        Some((document, start..start + len))
    }

    /// A substring of the text, or one time in four a substring with one byte changed.
    pub fn pattern(&mut self) -> Vec<u8> {
        let Some((document, range)) = self.random_range() else { return vec![self.random.u8(..)] };
        let text = &self.documents[document];
        let (mut pattern, changed) =
            (text[range.clone()].to_vec(), self.random.usize(..range.len()));
        match self.random.u8(..8) {
            0 => pattern[changed] = self.random.u8(..),
            1 => pattern[changed] = text[self.random.usize(..text.len())],
            // A pattern that runs on into the next document checks that no hit spans two documents.
            _ if range.end == text.len() => {
                pattern.extend(
                    self.documents.get(document + 1).into_iter().flatten().take(changed % 3),
                );
            }
            _ => {}
        }
        pattern
    }

    /// Queries for `count` random ranges, and with `whole` also for the whole text.
    pub fn extractions(&mut self, count: usize, whole: bool) -> Vec<Query> {
        let mut queries: Vec<_> = (0..count).filter_map(|_| self.random_range()).collect();
        for (document, text) in self.documents.iter().enumerate().filter(|_| whole) {
            let starts = (0..text.len()).step_by(WHOLE_TEXT_STEP);
            queries.extend(
                starts.map(|start| (document, start..text.len().min(start + WHOLE_TEXT_STEP))),
            );
        }
        queries.into_iter().map(|(document, range)| Query::Extract(document, range)).collect()
    }
}
