//! The engine of `fmi2`, Ferragina and Venturini's version 2 of the FM-index. A marker symbol is
//! inserted into the text every `s` bytes, and the suffixes that start with it are sampled. Their
//! rows are contiguous, so no bit vector has to mark them.
//!
//! Search pays for that: markers can fall into an occurrence in `s` ways, and each is searched as a
//! pattern of its own.

use std::ops::Range;

use super::{FmIndex, missing_sa_sample};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::collection::Span;
use crate::engine::samples::{SaSamples, Samples};
use crate::engine::{Engine, HitRange, Query};
use crate::error::Result;
use crate::rank::{BackwardSearch, Buckets};

/// How many intervals ahead locate prefetches.
const PREFETCH_DISTANCE: usize = 4;

/// An FM-index over a text with markers. It has its own search and locate.
pub struct Fmi2(pub FmIndex<Buckets>);

/// The pattern with markers inserted in one of the possible ways, and its SA interval so far.
struct PatternVariant {
    rows: Range<usize>,
    /// The offset of the pattern byte that follows the leftmost marker inserted so far, if any.
    last_marker: Option<usize>,
}

/// An SA interval that is still to be located, and the output index of its first hit.
struct PendingInterval {
    rows: Range<usize>,
    hit: usize,
}

impl Fmi2 {
    /// The SA intervals of the pattern's variants, with and without markers between its bytes.
    fn search(&self, pattern: &[u8]) -> Vec<Range<usize>> {
        let FmIndex { cpu, alphabet, .. } = &self.0;
        let Some((marker, rate)) = alphabet.marker().zip(alphabet.marker_rate()) else {
            return vec![self.0.search(pattern)];
        };
        let symbol_at = |at: usize| alphabet.symbol(pattern[at]);
        let Some(last) = symbol_at(pattern.len() - 1) else { return Vec::new() };
        let mut live = vec![PatternVariant { rows: alphabet.rows(last), last_marker: None }];
        cpu.run(
            #[inline(always)]
            || {
                let mut steps = Vec::new();
                for at in (1..pattern.len()).rev() {
                    let Some(symbol) = symbol_at(at - 1).filter(|_| !live.is_empty()) else {
                        return live.clear();
                    };
                    // The variant without markers comes first. Its interval becomes empty after
                    // `rate` bytes.
                    let is_due = |it: &PatternVariant| {
                        it.last_marker.is_some_and(|last_marker| last_marker - at == rate)
                    };
                    let due = match live.iter().position(is_due) {
                        Some(due) => Some(live.remove(due).rows),
                        None => live[0].last_marker.is_none().then(|| live[0].rows.clone()),
                    };
                    if let Some(rows) = due {
                        live.push(PatternVariant { rows, last_marker: Some(at) });
                        let newest = live.len() - 1;
                        self.prepend_to_all(marker, &mut live[newest..], &mut steps);
                        live.pop_if(|it| it.rows.is_empty());
                    }
                    self.prepend_to_all(symbol, &mut live, &mut steps);
                    live.retain(|it| !it.rows.is_empty());
                }
            },
        );
        live.into_iter().map(|it| it.rows).collect()
    }

    /// One backward-search step by `symbol` for every variant, interleaved. `steps` is scratch
    /// space.
    #[inline(always)]
    fn prepend_to_all(
        &self,
        symbol: Symbol,
        patterns: &mut [PatternVariant],
        steps: &mut Vec<(bool, <Buckets as BackwardSearch>::SearchStep)>,
    ) {
        let FmIndex { bwt, alphabet, .. } = &self.0;
        steps.clear();
        for pattern in &*patterns {
            steps.push((false, bwt.start_search_step(symbol, pattern.rows.clone())));
        }
        while steps.iter().any(|(is_done, _)| !is_done) {
            for (is_done, step) in &mut *steps {
                *is_done = *is_done || bwt.advance_search_step(step);
            }
        }
        for (pattern, (_, step)) in patterns.iter_mut().zip(&*steps) {
            pattern.rows = bwt.finish_search_step(step);
            pattern.rows.end = pattern.rows.end.min(alphabet.total_rows());
        }
    }

    /// Locates whole intervals. In each round, every interval takes one LF step and splits by its
    /// BWT symbols, until its rows reach a marker or a separator.
    #[inline(always)]
    fn locate(
        &self,
        samples: &Samples,
        mut pending: Vec<PendingInterval>,
        positions: &mut [usize],
    ) -> Result<()> {
        let (bwt, marker) = (&self.0.bwt, self.0.alphabet.marker());
        let mut next = Vec::new();
        for steps in 0..=samples.longest_walk() {
            let mut is_consistent = true;
            for (i, PendingInterval { rows, hit }) in pending.iter().enumerate() {
                if let Some(later) = pending.get(i + 2 * PREFETCH_DISTANCE) {
                    bwt.prefetch_far(later.rows.start);
                }
                if let Some(later) = pending.get(i + PREFETCH_DISTANCE) {
                    bwt.prefetch_near(later.rows.start);
                }
                // A pattern's hits may come in any order, so each part takes the next output
                // indexes.
                let (mut hit, end) = (*hit, hit + rows.len());
                bwt.split(rows.clone(), |symbol, rows| {
                    let own = hit..hit.saturating_add(rows.len());
                    hit = own.end;
                    if own.end > end || own.is_empty() {
                        return;
                    }
                    if symbol != SEPARATOR && Some(symbol) != marker {
                        return next.push(PendingInterval { rows, hit: own.start });
                    }
                    for (position, row) in positions[own].iter_mut().zip(rows) {
                        let known = samples.position_of_row(row);
                        *position = known.unwrap_or_else(|| samples.position_of_start(row)) + steps;
                    }
                });
                is_consistent &= hit == end;
            }
            if !is_consistent {
                break;
            }
            if next.is_empty() {
                return Ok(());
            }
            std::mem::swap(&mut pending, &mut next);
            next.clear();
        }
        Err(missing_sa_sample())
    }
}

impl Engine for Fmi2 {
    fn lacks(&self, query: Query) -> Option<&'static str> {
        self.0.lacks(query)
    }

    fn count(&self, pattern: &[u8]) -> Result<usize> {
        Ok(self.search(pattern).iter().map(Range::len).fold(0, usize::saturating_add))
    }

    fn patterns_per_task(&self) -> usize {
        256
    }

    fn find(&self, patterns: &[&[u8]], _limit: usize) -> Result<Vec<HitRange>> {
        let ranges = |(pattern, bytes): (usize, &&[u8])| {
            let range = move |rows| HitRange::new(pattern, rows);
            self.search(bytes).into_iter().map(range)
        };
        Ok(patterns.iter().enumerate().flat_map(ranges).collect())
    }

    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        let (samples, mut pending, mut hit) = (self.0.samples()?, Vec::new(), 0);
        for range in ranges {
            pending.push(PendingInterval { rows: range.hits(), hit });
            hit += range.len;
        }
        self.0.cpu.run(
            #[inline(always)]
            || self.locate(samples, pending, positions),
        )
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.0.extract(spans, bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.0.extract_overhead()
    }
}
