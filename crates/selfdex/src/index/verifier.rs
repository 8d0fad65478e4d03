//! Decides when the segments' checksums are verified: on request, or before a query where that is
//! cheap.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::segment::Segment;
use super::segments::Segments;
use crate::collection::Span;
use crate::error::Result;
use crate::system::parallel;
use crate::system::stop::Stop;

/// Checksums run at several GB/s, so an index of this size takes a millisecond or two.
const SMALL_INDEX_BYTES: u64 = 4 << 20;
/// Extracting 1 / `LARGE_SHARE` of a compressed text takes longer than verifying its whole file.
const LARGE_SHARE: usize = 8;

pub struct Verifier<'a> {
    pub(super) segments: &'a Segments,
    pub(super) threads: usize,
    pub(super) stop: &'a Stop,
    /// Whether queries verify on their own. If not, the methods named `before_…` do nothing.
    /// [`Index::verify_where_cheap`](crate::Index::verify_where_cheap) sets this.
    pub(super) is_automatic: bool,
}

impl Verifier<'_> {
    /// Verifies every segment, even one that is known to be intact.
    pub fn verify_all(&self) -> Result<()> {
        parallel::try_each(self.threads, self.segments.all.iter(), |it| self.verify(it))
    }

    /// Verifies a small or loaded index before its first query, and repeats any damage found
    /// earlier.
    #[inline]
    pub fn before_query(&self) -> Result<()> {
        if !self.is_automatic || self.segments.is_cleared_for_queries.load(Relaxed) {
            return Ok(());
        }
        self.clear_for_queries()
    }

    /// Verifies each segment of which `positions` cover a large share. The caller may then extract
    /// them in many chunks.
    pub fn before_reading(&self, positions: &Range<usize>) -> Result<()> {
        if !self.is_automatic {
            return Ok(());
        }
        for segment in self.segments.overlapping(positions) {
            let whole = segment.positions();
            let overlap = positions.start.max(whole.start)..positions.end.min(whole.end);
            self.verify_if_large(segment, overlap.len())?;
        }
        Ok(())
    }

    /// Adds the spans to the bytes extracted from each segment, and verifies a segment once many
    /// short extractions add up to a large share.
    pub fn before_extracting(&self, spans: &[Span]) -> Result<()> {
        if !self.is_automatic {
            return Ok(());
        }
        for (segment, spans) in self.segments.group_spans(spans) {
            let bytes = spans.iter().map(|it| it.positions.len()).sum();
            if let Some(total) = segment.integrity.add_unverified_bytes(bytes) {
                self.verify_if_large(segment, total)?;
            }
        }
        Ok(())
    }

    #[cold]
    fn clear_for_queries(&self) -> Result<()> {
        let segments = self.segments;
        if !segments.first().file.image().is_mapped() || segments.file_bytes() <= SMALL_INDEX_BYTES
        {
            parallel::try_each(self.threads, segments.all.iter(), |it| self.verify_once(it))?;
        }
        for segment in &segments.all {
            segment.integrity.known_damage().map_err(|error| segment.named(error))?;
        }
        segments.is_cleared_for_queries.store(true, Relaxed);
        Ok(())
    }

    fn verify_if_large(&self, segment: &Segment, bytes: usize) -> Result<()> {
        let is_large = bytes >= segment.documents.text_len().div_ceil(LARGE_SHARE);
        // Each block of kept text has its own checksum.
        if is_large && segment.blocks.is_none() { self.verify_once(segment) } else { Ok(()) }
    }

    /// Reads the segment's file only if no verdict on it is known.
    fn verify_once(&self, segment: &Segment) -> Result<()> {
        segment.integrity.known_damage().map_err(|error| segment.named(error))?;
        if segment.integrity.is_known_intact() { Ok(()) } else { self.verify(segment) }
    }

    fn verify(&self, segment: &Segment) -> Result<()> {
        let verdict = segment.file.verify(self.stop);
        segment.integrity.record(&verdict);
        verdict.map_err(|error| {
            self.segments.is_cleared_for_queries.store(false, Relaxed);
            segment.named(error)
        })
    }
}
