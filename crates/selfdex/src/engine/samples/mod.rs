//! The suffixes whose places are kept: marks end the walks of locate, and anchors start those of
//! extract.
//!
//! Both sit at multiples of their rate *inside a document*, 0 left out, so joining indexes moves
//! none. They are then at least a rate apart, and `position / rate`, their *slot*, names each one.

mod build;
mod list;

pub use build::SamplesBuilder;

use std::ops::Range;

use super::Opening;
use super::permutation::Permutation;
use crate::alphabet::{Alphabet, Symbol};
use crate::bits::{Marks, Packed};
use crate::collection::Documents;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::options::{EXTRACT_RATE, Kind, Options};
use crate::rank::Sequence;
use crate::store::Reader;

/// The elements of a cycle for each shortcut, where every mark is an anchor.
const SHORTCUT_SPACING: usize = 16;

/// Which rows end the walks of locate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sampling {
    /// Marks, for walks that go backward.
    Backward,
    /// Marks, for walks that go forward.
    Forward,
    /// The rows that start with one symbol, and marks only where the text lacks that.
    Symbol,
    /// The rows that start with the marker, and no marks.
    Markers,
}

impl Sampling {
    /// `None` for an index that only counts.
    pub fn of<S: Sequence>(options: &Options) -> Option<Self> {
        (!options.count_only()).then(|| match options.kind() {
            Kind::Fm => Self::Symbol,
            Kind::Fmi2 => Self::Markers,
            _ if S::FORWARD => Self::Forward,
            _ => Self::Backward,
        })
    }
}

/// How many multiples of `rate` lie inside the documents, 0 left out.
pub fn multiples(starts: &[usize], rate: usize) -> usize {
    starts.windows(2).map(|ends| (ends[1] - ends[0]).saturating_sub(1) / rate).sum()
}

/// The offsets at whose multiples samples lie.
pub fn strides(sampling: Sampling, options: &Options, alphabet: &Alphabet) -> [usize; 2] {
    let Scheme { mark_rate, anchor_rate, .. } = Scheme::new(sampling, options, alphabet);
    [mark_rate, anchor_rate]
}

/// What follows from the options and the alphabet, for builder and reader alike.
#[derive(Clone)]
struct Scheme {
    sampling: Sampling,
    mark_rate: usize,
    anchor_rate: usize,
    /// The low bits that an anchor's row does without. Every anchor is then a mark, and is found
    /// among the 32 or so marks that share the other bits.
    dropped_bits: u32,
    /// If there, anchors are not stored but found by inverting the marks' slots, whose cycles have
    /// shortcuts this far apart.
    shortcut_spacing: Option<usize>,
    /// The symbol whose rows are all sampled, and those rows.
    symbol: Option<Symbol>,
    rows: Range<usize>,
}

impl Scheme {
    fn new(sampling: Sampling, options: &Options, alphabet: &Alphabet) -> Self {
        let (rate, extract_rate) = (options.sample_rate() as usize, options.get(&EXTRACT_RATE));
        let text_len = alphabet.total_rows() - alphabet.rows(0).len();
        let (inverts, marks_apart) = (options.kind() == Kind::Small, (extract_rate / rate).max(1));
        let anchor_rate = if inverts { marks_apart * rate } else { extract_rate };
        let spacing = SHORTCUT_SPACING.saturating_mul(marks_apart).min(text_len / rate + 1);
        let shortcut_spacing = inverts.then_some(spacing);
        let distance = |&it: &Symbol| {
            (alphabet.rows(it).len() as u128 * rate as u128).abs_diff(text_len as u128)
        };
        let (symbol, mark_rate) = match sampling {
            Sampling::Backward | Sampling::Forward => (None, rate),
            // Gaps of up to twice the rate are the symbol's ordinary luck, and get no mark.
            Sampling::Symbol => {
                (alphabet.byte_symbols().min_by_key(distance), rate.saturating_mul(2))
            }
            Sampling::Markers => (alphabet.marker(), rate),
        };
        let has_all_marks = matches!(sampling, Sampling::Backward | Sampling::Forward);
        // At dense rates the search would cost more than the walk that follows it.
        let pays = has_all_marks && rate >= 16 && anchor_rate.is_multiple_of(rate);
        let dropped_bits = if pays { (rate.ilog2() + 5).min(10) } else { 0 };
        let rows = symbol.map_or(0..0, |symbol| alphabet.rows(symbol));
        Self { sampling, mark_rate, anchor_rate, dropped_bits, shortcut_spacing, symbol, rows }
    }
}

pub struct Samples {
    scheme: Scheme,
    documents: Documents,
    pub marks: Marks,
    /// The slot of each mark.
    slots: Packed,
    /// For each row of the sampled symbol: its position, or a marker's slot.
    of_symbol: Packed,
    /// Going backward, the document at each separator of the BWT. Going forward, each document's
    /// first row.
    edges: Packed,
    anchors: Anchors,
}

enum Anchors {
    /// The row of each slot's anchor.
    Stored(Packed),
    /// The slots again, which then go on past the marks with those that have none.
    Inverted(Box<Permutation>),
}

impl Samples {
    pub fn read(sampling: Sampling, from: Opening, alphabet: &Alphabet) -> Result<Self> {
        let Opening { file, options, documents, .. } = from;
        let edges = Packed::read(file, "samples.documents")?;
        Reader::require("samples.documents", edges.holds(documents.len()))?;
        let scheme = Scheme::new(sampling, options, alphabet);
        let marks = Marks::read(file, "samples.marks")?;
        let needs_marks = matches!(sampling, Sampling::Backward | Sampling::Forward)
            && documents.text_len() > documents.len().saturating_mul(scheme.mark_rate);
        Reader::require("samples.marks", !needs_marks || marks.holds(alphabet.total_rows()))?;
        let anchors = match scheme.shortcut_spacing {
            Some(spacing) => {
                Anchors::Inverted(Permutation::read(file, "samples.slots", spacing)?.into())
            }
            None => Anchors::Stored(Packed::read(file, "samples.anchors")?),
        };
        Ok(Self {
            scheme,
            documents: documents.clone(),
            marks,
            slots: Packed::read(file, "samples.slots")?,
            of_symbol: Packed::read(file, "samples.symbol")?,
            edges,
            anchors,
        })
    }

    /// A walk that takes more steps than this without a sample shows damage.
    #[inline(always)]
    pub fn longest_walk(&self) -> usize {
        let stretches = if self.scheme.sampling == Sampling::Symbol { 2 } else { 1 };
        self.scheme.mark_rate.saturating_mul(stretches).min(self.documents.text_len())
    }

    #[inline(always)]
    pub fn anchor_rate(&self) -> usize {
        self.scheme.anchor_rate
    }

    #[inline(always)]
    pub fn prefetch_mark(&self, mark: usize) {
        self.slots.prefetch(mark);
    }

    #[inline(always)]
    pub fn position_of_mark(&self, mark: usize) -> usize {
        self.position_in_slot(self.slots.get(mark))
    }

    /// The row's position, if it starts with the sampled symbol.
    #[inline(always)]
    pub fn position_of_row(&self, row: usize) -> Option<usize> {
        let Scheme { sampling, rows, .. } = &self.scheme;
        if row.wrapping_sub(rows.start) >= rows.end - rows.start {
            return None;
        }
        let stored = self.of_symbol.get(row - rows.start);
        Some(if *sampling == Sampling::Markers { self.position_in_slot(stored) } else { stored })
    }

    #[inline(always)]
    fn position_in_slot(&self, slot: usize) -> usize {
        let rate = self.scheme.mark_rate;
        // The slot starts less than a rate before its mark, so in the same document.
        let slot_start = slot.saturating_mul(rate).min(self.documents.text_len());
        match self.documents.containing(slot_start).positions.start {
            0 => slot_start,
            start => slot_start + start % rate,
        }
    }

    /// The position of the document whose start has the BWT's separator of this rank.
    #[inline(always)]
    pub fn position_of_start(&self, separator: usize) -> usize {
        self.documents.positions(self.document_of_start(separator)).start
    }

    #[inline(always)]
    pub fn document_of_start(&self, separator: usize) -> usize {
        self.edges.get(separator)
    }

    /// The row of a whole document, where walks go forward.
    #[inline(always)]
    pub fn first_row(&self, document: usize) -> usize {
        self.edges.get(document)
    }

    /// Replaces the positions of up to [`LANES`] anchors by their rows, in passes that each fetch
    /// for the next.
    #[inline(always)]
    pub fn find_anchors(&self, anchors: &mut [usize]) -> Result<()> {
        match &self.anchors {
            Anchors::Stored(rows) => self.read_anchors(rows, anchors),
            Anchors::Inverted(slots) => self.invert_anchors(slots, anchors),
        }
    }

    #[inline(always)]
    fn invert_anchors(&self, slots: &Permutation, anchors: &mut [usize]) -> Result<()> {
        anchors.iter_mut().for_each(|anchor| *anchor /= self.scheme.mark_rate);
        slots.invert(anchors);
        let mut guesses = [0; LANES];
        for (guess, &mark) in guesses.iter_mut().zip(&*anchors) {
            *guess = self.marks.guess_row(mark);
        }
        for (anchor, guess) in anchors.iter_mut().zip(guesses) {
            *anchor = self.marks.select(*anchor, guess).ok_or_else(lost_anchor)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn read_anchors(&self, rows: &Packed, anchors: &mut [usize]) -> Result<()> {
        let Scheme { mark_rate, anchor_rate: rate, dropped_bits, .. } = self.scheme;
        let first_row = |position: usize| rows.get(position / rate) << dropped_bits;
        for &position in &*anchors {
            rows.prefetch(position / rate);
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
            *anchor = row.ok_or_else(lost_anchor)?;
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

fn lost_anchor() -> Error {
    Error::damaged("an anchor leads to no sample")
}
