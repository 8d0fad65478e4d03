//! Regular expressions, and patterns whose case is ignored. There are three ways to find their
//! hits:
//!
//! 1. *Walk* the index with a lazy DFA, by backward search from the ends of matches to their starts
//!    (`walk`).
//! 2. Locate something that every match needs, and scan *windows* of text around it (`windows`).
//!    That is either a few literals (`literals`), or a prefix of the expression, which is walked.
//! 3. Extract and *scan* the whole text (`scanner`, or `starts` if hits are only counted). A search
//!    for lines leaves that to its caller, which streams them with a [`LineMatcher`].
//!
//! The costs of the last two follow from counts, but the cost of a walk shows only as it runs. So
//! the walks take turns, until one ends or they have spent a fraction of the cost of the best other
//! way.

mod byte_order_mark;
mod dfa;
mod intervals;
mod line_hits;
mod line_matcher;
mod literals;
mod nucleotides;
mod parse;
mod reach;
mod scanner;
mod starts;
mod syntax;
mod walk;
mod windows;

pub use line_hits::HitFinder;
pub use line_matcher::{LineMatcher, MatcherCache};
pub use reach::Reach;
pub use scanner::MARGIN;
pub use syntax::{check, check_length, has_upper_case, matches_empty};

use regex_syntax::hir::Hir;

use self::dfa::LazyDfa;
use self::scanner::Scanner;
use self::starts::StartFinder;
use self::walk::IndexWalk;
use self::windows::{Candidates, WindowChecker};
use crate::error::{Error, Result};
use crate::query::context::{SearchContext, StepBudget, require_text};
use crate::query::rules::Rules;
use crate::query::tally::{Abort, Tally};

/// The steps that one walk takes before the next has its turn.
const STEPS_PER_TURN: usize = 1 << 11;
/// Walks get one step for so many bytes of text. Their steps are slow, and all of them are wasted if
/// a scan follows.
const SCAN_BYTES_PER_WALK_STEP: usize = 64;

/// The pattern's hits in one segment.
pub fn search(context: &SearchContext, rules: &Rules, pattern: &[u8]) -> Result<Tally, Abort> {
    let hir = parse::parse(context.index, context.view.spelling, context.scope, rules, pattern)?;
    let mut budget = context.budget(pattern);
    // The expression matches at most the empty string, which is not a hit; or no hit is wanted.
    if hir.properties().maximum_len() == Some(0) || context.scope.limit == 0 {
        return Ok(Tally::default());
    }
    let settle = |walk: IndexWalk, budget: &mut StepBudget| match walk.tally(context, budget)? {
        Some(tally) => Ok(tally),
        None => scan_text(context, &hir, None, pattern, budget),
    };

    // Many expressions are settled by one short walk, before any literal is counted.
    let mut walks = Vec::new();
    if let Some(stepper) = context.stepper.filter(|it| walk::can_decide(&hir, it.alphabet())) {
        let mut whole = IndexWalk::new(&hir, true, stepper, pattern)?;
        let steps =
            if context.has_text() { STEPS_PER_TURN + 8 * pattern.len() } else { usize::MAX };
        match whole.advance(steps, &mut budget) {
            Ok(true) => return settle(whole, &mut budget),
            Ok(false) => walks.push(whole),
            // The DFA has grown too large for a walk.
            Err(Error::InvalidPattern { .. }) if context.has_text() => {}
            Err(error) => return Err(error.into()),
        }
    }
    require_text(context.index)?;

    let checker = WindowChecker::new(&hir);
    let mut best = literals::rarest(context, &hir)?
        .filter(|it| !context.is_scan_quicker(checker.cost(context, it)));
    if let Some(stepper) = context.stepper {
        for prefix in parse::prefixes(&hir, walks.is_empty()) {
            walks.push(IndexWalk::new(&prefix, false, stepper, pattern)?);
        }
    }
    let (cost, before) = (
        |it: &Option<_>| it.as_ref().map_or(context.cost_of_scan(), |it| checker.cost(context, it)),
        budget.remaining,
    );
    let most = STEPS_PER_TURN + context.cost_of_scan() / SCAN_BYTES_PER_WALK_STEP;
    while !walks.is_empty() && before - budget.remaining < (cost(&best).min(before) / 2).min(most) {
        let mut walk = walks.remove(0);
        match walk.advance(STEPS_PER_TURN, &mut budget) {
            Ok(false) => walks.push(walk),
            Ok(true) if walk.is_whole => return settle(walk, &mut budget),
            Ok(true) => {
                best = Some(walk.into_candidates())
                    .filter(|it| checker.cost(context, it) < cost(&best))
                    .filter(|it| !context.is_scan_quicker(checker.cost(context, it)))
                    .or(best)
            }
            // The walk's DFA has grown too large. A scan can still succeed, because it may clear
            // its DFA.
            Err(Error::InvalidPattern { .. }) => {}
            Err(error) => return Err(error.into()),
        }
    }
    drop(walks);
    scan_text(context, &hir, best.map(|it| (checker, it)), pattern, &mut budget)
}

/// Scans windows around the candidates, if there are any and that stays cheap; otherwise the whole
/// text.
fn scan_text(
    context: &SearchContext,
    hir: &Hir,
    windows: Option<(WindowChecker, Candidates)>,
    pattern: &[u8],
    budget: &mut StepBudget,
) -> Result<Tally, Abort> {
    let mut scanner = Scanner::new(LazyDfa::new(hir, pattern)?);
    if let Some((checker, candidates)) = windows
        && let Some(tally) = checker.check(context, candidates, &mut scanner, budget)?
    {
        return Ok(tally);
    }
    context.yield_to_line_scan(usize::MAX, 0)?;
    // With a limit, a scan may end early.
    if context.scope.limit == usize::MAX && context.cost_of_scan() > budget.remaining {
        return Err(budget.refusal().into());
    }
    // Such a count cannot leave out the hits near seams.
    if !context.keeps_hits
        && context.seam_cores.is_empty()
        && let Some(count) = count_by_scan(context, LazyDfa::new(hir, pattern)?, budget)?
    {
        return Ok(Tally { count, ..Tally::default() });
    }
    let mut tally = Tally::default();
    context.scan([MARGIN; 2], |window| {
        budget.spend(window.core.len())?;
        // A core that has no left margin starts at its document's start.
        let is_last = window.core.start == 0;
        scanner.scan(&window, is_last, budget, |hit, budget| {
            context.record(hit, &mut tally, budget)
        })?;
        Ok(!context.is_full(&tally))
    })?;
    Ok(tally)
}

/// The number of hits in the whole text, or `None` if the [`StartFinder`] gives up.
fn count_by_scan(
    context: &SearchContext,
    dfa: LazyDfa,
    budget: &mut StepBudget,
) -> Result<Option<usize>, Abort> {
    let (mut finder, mut total) = (StartFinder::new(dfa.unanchored()), Some(0));
    context.scan([MARGIN; 2], |window| {
        let count = finder.count(&window, window.core.start == 0).ok();
        total = total.zip(count).map(|(total, count)| total + count);
        Ok(total.is_some())
    })?;
    if total.is_some() {
        budget.spend(context.cost_of_scan())?;
    }
    Ok(total)
}
