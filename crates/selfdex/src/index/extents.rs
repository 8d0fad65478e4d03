//! The extent map of an updated index, which tells where in its segments each document is stored.
//!
//! Callers see the documents of a fresh build: in its order, and numbered without gaps. The segments
//! hold them in another order, beside removed documents. Numbers and positions that count through
//! the segments are called *stored*. A document that has grown is stored in several *fragments*, and
//! the position between two fragments is a *seam*.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use super::segments::Segments;
use crate::collection::Span;
use crate::error::Result;
use crate::store::{Array, Reader, Writer};
use crate::system::short_sort::sort_short;

/// Documents that are consecutive both in the index and in one segment. An extent continues the
/// previous extent's last document if it starts with that document's number.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Extent {
    pub document: usize,
    pub position: usize,
    pub stored_document: usize,
    pub stored_position: usize,
    pub documents: usize,
    pub len: usize,
}

impl Extent {
    pub fn end_document(&self) -> usize {
        self.document + self.documents
    }

    pub fn end(&self) -> usize {
        self.position + self.len
    }

    /// The stored number of one of the extent's documents.
    pub fn stored_number(&self, document: usize) -> usize {
        self.stored_document + (document - self.document)
    }

    /// Translates a stored position. The result lies within the extent even if a file is damaged.
    fn position_of(&self, stored: usize) -> usize {
        self.position + stored.saturating_sub(self.stored_position).min(self.len)
    }
}

pub struct ExtentMap {
    /// In the order of the index's documents.
    extents: Array<Extent>,
    /// The indexes of `extents`, in the order in which they are stored.
    stored_order: Array<usize>,
    pub documents: usize,
    pub text_len: usize,
    pub seams: Vec<usize>,
    /// The bytes of each segment that are not removed.
    pub live_bytes: Vec<usize>,
}

impl ExtentMap {
    pub fn write(extents: Vec<Extent>, out: &mut Writer) {
        let mut stored_order: Vec<_> = (0..extents.len()).collect();
        sort_short(&mut stored_order, |&it| [extents[it].stored_document, 0]);
        out.section("extents", extents);
        out.section("extents.order", stored_order);
    }

    /// Reads the map, and checks that its extents tile the index and lie within the segments.
    pub fn read(file: &Reader, segments: &Segments) -> Result<Self> {
        let extents = file.verified_section::<Extent>("extents")?;
        let stored_order = file.verified_section::<usize>("extents.order")?;
        Reader::require("extents.order", stored_order.len() == extents.len())?;

        let mut live_bytes = vec![0; segments.all.len()];
        let (mut number, mut next_document, mut next_position) = (0, 0, 0);
        for &index in &*stored_order {
            let extent = extents.get(index).ok_or_else(|| Reader::misfit("extents.order"))?;
            let is_passed = |it: &&super::Segment| it.first_document <= extent.stored_document;
            while segments.all.get(number + 1).filter(is_passed).is_some() {
                number += 1;
            }
            let segment = &segments.all[number];
            let is_ascending = next_document <= extent.stored_document
                && next_position.max(segment.first_position) <= extent.stored_position;
            next_document = extent.stored_document.saturating_add(extent.documents);
            next_position = extent.stored_position.saturating_add(extent.len);
            let is_inside = next_document <= segment.first_document + segment.documents.len()
                && next_position <= segment.positions().end;
            Reader::require("extents", is_ascending && is_inside && extent.documents > 0)?;
            live_bytes[number] += extent.len;
        }

        let (mut documents, mut text_len, mut seams) = (0usize, 0, Vec::new());
        for extent in &*extents {
            let continues = Some(extent.document) == documents.checked_sub(1);
            let follows = extent.position == text_len
                && if continues { extent.len > 0 } else { extent.document == documents };
            Reader::require("extents", follows)?;
            seams.extend(continues.then_some(text_len));
            (documents, text_len) = (extent.end_document(), extent.end());
        }
        Ok(Self { extents, stored_order, documents, text_len, seams, live_bytes })
    }

    /// Whether every stored document is one of the index, under its stored number.
    pub fn is_identity(&self, segments: &Segments) -> bool {
        self.documents == segments.documents
            && self.extents.iter().all(|it| it.document == it.stored_document)
    }

    pub fn all(&self) -> &[Extent] {
        &self.extents
    }

    /// The extents that hold some of the documents, which must be a range that is not empty.
    pub fn holding(&self, documents: Range<usize>) -> &[Extent] {
        let rest = &self.extents
            [self.extents.partition_point(|it| it.end_document() <= documents.start)..];
        &rest[..rest.iter().take_while(|it| it.document < documents.end).count()]
    }

    /// The position of a stored position, unless its document is removed.
    #[inline]
    pub fn position_of(&self, stored: usize) -> Option<usize> {
        let passed =
            self.stored_order.partition_point(|&it| self.extents[it].stored_position <= stored);
        let extent = &self.extents[self.stored_order[passed.checked_sub(1)?]];
        (stored - extent.stored_position < extent.len).then(|| extent.position_of(stored))
    }

    /// A document's fragments: the first position of each, and where it is stored.
    pub fn fragments<'a>(
        &'a self,
        segments: &'a Segments,
        document: usize,
    ) -> impl Iterator<Item = (usize, Span)> + 'a {
        self.holding(document..document + 1).iter().map(move |extent| {
            let document = extent.stored_number(document);
            let stored = segments.positions(document);
            let [start, end] = [stored.start, stored.end].map(|it| extent.position_of(it));
            (start, Span { document, positions: stored.start..stored.start + (end - start) })
        })
    }

    /// The positions of a document.
    pub fn positions(&self, segments: &Segments, document: usize) -> Range<usize> {
        let ranges =
            self.fragments(segments, document).map(|(start, it)| start..start + it.positions.len());
        ranges.reduce(|first, later| first.start..later.end).unwrap_or(0..0)
    }

    /// The whole document that holds a position of the text.
    pub fn containing(&self, segments: &Segments, position: usize) -> Span {
        let passed = self.extents.partition_point(|it| it.position <= position);
        let Some(extent) = self.extents.get(passed.wrapping_sub(1)) else {
            return Span { document: 0, positions: 0..0 };
        };
        let stored = segments.containing(extent.stored_position + (position - extent.position));
        let later = stored.document.saturating_sub(extent.stored_document);
        let document = extent.document + later.min(extent.documents - 1);
        Span { document, positions: self.positions(segments, document) }
    }

    /// Where the spans are stored. A span that crosses a seam becomes several.
    pub fn stored_spans(&self, segments: &Segments, spans: &[Span]) -> Result<Vec<Span>> {
        let mut all = Vec::with_capacity(spans.len());
        for Span { document, positions } in spans {
            let mut next = positions.start;
            for (start, stored) in self.fragments(segments, *document) {
                let end = positions.end.min(start + stored.positions.len());
                if (start..end).contains(&next) {
                    let first = stored.positions.start + (next - start);
                    all.push(Span { positions: first..first + (end - next), ..stored });
                    next = end;
                }
            }
            Reader::require("extents", next == positions.end)?;
        }
        Ok(all)
    }
}
