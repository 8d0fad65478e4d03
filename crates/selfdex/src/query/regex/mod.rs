//! Regular expressions, and patterns whose case is ignored. There are three ways to their hits:
//!
//! 1. An automaton *walks* the index, from the ends of matches to their starts.
//! 2. Something that every match needs is located, and the text around it is checked. That is a few
//!    literals, or the expression's first part, which is walked.
//! 3. The whole text is extracted and scanned.
//!
//! The costs of the last two follow from counts. That of a walk shows only as it goes, so the walks take
//! turns until one ends or they have spent a part of the cost of the best other way.

mod around;
mod automaton;
mod literals;
mod marked;
mod nucleotides;
mod parse;
mod rows;
mod scanner;
mod syntax;
mod walk;

pub use syntax::{check, check_length};

use regex_syntax::hir::Hir;

use self::around::{Around, Candidates};
use self::automaton::Automaton;
use self::scanner::Scanner;
use self::walk::Walk;
use super::Rules;
use crate::error::{Error, Result};
use crate::query::context::{SearchContext, Tally, Work};

/// The steps of one turn.
const TURN: usize = 1 << 11;

pub fn search(context: &SearchContext, rules: &Rules, pattern: &[u8]) -> Result<Tally> {
    let (hir, mut work) = (parse::parse(context, rules, pattern)?, context.work(pattern));
    // It matches nothing, or nothing but the empty string.
    if hir.properties().maximum_len() == Some(0) || context.scope.limit == 0 {
        return Ok(Tally::default());
    }
    let mut walks = Vec::new();
    if let Some(stepper) = context.stepper.filter(|it| walk::can_decide(&hir, it.alphabet())) {
        let mut whole = Walk::new(&hir, true, stepper, pattern)?;
        let steps = if context.has_text() { TURN + 8 * pattern.len() } else { usize::MAX };
        match whole.run(steps, &mut work) {
            Ok(true) => return whole.tally(context, &mut work),
            Ok(false) => walks.push(whole),
            Err(Error::InvalidPattern { .. }) if context.has_text() => {}
            Err(error) => return Err(error),
        }
    }
    context.require_text()?;

    let around = Around::new(&hir);
    let mut best = literals::rarest(context, &hir)?
        .filter(|it| around.cost(context, it) < context.cost_of_scan());
    if let Some(stepper) = context.stepper {
        for part in parse::first_parts(&hir, walks.is_empty()) {
            walks.push(Walk::new(&part, false, stepper, pattern)?);
        }
    }
    let (cost, before) = (
        |it: &Option<_>| it.as_ref().map_or(context.cost_of_scan(), |it| around.cost(context, it)),
        work.left,
    );
    // A scan's steps are several times as quick as a walk's.
    let most = TURN + context.cost_of_scan() / 8;
    while !walks.is_empty() && before - work.left < (cost(&best).min(before) / 2).min(most) {
        let mut walk = walks.remove(0);
        match walk.run(TURN, &mut work) {
            Ok(false) => walks.push(walk),
            Ok(true) if walk.is_whole => return walk.tally(context, &mut work),
            Ok(true) => {
                best = Some(walk.into_candidates())
                    .filter(|it| around.cost(context, it) < cost(&best))
                    .or(best)
            }
            // Its automaton has grown too large, which that of a scan need not.
            Err(Error::InvalidPattern { .. }) => {}
            Err(error) => return Err(error),
        }
    }
    drop(walks);
    finish(context, &hir, best.map(|it| (around, it)), pattern, &mut work)
}

fn finish(
    context: &SearchContext,
    hir: &Hir,
    near: Option<(Around, Candidates)>,
    pattern: &[u8],
    work: &mut Work,
) -> Result<Tally> {
    let mut scanner = Scanner::new(Automaton::new(hir, pattern)?);
    if let Some((around, candidates)) = near
        && let Some(tally) = around.check(context, candidates, &mut scanner, work)?
    {
        return Ok(tally);
    }
    // With a limit, a scan may end early.
    if context.scope.limit == usize::MAX && context.cost_of_scan() > work.left {
        return Err(work.refusal());
    }
    let mut tally = Tally::default();
    context.scan([scanner::MARGIN; 2], |part| {
        work.spend(part.own.len())?;
        // The rest of a document comes next.
        let is_last = part.own.start == 0;
        scanner.scan(&part, is_last, work, |found, work| context.note(found, &mut tally, work))?;
        Ok(!context.is_full(&tally))
    })?;
    Ok(tally)
}
