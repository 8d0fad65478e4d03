//! Draws the queries: pieces of the text, near misses, and the edges of documents.

use std::ops::Range;

use fastrand::Rng;

use super::query::Query;

const LENGTHS: [usize; 12] = [1, 2, 3, 4, 5, 7, 10, 20, 33, 64, 150, 600];
const WHOLE_PIECE: usize = 1 << 20;

pub struct Drawer<'a> {
    documents: &'a [Vec<u8>],
    /// Where each document ends, in all of them laid end to end.
    ends: Vec<usize>,
    random: Rng,
}

impl<'a> Drawer<'a> {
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

    /// One piece in four is at the start or the end of its document. `None` if there is no text.
    fn piece(&mut self) -> Option<(usize, Range<usize>)> {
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

    pub fn pattern(&mut self) -> Vec<u8> {
        let Some((document, range)) = self.piece() else { return vec![self.random.u8(..)] };
        let text = &self.documents[document];
        let (mut pattern, changed) =
            (text[range.clone()].to_vec(), self.random.usize(..range.len()));
        match self.random.u8(..8) {
            0 => pattern[changed] = self.random.u8(..),
            1 => pattern[changed] = text[self.random.usize(..text.len())],
            // This must not be found across the end of the document.
            _ if range.end == text.len() => {
                pattern.extend(
                    self.documents.get(document + 1).into_iter().flatten().take(changed % 3),
                );
            }
            _ => {}
        }
        pattern
    }

    /// Some pieces, and then perhaps the whole text.
    pub fn extractions(&mut self, count: usize, whole: bool) -> Vec<Query> {
        let mut queries: Vec<_> = (0..count).filter_map(|_| self.piece()).collect();
        for (document, text) in self.documents.iter().enumerate().filter(|_| whole) {
            let starts = (0..text.len()).step_by(WHOLE_PIECE);
            queries
                .extend(starts.map(|start| (document, start..text.len().min(start + WHOLE_PIECE))));
        }
        queries.into_iter().map(|(document, range)| Query::Extract(document, range)).collect()
    }
}
