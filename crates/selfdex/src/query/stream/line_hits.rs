//! The input of [`Lines`](crate::Lines): the hits of all patterns merged into the order of the
//! text, and optionally only those that are whole words.

use std::ops::Range;

use super::hits::{Hit, Hits};
use super::snippets::Snippet;
use crate::characters::is_whole_word;
use crate::error::Result;
use crate::system::allocate::reserve;

/// The context that shows a whole UTF-8 character on either side of a hit.
const LONGEST_CHARACTER: u64 = 4;

type SortedStream = Box<dyn Iterator<Item = Result<LineHit>> + Send + Sync>;

/// A hit packed for sorting: its start and end positions in 48 bits each, then its distance in 32.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct LineHit(u128);

impl LineHit {
    fn of(hit: Hit) -> Self {
        let [start, end] = [hit.position, hit.position + hit.length].map(u128::from);
        Self(start << 80 | end << 32 | u128::from(hit.distance))
    }

    pub fn positions(self) -> Range<usize> {
        (self.0 >> 80) as usize..(self.0 << 48 >> 80) as usize
    }

    pub fn distance(self) -> u32 {
        self.0 as u32
    }
}

pub struct LineHits {
    /// Whether hits that are no whole words are dropped.
    whole_words: bool,
    /// The hits, until the first `peek` turns them into `stream`.
    hits: Option<Hits>,
    stream: SortedStream,
    next: Option<LineHit>,
}

impl LineHits {
    pub fn new(hits: Hits, whole_words: bool) -> Self {
        Self { whole_words, hits: Some(hits), stream: Box::new(std::iter::empty()), next: None }
    }

    /// The positions of the next hit.
    pub fn peek(&mut self) -> Result<Option<Range<usize>>> {
        if let Some(hits) = self.hits.take() {
            self.stream = self.in_order(hits)?;
        }
        if self.next.is_none() {
            self.next = self.stream.next().transpose()?;
        }
        Ok(self.next.map(LineHit::positions))
    }

    /// Takes the next hit if it starts before `end`.
    pub fn next_before(&mut self, end: usize) -> Result<Option<LineHit>> {
        self.peek()?;
        Ok(self.next.take_if(|next| next.positions().start < end))
    }

    /// Streams a single pattern's hits. Those of several patterns are collected and sorted.
    fn in_order(&self, hits: Hits) -> Result<SortedStream> {
        let limit = hits.request.limit;
        // The limit counts whole words, so it must be applied after the filter, pattern by pattern.
        let limits_words = self.whole_words && limit != usize::MAX;
        if hits.request.patterns.len() == 1 && !limits_words {
            return self.filtered(hits.sorted());
        }
        let mut all = Vec::new();
        let mut gather = |hits| {
            let limit = if limits_words { limit } else { usize::MAX };
            self.filtered(hits)?.take(limit).try_for_each(|hit| {
                reserve(&mut all, 1)?;
                hit.map(|hit| all.push(hit))
            })
        };
        if limits_words {
            for pattern in hits.request.patterns.iter() {
                gather(hits.of_pattern(pattern)?)?;
            }
        } else {
            gather(hits)?;
        }
        all.sort_unstable();
        all.dedup_by_key(|it| it.positions());
        Ok(Box::new(all.into_iter().map(Ok)))
    }

    /// Drops the hits that are not whole words, if that is asked for.
    fn filtered(&self, hits: Hits) -> Result<SortedStream> {
        if !self.whole_words {
            return Ok(Box::new(hits.map(|hit| hit.map(LineHit::of))));
        }
        let words =
            hits.snippets(LONGEST_CHARACTER)?.filter(|it| it.as_ref().map_or(true, is_word));
        Ok(Box::new(words.map(|word| word.map(|word| LineHit::of(word.hit)))))
    }
}

fn is_word(Snippet { hit, start, text }: &Snippet) -> bool {
    let offset = (hit.offset - start) as usize;
    is_whole_word(text, offset..offset + hit.length as usize)
}
