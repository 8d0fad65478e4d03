//! Displaying: hits with the text around them.

use std::collections::VecDeque;
use std::ops::Range;

use super::{Hit, Hits};
use crate::characters::{CHARACTER_REST, character_cut_at};
use crate::collection::Span;
use crate::error::{Error, Result};
use crate::index::Index;

const HITS_PER_BATCH: usize = 4096;
const BYTES_PER_BATCH: usize = 1 << 20;

/// A hit with the text around it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Snippet {
    /// The occurrence.
    pub hit: Hit,
    /// Where `text` starts in the document.
    pub start: u64,
    /// The occurrence and its context, clipped at the document's ends.
    pub text: Vec<u8>,
}

/// Displaying.
impl Index {
    /// Each hit with up to `context` bytes on either side, in any order. For a limit, an order or
    /// many patterns, use [`Hits::snippets`].
    pub fn display(&self, pattern: impl AsRef<[u8]>, context: u64) -> Result<Snippets> {
        self.locate(pattern)?.snippets(context)
    }
}

/// A stream of snippets, from [`Index::display`] or [`Hits::snippets`].
///
/// An item is an error only if the index is damaged or memory runs out, and is then the last.
#[derive(Debug)]
#[must_use = "snippets are extracted only as they are read"]
pub struct Snippets {
    index: Index,
    hits: Hits,
    context: usize,
    /// The bytes that are extracted beyond the context, to see whether it cuts a character.
    margin: usize,
    ready: VecDeque<Snippet>,
    batch_len: usize,
    /// Held back until the snippets of the hits before it have been given.
    error: Option<Error>,
}

impl Snippets {
    pub(super) fn new(index: Index, hits: Hits, context: usize) -> Self {
        Self { index, hits, context, margin: 0, ready: VecDeque::new(), batch_len: 64, error: None }
    }

    /// Moves an end that would cut a UTF-8 character outward, past that character.
    pub fn whole_characters(self) -> Self {
        Self { margin: CHARACTER_REST, ..self }
    }

    fn refill(&mut self) -> Result<()> {
        let (mut hits, mut spans, mut bytes) = (Vec::new(), Vec::new(), 0);
        while hits.len() < self.batch_len && bytes < BYTES_PER_BATCH * self.index.threads {
            let next = self.hits.next().transpose();
            let Some(hit) = next.map_err(|error| self.error = Some(error)).ok().flatten() else {
                break;
            };
            let document = hit.document as usize;
            let whole = self.index.segments.positions(document);
            let wide = around(&hit, self.context.saturating_add(self.margin), whole.len());
            bytes += wide.len();
            spans.push(Span {
                document,
                positions: whole.start + wide.start..whole.start + wide.end,
            });
            hits.push((hit, wide));
        }
        self.batch_len = (4 * self.batch_len).min(HITS_PER_BATCH * self.index.threads);

        let extracted = self.index.extract_spans(&spans)?;
        let mut rest = &extracted[..];
        for (hit, wide) in hits {
            let text;
            (text, rest) = rest.split_at(wide.len());
            let wanted = around(&hit, self.context, wide.end);
            let (start, end) = (wanted.start - wide.start, wanted.end - wide.start);
            let start = character_cut_at(text, start).map_or(start, |character| character.start);
            let end = character_cut_at(text, end).map_or(end, |character| character.end);
            let text = text[start..end].to_vec();
            self.ready.push_back(Snippet { hit, start: (wide.start + start) as u64, text });
        }
        Ok(())
    }
}

/// The offsets of a hit with `context` bytes on either side, up to `end`.
fn around(hit: &Hit, context: usize, end: usize) -> Range<usize> {
    let (offset, length) = (hit.offset as usize, hit.length as usize);
    offset.saturating_sub(context)..(offset + length).saturating_add(context).min(end)
}

impl Iterator for Snippets {
    type Item = Result<Snippet>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty()
            && self.error.is_none()
            && let Err(error) = self.refill()
        {
            self.hits.end();
            return Some(Err(error));
        }
        self.ready.pop_front().map(Ok).or_else(|| self.error.take().map(Err))
    }
}
