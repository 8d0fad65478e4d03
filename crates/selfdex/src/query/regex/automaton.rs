//! A deterministic automaton that reads a match from its end, and is made only as far as it is used.
//!
//! regex-automata's lazy one does not serve: it gives up at the boundaries of Unicode words, and renames
//! its states when its cache is full, while a walk holds thousands. Here the caller says which assertions
//! hold at each place.

use std::collections::HashMap;

use regex_automata::nfa::thompson::{Compiler, Config, NFA, State as NfaState, WhichCaptures};
use regex_automata::util::look::{Look, LookSet};
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

use crate::error::{Error, Result};

const MOST_NFA_BYTES: usize = 16 << 20;
const MOST_BYTES: usize = 64 << 20;
const UNKNOWN: u32 = u32::MAX;

/// The NFA's states right after a byte.
pub type State = u32;
pub const DEAD: State = 0;
pub const START: State = 1;

/// Those that follow from a [`State`] without a byte, where some assertions hold.
#[derive(Clone, Copy)]
pub struct Closure {
    number: u32,
    pub is_match: bool,
}

pub struct Automaton {
    nfa: NFA,
    pattern: String,
    /// The NFA's assertions. They are mirrored, as it reads backward.
    looks: Vec<Look>,
    states: Vec<Box<[StateID]>>,
    numbers: HashMap<Box<[StateID]>, State>,
    /// For each set of assertions that has been met, each state's closure.
    contexts: Vec<(LookSet, Vec<Option<Closure>>)>,
    /// For each closure: its NFA states that read a byte; and for each class of bytes, the next state.
    readers: Vec<Box<[StateID]>>,
    next: Vec<State>,
    bytes: usize,
    is_seen: Vec<bool>,
    /// The NFA states that have been visited since this was last taken.
    pub effort: usize,
}

impl Automaton {
    pub fn new(hir: &Hir, pattern: &[u8]) -> Result<Self> {
        let config = Config::new().reverse(true).utf8(false).which_captures(WhichCaptures::None);
        let built = Compiler::new()
            .configure(config.nfa_size_limit(Some(MOST_NFA_BYTES)))
            .build_from_hir(hir);
        let pattern = Error::excerpt(pattern);
        let nfa = built.map_err(|_| too_large(&pattern, MOST_NFA_BYTES))?;
        let states: Vec<Box<[StateID]>> = vec![[].into(), [nfa.start_anchored()].into()];
        Ok(Self {
            pattern,
            looks: nfa.look_set_any().iter().collect(),
            numbers: states.iter().cloned().zip(0..).collect(),
            states,
            contexts: Vec::new(),
            readers: Vec::new(),
            next: Vec::new(),
            bytes: 0,
            is_seen: vec![false; nfa.states().len()],
            effort: 0,
            nfa,
        })
    }

    pub fn has_looks(&self) -> bool {
        !self.looks.is_empty()
    }

    /// Whether the expression has `^` or `\A`.
    pub fn has_start_anchor(&self) -> bool {
        let anchors = [Look::Start, Look::StartLF, Look::StartCRLF];
        self.looks.iter().any(|look| anchors.contains(&look.reversed()))
    }

    /// The number of states so far.
    pub fn len(&self) -> usize {
        self.states.len()
    }

    /// A number for the assertions that hold at a place. The text's ends are those of a document.
    #[inline]
    pub fn context(&mut self, text: &[u8], at: usize) -> usize {
        let holds = |look: &&Look| self.nfa.look_matcher().matches(look.reversed(), text, at);
        self.context_of(
            self.looks.iter().filter(holds).fold(LookSet::empty(), |set, &it| set.insert(it)),
        )
    }

    #[inline]
    pub fn context_of(&mut self, looks: LookSet) -> usize {
        self.contexts.iter().position(|it| it.0 == looks).unwrap_or_else(|| {
            self.contexts.push((looks, Vec::new()));
            self.contexts.len() - 1
        })
    }

    #[inline]
    pub fn close(&mut self, state: State, context: usize) -> Closure {
        match self.contexts[context].1.get(state as usize) {
            Some(&Some(closure)) => closure,
            _ => self.make_closure(state, context),
        }
    }

    #[inline]
    pub fn step(&mut self, closure: Closure, byte: u8) -> State {
        let classes = self.nfa.byte_classes();
        let place =
            closure.number as usize * classes.alphabet_len() + usize::from(classes.get(byte));
        if self.next[place] == UNKNOWN {
            self.next[place] = self.make_state(closure, byte);
        }
        self.next[place]
    }

    /// Callers ask often enough for the bound to hold.
    #[inline]
    pub fn check_size(&self) -> Result<()> {
        if self.bytes > MOST_BYTES { Err(too_large(&self.pattern, MOST_BYTES)) } else { Ok(()) }
    }

    /// Forgets all but some states, and gives those their new numbers.
    #[cold]
    pub fn clear<'a>(&mut self, live: impl Iterator<Item = &'a mut State>) {
        let old = self.states.split_off(START as usize + 1);
        self.numbers.retain(|_, number| *number <= START);
        (self.contexts, self.readers, self.next, self.bytes) = Default::default();
        for state in live.filter(|it| **it > START) {
            *state = self.number_of(old[(*state - START - 1) as usize].clone());
        }
    }

    #[cold]
    fn make_closure(&mut self, state: State, context: usize) -> Closure {
        let (looks, closures) = &mut self.contexts[context];
        let (mut stack, mut seen) = (self.states[state as usize].to_vec(), Vec::new());
        let (mut readers, mut is_match) = (Vec::new(), false);
        while let Some(id) = stack.pop() {
            if std::mem::replace(&mut self.is_seen[id.as_usize()], true) {
                continue;
            }
            seen.push(id);
            match self.nfa.state(id) {
                NfaState::Look { look, next } => {
                    stack.extend(looks.contains(*look).then_some(next))
                }
                NfaState::Union { alternates } => stack.extend(alternates),
                NfaState::BinaryUnion { alt1, alt2 } => stack.extend([alt1, alt2]),
                NfaState::Capture { next, .. } => stack.push(*next),
                NfaState::Match { .. } => is_match = true,
                NfaState::Fail => {}
                NfaState::ByteRange { .. } | NfaState::Sparse(_) | NfaState::Dense(_) => {
                    readers.push(id)
                }
            }
        }
        seen.iter().for_each(|id| self.is_seen[id.as_usize()] = false);
        let (closure, classes) = (
            Closure { number: self.readers.len() as u32, is_match },
            self.nfa.byte_classes().alphabet_len(),
        );
        closures.resize(closures.len().max(state as usize + 1), None);
        closures[state as usize] = Some(closure);
        self.effort += seen.len();
        self.bytes += 4 * (readers.len() + classes) + 48;
        self.readers.push(readers.into());
        self.next.resize(self.next.len() + classes, UNKNOWN);
        closure
    }

    #[cold]
    fn make_state(&mut self, closure: Closure, byte: u8) -> State {
        let readers = &self.readers[closure.number as usize];
        let read = |&id: &StateID| match self.nfa.state(id) {
            NfaState::ByteRange { trans } => trans.matches_byte(byte).then_some(trans.next),
            NfaState::Sparse(it) => it.matches_byte(byte),
            NfaState::Dense(it) => it.matches_byte(byte),
            _ => None,
        };
        let mut next: Vec<_> = readers.iter().filter_map(read).collect();
        next.sort_unstable();
        next.dedup();
        self.effort += readers.len();
        self.number_of(next.into())
    }

    fn number_of(&mut self, set: Box<[StateID]>) -> State {
        *self.numbers.entry(set).or_insert_with_key(|next| {
            self.bytes += 8 * next.len() + 96;
            self.states.push(next.clone());
            self.states.len() as State - 1
        })
    }
}

fn too_large(pattern: &str, bytes: usize) -> Error {
    let fault = format!(
        "its automaton would pass {} MiB; make it shorter, or its repeats smaller",
        bytes >> 20
    );
    Error::InvalidPattern { pattern: pattern.to_owned(), reason: fault }
}
