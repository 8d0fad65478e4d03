//! Finds lines by extracting the text in order and scanning it: where locating the hits would take
//! longer, or cannot find the lines. The text comes in *waves*, and lines stream out.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use super::line::{Line, LineOptions, check_line_len};
use super::line_assembly::{DocumentProgress, SelectedLines, Stretch, start_before};
use crate::collection::Span;
use crate::error::Result;
use crate::index::{Index, SegmentTable};
use crate::query::context::StepBudget;
use crate::query::extract;
use crate::query::pattern::normalize_text;
use crate::query::regex::{HitFinder, LineMatcher, MatcherCache};
use crate::query::tally::Abort;
use crate::system::allocate::reserve;
use crate::system::parallel;

const WAVE_PER_THREAD: usize = if cfg!(test) { 97 } else { 2 << 20 };
/// The first wave is short, in case the caller reads no further.
const FIRST_WAVE: usize = if cfg!(test) { 23 } else { 1 << 18 };
const BYTES_PER_TASK: usize = if cfg!(test) { 31 } else { 1 << 17 };

/// Finds the hits of matching lines, within a budget of steps.
pub struct BudgetedHits {
    pub finder: HitFinder,
    /// The first pattern, for an error's message.
    pub pattern: Vec<u8>,
    pub total_steps: usize,
    pub remaining_steps: usize,
}

pub struct LineScan {
    index: Index,
    matcher: Arc<LineMatcher>,
    caches: Mutex<Vec<MatcherCache>>,
    hits: Option<BudgetedHits>,
    options: LineOptions,
    /// The first position that has not been extracted or skipped.
    position: usize,
    /// The tabulated LF mapping of the current segment, and the position at which that ends.
    table: Option<SegmentTable>,
    table_end: usize,
    /// The first matching lines that probing has found, by document. Those documents are skipped.
    probed: VecDeque<Line>,
    /// The current wave. It starts with `carried` bytes from the wave before, of the document that
    /// continues: lines for a leading context, and from `unscanned` on an unfinished line.
    buffer: Vec<u8>,
    carried: usize,
    unscanned: usize,
    progress: DocumentProgress,
}

/// Whole lines of one document in the buffer.
struct BufferedLines {
    document: usize,
    /// All of the document that is in the buffer, and the offset at which that starts.
    text: Range<usize>,
    offset: usize,
    /// The lines, as offsets in `text`.
    core: Range<usize>,
}

impl LineScan {
    pub fn new(
        index: &Index,
        matcher: Arc<LineMatcher>,
        hits: Option<BudgetedHits>,
        options: LineOptions,
        probed: VecDeque<Line>,
    ) -> Self {
        Self {
            index: index.clone(),
            matcher,
            caches: Mutex::default(),
            hits,
            options,
            position: 0,
            table: None,
            table_end: 0,
            probed,
            buffer: Vec::new(),
            carried: 0,
            unscanned: 0,
            progress: DocumentProgress::new(usize::MAX),
        }
    }

    /// The bytes that are still to be extracted, if the scan has not begun.
    pub fn bytes_left(&self) -> usize {
        self.index.searched_bytes().saturating_sub(self.probed_bytes(&(0..usize::MAX)))
    }

    fn probed_bytes(&self, positions: &Range<usize>) -> usize {
        let probed = self.probed.iter().map(|it| self.index.positions(it.document as usize));
        probed.filter(|it| positions.contains(&it.start)).map(|it| it.len()).sum()
    }

    /// Scans until `ready` has a line, or the text ends.
    pub fn refill(&mut self, ready: &mut VecDeque<Line>) -> Result<()> {
        while ready.is_empty() && self.position < self.index.text_len() {
            let spans = self.next_spans()?;
            let end = self.carried + spans.iter().map(|it| it.positions.len()).sum::<usize>();
            if let Some(more) = end.checked_sub(self.buffer.len()) {
                reserve(&mut self.buffer, more)?;
                self.buffer.resize(end, 0);
            }
            let stored = self.index.stored_spans(&spans)?;
            extract::fill(
                &self.index,
                self.table.as_ref(),
                &stored,
                &mut self.buffer[self.carried..end],
            )?;
            let (stretches, unfinished) = self.cut(&spans);
            self.scan(&stretches, end, ready)?;
            self.carry(unfinished);
            check_line_len(&self.index, self.carried)?;
        }
        if self.position >= self.index.text_len() {
            ready.append(&mut self.probed);
        }
        Ok(())
    }

    /// The spans of the next wave, which lies in one shard.
    fn next_spans(&mut self) -> Result<Vec<Span>> {
        let (index, is_first) = (&self.index, self.buffer.is_empty());
        let rest = self.position..index.main_segment_from(self.position).1;
        if !is_first && self.position >= self.table_end {
            let bytes =
                rest.len().min(index.searched_bytes()).saturating_sub(self.probed_bytes(&rest));
            self.table = None;
            (self.table, self.table_end) =
                (extract::lf_table(index, &(rest.start..rest.start + bytes)), rest.end);
        }
        let (mut spans, mut room) =
            (Vec::new(), if is_first { FIRST_WAVE } else { WAVE_PER_THREAD * index.threads });
        loop {
            self.position = index.next_searched(self.position);
            if self.position >= rest.end || room == 0 {
                return Ok(spans);
            }
            let Span { document, positions } =
                index.containing(self.position).holding(self.position)?;
            if self.probed.binary_search_by_key(&(document as u64), |it| it.document).is_ok() {
                self.position = positions.end;
                continue;
            }
            let positions = self.position..positions.end.min(self.position + room);
            (self.position, room) = (positions.end, room - positions.len());
            spans.push(Span { document, positions });
        }
    }

    /// Cuts the wave's whole lines into stretches for the threads. Also returns the last document's
    /// text, if that document continues; its core is then what is left to scan.
    fn cut(&self, spans: &[Span]) -> (Vec<BufferedLines>, Option<BufferedLines>) {
        let (mut stretches, mut first, mut carried, mut start) =
            (Vec::new(), 0, self.carried, self.unscanned);
        for &Span { document, ref positions } in spans {
            let (whole, range) =
                (self.index.positions(document), first..first + carried + positions.len());
            let (text, offset) = (
                &self.buffer[range.clone()],
                (positions.start - whole.start).saturating_sub(carried),
            );
            let lines = |core| BufferedLines { document, text: range.clone(), offset, core };
            let end = match memchr::memrchr(b'\n', &text[carried..]) {
                _ if positions.end == whole.end => text.len(),
                Some(newline) if !self.options.is_multiline => carried + newline + 1,
                _ => start,
            };
            while start < end {
                let least =
                    if self.options.is_multiline { end } else { end.min(start + BYTES_PER_TASK) };
                let cut = memchr::memchr(b'\n', &text[least..end]).map_or(end, |it| least + it + 1);
                stretches.push(lines(std::mem::replace(&mut start, cut)..cut));
            }
            if positions.end < whole.end {
                return (stretches, Some(lines(end..text.len())));
            }
            (first, carried, start) = (range.end, 0, 0);
        }
        (stretches, None)
    }

    /// Selects lines on all threads, and gives them in order. `end` is where the wave ends in the buffer.
    fn scan(
        &mut self,
        stretches: &[BufferedLines],
        end: usize,
        ready: &mut VecDeque<Line>,
    ) -> Result<()> {
        let Self { index, matcher, caches, hits, options, buffer, progress, probed, .. } = self;
        let (caches, mut normalized) = (&*caches, Vec::new());
        if index.ignores_case() && !stretches.is_empty() {
            reserve(&mut normalized, end)?;
            normalized.extend_from_slice(&buffer[..end]);
            normalize_text(index, &mut normalized);
        }
        let searched = if index.ignores_case() { &normalized } else { &*buffer };
        let task_of = |it: &BufferedLines| (it.text.start + it.core.start) / BYTES_PER_TASK;
        let tasks: Vec<_> = stretches.chunk_by(|a, b| task_of(a) == task_of(b)).collect();
        let selected = parallel::map(index.threads, tasks.into_iter(), |task| {
            let pool = || caches.lock().unwrap_or_else(PoisonError::into_inner);
            let mut cache = pool().pop().unwrap_or_default();
            let select = |it: &BufferedLines| {
                SelectedLines::find(
                    matcher,
                    &mut cache,
                    options,
                    &searched[it.text.clone()],
                    it.core.clone(),
                )
            };
            let selected: Vec<_> = task.iter().map(select).collect();
            pool().push(cache);
            selected
        });

        for (BufferedLines { document, text, offset, core }, selected) in
            stretches.iter().zip(selected.iter().flatten())
        {
            if progress.document != *document {
                ready.extend(
                    probed.drain(..probed.partition_point(|it| it.document < *document as u64)),
                );
                *progress = DocumentProgress::new(*document);
            }
            let mut hits_of = |line| {
                let Some(BudgetedHits { finder, pattern, total_steps, remaining_steps }) = hits
                else {
                    return Ok(Vec::new());
                };
                let mut budget = StepBudget::new(*total_steps, pattern, &index.stop);
                budget.remaining = *remaining_steps;
                let found = finder.hits(&searched[text.clone()], line, &mut budget);
                *remaining_steps = budget.remaining;
                found.map_err(Abort::into_error)
            };
            let stretch =
                Stretch { text: &buffer[text.clone()], offset: *offset, core: core.clone() };
            progress.take(&stretch, selected, options, &mut hits_of, ready)?;
        }
        Ok(())
    }

    /// Moves what the next wave needs of an unfinished document to the buffer's start.
    fn carry(&mut self, unfinished: Option<BufferedLines>) {
        (self.carried, self.unscanned) = (0, 0);
        let Some(BufferedLines { document, text, core, .. }) = unfinished else { return };
        let progress = Some(&self.progress).filter(|it| it.document == document);
        if progress.is_some_and(|it| it.is_done(&self.options)) {
            self.position = self.index.positions(document).end;
            return;
        }
        // The newline before the first kept line shows that the document does not start there.
        let lines = progress.map_or(0, |it| it.lines_to_keep(&self.options));
        let first = start_before(&self.buffer[text.clone()], core.start, lines).saturating_sub(1);
        if text.start + first > 0 {
            self.buffer.copy_within(text.start + first..text.end, 0);
        }
        (self.carried, self.unscanned) = (text.len() - first, core.start - first);
    }
}
