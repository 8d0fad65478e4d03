//! Finds the longest match at each start in some text, in one pass from its end.
//!
//! A *thread* of the automaton starts at each place. Threads that meet in one state have the same future,
//! so only the oldest goes on.

use regex_automata::util::look::LookSet;

use super::automaton::{Automaton, DEAD, START, State};
use crate::error::Result;
use crate::query::BYTE_ORDER_MARK;
use crate::query::context::{Excerpt, Work};
use crate::query::exact::Found;

/// The bytes that an assertion may read on either side: one character.
pub const MARGIN: usize = 4;
/// So many moves of a thread, or visits of an NFA's state, are one step.
pub const MOVES_PER_STEP: usize = 8;

pub struct Scanner {
    automaton: Automaton,
    /// The bytes with which a match may end.
    can_end: [bool; 256],
    /// Each with the position at which it started, the oldest first.
    threads: Vec<(State, usize)>,
    /// For each state, the last round in which a thread came to it.
    visits: Vec<usize>,
    round: usize,
}

impl Scanner {
    pub fn new(mut automaton: Automaton) -> Self {
        let anywhere = automaton.context_of(LookSet::full());
        let start = automaton.close(START, anywhere);
        let can_end = std::array::from_fn(|byte| automaton.step(start, byte as u8) != DEAD);
        Self { automaton, can_end, threads: Vec::new(), visits: Vec::new(), round: 0 }
    }

    /// Unless this part `is_last`, the one before it must come next.
    pub fn scan(
        &mut self,
        Excerpt { text, first, own }: &Excerpt,
        is_last: bool,
        work: &mut Work,
        mut take: impl FnMut(Found, &mut Work) -> Result<()>,
    ) -> Result<()> {
        let Self { automaton, can_end, threads, visits, round } = self;
        let mut at = own.end;
        loop {
            if threads.is_empty() {
                let last = text[own.start..at].iter().rposition(|&byte| can_end[usize::from(byte)]);
                at = last.map_or(own.start, |last| own.start + last + 1);
            }
            if at == own.start && !is_last {
                return Ok(());
            }
            let context = automaton.context(text, at);
            let position = first + at;
            let mut end = longest_match(automaton, threads, context);
            // Within a document, the margin would put at least four bytes before this place.
            if at == BYTE_ORDER_MARK.len() && text.starts_with(BYTE_ORDER_MARK) {
                let as_start = automaton.context(&text[at..], 0);
                if end.is_some() || !matches_at_mark(automaton, threads, text) {
                    end = longest_match(automaton, threads, as_start);
                }
            }
            if let Some(end) = end {
                take(
                    Found { position, length: end - position, is_reverse: false, distance: 0 },
                    work,
                )?;
            }
            if at == own.start {
                threads.clear();
                return Ok(());
            }
            (at, *round) = (at - 1, *round + 1);
            threads.push((START, position));
            let moves = threads.len();
            threads.retain_mut(|(state, _)| {
                let closure = automaton.close(*state, context);
                *state = automaton.step(closure, text[at]);
                if visits.len() <= *state as usize {
                    visits.resize(automaton.len(), 0);
                }
                *state != DEAD && std::mem::replace(&mut visits[*state as usize], *round) != *round
            });
            if moves + automaton.effort >= MOVES_PER_STEP {
                work.spend((moves + std::mem::take(&mut automaton.effort)) / MOVES_PER_STEP)?;
                if automaton.check_size().is_err() {
                    automaton.clear(threads.iter_mut().map(|it| &mut it.0));
                    automaton.check_size()?;
                }
            }
        }
    }
}

/// Where the oldest thread started that has a match here.
#[inline]
fn longest_match(
    automaton: &mut Automaton,
    threads: &[(State, usize)],
    context: usize,
) -> Option<usize> {
    threads.iter().find(|it| automaton.close(it.0, context).is_match).map(|it| it.1)
}

/// Whether a match starts at the byte-order mark with which `text` starts. The threads are at its end.
#[cold]
fn matches_at_mark(automaton: &mut Automaton, threads: &[(State, usize)], text: &[u8]) -> bool {
    let mut states: Vec<_> = threads.iter().map(|it| it.0).collect();
    for at in (1..=BYTE_ORDER_MARK.len()).rev() {
        let context = automaton.context(text, at);
        states.push(START);
        for state in &mut states {
            let closure = automaton.close(*state, context);
            *state = automaton.step(closure, text[at - 1]);
        }
    }
    let context = automaton.context(text, 0);
    states.into_iter().any(|state| automaton.close(state, context).is_match)
}
