//! Finds matching lines by locating the hits, and extracts only those lines.

use std::collections::VecDeque;
use std::ops::Range;

use super::line::{Line, LineOptions, check_line_len};
use super::line_hits::LineHits;
use crate::collection::{DocumentLines, Span};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::extract::{self, Chunks};
use crate::system::allocate::reserve;

const LINES_PER_BATCH: usize = 4096;
const BYTES_PER_BATCH: usize = 1 << 20;

pub struct LocatedLines {
    index: Index,
    hits: LineHits,
    options: LineOptions,
    /// The line boundaries of the current document.
    document: Option<DocumentLines>,
    /// The indexes of the current document's lines that must be given next. When this is empty, its
    /// start is still the first line that has not been given.
    queued: Range<usize>,
    /// The lines with hits that the current document has had.
    matched: usize,
    batch_len: usize,
}

impl LocatedLines {
    pub fn new(index: &Index, hits: LineHits, options: LineOptions) -> Self {
        Self {
            index: index.clone(),
            hits,
            options,
            document: None,
            queued: 0..0,
            matched: 0,
            batch_len: 256,
        }
    }

    /// Finds a batch of lines, and extracts all their text in one call.
    pub fn refill(&mut self, ready: &mut VecDeque<Line>) -> Result<()> {
        let (mut lines, mut spans, mut bytes) = (Vec::new(), Vec::<Span>::new(), 0);
        while lines.len() < self.batch_len && bytes < BYTES_PER_BATCH * self.index.threads {
            let Some((line, positions)) = self.find_next()? else { break };
            let (document, len) = (line.document as usize, positions.len());
            match spans.last_mut() {
                // Adjacent lines are extracted as one span, with the newline between them.
                Some(last)
                    if (last.document, last.positions.end + 1) == (document, positions.start) =>
                {
                    (last.positions.end, bytes) = (positions.end, bytes + 1);
                }
                _ => spans.push(Span { document, positions }),
            }
            lines.push((line, bytes..bytes + len));
            bytes += len;
        }
        self.batch_len = (4 * self.batch_len).min(LINES_PER_BATCH * self.index.threads);

        let text = self
            .options
            .wants_text
            .then(|| extract::spans(&self.index, None, &spans))
            .transpose()?;
        for (mut line, range) in lines {
            if let Some(text) = &text {
                reserve(&mut line.text, range.len())?;
                line.text.extend_from_slice(&text[range]);
            }
            ready.push_back(line);
        }
        Ok(())
    }

    /// The next line without its text, and its positions.
    fn find_next(&mut self) -> Result<Option<(Line, Range<usize>)>> {
        let upcoming = self.hits.peek()?.map(|it| it.start);
        if let Some(position) = upcoming.filter(|_| self.queued.is_empty()) {
            self.queue_lines_of(position)?;
        }
        let Some(lines) = &self.document else { return Ok(None) };
        let Some(index) = self.queued.next() else { return Ok(None) };
        let (positions, mut hits, mut distances) = (lines.positions(index), Vec::new(), Vec::new());
        check_line_len(&self.index, positions.len())?;
        while let Some(next) = self.hits.next_before(positions.end)? {
            let hit = next.positions();
            if hit.start < positions.start || hit.end > positions.end {
                return Err(misplaced_line());
            }
            if next.distance() > 0 {
                distances.resize(hits.len(), 0);
                reserve(&mut distances, 1)?;
                distances.push(next.distance());
            }
            reserve(&mut hits, 1)?;
            hits.push(hit.start - positions.start..hit.end - positions.start);
            self.queued.end = self.queued.start.saturating_add(self.options.after).min(lines.count);
        }
        self.matched += usize::from(!hits.is_empty());
        while self.matched == self.options.max_count
            && self.hits.next_before(lines.whole.positions.end)?.is_some()
        {}
        let line = Line::at(
            lines.whole.document as u64,
            index as u64 + 1,
            (positions.start - lines.whole.positions.start) as u64,
        );
        let line = Line { is_match: !hits.is_empty(), hits, distances, ..line };
        Ok(Some((line, positions)))
    }

    /// Queues the line of the hit at `position`, and its leading context.
    fn queue_lines_of(&mut self, position: usize) -> Result<()> {
        let lines = match &mut self.document {
            Some(lines) if lines.whole.positions.contains(&position) => lines,
            other => {
                (self.queued.start, self.matched) = (0, 0);
                other.insert(lines_around(&self.index, position)?)
            }
        };
        let index = lines.index_of(position);
        if !(self.queued.start..lines.count).contains(&index) {
            return Err(misplaced_line());
        }
        self.queued = self.queued.start.max(index.saturating_sub(self.options.before))..index + 1;
        Ok(())
    }
}

/// The line boundaries of the document that holds a position: from the stored table, or else by
/// extracting the document.
fn lines_around(index: &Index, position: usize) -> Result<DocumentLines> {
    let whole = index.containing(position).holding(position)?;
    if let Some(fragments) = index.line_fragments(&whole) {
        return Ok(DocumentLines::stored(whole, fragments));
    }
    let (mut starts, mut at) = (Vec::new(), whole.positions.start);
    for chunk in Chunks::new(index, whole.positions.clone(), ..)? {
        let chunk = chunk?;
        reserve(&mut starts, chunk.len() + 1)?;
        starts.extend(memchr::memchr_iter(b'\n', &chunk).map(|newline| at + newline + 1));
        at += chunk.len();
    }
    Ok(DocumentLines::scanned(whole, starts))
}

fn misplaced_line() -> Error {
    Error::damaged("a hit lies outside its line")
}
