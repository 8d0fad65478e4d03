//! The lines that hold hits, as `grep` shows them.

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;

use super::Hits;
use super::matches::Matches;
use crate::collection::{DocumentLines, LineStarts, Span};
use crate::engine::Query;
use crate::error::{Error, Result, reserve};
use crate::index::Index;

const LINES_PER_BATCH: usize = 4096;
const BYTES_PER_BATCH: usize = 1 << 20;

/// A line that holds hits, or that is near one.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// The number of the document.
    pub document: u64,
    /// Its place among the document's lines, from 1.
    pub number: u64,
    /// Where it starts in the document.
    pub start: u64,
    /// Its bytes, without the newline. A carriage return stays.
    pub text: Vec<u8>,
    /// Where the hits are in the line, in order. They may overlap. A line of context has none.
    pub hits: Vec<Range<usize>>,
    /// Ends at the last that is not 0, so exact hits take no memory.
    pub(crate) distances: Vec<u32>,
}

impl Line {
    /// The [`Hit::distance`](crate::Hit::distance) of each of [`Line::hits`].
    pub fn distances(&self) -> impl Iterator<Item = u32> {
        (0..self.hits.len()).map(|hit| self.distances.get(hit).copied().unwrap_or(0))
    }
}

impl Hits {
    /// Gives each line that holds a hit of any pattern, once, by document and then by number. No match
    /// reaches across the end of a line.
    ///
    /// Without [`Builder::keep_lines`](crate::Builder::keep_lines), each document with a hit is
    /// extracted whole to number its lines. Several patterns take 16 bytes of memory for each hit.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// let last = index.locate("cat")?.lines()?.last().unwrap()?;
    /// assert_eq!((last.number, &last.text[..]), (3, &b"concat"[..]));
    /// assert_eq!(index.locate("cat")?.lines()?.whole_words().count(), 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn lines(mut self) -> Result<Lines> {
        self.finding.iter_mut().for_each(|finding| finding.within_lines = true);
        let index = self.source.index.clone();
        index.require(Query::Extract)?;
        if self.source.patterns.iter().any(|pattern| pattern.contains(&b'\n')) {
            return Err(Error::NewlineInPattern);
        }
        Ok(Lines {
            index,
            matches: Matches::new(self),
            before: 0,
            after: 0,
            wants_text: true,
            document: None,
            owed: 0..0,
            ready: VecDeque::new(),
            batch_len: 256,
        })
    }
}

/// A stream of lines, from [`Hits::lines`].
///
/// An item is an error only if the index is damaged or memory runs out, and is then the last.
#[must_use = "lines are found only as they are read"]
pub struct Lines {
    index: Index,
    matches: Matches,
    before: usize,
    after: usize,
    wants_text: bool,
    document: Option<DocumentLines>,
    /// From the document's first line that has not been given, to the end of the last hit's context.
    owed: Range<usize>,
    ready: VecDeque<Line>,
    batch_len: usize,
}

impl Lines {
    /// Keeps only the hits that have no letter, digit or underscore beside them. A limit counts
    /// those.
    pub fn whole_words(mut self) -> Self {
        self.matches.are_words = true;
        self
    }

    /// Also gives so many lines before and after each line with a hit.
    pub fn context(self, before: u64, after: u64) -> Self {
        Self { before: before as usize, after: after as usize, ..self }
    }

    /// Leaves [`Line::text`] empty, which saves most of the time.
    pub fn without_text(self) -> Self {
        Self { wants_text: false, ..self }
    }

    fn refill(&mut self) -> Result<()> {
        let (mut lines, mut spans, mut bytes) = (Vec::new(), Vec::<Span>::new(), 0);
        while lines.len() < self.batch_len && bytes < BYTES_PER_BATCH * self.index.threads {
            let Some((line, positions)) = self.find_next()? else { break };
            let (document, len) = (line.document as usize, positions.len());
            match spans.last_mut() {
                // Neighbours are read in one walk, with the newline between them.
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

        let text = self.wants_text.then(|| self.index.extract_spans(&spans)).transpose()?;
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
        let upcoming = self.matches.peek()?.map(|it| it.start);
        if let Some(position) = upcoming.filter(|_| self.owed.is_empty()) {
            self.move_to(position)?;
        }
        let Some(lines) = &self.document else { return Ok(None) };
        let Some(index) = self.owed.next() else { return Ok(None) };
        let (positions, mut hits, mut distances) = (lines.positions(index), Vec::new(), Vec::new());
        while let Some(found) = self.matches.next_before(positions.end)? {
            let hit = found.positions();
            if hit.start < positions.start || hit.end > positions.end {
                return Err(misplaced_line());
            }
            if found.distance() > 0 {
                distances.resize(hits.len(), 0);
                reserve(&mut distances, 1)?;
                distances.push(found.distance());
            }
            reserve(&mut hits, 1)?;
            hits.push(hit.start - positions.start..hit.end - positions.start);
            self.owed.end = self.owed.start.saturating_add(self.after).min(lines.indexes.end);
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

    /// Comes to owe the line of a hit, and the context before it.
    fn move_to(&mut self, position: usize) -> Result<()> {
        let lines = match &mut self.document {
            Some(lines) if lines.whole.positions.contains(&position) => lines,
            other => {
                let lines = other.insert(self.index.lines_around(position)?);
                self.owed.start = lines.indexes.start;
                lines
            }
        };
        let index = lines.index_of(position);
        if !(self.owed.start..lines.indexes.end).contains(&index) {
            return Err(misplaced_line());
        }
        self.owed = self.owed.start.max(index.saturating_sub(self.before))..index + 1;
        Ok(())
    }
}

impl Index {
    /// The lines of the document that holds a position.
    fn lines_around(&self, position: usize) -> Result<DocumentLines> {
        let whole = self.segments.containing(position);
        if !whole.positions.contains(&position) {
            return Err(misplaced_line());
        }
        let segment = self.segments.of_position(position);
        if let Some(table) = &segment.catalog.lines {
            let starts = LineStarts::Stored(table.clone(), segment.first_position);
            return Ok(DocumentLines::new(whole, starts));
        }
        let (mut starts, mut at) = (vec![whole.positions.start], whole.positions.start);
        for chunk in self.extract_chunks(whole.document as u64, ..)? {
            let chunk = chunk?;
            reserve(&mut starts, chunk.len() + 1)?;
            starts.extend(memchr::memchr_iter(b'\n', &chunk).map(|newline| at + newline + 1));
            at += chunk.len();
        }
        starts.push(at + 1);
        Ok(DocumentLines::new(whole, LineStarts::Scanned(starts)))
    }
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
            self.matches.end();
            (self.owed, self.ready) = (0..0, VecDeque::new());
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
