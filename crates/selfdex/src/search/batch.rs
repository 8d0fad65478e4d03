//! Spreads a batch of patterns over the members and the threads, and puts the hits together.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicUsize;

use super::site::{Site, Tally};
use crate::error::Result;
use crate::index::{Index, Scope};
use crate::parallel;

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
    /// `search` gives the tallies of some patterns in one member.
    pub fn run(
        &self,
        patterns: &[&[u8]],
        search: impl Fn(&Site, &[&[u8]]) -> Result<Vec<Tally>> + Sync,
    ) -> Result<Vec<Tally>> {
        let Self { index, scope, keeps, budget } = *self;
        let members = &index.members.all;
        let per_task = patterns.len().div_ceil(index.threads()).clamp(1, PATTERNS_PER_TASK);
        let shares: Vec<_> = patterns.chunks(per_task).collect();
        let tasks = shares.len() * members.len();
        let inner = index.with_threads((index.threads() / tasks.max(1)).max(1));
        let kept = AtomicUsize::new(0);
        let search = |task: usize| {
            index.stop.go_on()?;
            let (patterns, member) = (shares[task / members.len()], &members[task % members.len()]);
            let site = Site::new(&inner, member, scope, keeps.then_some(&kept), budget);
            search(&site, patterns).map_err(|error| member.named(error))
        };
        let mut all = vec![Tally::default(); patterns.len()];
        for (task, tallies) in
            parallel::map(index.threads(), 0..tasks, search).into_iter().enumerate()
        {
            for (all, own) in all[task / members.len() * per_task..].iter_mut().zip(tallies?) {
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
