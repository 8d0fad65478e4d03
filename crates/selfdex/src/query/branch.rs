//! Batched branching for a backtracking search: extends many SA intervals to the left, each by its
//! own set of symbols.

use std::ops::Range;

use crate::alphabet::Symbol;
use crate::engine::{BackwardStepper, LeftExtension};

/// A search takes nodes off its stack until it has queued so many steps.
pub const STEPS_PER_BATCH: usize = 256;

/// Queued backward-search steps. A *node* is the caller's number for an SA interval.
#[derive(Default)]
pub struct Branches {
    /// Two queues, of backward-search steps and of LF steps from single rows. Each step has its
    /// node beside it.
    queues: [(Vec<LeftExtension>, Vec<usize>); 2],
}

impl Branches {
    /// Queues the extensions of `rows` by each of `symbols`, and returns the number of steps
    /// queued. If there are no more rows than symbols, it is cheaper to read each row's BWT symbol.
    #[inline]
    pub fn queue(
        &mut self,
        stepper: &dyn BackwardStepper,
        node: usize,
        rows: Range<usize>,
        symbols: &[Symbol],
    ) -> usize {
        let reads = rows.len() <= symbols.len() && stepper.can_read_symbols();
        let (extensions, nodes) = &mut self.queues[usize::from(reads)];
        let before = nodes.len();
        match reads {
            true => {
                extensions.extend(rows.map(|row| LeftExtension { symbol: 0, rows: row..row + 1 }))
            }
            false => extensions
                .extend(symbols.iter().map(|&symbol| LeftExtension { symbol, rows: rows.clone() })),
        }
        nodes.resize(extensions.len(), node);
        nodes.len() - before
    }

    /// Takes the queued steps, and passes each non-empty extension to `take` with its node. Where
    /// rows were read, that includes symbols that were not asked for, which the caller must filter
    /// out.
    #[inline]
    pub fn run(
        &mut self,
        stepper: &dyn BackwardStepper,
        mut take: impl FnMut(usize, LeftExtension),
    ) {
        let [(narrowed, nodes), (read, readers)] = &mut self.queues;
        stepper.extend_all(narrowed);
        for (extension, node) in narrowed.drain(..).zip(nodes.drain(..)) {
            if !extension.rows.is_empty() {
                take(node, extension);
            }
        }
        stepper.read_symbols(read);
        let mut rest = &mut read[..];
        for same in readers.chunk_by(|a, b| a == b) {
            let of_node;
            (of_node, rest) = rest.split_at_mut(same.len());
            // An LF step keeps rows with the same symbol adjacent, so they are joined into an
            // interval again.
            of_node.sort_unstable_by_key(|it| (it.symbol, it.rows.start));
            for adjacent in
                of_node.chunk_by(|a, b| a.symbol == b.symbol && a.rows.end == b.rows.start)
            {
                let rows = adjacent[0].rows.start..adjacent[adjacent.len() - 1].rows.end;
                take(same[0], LeftExtension { symbol: adjacent[0].symbol, rows });
            }
        }
        read.clear();
        readers.clear();
    }
}
