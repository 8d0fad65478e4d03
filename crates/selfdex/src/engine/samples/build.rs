//! Collects the SA and ISA samples from the suffixes, as they pass by in sorted order.

use super::{SHORTCUT_SPACING, Sampling, SamplingScheme, multiples};
use crate::alphabet::Alphabet;
use crate::bits::{BitStreamBuilder, MarkedRowsBuilder, PackedBuilder, width_of};
use crate::bwt::{DocumentPoint, Sample, SamplingPlan, StoredSample, Text};
use crate::engine::permutation::Permutation;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::options::{EXTRACT_RATE, Kind, Options};
use crate::store::{Spool, Writer};

/// [`Samples`](super::Samples) under construction.
pub struct SamplesBuilder {
    scheme: SamplingScheme,
    text_len: usize,
    /// With [`Sampling::Symbol`]: a bit for each slot that gets an SA sample. `None` if all do.
    chosen: Option<BitStreamBuilder>,
    marked_rows: MarkedRowsBuilder,
    sa_samples_seen: usize,
    slots: PackedBuilder,
    of_symbol: PackedBuilder,
    document_starts: PackedBuilder,
    documents_seen: usize,
    isa_samples: PackedBuilder,
    /// ISA samples, as `(slot, row)`, that wait for their words of the array to be prefetched.
    waiting: Vec<(usize, usize)>,
}

/// A [`SamplesBuilder`] that takes its memory only with its first sample. After a sort in blocks,
/// the suffix array is gone by then.
pub struct LazySamples<'a> {
    scheme: SamplingScheme,
    alphabet: &'a Alphabet,
    text_len: usize,
    sa_samples: usize,
    /// As [`SamplesBuilder::chosen`].
    chosen: Option<BitStreamBuilder>,
    builder: Option<SamplesBuilder>,
}

impl<'a> LazySamples<'a> {
    /// For the suffixes of `text`.
    pub fn of_text(
        sampling: Sampling,
        text: &Text,
        alphabet: &'a Alphabet,
        options: &Options,
    ) -> Result<Self> {
        let scheme = SamplingScheme::new(sampling, options, alphabet);
        let (chosen, sa_samples) = match (sampling, scheme.symbol) {
            (Sampling::Symbol, Some(symbol)) => {
                let (chosen, count) = slots_lacking(alphabet.byte(symbol), text, scheme.sa_rate)?;
                (Some(chosen), count)
            }
            (Sampling::Markers, _) => (None, 0),
            _ => (None, multiples(text.starts, scheme.sa_rate)),
        };
        Ok(Self { scheme, alphabet, text_len: text.bytes.len(), sa_samples, chosen, builder: None })
    }

    /// Tells the suffix sorter which suffixes [`SamplesBuilder::add`] must be given.
    pub fn plan(&self) -> SamplingPlan {
        let SamplingScheme { sa_rate, isa_rate, ref rows, .. } = self.scheme;
        SamplingPlan { sample_rates: Some([sa_rate, isa_rate]), rows: rows.clone(), boost: false }
    }

    #[inline]
    pub fn builder(&mut self) -> Result<&mut SamplesBuilder> {
        if self.builder.is_none() {
            self.builder = Some(self.allocate()?);
        }
        Ok(self.builder.as_mut().expect("it was just made"))
    }

    pub fn into_builder(mut self) -> Result<SamplesBuilder> {
        self.builder.take().map_or_else(|| self.allocate(), Ok)
    }

    fn allocate(&mut self) -> Result<SamplesBuilder> {
        let empty = SamplesBuilder::new(
            self.scheme.clone(),
            self.alphabet,
            self.text_len,
            self.sa_samples,
        )?;
        Ok(SamplesBuilder { chosen: self.chosen.take(), ..empty })
    }
}

impl SamplesBuilder {
    /// The peak memory, in bytes, of building SA and ISA samples at regular offsets.
    pub fn memory(options: &Options, text_len: usize, documents: usize) -> usize {
        let (rows, slots) = (text_len + documents, text_len / options.sample_rate() as usize + 1);
        let isa_bits = match options.kind() {
            Kind::Small => slots * (4 + (2 * 128 + width_of(slots)) / SHORTCUT_SPACING),
            _ => text_len / options.get(&EXTRACT_RATE) * width_of(rows),
        };
        rows / 120
            + (slots * (8 + width_of(slots)) + isa_bits + documents * width_of(documents)) / 8
    }

    /// Like [`Self::memory`], for any sampling, which needs the alphabet.
    pub fn memory_of(sampling: Sampling, alphabet: &Alphabet, options: &Options) -> usize {
        let (documents, rows) = (alphabet.documents(), alphabet.total_rows());
        let of_symbol = match sampling {
            Sampling::Symbol => SamplingScheme::new(sampling, options, alphabet).rows.len(),
            _ => 0,
        };
        Self::memory(options, rows - documents, documents) + of_symbol * width_of(rows) / 8
    }

    /// A builder filled with the samples of a blockwise build or a merge, which lie at regular
    /// offsets.
    pub fn of_samples(
        sampling: Sampling,
        samples: &Spool<StoredSample>,
        alphabet: &Alphabet,
        options: &Options,
    ) -> Result<Self> {
        let (scheme, text_len) = (
            SamplingScheme::new(sampling, options, alphabet),
            alphabet.total_rows() - alphabet.documents(),
        );
        let (mut sa_samples, mut starts, rate) = (0, 0, scheme.sa_rate);
        // Samples can only be inconsistent if they come from merging a forged index.
        let misfit = || Error::damaged("its samples do not fit its documents");
        samples.for_each(|sample| {
            let Sample { position, point, .. } = sample.into();
            match point {
                DocumentPoint::Start(document) if document < alphabet.documents() => starts += 1,
                DocumentPoint::Inside(offset) if position < text_len => {
                    sa_samples += usize::from(offset.is_multiple_of(rate))
                }
                _ => return Err(misfit()),
            }
            Ok(())
        })?;
        if starts != alphabet.documents() || sa_samples > text_len / rate {
            return Err(misfit());
        }
        let mut builder = Self::new(scheme, alphabet, text_len, sa_samples)?;
        samples.visit(|sample| builder.add(sample.into()))?;
        Ok(builder)
    }

    fn new(
        scheme: SamplingScheme,
        alphabet: &Alphabet,
        text_len: usize,
        sa_samples: usize,
    ) -> Result<Self> {
        let (sampling, documents, rows) =
            (scheme.sampling, alphabet.documents(), alphabet.total_rows());
        let last_slot = text_len / scheme.sa_rate;
        let largest_of_symbol = if sampling == Sampling::Markers { last_slot } else { text_len };
        let start_values = if sampling == Sampling::Forward { rows } else { documents };
        let (slots, isa_samples) = match scheme.shortcut_spacing {
            Some(_) => (last_slot + 1, 0),
            None => (sa_samples, text_len / scheme.isa_rate + 1),
        };
        Ok(Self {
            text_len,
            chosen: None,
            marked_rows: MarkedRowsBuilder::new(
                if sa_samples == 0 { 0 } else { rows },
                sa_samples,
            )?,
            sa_samples_seen: 0,
            slots: PackedBuilder::new(slots, last_slot)?,
            of_symbol: PackedBuilder::new(scheme.rows.len(), largest_of_symbol)?,
            document_starts: PackedBuilder::new(documents, start_values.saturating_sub(1))?,
            documents_seen: 0,
            isa_samples: PackedBuilder::new(isa_samples, rows >> scheme.dropped_bits)?,
            waiting: Vec::new(),
            scheme,
        })
    }

    /// Adds a suffix. Suffixes must come in the order of their rows.
    #[inline]
    pub fn add(&mut self, Sample { row, position, point }: Sample) {
        let SamplingScheme { sampling, sa_rate, isa_rate, dropped_bits, ref rows, .. } =
            self.scheme;
        if rows.contains(&row) {
            if sampling == Sampling::Markers {
                return self.of_symbol.set(row - rows.start, position / sa_rate);
            }
            self.of_symbol.set(row - rows.start, position);
        }
        let offset = match point {
            DocumentPoint::Inside(offset) => offset,
            DocumentPoint::Start(document) => {
                match sampling {
                    Sampling::Forward => self.document_starts.set(document, row),
                    _ => self.document_starts.set(self.documents_seen, document),
                }
                self.documents_seen += 1;
                return;
            }
        };
        if sampling != Sampling::Markers && offset.is_multiple_of(sa_rate) {
            let slot = position / sa_rate;
            if self.chosen.as_ref().is_none_or(|chosen| chosen.peek(slot) & 1 == 1) {
                self.slots.set(self.marked_rows.push(row), slot);
                self.sa_samples_seen += 1;
            }
        }
        if self.scheme.shortcut_spacing.is_none() && offset.is_multiple_of(isa_rate) {
            if self.waiting.len() == 2 * LANES {
                self.flush_isa_samples(LANES);
            }
            self.isa_samples.prefetch(position / isa_rate);
            self.waiting.push((position / isa_rate, row >> dropped_bits));
        }
    }

    fn flush_isa_samples(&mut self, count: usize) {
        self.waiting.drain(..count).for_each(|(slot, row)| self.isa_samples.set(slot, row));
    }

    pub fn write(mut self, out: &mut Writer) -> Result<()> {
        self.flush_isa_samples(self.waiting.len());
        self.marked_rows.write(out, "samples.marks");
        self.of_symbol.write(out, "samples.symbol");
        self.document_starts.write(out, "samples.documents");
        if let Some(spacing) = self.scheme.shortcut_spacing {
            let len = self.text_len / self.scheme.sa_rate + 1;
            add_other_slots(&mut self.slots, self.sa_samples_seen, len)?;
            return Permutation::write_packed(self.slots, len, spacing, out, "samples.slots");
        }
        self.slots.write(out, "samples.slots");
        self.isa_samples.write(out, "samples.anchors");
        Ok(())
    }
}

/// Appends the slots that have no SA sample after those that do, which makes `slots` a permutation.
fn add_other_slots(slots: &mut PackedBuilder, sa_samples: usize, len: usize) -> Result<()> {
    let mut is_taken = BitStreamBuilder::zeros(len)?;
    (0..sa_samples).for_each(|sample| is_taken.set(slots.get(sample), 1));
    let others = (0..len).filter(|&slot| is_taken.peek(slot) & 1 == 0);
    (sa_samples..len).zip(others).for_each(|(index, slot)| slots.set(index, slot));
    Ok(())
}

/// A bit for each slot whose sample would follow `rate` bytes that lack `byte`, and the number of
/// such slots.
fn slots_lacking(byte: u8, text: &Text, rate: usize) -> Result<(BitStreamBuilder, usize)> {
    let (mut slots, mut count) = (BitStreamBuilder::zeros(text.bytes.len() / rate + 1)?, 0);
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
