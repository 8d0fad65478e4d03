//! Spreads a batch of patterns over the segments and the threads, and puts the hits together.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicUsize;

use crate::error::Result;
use crate::index::Index;
use crate::query::context::{SearchContext, Tally};
use crate::query::exact::Scope;
use crate::system::parallel;

/// The patterns that one thread takes at a time. Those with mismatches wait for memory together.
const PATTERNS_PER_TASK: usize = 512;

#[derive(Clone, Copy)]
pub struct Batch<'a> {
    pub index: &'a Index,
    pub scope: Scope,
    /// Whether hits are kept, and not only counted.
    pub keeps: bool,
    pub budget: Option<usize>,
}

impl Batch<'_> {
    /// `search` gives the tallies of some patterns in one segment.
    pub fn run(
        &self,
        patterns: &[&[u8]],
        search: impl Fn(&SearchContext, &[&[u8]]) -> Result<Vec<Tally>> + Sync,
    ) -> Result<Vec<Tally>> {
        let Self { index, scope, keeps, budget } = *self;
        let segments = &index.segments.all;
        let per_task = patterns.len().div_ceil(index.threads()).clamp(1, PATTERNS_PER_TASK);
        let shares: Vec<_> = patterns.chunks(per_task).collect();
        let tasks = shares.len() * segments.len();
        let inner = index.with_threads((index.threads() / tasks.max(1)).max(1));
        let kept = AtomicUsize::new(0);
        let search = |task: usize| {
            index.stop.go_on()?;
            let (patterns, segment) =
                (shares[task / segments.len()], &segments[task % segments.len()]);
            let context =
                SearchContext::new(&inner, segment, scope, keeps.then_some(&kept), budget);
            search(&context, patterns).map_err(|error| segment.named(error))
        };
        let mut all = vec![Tally::default(); patterns.len()];
        for (task, tallies) in
            parallel::map(index.threads(), 0..tasks, search).into_iter().enumerate()
        {
            for (all, own) in all[task / segments.len() * per_task..].iter_mut().zip(tallies?) {
                all.add(own, scope)?;
            }
        }
        Ok(all)
    }
}

/// Searches together for the patterns whose numbers have the same key. A pattern without a key gets an
/// empty tally.
pub fn by_groups<K: Ord>(
    patterns: &[&[u8]],
    key: impl Fn(usize) -> Option<K>,
    search: impl Fn(K, &[&[u8]]) -> Result<Vec<Tally>>,
) -> Result<Vec<Tally>> {
    let mut groups = BTreeMap::<K, Vec<usize>>::new();
    for number in 0..patterns.len() {
        if let Some(key) = key(number) {
            groups.entry(key).or_default().push(number);
        }
    }
    let mut all = vec![Tally::default(); patterns.len()];
    for (key, numbers) in groups {
        let own: Vec<_> = numbers.iter().map(|&it| patterns[it]).collect();
        numbers.into_iter().zip(search(key, &own)?).for_each(|(number, tally)| all[number] = tally);
    }
    Ok(all)
}
