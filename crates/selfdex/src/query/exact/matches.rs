//! The hits of all patterns in the order of the text, perhaps only those that are whole words.

use std::ops::Range;

use super::{Hit, Hits, Snippet};
use crate::error::{Result, reserve};

const LONGEST_CHARACTER: u64 = 4;

type Stream = Box<dyn Iterator<Item = Result<Match>> + Send + Sync>;

/// A hit's start and end in 48 bits each, then its distance. The order is that of the text.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Match(u128);

impl Match {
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

pub struct Matches {
    pub are_words: bool,
    /// There until the first match is asked for.
    hits: Option<Hits>,
    stream: Stream,
    next: Option<Match>,
}

impl Matches {
    pub fn new(hits: Hits) -> Self {
        Self {
            are_words: false,
            hits: Some(hits),
            stream: Box::new(std::iter::empty()),
            next: None,
        }
    }

    /// The positions of the next match.
    pub fn peek(&mut self) -> Result<Option<Range<usize>>> {
        if let Some(hits) = self.hits.take() {
            self.stream = self.in_order(hits)?;
        }
        if self.next.is_none() {
            self.next = self.stream.next().transpose()?;
        }
        Ok(self.next.map(Match::positions))
    }

    /// Takes the next match if it starts before `end`.
    pub fn next_before(&mut self, end: usize) -> Result<Option<Match>> {
        self.peek()?;
        Ok(self.next.take_if(|next| next.positions().start < end))
    }

    pub fn end(&mut self) {
        (self.stream, self.next) = (Box::new(std::iter::empty()), None);
    }

    fn in_order(&mut self, mut hits: Hits) -> Result<Stream> {
        if let Some(finding) = hits.finding.as_mut().filter(|it| it.finder.knows_words()) {
            finding.as_words = std::mem::take(&mut self.are_words);
        }
        let limit = hits.source.limit;
        let limits_words = self.are_words && limit != usize::MAX;
        if hits.source.patterns.iter().len() == 1 && !limits_words {
            return self.wanted(hits.sorted());
        }
        let mut all = Vec::new();
        let mut gather = |hits| {
            let limit = if limits_words { limit } else { usize::MAX };
            self.wanted(hits)?.take(limit).try_for_each(|found| {
                reserve(&mut all, 1)?;
                found.map(|found| all.push(found))
            })
        };
        if limits_words {
            for pattern in hits.source.patterns.iter() {
                gather(hits.of_pattern(pattern)?)?;
            }
        } else {
            gather(hits)?;
        }
        all.sort_unstable();
        all.dedup_by_key(|it| it.positions());
        Ok(Box::new(all.into_iter().map(Ok)))
    }

    fn wanted(&self, hits: Hits) -> Result<Stream> {
        if !self.are_words {
            return Ok(Box::new(hits.map(|hit| hit.map(Match::of))));
        }
        let words =
            hits.snippets(LONGEST_CHARACTER)?.filter(|it| it.as_ref().map_or(true, is_word));
        Ok(Box::new(words.map(|word| word.map(|word| Match::of(word.hit)))))
    }
}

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
