//! Extracting.

use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::{Bound, Range, RangeBounds};

use crate::collection::Span;
use crate::engine::{Query, StepTable};
use crate::error::{Error, Result, zeroed};
use crate::index::{Index, Segment};
use crate::system::{machine, parallel};

/// The bytes that one thread extracts at a time.
const BYTES_PER_TASK: usize = 1 << 17;
const TASKS_PER_THREAD: usize = 8;
const SHORTEST_FOR_TABLE: usize = 1 << 16;

/// Extracting.
impl Index {
    /// A document's bytes in `range`, clipped at its end. The range may start at the document's
    /// length, but not beyond it.
    ///
    /// For half of its text or more, a `fast` or `small` index unpacks itself for the time, which is
    /// several times as quick. That takes four bytes for each of the text's, and is done only where
    /// four times as much is free.
    pub fn extract(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u8>> {
        let positions = self.clip(self.positions_of(document)?, range)?;
        let table = self.step_table(&positions);
        self.extract_by(table.as_ref(), &[Span { document: document as usize, positions }])
    }

    /// As [`Index::extract`], in pieces, so that the text need not fit the memory.
    pub fn extract_chunks(&self, document: u64, range: impl RangeBounds<u64>) -> Result<Chunks> {
        Ok(Chunks::new(self, self.clip(self.positions_of(document)?, range)?))
    }

    /// As [`Index::extract_chunks`], of all the documents laid end to end.
    pub fn text_chunks(&self, range: impl RangeBounds<u64>) -> Result<Chunks> {
        Ok(Chunks::new(self, self.clip(0..self.segments.text_len, range)?))
    }

    /// The positions of `range`, which counts from the start of `whole`.
    fn clip(&self, whole: Range<usize>, range: impl RangeBounds<u64>) -> Result<Range<usize>> {
        self.require(Query::Extract)?;
        let start = match range.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&start) => start.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match range.end_bound() {
            Bound::Included(&end) => end.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => u64::MAX,
        };
        let length = whole.len() as u64;
        if start > length {
            return Err(self.named(Error::OffsetOutOfRange { path: None, offset: start, length }));
        }
        if end < start {
            return Err(Error::BackwardRange { start, end });
        }
        let positions = whole.start + start as usize..whole.start + end.min(length) as usize;
        self.verify_before_reading(&positions).map(|()| positions)
    }

    /// A task is long enough that the walk up to its first byte at most doubles its cost.
    fn task_len(&self) -> usize {
        BYTES_PER_TASK.max(self.segments.first().engine.extract_overhead())
    }

    /// The bytes of the spans, back to back.
    pub(crate) fn extract_spans(&self, spans: &[Span]) -> Result<Vec<u8>> {
        self.extract_by(None, spans)
    }

    /// That of the segment in which the positions start, if they are enough to pay for it.
    pub(crate) fn step_table(&self, positions: &Range<usize>) -> Option<StepTable> {
        if positions.len() < SHORTEST_FOR_TABLE {
            return None;
        }
        let Segment { documents, engine, first_position, .. } =
            self.segments.of_position(positions.start);
        let (text_len, memory) =
            (documents.text_len(), StepTable::memory(documents.text_len() + documents.len()));
        let own = positions.start..positions.end.min(first_position + text_len);
        let pays = 2 * own.len() >= text_len && machine::available_memory()? / 4 >= memory;
        pays.then(|| engine.step_table(self.threads))?
    }

    pub(crate) fn extract_by(&self, table: Option<&StepTable>, spans: &[Span]) -> Result<Vec<u8>> {
        self.stop.go_on()?;
        self.verify_before_extracting(spans)?;
        let mut bytes = zeroed(spans.iter().map(|span| span.positions.len()).sum())?;
        if bytes.len() <= self.task_len() {
            self.segments.extract(table, spans, &mut bytes)?;
        } else {
            let mut left: Vec<_> = spans.iter().rev().cloned().collect();
            let tasks =
                bytes.chunks_mut(self.task_len()).map(|own| (pop_bytes(&mut left, own.len()), own));
            parallel::try_each(self.threads, tasks, |(spans, own)| {
                self.stop.go_on()?;
                self.segments.extract(table, &spans, own)
            })?;
        }
        Ok(bytes)
    }
}

/// Pops spans of `bytes` bytes in all, cutting the last where it must.
fn pop_bytes(stack: &mut Vec<Span>, mut bytes: usize) -> Vec<Span> {
    let mut popped = Vec::new();
    while let Some(Span { document, positions }) = stack.last_mut().filter(|_| bytes > 0) {
        let taken = positions.start..positions.end.min(positions.start + bytes);
        (positions.start, bytes) = (taken.end, bytes - taken.len());
        popped.push(Span { document: *document, positions: taken });
        stack.pop_if(|span| span.positions.is_empty());
    }
    popped
}

/// Text in pieces, from [`Index::extract_chunks`] or [`Index::text_chunks`].
///
/// An item is an error only if the index is damaged or memory runs out, and is then the last.
#[must_use = "text is extracted only as it is read"]
pub struct Chunks {
    index: Index,
    left: Range<usize>,
    /// For the positions up to `table_end`.
    table: Option<StepTable>,
    table_end: usize,
}

impl Chunks {
    fn new(index: &Index, left: Range<usize>) -> Self {
        // The first chunk comes without a table, for a reader who wants no more.
        Self { index: index.clone(), table: None, table_end: left.start + 1, left }
    }

    /// Never unpacks the index.
    pub(crate) fn in_little_memory(self) -> Self {
        Self { table_end: usize::MAX, ..self }
    }

    /// The number of bytes that are still to come.
    pub fn remaining(&self) -> u64 {
        self.left.len() as u64
    }

    /// The same bytes as a reader. Its errors wrap an [`Error`].
    pub fn into_reader(self) -> impl BufRead + Send {
        ChunkReader { chunks: self, current: io::Cursor::default() }
    }

    fn read(&mut self) -> Result<Vec<u8>> {
        let len = self.index.task_len().saturating_mul(TASKS_PER_THREAD * self.index.threads);
        let segment = self.index.segments.of_position(self.left.start);
        let segment_end =
            (segment.first_position + segment.documents.text_len()).min(self.left.end);
        if self.left.start >= self.table_end {
            self.table.take();
            (self.table, self.table_end) = (self.index.step_table(&self.left), segment_end);
        }
        let end = segment_end.min(self.left.start.saturating_add(len));
        let mut spans = Vec::new();
        while self.left.start < end {
            let Span { document, positions } = self.index.segments.containing(self.left.start);
            if !positions.contains(&self.left.start) {
                return Err(self.index.named(Error::damaged("its documents are out of order")));
            }
            spans.push(Span { document, positions: self.left.start..positions.end.min(end) });
            self.left.start = positions.end.min(end);
        }
        self.index.extract_by(self.table.as_ref(), &spans)
    }
}

impl fmt::Debug for Chunks {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Chunks")
            .field("remaining", &self.left.len())
            .finish_non_exhaustive()
    }
}

impl Iterator for Chunks {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.left.is_empty()).then(|| self.read().inspect_err(|_| self.left = 0..0))
    }
}

struct ChunkReader {
    chunks: Chunks,
    current: io::Cursor<Vec<u8>>,
}

impl BufRead for ChunkReader {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.current.fill_buf()?.is_empty()
            && let Some(chunk) = self.chunks.next()
        {
            self.current = io::Cursor::new(chunk.map_err(io::Error::other)?);
        }
        self.current.fill_buf()
    }

    fn consume(&mut self, len: usize) {
        self.current.consume(len);
    }
}

impl Read for ChunkReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.fill_buf()?;
        self.current.read(buffer)
    }
}
