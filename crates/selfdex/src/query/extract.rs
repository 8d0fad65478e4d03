//! Extracting text: checks ranges, splits long ones among threads, and streams them as [`Chunks`].
use std::fmt;
use std::io::{self, BufRead, Read};
use std::ops::{Bound, Range, RangeBounds};

use super::pattern::normalize_text;
use super::view::misplaced_hit;
use crate::collection::Span;
use crate::engine::{LfTable, Query};
use crate::error::{Error, Result};
use crate::index::{Index, Segment, SegmentTable};
use crate::lanes::LANES;
use crate::system::allocate::{reserve, zeroed};
use crate::system::{machine, parallel};

/// The bytes that one thread extracts at a time.
const BYTES_PER_TASK: usize = 1 << 17;
/// The same for kept text. Two neighbouring tasks both decode the block between them.
const KEPT_BYTES_PER_TASK: usize = 1 << 19;
/// The bytes of a piece from [`for_each_piece`], unless its margin is long.
const PIECE_LEN: usize = if cfg!(test) { 100 } else { 1 << 16 };
const TASKS_PER_THREAD: usize = 8;
/// Decoding so many blocks of kept text is worth starting threads.
const SPANS_FOR_THREADS: usize = 16;
/// A shorter range never pays for an [`LfTable`].
const SHORTEST_FOR_TABLE: usize = 1 << 16;
/// Fewer steps than this take too little time for a cache of the text to matter.
const MIN_STEPS_FOR_CACHE: usize = if cfg!(test) { 1 << 11 } else { 1 << 20 };
/// How many times as quick extraction is with an [`LfTable`], making the table included.
const TABLE_SPEEDUP: usize = 2;

/// A range of one document, as [`Index::extract`] describes.
pub fn range(index: &Index, document: u64, range: impl RangeBounds<u64>) -> Result<Vec<u8>> {
    let positions = clip(index, index.positions_of(document)?, range)?;
    let table = lf_table(index, &positions);
    spans(index, table.as_ref(), &[Span { document: document as usize, positions }])
}

/// Ranges of documents, as [`Index::extract_many`] describes.
pub fn ranges(index: &Index, ranges: &[(u64, Range<u64>)]) -> Result<Vec<Vec<u8>>> {
    index.require(Query::Extract)?;
    let span_of = |(document, range): &(u64, Range<u64>)| {
        let positions = clip(index, index.positions_of(*document)?, range.clone())?;
        Ok(Span { document: *document as usize, positions })
    };
    let all = ranges.iter().map(span_of).collect::<Result<Vec<_>>>()?;
    let filled: Vec<_> = all.iter().filter(|it| !it.positions.is_empty()).cloned().collect();
    let text = spans(index, None, &filled)?;
    let mut rest = &text[..];
    Ok(all
        .iter()
        .map(|it| rest.split_off(..it.positions.len()).unwrap_or_default().to_vec())
        .map(|stored| as_text(index, stored))
        .collect())
}

/// Stored bytes as callers get them, which for tokens is as decimal ids.
pub fn as_text(index: &Index, stored: Vec<u8>) -> Vec<u8> {
    index.options().token_code().map(|code| code.to_text(&stored)).unwrap_or(stored)
}

/// Takes the positions of a piece of the text, and its bytes.
pub type PieceTaker<'a> = dyn FnMut(Range<usize>, &[u8]) -> Result<()> + 'a;

/// Passes all searched text to `take` in order, a piece of one document at a time, normalized as patterns are.
/// `take` gets the positions of the piece, and its text with up to `margin` more bytes of that document.
pub fn for_each_piece(index: &Index, margin: usize, take: &mut PieceTaker) -> Result<()> {
    index.require(Query::Extract)?;
    if !index.is_filtered() {
        index.verifier().before_reading(&(0..index.segments.text_len))?;
    }
    let piece_len = PIECE_LEN.max(2 * margin).next_multiple_of(index.unit());
    let pieces_of = |document: u64| {
        let (document, whole) = (document as usize, index.positions(document as usize));
        whole.clone().step_by(piece_len).map(move |start| Span {
            document,
            positions: start..whole.end.min(start + piece_len + margin),
        })
    };
    let (mut pieces, batch_len) = (
        index.searched_documents().flat_map(pieces_of),
        task_len(index).saturating_mul(4 * index.threads),
    );
    loop {
        let (mut batch, mut bytes) = (Vec::new(), 0);
        while let Some(span) = (bytes < batch_len).then(|| pieces.next()).flatten() {
            bytes += span.positions.len() + size_of::<Span>();
            batch.push(span);
        }
        if batch.is_empty() {
            return Ok(());
        }
        let mut text = spans(index, None, &batch)?;
        normalize_text(index, &mut text);
        let mut rest = &text[..];
        for Span { positions, .. } in batch {
            let own = rest.split_off(..positions.len()).unwrap_or_default();
            take(positions.start..positions.end.min(positions.start + piece_len), own)?;
        }
    }
}

/// Checks a range of offsets within `whole`, and returns its positions, clipped at the end of
/// `whole`.
fn clip(index: &Index, whole: Range<usize>, range: impl RangeBounds<u64>) -> Result<Range<usize>> {
    index.require(Query::Extract)?;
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
    let (unit, length) = (index.unit(), (whole.len() / index.unit()) as u64);
    if start > length {
        return Err(index.named(Error::OffsetOutOfRange { path: None, offset: start, length }));
    }
    if end < start {
        return Err(Error::BackwardRange { start, end });
    }
    let positions =
        whole.start + unit * start as usize..whole.start + unit * end.min(length) as usize;
    if index.extents().is_none() {
        index.verifier().before_reading(&positions)?;
    }
    Ok(positions)
}

/// The bytes of one task: enough that the LF steps from the nearest ISA sample at most double its
/// cost, and within reason enough for an ISA sample in each lane.
fn task_len(index: &Index) -> usize {
    if index.options().keep_text() {
        return KEPT_BYTES_PER_TASK;
    }
    // The sample rate can be any number, and no walk is longer than the text.
    let overhead = index.segments.first().engine.extract_overhead().min(index.segments.text_len);
    overhead.saturating_mul(LANES).clamp(BYTES_PER_TASK, LANES * BYTES_PER_TASK).max(overhead)
}

/// As [`table_for`], for the segment in which `positions` start.
pub fn lf_table(index: &Index, positions: &Range<usize>) -> Option<SegmentTable> {
    if positions.len() < SHORTEST_FOR_TABLE {
        return None;
    }
    let (segment, end) = index.main_segment_from(positions.start);
    table_for(index, segment, positions.end.min(end) - positions.start)
}

/// Tabulates a segment's LF mapping, if the `bytes` that will be extracted are at least half of that
/// segment and memory is plentiful.
pub fn table_for(index: &Index, segment: &Segment, bytes: usize) -> Option<SegmentTable> {
    let pays = bytes >= SHORTEST_FOR_TABLE.max(segment.documents.text_len() / 2)
        && segment.blocks.is_none()
        && has_memory_for_table(index, segment);
    let table = pays.then(|| segment.engine.lf_table(index.threads))??;
    Some(SegmentTable { segment: segment.number, table })
}

fn has_memory_for_table(index: &Index, segment: &Segment) -> bool {
    let memory = LfTable::memory(segment.documents.text_len() + segment.documents.len());
    !index.spares_memory && machine::available_memory().is_some_and(|free| free / 4 >= memory)
}

/// Whether extracting and scanning `bytes` of a segment takes less time than so many LF steps.
pub fn is_scan_quicker(index: &Index, segment: &Segment, bytes: usize, steps: usize) -> bool {
    // Asking for the free memory takes a while, so that is left until it decides.
    steps > segment.cost_of_reading(bytes)
        || steps > bytes / TABLE_SPEEDUP
            && bytes >= SHORTEST_FOR_TABLE.max(segment.documents.text_len() / 2)
            && segment.engine.has_lf_table()
            && has_memory_for_table(index, segment)
}

/// The text of the spans, back to back.
pub fn spans(index: &Index, table: Option<&SegmentTable>, spans: &[Span]) -> Result<Vec<u8>> {
    stored_spans(index, table, &index.stored_spans(spans)?)
}

/// As [`spans`], for spans with stored numbers and positions.
pub fn stored_spans(
    index: &Index,
    table: Option<&SegmentTable>,
    spans: &[Span],
) -> Result<Vec<u8>> {
    let mut bytes = zeroed(spans.iter().map(|span| span.positions.len()).sum())?;
    fill(index, table, spans, &mut bytes).map(|()| bytes)
}

/// As [`stored_spans`], into a buffer of the spans' total length.
pub fn fill(
    index: &Index,
    table: Option<&SegmentTable>,
    spans: &[Span],
    bytes: &mut [u8],
) -> Result<()> {
    index.stop.check_stop()?;
    index.verifier().before_extracting(spans)?;
    if let Some(text) = cached_text(index, spans) {
        let mut rest = bytes;
        for (number, Span { positions, .. }) in spans.iter().enumerate() {
            spans
                .get(number + 8)
                .into_iter()
                .for_each(|it| prefetch_index::prefetch_index(text, it.positions.start));
            let own;
            (own, rest) = rest.split_at_mut(positions.len());
            own.copy_from_slice(
                text.get(positions.clone()).ok_or_else(|| index.named(misplaced_hit()))?,
            );
        }
        return Ok(());
    }
    let mut task_len = task_len(index);
    if index.options().keep_text() && spans.len() >= SPANS_FOR_THREADS {
        // Each span may cost a whole block, however short the span is.
        task_len = task_len.min(bytes.len().div_ceil(index.threads).max(1));
    }
    if bytes.len() <= task_len {
        return index.segments.extract(table, spans, bytes);
    }
    let mut pending: Vec<_> = spans.iter().rev().cloned().collect();
    let tasks =
        bytes.chunks_mut(task_len).map(|output| (pop_bytes(&mut pending, output.len()), output));
    parallel::try_each(index.threads, tasks, |(spans, output)| {
        index.stop.check_stop()?;
        index.segments.extract(table, &spans, output)
    })
}

/// The unpacked text, if the handle has a cache for that, and short spans such as these have cost a share of
/// what unpacking does. That share bounds the loss if no more spans follow.
fn cached_text<'a>(index: &'a Index, spans: &[Span]) -> Option<&'a [u8]> {
    let (cache, main) = (index.text_cache.as_ref()?, index.segments.largest());
    let short = spans.iter().map(|it| it.positions.len()).filter(|&it| it < SHORTEST_FOR_TABLE);
    let steps = cache.spend(short.map(|len| main.extract_walk() + main.cost_of_reading(len)).sum());
    let unpacked = || unpack(&index.with_threads(cache.threads)).ok().flatten();
    let pays = steps > MIN_STEPS_FOR_CACHE + main.cost_of_reading(index.segments.text_len) / 8;
    pays.then(|| cache.text.get_or_init(unpacked))?.as_deref()
}

/// All that the segments store, unless that would take over a quarter of the free memory.
fn unpack(index: &Index) -> Result<Option<Vec<u8>>> {
    if index.spares_memory
        || machine::available_memory().is_none_or(|free| free / 4 < index.segments.text_len)
    {
        return Ok(None);
    }
    let (mut stored, mut text) = (index.as_stored(), Vec::new());
    stored.text_cache = None;
    reserve(&mut text, index.segments.text_len)?;
    for chunk in Chunks::new(&stored, 0..index.segments.text_len, ..)? {
        text.extend(chunk?);
    }
    Ok(Some(text))
}

/// Pops spans that total `bytes` bytes off the stack, splitting the last if necessary.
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

/// A lazy iterator over chunks of text, from [`Index::extract_chunks`] or [`Index::text_chunks`].
///
/// # Errors
///
/// An item can be [`Error::Damaged`], [`Error::OutOfMemory`] or [`Error::Stopped`], and is then the
/// last.
#[must_use = "text is extracted only as it is read"]
pub struct Chunks {
    index: Index,
    remaining: Range<usize>,
    /// The tabulated LF mapping of the current segment, if it pays.
    table: Option<SegmentTable>,
    /// The position at which to decide anew whether to make a table.
    table_end: usize,
}

impl Chunks {
    /// The chunks of `range`, which counts from the start of the positions `whole`.
    pub(super) fn new(
        index: &Index,
        whole: Range<usize>,
        range: impl RangeBounds<u64>,
    ) -> Result<Self> {
        let remaining = clip(index, whole, range)?;
        // The first chunk is extracted without a table, in case the caller reads no further.
        Ok(Self { index: index.clone(), table: None, table_end: remaining.start + 1, remaining })
    }

    /// Never makes an [`LfTable`].
    pub(crate) fn without_lf_table(self) -> Self {
        Self { table_end: usize::MAX, ..self }
    }

    /// The number of bytes that are still to come.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.extract_chunks(0, 4..)?.remaining(), 7);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn remaining(&self) -> u64 {
        self.remaining.len() as u64
    }

    /// The same bytes as a reader, whose I/O errors wrap an [`Error`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// let reader = index.extract_chunks(0, 4..)?.into_reader();
    /// assert_eq!(std::io::read_to_string(reader)?, "cadabra");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn into_reader(self) -> impl BufRead + Send {
        ChunkReader { chunks: self, current: io::Cursor::default() }
    }

    /// The next chunk. No chunk crosses the end of a shard.
    fn read(&mut self) -> Result<Vec<u8>> {
        let len = task_len(&self.index).saturating_mul(TASKS_PER_THREAD * self.index.threads);
        let segment_end =
            self.index.main_segment_from(self.remaining.start).1.min(self.remaining.end);
        if self.remaining.start >= self.table_end {
            // Free the old table before making the next.
            self.table = None;
            (self.table, self.table_end) = (lf_table(&self.index, &self.remaining), segment_end);
        }
        let end = segment_end.min(self.remaining.start.saturating_add(len));
        let mut parts = Vec::new();
        while self.remaining.start < end {
            let whole = self.index.containing(self.remaining.start).holding(self.remaining.start);
            let Span { document, positions } = whole.map_err(|error| self.index.named(error))?;
            parts.push(Span { document, positions: self.remaining.start..positions.end.min(end) });
            self.remaining.start = positions.end.min(end);
        }
        spans(&self.index, self.table.as_ref(), &parts)
    }
}

impl fmt::Debug for Chunks {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Chunks")
            .field("remaining", &self.remaining.len())
            .finish_non_exhaustive()
    }
}

impl Iterator for Chunks {
    type Item = Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        (!self.remaining.is_empty()).then(|| self.read().inspect_err(|_| self.remaining = 0..0))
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
