//! Where the runs of a stored BWT start and end. The `repetitive` kind samples the suffix array there.
//!
//! A run's first row is its *head*, and its last row its *tail*. Separators stand for different
//! documents, so each is a run of its own.

use std::ops::Range;

use super::{HybridBlocks, LfMapping, RankedBwt, decode};
use crate::alphabet::{SEPARATOR, Symbol};
use crate::bwt::{Job, STRETCH};
use crate::error::Result;
use crate::system::allocate::zeroed;
use crate::system::cpu::Cpu;
use crate::system::parallel;

pub trait RunBorders: RankedBwt {
    /// What [`Self::is_first_and_last`] needs beside the structure itself. Only a build makes it.
    type BorderTable: Sync;

    /// Appends the head of each run that has some of `rows`, which must not be empty. If the first
    /// lies before `floor`, `floor` takes its place.
    fn run_heads(&self, floor: usize, rows: Range<usize>, cpu: Cpu, heads: &mut Vec<usize>);

    /// The table for a BWT of so many rows.
    fn border_table(&self, rows: usize, cpu: Cpu, job: Job) -> Result<Self::BorderTable>;

    #[inline(always)]
    fn prefetch_borders(_: &Self::BorderTable, _row: usize) {}

    /// Whether a row that holds no separator is a head, and whether it is a tail. `step` is the
    /// completed LF step from that row.
    fn is_first_and_last(
        &self,
        table: &Self::BorderTable,
        step: &Self::LfStep,
        row: usize,
    ) -> [bool; 2];
}

/// So many rows before a range are decoded with it, since most runs are shorter.
const LOOK_BACK: usize = 24;

/// Whether the second of two neighbouring symbols starts a run.
fn is_head(pair: &[Symbol]) -> bool {
    pair[0] != pair[1] || pair[1] == SEPARATOR
}

/// Wavelet trees do not store runs, so their rows are decoded.
impl RunBorders for HybridBlocks {
    /// A bit for each row, which is set if the row is a tail.
    type BorderTable = Vec<u64>;

    fn run_heads(&self, floor: usize, rows: Range<usize>, cpu: Cpu, heads: &mut Vec<usize>) {
        let first = rows.start.saturating_sub(LOOK_BACK).max(floor);
        let symbols = decode(self, first..rows.end, cpu);
        let last_head = |symbols: &[Symbol], first: usize| {
            symbols.windows(2).rposition(is_head).map(|it| first + it + 1)
        };
        let far =
            || (first > floor).then(|| last_head(&decode(self, floor..first + 1, cpu), floor))?;
        heads.push(last_head(&symbols[..=rows.start - first], first).or_else(far).unwrap_or(floor));
        let pairs = (rows.start + 1..).zip(symbols[rows.start - first..].windows(2));
        heads.extend(pairs.filter(|it| is_head(it.1)).map(|it| it.0));
    }

    fn border_table(&self, rows: usize, cpu: Cpu, job: Job) -> Result<Vec<u64>> {
        let mut tails = zeroed::<u64>(rows.div_ceil(64))?;
        let tasks = tails.chunks_mut(STRETCH / 64).enumerate();
        parallel::try_each(job.threads, tasks, |(task, words)| {
            let first = task * STRETCH;
            let mut symbols = decode(self, first..rows.min(first + STRETCH + 1), cpu);
            // The last row of all is a tail too.
            symbols.push(SEPARATOR);
            for (row, pair) in symbols.windows(2).enumerate().take(STRETCH) {
                words[row / 64] |= u64::from(is_head(pair)) << (row % 64);
            }
            job.check_stop()
        })?;
        Ok(tails)
    }

    #[inline(always)]
    fn prefetch_borders(tails: &Vec<u64>, row: usize) {
        prefetch_index::prefetch_index(tails, row / 64);
    }

    #[inline(always)]
    fn is_first_and_last(
        &self,
        tails: &Vec<u64>,
        _: &<Self as LfMapping>::LfStep,
        row: usize,
    ) -> [bool; 2] {
        let is_tail = |row: usize| tails.get(row / 64).is_none_or(|it| it >> (row % 64) & 1 == 1);
        [is_tail(row.wrapping_sub(1)), is_tail(row)]
    }
}
