//! Rank over a plain BWT, by a table of occurrence counts. It is large, but quick to build, and the
//! two cache lines that a rank reads are both known in advance.

use std::hint::select_unpredictable;

use prefetch_index::prefetch_index;

use crate::bits::Vector;
use crate::error::Result;
use crate::store::Buffer;
use crate::system::parallel;

/// The counters hold the ranks at the middle of each stretch of this many rows. A rank counts
/// forward or backward from there, within one cache line.
pub const ROWS_PER_COUNTER: usize = 2 * LINE;
const LINE: usize = 64;
/// Counters start again after this many rows, so that they fit 16 bits.
const ROWS_PER_GROUP: usize = 1 << 16;
/// A task fills at least a huge page of counters, so that threads seldom wait for the same page.
const COUNTERS_PER_TASK: usize = 1 << 20;

pub struct OccurrenceTable {
    /// The number of byte values.
    columns: usize,
    counters: Buffer<u16>,
    /// For each group and byte value, the count before the group; and then the totals.
    group_ranks: Buffer<usize>,
}

/// An [`OccurrenceTable`] with its BWT, as plain slices for a kernel's loop.
#[derive(Clone, Copy)]
pub struct Occurrences<'a> {
    columns: usize,
    lines: &'a [[u8; LINE]],
    counters: &'a [u16],
    group_ranks: &'a [usize],
}

impl OccurrenceTable {
    /// `bytes` are all below `columns`, and their number is a multiple of [`ROWS_PER_COUNTER`].
    pub fn new(bytes: &[u8], columns: usize, threads: usize) -> Result<Self> {
        let groups = bytes.len().div_ceil(ROWS_PER_GROUP);
        let per_group = ROWS_PER_GROUP / ROWS_PER_COUNTER * columns;
        let mut counters = Buffer::<u16>::zeroed(bytes.len() / ROWS_PER_COUNTER * columns)?;
        let mut group_ranks = Buffer::<usize>::zeroed((groups + 1) * columns)?;
        let per_task = COUNTERS_PER_TASK.div_ceil(per_group).min(groups.div_ceil(threads));
        let tasks = (bytes.chunks(per_task * ROWS_PER_GROUP))
            .zip(counters.chunks_mut(per_task * per_group))
            .zip(group_ranks[columns..].chunks_mut(per_task * columns));
        parallel::map(threads, tasks, |((bytes, counters), totals)| {
            let groups = bytes.chunks(ROWS_PER_GROUP).zip(counters.chunks_mut(per_group));
            for ((bytes, counters), totals) in groups.zip(totals.chunks_mut(columns)) {
                count_group(bytes, counters, totals);
            }
        });
        let sums = &mut *group_ranks;
        (columns..sums.len()).for_each(|it| sums[it] += sums[it - columns]);
        Ok(Self { columns, counters, group_ranks })
    }

    /// The number of occurrences of each byte value.
    pub fn totals(&self) -> &[usize] {
        &self.group_ranks[self.group_ranks.len() - self.columns..]
    }

    /// `bytes` must be those that the table was built from.
    pub fn over<'a>(&'a self, bytes: &'a [u8]) -> Occurrences<'a> {
        let Self { columns, counters, group_ranks } = self;
        Occurrences { columns: *columns, lines: bytes.as_chunks().0, counters, group_ranks }
    }
}

fn count_group(bytes: &[u8], counters: &mut [u16], totals: &mut [usize]) {
    let mut counts = [0u32; 256];
    let add = |counts: &mut [u32; 256], line: &[u8]| {
        for eight in line.as_chunks::<8>().0 {
            // A BWT has many runs, and each would be one chain of dependent increments.
            match *eight == [eight[0]; 8] {
                true => counts[usize::from(eight[0])] += 8,
                false => eight.iter().for_each(|&byte| counts[usize::from(byte)] += 1),
            }
        }
    };
    for (rows, counters) in bytes.chunks(ROWS_PER_COUNTER).zip(counters.chunks_mut(totals.len())) {
        add(&mut counts, &rows[..LINE]);
        counters.iter_mut().zip(&counts).for_each(|(counter, &count)| *counter = count as u16);
        add(&mut counts, &rows[LINE..]);
    }
    totals.iter_mut().zip(counts).for_each(|(total, count)| *total = count as usize);
}

impl Occurrences<'_> {
    #[inline(always)]
    pub fn prefetch(&self, byte: u8, row: usize) {
        prefetch_index(self.lines, row / LINE);
        prefetch_index(self.counters, row / ROWS_PER_COUNTER * self.columns + usize::from(byte));
        prefetch_index(self.group_ranks, row / ROWS_PER_GROUP * self.columns + usize::from(byte));
    }

    /// The number of times that `byte` occurs before `row`.
    #[inline(always)]
    pub fn rank(&self, byte: u8, row: usize) -> usize {
        let (quarters, wanted) = (self.lines[row / LINE].as_chunks().0, Vector::of(&[byte; 16]));
        let mut equal = 0u64;
        for (number, quarter) in quarters.iter().enumerate() {
            equal |= u64::from(Vector::of(quarter).equal(wanted)) << (16 * number);
        }
        let column = usize::from(byte);
        let at_middle = self.group_ranks[row / ROWS_PER_GROUP * self.columns + column]
            + usize::from(self.counters[row / ROWS_PER_COUNTER * self.columns + column]);
        let at_line_end = at_middle
            + select_unpredictable(row % ROWS_PER_COUNTER < LINE, 0, equal.count_ones() as usize);
        at_line_end - (equal >> (row % LINE)).count_ones() as usize
    }
}
