//! Runs an inexact search for a batch of patterns, with the algorithm that its [`Rules`] call for.

use super::approximate::{self, Tolerance, nearest};
use super::batch::{self, BatchRunner};
use super::context::SearchContext;
use super::rules::Rules;
use super::tally::{Abort, RawHit, Scope, Tally};
use super::{anchored, regex};
use crate::error::Result;
use crate::index::Index;

/// The number of hits of each pattern.
pub fn count(index: &Index, rules: &Rules, patterns: &[&[u8]]) -> Result<Vec<u64>> {
    let runner = BatchRunner { index, scope: Scope::ALL, keeps_hits: false, budget: rules.budget };
    let tallies = tally(runner, rules, patterns).map_err(Abort::into_error)?;
    Ok(tallies.iter().map(|it| it.count as u64).collect())
}

/// The hits of each pattern, in the order of the text.
pub fn locate(
    index: &Index,
    rules: &Rules,
    patterns: &[&[u8]],
    scope: Scope,
) -> Result<Vec<Vec<RawHit>>, Abort> {
    // A line shows a position once, whether one strand matches there or both.
    let merges_strands = scope.within_lines && rules.both_strands;
    let limit = scope.limit.saturating_mul(1 + usize::from(merges_strands));
    let runner = BatchRunner {
        index,
        scope: Scope { limit, ..scope },
        keeps_hits: true,
        budget: rules.budget,
    };
    let mut all = if rules.mismatches > 0 && limit < usize::MAX {
        nearest::find(patterns, rules.mismatches, limit, |mismatches, patterns| {
            tally_approximate(runner, &Rules { mismatches, ..*rules }, patterns)
        })?
    } else {
        tally(runner, rules, patterns)?.into_iter().map(|it| it.hits).collect()
    };
    if merges_strands {
        all.iter_mut().for_each(|hits| nearest::merge_strands(hits, scope.limit));
    }
    Ok(all)
}

fn tally(runner: BatchRunner, rules: &Rules, patterns: &[&[u8]]) -> Result<Vec<Tally>, Abort> {
    let one_by_one = |search: fn(&SearchContext, &Rules, &[u8]) -> Result<Tally, Abort>| {
        runner.run(patterns, |context, patterns| {
            patterns.iter().map(|pattern| search(context, rules, pattern)).collect()
        })
    };
    if rules.is_regex || rules.folds_case(runner.index) {
        one_by_one(regex::search)
    } else if rules.is_approximate() {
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
    let search = |index: &Index, patterns: &[&[u8]]| {
        BatchRunner { index, ..runner }
            .run(patterns, |context, patterns| approximate::search(context, tolerance, patterns))
    };
    let is_plain_text = rules.is_rna.is_none() && !index.holds_nucleotides();
    let Some(pairing) = pairing.filter(|_| is_plain_text) else { return search(index, patterns) };
    // In DNA that was indexed as plain text, a pattern with U would match by its reverse complement
    // alone. Such patterns are searched for with T and U as one letter.
    let as_nucleotides = index.with_composition(index.composition().taken_as_nucleotides());
    batch::by_groups(
        patterns,
        |number| Some(pairing.is_contradicted_by(patterns[number])),
        |is_contradicted, group| {
            search(if is_contradicted { &as_nucleotides } else { index }, group)
        },
    )
}
