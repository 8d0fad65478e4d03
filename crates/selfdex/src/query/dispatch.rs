//! Runs an inexact search for a batch of patterns, with the algorithm that its [`Rules`] call for.

use std::sync::Arc;

use super::approximate::{self, Tolerance, nearest};
use super::batch::{self, BatchRunner};
use super::context::SearchContext;
use super::hit_list::HitList;
use super::rules::Rules;
use super::seams::SeamArea;
use super::tally::{Abort, RawHit, Scope, Tally};
use super::{anchored, combine, motif, regex};
use crate::error::Result;
use crate::index::{Index, SeamWindows, Segments};

/// The number of hits of each pattern.
pub fn count(index: &Index, rules: &Rules, patterns: &[&[u8]]) -> Result<Vec<u64>> {
    let runner = BatchRunner::new(index, Scope::ALL, false, rules.budget);
    let tallies = tally(runner, rules, patterns).map_err(Abort::into_error)?;
    Ok(tallies.iter().map(|it| it.count as u64).collect())
}

/// The hits of each pattern, in the order of the text.
pub fn locate(
    index: &Index,
    rules: &Rules,
    patterns: &[&[u8]],
    scope: Scope,
) -> Result<Vec<HitList>, Abort> {
    // A line shows a position once, whether one strand matches there or both.
    let merges_strands = scope.within_lines && rules.both_strands;
    let limit = scope.limit.saturating_mul(1 + usize::from(merges_strands));
    let runner = BatchRunner::new(index, Scope { limit, ..scope }, true, rules.budget);
    let mut all = if rules.max_distance() > 0 && limit < usize::MAX && !rules.best {
        nearest::find(patterns, rules.max_distance(), limit, |distance, patterns| {
            tally(runner, &rules.with_max_distance(distance), patterns)
        })?
    } else {
        tally(runner, rules, patterns)?.into_iter().map(|it| it.hits).collect()
    };
    if merges_strands {
        all.iter_mut().for_each(|hits| nearest::merge_strands(hits, scope.limit));
    }
    Ok(all)
}

/// Each pattern's tally in the index as callers see it: without removed documents, and across seams.
fn tally(runner: BatchRunner, rules: &Rules, patterns: &[&[u8]]) -> Result<Vec<Tally>, Abort> {
    let BatchRunner { index, scope, keeps_hits, .. } = runner;
    if rules.best {
        return nearest::best(patterns, rules.max_distance(), |distance, patterns| {
            tally(runner, &Rules { best: false, ..rules.with_max_distance(distance) }, patterns)
        });
    }
    if rules.is_motif() {
        return by_spelling(index, rules, patterns, &|index, patterns| {
            motif::search(BatchRunner { index, ..runner }, rules, patterns)
        });
    }
    let Some(extents) = index.extents() else { return tally_stored(runner, rules, patterns) };
    let area = seam_area(runner, rules, patterns)?;
    // The hits that start in the cores, according to one of the indexes of the seams' windows.
    let in_cores = |windows: fn(&SeamWindows) -> &Arc<Segments>| -> Result<Vec<HitList>, Abort> {
        let Some(area) = &area else { return Ok(vec![HitList::default(); patterns.len()]) };
        let windows = index.with_segments(windows(&area.windows).clone());
        let scope =
            Scope { limit: usize::MAX, max_kept: usize::MAX, cost_per_line_hit: None, ..scope };
        let tallies =
            tally_stored(BatchRunner::new(&windows, scope, true, rules.budget), rules, patterns)?;
        let moved =
            |hit: RawHit| Some(RawHit { position: area.position_of(index, hit.position)?, ..hit });
        let in_cores = |it: Tally| Ok(HitList::collect(it.hits.iter().filter_map(moved))?);
        tallies.into_iter().map(in_cores).collect()
    };

    let mut tallies;
    if keeps_hits || index.is_filtered() {
        let seam_cores = area.as_ref().map_or(&[][..], |it| &it.cores);
        tallies = tally_stored(BatchRunner { seam_cores, ..runner }, rules, patterns)?;
    } else {
        let count_in =
            |index: &Index| tally_stored(BatchRunner { index, ..runner }, rules, patterns);
        let mut surplus: Vec<_> = in_cores(|it| &it.cut)?.iter().map(HitList::len).collect();
        if let Some(removals) = index.removals() {
            surplus.iter_mut().zip(count_in(&removals)?).for_each(|(all, it)| *all += it.count);
        }
        tallies = count_in(&index.as_stored())?;
        for (tally, surplus) in tallies.iter_mut().zip(surplus) {
            tally.count = combine::subtract(index, tally.count as u64, surplus as u64)? as usize;
        }
    }
    for (Tally { count, hits }, at_seams) in tallies.iter_mut().zip(in_cores(|it| &it.joined)?) {
        *count += at_seams.len();
        if keeps_hits {
            let moved = |hit: RawHit| RawHit {
                position: extents.position_of(hit.position).unwrap_or_default(),
                ..hit
            };
            *hits =
                HitList::collect(hits.iter().map(moved).chain(at_seams.iter()).take(scope.limit))?;
            combine::sort_hits(hits, scope);
        }
    }
    Ok(tallies)
}

/// The windows around the index's seams that are wide enough for all the patterns.
fn seam_area(runner: BatchRunner, rules: &Rules, patterns: &[&[u8]]) -> Result<Option<SeamArea>> {
    let index = runner.index;
    if index.seams().is_empty() || !rules.needs_regex(index) {
        let longest = patterns.iter().map(|it| it.len()).max().unwrap_or(0);
        return SeamArea::new(index, &|text| text.len() >= longest);
    }
    let reaches =
        patterns.iter().map(|it| regex::Reach::of_pattern(index, runner.scope, rules, it));
    let reaches = reaches.collect::<Result<Vec<_>>>()?;
    SeamArea::new(index, &|text| reaches.iter().all(|it| it.is_blocked_by(text)))
}

fn tally_stored(
    runner: BatchRunner,
    rules: &Rules,
    patterns: &[&[u8]],
) -> Result<Vec<Tally>, Abort> {
    let one_by_one = |search: fn(&SearchContext, &Rules, &[u8]) -> Result<Tally, Abort>| {
        runner.run(patterns, |context, patterns| {
            patterns.iter().map(|pattern| search(context, rules, pattern)).collect()
        })
    };
    if rules.needs_regex(runner.index) {
        one_by_one(regex::search)
    } else if !rules.is_anchored() {
        tally_approximate(runner, rules, patterns)
    } else {
        one_by_one(anchored::search)
    }
}

fn tally_approximate(
    runner: BatchRunner,
    rules: &Rules,
    patterns: &[&[u8]],
) -> Result<Vec<Tally>, Abort> {
    let index = runner.index;
    let pairing = rules.both_strands.then(|| index.composition().pairing(rules.is_rna));
    let tolerance = Tolerance { mismatches: rules.mismatches, pairing };
    by_spelling(index, rules, patterns, &|index, patterns| {
        BatchRunner { index, ..runner }
            .run(patterns, |context, patterns| approximate::search(context, tolerance, patterns))
    })
}

type SearchIn<'a> = &'a dyn Fn(&Index, &[&[u8]]) -> Result<Vec<Tally>, Abort>;

/// Searches for each pattern in a handle that treats T and U as [`Rules::merges_t_and_u`] says.
fn by_spelling(
    index: &Index,
    rules: &Rules,
    patterns: &[&[u8]],
    search: SearchIn,
) -> Result<Vec<Tally>, Abort> {
    batch::by_groups(
        patterns,
        |number| Some(rules.merges_t_and_u(index, patterns[number])),
        |merges, group| {
            if merges { search(&index.as_nucleotides(), group) } else { search(index, group) }
        },
    )
}
