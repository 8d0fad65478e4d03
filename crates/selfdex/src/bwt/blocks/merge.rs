//! Interleaves two neighbouring shares of the BWT by their gap array.

use std::ops::Range;

use super::gaps::GapArray;
use super::occurrences::{Line, ROWS_PER_LINE};
use super::share::{BwtShare, padded_len};
use crate::bwt::StoredSample;
use crate::error::Result;
use crate::store::Buffer;
use crate::system::parallel;

const LINES_PER_TASK: usize = if cfg!(test) { 3 } else { 1 << 15 };
/// A gap of up to this many rows is copied as one vector.
const SHORT_GAP: usize = 16;

/// The rows of one side that a task takes, and their samples.
struct TaskSide<'a> {
    rows: Range<usize>,
    samples: &'a [StoredSample],
}

impl<'a> TaskSide<'a> {
    fn of(share: &'a BwtShare, rows: Range<usize>) -> Self {
        let [start, end] =
            [rows.start, rows.end].map(|row| share.samples.partition_point(|it| it.row() < row));
        Self { rows, samples: &share.samples[start..end] }
    }

    /// The row of the next sample, if it lies before `end`.
    #[inline(always)]
    fn sampled_row_before(&self, end: usize) -> Option<usize> {
        self.samples.first().map(|it| it.row()).filter(|&row| row < end)
    }
}

impl GapArray {
    /// The overflows of some gaps.
    fn wrapped_in(&self, gaps: &Range<usize>) -> &[usize] {
        let [start, end] =
            [gaps.start, gaps.end].map(|it| self.wrapped.partition_point(|&gap| gap < it));
        &self.wrapped[start..end]
    }

    /// The sum of some gaps, the first of which starts a line.
    fn sum(&self, gaps: Range<usize>) -> usize {
        let sum = |counts: &[u8]| counts.iter().map(|&it| u32::from(it)).sum::<u32>() as usize;
        let (whole, rest) = (gaps.end / ROWS_PER_LINE, gaps.end % ROWS_PER_LINE);
        self.lines[gaps.start / ROWS_PER_LINE..whole].iter().map(|it| sum(&it[1])).sum::<usize>()
            + self.lines.get(whole).map_or(0, |it| sum(&it[1][..rest]))
            + 256 * self.wrapped_in(&gaps).len()
    }
}

/// The share of both ranges together. The left share's symbols are those in `gaps`.
pub fn interleave(
    [left, right]: [&BwtShare; 2],
    gaps: &GapArray,
    threads: usize,
) -> Result<BwtShare> {
    // The left share's padding follows the last gap, and becomes padding again.
    let (indexes, left_rows) =
        (left.indexes.start..right.indexes.end, gaps.lines.len() * ROWS_PER_LINE);
    let room = padded_len(indexes.len()).max(left_rows + right.indexes.len());
    let mut low_bytes = Buffer::zeroed(room)?;
    let mut samples = Buffer::zeroed(left.samples.len() + right.samples.len())?;
    let per_task = LINES_PER_TASK * ROWS_PER_LINE;
    let rows_of = |task: usize| task * per_task..left_rows.min((task + 1) * per_task);
    let sums = parallel::map(threads, 0..left_rows.div_ceil(per_task), |it| gaps.sum(rows_of(it)));

    let (mut free_bytes, mut free_samples, mut taken) = (&mut *low_bytes, &mut *samples, 0);
    let tasks = sums.iter().enumerate().map(|(task, sum)| {
        let sides = [TaskSide::of(left, rows_of(task)), TaskSide::of(right, taken..taken + sum)];
        taken += sum;
        let bytes = free_bytes.split_off_mut(..sides[0].rows.len() + sum);
        let samples = free_samples.split_off_mut(..sides[0].samples.len() + sides[1].samples.len());
        (sides, bytes.zip(samples).expect("the gaps add up to the right share's rows"))
    });
    parallel::map(threads, tasks, |(sides, out)| fill(sides, gaps, &right.low_bytes, out));

    let task = left.first_row / per_task;
    let before = sums[..task].iter().sum::<usize>() + gaps.sum(task * per_task..left.first_row + 1);
    let low_bytes = low_bytes.shrink_to(padded_len(indexes.len()));
    Ok(BwtShare { indexes, low_bytes, samples, first_row: left.first_row + before })
}

/// Writes one task's rows and samples.
fn fill(
    [mut left, mut right]: [TaskSide; 2],
    gaps: &GapArray,
    right_bytes: &[u8],
    (mut bytes, samples): (&mut [u8], &mut [StoredSample]),
) {
    let (mut wrapped, mut samples) = (gaps.wrapped_in(&left.rows), samples.iter_mut());
    let (lines, mut right_row) = (&gaps.lines[left.rows.start / ROWS_PER_LINE..], right.rows.start);
    for (line, first) in lines.iter().zip(left.rows.clone().step_by(ROWS_PER_LINE)) {
        let mut ends = line[1].map(usize::from);
        while let Some(&gap) = wrapped.first().filter(|&&gap| gap < first + ROWS_PER_LINE) {
            (ends[gap - first], wrapped) = (ends[gap - first] + 256, &wrapped[1..]);
        }
        let taken = copy_line(line, &mut ends, &right_bytes[right_row..], bytes);
        bytes = &mut bytes[ROWS_PER_LINE + taken..];
        loop {
            let own = left
                .sampled_row_before(first + ROWS_PER_LINE)
                .map(|row| right_row + ends[row - first]);
            let (side, rows_before) =
                match (right.sampled_row_before(own.unwrap_or(right_row + taken)), own) {
                    (Some(row), _) => {
                        (&mut right, first + ends.partition_point(|&it| right_row + it <= row))
                    }
                    (None, Some(rows_before)) => (&mut left, rows_before),
                    (None, None) => break,
                };
            let sample = side.samples.split_off_first().expect("its row was just read");
            *samples.next().expect("each sample has a place") = sample.moved_by(rows_before);
        }
        right_row += taken;
    }
}

/// Writes a line's rows to `out`, each after its gap from `right`. Replaces the `gaps` by their
/// running sums, and returns the last.
#[inline(never)]
fn copy_line(
    line: &Line,
    gaps: &mut [usize; ROWS_PER_LINE],
    right: &[u8],
    out: &mut [u8],
) -> usize {
    let mut taken = 0;
    for (row, (gap, &byte)) in gaps.iter_mut().zip(&line[0]).enumerate() {
        let to = taken + row;
        match (out.get_mut(to..to + SHORT_GAP + 1), right.get(taken..taken + SHORT_GAP)) {
            (Some(out), Some(short)) if *gap <= SHORT_GAP => {
                out[..SHORT_GAP].copy_from_slice(short);
                out[*gap] = byte;
            }
            _ => {
                out[to..][..*gap].copy_from_slice(&right[taken..][..*gap]);
                out[to + *gap] = byte;
            }
        }
        taken += *gap;
        *gap = taken;
    }
    taken
}
