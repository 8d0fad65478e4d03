//! Spreads an inexact search for many patterns over the segments and the threads.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use super::combine;
use super::context::SearchContext;
use super::tally::{Abort, Scope, Tally};
use crate::error::Result;
use crate::index::Index;
use crate::system::parallel;

/// The most patterns in one task. An approximate search overlaps the memory waits of all patterns
/// in its task.
const PATTERNS_PER_TASK: usize = 512;

/// What all tasks of one batch have in common.
#[derive(Clone, Copy)]
pub struct BatchRunner<'a> {
    pub index: &'a Index,
    pub scope: Scope,
    /// Whether hits are kept, and not only counted.
    pub keeps_hits: bool,
    /// The steps for each pattern in each segment; `None` for the default.
    pub budget: Option<usize>,
    /// As [`SearchContext::seam_cores`].
    pub seam_cores: &'a [Range<usize>],
}

impl<'a> BatchRunner<'a> {
    pub fn new(index: &'a Index, scope: Scope, keeps_hits: bool, budget: Option<usize>) -> Self {
        Self { index, scope, keeps_hits, budget, seam_cores: &[] }
    }

    /// The patterns for each task, at most `most`, and the handle with which a task searches. A chunk of
    /// patterns makes `tasks_per_chunk` tasks. If there are fewer tasks than threads, they share the spare ones.
    pub fn share_threads(
        &self,
        patterns: usize,
        most: usize,
        tasks_per_chunk: usize,
    ) -> (usize, Index) {
        let threads = self.index.threads;
        let per_task = patterns.div_ceil(threads).clamp(1, most);
        let tasks = patterns.div_ceil(per_task) * tasks_per_chunk;
        (per_task, self.index.with_threads((threads / tasks.max(1)).max(1)))
    }

    /// Each pattern's tally over all segments, with stored positions. `search` returns the tallies of some patterns in one
    /// segment.
    pub fn run(
        &self,
        patterns: &[&[u8]],
        search: impl Fn(&SearchContext, &[&[u8]]) -> Result<Vec<Tally>, Abort> + Sync,
    ) -> Result<Vec<Tally>, Abort> {
        let Self { index, scope, keeps_hits, budget, seam_cores } = *self;
        let segments = &index.segments.all;
        let (per_task, task_index) =
            self.share_threads(patterns.len(), PATTERNS_PER_TASK, segments.len());
        let chunks: Vec<_> = patterns.chunks(per_task).collect();
        let tasks = chunks.len() * segments.len();
        let kept = AtomicUsize::new(0);
        let search = |task: usize| {
            index.stop.check_stop()?;
            let (patterns, segment) =
                (chunks[task / segments.len()], &segments[task % segments.len()]);
            let mut context = SearchContext::new(
                &task_index,
                segment,
                scope,
                keeps_hits.then_some(&kept),
                budget,
            );
            context.seam_cores = seam_cores;
            search(&context, patterns).map_err(|abort| match abort {
                Abort::Failed(error) => Abort::Failed(segment.named(error)),
                other => other,
            })
        };
        let mut all = vec![Tally::default(); patterns.len()];
        for (task, tallies) in
            parallel::map(index.threads, 0..tasks, search).into_iter().enumerate()
        {
            for (total, tally) in all[task / segments.len() * per_task..].iter_mut().zip(tallies?) {
                combine::append_tally(total, tally, scope)?;
            }
        }
        Ok(all)
    }
}

/// Groups the patterns by `key`, which gets a pattern's number, and calls `search` once for each
/// group. Returns the tallies in the order of the patterns; a pattern without a key gets an empty
/// one.
pub fn by_groups<K: Ord>(
    patterns: &[&[u8]],
    key: impl Fn(usize) -> Option<K>,
    search: impl Fn(K, &[&[u8]]) -> Result<Vec<Tally>, Abort>,
) -> Result<Vec<Tally>, Abort> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    for number in 0..patterns.len() {
        if let Some(key) = key(number) {
            groups.entry(key).or_default().push(number);
        }
    }
    let mut all = vec![Tally::default(); patterns.len()];
    for (key, numbers) in groups {
        let group: Vec<_> = numbers.iter().map(|&it| patterns[it]).collect();
        numbers
            .into_iter()
            .zip(search(key, &group)?)
            .for_each(|(number, tally)| all[number] = tally);
    }
    Ok(all)
}
