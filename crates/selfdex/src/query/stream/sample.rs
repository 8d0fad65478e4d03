//! Draws a uniform sample of each pattern's hits.

use std::collections::HashMap;
use std::vec;

use fastrand::Rng;
use twox_hash::XxHash3_64;

use super::hits::Hits;
use crate::engine::HitRange;
use crate::error::Result;
use crate::index::Index;
use crate::query::exact::Request;
use crate::query::hit_list::RawHit;
use crate::query::rules::Rules;
use crate::query::seams;
use crate::query::view::SegmentView;
use crate::system::allocate::reserve;

/// Hits are located several times as quickly all together as one by one. So only this share of them is drawn by
/// rank.
const HITS_PER_DRAW: usize = 4;
/// Bounds the memory for the draws that a filter hides.
const MAX_HIDDEN_DRAWS: usize = 1 << 18;

pub struct Sample {
    size: usize,
    seed: u64,
    /// `None` for exact patterns.
    rules: Option<Rules>,
    /// The number of patterns that have been drawn for.
    drawn: usize,
    current: vec::IntoIter<RawHit>,
}

impl Sample {
    pub fn new(size: usize, seed: u64, rules: Option<Rules>) -> Self {
        Self { size, seed, rules, drawn: 0, current: Vec::new().into_iter() }
    }

    /// The next hit, and the number of its pattern.
    pub fn next(
        &mut self,
        Request { index, patterns, limit, .. }: &Request,
    ) -> Result<Option<(usize, RawHit)>> {
        loop {
            if let Some(hit) = self.current.next() {
                return Ok(Some((self.drawn - 1, hit)));
            } else if self.drawn == patterns.len() {
                return Ok(None);
            }
            // A pattern's hits do not depend on the batch that it is in.
            let (pattern, size) = (patterns.get(self.drawn), self.size.min(*limit));
            let random = &mut Rng::with_seed(XxHash3_64::oneshot_with_seed(self.seed, pattern));
            let mut hits = match self.rules {
                Some(rules) => {
                    by_reservoir(Hits::inexact(index, rules, &[pattern])?, size, random)?
                }
                None => match by_rank(index, pattern, size, random)? {
                    Some(hits) => hits,
                    None => by_reservoir(Hits::exact(index, &[pattern])?.sorted(), size, random)?,
                },
            };
            hits.sort_unstable();
            (self.current, self.drawn) = (hits.into_iter(), self.drawn + 1);
        }
    }
}

/// Reads all hits, and lets each replace one of those so far with the right probability.
fn by_reservoir(mut all: Hits, size: usize, random: &mut Rng) -> Result<Vec<RawHit>> {
    let (mut kept, mut seen) = (Vec::new(), 0);
    while let Some((_, hit)) = all.next_raw()? {
        if kept.len() < size {
            reserve(&mut kept, 1)?;
            kept.push(hit);
        } else if let Some(slot) = kept.get_mut(random.usize(..=seen)) {
            *slot = hit;
        }
        seen += 1;
    }
    Ok(kept)
}

/// Locates stored hits in a random order, until there are enough that searches see. `None` if that does not pay.
fn by_rank(
    index: &Index,
    pattern: &[u8],
    size: usize,
    random: &mut Rng,
) -> Result<Option<Vec<RawHit>>> {
    if index.segments.first().engine.has_many_hit_ranges() {
        return Ok(None);
    }
    // The hits that cross a seam have the first ranks. Each range has its segment, and the rank of its first hit.
    let crossing = seams::crossing_hits(index, &[pattern])?;
    let (views, mut ranges, mut total) =
        (Vec::from_iter(SegmentView::all(index)), Vec::new(), crossing.len());
    for (segment, view) in views.iter().enumerate() {
        for range in view.find(&[pattern], usize::MAX)?.into_iter().filter(|it| it.len > 0) {
            ranges.push((segment, total, range));
            total += range.len;
        }
    }
    // A Fisher–Yates shuffle of the ranks, of which only the swapped ones are stored.
    let (mut swapped, mut draws, mut hits) = (HashMap::new(), 0usize, Vec::new());
    while hits.len() < size {
        let end = draws.saturating_add(size - hits.len());
        if end > (total / HITS_PER_DRAW).min(size.saturating_add(MAX_HIDDEN_DRAWS)) {
            return Ok(None);
        }
        let mut wanted = vec![Vec::new(); views.len()];
        for draw in std::mem::replace(&mut draws, end)..end {
            let (other, own) = (random.usize(draw..total), swapped.remove(&draw).unwrap_or(draw));
            let rank =
                if other == draw { own } else { swapped.insert(other, own).unwrap_or(other) };
            match ranges[..ranges.partition_point(|it| it.1 <= rank)].last() {
                Some((segment, first, range)) => {
                    wanted[*segment].push(HitRange::of_len(0, range.first + (rank - first), 1))
                }
                None => hits.push(RawHit::new(crossing[rank].1, pattern.len())),
            }
        }
        for (view, ranges) in views.iter().zip(wanted) {
            let seen = view
                .positions(&ranges, index.threads)?
                .into_iter()
                .filter_map(|it| index.searched_position(it));
            hits.extend(seen.map(|position| RawHit::new(position, pattern.len())));
        }
    }
    Ok(Some(hits))
}
