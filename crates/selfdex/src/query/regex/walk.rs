//! An automaton walks the index: each node is a string of the text with which a match may end.

use std::collections::HashMap;
use std::ops::Range;

use regex_syntax::hir::{Hir, HirKind};

use super::around::Candidates;
use super::automaton::{Automaton, Closure, DEAD, START, State};
use super::marked::Marked;
use super::rows::{self, Matched};
use super::scanner::MOVES_PER_STEP;
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::engine::{Extension, HitRange, Stepper};
use crate::error::{Result, reserve};
use crate::query::BYTE_ORDER_MARK;
use crate::query::branch::{BATCH, Branches};
use crate::query::context::{KEEP, SearchContext, Tally, Work};
use crate::query::exact::Found;

/// Whether one byte on either side settles each assertion.
pub fn can_decide(hir: &Hir, alphabet: &Alphabet) -> bool {
    !hir.properties().look_set().contains_word_unicode()
        || alphabet.rows_before(0x80) == alphabet.total_rows()
}

/// Whether an assertion may come before the first byte of a match, or after its last.
fn looks_outward(hir: &Hir, at_start: bool) -> bool {
    let looks = |hir| looks_outward(hir, at_start);
    match hir.kind() {
        HirKind::Look(_) => true,
        HirKind::Concat(subs) => {
            let is_solid = |it: &Hir| it.properties().minimum_len() != Some(0);
            let outer = match at_start {
                true => &subs[..subs.iter().position(is_solid).map_or(subs.len(), |it| it + 1)],
                false => &subs[subs.iter().rposition(is_solid).unwrap_or(0)..],
            };
            outer.iter().any(looks)
        }
        other => other.subs().iter().any(looks),
    }
}

struct Node {
    rows: Range<usize>,
    state: State,
    /// Of the string, without the byte after it that assertions may need.
    len: usize,
    /// The symbol with which its rows start.
    symbol: Symbol,
}

pub struct Walk<'a> {
    /// Whether its expression is the one that is searched for, and not a part of that.
    pub is_whole: bool,
    stepper: &'a dyn Stepper,
    automaton: Automaton,
    /// If so, a match is known only by the symbol before it, and its rows are those of that.
    looks_left: bool,
    stack: Vec<Node>,
    /// For a state and the symbol behind it, those that lead anywhere.
    wanted: HashMap<(State, Symbol), Vec<Symbol>>,
    /// They nest or lie apart.
    matches: Vec<Matched>,
    /// There if a match may start with an anchor, and some document with a byte-order mark.
    marked: Option<Marked>,
}

impl<'a> Walk<'a> {
    pub fn new(
        hir: &Hir,
        is_whole: bool,
        stepper: &'a dyn Stepper,
        pattern: &[u8],
    ) -> Result<Self> {
        let alphabet = stepper.alphabet();
        let root = |symbol, rows| Node { rows, state: START, len: 0, symbol };
        let mut stack = match looks_outward(hir, false) {
            true => alphabet.symbols().map(|it| root(it, alphabet.rows(it))).collect(),
            false => vec![root(SEPARATOR, 0..alphabet.total_rows())],
        };
        stack.retain(|it| !it.rows.is_empty());
        let (automaton, looks_left) = (Automaton::new(hir, pattern)?, looks_outward(hir, true));
        let minds_marks = looks_left && automaton.has_start_anchor();
        Ok(Self {
            is_whole,
            stepper,
            automaton,
            looks_left,
            stack,
            wanted: HashMap::new(),
            matches: Vec::new(),
            marked: minds_marks.then(|| Marked::new(stepper)).flatten(),
        })
    }

    /// The node's closure where a symbol stands before it.
    fn close(&mut self, node: &Node, before: Symbol) -> Closure {
        let byte = |symbol| (symbol != SEPARATOR).then(|| self.stepper.alphabet().byte(symbol));
        let (left, right) = (byte(before), byte(node.symbol));
        let both = [left.unwrap_or(0), right.unwrap_or(0)];
        let text = &both[usize::from(left.is_none())..1 + usize::from(right.is_some())];
        let context = self.automaton.context(text, usize::from(left.is_some()));
        self.automaton.close(node.state, context)
    }

    /// Whether the symbol shows a match, and the state after it.
    fn pass(&mut self, node: &Node, symbol: Symbol) -> (bool, State) {
        let closure = self.close(node, symbol);
        let state = match symbol {
            SEPARATOR => DEAD,
            _ => self.automaton.step(closure, self.stepper.alphabet().byte(symbol)),
        };
        (self.looks_left && closure.is_match, state)
    }

    /// Takes about so many steps, and tells whether the walk has ended.
    pub fn run(&mut self, steps: usize, work: &mut Work) -> Result<bool> {
        let (stepper, mut branches, end) =
            (self.stepper, Branches::default(), work.left.saturating_sub(steps));
        let mut nodes = Vec::new();
        while !self.stack.is_empty() {
            if work.left <= end && end > 0 {
                return Ok(false);
            }
            let (kept, mut steps) = (self.kept(), 0);
            nodes.clear();
            while let Some(node) = self.stack.pop_if(|_| steps < 2 * BATCH) {
                let key =
                    (node.state, if self.automaton.has_looks() { node.symbol } else { SEPARATOR });
                if !self.wanted.contains_key(&key) {
                    let wanted = stepper
                        .alphabet()
                        .symbols()
                        .filter(|&it| self.pass(&node, it) != (false, DEAD));
                    let wanted: Vec<_> = wanted.collect();
                    steps += 32 + wanted.len();
                    self.wanted.insert(key, wanted);
                }
                if !self.looks_left && node.len > 0 && self.close(&node, SEPARATOR).is_match {
                    reserve(&mut self.matches, 1)?;
                    self.matches.push((node.rows.clone(), node.len));
                }
                steps += self.look_for_mark(&node);
                steps +=
                    1 + branches.ask(stepper, nodes.len(), node.rows.clone(), &self.wanted[&key]);
                nodes.push(node);
            }
            branches.answer(stepper, |node, Extension { symbol, rows }| {
                let (node, len) = (&nodes[node], nodes[node].len);
                let (is_match, state) = self.pass(node, symbol);
                self.matches.extend((is_match && len > 0).then(|| (rows.clone(), len)));
                self.stack.extend((state != DEAD).then_some(Node {
                    rows,
                    state,
                    len: len + 1,
                    symbol,
                }));
            });
            let effort = std::mem::take(&mut self.automaton.effort) / MOVES_PER_STEP;
            work.spend(steps + effort + KEEP * (self.kept() - kept))?;
            self.automaton.check_size()?;
        }
        Ok(true)
    }

    /// Notes the node's string where a byte-order mark stands before it, and gives the steps for that.
    fn look_for_mark(&mut self, node: &Node) -> usize {
        let Some(last_symbol) = self.marked.as_ref().map(|it| it.last_symbol) else { return 0 };
        if node.len == 0 || !self.close(node, SEPARATOR).is_match {
            return 0;
        }
        let is_ordinary = self.close(node, last_symbol).is_match;
        if let Some(marked) = &mut self.marked {
            marked.add(self.stepper, (node.rows.clone(), node.len), is_ordinary);
        }
        BYTE_ORDER_MARK.len()
    }

    fn kept(&self) -> usize {
        self.matches.len() + self.marked.as_ref().map_or(0, Marked::len)
    }

    /// Each run has the length of its matches in place of a pattern.
    pub fn into_candidates(self) -> Candidates {
        let documents = if self.looks_left { self.stepper.alphabet().documents() } else { 0 };
        Candidates {
            runs: rows::distinct(self.matches).into_iter().map(rows::run).collect(),
            after_marks: self.marked.map(Marked::into_candidates).unwrap_or_default(),
            are_starts: true,
            documents,
            shift: self.looks_left.into(),
        }
    }

    pub fn tally(mut self, context: &SearchContext, work: &mut Work) -> Result<Tally> {
        let (marked, mut longer) = (self.marked.take(), Candidates::default());
        let mut candidates = self.into_candidates();
        if let Some(marked) = marked {
            let at_starts = candidates.runs.iter().take_while(|it| it.first < candidates.documents);
            [candidates.after_marks, longer.after_marks] =
                marked.into_hits(at_starts.map(HitRange::hits));
        }
        let mut tally = Tally { count: candidates.len(), found: Vec::new() };
        if context.keeps {
            let wanted = tally.count.min(context.scope.limit);
            context.make_room(wanted, &mut tally.found, work)?;
            work.spend(KEEP.saturating_mul(longer.len()))?;
            let longer = HashMap::<_, _>::from_iter(longer.take(context, usize::MAX)?);
            let found = |(position, length): (usize, usize)| {
                let length = longer.get(&position).map_or(length, |&it| length.max(it));
                Found { position, length, is_reverse: false, distance: 0 }
            };
            while tally.found.len() < wanted {
                let hits = candidates.take(context, (wanted - tally.found.len()).min(1 << 16))?;
                tally.found.extend(hits.into_iter().map(found));
            }
        }
        Ok(tally)
    }
}
