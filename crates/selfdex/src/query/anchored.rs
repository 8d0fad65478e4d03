//! Anchored search: the documents that start with a pattern, end with it, or equal it. An anchor is
//! a backward-search step by the separator.

use std::collections::VecDeque;

use super::context::{SearchContext, StepBudget};
use super::pattern::normalize;
use super::rules::Rules;
use super::tally::{Abort, RawHit, Tally};
use crate::alphabet::SEPARATOR;
use crate::characters::BYTE_ORDER_MARK;
use crate::engine::{BackwardStepper, HitRange, LeftExtension};
use crate::error::Result;

const HITS_PER_BATCH: usize = 1 << 12;
const HITS_PER_WAVE: usize = 1 << 16;

struct AnchoredSearch<'a> {
    context: &'a SearchContext<'a>,
    rules: &'a Rules,
    /// The pattern's length in bytes, without the byte-order mark that the search may put in front.
    length: usize,
    budget: StepBudget<'a>,
    tally: Tally,
}

pub fn search(context: &SearchContext, rules: &Rules, pattern: &[u8]) -> Result<Tally, Abort> {
    let (length, budget, tally) = (pattern.len(), context.budget(pattern), Tally::default());
    let mut search = AnchoredSearch { context, rules, length, budget, tally };
    let pattern = &*normalize(context.index, pattern)?;
    search.add(pattern)?;
    if rules.starts_with {
        let with_bom = [BYTE_ORDER_MARK, pattern].concat();
        // If the pattern is a prefix of `with_bom`, those documents have their hit at offset 0
        // already.
        if rules.ends_with || !with_bom.starts_with(pattern) {
            search.add(&with_bom)?;
        }
    }
    Ok(search.tally)
}

impl AnchoredSearch<'_> {
    /// Adds the anchored occurrences of a string that ends with the pattern.
    fn add(&mut self, string: &[u8]) -> Result<(), Abort> {
        match self.context.stepper {
            Some(stepper) => self.add_by_steps(stepper, string),
            None => self.add_by_locating(string),
        }
    }

    /// The pattern's hit within the occurrence of `string` at `position`.
    fn hit_at(&self, string: &[u8], position: usize) -> RawHit {
        RawHit::new(position + string.len() - self.length, self.length)
    }

    /// For the kinds without backward-search steps: locates every occurrence, and filters them.
    fn add_by_locating(&mut self, string: &[u8]) -> Result<(), Abort> {
        let Self { context, rules, .. } = *self;
        let mut ranges = context.view.find(&[string], usize::MAX)?.into();
        while !context.is_full(&self.tally)
            && let batch @ [_, ..] = &HitRange::take(&mut ranges, HITS_PER_BATCH)[..]
        {
            for position in context.resolve(batch)? {
                self.budget.spend(1)?;
                let whole = context.containing(position)?.positions;
                if (!rules.starts_with || position == whole.start)
                    && (!rules.ends_with || position + string.len() == whole.end)
                {
                    context.record(
                        self.hit_at(string, position),
                        &mut self.tally,
                        &mut self.budget,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn add_by_steps(&mut self, stepper: &dyn BackwardStepper, string: &[u8]) -> Result<(), Abort> {
        let (context, rules, alphabet) = (self.context, self.rules, stepper.alphabet());
        let start_rows =
            if rules.ends_with { alphabet.rows(SEPARATOR) } else { 0..alphabet.total_rows() };
        let rows = context.view.extend_left(stepper, string, start_rows)?.into_iter();
        let mut hits: Vec<_> = rows.map(|rows| LeftExtension { symbol: SEPARATOR, rows }).collect();
        if rules.starts_with {
            stepper.extend_all(&mut hits);
        }
        let mut ranges: VecDeque<_> =
            hits.into_iter().map(|it| HitRange::new(0, it.rows)).collect();
        let count = ranges.iter().map(|it| it.len).sum::<usize>();
        let (before_pattern, length) = (string.len() - self.length, self.length);
        let mut locate = |hits: usize| {
            let ranges = HitRange::take(&mut ranges, hits);
            let positions = match rules.starts_with {
                true => context.resolve_starts(&ranges)?,
                false => context.resolve(&ranges)?,
            };
            Ok(positions.into_iter().map(|it| RawHit::new(it + before_pattern, length)).collect())
        };
        if context.hides_hits() {
            return context.record_in_waves(&mut locate, &mut self.tally, &mut self.budget);
        }
        self.tally.count += count;
        if context.keeps_hits {
            let wanted = count.min(context.scope.limit - self.tally.hits.len());
            context.charge_hits(wanted, &mut self.budget)?;
            for done in (0..wanted).step_by(HITS_PER_WAVE) {
                self.tally.hits.extend(locate(HITS_PER_WAVE.min(wanted - done))?)?;
            }
        }
        Ok(())
    }
}
