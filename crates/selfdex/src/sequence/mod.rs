//! Ways to store a BWT so that it answers rank, and the CSA's Ψ, which says the same.
//!
//! A query is a chain of reads that each wait for memory. So it is split into stages: each stage
//! reads what the last one asked for, and asks for what the next will read. A caller that has many
//! queries advances them in turn, and their waits overlap.

mod buckets;
mod edges;
mod forest;
mod huffman;
mod pair_code;
mod psi;
mod quad;
mod runs;
#[cfg(test)]
mod tests;
mod wavelet;

pub use buckets::Buckets;
pub use psi::Psi;
pub use quad::QuadBlocks;
pub use runs::Runs;
pub use wavelet::{BoostedTrees, OneTree};

use std::ops::Range;

use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Reader, Writer};

/// What a sequence is made from.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub bwt: &'a [Symbol],
    /// The rows at which the compression booster cuts the BWT, if it was asked.
    pub cuts: &'a [usize],
    pub alphabet: &'a Alphabet,
    pub options: &'a Options,
    pub threads: usize,
}

/// Every staged method is `#[inline(always)]`, and ends after a bounded number of stages even on a
/// damaged file. The rows that it gives may then be out of range.
pub trait Sequence: Sized + Send + Sync + 'static {
    /// A step of backward search, under way: it puts a symbol in front of a range of rows.
    type Narrowing: Copy + Default;
    /// A step over one symbol of the text, from row to row, under way.
    type Step: Copy + Default;

    /// Whether steps go forward in the text, by Ψ. Otherwise they go backward, by LF.
    const FORWARD: bool = false;
    /// Whether it needs [`Source::cuts`].
    const BOOSTED: bool = false;

    fn write(source: Source, out: &mut Writer) -> Result<()>;

    fn read(file: &Reader, alphabet: &Alphabet, options: &Options) -> Result<Self>;

    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Self::Narrowing;

    /// Does one stage, and tells whether that was the last.
    fn advance_narrowing(&self, narrowing: &mut Self::Narrowing) -> bool;

    /// The rows of the suffixes that are the symbol followed by a suffix of the first range.
    fn finish_narrowing(&self, narrowing: &Self::Narrowing) -> Range<usize>;

    fn start_step(&self, row: usize) -> Self::Step;

    /// Does one stage, and tells whether that was the last.
    fn advance_step(&self, step: &mut Self::Step) -> bool;

    /// The symbol that the step went over, and the row that it reached.
    fn finish_step(&self, step: &Self::Step) -> (Symbol, usize);

    /// Moves each row one step. Rows that follow one another closely may share the work.
    #[inline(always)]
    fn step_all(&self, rows: &mut [usize]) {
        for row in rows {
            let mut step = self.start_step(*row);
            while !self.advance_step(&mut step) {}
            *row = self.finish_step(&step).1;
        }
    }
}
