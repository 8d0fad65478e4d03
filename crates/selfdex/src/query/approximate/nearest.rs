//! Under a limit, the hits of least distance.
//!
//! A search that stops at the limit keeps any hits. So each pattern is searched for with more and more
//! mismatches, until it reaches the limit: all hits of the round before are then among the nearest.

use crate::error::{Result, reserve};
use crate::query::batch;
use crate::query::context::Tally;
use crate::query::exact::Found;

/// Up to here each distance has a round. Beyond it the distance doubles, and then is bisected.
const SMALL_DISTANCE: usize = 4;

#[derive(Default)]
struct Progress {
    /// All the hits whose distance is below `settled`. They are fewer than the limit.
    near: Vec<Found>,
    settled: usize,
    /// The last round that reached the limit: its greatest distance, and its hits.
    full: Option<(usize, Vec<Found>)>,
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

    fn record(&mut self, mismatches: usize, hits: Vec<Found>, limit: usize) {
        if hits.len() < limit {
            (self.near, self.settled) = (hits, mismatches + 1);
        } else {
            let farthest = hits.iter().map(|it| it.distance as usize).max().unwrap_or(0);
            self.full = Some((farthest, hits));
        }
    }

    fn into_hits(self, limit: usize) -> Result<Vec<Found>> {
        let Self { mut near, settled, full } = self;
        if let Some((_, full)) = full {
            let missing = limit - near.len();
            reserve(&mut near, missing)?;
            near.extend(
                full.into_iter().filter(|it| it.distance as usize >= settled).take(missing),
            );
            near.sort_unstable();
        }
        Ok(near)
    }
}

/// Each pattern's `limit` nearest hits, in the order of the text. `search` gives any `limit` hits of each
/// pattern, with up to so many mismatches.
pub fn find(
    patterns: &[&[u8]],
    most: usize,
    limit: usize,
    search: impl Fn(usize, &[&[u8]]) -> Result<Vec<Tally>>,
) -> Result<Vec<Vec<Found>>> {
    let mut all: Vec<_> = patterns.iter().map(|_| Progress::default()).collect();
    loop {
        let next_round =
            |(progress, pattern): (&Progress, &&[u8])| progress.next_round(most.min(pattern.len()));
        let rounds: Vec<_> = all.iter().zip(patterns).map(next_round).collect();
        if rounds.iter().all(Option::is_none) {
            return all.into_iter().map(|it| it.into_hits(limit)).collect();
        }
        let tallies = batch::by_groups(patterns, |at| rounds[at], &search)?;
        for ((progress, round), tally) in all.iter_mut().zip(rounds).zip(tallies) {
            if let Some(mismatches) = round {
                progress.record(mismatches, tally.found, limit);
            }
        }
    }
}

/// Keeps the nearer strand at each position, and then the nearest `limit` positions.
pub fn one_strand_each(hits: &mut Vec<Found>, limit: usize) {
    hits.sort_unstable_by_key(|it| (it.position, it.distance));
    hits.dedup_by_key(|it| it.position);
    if hits.len() > limit {
        hits.select_nth_unstable_by_key(limit, |it| (it.distance, it.position));
        hits.truncate(limit);
        hits.sort_unstable();
    }
}
