//! Gathers the samples while the sorted suffixes pass by.

use super::{Sampling, Scheme, multiples};
use crate::alphabet::Alphabet;
use crate::bits::{MarksBuilder, PackedBuilder, StreamBuilder};
use crate::construct::{Plan, Suffix, Text};
use crate::error::{Result, reserve};
use crate::kinds::permutation::Permutation;
use crate::options::Options;
use crate::store::Writer;

pub struct SamplesBuilder<'a> {
    scheme: Scheme,
    starts: &'a [usize],
    /// The slots that get a mark, where not all do.
    chosen: Option<StreamBuilder>,
    marks: MarksBuilder,
    marks_seen: usize,
    slots: PackedBuilder,
    last_slot: usize,
    of_symbol: PackedBuilder,
    edges: PackedBuilder,
    documents_seen: usize,
    anchors: PackedBuilder,
}

impl<'a> SamplesBuilder<'a> {
    pub fn new(
        sampling: Sampling,
        text: &Text<'a>,
        alphabet: &Alphabet,
        options: &Options,
    ) -> Result<Self> {
        let scheme = Scheme::new(sampling, options, alphabet);
        let (documents, text_len, rows) =
            (text.documents(), text.bytes.len(), alphabet.total_rows());
        let last_slot = text_len / scheme.mark_rate;
        let (chosen, marks) = match (sampling, scheme.symbol) {
            (Sampling::Symbol, Some(symbol)) => {
                let (chosen, count) = slots_lacking(alphabet.byte(symbol), text, scheme.mark_rate)?;
                (Some(chosen), count)
            }
            (Sampling::Markers, _) => (None, 0),
            _ => (None, multiples(text.starts, scheme.mark_rate)),
        };
        let largest_of_symbol = if sampling == Sampling::Markers { last_slot } else { text_len };
        let edge_values = if sampling == Sampling::Forward { rows } else { documents };
        Ok(Self {
            starts: text.starts,
            chosen,
            marks: MarksBuilder::new(if marks == 0 { 0 } else { rows }, marks)?,
            marks_seen: 0,
            slots: PackedBuilder::new(marks, last_slot)?,
            last_slot,
            of_symbol: PackedBuilder::new(scheme.rows.len(), largest_of_symbol)?,
            edges: PackedBuilder::new(documents, edge_values.saturating_sub(1))?,
            documents_seen: 0,
            anchors: PackedBuilder::new(
                if scheme.shortcut_spacing.is_some() {
                    0
                } else {
                    text_len / scheme.anchor_rate + 1
                },
                rows >> scheme.dropped_bits,
            )?,
            scheme,
        })
    }

    /// The suffixes that [`Self::add`] must see.
    pub fn plan(&self) -> Plan {
        let Scheme { mark_rate, anchor_rate, ref rows, .. } = self.scheme;
        Plan { strides: Some([mark_rate, anchor_rate]), rows: rows.clone(), boost: false }
    }

    /// Takes suffixes in the order of their rows.
    pub fn add(&mut self, Suffix { row, document, offset }: Suffix) {
        let Scheme { sampling, mark_rate, anchor_rate, dropped_bits, ref rows, .. } = self.scheme;
        let position = self.starts[document] + offset;
        if rows.contains(&row) {
            if sampling == Sampling::Markers {
                return self.of_symbol.set(row - rows.start, position / mark_rate);
            }
            self.of_symbol.set(row - rows.start, position);
        }
        if offset == 0 {
            match sampling {
                Sampling::Forward => self.edges.set(document, row),
                _ => self.edges.set(self.documents_seen, document),
            }
            self.documents_seen += 1;
            return;
        }
        if sampling != Sampling::Markers && offset.is_multiple_of(mark_rate) {
            let slot = position / mark_rate;
            if self.chosen.as_ref().is_none_or(|chosen| chosen.peek(slot) & 1 == 1) {
                self.slots.set(self.marks.push(row), slot);
                self.marks_seen += 1;
            }
        }
        if self.scheme.shortcut_spacing.is_none() && offset.is_multiple_of(anchor_rate) {
            self.anchors.set(position / anchor_rate, row >> dropped_bits);
        }
    }

    pub fn write(self, out: &mut Writer) -> Result<()> {
        self.marks.write(out, "samples.marks");
        self.of_symbol.write(out, "samples.symbol");
        self.edges.write(out, "samples.documents");
        if let Some(spacing) = self.scheme.shortcut_spacing {
            let slots = all_slots(self.slots, self.marks_seen, self.last_slot + 1)?;
            return Permutation::write(slots, spacing, out, "samples.slots");
        }
        self.slots.write(out, "samples.slots");
        self.anchors.write(out, "samples.anchors");
        Ok(())
    }
}

/// The marks' slots and then the others, which makes a permutation.
fn all_slots(of_marks: PackedBuilder, marks: usize, len: usize) -> Result<Vec<usize>> {
    let (mut slots, mut is_taken) = (Vec::new(), StreamBuilder::zeros(len)?);
    reserve(&mut slots, len)?;
    slots.extend((0..marks).map(|mark| of_marks.get(mark)));
    slots.iter().for_each(|&slot| is_taken.set(slot, 1));
    slots.extend((0..len).filter(|&slot| is_taken.peek(slot) & 1 == 0));
    Ok(slots)
}

/// A bit for each slot whose mark would follow `rate` bytes that lack this one, and their number.
fn slots_lacking(byte: u8, text: &Text, rate: usize) -> Result<(StreamBuilder, usize)> {
    let (mut slots, mut count) = (StreamBuilder::zeros(text.bytes.len() / rate + 1)?, 0);
    for ends in text.starts.windows(2) {
        for position in (ends[0]..ends[1]).step_by(rate).skip(1) {
            if !text.bytes[position - rate..position].contains(&byte) {
                slots.set(position / rate, 1);
                count += 1;
            }
        }
    }
    Ok((slots, count))
}
