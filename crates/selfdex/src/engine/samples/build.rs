//! Gathers the samples while the sorted suffixes pass by.

use super::{SHORTCUT_SPACING, Sampling, Scheme, multiples};
use crate::alphabet::Alphabet;
use crate::bits::{MarksBuilder, PackedBuilder, StreamBuilder, width_of};
use crate::bwt::{Place, Plan, Sample, StoredSample, Text};
use crate::engine::permutation::Permutation;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::options::{EXTRACT_RATE, Kind, Options};
use crate::store::{Spool, Writer};

pub struct SamplesBuilder {
    scheme: Scheme,
    text_len: usize,
    /// The slots that get a mark, where not all do.
    chosen: Option<StreamBuilder>,
    marks: MarksBuilder,
    marks_seen: usize,
    slots: PackedBuilder,
    of_symbol: PackedBuilder,
    edges: PackedBuilder,
    documents_seen: usize,
    anchors: PackedBuilder,
    /// Anchors whose places are being fetched.
    waiting: Vec<(usize, usize)>,
}

impl SamplesBuilder {
    /// The most bytes that marks by offset take, with their anchors, while they are built.
    pub fn memory(options: &Options, text_len: usize, documents: usize) -> usize {
        let (rows, slots) = (text_len + documents, text_len / options.sample_rate() as usize + 1);
        let anchor_bits = match options.kind() {
            Kind::Small => slots * (4 + (2 * 128 + width_of(slots)) / SHORTCUT_SPACING),
            _ => text_len / options.get(&EXTRACT_RATE) * width_of(rows),
        };
        rows / 120
            + (slots * (8 + width_of(slots)) + anchor_bits + documents * width_of(documents)) / 8
    }

    /// The same for any sampling, once the alphabet is known.
    pub fn memory_of(sampling: Sampling, alphabet: &Alphabet, options: &Options) -> usize {
        let (documents, rows) = (alphabet.documents(), alphabet.total_rows());
        let of_symbol = match sampling {
            Sampling::Symbol => Scheme::new(sampling, options, alphabet).rows.len(),
            _ => 0,
        };
        Self::memory(options, rows - documents, documents) + of_symbol * width_of(rows) / 8
    }

    pub fn of_text(
        sampling: Sampling,
        text: &Text,
        alphabet: &Alphabet,
        options: &Options,
    ) -> Result<Self> {
        let scheme = Scheme::new(sampling, options, alphabet);
        let (chosen, marks) = match (sampling, scheme.symbol) {
            (Sampling::Symbol, Some(symbol)) => {
                let (chosen, count) = slots_lacking(alphabet.byte(symbol), text, scheme.mark_rate)?;
                (Some(chosen), count)
            }
            (Sampling::Markers, _) => (None, 0),
            _ => (None, multiples(text.starts, scheme.mark_rate)),
        };
        Ok(Self { chosen, ..Self::new(scheme, alphabet, text.bytes.len(), marks)? })
    }

    /// For marks by offset.
    pub fn of_samples(
        sampling: Sampling,
        samples: &Spool<StoredSample>,
        alphabet: &Alphabet,
        options: &Options,
    ) -> Result<Self> {
        let (scheme, text_len) = (
            Scheme::new(sampling, options, alphabet),
            alphabet.total_rows() - alphabet.documents(),
        );
        let (mut marks, mut starts, rate) = (0, 0, scheme.mark_rate);
        // Only an index that was forged and then merged has samples that do not fit.
        let misfit = || Error::damaged("its samples do not fit its documents");
        samples.for_each(|sample| {
            let Sample { position, place, .. } = sample.into();
            match place {
                Place::Start(document) if document < alphabet.documents() => starts += 1,
                Place::Inside(offset) if position < text_len => {
                    marks += usize::from(offset.is_multiple_of(rate))
                }
                _ => return Err(misfit()),
            }
            Ok(())
        })?;
        if starts != alphabet.documents() || marks > text_len / rate {
            return Err(misfit());
        }
        let mut builder = Self::new(scheme, alphabet, text_len, marks)?;
        samples.visit(|sample| builder.add(sample.into()))?;
        Ok(builder)
    }

    fn new(scheme: Scheme, alphabet: &Alphabet, text_len: usize, marks: usize) -> Result<Self> {
        let (sampling, documents, rows) =
            (scheme.sampling, alphabet.documents(), alphabet.total_rows());
        let last_slot = text_len / scheme.mark_rate;
        let largest_of_symbol = if sampling == Sampling::Markers { last_slot } else { text_len };
        let edge_values = if sampling == Sampling::Forward { rows } else { documents };
        let (slots, anchors) = match scheme.shortcut_spacing {
            Some(_) => (last_slot + 1, 0),
            None => (marks, text_len / scheme.anchor_rate + 1),
        };
        Ok(Self {
            text_len,
            chosen: None,
            marks: MarksBuilder::new(if marks == 0 { 0 } else { rows }, marks)?,
            marks_seen: 0,
            slots: PackedBuilder::new(slots, last_slot)?,
            of_symbol: PackedBuilder::new(scheme.rows.len(), largest_of_symbol)?,
            edges: PackedBuilder::new(documents, edge_values.saturating_sub(1))?,
            documents_seen: 0,
            anchors: PackedBuilder::new(anchors, rows >> scheme.dropped_bits)?,
            waiting: Vec::new(),
            scheme,
        })
    }

    /// The suffixes that [`Self::add`] must see.
    pub fn plan(&self) -> Plan {
        let Scheme { mark_rate, anchor_rate, ref rows, .. } = self.scheme;
        Plan { strides: Some([mark_rate, anchor_rate]), rows: rows.clone(), boost: false }
    }

    /// Takes suffixes in the order of their rows.
    #[inline]
    pub fn add(&mut self, Sample { row, position, place }: Sample) {
        let Scheme { sampling, mark_rate, anchor_rate, dropped_bits, ref rows, .. } = self.scheme;
        if rows.contains(&row) {
            if sampling == Sampling::Markers {
                return self.of_symbol.set(row - rows.start, position / mark_rate);
            }
            self.of_symbol.set(row - rows.start, position);
        }
        let offset = match place {
            Place::Inside(offset) => offset,
            Place::Start(document) => {
                match sampling {
                    Sampling::Forward => self.edges.set(document, row),
                    _ => self.edges.set(self.documents_seen, document),
                }
                self.documents_seen += 1;
                return;
            }
        };
        if sampling != Sampling::Markers && offset.is_multiple_of(mark_rate) {
            let slot = position / mark_rate;
            if self.chosen.as_ref().is_none_or(|chosen| chosen.peek(slot) & 1 == 1) {
                self.slots.set(self.marks.push(row), slot);
                self.marks_seen += 1;
            }
        }
        if self.scheme.shortcut_spacing.is_none() && offset.is_multiple_of(anchor_rate) {
            if self.waiting.len() == 2 * LANES {
                self.set_anchors(LANES);
            }
            self.anchors.prefetch(position / anchor_rate);
            self.waiting.push((position / anchor_rate, row >> dropped_bits));
        }
    }

    fn set_anchors(&mut self, count: usize) {
        self.waiting.drain(..count).for_each(|(slot, row)| self.anchors.set(slot, row));
    }

    pub fn write(mut self, out: &mut Writer) -> Result<()> {
        self.set_anchors(self.waiting.len());
        self.marks.write(out, "samples.marks");
        self.of_symbol.write(out, "samples.symbol");
        self.edges.write(out, "samples.documents");
        if let Some(spacing) = self.scheme.shortcut_spacing {
            let len = self.text_len / self.scheme.mark_rate + 1;
            add_other_slots(&mut self.slots, self.marks_seen, len)?;
            return Permutation::write_packed(self.slots, len, spacing, out, "samples.slots");
        }
        self.slots.write(out, "samples.slots");
        self.anchors.write(out, "samples.anchors");
        Ok(())
    }
}

/// Puts the slots without a mark after those of the marks, which makes a permutation.
fn add_other_slots(slots: &mut PackedBuilder, marks: usize, len: usize) -> Result<()> {
    let mut is_taken = StreamBuilder::zeros(len)?;
    (0..marks).for_each(|mark| is_taken.set(slots.get(mark), 1));
    let others = (0..len).filter(|&slot| is_taken.peek(slot) & 1 == 0);
    (marks..len).zip(others).for_each(|(index, slot)| slots.set(index, slot));
    Ok(())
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
