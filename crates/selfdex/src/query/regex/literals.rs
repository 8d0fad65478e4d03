//! The rarest set of literals of which every match holds one.

use regex_syntax::hir::literal::Extractor;
use regex_syntax::hir::{Hir, HirKind};

use super::around::Candidates;
use super::parse::is_like_literal;
use crate::error::Result;
use crate::query::context::SearchContext;

/// So many places of an expression are tried, and so many of its parts from each.
const MOST_TRIES: usize = 64;
const MOST_PARTS: usize = 32;
/// A set grows with each letter in any case, and each of its literals costs a search.
const MOST_LITERALS: usize = 64;

#[derive(Default)]
struct Set {
    literals: Vec<Vec<u8>>,
    count: u64,
}

pub fn rarest(context: &SearchContext, hir: &Hir) -> Result<Option<Candidates>> {
    let Some(set) = (Chooser { context, tries: MOST_TRIES }).best(hir)? else { return Ok(None) };
    if set.count as usize > context.cost_of_scan() / context.cost_of_check(0) {
        return Ok(None);
    }
    let literals: Vec<_> = set.literals.iter().map(|it| &it[..]).collect();
    let runs = context.segment.engine.find(&literals, usize::MAX)?.into();
    Ok(Some(Candidates { runs, ..Candidates::default() }))
}

struct Chooser<'a> {
    context: &'a SearchContext<'a>,
    tries: usize,
}

impl Chooser<'_> {
    fn best(&mut self, hir: &Hir) -> Result<Option<Set>> {
        let mut sets = Vec::new();
        match hir.kind() {
            HirKind::Concat(subs) => {
                for (at, sub) in subs.iter().enumerate() {
                    // A long word in any case is tried at a few of its letters.
                    if at % 4 == 0 || !is_like_literal(&subs[at - 1]) {
                        sets.push(self.prefixes(|| {
                            Hir::concat(subs[at..subs.len().min(at + MOST_PARTS)].to_vec())
                        })?);
                    }
                    if !sub.kind().subs().is_empty() {
                        sets.push(self.best(sub)?);
                    }
                }
            }
            HirKind::Alternation(subs) => {
                sets.push(self.prefixes(|| hir.clone())?);
                let each =
                    subs.iter().map(|it| self.best(it)).collect::<Result<Option<Vec<_>>>>()?;
                let join = |mut all: Set, own: Set| {
                    all.literals.extend(own.literals);
                    Set { count: all.count.saturating_add(own.count), ..all }
                };
                sets.push(each.map(|sets| sets.into_iter().fold(Set::default(), join)));
            }
            HirKind::Repetition(it) if it.min > 0 => {
                sets.extend([self.prefixes(|| hir.clone())?, self.best(&it.sub)?])
            }
            _ => sets.push(self.prefixes(|| hir.clone())?),
        }
        Ok(sets.into_iter().flatten().min_by_key(|set| set.count))
    }

    fn prefixes(&mut self, hir: impl FnOnce() -> Hir) -> Result<Option<Set>> {
        if self.tries == 0 {
            return Ok(None);
        }
        self.tries -= 1;
        let found = Extractor::new().limit_total(MOST_LITERALS).extract(&hir());
        let Some(literals) = found.literals().filter(|all| all.iter().all(|it| !it.is_empty()))
        else {
            return Ok(None);
        };
        let mut literals: Vec<_> = literals.iter().map(|it| it.as_bytes()).collect();
        literals.sort_unstable();
        literals.dedup();
        let mut counts = vec![0; literals.len()];
        self.context.segment.engine.count_many(&literals, &mut counts)?;
        let count = counts.iter().fold(0u64, |all, &it| all.saturating_add(it));
        let occurring = literals.into_iter().zip(counts).filter(|it| it.1 > 0);
        Ok(Some(Set { literals: occurring.map(|it| it.0.to_vec()).collect(), count }))
    }
}
