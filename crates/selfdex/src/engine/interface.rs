//! The interface between queries and index structures. A query makes one dynamic call per batch.

use std::collections::VecDeque;
use std::num::NonZeroUsize;
use std::ops::Range;

use super::lf_table::LfTable;
use super::stepper::BackwardStepper;
use crate::collection::{Documents, Span};
use crate::error::Result;
use crate::options::Options;
use crate::store::Reader;
use crate::system::cpu::Cpu;

/// Everything that is needed to open an engine.
#[derive(Clone, Copy)]
pub struct EngineSource<'a> {
    pub file: &'a Reader,
    pub options: &'a Options,
    pub documents: &'a Documents,
    pub cpu: Cpu,
}

/// Hits that an engine has found but not yet resolved to positions. Any part of a hit range can be
/// resolved without the rest.
#[derive(Clone, Copy, Debug)]
pub struct HitRange {
    /// The pattern's index in its batch, as an engine returns the range. Resolving ignores this
    /// field, so queries reuse it as a tag: for a group's number, or the length of a regular
    /// expression's matches.
    pub pattern: usize,
    /// Identifies the first hit, in a way that only the engine understands. In an FM-index it is a
    /// row.
    pub first: usize,
    pub len: usize,
    pub toehold: Toehold,
}

/// The position of a hit range's first hit, if the search learned it on the way. A toehold only
/// saves work: queries may drop it, and an engine must be able to resolve a range without one.
#[derive(Clone, Copy, Debug, Default)]
pub struct Toehold(Option<NonZeroUsize>);

impl Toehold {
    pub fn at(position: usize) -> Self {
        Self(NonZeroUsize::new(position.wrapping_add(1)))
    }

    #[inline(always)]
    pub fn position(self) -> Option<usize> {
        self.0.map(|it| it.get() - 1)
    }
}

impl HitRange {
    /// The hits with these identifiers, such as the rows of an SA interval.
    #[inline(always)]
    pub fn new(pattern: usize, hits: Range<usize>) -> Self {
        Self::of_len(pattern, hits.start, hits.len())
    }

    #[inline(always)]
    pub fn of_len(pattern: usize, first: usize, len: usize) -> Self {
        Self { pattern, first, len, toehold: Toehold::default() }
    }

    /// The engine's identifiers of the hits, such as rows.
    #[inline(always)]
    pub fn hits(&self) -> Range<usize> {
        self.first..self.first + self.len
    }

    /// Removes up to `hits` hits from the front of `ranges`, splitting the last range if necessary.
    pub fn take(ranges: &mut VecDeque<Self>, mut hits: usize) -> Vec<Self> {
        let mut taken = Vec::new();
        while let Some(range) = ranges.front_mut().filter(|_| hits > 0) {
            let len = range.len.min(hits);
            taken.extend((len > 0).then_some(Self { len, ..*range }));
            *range = Self::of_len(range.pattern, range.first + len, range.len - len);
            hits -= len;
            if range.len == 0 {
                ranges.pop_front();
            }
        }
        taken
    }
}

/// The queries that a build option can leave an index unable to answer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Query {
    Count,
    Locate,
    Extract,
}

/// An index structure over the documents of one segment.
///
/// Callers never pass an empty pattern, and call a method only if [`Engine::lacks`] allows its
/// query.
pub trait Engine: Send + Sync {
    /// The name of the build option that left out what `query` needs, or `None` if it can be
    /// answered.
    fn lacks(&self, query: Query) -> Option<&'static str>;

    /// The number of occurrences of the pattern.
    fn count(&self, pattern: &[u8]) -> Result<usize>;

    /// Writes each pattern's count. Engines override this to interleave the searches.
    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        for (count, pattern) in counts.iter_mut().zip(patterns) {
            *count = self.count(pattern)? as u64;
        }
        Ok(())
    }

    /// How many patterns a thread takes at a time: enough to outweigh starting it, and few enough
    /// for their hit ranges to take little memory.
    fn patterns_per_task(&self) -> usize {
        2048
    }

    /// The hit ranges of all patterns, in the order of the patterns. The search for a pattern may
    /// stop once it has `limit` hits.
    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>>;

    /// Whether a pattern can have as many hit ranges as hits, so that callers should stream them
    /// with [`Self::find_each`].
    fn has_many_hit_ranges(&self) -> bool {
        false
    }

    /// Passes one pattern's hit ranges to `take` as they are found, until `take` returns false.
    fn find_each(
        &self,
        pattern: &[u8],
        take: &mut dyn FnMut(HitRange) -> Result<bool>,
    ) -> Result<()> {
        let mut answers = self.find(&[pattern], usize::MAX)?.into_iter().map(take);
        answers.find(|it| !matches!(it, Ok(true))).transpose().map(drop)
    }

    /// Writes the positions of the hits, range after range. The order within a range is
    /// unspecified.
    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()>;

    /// Writes the bytes of the spans, back to back.
    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()>;

    /// Access to single backward-search steps, if the engine has them. Its hit ranges are then SA
    /// intervals.
    fn stepper(&self) -> Option<&dyn BackwardStepper> {
        None
    }

    /// As [`Self::stepper`], for an engine that stores each document back to front. The steps take
    /// strings in that order too.
    fn reversed_stepper(&self) -> Option<&dyn BackwardStepper> {
        None
    }

    /// Whether [`Self::lf_table`] gives a table, if the memory allows.
    fn has_lf_table(&self) -> bool {
        false
    }

    /// Builds a plain LF table for [`Self::extract_with_table`]. `None` if the kind has none, the index has
    /// 2^32 rows or more, or the memory is refused.
    fn lf_table(&self, _threads: usize) -> Option<LfTable> {
        None
    }

    /// Like [`Self::extract`], but faster, with the table from this engine's [`Self::lf_table`].
    fn extract_with_table(&self, _: &LfTable, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract(spans, bytes)
    }

    /// The most bytes outside a span that extracting the span may have to decode.
    fn extract_overhead(&self) -> usize;
}

/// One hit range for each pattern, from the patterns' SA intervals.
pub fn hit_ranges_of(rows: Vec<Range<usize>>) -> Vec<HitRange> {
    rows.into_iter().enumerate().map(|(pattern, rows)| HitRange::new(pattern, rows)).collect()
}
