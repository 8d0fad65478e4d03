//! Interleaves two neighbouring shares of the BWT by their gap array.

use std::ops::Range;

use super::gaps::GapArray;
use super::share::{BwtShare, padded_len};
use crate::bwt::StoredSample;
use crate::error::Result;
use crate::store::Buffer;
use crate::system::parallel;

const LEFT_ROWS_PER_TASK: usize = if cfg!(test) { 100 } else { 1 << 20 };
/// A gap of up to this many rows is copied as one vector.
const SHORT_GAP: usize = 16;

/// The rows of one side that a task takes.
struct TaskSide<'a> {
    rows: Range<usize>,
    low_bytes: &'a [u8],
    /// The samples of those rows that are not yet taken.
    samples: &'a [StoredSample],
}

impl<'a> TaskSide<'a> {
    fn of(share: &'a BwtShare, rows: Range<usize>) -> Self {
        let [start, end] =
            [rows.start, rows.end].map(|row| share.samples.partition_point(|it| it.row() < row));
        Self { rows, low_bytes: &share.low_bytes, samples: &share.samples[start..end] }
    }

    #[inline(always)]
    fn next_sampled_row(&self) -> usize {
        self.samples.first().map_or(usize::MAX, |it| it.row())
    }

    /// Takes the next sample, whose row grows by the other side's `rows_before`.
    #[inline(always)]
    fn take_sample(&mut self, rows_before: usize) -> StoredSample {
        let sample = self.samples[0];
        self.samples = &self.samples[1..];
        sample.moved_by(rows_before)
    }
}

impl GapArray {
    /// The overflows of some gaps.
    fn wrapped_in(&self, gaps: &Range<usize>) -> &[usize] {
        let [start, end] =
            [gaps.start, gaps.end].map(|it| self.wrapped.partition_point(|&gap| gap < it));
        &self.wrapped[start..end]
    }

    fn sum(&self, gaps: Range<usize>) -> usize {
        256 * self.wrapped_in(&gaps).len()
            + self.counts[gaps].iter().map(|&it| usize::from(it)).sum::<usize>()
    }
}

/// The share of both ranges together.
pub fn interleave(
    [left, right]: [&BwtShare; 2],
    gaps: &GapArray,
    threads: usize,
) -> Result<BwtShare> {
    let indexes = left.indexes.start..right.indexes.end;
    let mut low_bytes = Buffer::zeroed(padded_len(indexes.len()))?;
    let mut samples = Buffer::zeroed(left.samples.len() + right.samples.len())?;
    // The left share's first row of padding follows the last gap, and becomes padding again.
    let rows_of = |task: usize| {
        task * LEFT_ROWS_PER_TASK..gaps.counts.len().min((task + 1) * LEFT_ROWS_PER_TASK)
    };
    let tasks = 0..gaps.counts.len().div_ceil(LEFT_ROWS_PER_TASK);
    let sums = parallel::map(threads, tasks, |task| gaps.sum(rows_of(task)));

    let (mut free_bytes, mut free_samples, mut taken) = (&mut *low_bytes, &mut *samples, 0);
    let tasks = sums.iter().enumerate().map(|(task, sum)| {
        let sides = [TaskSide::of(left, rows_of(task)), TaskSide::of(right, taken..taken + sum)];
        taken += sum;
        let bytes = free_bytes.split_off_mut(..sides[0].rows.len() + sum);
        let samples = free_samples.split_off_mut(..sides[0].samples.len() + sides[1].samples.len());
        (sides, bytes.zip(samples).expect("the gaps add up to the right share's rows"))
    });
    parallel::map(threads, tasks, |(sides, (bytes, samples))| fill(sides, gaps, bytes, samples));

    let task = left.first_row / LEFT_ROWS_PER_TASK;
    let before =
        sums[..task].iter().sum::<usize>() + gaps.sum(rows_of(task).start..left.first_row + 1);
    Ok(BwtShare { indexes, low_bytes, samples, first_row: left.first_row + before })
}

/// Writes one task's rows and samples.
fn fill(
    [mut left, mut right]: [TaskSide; 2],
    gaps: &GapArray,
    bytes: &mut [u8],
    samples: &mut [StoredSample],
) {
    let (mut wrapped, mut samples) = (gaps.wrapped_in(&left.rows), samples.iter_mut());
    let mut push = |sample| *samples.next().expect("each sample has a place") = sample;
    let mut sampled_rows = [left.next_sampled_row(), right.next_sampled_row()];
    let (mut right_row, mut written) = (right.rows.start, 0);
    let own = gaps.counts[left.rows.clone()].iter().zip(&left.low_bytes[left.rows.clone()]);
    for ((&count, &byte), left_row) in own.zip(left.rows.clone()) {
        let mut gap = usize::from(count);
        while wrapped.first() == Some(&left_row) {
            (gap, wrapped) = (gap + 256, &wrapped[1..]);
        }
        let (to, from) = (&mut bytes[written..], &right.low_bytes[right_row..]);
        match (to.first_chunk_mut::<SHORT_GAP>(), from.first_chunk()) {
            (Some(to), Some(from)) if gap <= SHORT_GAP => *to = *from,
            _ => to[..gap].copy_from_slice(&from[..gap]),
        }
        to[gap] = byte;
        (right_row, written) = (right_row + gap, written + gap + 1);
        while sampled_rows[1] < right_row {
            push(right.take_sample(left_row));
            sampled_rows[1] = right.next_sampled_row();
        }
        if sampled_rows[0] == left_row {
            push(left.take_sample(right_row));
            sampled_rows[0] = left.next_sampled_row();
        }
    }
}
