//! The hits of exact patterns in an updated or filtered index: the stored hits that searches see,
//! and those that cross a seam.
//!
//! All patterns are first located together, up to a few hits each. A pattern that has more is then
//! located alone, or found by a scan of the searched documents if that is quicker.

use memchr::memmem;

use super::position_set::PositionSet;
use super::request::Request;
use super::stored::ExactSource;
use crate::engine::Query;
use crate::error::Result;
use crate::query::context::SearchContext;
use crate::query::tally::{Abort, RawHit, Scope};
use crate::query::{combine, seams};

const FEW_HITS: usize = 256;

pub struct SearchedHits {
    /// The request for the first few stored hits of each pattern, and its answer.
    few: Request,
    stored: ExactSource,
    peeked: Option<(usize, RawHit)>,
    /// The pattern and the position of each hit that crosses a seam, the last pattern first.
    crossing: Vec<(usize, usize)>,
    limit: usize,
    keeps_hits: bool,
    next_pattern: usize,
}

impl SearchedHits {
    pub fn new(request: &Request, keeps_hits: bool) -> Result<Self> {
        let Request { index, patterns, limit, .. } = request;
        let mut crossing = seams::crossing_hits(index, &patterns.iter().collect::<Vec<_>>())?;
        crossing.reverse();
        let few = FEW_HITS.min(limit.saturating_mul(2).saturating_add(4));
        let few = Request {
            index: index.clone(),
            patterns: patterns.clone(),
            limit: few,
            is_sorted: false,
        };
        Ok(Self {
            few,
            stored: ExactSource::new(),
            peeked: None,
            crossing,
            limit: *limit,
            keeps_hits,
            next_pattern: 0,
        })
    }

    /// The number of the next pattern's hits, up to the limit.
    pub fn next_count(&mut self) -> Result<u64> {
        self.gather().map(|found| found.len as u64)
    }

    /// The hits of the next pattern, up to the limit.
    fn gather(&mut self) -> Result<PositionSet> {
        let (pattern, mut crossing) = (self.next_pattern, Vec::new());
        self.next_pattern += 1;
        while let Some((_, position)) = self.crossing.pop_if(|it| it.0 == pattern) {
            crossing.push(position);
        }
        let (mut found, mut seen) = (self.set_of(&crossing)?, 0);
        loop {
            if self.peeked.is_none() {
                self.peeked = self.stored.next(&self.few)?;
            }
            let Some((_, hit)) = self.peeked.take_if(|it| it.0 == pattern) else { break };
            self.add(hit.position, &mut found)?;
            seen += 1;
        }
        if seen < self.few.limit || found.len == self.limit {
            return Ok(found);
        }
        let pattern = self.few.patterns.get(pattern);
        match self.locate_alone(pattern, self.set_of(&crossing)?)? {
            Some(found) => Ok(found),
            None => self.scan(pattern, self.set_of(&crossing)?),
        }
    }

    fn set_of(&self, positions: &[usize]) -> Result<PositionSet> {
        let mut set = PositionSet::new(self.keeps_hits.then(|| self.few.index.text_len()));
        positions.iter().take(self.limit).try_for_each(|&it| set.insert(it)).map(|()| set)
    }

    #[inline]
    fn add(&self, stored_position: usize, found: &mut PositionSet) -> Result<()> {
        match self.few.index.searched_position(stored_position) {
            Some(position) if found.len < self.limit => found.insert(position),
            _ => Ok(()),
        }
    }

    /// `None` if a scan is quicker. With a limit, that may show only after locating for a while.
    fn locate_alone(&self, pattern: &[u8], mut found: PositionSet) -> Result<Option<PositionSet>> {
        let (index, main) = (&self.few.index, self.few.index.segments.largest());
        let mut affordable = match index.require(Query::Extract) {
            Ok(()) => main.cost_of_reading(index.searched_bytes()) / main.cost_of_locating(),
            Err(_) => usize::MAX,
        };
        let count = combine::count(index, pattern)? as usize;
        if self.limit.min(count) > affordable {
            return Ok(None);
        }
        let alone = Request {
            index: index.clone(),
            patterns: [pattern].into_iter().collect(),
            limit: usize::MAX,
            is_sorted: false,
        };
        let mut stored = ExactSource::new();
        while found.len < self.limit
            && let Some((_, hit)) = stored.next(&alone)?
        {
            let Some(left) = affordable.checked_sub(1) else { return Ok(None) };
            affordable = left;
            self.add(hit.position, &mut found)?;
        }
        Ok(Some(found))
    }

    fn scan(&self, pattern: &[u8], mut found: PositionSet) -> Result<PositionSet> {
        let (index, finder) = (&self.few.index, memmem::Finder::new(pattern));
        for segment in &index.segments.all {
            if found.len == self.limit {
                break;
            }
            let context = SearchContext::new(
                index,
                segment,
                Scope { limit: self.limit, ..Scope::ALL },
                None,
                None,
            );
            let scanned = context.scan([0, pattern.len() - 1], |window| {
                let mut from = 0;
                while let Some(at) = finder
                    .find(&window.text[from..])
                    .map(|it| from + it)
                    .filter(|&it| it < window.core.end)
                {
                    self.add(window.first + at, &mut found)?;
                    from = at + 1;
                }
                Ok(found.len < self.limit)
            });
            scanned.map_err(Abort::into_error)?;
        }
        Ok(found)
    }
}

/// Hands out the hits of [`SearchedHits`], each pattern's in the order of the text.
#[derive(Default)]
pub struct SearchedSource {
    /// `None` until the first hit is asked for, since the limit may change until then.
    patterns: Option<Box<SearchedHits>>,
    current: Option<Box<dyn Iterator<Item = usize> + Send + Sync>>,
    has_ended: bool,
}

impl SearchedSource {
    /// The next hit, and the number of its pattern.
    pub fn next(&mut self, request: &Request) -> Result<Option<(usize, RawHit)>> {
        while !self.has_ended {
            let patterns = match &mut self.patterns {
                Some(patterns) => patterns,
                none => none.insert(SearchedHits::new(request, true)?.into()),
            };
            if let Some(position) = self.current.as_mut().and_then(Iterator::next) {
                let pattern = patterns.next_pattern - 1;
                return Ok(Some((
                    pattern,
                    RawHit::new(position, request.patterns.get(pattern).len()),
                )));
            }
            self.has_ended = patterns.next_pattern == request.patterns.len();
            if !self.has_ended {
                self.current = Some(Box::new(patterns.gather()?.into_ascending()));
            }
        }
        Ok(None)
    }

    /// Drops all hits that are still to come.
    pub fn end(&mut self) {
        *self = Self { has_ended: true, ..Self::default() };
    }
}
