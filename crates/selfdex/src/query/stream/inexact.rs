//! The source of hits for an inexact search. Such a search finds all hits of a pattern at once, so
//! memory is bounded by adapting how many patterns are searched for at a time.

use std::vec;

use crate::error::Result;
use crate::query::dispatch;
use crate::query::exact::Request;
use crate::query::hit_list::{HitList, nearest_first};
use crate::query::rules::Rules;
use crate::query::tally::{Abort, RawHit, Scope};

const FIRST_BATCH: usize = 8;
/// After a batch with fewer hits than this, the next batch has more patterns.
const MANY_HITS: usize = 1 << 18;
/// A batch of several patterns with more hits than this is abandoned, and tried again with fewer
/// patterns.
const TOO_MANY_HITS: usize = 1 << 21;
const MAX_PATTERNS_PER_THREAD: usize = 2048;

pub struct InexactSource {
    pub rules: Rules,
    /// As [`Scope::within_lines`].
    pub within_lines: bool,
    /// As [`Scope::whole_words`].
    pub whole_words: bool,
    /// Orders each pattern's hits by distance, and only then by position.
    pub nearest_first: bool,
    /// The number of patterns that have been searched for.
    searched: usize,
    /// The hits of the pattern that is being handed out, and how many of them have been.
    current: (HitList, usize),
    /// The hits of the later patterns of the batch.
    waiting: vec::IntoIter<HitList>,
    /// The patterns to search for in the next batch.
    batch_len: usize,
}

impl InexactSource {
    pub fn new(rules: Rules) -> Self {
        let (waiting, current) = Default::default();
        Self {
            rules,
            within_lines: false,
            whole_words: false,
            nearest_first: false,
            searched: 0,
            current,
            waiting,
            batch_len: FIRST_BATCH,
        }
    }

    /// The next hit, and the number of its pattern.
    pub fn next(&mut self, request: &Request) -> Result<Option<(usize, RawHit)>> {
        loop {
            if let Some(hit) = self.current.0.get(self.current.1) {
                self.current.1 += 1;
                return Ok(Some((self.searched - self.waiting.len() - 1, hit)));
            } else if let Some(mut hits) = self.waiting.next() {
                if self.nearest_first {
                    hits.sort_by_key(nearest_first);
                }
                self.current = (hits, 0);
            } else if self.searched < request.patterns.len() {
                self.search_batch(request)?;
            } else {
                return Ok(None);
            }
        }
    }

    /// Drops all hits that are still to come.
    pub fn end(&mut self) {
        (self.waiting, self.current) = Default::default();
        self.searched = usize::MAX;
    }

    /// Searches for all patterns at once. Returns false, and keeps nothing, if a scan for lines would
    /// be quicker; see [`Scope::cost_per_line_hit`].
    pub fn search_unless_scan_is_quicker(
        &mut self,
        request: &Request,
        cost_per_hit: usize,
    ) -> Result<bool> {
        let scope = Scope { cost_per_line_hit: Some(cost_per_hit), ..self.scope(request) };
        match self.search(request, request.patterns.len(), scope) {
            Err(Abort::ScanIsQuicker) => Ok(false),
            outcome => outcome.map(|_| true).map_err(Abort::into_error),
        }
    }

    /// Searches for the next patterns; or only shrinks the batch, if they have too many hits.
    fn search_batch(&mut self, request: &Request) -> Result<()> {
        let len = self.batch_len.min(request.patterns.len() - self.searched);
        let max_kept = if len > 1 { TOO_MANY_HITS } else { usize::MAX };
        match self.search(request, len, Scope { max_kept, ..self.scope(request) }) {
            Ok(..MANY_HITS) => {
                let most = MAX_PATTERNS_PER_THREAD * request.index.threads;
                self.batch_len = (4 * self.batch_len).min(most);
            }
            Ok(_) => {}
            Err(Abort::TooManyHits) => self.batch_len = len.div_ceil(8),
            Err(other) => return Err(other.into_error()),
        }
        Ok(())
    }

    fn scope(&self, request: &Request) -> Scope {
        let Self { within_lines, whole_words, .. } = *self;
        Scope { limit: request.limit, within_lines, whole_words, ..Scope::ALL }
    }

    /// Searches for the next `len` patterns, and returns the number of their hits.
    fn search(&mut self, request: &Request, len: usize, scope: Scope) -> Result<usize, Abort> {
        let numbers = self.searched..self.searched + len;
        let batch: Vec<_> = numbers.map(|number| request.patterns.get(number)).collect();
        let hits = dispatch::locate(&request.index, &self.rules, &batch, scope)?;
        let count = hits.iter().map(HitList::len).sum();
        (self.waiting, self.searched) = (hits.into_iter(), self.searched + len);
        Ok(count)
    }
}
