//! Rank over a plain BWT, by a table of occurrence counts. It is large, but quick to build, and the
//! cache lines that a rank reads are all known in advance.
//!
//! The memory's bandwidth bounds a merge, so each row's gap shares a cache line with its symbol.

use std::hint::select_unpredictable;

use prefetch_index::prefetch_index;

use crate::bits::Vector;
use crate::error::Result;
use crate::store::{Buffer, CountedLine};
use crate::system::parallel;

pub const ROWS_PER_LINE: usize = 32;
/// The counters hold the ranks at the middle of each *stretch* of two lines, or in a large alphabet
/// of four. So they take at most four bytes for each row.
pub const LONGEST_STRETCH: usize = 4 * ROWS_PER_LINE;
const MAX_COLUMNS_FOR_TWO_LINES: usize = 128;
/// Counters start again after this many rows, so that they fit 16 bits.
const ROWS_PER_GROUP: usize = 1 << 16;
const LINES_PER_GROUP: usize = ROWS_PER_GROUP / ROWS_PER_LINE;
/// A task fills at least a huge page of lines, so that threads seldom wait for the same page.
const GROUPS_PER_TASK: usize = 16;

/// The low bytes of some rows' symbols, and then those rows' gaps.
pub type Line = [[u8; ROWS_PER_LINE]; 2];

pub struct OccurrenceTable {
    pub lines: Buffer<Line>,
    /// The number of byte values.
    columns: usize,
    /// The base-2 logarithm of a stretch's rows.
    stretch_shift: u32,
    counters: Buffer<u16>,
    /// For each group and byte value, the count before the group; and then the totals.
    group_ranks: Buffer<usize>,
}

/// An [`OccurrenceTable`] as plain slices, for a kernel's loop.
#[derive(Clone, Copy)]
pub struct Occurrences<'a> {
    pub lines: &'a [CountedLine],
    columns: usize,
    stretch_shift: u32,
    counters: &'a [u16],
    group_ranks: &'a [usize],
}

impl OccurrenceTable {
    /// `bytes` are all below `columns`, and their number is a multiple of [`LONGEST_STRETCH`].
    pub fn new(bytes: Buffer<u8>, columns: usize, threads: usize) -> Result<Self> {
        let stretch = LONGEST_STRETCH >> usize::from(columns <= MAX_COLUMNS_FOR_TWO_LINES);
        let (rows, groups) = (bytes.len(), bytes.len().div_ceil(ROWS_PER_GROUP));
        let per_task = GROUPS_PER_TASK.min(groups.div_ceil(threads));
        let mut lines = Buffer::<Line>::zeroed(rows / ROWS_PER_LINE)?;
        let tasks = lines
            .chunks_mut(per_task * LINES_PER_GROUP)
            .zip(bytes.chunks(per_task * ROWS_PER_GROUP));
        parallel::map(threads, tasks, |(lines, bytes)| {
            lines.iter_mut().zip(bytes.as_chunks().0).for_each(|(line, bytes)| line[0] = *bytes);
        });
        drop(bytes);

        let per_group = ROWS_PER_GROUP / stretch * columns;
        let mut counters = Buffer::<u16>::zeroed(rows / stretch * columns)?;
        let mut group_ranks = Buffer::<usize>::zeroed((groups + 1) * columns)?;
        let tasks = (lines.chunks(per_task * LINES_PER_GROUP))
            .zip(counters.chunks_mut(per_task * per_group))
            .zip(group_ranks[columns..].chunks_mut(per_task * columns));
        parallel::map(threads, tasks, |((lines, counters), totals)| {
            let groups = lines.chunks(LINES_PER_GROUP).zip(counters.chunks_mut(per_group));
            for ((lines, counters), totals) in groups.zip(totals.chunks_mut(columns)) {
                count_group(lines, stretch / ROWS_PER_LINE, counters, totals);
            }
        });
        let sums = &mut *group_ranks;
        (columns..sums.len()).for_each(|it| sums[it] += sums[it - columns]);
        Ok(Self { lines, columns, stretch_shift: stretch.ilog2(), counters, group_ranks })
    }

    /// The number of occurrences of each byte value.
    pub fn totals(&self) -> &[usize] {
        &self.group_ranks[self.group_ranks.len() - self.columns..]
    }

    /// A view through which several threads may count gaps.
    pub fn shared(&mut self) -> Occurrences<'_> {
        let Self { lines, columns, stretch_shift, counters, group_ranks } = self;
        let (columns, stretch_shift) = (*columns, *stretch_shift);
        Occurrences { lines: lines.as_counted(), columns, stretch_shift, counters, group_ranks }
    }
}

fn count_group(lines: &[Line], per_stretch: usize, counters: &mut [u16], totals: &mut [usize]) {
    let mut counts = [0u32; 256];
    let add = |counts: &mut [u32; 256], half: &[Line]| {
        for eight in half.iter().flat_map(|line| line[0].as_chunks::<8>().0) {
            // A BWT has many runs, and each would be one chain of dependent increments.
            match *eight == [eight[0]; 8] {
                true => counts[usize::from(eight[0])] += 8,
                false => eight.iter().for_each(|&byte| counts[usize::from(byte)] += 1),
            }
        }
    };
    for (stretch, counters) in lines.chunks(per_stretch).zip(counters.chunks_mut(totals.len())) {
        add(&mut counts, &stretch[..per_stretch / 2]);
        counters.iter_mut().zip(&counts).for_each(|(counter, &count)| *counter = count as u16);
        add(&mut counts, &stretch[per_stretch / 2..]);
    }
    totals.iter_mut().zip(counts).for_each(|(total, count)| *total = count as usize);
}

impl Occurrences<'_> {
    #[inline(always)]
    pub fn prefetch(&self, byte: u8, row: usize) {
        prefetch_index(self.lines, row / ROWS_PER_LINE);
        prefetch_index(
            self.counters,
            (row >> self.stretch_shift) * self.columns + usize::from(byte),
        );
        prefetch_index(self.group_ranks, row / ROWS_PER_GROUP * self.columns + usize::from(byte));
        if self.has_long_stretches() {
            prefetch_index(self.lines, inner_line(row));
        }
    }

    #[inline(always)]
    fn has_long_stretches(&self) -> bool {
        self.stretch_shift == LONGEST_STRETCH.ilog2()
    }

    /// A mask of the line's rows that have `byte`.
    #[inline(always)]
    fn rows_with(&self, byte: u8, line: usize) -> u32 {
        let (halves, wanted) = (self.lines[line].bytes.as_chunks().0, Vector::of(&[byte; 16]));
        Vector::of(&halves[0]).equal(wanted) | Vector::of(&halves[1]).equal(wanted) << 16
    }

    /// The number of times that `byte` occurs before `row`.
    #[inline(always)]
    pub fn rank(&self, byte: u8, row: usize) -> usize {
        let column = usize::from(byte);
        let at_middle = self.group_ranks[row / ROWS_PER_GROUP * self.columns + column]
            + usize::from(self.counters[(row >> self.stretch_shift) * self.columns + column]);
        let is_before = row >> (self.stretch_shift - 1) & 1 == 0;
        let earlier = (1 << (row % ROWS_PER_LINE)) - 1;
        let own = self.rows_with(byte, row / ROWS_PER_LINE);
        let mut between = (own & select_unpredictable(is_before, !earlier, earlier)).count_ones();
        if self.has_long_stretches() {
            let whole = self.rows_with(byte, inner_line(row)).count_ones();
            between += select_unpredictable(inner_line(row) == row / ROWS_PER_LINE, 0, whole);
        }
        let between = between as usize;
        at_middle.wrapping_add(select_unpredictable(is_before, between.wrapping_neg(), between))
    }
}

/// In a stretch of four lines, the one beside the middle on the row's side.
#[inline(always)]
fn inner_line(row: usize) -> usize {
    row / LONGEST_STRETCH * 4 + 1 + row / (2 * ROWS_PER_LINE) % 2
}
