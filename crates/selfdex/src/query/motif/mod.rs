//! Searches for a *motif*: a pattern with edits, IUPAC codes or a PAM, or in circular documents.
//!
//! 1. *Filter*: each segment, and an index of the text around the [`joints`], gives candidates. Between them
//!    they cover every start of a match.
//! 2. *Verify*: the text at those starts is extracted, and compared with the pattern.
//!
//! Verifying sees documents as callers do, so it alone defines what a hit is. Where the candidates cost more
//! than the whole text, every start is verified.

mod alignment;
mod band;
mod filter;
mod joints;
mod minima;
mod strand;
mod verify;
mod window;

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

pub use self::alignment::{Operation, align};
use self::filter::{Filter, Filtered};
use self::joints::Joints;
use self::strand::MotifStrand;
use self::verify::{Comparer, PatternState};
use self::window::Molecule;
use super::batch::BatchRunner;
use super::context::{StepBudget, require_text, steps_in_all_segments};
use super::rules::Rules;
use super::tally::{Abort, Tally};
use super::view::SegmentView;
use crate::error::Result;
use crate::index::Segment;
use crate::system::allocate::reserve;
use crate::system::parallel;

const PATTERNS_PER_TASK: usize = 64;
/// The candidates of several strands are located together, up to about this many.
const PLACES_PER_WAVE: usize = 1 << 13;

/// The search for some patterns, on one thread.
#[derive(Clone, Copy)]
struct MotifSearch<'a> {
    runner: BatchRunner<'a>,
    rules: &'a Rules,
    joints: Option<&'a Joints>,
    /// Whether the joints were left out, so that the filter would miss matches.
    must_scan: bool,
    kept: &'a AtomicUsize,
    /// Whether the filter's candidates are exactly the hits, of which only the number is wanted.
    counts_candidates: bool,
}

/// A segment, with what the filter has found there for each strand.
struct Source<'a> {
    view: SegmentView<'a>,
    segment: &'a Segment,
    /// Set if the segment holds the excerpts of these joints.
    joints: Option<&'a Joints>,
    filtered: Vec<Filtered>,
}

/// The tally of each pattern, in the index as callers see it.
pub fn search(runner: BatchRunner, rules: &Rules, patterns: &[&[u8]]) -> Result<Vec<Tally>, Abort> {
    let index = runner.index;
    let counts_candidates = !runner.keeps_hits
        && rules.mismatches == 0
        && rules.edits.is_none()
        && !rules.is_circular
        && index.is_as_stored()
        && SegmentView::all(index).all(|it| it.stepper().is_some());
    if !counts_candidates {
        require_text(index)?;
    }
    let Some(longest) = patterns.iter().map(|it| it.len()).max() else { return Ok(Vec::new()) };
    let radius = longest
        + rules.edits.unwrap_or(0).min(longest)
        + rules.pam.map_or(0, |it| it.codes().len());
    let steps = steps_in_all_segments(runner.budget, index);
    let must_scan = rules.is_circular && Joints::are_too_large(index, radius, steps);
    let joints = if must_scan { None } else { Joints::new(index, rules.is_circular, radius)? };

    let (per_task, task_index) = runner.share_threads(patterns.len(), PATTERNS_PER_TASK, 1);
    let runner = BatchRunner { index: &task_index, ..runner };
    let (joints, kept) = (joints.as_ref(), &AtomicUsize::new(0));
    let search = MotifSearch { runner, rules, joints, must_scan, kept, counts_candidates };
    let mut all = Vec::new();
    for tallies in parallel::map(index.threads, patterns.chunks(per_task), |it| search.run(it)) {
        all.extend(tallies?);
    }
    Ok(all)
}

impl<'a> MotifSearch<'a> {
    fn run(&self, patterns: &[&[u8]]) -> Result<Vec<Tally>, Abort> {
        let BatchRunner { index, scope, keeps_hits, budget, .. } = self.runner;
        index.stop.check_stop()?;
        let mut strands = Vec::new();
        for pattern in patterns {
            for is_reverse in [false].into_iter().chain(self.rules.both_strands.then_some(true)) {
                strands.push(MotifStrand::new(index, self.rules, pattern, is_reverse)?);
            }
        }
        let steps = steps_in_all_segments(budget, index);
        let state = |pattern| PatternState {
            budget: StepBudget::new(steps, pattern, &index.stop),
            tally: Tally::default(),
        };
        let states = patterns.iter().copied().map(state).collect();
        let mut comparer =
            Comparer::new(index, scope, keeps_hits.then_some(self.kept), &strands, states);

        let cost_of_scan =
            |strand: &MotifStrand| index.searched_bytes().saturating_mul(strand.cost_of_start());
        let scan_limit =
            |strand| if self.rules.avoids_scans() { usize::MAX } else { cost_of_scan(strand) };
        let has_text = require_text(index).is_ok();
        let allowance = |it| if has_text { (scan_limit(it) / 2).min(steps / 4) } else { steps / 2 };
        let sources = self.filter(&strands, strands.iter().map(allowance).collect())?;

        let (mut scanned, mut wave, mut wave_places) = (Vec::new(), Vec::new(), 0);
        for (number, strand) in strands.iter().enumerate() {
            let PatternState { budget, tally } = comparer.pattern_of(number);
            let sum = |of: &dyn Fn(&Source, &Filtered) -> usize| {
                sources.iter().map(|it| of(it, &it.filtered[number])).fold(0, usize::saturating_add)
            };
            budget.spend(sum(&|_, it| it.steps))?;
            let places = sum(&|_, it| it.places());
            let has_failed = self.must_scan || sum(&|_, it| it.has_failed.into()) > 0;
            let check = sum(&|source, it| it.places().saturating_mul(source.cost_of_check(strand)));
            if self.counts_candidates && !has_failed {
                tally.count = tally.count.saturating_add(places);
            } else if has_failed || check > scan_limit(strand) {
                if !has_text || scope.limit == usize::MAX && budget.remaining < cost_of_scan(strand)
                {
                    return Err(budget.refusal().into());
                }
                scanned.push(number);
            } else {
                budget.spend(check)?;
                wave.push(number);
                wave_places += places;
                if wave_places >= PLACES_PER_WAVE {
                    self.verify(&sources, &strands, &std::mem::take(&mut wave), &mut comparer)?;
                    wave_places = 0;
                }
            }
        }
        self.verify(&sources, &strands, &wave, &mut comparer)?;
        comparer.scan(scanned, self.rules.is_circular)?;
        comparer.finish()
    }

    fn filter(
        &self,
        strands: &[MotifStrand],
        mut allowances: Vec<usize>,
    ) -> Result<Vec<Source<'a>>> {
        let indexes = [(self.runner.index, None)]
            .into_iter()
            .chain(self.joints.map(|it| (&it.excerpts, Some(it))));
        let mut sources = Vec::new();
        for (index, joints) in indexes {
            for segment in &index.segments.all {
                let (view, text_len) =
                    (SegmentView::new(index, segment), segment.documents.text_len());
                let filter = Filter {
                    view,
                    stop: &index.stop,
                    text_len,
                    goes_to_the_end: self.counts_candidates,
                };
                let filtered = filter.run(strands, &allowances)?;
                allowances
                    .iter_mut()
                    .zip(&filtered)
                    .for_each(|(left, it)| *left = left.saturating_sub(it.steps));
                sources.push(Source { view, segment, joints, filtered });
            }
        }
        Ok(sources)
    }

    /// Locates the candidates of the strands with these numbers, and compares each start that they cover.
    fn verify(
        &self,
        sources: &[Source],
        strands: &[MotifStrand],
        numbers: &[usize],
        comparer: &mut Comparer,
    ) -> Result<(), Abort> {
        let (index, is_circular) = (self.runner.index, self.rules.is_circular);
        let mut starts: Vec<(usize, Range<usize>)> = Vec::new();
        for source in sources {
            let candidates = || {
                numbers.iter().flat_map(|&number| {
                    source.filtered[number].candidates.iter().map(move |it| (number, it))
                })
            };
            let positions = source
                .view
                .positions(&Vec::from_iter(candidates().map(|it| it.1.hits)), index.threads)?;
            let owners = candidates().flat_map(|it| std::iter::repeat_n(it, it.1.hits.len));
            for (position, (number, candidates)) in positions.into_iter().zip(owners) {
                let (molecule, offset) = if let Some(joints) = source.joints {
                    joints.origin_of(position)
                } else if let Some(position) = index.searched_position(position) {
                    let molecule = Molecule::containing(index, position, is_circular)?;
                    (molecule.clone(), molecule.offset_of(position))
                } else {
                    continue;
                };
                let start = offset - candidates.lead + strands[number].pattern.start as isize;
                let slack = candidates.slack as isize;
                for span in molecule.spans(start - slack..start + slack + 1) {
                    reserve(&mut starts, 1)?;
                    starts.push((number, span.positions));
                }
            }
        }
        starts.sort_unstable_by_key(|(number, starts)| (*number, starts.start));
        let mut starts = starts.into_iter().peekable();
        while let Some((number, mut joined)) = starts.next() {
            let molecule = Molecule::containing(index, joined.start, is_circular)?;
            // Starts whose texts overlap are extracted as one.
            let reach =
                |end: usize| molecule.whole.positions.end.min(end + strands[number].letters.len());
            while let Some((_, next)) =
                starts.next_if(|it| it.0 == number && it.1.start < reach(joined.end))
            {
                joined.end = joined.end.max(next.end);
            }
            comparer.compare(number, &molecule, joined)?;
        }
        Ok(())
    }
}

impl Source<'_> {
    /// The steps to locate one candidate, and extract the text there.
    fn cost_of_check(&self, strand: &MotifStrand) -> usize {
        let Self { segment, .. } = self;
        let bytes = strand.letters.len() + 2 * strand.max_gaps();
        32 + segment.cost_of_locating() + segment.extract_walk() + segment.cost_of_reading(bytes)
    }
}
