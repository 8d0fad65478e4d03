//! The documents that start with a string, end with it, or equal it.

use super::Rules;
use super::site::{Site, Tally};
use crate::alphabet::SEPARATOR;
use crate::error::Result;
use crate::index::Found;
use crate::kinds::{Extension, Run};

const HITS_PER_BATCH: usize = 1 << 12;

pub fn search(site: &Site, rules: &Rules, pattern: &[u8]) -> Result<Tally> {
    let (mut work, mut tally) = (site.work(pattern), Tally::default());
    let (pattern, length) = (&*site.index.as_stored(pattern)?, pattern.len());
    let found = |position| Found { position, length, is_reverse: false, distance: 0 };
    let Some(stepper) = site.stepper else {
        let mut runs = site.lookup.find(&[pattern], usize::MAX)?.into();
        while !site.is_full(&tally)
            && let batch @ [_, ..] = &Run::take(&mut runs, HITS_PER_BATCH)[..]
        {
            for position in site.resolve(batch)? {
                work.spend(1)?;
                let whole = site.containing(position)?.positions;
                if (!rules.starts_with || position == whole.start)
                    && (!rules.ends_with || position + length == whole.end)
                {
                    site.note(found(position), &mut tally, &mut work)?;
                }
            }
        }
        return Ok(tally);
    };
    let alphabet = stepper.alphabet();
    let behind = if rules.ends_with { alphabet.rows(SEPARATOR) } else { 0..alphabet.total_rows() };
    let rows = site.lookup.narrow(stepper, pattern, behind)?;
    let mut hits: Vec<_> =
        rows.into_iter().map(|rows| Extension { symbol: SEPARATOR, rows }).collect();
    if rules.starts_with {
        stepper.narrow_all(&mut hits);
    }
    let run = |it: &Extension| Run { pattern: 0, first: it.rows.start, len: it.rows.len() };
    let count = hits.iter().map(|it| it.rows.len()).sum::<usize>();
    if site.keeps {
        let len = count.min(site.scope.limit);
        site.make_room(len, &mut tally.found, &mut work)?;
        let runs = Run::take(&mut hits.iter().map(run).collect(), len);
        let positions = match rules.starts_with {
            true => site.resolve_starts(runs.iter().flat_map(Run::hits).collect())?,
            false => site.resolve(&runs)?,
        };
        tally.found.extend(positions.into_iter().map(found));
    }
    Ok(Tally { count, ..tally })
}
