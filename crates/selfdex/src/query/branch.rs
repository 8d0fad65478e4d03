//! Extends many ranges of rows by the symbols that may come before each, in one batch.

use std::ops::Range;

use crate::alphabet::Symbol;
use crate::engine::{Extension, Stepper};

/// The nodes that a search takes off its stack at a time.
pub const BATCH: usize = 128;

#[derive(Default)]
pub struct Branches {
    /// By [`Stepper::narrow_all`] and by [`Stepper::read_symbols`], each with its node.
    asked: [(Vec<Extension>, Vec<usize>); 2],
}

impl Branches {
    /// Gives the steps that this will take. With few rows it is cheaper to read what they have.
    #[inline]
    pub fn ask(
        &mut self,
        stepper: &dyn Stepper,
        node: usize,
        rows: Range<usize>,
        symbols: &[Symbol],
    ) -> usize {
        let reads = rows.len() <= symbols.len() && stepper.can_read_symbols();
        let (extensions, nodes) = &mut self.asked[usize::from(reads)];
        let before = nodes.len();
        match reads {
            true => extensions.extend(rows.map(|row| Extension { symbol: 0, rows: row..row + 1 })),
            false => extensions
                .extend(symbols.iter().map(|&symbol| Extension { symbol, rows: rows.clone() })),
        }
        nodes.resize(extensions.len(), node);
        nodes.len() - before
    }

    /// Hands over each extension that has rows, with its node. Some may not have been asked for.
    #[inline]
    pub fn answer(&mut self, stepper: &dyn Stepper, mut take: impl FnMut(usize, Extension)) {
        let [(narrowed, nodes), (read, readers)] = &mut self.asked;
        stepper.narrow_all(narrowed);
        for (extension, node) in narrowed.drain(..).zip(nodes.drain(..)) {
            if !extension.rows.is_empty() {
                take(node, extension);
            }
        }
        stepper.read_symbols(read);
        let mut rest = &mut read[..];
        for same in readers.chunk_by(|a, b| a == b) {
            let own;
            (own, rest) = rest.split_at_mut(same.len());
            // Rows with one symbol lie side by side after the step.
            own.sort_unstable_by_key(|it| (it.symbol, it.rows.start));
            for alike in own.chunk_by(|a, b| a.symbol == b.symbol && a.rows.end == b.rows.start) {
                let rows = alike[0].rows.start..alike[alike.len() - 1].rows.end;
                take(same[0], Extension { symbol: alike[0].symbol, rows });
            }
        }
        read.clear();
        readers.clear();
    }
}
