//! Finds the hits of least distance: all of them, or as many as a limit allows.
//!
//! A search that stops at the limit keeps arbitrary hits. So each pattern is searched for in
//! rounds, with more and more mismatches, until a round reaches the limit. All hits of the round
//! before are then among the nearest, and the last round supplies the rest.

use crate::error::Result;
use crate::query::batch;
use crate::query::hit_list::{HitList, nearest_first};
use crate::query::tally::{Abort, Tally};

/// Each distance up to this has its own round. Beyond it the distance doubles, and then is
/// bisected.
const SMALL_DISTANCE: usize = 4;

/// What the rounds so far have shown about one pattern.
#[derive(Default)]
struct Progress {
    /// All hits whose distance is below `settled`. There are fewer of them than the limit.
    near: HitList,
    settled: usize,
    /// The last round that reached the limit: its greatest distance, and its hits.
    full: Option<(usize, HitList)>,
}

impl Progress {
    /// The mismatches of the next round, if one is needed.
    fn next_round(&self, most: usize) -> Option<usize> {
        match self.full {
            Some((farthest, _)) => {
                (self.settled < farthest).then(|| self.settled.midpoint(farthest - 1))
            }
            None if self.settled > most => None,
            None if self.settled <= SMALL_DISTANCE => Some(self.settled),
            None => Some(most.min(2 * self.settled)),
        }
    }

    fn record(&mut self, mismatches: usize, hits: HitList, limit: usize) {
        if hits.len() < limit {
            (self.near, self.settled) = (hits, mismatches + 1);
        } else {
            let farthest = hits.iter().map(|it| it.distance as usize).max().unwrap_or(0);
            self.full = Some((farthest, hits));
        }
    }

    fn into_hits(self, limit: usize) -> Result<HitList> {
        let Self { mut near, settled, full } = self;
        if let Some((_, full)) = full {
            let missing = limit - near.len();
            near.extend(full.iter().filter(|it| it.distance as usize >= settled).take(missing))?;
            near.sort();
        }
        Ok(near)
    }
}

/// Each pattern's `limit` nearest hits with at most `most` mismatches, in the order of the text.
/// `search` takes a number of mismatches, and returns any `limit` hits of each pattern within that
/// distance.
pub fn find(
    patterns: &[&[u8]],
    most: usize,
    limit: usize,
    search: impl Fn(usize, &[&[u8]]) -> Result<Vec<Tally>, Abort>,
) -> Result<Vec<HitList>, Abort> {
    let mut all: Vec<_> = patterns.iter().map(|_| Progress::default()).collect();
    loop {
        let next_round =
            |(progress, pattern): (&Progress, &&[u8])| progress.next_round(most.min(pattern.len()));
        let rounds: Vec<_> = all.iter().zip(patterns).map(next_round).collect();
        if rounds.iter().all(Option::is_none) {
            return all.into_iter().map(|it| Ok(it.into_hits(limit)?)).collect();
        }
        let tallies = batch::by_groups(patterns, |at| rounds[at], &search)?;
        for ((progress, round), tally) in all.iter_mut().zip(rounds).zip(tallies) {
            if let Some(mismatches) = round {
                progress.record(mismatches, tally.hits, limit);
            }
        }
    }
}

/// Each pattern's tally at the least distance at which it has hits, up to `most`. `search` takes a distance.
pub fn best(
    patterns: &[&[u8]],
    most: usize,
    search: impl Fn(usize, &[&[u8]]) -> Result<Vec<Tally>, Abort>,
) -> Result<Vec<Tally>, Abort> {
    let (mut all, mut pending) =
        (vec![Tally::default(); patterns.len()], Vec::from_iter(0..patterns.len()));
    for distance in 0..=most {
        let group: Vec<_> = pending.iter().map(|&it| patterns[it]).collect();
        pending
            .iter()
            .zip(search(distance, &group)?)
            .for_each(|(&number, tally)| all[number] = tally);
        pending.retain(|&it| all[it].count == 0 && distance < patterns[it].len());
        if pending.is_empty() {
            break;
        }
    }
    Ok(all)
}

/// Keeps the nearer strand at each position, and then the nearest `limit` positions.
pub fn merge_strands(hits: &mut HitList, limit: usize) {
    hits.sort_by_key(|it| [it.position, it.distance as usize]);
    hits.dedup(|kept, later| kept.position == later.position);
    if hits.len() > limit {
        hits.sort_by_key(nearest_first);
        hits.truncate(limit);
        hits.sort();
    }
}
