//! Hits with the text around them: the *display* query of the Pizza&Chili interface.

use std::collections::VecDeque;
use std::ops::Range;

use super::hits::{Hit, Hits};
use crate::characters::{CHARACTER_REST, character_cut_at};
use crate::collection::Span;
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::extract;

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
    /// The occurrence and its context, clipped at the document's ends. Tokens come as decimal ids between spaces.
    pub text: Vec<u8>,
}

impl Hits {
    /// Gives each hit with up to `context` bytes on either side.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let snippets = index.locate("bra")?.sorted().snippets(1)?;
    /// let texts: Result<Vec<_>, _> = snippets.map(|it| it.map(|it| it.text)).collect();
    /// assert_eq!(texts?, [&b"abrac"[..], b"abra"]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::MissingParts`] if the index was built without the samples for extracting.
    pub fn snippets(self, context: u64) -> Result<Snippets> {
        self.request.index.require(Query::Extract)?;
        Ok(Snippets {
            index: self.request.index.clone(),
            hits: self,
            context: context as usize,
            margin: 0,
            ready: VecDeque::new(),
            batch_len: 64,
            error: None,
        })
    }
}

/// A lazy iterator over snippets, from [`Index::display`] or [`Hits::snippets`]. It fails as
/// [`Hits`] does.
#[derive(Debug)]
#[must_use = "snippets are extracted only as they are read"]
pub struct Snippets {
    index: Index,
    hits: Hits,
    context: usize,
    /// The bytes to extract beyond the context, to see whether the context ends inside a character.
    margin: usize,
    ready: VecDeque<Snippet>,
    batch_len: usize,
    /// An error from `hits`, held back until the snippets before it have been given.
    error: Option<Error>,
}

impl Snippets {
    /// Widens each snippet as needed, so that neither end cuts a UTF-8 character.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("naïve", Options::new())?;
    /// let snippet = index.display("ve", 1)?.whole_characters().next().unwrap()?;
    /// assert_eq!(snippet.text, "ïve".as_bytes());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn whole_characters(self) -> Self {
        Self { margin: if self.index.unit() == 1 { CHARACTER_REST } else { 0 }, ..self }
    }

    /// Reads a batch of hits, and extracts all their snippets in one call.
    fn refill(&mut self) -> Result<()> {
        let (mut hits, mut spans, mut bytes, unit) = (Vec::new(), Vec::new(), 0, self.index.unit());
        while hits.len() < self.batch_len && bytes < BYTES_PER_BATCH * self.index.threads {
            let next = self.hits.next().transpose();
            let Some(hit) = next.map_err(|error| self.error = Some(error)).ok().flatten() else {
                break;
            };
            let document = hit.document as usize;
            let whole = self.index.positions(document);
            let wide = around(&hit, self.context.saturating_add(self.margin), whole.len() / unit);
            bytes += wide.len();
            spans.push(Span {
                document,
                positions: whole.start + unit * wide.start..whole.start + unit * wide.end,
            });
            hits.push((hit, wide));
        }
        self.batch_len = (4 * self.batch_len).min(HITS_PER_BATCH * self.index.threads);

        let extracted = extract::spans(&self.index, None, &spans)?;
        let mut rest = &extracted[..];
        for (hit, wide) in hits {
            let text;
            (text, rest) = rest.split_at(unit * wide.len());
            if let Some(code) = self.index.options().token_code() {
                self.ready.push_back(Snippet {
                    hit,
                    start: wide.start as u64,
                    text: code.to_text(text),
                });
                continue;
            }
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
