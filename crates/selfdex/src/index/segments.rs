//! The segments of an index as one text. Translates between the stored numbers and positions, which
//! count through all segments, and those within a segment.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};

use super::composition::Composition;
use super::excerpts::SeamWindows;
use super::segment::Segment;
use crate::collection::{Source, Span};
use crate::engine::LfTable;
use crate::error::Result;
use crate::system::allocate::zeroed;
use crate::system::cpu::Cpu;
use crate::system::short_sort::sort_short;

/// The tabulated LF mapping of the segment with this number.
pub struct SegmentTable {
    pub segment: usize,
    pub table: LfTable,
}

pub struct Segments {
    pub path: Option<PathBuf>,
    pub cpu: Cpu,
    /// Never empty. All segments have the same options, and either all ignore case or none does.
    pub all: Vec<Segment>,
    /// The number of documents in all segments.
    pub documents: usize,
    pub text_len: usize,
    /// The removal segments of an updated index.
    pub removals: Option<Arc<Segments>>,
    /// The text around an updated index's seams, at the three smallest radii that queries use.
    pub seam_windows: [OnceLock<Arc<SeamWindows>>; 3],
    composition: OnceLock<Composition>,
    /// Whether the automatic verification before a first query is done, and no damage is known.
    pub(super) is_cleared_for_queries: AtomicBool,
}

impl Segments {
    pub fn new(mut all: Vec<Segment>, path: Option<PathBuf>, cpu: Cpu) -> Self {
        let (mut documents, mut text_len) = (0, 0);
        for (number, segment) in all.iter_mut().enumerate() {
            segment.number = number;
            (segment.first_document, segment.first_position) = (documents, text_len);
            documents += segment.documents.len();
            text_len += segment.documents.text_len();
        }
        Self {
            path,
            cpu,
            all,
            documents,
            text_len,
            removals: None,
            seam_windows: Default::default(),
            composition: OnceLock::new(),
            is_cleared_for_queries: false.into(),
        }
    }

    pub fn with_removals(self, removals: Vec<Segment>) -> Self {
        let removals =
            (!removals.is_empty()).then(|| Self::new(removals, self.path.clone(), self.cpu).into());
        Self { removals, ..self }
    }

    pub fn largest(&self) -> &Segment {
        self.all.iter().max_by_key(|it| it.documents.text_len()).unwrap_or(self.first())
    }

    #[inline]
    pub fn first(&self) -> &Segment {
        &self.all[0]
    }

    /// The total size of the segments' files.
    pub fn file_bytes(&self) -> u64 {
        self.all.iter().map(|it| it.file.image().len() as u64).sum()
    }

    /// The composition of all documents that are not removed, counted on first use.
    #[inline]
    pub(super) fn composition(&self) -> Composition {
        *self.composition.get_or_init(|| self.count_composition())
    }

    #[cold]
    fn count_composition(&self) -> Composition {
        let mut totals = [0usize; 256];
        for segment in &self.all {
            totals.iter_mut().zip(segment.byte_counts()).for_each(|(total, count)| *total += count);
        }
        for segment in self.removals.iter().flat_map(|it| &it.all) {
            let counts = totals.iter_mut().zip(segment.byte_counts());
            counts.for_each(|(total, count)| *total = total.saturating_sub(count));
        }
        Composition::of(&totals, self.first().catalog.ignores_case)
    }

    /// The segment that holds a document, and the document's number within that segment.
    #[inline]
    pub fn of_document(&self, document: usize) -> (&Segment, usize) {
        let segment = &self.all[self.all[1..].partition_point(|it| it.first_document <= document)];
        (segment, document - segment.first_document)
    }

    /// The segment that holds a position.
    #[inline]
    pub fn of_position(&self, position: usize) -> &Segment {
        &self.all[self.number_at(position)]
    }

    #[inline]
    fn number_at(&self, position: usize) -> usize {
        self.all[1..].partition_point(|it| it.first_position <= position)
    }

    /// The segments that hold some of the positions, in order.
    pub fn overlapping(&self, positions: &Range<usize>) -> impl Iterator<Item = &Segment> {
        let from_first = self.all[self.number_at(positions.start)..].iter();
        from_first.take_while(|it| it.first_position < positions.end)
    }

    /// Groups neighbouring spans that lie in the same segment.
    pub fn group_spans<'a>(
        &'a self,
        spans: &'a [Span],
    ) -> impl Iterator<Item = (&'a Segment, &'a [Span])> {
        let segment = |span: &Span| self.of_document(span.document).0;
        let groups = spans.chunk_by(move |a, b| std::ptr::eq(segment(a), segment(b)));
        groups.map(move |group| (segment(&group[0]), group))
    }

    /// The positions of a document's text.
    #[inline]
    pub fn positions(&self, document: usize) -> Range<usize> {
        let (segment, local_number) = self.of_document(document);
        let local = segment.documents.positions(local_number);
        segment.first_position + local.start..segment.first_position + local.end
    }

    /// The whole document that holds a position of the text.
    #[inline]
    pub fn containing(&self, position: usize) -> Span {
        let Segment { documents, first_document, first_position, .. } = self.of_position(position);
        let Span { document, positions } =
            documents.containing((position - first_position).min(documents.text_len()));
        Span {
            document: first_document + document,
            positions: first_position + positions.start..first_position + positions.end,
        }
    }

    /// Fills `bytes` with the spans' text, back to back. Each segment gets all its spans in one call,
    /// so that their waits for memory overlap.
    pub fn extract(
        &self,
        table: Option<&SegmentTable>,
        spans: &[Span],
        mut bytes: &mut [u8],
    ) -> Result<()> {
        let table_of =
            |segment: &Segment| table.filter(|it| it.segment == segment.number).map(|it| &it.table);
        if let [only] = &self.all[..] {
            return only.extract(table_of(only), spans, bytes);
        }
        let mut groups = Vec::new();
        for (segment, group) in self.group_spans(spans) {
            let output;
            (output, bytes) = bytes.split_at_mut(group.iter().map(|it| it.positions.len()).sum());
            groups.push((segment, group, output));
        }
        sort_short(&mut groups, |it| [it.0.number, 0]);
        for groups in groups.chunk_by_mut(|a, b| a.0.number == b.0.number) {
            let segment @ &Segment { first_document, first_position, .. } = groups[0].0;
            let to_local = |Span { document, positions }: &Span| Span {
                document: document - first_document,
                positions: positions.start - first_position..positions.end - first_position,
            };
            let local: Vec<_> = groups.iter().flat_map(|it| it.1).map(to_local).collect();
            if let [(_, _, output)] = groups {
                segment.extract(table_of(segment), &local, output)?;
                continue;
            }
            let mut joined = zeroed(groups.iter().map(|it| it.2.len()).sum())?;
            segment.extract(table_of(segment), &local, &mut joined)?;
            let mut rest = &joined[..];
            for (_, _, output) in groups {
                let own;
                (own, rest) = rest.split_at(output.len());
                output.copy_from_slice(own);
            }
        }
        Ok(())
    }

    /// The sources of all segments, in order. A source that was split among shards is joined again.
    pub fn sources(&self) -> impl Iterator<Item = Result<Source>> {
        let mut parts = self.all.iter().flat_map(sources_of).peekable();
        std::iter::from_fn(move || {
            let mut whole = parts.next()?.1;
            while let Some((_, rest)) = parts.next_if(|it| it.0) {
                whole = whole.and_then(|it| {
                    Ok(Source { documents: it.documents.start..rest?.documents.end, ..it })
                });
            }
            Some(whole)
        })
    }
}

/// A segment's sources with the index's document numbers. The flag marks a source that continues
/// the previous segment's last.
fn sources_of(segment: &Segment) -> impl Iterator<Item = (bool, Result<Source>)> {
    let sources = segment.catalog.sources.iter().flat_map(|it| it.iter(segment.documents.len()));
    let (continues, first) =
        (segment.shard.is_some_and(|it| it.0.continues_source), segment.first_document as u64);
    sources.enumerate().map(move |(number, source)| {
        let moved = |it: Source| Source {
            documents: first + it.documents.start..first + it.documents.end,
            ..it
        };
        (continues && number == 0, source.map(moved).map_err(|error| segment.named(error)))
    })
}
