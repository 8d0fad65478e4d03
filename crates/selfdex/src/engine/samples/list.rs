//! Gives stored marks and anchors back as the samples that they were built from.

use std::ops::Range;

use super::{Anchors, Samples};
use crate::bits::Marks;
use crate::bwt::{Place, Sample};
use crate::error::{Result, reserve};

impl Samples {
    /// Adds the marks of some rows, in order.
    pub fn marks_among(&self, rows: Range<usize>, out: &mut Vec<Sample>) {
        let (rate, mut document) = (self.scheme.mark_rate, 0..0);
        for bucket in (rows.start / Marks::BUCKET * Marks::BUCKET..rows.end).step_by(Marks::BUCKET)
        {
            for mark in self.marks.bucket(bucket).take(Marks::BUCKET) {
                let row = self.marks.row(mark, bucket);
                let slot_start =
                    self.slots.get(mark).saturating_mul(rate).min(self.documents.text_len());
                if !document.contains(&slot_start) {
                    document = self.documents.containing(slot_start).positions;
                }
                let position = slot_start + document.start % rate;
                let place = Place::Inside(position.saturating_sub(document.start));
                out.extend(rows.contains(&row).then_some(Sample { row, position, place }));
            }
        }
    }

    /// The anchors that are no marks, by row.
    pub fn lone_anchors(&self) -> Result<Vec<Sample>> {
        let (mark_rate, rate, mut lone) =
            (self.scheme.mark_rate, self.scheme.anchor_rate, Vec::new());
        let (Anchors::Stored(rows), false) = (&self.anchors, rate.is_multiple_of(mark_rate)) else {
            return Ok(lone);
        };
        reserve(&mut lone, self.documents.text_len() / rate)?;
        for Range { start, end } in (0..self.documents.len()).map(|it| self.documents.positions(it))
        {
            for offset in (0..end - start).step_by(rate).filter(|it| !it.is_multiple_of(mark_rate))
            {
                let (position, place) = (start + offset, Place::Inside(offset));
                lone.push(Sample { row: rows.get(position / rate), position, place });
            }
        }
        lone.sort_unstable_by_key(|it| it.row);
        Ok(lone)
    }
}
