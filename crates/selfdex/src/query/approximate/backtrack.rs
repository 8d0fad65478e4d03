//! Backtracking: backward search that may substitute symbols. The searches of many patterns share
//! one stack, so that their waits for memory overlap.

use std::ops::Range;

use super::pigeonhole::{CandidateInterval, HitClass, Strand};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::engine::LeftExtension;
use crate::query::branch::{Branches, STEPS_PER_BATCH};
use crate::query::context::{STEPS_PER_KEPT_HIT, SearchContext};

/// The search for one class, and the intervals that it has found.
struct ClassSearch<'a> {
    /// The caller's number for the class.
    class_number: usize,
    strand: &'a Strand<'a>,
    /// The part that must have no mismatch. Every later part must have at least one.
    exact_part: usize,
    /// The mismatches allowed in the stretch of the strand that is searched.
    max_mismatches: usize,
    steps: usize,
    /// The search is abandoned once `steps` passes this.
    allowance: usize,
    found: Vec<CandidateInterval>,
}

/// A node of the search tree: a string of the text, and the SA interval of that string.
struct PartialMatch {
    search: usize,
    rows: Range<usize>,
    /// The length of the strand's prefix that is still to be matched.
    remaining: usize,
    distance: usize,
    /// The part that the next byte belongs to.
    part: usize,
    part_has_mismatch: bool,
}

pub struct Backtracker<'a> {
    context: &'a SearchContext<'a>,
    strands: &'a [Strand<'a>],
    searches: Vec<ClassSearch<'a>>,
    stack: Vec<PartialMatch>,
}

impl ClassSearch<'_> {
    /// Whether the node's next byte may be a mismatch. One mismatch is reserved for each part that
    /// is still to come before the exact part.
    fn can_differ(&self, node: &PartialMatch) -> bool {
        let reserved = node.part.saturating_sub(self.exact_part + 1);
        node.part != self.exact_part && node.distance + reserved < self.max_mismatches
    }
}

impl<'a> Backtracker<'a> {
    pub fn new(context: &'a SearchContext<'a>, strands: &'a [Strand<'a>]) -> Self {
        Self { context, strands, searches: Vec::new(), stack: Vec::new() }
    }

    /// Queues a search from the class's seed to the strand's start. It reserves one mismatch for
    /// each part after the seed.
    pub fn leftward(&mut self, class_number: usize, class: &HitClass, allowance: usize) {
        let rows = class.intervals.iter().map(|it| it.first..it.first + it.len);
        self.start(class_number, class, allowance, (class.part - 1, class.part), rows);
    }

    /// Queues a search for the class over the whole strand, from its end.
    pub fn whole(&mut self, class_number: usize, class: &HitClass, allowance: usize) {
        let (max_mismatches, rows) = (
            self.strands[class.strand].max_mismatches,
            self.context.stepper.map_or(0, |it| it.alphabet().total_rows()),
        );
        self.start(
            class_number,
            class,
            allowance,
            (max_mismatches, max_mismatches),
            std::iter::once(0..rows),
        );
    }

    /// Queues a search that starts at the end of `part`, from each of the intervals `rows`.
    fn start(
        &mut self,
        class_number: usize,
        class: &HitClass,
        allowance: usize,
        (part, max_mismatches): (usize, usize),
        rows: impl Iterator<Item = Range<usize>>,
    ) {
        let (strand, search) = (&self.strands[class.strand], self.searches.len());
        self.stack.extend(rows.map(|rows| PartialMatch {
            search,
            rows,
            remaining: strand.part_start(part + 1),
            distance: 0,
            part,
            part_has_mismatch: false,
        }));
        self.searches.push(ClassSearch {
            class_number,
            strand,
            exact_part: class.part,
            max_mismatches,
            steps: 0,
            allowance,
            found: Vec::new(),
        });
    }

    /// Runs the queued searches. Returns for each its class's number, the steps taken, and its
    /// intervals, or `None` if it passed its allowance.
    pub fn run(self) -> Vec<(usize, usize, Option<Vec<CandidateInterval>>)> {
        let Self { context, mut searches, mut stack, .. } = self;
        let Some(stepper) = context.stepper else { return Vec::new() };
        let alphabet = stepper.alphabet();
        // In a search for lines, a mismatch may not be a newline.
        let forbidden =
            alphabet.symbol(b'\n').filter(|_| context.scope.within_lines).unwrap_or(SEPARATOR);
        let any: Vec<Symbol> = alphabet.byte_symbols().filter(|&it| it != forbidden).collect();
        let (spelling, is_mixed) = (context.view.spelling, context.view.is_mixed());
        let (mut spellings, mut nodes, mut branches) =
            (Vec::new(), Vec::new(), Branches::default());
        while !stack.is_empty() {
            let mut steps = 0;
            nodes.clear();
            while let Some(node) = stack.pop_if(|_| steps < STEPS_PER_BATCH) {
                let search = &mut searches[node.search];
                if search.steps <= search.allowance {
                    let byte = search.strand.bytes[node.remaining - 1];
                    let only = alphabet.symbol(byte);
                    let symbols = if search.can_differ(&node) {
                        &any
                    } else if is_mixed {
                        spellings.clear();
                        spellings.extend(
                            spelling.stored_bytes(byte).filter_map(|it| alphabet.symbol(it)),
                        );
                        &spellings
                    } else {
                        only.as_slice()
                    };
                    let more = branches.queue(stepper, nodes.len(), node.rows.clone(), symbols);
                    (steps, search.steps) = (steps + more, search.steps + more);
                    nodes.push(node);
                }
            }
            branches.run(stepper, |node, LeftExtension { symbol, rows }| {
                let (node, search) = (&nodes[node], &mut searches[nodes[node].search]);
                let (remaining, byte) = (node.remaining - 1, alphabet.byte(symbol));
                let differs = if is_mixed { spelling.respell(byte) } else { byte }
                    != search.strand.bytes[remaining];
                if symbol == SEPARATOR || symbol == forbidden || differs && !search.can_differ(node)
                {
                    return;
                }
                let (distance, part_has_mismatch) =
                    (node.distance + usize::from(differs), node.part_has_mismatch | differs);
                let next = PartialMatch { rows, remaining, distance, part_has_mismatch, ..*node };
                if remaining == 0 {
                    search.steps += STEPS_PER_KEPT_HIT;
                    search.found.push(CandidateInterval {
                        first: next.rows.start,
                        len: next.rows.len(),
                        distance,
                    });
                } else if remaining > search.strand.part_start(node.part) {
                    stack.push(next);
                } else if part_has_mismatch || node.part <= search.exact_part {
                    stack.push(PartialMatch {
                        part: node.part - 1,
                        part_has_mismatch: false,
                        ..next
                    });
                }
            });
        }
        searches
            .into_iter()
            .map(|it| (it.class_number, it.steps, (it.steps <= it.allowance).then_some(it.found)))
            .collect()
    }
}
