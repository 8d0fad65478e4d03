//! A lazy DFA that reads a match backward. Its states are built from a Thompson NFA by subset
//! construction, as they are first needed.
//!
//! regex-automata's own lazy DFA does not serve: it gives up at Unicode word boundaries, and
//! renumbers its states when its cache is full, while a walk holds thousands of them. Here a
//! transition has two halves: [`LazyDfa::close`] takes the ε-closure under the assertions that the
//! caller says hold, and [`LazyDfa::step`] reads a byte.

use std::collections::HashMap;

use regex_automata::nfa::thompson::{Compiler, Config, NFA, State as NfaState, WhichCaptures};
use regex_automata::util::look::{Look, LookSet};
use regex_automata::util::primitives::StateID;
use regex_syntax::hir::Hir;

use crate::error::{Error, Result};

/// One step of the budget pays for this many DFA transitions, or visits of NFA states.
pub const MOVES_PER_STEP: usize = 8;
const MAX_NFA_BYTES: usize = 16 << 20;
const MAX_BYTES: usize = if cfg!(test) { 8 << 20 } else { 64 << 20 };
/// A transition that has not been computed yet.
const UNKNOWN: u32 = u32::MAX;

/// The number of a DFA state: a set of NFA states directly after a byte, before their ε-closure.
pub type State = u32;
pub const DEAD: State = 0;
pub const START: State = 1;

/// The ε-closure of a [`State`] under one set of assertions.
#[derive(Clone, Copy)]
pub struct Closure {
    number: u32,
    pub is_match: bool,
}

pub struct LazyDfa {
    nfa: NFA,
    /// The start of the pattern, for error messages.
    pattern: String,
    /// The NFA's assertions. They are mirrored, because the NFA is reversed.
    looks: Vec<Look>,
    states: Vec<Box<[StateID]>>,
    numbers: HashMap<Box<[StateID]>, State>,
    /// A *context* is a set of assertions that hold together. For each one met so far, each state's
    /// closure.
    contexts: Vec<(LookSet, Vec<Option<Closure>>)>,
    /// For each closure, its NFA states that read a byte.
    readers: Vec<Box<[StateID]>>,
    /// The transition table: for each closure and byte class, the next state.
    next: Vec<State>,
    /// An estimate of the memory in use.
    bytes: usize,
    /// Scratch space for computing a closure; all false between calls.
    is_seen: Vec<bool>,
    /// Whether a match may end anywhere, and not only where the DFA started.
    is_unanchored: bool,
    /// The NFA states visited since the caller last reset this, for the budget.
    pub effort: usize,
}

impl LazyDfa {
    pub fn new(hir: &Hir, pattern: &[u8]) -> Result<Self> {
        let config = Config::new().reverse(true).utf8(false).which_captures(WhichCaptures::None);
        let built = Compiler::new()
            .configure(config.nfa_size_limit(Some(MAX_NFA_BYTES)))
            .build_from_hir(hir);
        let pattern = Error::excerpt(pattern);
        let nfa = built.map_err(|_| too_large(&pattern, MAX_NFA_BYTES))?;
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
            is_unanchored: false,
            effort: 0,
            nfa,
        })
    }

    /// Starts another match at every byte, so that one state stands for all the matches that are
    /// under way. [`DEAD`] is then the first state. Empty matches do not count.
    pub fn unanchored(self) -> Self {
        Self { is_unanchored: true, ..self }
    }

    /// The number of classes of bytes that the expression tells apart.
    pub fn class_count(&self) -> usize {
        self.nfa.byte_classes().alphabet_len()
    }

    pub fn class_of(&self, byte: u8) -> usize {
        self.nfa.byte_classes().get(byte).into()
    }

    /// Whether an assertion reads a whole UTF-8 character.
    pub fn has_unicode_looks(&self) -> bool {
        self.nfa.look_set_any().contains_word_unicode()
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

    /// The number of the context that holds at offset `at`. The ends of `text` count as a
    /// document's ends.
    #[inline]
    pub fn context(&mut self, text: &[u8], at: usize) -> usize {
        self.context_of(self.looks_at(text, at))
    }

    /// The expression's assertions that hold at offset `at`.
    #[inline]
    pub fn looks_at(&self, text: &[u8], at: usize) -> LookSet {
        let holds = |look: &&Look| self.nfa.look_matcher().matches(look.reversed(), text, at);
        self.looks.iter().filter(holds).fold(LookSet::empty(), |set, &it| set.insert(it))
    }

    #[inline]
    pub fn context_of(&mut self, looks: LookSet) -> usize {
        self.contexts.iter().position(|it| it.0 == looks).unwrap_or_else(|| {
            self.contexts.push((looks, Vec::new()));
            self.contexts.len() - 1
        })
    }

    /// The ε-closure of a state in a context.
    #[inline]
    pub fn close(&mut self, state: State, context: usize) -> Closure {
        match self.contexts[context].1.get(state as usize) {
            Some(&Some(closure)) => closure,
            _ => self.make_closure(state, context),
        }
    }

    /// The state after reading a byte.
    #[inline]
    pub fn step(&mut self, closure: Closure, byte: u8) -> State {
        let classes = self.nfa.byte_classes();
        let slot =
            closure.number as usize * classes.alphabet_len() + usize::from(classes.get(byte));
        if self.next[slot] == UNKNOWN {
            self.next[slot] = self.make_state(closure, byte);
        }
        self.next[slot]
    }

    /// Fails if the DFA has outgrown its memory. Nothing else enforces the bound, so callers must
    /// check regularly.
    #[inline]
    pub fn check_size(&self) -> Result<()> {
        if self.bytes > MAX_BYTES { Err(too_large(&self.pattern, MAX_BYTES)) } else { Ok(()) }
    }

    /// Frees all states but the `live` ones, and renumbers those in place.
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
        // The new match comes last, so that whatever only it reaches is known to be empty.
        let mut new_match = self.is_unanchored.then(|| self.nfa.start_anchored());
        let mut is_empty = false;
        while let Some(id) = stack.pop().or_else(|| new_match.take().inspect(|_| is_empty = true)) {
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
                NfaState::Match { .. } => is_match |= !is_empty,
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
