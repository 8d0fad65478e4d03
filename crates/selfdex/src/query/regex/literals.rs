//! Chooses a prefilter for a regular expression: the rarest set of literals such that every match
//! contains one of them.

use regex_syntax::hir::literal::Extractor;
use regex_syntax::hir::{Hir, HirKind};

use super::parse::is_like_literal;
use super::windows::Candidates;
use crate::error::Result;
use crate::query::context::SearchContext;

/// The most sub-expressions whose literal prefixes are counted.
const MAX_TRIES: usize = 64;
/// The most items of a concatenation that one try looks at.
const MAX_PARTS: usize = 32;
/// The largest set. Each case-folded letter multiplies a set's size, and each literal costs a
/// search.
const MAX_LITERALS: usize = 64;

/// Literals that occur in the segment, and their total count.
#[derive(Default)]
struct LiteralSet {
    literals: Vec<Vec<u8>>,
    count: u64,
}

/// The hits of the rarest set. `None` if there is no set, or if locating it would cost more than a
/// scan.
pub fn rarest(context: &SearchContext, hir: &Hir) -> Result<Option<Candidates>> {
    let Some(set) = (LiteralChooser { context, tries: MAX_TRIES }).best(hir)? else {
        return Ok(None);
    };
    if set.count as usize > context.cost_of_scan() / context.cost_of_check(0) {
        return Ok(None);
    }
    let literals: Vec<_> = set.literals.iter().map(|it| &it[..]).collect();
    let ranges = context.view.verbatim().find(&literals, usize::MAX)?.into();
    Ok(Some(Candidates { ranges, ..Candidates::default() }))
}

struct LiteralChooser<'a> {
    context: &'a SearchContext<'a>,
    tries: usize,
}

impl LiteralChooser<'_> {
    /// The rarest set for a sub-expression, among those that the remaining tries reach.
    fn best(&mut self, hir: &Hir) -> Result<Option<LiteralSet>> {
        let mut sets = Vec::new();
        match hir.kind() {
            HirKind::Concat(subs) => {
                for (at, sub) in subs.iter().enumerate() {
                    // Within a long case-folded word, only every fourth letter is tried as a start.
                    if at % 4 == 0 || !is_like_literal(&subs[at - 1]) {
                        sets.push(self.prefixes(|| {
                            Hir::concat(subs[at..subs.len().min(at + MAX_PARTS)].to_vec())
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
                let join = |mut all: LiteralSet, branch: LiteralSet| {
                    all.literals.extend(branch.literals);
                    LiteralSet { count: all.count.saturating_add(branch.count), ..all }
                };
                sets.push(each.map(|sets| sets.into_iter().fold(LiteralSet::default(), join)));
            }
            HirKind::Repetition(it) if it.min > 0 => {
                sets.extend([self.prefixes(|| hir.clone())?, self.best(&it.sub)?])
            }
            _ => sets.push(self.prefixes(|| hir.clone())?),
        }
        Ok(sets.into_iter().flatten().min_by_key(|set| set.count))
    }

    /// Uses one try to count the literals with which a match of `hir` must start. `None` if they
    /// are too many, or no try is left.
    fn prefixes(&mut self, hir: impl FnOnce() -> Hir) -> Result<Option<LiteralSet>> {
        if self.tries == 0 {
            return Ok(None);
        }
        self.tries -= 1;
        let found = Extractor::new().limit_total(MAX_LITERALS).extract(&hir());
        let Some(literals) = found.literals().filter(|all| all.iter().all(|it| !it.is_empty()))
        else {
            return Ok(None);
        };
        let mut literals: Vec<_> = literals.iter().map(|it| it.as_bytes()).collect();
        literals.sort_unstable();
        literals.dedup();
        let mut counts = vec![0; literals.len()];
        self.context.view.verbatim().count_many(&literals, &mut counts)?;
        let count = counts.iter().fold(0u64, |all, &it| all.saturating_add(it));
        let occurring = literals.into_iter().zip(counts).filter(|it| it.1 > 0);
        Ok(Some(LiteralSet { literals: occurring.map(|it| it.0.to_vec()).collect(), count }))
    }
}
