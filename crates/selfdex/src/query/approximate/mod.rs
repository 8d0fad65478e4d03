//! Approximate search: all hits within Hamming distance K of a pattern, on one strand or both.
//!
//! A pattern is divided into K + 1 parts, so by the pigeonhole principle every hit matches some
//! part exactly. The last such part is the hit's *class*; searching class by class finds no hit
//! twice. For each class:
//!
//! 1. *Seed*: search for its part exactly.
//! 2. *Extend*: backtrack leftward to the pattern's start, saving one mismatch for each later part.
//! 3. *Verify*: locate the candidates, and compare the rest of the pattern with the text.
//!
//! Where verifying would be costly, the class is backtracked for again from the pattern's end,
//! which leaves nothing to verify. Where the candidates cost more than the whole text, the text is
//! scanned instead.

mod backtrack;
pub mod nearest;
mod pigeonhole;
pub mod strands;

use self::backtrack::Backtracker;
use self::pigeonhole::{COMPARED_PER_STEP, CandidateInterval, HitClass, Strand};
use crate::collection::Span;
use crate::engine::HitRange;
use crate::error::Result;
use crate::index::Pairing;
use crate::query::context::{STEPS_PER_KEPT_HIT, SearchContext, StepBudget, require_text};
use crate::query::pattern::normalize;
use crate::query::tally::{Abort, Tally};

/// A class that takes fewer steps than this to verify is not worth a second backtracking search.
const CHEAP_VERIFICATION_STEPS: usize = 1000;
/// The bounds of a *wave*: the candidates that are located and extracted together.
const HITS_PER_WAVE: usize = 1 << 13;
const BYTES_PER_WAVE: usize = 1 << 22;

/// The search for a batch of patterns in one segment.
struct ApproximateSearch<'a> {
    context: &'a SearchContext<'a>,
    strands: Vec<Strand<'a>>,
    /// The budget of each pattern, which its strands share.
    budgets: Vec<StepBudget<'a>>,
    tallies: Vec<Tally>,
}

/// Which matches count.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub mismatches: usize,
    /// Set if the reverse complement counts too.
    pub pairing: Option<Pairing>,
}

/// The tally of each pattern.
pub fn search(
    context: &SearchContext,
    tolerance: Tolerance,
    patterns: &[&[u8]],
) -> Result<Vec<Tally>, Abort> {
    let mut strands = Vec::new();
    for (pattern, bytes) in patterns.iter().enumerate() {
        let (bytes, max_mismatches) =
            (normalize(context.index, bytes)?, tolerance.mismatches.min(bytes.len()));
        let other =
            tolerance.pairing.map(|it| strands::reverse_complement(&bytes, it)).transpose()?;
        for (bytes, is_reverse) in
            [(bytes, false)].into_iter().chain(other.map(|it| (it.into(), true)))
        {
            strands.push(Strand {
                pattern,
                is_scanned: max_mismatches == bytes.len(),
                bytes,
                is_reverse,
                max_mismatches,
            });
        }
    }
    let budgets = patterns.iter().map(|it| context.budget(it)).collect();
    let mut search = ApproximateSearch {
        context,
        strands,
        budgets,
        tallies: vec![Tally::default(); patterns.len()],
    };
    let mut classes = search.seed()?;
    if context.stepper.is_some() {
        search.extend(&mut classes)?;
    }
    search.choose_scans(&classes)?;
    classes.retain(|it| !search.strands[it.strand].is_scanned);
    search.verify(&classes)?;
    search.scan()?;
    Ok(search.tallies)
}

impl ApproximateSearch<'_> {
    /// Searches for every part exactly, and returns the classes whose parts occur.
    fn seed(&self) -> Result<Vec<HitClass>> {
        let (mut classes, mut parts) = (Vec::new(), Vec::new());
        for (number, strand) in self.strands.iter().enumerate().filter(|it| !it.1.is_scanned) {
            for part in 0..=strand.max_mismatches {
                classes.push(HitClass {
                    strand: number,
                    part,
                    known: strand.part(part),
                    intervals: Vec::new(),
                });
                parts.push(&strand.bytes[strand.part(part)]);
            }
        }
        for HitRange { pattern, first, len, .. } in self.context.view.find(&parts, usize::MAX)? {
            classes[pattern].intervals.extend((len > 0).then_some(CandidateInterval {
                first,
                len,
                distance: 0,
            }));
        }
        classes.retain(|it| !it.intervals.is_empty());
        Ok(classes)
    }

    /// The steps to verify a class's candidates in the text.
    fn cost_of_check(&self, class: &HitClass) -> usize {
        match self.strands[class.strand].bytes.len() - class.known.len() {
            0 => 0,
            unknown => class.hits().saturating_mul(self.context.cost_of_check(unknown)),
        }
    }

    /// Extends the classes by backtracking: first leftward from their seeds, and then, where
    /// verifying is still costly, over the whole strand. A search that passes its allowance of
    /// steps leaves its class unchanged.
    fn extend(&mut self, classes: &mut [HitClass]) -> Result<(), Abort> {
        for from_end in [false, true] {
            let mut search = Backtracker::new(self.context, &self.strands);
            for (number, class) in classes.iter().enumerate() {
                let (strand, check) = (&self.strands[class.strand], self.cost_of_check(class));
                // Each class, in each of the two passes, gets an equal share of the budget.
                let share =
                    self.budgets[strand.pattern].remaining / (2 * strand.max_mismatches + 2);
                // If the text can be read, backtracking must stay cheaper than verifying or
                // scanning.
                let allowance = match self.context.has_text() {
                    true => check
                        .min(strand.cost_of_scan(self.context) / (4 * strand.max_mismatches + 4))
                        .min(share / 4),
                    false => share,
                };
                if !from_end && class.known.start > 0 {
                    search.leftward(number, class, allowance);
                } else if from_end
                    && check > 0
                    && (check > CHEAP_VERIFICATION_STEPS || !self.context.has_text())
                    && class.part < strand.max_mismatches
                {
                    search.whole(number, class, allowance);
                }
            }
            for (number, steps, intervals) in search.run() {
                let class = &mut classes[number];
                let strand = &self.strands[class.strand];
                self.budgets[strand.pattern].spend(steps)?;
                match intervals {
                    Some(intervals) => {
                        (class.intervals, class.known) = (
                            intervals,
                            0..if from_end { strand.bytes.len() } else { class.known.end },
                        )
                    }
                    None if !self.context.has_text() => {
                        return Err(self.budgets[strand.pattern].refusal().into());
                    }
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Marks the strands for which a scan is cheaper than verifying, and refuses a pattern that is
    /// sure to pass its budget.
    fn choose_scans(&mut self, classes: &[HitClass]) -> Result<(), Abort> {
        let mut costs = vec![0usize; self.strands.len()];
        classes.iter().for_each(|it| {
            let cost = self.cost_of_check(it).max(self.context.cost_of_sifting(it.hits()));
            costs[it.strand] = costs[it.strand].saturating_add(cost)
        });
        for (strand, check) in self.strands.iter_mut().zip(costs) {
            let (scan, budget) = (strand.cost_of_scan(self.context), &self.budgets[strand.pattern]);
            strand.is_scanned |= scan < check;
            if self.context.scope.limit == usize::MAX
                && budget.remaining < if strand.is_scanned { scan } else { check }
            {
                return Err(budget.refusal().into());
            }
        }
        Ok(())
    }

    /// Locates the classes' candidates a wave at a time, and records those that are hits.
    fn verify(&mut self, classes: &[HitClass]) -> Result<(), Abort> {
        let (mut wave, mut hits, mut bytes) = (Vec::new(), 0, 0);
        for class in classes {
            let (pattern, len) =
                (self.strands[class.strand].pattern, self.strands[class.strand].bytes.len());
            // Whether every candidate is a hit that counts.
            let is_known = class.known.len() == len && !self.context.hides_hits();
            if is_known && !self.context.keeps_hits {
                self.tallies[pattern].count =
                    self.tallies[pattern].count.saturating_add(class.hits());
                continue;
            }
            let mut wanted = if is_known { self.context.scope.limit } else { usize::MAX };
            if is_known
                && class.hits().min(wanted).saturating_mul(STEPS_PER_KEPT_HIT)
                    > self.budgets[pattern].remaining
            {
                return Err(self.budgets[pattern].refusal().into());
            }
            for &(mut interval) in &class.intervals {
                while interval.len > 0
                    && wanted > 0
                    && !self.context.is_full(&self.tallies[pattern])
                {
                    let taken = interval
                        .len
                        .min(wanted)
                        .min(HITS_PER_WAVE - hits)
                        .min(BYTES_PER_WAVE / len + 1);
                    wave.push((class, CandidateInterval { len: taken, ..interval }));
                    (interval.first, interval.len, wanted) =
                        (interval.first + taken, interval.len - taken, wanted - taken);
                    (hits, bytes) = (hits + taken, bytes + taken * len);
                    if hits == HITS_PER_WAVE || bytes >= BYTES_PER_WAVE {
                        self.verify_wave(&std::mem::take(&mut wave))?;
                        (hits, bytes) = (0, 0);
                    }
                }
            }
        }
        self.verify_wave(&wave)
    }

    /// Extracts the text on either side of each candidate's known stretch, and compares it with the
    /// strand.
    fn verify_wave(&mut self, wave: &[(&HitClass, CandidateInterval)]) -> Result<(), Abort> {
        if wave.is_empty() {
            return Ok(());
        }
        let ranges: Vec<_> =
            wave.iter().map(|(_, it)| HitRange::of_len(0, it.first, it.len)).collect();
        let owners = wave.iter().flat_map(|it| std::iter::repeat_n(it, it.1.len));
        let (mut spans, mut unverified) = (Vec::new(), Vec::new());
        for (position, &(class, interval)) in self.context.resolve(&ranges)?.into_iter().zip(owners)
        {
            let (strand, known) = (&self.strands[class.strand], &class.known);
            let (len, budget) = (strand.bytes.len(), &mut self.budgets[strand.pattern]);
            if known.len() == len {
                self.context.record(
                    strand.hit(position, interval.distance),
                    &mut self.tallies[strand.pattern],
                    budget,
                )?;
                continue;
            }
            budget.spend(self.context.cost_of_check(len - known.len()))?;
            let Span { document, positions: whole } = self.context.containing(position)?;
            if position - whole.start >= known.start && position - known.start + len <= whole.end {
                let start = position - known.start;
                spans.extend(
                    [start..position, start + known.end..start + len]
                        .map(|positions| Span { document, positions }),
                );
                unverified.push((start, class, interval.distance));
            }
        }
        let text = self.context.extract(&spans)?;
        let mut text = &text[..];
        for (start, class, mut distance) in unverified {
            let (strand, known) = (&self.strands[class.strand], &class.known);
            let unknown;
            (unknown, text) = text.split_at(strand.bytes.len() - known.len());
            let (left, mut right) = unknown.split_at(known.start);
            distance += hamming_distance(left, &strand.bytes, strand.max_mismatches).0;
            // If a later part has no mismatch, the hit belongs to that part's class.
            let is_of_class = (class.part + 1..=strand.max_mismatches).all(|part| {
                let text_part;
                (text_part, right) = right.split_at(strand.part(part).len());
                let pattern_part = &strand.bytes[strand.part(part)];
                let (more, _) = hamming_distance(text_part, pattern_part, strand.max_mismatches);
                distance += more;
                more > 0
            });
            if is_of_class
                && distance <= strand.max_mismatches
                && !(self.context.scope.within_lines && unknown.contains(&b'\n'))
            {
                let (tally, budget) =
                    (&mut self.tallies[strand.pattern], &mut self.budgets[strand.pattern]);
                self.context.record(strand.hit(start, distance), tally, budget)?;
            }
        }
        Ok(())
    }

    /// Compares the scanned strands at every position, in one pass over the text for all of them.
    fn scan(&mut self) -> Result<(), Abort> {
        let Self { context, strands, budgets, tallies } = self;
        strands.retain(|it| it.is_scanned);
        let Some(longest) = strands.iter().map(|it| it.bytes.len()).max() else { return Ok(()) };
        require_text(context.index)?;
        context.scan([0, longest - 1], |chunk| {
            for strand in &*strands {
                let (tally, budget) = (&mut tallies[strand.pattern], &mut budgets[strand.pattern]);
                budget.spend(chunk.core.len())?;
                for (at, window) in
                    chunk.text.windows(strand.bytes.len()).take(chunk.core.end).enumerate()
                {
                    let (distance, compared) =
                        hamming_distance(window, &strand.bytes, strand.max_mismatches);
                    budget.spend(compared / COMPARED_PER_STEP)?;
                    if distance <= strand.max_mismatches
                        && !(context.scope.within_lines && window.contains(&b'\n'))
                    {
                        context.record(strand.hit(chunk.first + at, distance), tally, budget)?;
                    }
                }
            }
            Ok(!strands.iter().all(|it| context.is_full(&tallies[it.pattern])))
        })
    }
}

/// The Hamming distance between `text` and the start of `pattern`, and the number of bytes
/// compared. Stops early once the distance is above `max_mismatches`.
#[inline]
fn hamming_distance(text: &[u8], pattern: &[u8], max_mismatches: usize) -> (usize, usize) {
    let (mut all, mut compared) = (0, 0);
    for (text, pattern) in text.chunks(16).zip(pattern.chunks(16)) {
        all += usize::from(text.iter().zip(pattern).map(|(a, b)| u8::from(a != b)).sum::<u8>());
        compared += text.len();
        if all > max_mismatches {
            break;
        }
    }
    (all, compared)
}
