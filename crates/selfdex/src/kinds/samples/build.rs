//! Gathers the samples while the sorted suffixes pass by.

use super::Rates;
use crate::bits::{MarksBuilder, PackedBuilder};
use crate::construct::Suffix;
use crate::error::Result;
use crate::options::Options;
use crate::store::Writer;

pub struct SamplesBuilder<'a> {
    rates: Rates,
    starts: &'a [usize],
    marks: MarksBuilder,
    slots: PackedBuilder,
    sorted_documents: PackedBuilder,
    documents_seen: usize,
    anchors: PackedBuilder,
}

impl<'a> SamplesBuilder<'a> {
    /// `None` for an index that only counts. `starts` is as in [`Text`](crate::construct::Text).
    pub fn new(starts: &'a [usize], options: &Options) -> Result<Option<Self>> {
        if options.count_only() {
            return Ok(None);
        }
        let rates = Rates::new(options);
        let documents = starts.len() - 1;
        let (text_len, rows) = (starts[documents], starts[documents] + documents);
        let marks_in = |ends: &[usize]| (ends[1] - ends[0]).saturating_sub(1) / rates.marks;
        let marks = starts.windows(2).map(marks_in).sum();
        Ok(Some(Self {
            rates,
            starts,
            marks: MarksBuilder::new(rows, marks)?,
            slots: PackedBuilder::new(marks, text_len / rates.marks)?,
            sorted_documents: PackedBuilder::new(documents, documents.saturating_sub(1))?,
            documents_seen: 0,
            anchors: PackedBuilder::new(text_len / rates.anchors + 1, rows >> rates.dropped_bits)?,
        }))
    }

    /// The distances between the offsets that [`Self::add`] must see.
    pub fn strides(&self) -> Vec<usize> {
        vec![self.rates.marks, self.rates.anchors]
    }

    /// Takes suffixes in the order of their rows.
    pub fn add(&mut self, Suffix { row, document, offset }: Suffix) {
        if offset == 0 {
            self.sorted_documents.set(self.documents_seen, document);
            self.documents_seen += 1;
            return;
        }
        let position = self.starts[document] + offset;
        if offset.is_multiple_of(self.rates.marks) {
            self.slots.set(self.marks.push(row), position / self.rates.marks);
        }
        if offset.is_multiple_of(self.rates.anchors) {
            self.anchors.set(position / self.rates.anchors, row >> self.rates.dropped_bits);
        }
    }

    pub fn write(self, out: &mut Writer) {
        self.marks.write(out, "samples.marks");
        self.slots.write(out, "samples.slots");
        self.sorted_documents.write(out, "samples.documents");
        self.anchors.write(out, "samples.anchors");
    }
}
