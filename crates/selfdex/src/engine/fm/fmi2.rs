//! FMI-2: the text has a marker every `s` bytes, so the sampled rows are together and need no marks.
//!
//! The price is in the search. A hit can meet the markers in `s` ways, each a pattern of its own.

use std::ops::Range;

use super::{FmIndex, lost_hit};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::collection::Span;
use crate::engine::samples::Samples;
use crate::engine::{Engine, HitRange, Query};
use crate::error::Result;
use crate::rank::{Buckets, Sequence};

/// How many ranges ahead a phase of locate fetches.
const LOOK_AHEAD: usize = 4;

pub struct Fmi2(pub FmIndex<Buckets>);

/// One of the patterns that are searched together.
struct Shifted {
    rows: Range<usize>,
    /// The byte of the pattern that its leftmost marker so far stands before, if it has one.
    marked: Option<usize>,
}

/// Rows that are still to be located, and the first of the hits that they stand for.
struct Pending {
    rows: Range<usize>,
    hit: usize,
}

impl Fmi2 {
    /// The rows of the pattern, with and without markers between its bytes.
    fn search(&self, pattern: &[u8]) -> Vec<Range<usize>> {
        let FmIndex { cpu, alphabet, .. } = &self.0;
        let Some((marker, rate)) = alphabet.marker().zip(alphabet.marker_rate()) else {
            return vec![self.0.search(pattern)];
        };
        let symbol_at = |at: usize| alphabet.symbol(pattern[at]);
        let Some(last) = symbol_at(pattern.len() - 1) else { return Vec::new() };
        let mut live = vec![Shifted { rows: alphabet.rows(last), marked: None }];
        cpu.run(
            #[inline(always)]
            || {
                let mut steps = Vec::new();
                for at in (1..pattern.len()).rev() {
                    let Some(symbol) = symbol_at(at - 1).filter(|_| !live.is_empty()) else {
                        return live.clear();
                    };
                    // The pattern without markers is first, and dies by itself after `rate` bytes.
                    let is_due = |it: &Shifted| it.marked.is_some_and(|marked| marked - at == rate);
                    let due = match live.iter().position(is_due) {
                        Some(due) => Some(live.remove(due).rows),
                        None => live[0].marked.is_none().then(|| live[0].rows.clone()),
                    };
                    if let Some(rows) = due {
                        live.push(Shifted { rows, marked: Some(at) });
                        let newest = live.len() - 1;
                        self.narrow_all(marker, &mut live[newest..], &mut steps);
                        live.pop_if(|it| it.rows.is_empty());
                    }
                    self.narrow_all(symbol, &mut live, &mut steps);
                    live.retain(|it| !it.rows.is_empty());
                }
            },
        );
        live.into_iter().map(|it| it.rows).collect()
    }

    /// Puts the symbol in front of each pattern. They wait for memory together.
    #[inline(always)]
    fn narrow_all(
        &self,
        symbol: Symbol,
        patterns: &mut [Shifted],
        steps: &mut Vec<(bool, <Buckets as Sequence>::Narrowing)>,
    ) {
        let FmIndex { bwt, alphabet, .. } = &self.0;
        steps.clear();
        for pattern in &*patterns {
            steps.push((false, bwt.start_narrowing(symbol, pattern.rows.clone())));
        }
        while steps.iter().any(|(is_done, _)| !is_done) {
            for (is_done, step) in &mut *steps {
                *is_done = *is_done || bwt.advance_narrowing(step);
            }
        }
        for (pattern, (_, step)) in patterns.iter_mut().zip(&*steps) {
            pattern.rows = bwt.finish_narrowing(step);
            pattern.rows.end = pattern.rows.end.min(alphabet.total_rows());
        }
    }

    /// In each phase every range takes one step back, and splits by the symbols that it meets.
    #[inline(always)]
    fn locate(
        &self,
        samples: &Samples,
        mut ranges: Vec<Pending>,
        positions: &mut [usize],
    ) -> Result<()> {
        let (bwt, marker) = (&self.0.bwt, self.0.alphabet.marker());
        let mut next = Vec::new();
        for steps in 0..=samples.longest_walk() {
            let mut is_whole = true;
            for (i, Pending { rows, hit }) in ranges.iter().enumerate() {
                if let Some(later) = ranges.get(i + 2 * LOOK_AHEAD) {
                    bwt.prefetch_far(later.rows.start);
                }
                if let Some(later) = ranges.get(i + LOOK_AHEAD) {
                    bwt.prefetch_near(later.rows.start);
                }
                // A pattern's hits come in any order, so the parts take their places as they come.
                let (mut hit, end) = (*hit, hit + rows.len());
                bwt.split(rows.clone(), |symbol, rows| {
                    let own = hit..hit.saturating_add(rows.len());
                    hit = own.end;
                    if own.end > end || own.is_empty() {
                        return;
                    }
                    if symbol != SEPARATOR && Some(symbol) != marker {
                        return next.push(Pending { rows, hit: own.start });
                    }
                    for (position, row) in positions[own].iter_mut().zip(rows) {
                        let known = samples.position_of_row(row);
                        *position = known.unwrap_or_else(|| samples.position_of_start(row)) + steps;
                    }
                });
                is_whole &= hit == end;
            }
            if !is_whole {
                break;
            }
            if next.is_empty() {
                return Ok(());
            }
            std::mem::swap(&mut ranges, &mut next);
            next.clear();
        }
        Err(lost_hit())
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
        let runs = |(pattern, bytes): (usize, &&[u8])| {
            let run =
                move |rows: Range<_>| HitRange { pattern, first: rows.start, len: rows.len() };
            self.search(bytes).into_iter().map(run)
        };
        Ok(patterns.iter().enumerate().flat_map(runs).collect())
    }

    fn resolve(&self, runs: &[HitRange], positions: &mut [usize]) -> Result<()> {
        let (samples, mut ranges, mut hit) = (self.0.samples()?, Vec::new(), 0);
        for run in runs {
            ranges.push(Pending { rows: run.hits(), hit });
            hit += run.len;
        }
        self.0.cpu.run(
            #[inline(always)]
            || self.locate(samples, ranges, positions),
        )
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.0.extract(spans, bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.0.extract_overhead()
    }
}
