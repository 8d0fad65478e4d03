//! A sparse bit vector that marks the rows with an SA sample.
//!
//! Rows are cut into *buckets* of 256. Each marked row, or *mark*, is stored as its low byte, under
//! a two-level directory of counts, so one vector comparison tests a row. Marks are numbered in row
//! order.

use std::ops::Range;

use super::vector::Vector;
use crate::error::Result;
use crate::store::{Array, Reader, Writer};
use crate::system::allocate::{reserve, zeroed};

/// A group of buckets has few enough rows for 16 bits to count its marks.
const BUCKETS_PER_GROUP: usize = 256;
const VECTOR: usize = 16;

/// Builds [`MarkedRows`] from ascending rows.
pub struct MarkedRowsBuilder {
    lows: Vec<u8>,
    /// Until `write` sums them up: the number of marks in bucket `i`, at index `i + 1`.
    buckets: Vec<u16>,
}

impl MarkedRowsBuilder {
    pub fn new(rows: usize, marks: usize) -> Result<Self> {
        let mut lows = Vec::new();
        reserve(&mut lows, marks + VECTOR)?;
        Ok(Self { lows, buckets: zeroed(rows / MarkedRows::BUCKET + 2)? })
    }

    /// Marks a row, which must be greater than all earlier ones. Returns the mark's number.
    pub fn push(&mut self, row: usize) -> usize {
        self.buckets[row / MarkedRows::BUCKET + 1] += 1;
        self.lows.push(row as u8);
        self.lows.len() - 1
    }

    pub fn write(mut self, out: &mut Writer, name: &str) {
        let (mut groups, mut before) = (Vec::new(), 0);
        for (bucket, count) in self.buckets.iter_mut().enumerate() {
            before += usize::from(*count);
            *count = before as u16;
            if bucket % BUCKETS_PER_GROUP == 0 {
                groups.push(before);
            }
        }
        self.lows.extend([0; VECTOR]);
        out.section(&format!("{name}.groups"), groups);
        out.section(&format!("{name}.buckets"), self.buckets);
        out.section(&format!("{name}.lows"), self.lows);
    }
}

/// A stored set of rows, with membership, rank and select.
pub struct MarkedRows {
    /// The number of marks before each group.
    groups: Array<usize>,
    /// The number of marks before each bucket, modulo 2^16.
    buckets: Array<u16>,
    /// Each marked row's offset in its bucket.
    lows: Array<u8>,
}

impl MarkedRows {
    /// The rows of a bucket.
    pub const BUCKET: usize = 256;

    pub fn read(file: &Reader, name: &str) -> Result<Self> {
        Ok(Self {
            groups: file.section(&format!("{name}.groups"))?,
            buckets: file.section(&format!("{name}.buckets"))?,
            lows: file.section(&format!("{name}.lows"))?,
        })
    }

    /// Whether the directory covers this many rows.
    pub fn holds(&self, rows: usize) -> bool {
        rows / Self::BUCKET < self.buckets.len()
    }

    /// Prefetches the directory entry that [`Self::bucket`] will read.
    #[inline(always)]
    pub fn prefetch_bucket(&self, row: usize) {
        self.buckets.prefetch(row / Self::BUCKET);
    }

    /// The numbers of the marks in the row's bucket. Prefetches those marks for [`Self::find`].
    #[inline(always)]
    pub fn bucket(&self, row: usize) -> Range<usize> {
        let bucket = row / Self::BUCKET;
        let group = self.groups.at(bucket / BUCKETS_PER_GROUP) & (usize::MAX >> 1);
        let (before, after) = (self.buckets.at(bucket), self.buckets.at(bucket + 1));
        let first = group + usize::from(before.wrapping_sub(group as u16));
        self.lows.prefetch(first);
        self.lows.prefetch(first + VECTOR - 1);
        first..first + usize::from(after.wrapping_sub(before))
    }

    /// The number of the row's mark, if the row is marked. `bucket` is the result of
    /// [`Self::bucket`].
    #[inline(always)]
    pub fn find(&self, row: usize, bucket: Range<usize>) -> Option<usize> {
        let mut first = bucket.start;
        loop {
            let lows = self.lows.get(first..)?.first_chunk()?;
            let mark = first + Vector::of(lows).first_equal(Vector::of(&[row as u8; VECTOR]));
            first += VECTOR;
            if mark < first.min(bucket.end) {
                return Some(mark);
            }
            if first >= bucket.end {
                return None;
            }
        }
    }

    /// Estimates the row of a mark by interpolation, and prefetches for [`Self::select`].
    #[inline(always)]
    pub fn guess_row(&self, mark: usize) -> usize {
        const ROWS_PER_GROUP: usize = BUCKETS_PER_GROUP * MarkedRows::BUCKET;
        let group = self.groups.partition_point(|&before| before <= mark).saturating_sub(1);
        let first = self.groups.at(group);
        let marks = self.groups.get(group + 1).unwrap_or(&self.lows.len()).wrapping_sub(first);
        let inside = mark.wrapping_sub(first).wrapping_mul(ROWS_PER_GROUP) / marks.max(1);
        let row = group * ROWS_PER_GROUP + inside % ROWS_PER_GROUP;
        self.prefetch_bucket(row);
        self.lows.prefetch(mark);
        row.min(self.buckets.len().saturating_sub(2) * Self::BUCKET)
    }

    /// The row of a mark, searched for from the row `guess`. `None` only in a damaged file.
    #[inline(always)]
    pub fn select(&self, mark: usize, mut guess: usize) -> Option<usize> {
        for _ in 0..BUCKETS_PER_GROUP {
            guess = match self.bucket(guess) {
                marks if mark < marks.start => guess.wrapping_sub(Self::BUCKET),
                marks if mark >= marks.end => guess.wrapping_add(Self::BUCKET),
                _ => return Some(self.row(mark, guess)),
            };
        }
        None
    }

    /// The row of a mark, given any row in the same bucket.
    #[inline(always)]
    pub fn row(&self, mark: usize, neighbour: usize) -> usize {
        neighbour / Self::BUCKET * Self::BUCKET + usize::from(self.lows.at(mark))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_exactly_the_marked_rows_at_any_density() {
        let mut random = fastrand::Rng::with_seed(4);
        let rows = 140_000;
        for one_in in [1, 2, 8, 32, 5000] {
            let marked: Vec<usize> = (0..rows).filter(|_| random.usize(..one_in) == 0).collect();
            let mut builder = MarkedRowsBuilder::new(rows, marked.len()).unwrap();
            for (number, &row) in marked.iter().enumerate() {
                assert_eq!(builder.push(row), number);
            }
            let mut out = Writer::default();
            builder.write(&mut out, "m");
            let marks = MarkedRows::read(&out.reopen(), "m").unwrap();
            for (number, &row) in marked.iter().enumerate() {
                assert_eq!(marks.select(number, marks.guess_row(number)), Some(row));
            }
            for row in 0..rows {
                let found = marks.find(row, marks.bucket(row));
                assert_eq!(found, marked.binary_search(&row).ok());
                assert!(found.is_none_or(|mark| marks.row(mark, row) == row));
            }
        }
    }
}
