//! The documents that start with a string, end with it, or equal it.

use super::site::{Site, Tally, Work};
use super::{BYTE_ORDER_MARK, Rules};
use crate::alphabet::SEPARATOR;
use crate::error::Result;
use crate::index::Found;
use crate::kinds::{Extension, Run, Stepper};

const HITS_PER_BATCH: usize = 1 << 12;

struct Anchored<'a> {
    site: &'a Site<'a>,
    rules: &'a Rules,
    /// The pattern's length. A string that is searched for may have a byte-order mark before that.
    length: usize,
    work: Work<'a>,
    tally: Tally,
}

pub fn search(site: &Site, rules: &Rules, pattern: &[u8]) -> Result<Tally> {
    let (length, work, tally) = (pattern.len(), site.work(pattern), Tally::default());
    let mut search = Anchored { site, rules, length, work, tally };
    let pattern = &*site.index.as_stored(pattern)?;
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
        match self.site.stepper {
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
        let Self { site, rules, .. } = *self;
        let mut runs = site.lookup.find(&[string], usize::MAX)?.into();
        while !site.is_full(&self.tally)
            && let batch @ [_, ..] = &Run::take(&mut runs, HITS_PER_BATCH)[..]
        {
            for position in site.resolve(batch)? {
                self.work.spend(1)?;
                let whole = site.containing(position)?.positions;
                if (!rules.starts_with || position == whole.start)
                    && (!rules.ends_with || position + string.len() == whole.end)
                {
                    site.note(self.found(string, position), &mut self.tally, &mut self.work)?;
                }
            }
        }
        Ok(())
    }

    fn add_by_steps(&mut self, stepper: &dyn Stepper, string: &[u8]) -> Result<()> {
        let (site, rules, alphabet) = (self.site, self.rules, stepper.alphabet());
        let behind =
            if rules.ends_with { alphabet.rows(SEPARATOR) } else { 0..alphabet.total_rows() };
        let rows = site.lookup.narrow(stepper, string, behind)?.into_iter();
        let mut hits: Vec<_> = rows.map(|rows| Extension { symbol: SEPARATOR, rows }).collect();
        if rules.starts_with {
            stepper.narrow_all(&mut hits);
        }
        let count = hits.iter().map(|it| it.rows.len()).sum::<usize>();
        self.tally.count += count;
        if !site.keeps {
            return Ok(());
        }
        let wanted = count.min(site.scope.limit - self.tally.found.len());
        site.make_room(wanted, &mut self.tally.found, &mut self.work)?;
        let run = |it: &Extension| Run { pattern: 0, first: it.rows.start, len: it.rows.len() };
        let runs = Run::take(&mut hits.iter().map(run).collect(), wanted);
        let positions = match rules.starts_with {
            true => site.resolve_starts(runs.iter().flat_map(Run::hits).collect())?,
            false => site.resolve(&runs)?,
        };
        for position in positions {
            self.tally.found.push(self.found(string, position));
        }
        Ok(())
    }
}
