//! The suffixes whose places are kept: marks end the walks of locate, and anchors start those of
//! extract.
//!
//! Both sit at multiples of their rate *inside a document*, 0 left out, so joining indexes moves
//! none. They are then at least a rate apart, and `position / rate`, their *slot*, names each one.

mod build;

pub use build::SamplesBuilder;

use std::ops::Range;

use crate::bits::{Marks, Packed};
use crate::collection::Documents;
use crate::error::{Error, Result};
use crate::options::{EXTRACT_RATE, Options};
use crate::store::Reader;

#[derive(Clone, Copy)]
struct Rates {
    marks: usize,
    anchors: usize,
    /// The low bits that an anchor's row does without. Every anchor is then a mark, and is found
    /// among the 32 or so marks that share the other bits.
    dropped_bits: u32,
}

impl Rates {
    fn new(options: &Options) -> Self {
        let (marks, anchors) = (options.sample_rate() as usize, options.get(&EXTRACT_RATE));
        // At dense rates the search would cost more than the walk that follows it.
        let pays = marks >= 16 && anchors.is_multiple_of(marks);
        Self { marks, anchors, dropped_bits: if pays { (marks.ilog2() + 5).min(10) } else { 0 } }
    }
}

pub struct Samples {
    rates: Rates,
    documents: Documents,
    pub marks: Marks,
    /// The slot of each mark.
    slots: Packed,
    /// The documents in the order of their whole texts: that of the separators in the BWT.
    sorted_documents: Packed,
    /// The row of each slot's anchor.
    anchors: Packed,
}

impl Samples {
    /// `None` for an index that only counts.
    pub fn read(file: &Reader, options: &Options, documents: &Documents) -> Result<Option<Self>> {
        if options.count_only() {
            return Ok(None);
        }
        let sorted_documents = Packed::read(file, "samples.documents")?;
        Reader::require("samples.documents", sorted_documents.holds(documents.len()))?;
        Ok(Some(Self {
            rates: Rates::new(options),
            documents: documents.clone(),
            marks: Marks::read(file, "samples.marks")?,
            slots: Packed::read(file, "samples.slots")?,
            sorted_documents,
            anchors: Packed::read(file, "samples.anchors")?,
        }))
    }

    /// A walk that takes more steps than this without a mark shows damage.
    #[inline(always)]
    pub fn longest_walk(&self) -> usize {
        self.rates.marks.min(self.documents.text_len())
    }

    #[inline(always)]
    pub fn anchor_rate(&self) -> usize {
        self.rates.anchors
    }

    #[inline(always)]
    pub fn prefetch_mark(&self, mark: usize) {
        self.slots.prefetch(mark);
    }

    #[inline(always)]
    pub fn position_of_mark(&self, mark: usize) -> usize {
        let rate = self.rates.marks;
        // The slot starts less than a rate before its mark, so in the same document.
        let slot_start = self.slots.get(mark).saturating_mul(rate).min(self.documents.text_len());
        match self.documents.containing(slot_start).positions.start {
            0 => slot_start,
            start => slot_start + start % rate,
        }
    }

    /// The position of the document whose start has the BWT's separator of this rank.
    #[inline(always)]
    pub fn position_of_start(&self, separator: usize) -> usize {
        self.documents.positions(self.sorted_documents.get(separator)).start
    }

    /// Replaces the position of each anchor by its row, in passes that each fetch for the next.
    #[inline(always)]
    pub fn find_anchors(&self, anchors: &mut [usize]) -> Result<()> {
        let Rates { marks: mark_rate, anchors: rate, dropped_bits } = self.rates;
        let first_row = |position: usize| self.anchors.get(position / rate) << dropped_bits;
        for &position in &*anchors {
            self.anchors.prefetch(position / rate);
        }
        if dropped_bits == 0 {
            anchors.iter_mut().for_each(|anchor| *anchor = first_row(*anchor));
            return Ok(());
        }
        for &position in &*anchors {
            self.marks.prefetch_bucket(first_row(position));
        }
        for &position in &*anchors {
            let first_mark = self.marks.bucket(first_row(position)).start;
            self.slots.prefetch(first_mark);
            self.slots.prefetch(first_mark + 20);
        }
        for anchor in anchors {
            let first = first_row(*anchor);
            let row =
                self.find_slot(*anchor / mark_rate, first..first.wrapping_add(1 << dropped_bits));
            *anchor = row.ok_or_else(|| Error::damaged("an anchor leads to no sample"))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn find_slot(&self, slot: usize, rows: Range<usize>) -> Option<usize> {
        for row in rows.step_by(Marks::BUCKET) {
            for mark in self.marks.bucket(row) {
                if self.slots.get(mark) == slot {
                    return Some(self.marks.row(mark, row));
                }
            }
        }
        None
    }
}
