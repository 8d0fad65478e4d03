//! The lines that hold hits, as `grep` shows them.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use super::hits::{HitSource, Hits};
use super::line_hits::LineHits;
use crate::collection::{DocumentLines, LineStarts, Span};
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::extract::{self, Chunks};
use crate::system::allocate::reserve;

const LINES_PER_BATCH: usize = 4096;
const BYTES_PER_BATCH: usize = 1 << 20;

/// A line that holds hits, or a line of context around such a line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The number of the document.
    pub document: u64,
    /// The line's number in the document, from 1.
    pub number: u64,
    /// Where the line starts in the document, in bytes from 0.
    pub start: u64,
    /// The line's bytes, without the newline. A carriage return is kept.
    pub text: Vec<u8>,
    /// Where the hits are in the line, in order. They may overlap. A line of context has none.
    pub hits: Vec<Range<usize>>,
    /// The distance of each hit, without trailing zeros, so that exact hits take no memory.
    pub(crate) distances: Vec<u32>,
}

impl Line {
    /// The [`Hit::distance`](crate::Hit::distance) of each of [`Line::hits`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat or cot", Options::new())?;
    /// let line = index.search().mismatches(1).locate("cat")?.lines()?.next().unwrap()?;
    /// assert_eq!(line.hits, [0..3, 7..10]);
    /// assert_eq!(line.distances().collect::<Vec<_>>(), [0, 1]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn distances(&self) -> impl Iterator<Item = u32> {
        (0..self.hits.len()).map(|hit| self.distances.get(hit).copied().unwrap_or(0))
    }
}

impl Hits {
    /// Gives each line that holds a hit of any pattern, once, ordered by document and line number.
    /// Only matches that lie within one line count.
    ///
    /// Unless the index was built with [`Builder::keep_lines`](crate::Builder::keep_lines), each
    /// document with a hit is extracted whole to number its lines. With several patterns, all hits
    /// are held in memory, at 16 bytes each.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// let last = index.locate("cat")?.lines()?.last().unwrap()?;
    /// assert_eq!((last.number, &last.text[..]), (3, &b"concat"[..]));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::NewlineInPattern`] if a pattern contains a newline.
    /// - [`Error::MissingParts`] if the index was built without the samples for extracting.
    pub fn lines(mut self) -> Result<Lines> {
        if let HitSource::Inexact(source) = &mut self.source {
            source.within_lines = true;
        }
        let index = self.request.index.clone();
        index.require(Query::Extract)?;
        if self.request.patterns.iter().any(|pattern| pattern.contains(&b'\n')) {
            return Err(Error::NewlineInPattern);
        }
        Ok(Lines {
            index,
            hits: LineHits::new(self),
            before: 0,
            after: 0,
            wants_text: true,
            document: None,
            queued: 0..0,
            ready: VecDeque::new(),
            batch_len: 256,
        })
    }
}

/// A lazy iterator over lines, from [`Hits::lines`].
///
/// # Errors
///
/// An item can have the errors of [`Hits`]. For a regular expression it can also be
/// [`Error::NewlineInPattern`], or [`Error::InvalidPattern`] if the expression matches the empty
/// string. An error is always the last item.
#[must_use = "lines are found only as they are read"]
pub struct Lines {
    index: Index,
    hits: LineHits,
    /// The lines of context before and after a line with a hit.
    before: usize,
    after: usize,
    wants_text: bool,
    /// The line boundaries of the current document.
    document: Option<DocumentLines>,
    /// The indexes of the current document's lines that must be given next. When this is empty, its
    /// start is still the first line that has not been given.
    queued: Range<usize>,
    /// Lines whose text has been extracted.
    ready: VecDeque<Line>,
    batch_len: usize,
}

impl Lines {
    /// Keeps only the hits that have no letter, digit or underscore beside them, as `grep -w` does.
    /// A [limit](Hits::limit) counts only those hits.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// assert_eq!(index.locate("cat")?.lines()?.count(), 2);
    /// assert_eq!(index.locate("cat")?.lines()?.whole_words().count(), 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn whole_words(mut self) -> Self {
        self.hits.whole_words = true;
        self
    }

    /// Also gives up to `before` lines before each line with a hit, and `after` lines after it.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// let lines = index.locate("dog")?.lines()?.context(1, 0);
    /// let texts: Result<Vec<_>, _> = lines.map(|line| line.map(|line| line.text)).collect();
    /// assert_eq!(texts?, [b"cat", b"dog"]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn context(self, before: u64, after: u64) -> Self {
        Self { before: before as usize, after: after as usize, ..self }
    }

    /// Leaves [`Line::text`] empty, which saves most of the time.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// let line = index.locate("dog")?.lines()?.without_text().next().unwrap()?;
    /// assert_eq!((line.number, line.text.len()), (2, 0));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn without_text(self) -> Self {
        Self { wants_text: false, ..self }
    }

    /// Finds a batch of lines, and extracts all their text in one call.
    fn refill(&mut self) -> Result<()> {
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

        let text =
            self.wants_text.then(|| extract::spans(&self.index, None, &spans)).transpose()?;
        for (mut line, range) in lines {
            if let Some(text) = &text {
                reserve(&mut line.text, range.len())?;
                line.text.extend_from_slice(&text[range]);
            }
            self.ready.push_back(line);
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
            self.queued.end = self.queued.start.saturating_add(self.after).min(lines.indexes.end);
        }
        let line = Line {
            document: lines.whole.document as u64,
            number: (index - lines.indexes.start + 1) as u64,
            start: (positions.start - lines.whole.positions.start) as u64,
            text: Vec::new(),
            hits,
            distances,
        };
        Ok(Some((line, positions)))
    }

    /// Queues the line of the hit at `position`, and its leading context.
    fn queue_lines_of(&mut self, position: usize) -> Result<()> {
        let lines = match &mut self.document {
            Some(lines) if lines.whole.positions.contains(&position) => lines,
            other => {
                let lines = other.insert(lines_around(&self.index, position)?);
                self.queued.start = lines.indexes.start;
                lines
            }
        };
        let index = lines.index_of(position);
        if !(self.queued.start..lines.indexes.end).contains(&index) {
            return Err(misplaced_line());
        }
        self.queued = self.queued.start.max(index.saturating_sub(self.before))..index + 1;
        Ok(())
    }
}

/// The line boundaries of the document that holds a position: from the stored table, or else by
/// extracting the document.
fn lines_around(index: &Index, position: usize) -> Result<DocumentLines> {
    let whole = index.segments.containing(position);
    if !whole.positions.contains(&position) {
        return Err(misplaced_line());
    }
    let segment = index.segments.of_position(position);
    if let Some(table) = &segment.catalog.lines {
        let starts = LineStarts::Stored(table.clone(), segment.first_position);
        return Ok(DocumentLines::new(whole, starts));
    }
    let (mut starts, mut at) = (vec![whole.positions.start], whole.positions.start);
    for chunk in Chunks::new(index, whole.positions.clone(), ..)? {
        let chunk = chunk?;
        reserve(&mut starts, chunk.len() + 1)?;
        starts.extend(memchr::memchr_iter(b'\n', &chunk).map(|newline| at + newline + 1));
        at += chunk.len();
    }
    starts.push(at + 1);
    Ok(DocumentLines::new(whole, LineStarts::Scanned(starts)))
}
fn misplaced_line() -> Error {
    Error::damaged("a hit lies outside its line")
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty()
            && let Err(error) = self.refill()
        {
            self.hits.end();
            (self.queued, self.ready) = (0..0, VecDeque::new());
            return Some(Err(self.index.named(error)));
        }
        self.ready.pop_front().map(Ok)
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Lines").finish_non_exhaustive()
    }
}
