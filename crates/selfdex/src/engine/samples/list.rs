//! Lists the stored SA and ISA samples as the suffixes that they were built from, for a merge.

use std::ops::Range;

use super::{InverseForm, Samples};
use crate::bits::MarkedRows;
use crate::bwt::{DocumentPoint, Sample};
use crate::error::Result;
use crate::system::allocate::reserve;

impl Samples {
    /// Appends the SA samples of `rows` to `out`, in row order.
    pub fn sa_samples_among(&self, rows: Range<usize>, out: &mut Vec<Sample>) {
        let (rate, mut document) = (self.scheme.sa_rate, 0..0);
        for bucket in (rows.start / MarkedRows::BUCKET * MarkedRows::BUCKET..rows.end)
            .step_by(MarkedRows::BUCKET)
        {
            for sample in self.marked_rows.bucket(bucket).take(MarkedRows::BUCKET) {
                let row = self.marked_rows.row(sample, bucket);
                let slot_start =
                    self.slots.get(sample).saturating_mul(rate).min(self.documents.text_len());
                if !document.contains(&slot_start) {
                    document = self.documents.containing(slot_start).positions;
                }
                let position = slot_start + document.start % rate;
                let point = DocumentPoint::Inside(position.saturating_sub(document.start));
                out.extend(rows.contains(&row).then_some(Sample { row, position, point }));
            }
        }
    }

    /// The ISA samples whose suffixes are not SA samples too, in row order.
    pub fn isa_only_samples(&self) -> Result<Vec<Sample>> {
        let (sa_rate, rate, mut found) = (self.scheme.sa_rate, self.scheme.isa_rate, Vec::new());
        let (InverseForm::Stored(rows), false) = (&self.isa_samples, rate.is_multiple_of(sa_rate))
        else {
            return Ok(found);
        };
        reserve(&mut found, self.documents.text_len() / rate)?;
        for Range { start, end } in (0..self.documents.len()).map(|it| self.documents.positions(it))
        {
            for offset in (0..end - start).step_by(rate).filter(|it| !it.is_multiple_of(sa_rate)) {
                let (position, point) = (start + offset, DocumentPoint::Inside(offset));
                found.push(Sample { row: rows.get(position / rate), position, point });
            }
        }
        found.sort_unstable_by_key(|it| it.row);
        Ok(found)
    }
}
