//! Hits that come from a search for more than an exact string. A few patterns' are found at a time.

use std::sync::Arc;

use super::positions::Positions;
use crate::error::{Error, Result};
use crate::index::Index;

/// While the last patterns had fewer hits together, more are taken at a time.
const MANY_HITS: usize = 1 << 18;
/// Several patterns that have more together are searched for again, fewer at a time.
const TOO_MANY_HITS: usize = 1 << 21;
const MOST_PATTERNS_PER_THREAD: usize = 2048;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Found {
    pub position: usize,
    pub is_reverse: bool,
    pub length: usize,
    pub distance: u32,
}

impl Found {
    /// Whether the other hit lies within this one, on the same strand.
    pub fn holds(&self, other: &Self) -> bool {
        self.is_reverse == other.is_reverse
            && self.position <= other.position
            && other.position + other.length <= self.position + self.length
    }
}

/// Which hits are wanted.
#[derive(Clone, Copy)]
pub struct Scope {
    pub limit: usize,
    /// None may hold a newline, and one that lies within another is not needed.
    pub within_lines: bool,
    /// An expression's match counts only between characters that are no part of a word.
    pub as_words: bool,
    /// If all patterns together have more, the search ends with [`Error::Stopped`].
    pub most_kept: usize,
}

impl Scope {
    pub const ALL: Self =
        Self { limit: usize::MAX, within_lines: false, as_words: false, most_kept: usize::MAX };
}

pub trait Finder: Send + Sync {
    /// Each pattern's hits, in the order of the text.
    fn find(&self, index: &Index, patterns: &[&[u8]], scope: Scope) -> Result<Vec<Vec<Found>>>;

    /// Whether it heeds [`Scope::as_words`].
    fn knows_words(&self) -> bool;
}

pub struct Finding {
    pub finder: Arc<dyn Finder>,
    pub within_lines: bool,
    pub as_words: bool,
    /// Gives each pattern's hits by distance, and only then in the order of the text.
    pub nearest_first: bool,
    /// The patterns that are still to be given, and the hits of the current one.
    waiting: std::vec::IntoIter<Vec<Found>>,
    current: std::vec::IntoIter<Found>,
    /// The patterns that have been searched for.
    searched: usize,
    batch_len: usize,
}

impl Finding {
    pub fn new(finder: Arc<dyn Finder>) -> Self {
        let (waiting, current) = Default::default();
        Self {
            finder,
            within_lines: false,
            as_words: false,
            nearest_first: false,
            waiting,
            current,
            searched: 0,
            batch_len: 8,
        }
    }

    /// The next hit, and its pattern. `source` has the patterns and the limit.
    pub fn next(&mut self, source: &Positions) -> Result<Option<(usize, Found)>> {
        loop {
            if let Some(found) = self.current.next() {
                return Ok(Some((self.searched - self.waiting.len() - 1, found)));
            }
            if let Some(mut hits) = self.waiting.next() {
                if self.nearest_first {
                    hits.sort_unstable_by_key(|it| (it.distance, it.position));
                }
                self.current = hits.into_iter();
                continue;
            }
            let (all, threads) = (source.patterns.iter().len(), source.index.threads);
            if self.searched >= all {
                return Ok(None);
            }
            let next = self.searched..all.min(self.searched + self.batch_len);
            let patterns: Vec<_> = next.clone().map(|it| source.patterns.get(it)).collect();
            let most_kept = if next.len() > 1 { TOO_MANY_HITS } else { usize::MAX };
            let (limit, within_lines, as_words) = (source.limit, self.within_lines, self.as_words);
            let scope = Scope { limit, within_lines, as_words, most_kept };
            let found = match self.finder.find(&source.index, &patterns, scope) {
                Err(Error::Stopped) if next.len() > 1 => {
                    source.index.stop.go_on()?;
                    self.batch_len = next.len().div_ceil(8);
                    continue;
                }
                found => found?,
            };
            if found.iter().map(Vec::len).sum::<usize>() < MANY_HITS {
                self.batch_len = (4 * self.batch_len).min(MOST_PATTERNS_PER_THREAD * threads);
            }
            (self.waiting, self.searched) = (found.into_iter(), next.end);
        }
    }

    pub fn end(&mut self) {
        (self.waiting, self.current, self.searched) =
            (Default::default(), Default::default(), usize::MAX);
    }
}
