//! Backward search that may take a wrong symbol. The searches of many patterns share one stack, so
//! their waits for memory overlap.

use std::ops::Range;

use super::{Class, Strand};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::engine::Extension;
use crate::query::branch::{BATCH, Branches};
use crate::query::context::{KEEP, SearchContext};

/// Rows, or whatever stands for hits in their kind, with their mismatches so far.
#[derive(Clone, Copy)]
pub struct Rows {
    pub first: usize,
    pub len: usize,
    pub distance: usize,
}

struct Search<'a> {
    /// For the caller.
    number: usize,
    strand: &'a Strand<'a>,
    /// The piece that must have no mismatch. Each later one must have some.
    exact: usize,
    /// The mismatches of the part that is searched.
    most: usize,
    steps: usize,
    allowance: usize,
    found: Vec<Rows>,
}

struct Node {
    search: usize,
    rows: Range<usize>,
    /// The bytes that are still to be put in front.
    left: usize,
    distance: usize,
    /// The piece of the next byte, and whether that has a mismatch yet.
    piece: usize,
    is_spoilt: bool,
}

pub struct Backtrack<'a> {
    context: &'a SearchContext<'a>,
    strands: &'a [Strand<'a>],
    searches: Vec<Search<'a>>,
    stack: Vec<Node>,
}

impl Search<'_> {
    fn can_differ(&self, node: &Node) -> bool {
        let owed = node.piece.saturating_sub(self.exact + 1);
        node.piece != self.exact && node.distance + owed < self.most
    }
}

impl<'a> Backtrack<'a> {
    pub fn new(context: &'a SearchContext<'a>, strands: &'a [Strand<'a>]) -> Self {
        Self { context, strands, searches: Vec::new(), stack: Vec::new() }
    }

    /// From the class's exact piece to the pattern's start.
    pub fn leftward(&mut self, number: usize, class: &Class, allowance: usize) {
        let rows = class.rows.iter().map(|it| it.first..it.first + it.len);
        self.start(number, class, allowance, (class.piece - 1, class.piece), rows);
    }

    /// The whole pattern.
    pub fn whole(&mut self, number: usize, class: &Class, allowance: usize) {
        let (most, rows) = (
            self.strands[class.strand].most,
            self.context.stepper.map_or(0, |it| it.alphabet().total_rows()),
        );
        self.start(number, class, allowance, (most, most), std::iter::once(0..rows));
    }

    fn start(
        &mut self,
        number: usize,
        class: &Class,
        allowance: usize,
        (piece, most): (usize, usize),
        rows: impl Iterator<Item = Range<usize>>,
    ) {
        let (strand, search) = (&self.strands[class.strand], self.searches.len());
        self.stack.extend(rows.map(|rows| Node {
            search,
            rows,
            left: strand.cut(piece + 1),
            distance: 0,
            piece,
            is_spoilt: false,
        }));
        self.searches.push(Search {
            number,
            strand,
            exact: class.piece,
            most,
            steps: 0,
            allowance,
            found: Vec::new(),
        });
    }

    /// For each search: its number, its steps, and its rows unless it passed its allowance.
    pub fn run(self) -> Vec<(usize, usize, Option<Vec<Rows>>)> {
        let Self { context, mut searches, mut stack, .. } = self;
        let Some(stepper) = context.stepper else { return Vec::new() };
        let alphabet = stepper.alphabet();
        let barred =
            alphabet.symbol(b'\n').filter(|_| context.scope.within_lines).unwrap_or(SEPARATOR);
        let any: Vec<Symbol> = alphabet.byte_symbols().filter(|&it| it != barred).collect();
        let (spelling, is_mixed) = (context.lookup.spelling, context.lookup.is_mixed());
        let (mut own, mut nodes, mut branches) = (Vec::new(), Vec::new(), Branches::default());
        while !stack.is_empty() {
            let mut steps = 0;
            nodes.clear();
            while let Some(node) = stack.pop_if(|_| steps < 2 * BATCH) {
                let search = &mut searches[node.search];
                if search.steps <= search.allowance {
                    let byte = search.strand.bytes[node.left - 1];
                    let only = alphabet.symbol(byte);
                    let symbols = if search.can_differ(&node) {
                        &any
                    } else if is_mixed {
                        own.clear();
                        own.extend(
                            spelling.stored_bytes(byte).filter_map(|it| alphabet.symbol(it)),
                        );
                        &own
                    } else {
                        only.as_slice()
                    };
                    let more = branches.ask(stepper, nodes.len(), node.rows.clone(), symbols);
                    (steps, search.steps) = (steps + more, search.steps + more);
                    nodes.push(node);
                }
            }
            branches.answer(stepper, |node, Extension { symbol, rows }| {
                let (node, search) = (&nodes[node], &mut searches[nodes[node].search]);
                let (left, byte) = (node.left - 1, alphabet.byte(symbol));
                let differs = if is_mixed { spelling.respell(byte) } else { byte }
                    != search.strand.bytes[left];
                if symbol == SEPARATOR || symbol == barred || differs && !search.can_differ(node) {
                    return;
                }
                let (distance, is_spoilt) =
                    (node.distance + usize::from(differs), node.is_spoilt | differs);
                let next = Node { rows, left, distance, is_spoilt, ..*node };
                if left == 0 {
                    search.steps += KEEP;
                    search.found.push(Rows {
                        first: next.rows.start,
                        len: next.rows.len(),
                        distance,
                    });
                } else if left > search.strand.cut(node.piece) {
                    stack.push(next);
                } else if is_spoilt || node.piece <= search.exact {
                    stack.push(Node { piece: node.piece - 1, is_spoilt: false, ..next });
                }
            });
        }
        searches
            .into_iter()
            .map(|it| (it.number, it.steps, (it.steps <= it.allowance).then_some(it.found)))
            .collect()
    }
}
