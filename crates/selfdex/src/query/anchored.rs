//! The documents that start with a string, end with it, or equal it.

use super::{BYTE_ORDER_MARK, Rules};
use crate::alphabet::SEPARATOR;
use crate::engine::{Extension, HitRange, Stepper};
use crate::error::Result;
use crate::query::context::{SearchContext, Tally, Work};
use crate::query::exact::Found;

const HITS_PER_BATCH: usize = 1 << 12;

struct Anchored<'a> {
    context: &'a SearchContext<'a>,
    rules: &'a Rules,
    /// The pattern's length. A string that is searched for may have a byte-order mark before that.
    length: usize,
    work: Work<'a>,
    tally: Tally,
}

pub fn search(context: &SearchContext, rules: &Rules, pattern: &[u8]) -> Result<Tally> {
    let (length, work, tally) = (pattern.len(), context.work(pattern), Tally::default());
    let mut search = Anchored { context, rules, length, work, tally };
    let pattern = &*context.index.as_stored(pattern)?;
    search.add(pattern)?;
    if rules.starts_with {
        let marked = [BYTE_ORDER_MARK, pattern].concat();
        // Otherwise each of those documents has its hit already, at offset 0.
        if rules.ends_with || !marked.starts_with(pattern) {
            search.add(&marked)?;
        }
    }
    Ok(search.tally)
}

impl Anchored<'_> {
    fn add(&mut self, string: &[u8]) -> Result<()> {
        match self.context.stepper {
            Some(stepper) => self.add_by_steps(stepper, string),
            None => self.add_by_locating(string),
        }
    }

    /// The hit at the end of a string that starts at the position.
    fn found(&self, string: &[u8], position: usize) -> Found {
        let position = position + string.len() - self.length;
        Found { position, length: self.length, is_reverse: false, distance: 0 }
    }

    fn add_by_locating(&mut self, string: &[u8]) -> Result<()> {
        let Self { context, rules, .. } = *self;
        let mut runs = context.lookup.find(&[string], usize::MAX)?.into();
        while !context.is_full(&self.tally)
            && let batch @ [_, ..] = &HitRange::take(&mut runs, HITS_PER_BATCH)[..]
        {
            for position in context.resolve(batch)? {
                self.work.spend(1)?;
                let whole = context.containing(position)?.positions;
                if (!rules.starts_with || position == whole.start)
                    && (!rules.ends_with || position + string.len() == whole.end)
                {
                    context.note(self.found(string, position), &mut self.tally, &mut self.work)?;
                }
            }
        }
        Ok(())
    }

    fn add_by_steps(&mut self, stepper: &dyn Stepper, string: &[u8]) -> Result<()> {
        let (context, rules, alphabet) = (self.context, self.rules, stepper.alphabet());
        let behind =
            if rules.ends_with { alphabet.rows(SEPARATOR) } else { 0..alphabet.total_rows() };
        let rows = context.lookup.narrow(stepper, string, behind)?.into_iter();
        let mut hits: Vec<_> = rows.map(|rows| Extension { symbol: SEPARATOR, rows }).collect();
        if rules.starts_with {
            stepper.narrow_all(&mut hits);
        }
        let count = hits.iter().map(|it| it.rows.len()).sum::<usize>();
        self.tally.count += count;
        if !context.keeps {
            return Ok(());
        }
        let wanted = count.min(context.scope.limit - self.tally.found.len());
        context.make_room(wanted, &mut self.tally.found, &mut self.work)?;
        let run =
            |it: &Extension| HitRange { pattern: 0, first: it.rows.start, len: it.rows.len() };
        let runs = HitRange::take(&mut hits.iter().map(run).collect(), wanted);
        let positions = match rules.starts_with {
            true => context.resolve_starts(runs.iter().flat_map(HitRange::hits).collect())?,
            false => context.resolve(&runs)?,
        };
        for position in positions {
            self.tally.found.push(self.found(string, position));
        }
        Ok(())
    }
}
