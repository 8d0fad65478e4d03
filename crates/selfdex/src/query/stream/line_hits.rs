//! The input of [`Lines`](crate::Lines): the hits of all patterns merged into the order of the
//! text, and optionally only those that are whole words.

use std::ops::Range;

use super::hits::{Hit, HitSource, Hits};
use super::snippets::Snippet;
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
    pub whole_words: bool,
    /// The hits, until the first `peek` turns them into `stream`.
    hits: Option<Hits>,
    stream: SortedStream,
    next: Option<LineHit>,
}

impl LineHits {
    pub fn new(hits: Hits) -> Self {
        Self {
            whole_words: false,
            hits: Some(hits),
            stream: Box::new(std::iter::empty()),
            next: None,
        }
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

    /// Drops all hits that are still to come.
    pub fn end(&mut self) {
        (self.stream, self.next) = (Box::new(std::iter::empty()), None);
    }

    /// Streams a single pattern's hits. Those of several patterns are collected and sorted.
    fn in_order(&mut self, mut hits: Hits) -> Result<SortedStream> {
        // A regular expression checks word boundaries itself, since a shorter match may be a word
        // where the longest is not.
        if let HitSource::Inexact(source) = &mut hits.source
            && source.rules.is_regex
        {
            source.whole_words = std::mem::take(&mut self.whole_words);
        }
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

/// Whether the hit has no word character directly before or after it.
fn is_word(Snippet { hit, start, text }: &Snippet) -> bool {
    let (before, rest) = text.split_at((hit.offset - start) as usize);
    let before = before.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty());
    let after = rest[hit.length as usize..].utf8_chunks().next();
    let neighbours = [
        before.and_then(|chunk| chunk.valid().chars().next_back()),
        after.and_then(|chunk| chunk.valid().chars().next()),
    ];
    !neighbours.into_iter().flatten().any(regex_syntax::is_word_character)
}
