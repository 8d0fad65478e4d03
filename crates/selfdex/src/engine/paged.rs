//! An engine over a mapped file whose pages may have to come from the disk.
//!
//! A page fault stops its thread, and all that thread's lanes with it. So while the file is cold, a
//! batch is spread over many threads, which mostly wait, and so keep many reads in flight.

use std::cell::Cell;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use super::{BackwardStepper, Engine, HitRange, LfTable, Query};
use crate::collection::Span;
use crate::error::Result;
use crate::store::Pager;
use crate::system::machine::FreeMemory;
use crate::system::parallel;
use crate::system::short_sort::sort_short;

/// The most threads that wait for the disk: for one batch, and in the whole process.
const READERS_PER_BATCH: usize = 32;
const MAX_READERS: usize = 128;
/// A thread takes about as long to start as one read, so it is given at least this many.
const READS_PER_READER: usize = 32;
/// The first batch of at least this many reads runs a small part first, to see whether it faults.
const READS_FOR_TRIAL: usize = 1 << 12;
/// Single counts are too quick to look at the clock for each.
const COUNTS_PER_LOOK: usize = 16;

static READERS: AtomicUsize = AtomicUsize::new(0);
thread_local!(static COUNTS: Cell<usize> = const { Cell::new(0) });

pub struct PagedEngine {
    inner: Box<dyn Engine>,
    pager: Arc<Pager>,
    /// About how many pages locating one hit reads.
    reads_per_hit: usize,
    has_had_trial: AtomicBool,
}

impl PagedEngine {
    pub fn new(inner: Box<dyn Engine>, pager: Arc<Pager>, sample_rate: usize) -> Self {
        Self { inner, pager, reads_per_hit: sample_rate.min(1 << 20), has_had_trial: false.into() }
    }

    /// Whether a batch of so many reads can go straight to the engine.
    fn is_plain(&self, reads: usize) -> bool {
        let needs_trial = reads >= READS_FOR_TRIAL && !self.has_had_trial.load(Relaxed);
        !self.pager.expect_reads(reads) && !needs_trial || reads < 2 * READS_PER_READER
    }

    /// Calls `run` on parts of `out`, with the index of each part's first element.
    fn in_parts<T: Send>(
        &self,
        mut out: &mut [T],
        reads: usize,
        run: impl Fn(usize, &mut [T]) -> Result<()> + Sync,
    ) -> Result<()> {
        let mut first = 0;
        if !self.pager.expect_reads(reads) && !self.has_had_trial.swap(true, Relaxed) {
            first = (out.len() * (8 * READS_PER_READER) / reads).max(1).min(out.len());
            let trial;
            (trial, out) = out.split_at_mut(first);
            run(0, trial)?;
        }
        if out.is_empty() {
            return Ok(());
        }
        // Under `ulimit -v`, the threads' stacks and arenas could take the addresses that the query needs.
        let has_addresses = || FreeMemory::now().addresses == usize::MAX;
        let wanted = match self.pager.expect_reads(reads) && has_addresses() {
            true => (reads / READS_PER_READER).min(READERS_PER_BATCH),
            false => 1,
        };
        let others = READERS.fetch_add(wanted, Relaxed);
        let readers = wanted.min(MAX_READERS.saturating_sub(others)).max(1);
        let len = out.len().div_ceil(readers);
        let parts = out.chunks_mut(len).enumerate();
        let outcome = parallel::try_each(readers, parts, |(i, part)| run(first + i * len, part));
        READERS.fetch_sub(wanted, Relaxed);
        outcome
    }
}

/// About how many pages the backward search of the patterns reads.
fn reads_of(patterns: &[&[u8]]) -> usize {
    // Most long patterns are absent, and their search ends early.
    patterns.len() * patterns.first().map_or(0, |it| it.len().min(32))
}

/// The parts of `items` that hold the `wanted` elements, if their elements are laid end to end.
/// `cut` gives an item's part at some of its offsets.
fn parts_of<T>(
    items: &[T],
    wanted: Range<usize>,
    len_of: impl Fn(&T) -> usize,
    cut: impl Fn(&T, Range<usize>) -> T,
) -> Vec<T> {
    let (mut parts, mut first) = (Vec::new(), 0);
    for item in items {
        let end = first + len_of(item);
        let own = wanted.start.max(first) - first..wanted.end.clamp(first, end) - first;
        parts.extend((!own.is_empty()).then(|| cut(item, own)));
        first = end;
    }
    parts
}

impl Engine for PagedEngine {
    fn count(&self, pattern: &[u8]) -> Result<usize> {
        if COUNTS.replace(COUNTS.get() + 1).is_multiple_of(COUNTS_PER_LOOK) {
            self.pager.expect_reads(0);
        }
        self.inner.count(pattern)
    }

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        if self.is_plain(reads_of(patterns)) {
            return self.inner.count_many(patterns, counts);
        }
        self.in_parts(counts, reads_of(patterns), |first, counts| {
            self.inner.count_many(&patterns[first..][..counts.len()], counts)
        })
    }

    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>> {
        if patterns.len() == 1 || self.is_plain(reads_of(patterns)) {
            return self.inner.find(patterns, limit);
        }
        let all = Mutex::new(Vec::new());
        self.in_parts(&mut vec![(); patterns.len()], reads_of(patterns), |first, part| {
            let found = self.inner.find(&patterns[first..][..part.len()], limit)?;
            let numbered =
                found.into_iter().map(|it| HitRange { pattern: first + it.pattern, ..it });
            all.lock().unwrap_or_else(PoisonError::into_inner).extend(numbered);
            Ok(())
        })?;
        let mut all = all.into_inner().unwrap_or_else(PoisonError::into_inner);
        sort_short(&mut all, |it| [it.pattern, 0]);
        Ok(all)
    }

    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        let reads = positions.len().saturating_mul(self.reads_per_hit);
        if positions.len() == 1 || self.is_plain(reads) {
            return self.inner.resolve(ranges, positions);
        }
        self.in_parts(positions, reads, |first, positions| {
            let cut = |range: &HitRange, own: Range<usize>| {
                HitRange::of_len(range.pattern, range.first + own.start, own.len())
            };
            let own = parts_of(ranges, first..first + positions.len(), |it| it.len, cut);
            self.inner.resolve(&own, positions)
        })
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        // Each part would decode the overhead again.
        let overhead = self.extract_overhead();
        let reads = bytes.len() + spans.len() * overhead.min(1 << 20) / 2;
        if bytes.len() <= overhead || self.is_plain(reads) {
            return self.inner.extract(spans, bytes);
        }
        self.in_parts(bytes, reads, |first, bytes| {
            let cut = |&Span { document, ref positions }: &Span, own: Range<usize>| Span {
                document,
                positions: positions.start + own.start..positions.start + own.end,
            };
            let own = parts_of(spans, first..first + bytes.len(), |it| it.positions.len(), cut);
            self.inner.extract(&own, bytes)
        })
    }

    fn lf_table(&self, threads: usize) -> Option<LfTable> {
        self.pager.read_ahead_for_good();
        self.inner.lf_table(threads)
    }

    fn lacks(&self, query: Query) -> Option<&'static str> {
        self.inner.lacks(query)
    }

    fn patterns_per_task(&self) -> usize {
        self.inner.patterns_per_task()
    }

    fn has_many_hit_ranges(&self) -> bool {
        self.inner.has_many_hit_ranges()
    }

    fn find_each(
        &self,
        pattern: &[u8],
        take: &mut dyn FnMut(HitRange) -> Result<bool>,
    ) -> Result<()> {
        self.inner.find_each(pattern, take)
    }

    fn stepper(&self) -> Option<&dyn BackwardStepper> {
        self.pager.expect_reads(0);
        self.inner.stepper()
    }

    fn has_lf_table(&self) -> bool {
        self.inner.has_lf_table()
    }

    fn extract_with_table(&self, table: &LfTable, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.inner.extract_with_table(table, spans, bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.inner.extract_overhead()
    }
}
