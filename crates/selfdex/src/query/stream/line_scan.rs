//! Finds matching lines by extracting the text in order and scanning it, for patterns that have so
//! many hits that locating them would take longer. Lines stream out, and no hit is kept.

use std::collections::VecDeque;
use std::ops::Range;

use super::line::{Line, LineOptions};
use crate::collection::Span;
use crate::engine::LfTable;
use crate::error::Result;
use crate::index::Index;
use crate::query::context::{StepBudget, TextWindow};
use crate::query::extract;
use crate::query::pattern::normalize_text;
use crate::query::regex::{LineMatcher, MARGIN};
use crate::query::tally::Abort;
use crate::system::allocate::reserve;
use crate::system::short_sort::sort_short;

const CHUNK_PER_THREAD: usize = if cfg!(test) { 97 } else { 1 << 20 };
/// The bytes at each document's start that the first round of probing reads.
pub const FIRST_PROBE: usize = if cfg!(test) { 8 } else { 256 };
const PROBE_GROWTH: usize = 8;

pub struct LineScan {
    index: Index,
    matcher: LineMatcher,
    options: LineOptions,
    /// The first pattern, for an error's message, and the steps that finding hits may still take.
    pattern: Vec<u8>,
    budget: [usize; 2],
    /// The first position that has not been extracted or skipped.
    position: usize,
    /// The tabulated LF mapping of the current segment, and the position at which that ends.
    table: Option<LfTable>,
    table_end: usize,
    /// The first matching lines that probing has found, by document. Those documents are skipped.
    probed: VecDeque<Line>,
    document: DocumentScan,
}

/// How far the current document has been scanned.
#[derive(Default)]
struct DocumentScan {
    number: u64,
    /// The text from the start of the next line, with the newline before it if there is one.
    pending: Vec<u8>,
    /// The number of lines that are done, and the offset of the next.
    lines: u64,
    offset: u64,
    /// The latest lines that were not given, in case they become a leading context.
    recent: VecDeque<Line>,
    /// The lines of trailing context that are still to be given.
    trailing: usize,
    /// Whether the rest of the document is not wanted.
    is_done: bool,
}

impl LineScan {
    pub fn new(
        index: &Index,
        matcher: LineMatcher,
        options: LineOptions,
        pattern: &[u8],
        budget: usize,
    ) -> Self {
        Self {
            index: index.clone(),
            matcher,
            options,
            pattern: pattern.to_vec(),
            budget: [budget; 2],
            position: 0,
            table: None,
            table_end: 0,
            probed: VecDeque::new(),
            document: DocumentScan::default(),
        }
    }

    /// Where only each document's first matching line is wanted, looks for it in the documents'
    /// starts, in rounds of growing length, while that settles much of the text. Returns the number
    /// of bytes that are left to scan.
    pub fn probe(&mut self) -> Result<usize> {
        let segments = self.index.segments.clone();
        let (mut left, mut len) = (segments.text_len, FIRST_PROBE);
        if !self.options.may_probe() || segments.documents > left / (4 * len) {
            return Ok(left);
        }
        let mut open: Vec<_> = (0..segments.documents).collect();
        loop {
            open.retain(|&it| segments.positions(it).len() >= 4 * len);
            let (before, mut missed) = (left, Vec::new());
            for documents in open.chunks((CHUNK_PER_THREAD * self.index.threads).div_ceil(len)) {
                let start_of = |&document: &usize| {
                    let start = segments.positions(document).start;
                    Span { document, positions: start..start + len }
                };
                let spans: Vec<_> = documents.iter().map(start_of).collect();
                let mut bytes = extract::spans(&self.index, None, &spans)?;
                normalize_text(&self.index, &mut bytes);
                for (&document, text) in documents.iter().zip(bytes.chunks(len)) {
                    let Some(line) = self.first_line_in(document, text) else {
                        missed.push(document);
                        continue;
                    };
                    left = left.saturating_sub(segments.positions(document).len());
                    self.probed.push_back(line);
                }
            }
            if 8 * (before - left) <= before {
                sort_short(self.probed.make_contiguous(), |it| [it.document as usize, 0]);
                return Ok(left);
            }
            (open, len) = (missed, len * PROBE_GROWTH);
        }
    }

    /// The first matching line in the start of a document. Only the last line there is cut short, so
    /// no earlier line can have a match that is missed.
    fn first_line_in(&mut self, document: usize, text: &[u8]) -> Option<Line> {
        let window = TextWindow { text, first: 0, core: 0..text.len() - MARGIN };
        let (starts, are_sure) = self.matcher.candidates(&window);
        let start = *starts.first().filter(|_| are_sure)?;
        let number = 1 + memchr::memchr_iter(b'\n', &text[..start]).count() as u64;
        Some(Line { is_match: true, ..Line::at(document as u64, number, start as u64) })
    }

    /// Scans until `ready` has a line, or the text ends.
    pub fn refill(&mut self, ready: &mut VecDeque<Line>) -> Result<()> {
        while ready.is_empty() && self.position < self.index.segments.text_len {
            let spans = self.next_spans()?;
            let bytes = extract::spans(&self.index, self.table.as_ref(), &spans)?;
            let mut bytes = &bytes[..];
            for Span { document, positions } in spans {
                let text;
                (text, bytes) = bytes.split_at(positions.len());
                while self.probed.front().is_some_and(|it| it.document < document as u64) {
                    ready.extend(self.probed.pop_front());
                }
                let whole = self.index.segments.positions(document);
                if positions.start == whole.start {
                    self.document = DocumentScan { number: document as u64, ..Default::default() };
                }
                self.take_text(text, positions.end == whole.end, ready)
                    .map_err(Abort::into_error)?;
                if self.document.is_done {
                    self.position = self.position.max(whole.end);
                }
            }
        }
        if self.position >= self.index.segments.text_len {
            ready.append(&mut self.probed);
        }
        Ok(())
    }

    /// The spans of the next chunk, which lies in one segment.
    fn next_spans(&mut self) -> Result<Vec<Span>> {
        let segments = self.index.segments.clone();
        let rest = self.position..segments.of_position(self.position).positions().end;
        // The first chunk is extracted without a table, in case the caller reads no further.
        if self.position > 0 && self.position >= self.table_end {
            let probed = self.probed.iter().map(|it| segments.positions(it.document as usize));
            let skipped: usize =
                probed.filter(|it| rest.contains(&it.start)).map(|it| it.len()).sum();
            let wanted = rest.start..rest.end.saturating_sub(skipped);
            self.table = None;
            (self.table, self.table_end) = (extract::lf_table(&self.index, &wanted), rest.end);
        }
        let (mut spans, mut room) = (Vec::new(), CHUNK_PER_THREAD * self.index.threads);
        while self.position < rest.end && room > 0 {
            let Span { document, positions } = segments.checked_containing(self.position)?;
            if self.probed.binary_search_by_key(&(document as u64), |it| it.document).is_ok() {
                self.position = positions.end;
                continue;
            }
            let positions = self.position..positions.end.min(rest.end).min(self.position + room);
            (self.position, room) = (positions.end, room - positions.len());
            spans.push(Span { document, positions });
        }
        Ok(spans)
    }

    /// Takes more text of the current document, and scans the lines that are then whole.
    fn take_text(
        &mut self,
        text: &[u8],
        is_end: bool,
        ready: &mut VecDeque<Line>,
    ) -> Result<(), Abort> {
        let mut pending = std::mem::take(&mut self.document.pending);
        let (start, old_len) = (usize::from(self.document.lines > 0), pending.len());
        reserve(&mut pending, text.len())?;
        pending.extend_from_slice(text);
        let end = match memchr::memrchr(b'\n', text) {
            _ if is_end => pending.len(),
            Some(newline) => old_len + newline + 1,
            None => start,
        };
        if end > start {
            self.scan_lines(&pending[..end], start, ready)?;
            pending.drain(..end - 1);
        }
        self.document.pending = pending;
        Ok(())
    }

    /// Gives the wanted ones among the whole lines of `text[start..]`.
    fn scan_lines(
        &mut self,
        text: &[u8],
        mut start: usize,
        ready: &mut VecDeque<Line>,
    ) -> Result<(), Abort> {
        let Self { index, matcher, options, document, pattern, budget: [remaining, total], .. } =
            self;
        let mut budget = StepBudget::new(*total, pattern, &index.stop);
        budget.remaining = *remaining;
        let mut copy = Vec::new();
        if index.ignores_case() {
            reserve(&mut copy, text.len())?;
            copy.extend_from_slice(text);
            normalize_text(index, &mut copy);
        }
        let searched = if index.ignores_case() { &copy } else { text };
        let window = TextWindow { text: searched, first: 0, core: start..text.len() };
        let (candidates, are_sure) = matcher.candidates(&window);
        let mut candidates = candidates.into_iter().peekable();
        while start < text.len() && !document.is_done {
            let len = memchr::memchr(b'\n', &text[start..]).unwrap_or(text.len() - start);
            let (line, mut hits) = (start..start + len, Vec::new());
            let mut is_match = candidates.next_if_eq(&start).is_some();
            if is_match && (options.wants_hits || !are_sure) {
                hits = matcher.hits(searched, line.clone(), &mut budget)?;
                is_match = !hits.is_empty();
            }
            document.take_line(&text[line], is_match.then_some(hits), options, ready)?;
            start += len + 1;
        }
        *remaining = budget.remaining;
        Ok(())
    }
}

impl DocumentScan {
    /// Takes the next line, which matches if it has `hits`.
    #[inline]
    fn take_line(
        &mut self,
        text: &[u8],
        hits: Option<Vec<Range<usize>>>,
        options: &LineOptions,
        ready: &mut VecDeque<Line>,
    ) -> Result<()> {
        let offset = self.offset;
        (self.lines, self.offset) = (self.lines + 1, offset + text.len() as u64 + 1);
        if hits.is_none() && self.trailing == 0 && options.before == 0 {
            return Ok(());
        }
        let mut line = Line::at(self.number, self.lines, offset);
        if options.wants_text {
            reserve(&mut line.text, text.len())?;
            line.text.extend_from_slice(text);
        }
        match hits {
            Some(hits) => {
                (line.hits, line.is_match) = (hits, true);
                ready.extend(self.recent.drain(..));
                ready.push_back(line);
                (self.trailing, self.is_done) = (options.after, options.first_only);
            }
            None if self.trailing > 0 => {
                ready.push_back(line);
                self.trailing -= 1;
            }
            None => {
                if self.recent.len() == options.before {
                    self.recent.pop_front();
                }
                self.recent.push_back(line);
            }
        }
        Ok(())
    }
}
