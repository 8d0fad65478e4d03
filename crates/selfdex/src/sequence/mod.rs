//! Ways to store a BWT so that it answers rank. The FM-indexes differ in this alone.
//!
//! A query is a chain of reads that each wait for memory. So it is split into stages: each stage
//! reads what the last one asked for, and asks for what the next will read. A caller that has many
//! queries advances them in turn, and their waits overlap.

mod huffman;
mod quad;

pub use quad::QuadBlocks;

use std::ops::Range;

use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::store::{Reader, Writer};

/// Every staged method is `#[inline(always)]`, and ends after a bounded number of stages even on a
/// damaged file. The rows that it gives may then be out of range.
pub trait Sequence: Sized + Send + Sync + 'static {
    /// A step of backward search, under way: it puts a symbol in front of a range of rows.
    type Narrowing: Copy + Default;
    /// A step from a row to the row of the suffix that is one symbol longer, under way.
    type Step: Copy + Default;

    fn write(bwt: &[Symbol], alphabet: &Alphabet, threads: usize, out: &mut Writer) -> Result<()>;

    fn read(file: &Reader, alphabet: &Alphabet) -> Result<Self>;

    fn start_narrowing(&self, symbol: Symbol, rows: Range<usize>) -> Self::Narrowing;

    /// Does one stage, and tells whether that was the last.
    fn advance_narrowing(&self, narrowing: &mut Self::Narrowing) -> bool;

    /// The rows of the suffixes that are the symbol followed by a suffix of the first range.
    fn finish_narrowing(&self, narrowing: &Self::Narrowing) -> Range<usize>;

    fn start_step(&self, row: usize) -> Self::Step;

    /// Does one stage, and tells whether that was the last.
    fn advance_step(&self, step: &mut Self::Step) -> bool;

    /// The row's symbol in the BWT, and the row that the LF mapping gives.
    fn finish_step(&self, step: &Self::Step) -> (Symbol, usize);
}
