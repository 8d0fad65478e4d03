//! An engine over documents that are each stored back to front, as those of tokens are. Backward search then
//! extends a match to the right, so the BWT in a pattern's SA interval is what follows the pattern.
//!
//! Callers see the documents in their own order.

use super::{BackwardStepper, Engine, HitRange, LfTable, Query};
use crate::collection::{Documents, Span};
use crate::error::{Error, Result};
use crate::limits;

/// Resolving needs the length of a hit, so a hit range's `first` has that above the row.
const LENGTH_SHIFT: u32 = limits::ROWS.ilog2();

pub struct ReversedEngine {
    pub inner: Box<dyn Engine>,
    pub documents: Documents,
}

/// Calls `search` with each pattern back to front.
pub fn with_reversed<T>(patterns: &[&[u8]], search: impl FnOnce(&[&[u8]]) -> T) -> T {
    let mut bytes = patterns.concat();
    bytes.reverse();
    let mut rest = &bytes[..];
    let own = |pattern: &&[u8]| rest.split_off(rest.len() - pattern.len()..).unwrap_or_default();
    search(&Vec::from_iter(patterns.iter().map(own)))
}

impl ReversedEngine {
    fn extract_by(
        &self,
        table: Option<&LfTable>,
        spans: &[Span],
        mut bytes: &mut [u8],
    ) -> Result<()> {
        let mirrored = |Span { document, positions }: &Span| {
            let whole = self.documents.positions(*document);
            let sum = whole.start + whole.end;
            Span { document: *document, positions: sum - positions.end..sum - positions.start }
        };
        let stored: Vec<_> = spans.iter().map(mirrored).collect();
        match table {
            Some(table) => self.inner.extract_with_table(table, &stored, bytes)?,
            None => self.inner.extract(&stored, bytes)?,
        }
        for span in spans {
            bytes.split_off_mut(..span.positions.len()).unwrap_or_default().reverse();
        }
        Ok(())
    }
}

impl Engine for ReversedEngine {
    fn count(&self, pattern: &[u8]) -> Result<usize> {
        self.inner.count(&Vec::from_iter(pattern.iter().rev().copied()))
    }

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        with_reversed(patterns, |reversed| self.inner.count_many(reversed, counts))
    }

    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>> {
        let mut ranges = with_reversed(patterns, |reversed| self.inner.find(reversed, limit))?;
        ranges.iter_mut().for_each(|it| it.first |= patterns[it.pattern].len() << LENGTH_SHIFT);
        Ok(ranges)
    }

    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        let rows =
            ranges.iter().map(|it| HitRange { first: it.first % (1 << LENGTH_SHIFT), ..*it });
        self.inner.resolve(&Vec::from_iter(rows), positions)?;
        let lengths =
            ranges.iter().flat_map(|it| std::iter::repeat_n(it.first >> LENGTH_SHIFT, it.len));
        for (position, length) in positions.iter_mut().zip(lengths) {
            let whole = self.documents.containing(self.documents.text_len().min(*position));
            let whole = whole.holding(*position)?.positions;
            let offset = (whole.end - *position).checked_sub(length);
            *position = whole.start
                + offset.ok_or_else(|| Error::damaged("a hit is longer than its document"))?;
        }
        Ok(())
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract_by(None, spans, bytes)
    }

    fn extract_with_table(&self, table: &LfTable, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract_by(Some(table), spans, bytes)
    }

    fn reversed_stepper(&self) -> Option<&dyn BackwardStepper> {
        self.inner.stepper()
    }

    fn lacks(&self, query: Query) -> Option<&'static str> {
        self.inner.lacks(query)
    }

    fn has_lf_table(&self) -> bool {
        self.inner.has_lf_table()
    }

    fn lf_table(&self, threads: usize) -> Option<LfTable> {
        self.inner.lf_table(threads)
    }

    fn extract_overhead(&self) -> usize {
        self.inner.extract_overhead()
    }
}
