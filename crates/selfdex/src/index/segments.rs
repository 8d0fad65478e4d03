//! The files of an index as one text, whose documents and positions count through all of them.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use super::composition::Composition;
use super::segment::Segment;
use crate::collection::{Source, Span};
use crate::engine::StepTable;
use crate::error::Result;
use crate::system::cpu::Cpu;

pub struct Segments {
    pub path: Option<PathBuf>,
    pub cpu: Cpu,
    /// At least one. They have the same options, and all ignore case or none does.
    pub all: Vec<Segment>,
    pub documents: usize,
    pub text_len: usize,
    pub composition: OnceLock<Composition>,
    /// Whether the verifying that precedes a first query is done, and no damage is known.
    pub is_cleared_for_queries: AtomicBool,
}

impl Segments {
    pub fn new(mut all: Vec<Segment>, path: Option<PathBuf>, cpu: Cpu) -> Self {
        let (mut documents, mut text_len) = (0, 0);
        for segment in &mut all {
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
            composition: OnceLock::new(),
            is_cleared_for_queries: false.into(),
        }
    }

    #[inline]
    pub fn first(&self) -> &Segment {
        &self.all[0]
    }

    #[inline]
    pub fn of_document(&self, document: usize) -> &Segment {
        &self.all[self.all[1..].partition_point(|it| it.first_document <= document)]
    }

    #[inline]
    pub fn of_position(&self, position: usize) -> &Segment {
        &self.all[self.all[1..].partition_point(|it| it.first_position <= position)]
    }

    #[inline]
    pub fn positions(&self, document: usize) -> Range<usize> {
        let segment = self.of_document(document);
        let own = segment.documents.positions(document - segment.first_document);
        segment.first_position + own.start..segment.first_position + own.end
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

    /// The bytes of the spans, back to back. With a table they all lie in its segment.
    pub fn extract(
        &self,
        table: Option<&StepTable>,
        spans: &[Span],
        mut bytes: &mut [u8],
    ) -> Result<()> {
        if let [only] = &self.all[..] {
            return only.extract(table, spans, bytes);
        }
        let segment = |span: &Span| self.of_document(span.document);
        for together in spans.chunk_by(|a, b| std::ptr::eq(segment(a), segment(b))) {
            let segment @ &Segment { first_document, first_position, .. } = segment(&together[0]);
            let own_span = |Span { document, positions }: &Span| Span {
                document: document - first_document,
                positions: positions.start - first_position..positions.end - first_position,
            };
            let own;
            (own, bytes) = bytes.split_at_mut(together.iter().map(|it| it.positions.len()).sum());
            segment.extract(table, &together.iter().map(own_span).collect::<Vec<_>>(), own)?;
        }
        Ok(())
    }

    /// A source that was split among shards is one again.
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

/// Each with whether it goes on from the last.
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
