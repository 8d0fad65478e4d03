//! What every kind does. A query makes one dynamic call for each batch.

use std::collections::VecDeque;
use std::ops::Range;

use super::{StepTable, Stepper};
use crate::collection::Span;
use crate::error::Result;

/// Hits that are found but not yet placed. `first` means something to the engine alone; any part
/// of a run can be resolved without the rest.
#[derive(Clone, Copy, Debug)]
pub struct HitRange {
    /// The pattern's index in its batch.
    pub pattern: usize,
    pub first: usize,
    pub len: usize,
}

impl HitRange {
    /// What its hits are to the engine, such as rows.
    #[inline(always)]
    pub fn hits(&self) -> Range<usize> {
        self.first..self.first + self.len
    }

    /// Takes up to `hits` hits off the front, cutting the last run where it must.
    pub fn take(runs: &mut VecDeque<Self>, mut hits: usize) -> Vec<Self> {
        let mut taken = Vec::new();
        while let Some(run) = runs.front_mut().filter(|_| hits > 0) {
            let len = run.len.min(hits);
            taken.extend((len > 0).then_some(Self { len, ..*run }));
            (run.first, run.len, hits) = (run.first + len, run.len - len, hits - len);
            if run.len == 0 {
                runs.pop_front();
            }
        }
        taken
    }
}

/// What a build option can take away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Query {
    Count,
    Locate,
    Extract,
}

/// Patterns are never empty, and a method is called only if [`Engine::lacks`] allows its query.
pub trait Engine: Send + Sync {
    /// The build option that left out what the query needs.
    fn lacks(&self, query: Query) -> Option<&'static str>;

    fn count(&self, pattern: &[u8]) -> Result<usize>;

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        for (count, pattern) in counts.iter_mut().zip(patterns) {
            *count = self.count(pattern)? as u64;
        }
        Ok(())
    }

    /// The patterns that one thread takes at a time: many times the work of starting it, and few
    /// enough for their runs to take little memory.
    fn patterns_per_task(&self) -> usize {
        2048
    }

    /// Each pattern's hits, in the order of the patterns. It may stop at `limit` hits of one.
    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>>;

    /// Whether a pattern can have a run for each of its hits.
    fn has_many_hit_ranges(&self) -> bool {
        false
    }

    /// Hands over one pattern's runs as they are found, while `take` wants more.
    fn find_each(
        &self,
        pattern: &[u8],
        take: &mut dyn FnMut(HitRange) -> Result<bool>,
    ) -> Result<()> {
        let mut wishes = self.find(&[pattern], usize::MAX)?.into_iter().map(take);
        wishes.find(|it| !matches!(it, Ok(true))).transpose().map(drop)
    }

    /// The positions of each run's hits in any order, run after run.
    fn resolve(&self, runs: &[HitRange], positions: &mut [usize]) -> Result<()>;

    /// The bytes of the spans, back to back.
    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()>;

    /// `None` for a kind that cannot put one byte in front of a pattern. Otherwise its runs are rows.
    fn stepper(&self) -> Option<&dyn Stepper> {
        None
    }

    /// `None` for a kind that has none, for 2^32 rows or more, or if the memory is refused.
    fn step_table(&self, _threads: usize) -> Option<StepTable> {
        None
    }

    /// As [`Self::extract`], with its own table.
    fn extract_by(&self, _: &StepTable, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract(spans, bytes)
    }

    /// The most bytes beside a span that extracting it may have to walk over.
    fn extract_overhead(&self) -> usize;
}

/// One run for each pattern, from its rows.
pub fn hit_ranges_of(rows: Vec<Range<usize>>) -> Vec<HitRange> {
    let run =
        |(pattern, rows): (_, Range<_>)| HitRange { pattern, first: rows.start, len: rows.len() };
    rows.into_iter().enumerate().map(run).collect()
}
