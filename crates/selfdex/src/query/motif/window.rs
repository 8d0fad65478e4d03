//! Stretches of a document, which in a circular document may run over either end.

use std::ops::Range;

use crate::collection::Span;
use crate::error::Result;
use crate::index::{Index, SegmentTable};
use crate::query::extract;
use crate::query::pattern::byte_normalizer;

/// A document that is not empty. Its *offsets* may lie outside it: those of a circular document then wrap, and
/// others are cut off.
#[derive(Clone)]
pub struct Molecule {
    pub whole: Span,
    pub is_circular: bool,
}

impl Molecule {
    pub fn containing(index: &Index, position: usize, is_circular: bool) -> Result<Self> {
        Ok(Self { whole: index.containing(position).holding(position)?, is_circular })
    }

    /// Each searched document that has text.
    pub fn all(index: &Index, is_circular: bool) -> impl Iterator<Item = Self> {
        let whole_of = |it| Span { document: it as usize, positions: index.positions(it as usize) };
        let filled = index.searched_documents().map(whole_of).filter(|it| !it.positions.is_empty());
        filled.map(move |whole| Self { whole, is_circular })
    }

    pub fn len(&self) -> usize {
        self.whole.positions.len()
    }

    pub fn offset_of(&self, position: usize) -> isize {
        (position - self.whole.positions.start) as isize
    }

    /// The offsets that have text.
    pub fn clip(&self, offsets: Range<isize>) -> Range<isize> {
        let within = |offset: isize| offset.clamp(0, self.len() as isize);
        if self.is_circular { offsets } else { within(offsets.start)..within(offsets.end) }
    }

    /// The spans that have the text at these offsets, in turn.
    pub fn spans(&self, offsets: Range<isize>) -> impl Iterator<Item = Span> {
        let (Span { document, positions: whole }, offsets) = (&self.whole, self.clip(offsets));
        let mut start = whole.start + offsets.start.rem_euclid(whole.len() as isize) as usize;
        let mut left = offsets.len();
        std::iter::from_fn(move || {
            let positions = start..whole.end.min(start + left);
            (start, left) = (whole.start, left - positions.len());
            (!positions.is_empty()).then_some(Span { document: *document, positions })
        })
    }
}

/// The spans' text back to back, normalized as patterns are.
pub fn normalized_text(
    index: &Index,
    table: Option<&SegmentTable>,
    spans: &[Span],
) -> Result<Vec<u8>> {
    let (mut text, normalized) = (extract::spans(index, table, spans)?, byte_normalizer(index));
    text.iter_mut().for_each(|byte| *byte = normalized(*byte));
    Ok(text)
}
