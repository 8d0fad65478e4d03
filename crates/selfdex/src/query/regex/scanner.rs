//! Finds the longest match at each start in a text, in one pass from right to left.
//!
//! A *thread* of the reverse DFA starts at every position, as the possible end of a match. Threads
//! that meet in one state behave alike from then on, so only the oldest is kept: it has the longest
//! match.

use regex_automata::util::look::LookSet;

use super::dfa::{DEAD, LazyDfa, MOVES_PER_STEP, START, State};
use crate::characters::BYTE_ORDER_MARK;
use crate::error::Result;
use crate::query::context::{StepBudget, TextWindow};
use crate::query::tally::{Abort, RawHit};

/// The bytes that an assertion may read on either side: one character.
pub const MARGIN: usize = 4;

pub struct Scanner {
    dfa: LazyDfa,
    /// The bytes with which a match may end.
    can_end: [bool; 256],
    /// Each thread's state and the position at which it started, the oldest thread first.
    threads: Vec<(State, usize)>,
    /// For each state, the last round in which a thread reached it. A round reads one byte.
    visits: Vec<usize>,
    round: usize,
}

impl Scanner {
    pub fn new(mut dfa: LazyDfa) -> Self {
        let anywhere = dfa.context_of(LookSet::full());
        let start = dfa.close(START, anywhere);
        let can_end = std::array::from_fn(|byte| dfa.step(start, byte as u8) != DEAD);
        Self { dfa, can_end, threads: Vec::new(), visits: Vec::new(), round: 0 }
    }

    /// Passes each hit that starts in the window's core to `take`, from right to left. Unless the
    /// window `is_last`, its threads stay alive, and the next call must continue with the text to
    /// its left.
    pub fn scan(
        &mut self,
        TextWindow { text, first, core }: &TextWindow,
        is_last: bool,
        budget: &mut StepBudget,
        mut take: impl FnMut(RawHit, &mut StepBudget) -> Result<(), Abort>,
    ) -> Result<(), Abort> {
        let Self { dfa, can_end, threads, visits, round } = self;
        let mut at = core.end;
        loop {
            if threads.is_empty() {
                let last =
                    text[core.start..at].iter().rposition(|&byte| can_end[usize::from(byte)]);
                at = last.map_or(core.start, |last| core.start + last + 1);
            }
            if at == core.start && !is_last {
                return Ok(());
            }
            let context = dfa.context(text, at);
            let position = first + at;
            let mut end = longest_match(dfa, threads, context);
            // This is a document's start: anywhere else, the margin would put at least four bytes
            // before `at`.
            if at == BYTE_ORDER_MARK.len() && text.starts_with(BYTE_ORDER_MARK) {
                let as_start = dfa.context(&text[at..], 0);
                if end.is_some() || !matches_at_bom(dfa, threads, text) {
                    end = longest_match(dfa, threads, as_start);
                }
            }
            if let Some(end) = end {
                take(RawHit::new(position, end - position), budget)?;
            }
            if at == core.start {
                threads.clear();
                return Ok(());
            }
            (at, *round) = (at - 1, *round + 1);
            threads.push((START, position));
            let moves = threads.len();
            threads.retain_mut(|(state, _)| {
                let closure = dfa.close(*state, context);
                *state = dfa.step(closure, text[at]);
                if visits.len() <= *state as usize {
                    visits.resize(dfa.len(), 0);
                }
                *state != DEAD && std::mem::replace(&mut visits[*state as usize], *round) != *round
            });
            if moves + dfa.effort >= MOVES_PER_STEP {
                budget.spend((moves + std::mem::take(&mut dfa.effort)) / MOVES_PER_STEP)?;
                if dfa.check_size().is_err() {
                    dfa.clear(threads.iter_mut().map(|it| &mut it.0));
                    dfa.check_size()?;
                }
            }
        }
    }
}

/// The end of the longest match that starts here, which is where the oldest matching thread
/// started.
#[inline]
fn longest_match(dfa: &mut LazyDfa, threads: &[(State, usize)], context: usize) -> Option<usize> {
    threads.iter().find(|it| dfa.close(it.0, context).is_match).map(|it| it.1)
}

/// Whether a match starts at the byte-order mark with which `text` begins. The threads have read up
/// to the mark's end.
#[cold]
fn matches_at_bom(dfa: &mut LazyDfa, threads: &[(State, usize)], text: &[u8]) -> bool {
    let mut states: Vec<_> = threads.iter().map(|it| it.0).collect();
    for at in (1..=BYTE_ORDER_MARK.len()).rev() {
        let context = dfa.context(text, at);
        states.push(START);
        for state in &mut states {
            let closure = dfa.close(*state, context);
            *state = dfa.step(closure, text[at - 1]);
        }
    }
    let context = dfa.context(text, 0);
    states.into_iter().any(|state| dfa.close(state, context).is_match)
}
