//! Regular-expression search on the index itself. A depth-first backward search visits each string
//! of the text with which a match may end, and a reverse DFA prunes the rest.

use std::collections::HashMap;
use std::ops::Range;

use regex_syntax::hir::{Hir, HirKind};

use super::byte_order_mark::BomMatches;
use super::dfa::{Closure, DEAD, LazyDfa, MOVES_PER_STEP, START, State};
use super::intervals::{self, MatchedInterval};
use super::windows::Candidates;
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::characters::BYTE_ORDER_MARK;
use crate::engine::{BackwardStepper, HitRange, LeftExtension};
use crate::error::Result;
use crate::query::branch::{Branches, STEPS_PER_BATCH};
use crate::query::context::{STEPS_PER_KEPT_HIT, SearchContext, StepBudget};
use crate::query::tally::{Abort, RawHit, Tally};
use crate::system::allocate::reserve;

/// Whether a walk can evaluate every assertion from one byte on either side. A Unicode word
/// boundary allows that only in ASCII text.
pub fn can_decide(hir: &Hir, alphabet: &Alphabet) -> bool {
    !hir.properties().look_set().contains_word_unicode()
        || alphabet.rows_before(0x80) == alphabet.total_rows()
}

/// Whether an assertion may look at the byte before a match (`at_start`), or else at the byte after
/// it.
fn looks_outward(hir: &Hir, at_start: bool) -> bool {
    let looks = |hir| looks_outward(hir, at_start);
    match hir.kind() {
        HirKind::Look(_) => true,
        HirKind::Concat(subs) => {
            let is_non_empty = |it: &Hir| it.properties().minimum_len() != Some(0);
            let outer = match at_start {
                true => &subs[..subs.iter().position(is_non_empty).map_or(subs.len(), |it| it + 1)],
                false => &subs[subs.iter().rposition(is_non_empty).unwrap_or(0)..],
            };
            outer.iter().any(looks)
        }
        other => other.subs().iter().any(looks),
    }
}

/// A string of the text: its SA interval, and the DFA's state after reading it backward.
struct WalkNode {
    rows: Range<usize>,
    state: State,
    /// The string's length, without the byte after the match that assertions may need.
    len: usize,
    /// The string's first symbol.
    symbol: Symbol,
}

pub struct IndexWalk<'a> {
    /// Whether the walk is for the whole expression, so that it finds hits and not just candidates.
    pub is_whole: bool,
    stepper: &'a dyn BackwardStepper,
    dfa: LazyDfa,
    /// Whether an assertion needs the symbol before a match. If so, the intervals in `matches`
    /// include that symbol, and so lie one position before their matches.
    looks_left: bool,
    stack: Vec<WalkNode>,
    /// For a node's state and symbol, the symbols before it that give a match or a live state.
    live_symbols: HashMap<(State, Symbol), Vec<Symbol>>,
    /// The intervals of the matches so far. Any two are nested or disjoint.
    matches: Vec<MatchedInterval>,
    /// Present if a match may start with an anchor, and some document starts with a byte-order
    /// mark.
    bom_matches: Option<BomMatches>,
}

impl<'a> IndexWalk<'a> {
    pub fn new(
        hir: &Hir,
        is_whole: bool,
        stepper: &'a dyn BackwardStepper,
        pattern: &[u8],
    ) -> Result<Self> {
        let alphabet = stepper.alphabet();
        let root = |symbol, rows| WalkNode { rows, state: START, len: 0, symbol };
        // If an assertion needs the symbol after a match, the walk has a root for each symbol.
        let mut stack = match looks_outward(hir, false) {
            true => alphabet.symbols().map(|it| root(it, alphabet.rows(it))).collect(),
            false => vec![root(SEPARATOR, 0..alphabet.total_rows())],
        };
        stack.retain(|it| !it.rows.is_empty());
        let (dfa, looks_left) = (LazyDfa::new(hir, pattern)?, looks_outward(hir, true));
        let needs_boms = looks_left && dfa.has_start_anchor();
        Ok(Self {
            is_whole,
            stepper,
            dfa,
            looks_left,
            stack,
            live_symbols: HashMap::new(),
            matches: Vec::new(),
            bom_matches: needs_boms.then(|| BomMatches::new(stepper)).flatten(),
        })
    }

    /// The ε-closure of the node's state, under the assertions that hold if `before` precedes its
    /// string.
    fn close(&mut self, node: &WalkNode, before: Symbol) -> Closure {
        let byte = |symbol| (symbol != SEPARATOR).then(|| self.stepper.alphabet().byte(symbol));
        let (left, right) = (byte(before), byte(node.symbol));
        let both = [left.unwrap_or(0), right.unwrap_or(0)];
        let text = &both[usize::from(left.is_none())..1 + usize::from(right.is_some())];
        let context = self.dfa.context(text, usize::from(left.is_some()));
        self.dfa.close(node.state, context)
    }

    /// Reads `symbol` before the node's string. Returns whether that confirms a match which had to
    /// look left, and the next state.
    fn transition(&mut self, node: &WalkNode, symbol: Symbol) -> (bool, State) {
        let closure = self.close(node, symbol);
        let state = match symbol {
            SEPARATOR => DEAD,
            _ => self.dfa.step(closure, self.stepper.alphabet().byte(symbol)),
        };
        (self.looks_left && closure.is_match, state)
    }

    /// Walks on for about `steps` steps, and returns whether the walk is complete.
    pub fn advance(&mut self, steps: usize, budget: &mut StepBudget) -> Result<bool> {
        let (stepper, mut branches, end) =
            (self.stepper, Branches::default(), budget.remaining.saturating_sub(steps));
        let mut nodes = Vec::new();
        while !self.stack.is_empty() {
            if budget.remaining <= end && end > 0 {
                return Ok(false);
            }
            let (kept, mut steps) = (self.kept(), 0);
            nodes.clear();
            while let Some(node) = self.stack.pop_if(|_| steps < STEPS_PER_BATCH) {
                let key = (node.state, if self.dfa.has_looks() { node.symbol } else { SEPARATOR });
                if !self.live_symbols.contains_key(&key) {
                    let live_symbols = stepper
                        .alphabet()
                        .symbols()
                        .filter(|&it| self.transition(&node, it) != (false, DEAD));
                    let live_symbols: Vec<_> = live_symbols.collect();
                    steps += 32 + live_symbols.len();
                    self.live_symbols.insert(key, live_symbols);
                }
                if !self.looks_left && node.len > 0 && self.close(&node, SEPARATOR).is_match {
                    reserve(&mut self.matches, 1)?;
                    self.matches.push((node.rows.clone(), node.len));
                }
                steps += self.look_for_bom(&node);
                steps += 1 + branches.queue(
                    stepper,
                    nodes.len(),
                    node.rows.clone(),
                    &self.live_symbols[&key],
                );
                nodes.push(node);
            }
            branches.run(stepper, |node, LeftExtension { symbol, rows }| {
                let (node, len) = (&nodes[node], nodes[node].len);
                let (is_match, state) = self.transition(node, symbol);
                self.matches.extend((is_match && len > 0).then(|| (rows.clone(), len)));
                self.stack.extend((state != DEAD).then_some(WalkNode {
                    rows,
                    state,
                    len: len + 1,
                    symbol,
                }));
            });
            let effort = std::mem::take(&mut self.dfa.effort) / MOVES_PER_STEP;
            budget.spend(steps + effort + STEPS_PER_KEPT_HIT * (self.kept() - kept))?;
            self.dfa.check_size()?;
        }
        Ok(true)
    }

    /// Records the node's string if it matches after a byte-order mark. Returns the steps taken.
    fn look_for_bom(&mut self, node: &WalkNode) -> usize {
        let Some(last_symbol) = self.bom_matches.as_ref().map(|it| it.last_symbol) else {
            return 0;
        };
        if node.len == 0 || !self.close(node, SEPARATOR).is_match {
            return 0;
        }
        let is_ordinary = self.close(node, last_symbol).is_match;
        if let Some(bom_matches) = &mut self.bom_matches {
            bom_matches.add(self.stepper, (node.rows.clone(), node.len), is_ordinary);
        }
        BYTE_ORDER_MARK.len()
    }

    /// The number of intervals in memory.
    fn kept(&self) -> usize {
        self.matches.len() + self.bom_matches.as_ref().map_or(0, BomMatches::len)
    }

    /// The starts of the matches. Each range's `pattern` field holds the length of its matches.
    pub fn into_candidates(self) -> Candidates {
        let documents = if self.looks_left { self.stepper.alphabet().documents() } else { 0 };
        Candidates {
            ranges: intervals::disjoint(self.matches)
                .into_iter()
                .map(intervals::hit_range)
                .collect(),
            after_boms: self.bom_matches.map(BomMatches::into_candidates).unwrap_or_default(),
            are_starts: true,
            documents,
            shift: self.looks_left.into(),
        }
    }

    /// The hits of a complete walk for the whole expression; `None` if most of them may be hidden,
    /// and a scan is quicker than finding out which.
    pub fn tally(
        mut self,
        context: &SearchContext,
        budget: &mut StepBudget,
    ) -> Result<Option<Tally>, Abort> {
        let (bom_matches, mut longer) = (self.bom_matches.take(), Candidates::default());
        let mut candidates = self.into_candidates();
        if let Some(bom_matches) = bom_matches {
            let at_starts =
                candidates.ranges.iter().take_while(|it| it.first < candidates.documents);
            [candidates.after_boms, longer.after_boms] =
                bom_matches.into_hits(at_starts.map(HitRange::hits));
        }
        let mut tally = Tally { count: candidates.len(), ..Tally::default() };
        if !context.keeps_hits && !context.hides_hits() {
            return Ok(Some(tally));
        }
        context.yield_to_line_scan(0, tally.count)?;
        if context.is_scan_quicker(context.cost_of_sifting(tally.count)) {
            return Ok(None);
        }
        budget.spend(STEPS_PER_KEPT_HIT.saturating_mul(longer.len()))?;
        let longer = HashMap::<_, _>::from_iter(longer.take(context, usize::MAX)?);
        let hit = |(position, length): (usize, usize)| {
            let length = longer.get(&position).map_or(length, |&it| length.max(it));
            RawHit::new(position, length)
        };
        let mut locate = |hits| Ok(candidates.take(context, hits)?.into_iter().map(hit).collect());
        if context.hides_hits() {
            tally.count = 0;
            return context.record_in_waves(&mut locate, &mut tally, budget).map(|()| Some(tally));
        }
        let wanted = tally.count.min(context.scope.limit);
        context.charge_hits(wanted, budget)?;
        while tally.hits.len() < wanted {
            tally.hits.extend(locate((wanted - tally.hits.len()).min(1 << 16))?)?;
        }
        Ok(Some(tally))
    }
}
