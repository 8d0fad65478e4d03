//! The text of an index as its callers number it. In an updated index that differs from how the
//! segments store it; see [`extents`](super::extents).

use std::borrow::Cow;
use std::ops::Range;

use super::Index;
use super::extents::ExtentMap;
use super::segment::Segment;
use crate::collection::{LineFragment, Span};
use crate::error::Result;

impl Index {
    /// `None` if documents and positions are numbered as they are stored.
    #[inline]
    pub(crate) fn extents(&self) -> Option<&ExtentMap> {
        self.manifest.as_ref().filter(|_| self.is_remapped).map(|it| &it.extents)
    }

    /// Whether searches give exactly what the segments hold.
    #[inline]
    pub(crate) fn is_as_stored(&self) -> bool {
        !self.is_remapped && self.selection.is_none()
    }

    /// A handle to all that the segments hold, removed documents included.
    pub(crate) fn as_stored(&self) -> Self {
        Self { manifest: None, is_remapped: false, selection: None, ..self.clone() }
    }

    /// A handle to the removal segments, if there are any.
    pub(crate) fn removals(&self) -> Option<Self> {
        Some(self.with_segments(self.segments.removals.clone()?))
    }

    pub(crate) fn seams(&self) -> &[usize] {
        self.extents().map_or(&[], |it| &it.seams)
    }

    #[inline]
    pub(crate) fn text_len(&self) -> usize {
        self.extents().map_or(self.segments.text_len, |it| it.text_len)
    }

    #[inline]
    pub(crate) fn positions(&self, document: usize) -> Range<usize> {
        match self.extents() {
            Some(extents) => extents.positions(&self.segments, document),
            None => self.segments.positions(document),
        }
    }

    /// The whole document that holds a position of the text.
    #[inline]
    pub(crate) fn containing(&self, position: usize) -> Span {
        match self.extents() {
            Some(extents) => extents.containing(&self.segments, position),
            None => self.segments.containing(position),
        }
    }

    /// The segment that has the start of a document, and the document's number within that segment.
    fn segment_of(&self, document: usize) -> (&Segment, usize) {
        let stored = |it: &ExtentMap| it.holding(document..document + 1)[0].stored_number(document);
        self.segments.of_document(self.extents().map_or(document, stored))
    }

    pub(crate) fn name_of(&self, document: usize) -> Result<Vec<u8>> {
        let (segment, number) = self.segment_of(document);
        segment.catalog.names.get(number).map_err(|error| segment.named(error))
    }

    pub(crate) fn annotation_of(&self, document: usize) -> Result<Vec<u8>> {
        let (segment, number) = self.segment_of(document);
        segment.catalog.annotation(number).map_err(|error| segment.named(error))
    }

    pub(crate) fn stored_spans<'a>(&self, spans: &'a [Span]) -> Result<Cow<'a, [Span]>> {
        let Some(extents) = self.extents() else { return Ok(spans.into()) };
        extents.stored_spans(&self.segments, spans).map(Cow::Owned).map_err(|it| self.named(it))
    }

    /// The position of a stored position, if searches see its document.
    #[inline]
    pub(crate) fn searched_position(&self, stored: usize) -> Option<usize> {
        let position = self.extents().map_or(Some(stored), |it| it.position_of(stored))?;
        self.searches(position).then_some(position)
    }

    /// The segment that stores the text at `position`, and the position at which that ends. In an
    /// updated index the largest segment stands for all, up to the end of the text.
    pub(crate) fn main_segment_from(&self, position: usize) -> (&Segment, usize) {
        if self.is_remapped {
            return (self.segments.largest(), self.text_len());
        }
        let segment = self.segments.of_position(position);
        (segment, segment.positions().end)
    }

    /// About how many bytes of a segment searches see.
    pub(crate) fn searched_bytes_in(&self, segment: &Segment) -> usize {
        let live =
            self.extents().map_or(segment.documents.text_len(), |it| it.live_bytes[segment.number]);
        live.min(self.searched_bytes())
    }

    /// The stored line starts of a document, unless a segment that holds it lacks them.
    pub(crate) fn line_fragments(&self, whole: &Span) -> Option<Vec<LineFragment>> {
        let of = |(start, stored): (usize, Span)| {
            let segment = self.segments.of_document(stored.document).0;
            let local_start = stored.positions.start - segment.first_position;
            let local = local_start..local_start + stored.positions.len();
            Some(LineFragment::new(segment.catalog.lines.clone()?, local, start))
        };
        match self.extents() {
            Some(extents) => extents.fragments(&self.segments, whole.document).map(of).collect(),
            None => Some(vec![of((whole.positions.start, whole.clone()))?]),
        }
    }
}
