//! Finds the text that is repeated, exactly, in bounded memory, and whatever the kind and the shards.
//!
//! 1. The text is extracted once, and its windows are dealt into [`buckets`], so that equal windows share one.
//! 2. A hash [`table`] finds the equal windows of each bucket, and marks the text that they cover.
//! 3. The [`marks`] are sorted through a bitmap, and read off as maximal ranges.

mod buckets;
mod marks;
mod table;

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use self::marks::{MarkedRanges, Marks};
use super::extract;
use crate::characters::{CHARACTER_REST, character_cut_at};
use crate::collection::Span;
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::limits;
use crate::store::Scratch;
use crate::system::{machine, parallel};

/// The memory of the program itself, and of extracting.
const FIXED_MEMORY: usize = 16 << 20;
const MEMORY_PER_THREAD: usize = 16 << 20;
/// The buckets stay in memory if they take at most this many times the text, which is less than a build does,
/// or at most `SMALL_BUCKETS`.
const MAX_GROWTH_IN_MEMORY: usize = 3;
const SMALL_BUCKETS: usize = 128 << 20;
const REPEATS_PER_BATCH: usize = 1 << 12;

/// A maximal range of one document that is covered by repeated windows. Its offsets count bytes, or tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Repeat {
    /// The number of the document.
    pub document: u64,
    /// The offset of the range's start.
    pub start: u64,
    /// The offset after its end.
    pub end: u64,
}

/// Options for finding repeats, from [`Index::repeats`].
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("abracadabra", Options::new())?;
/// let ranges = |finder: selfdex::RepeatFinder| -> selfdex::Result<Vec<_>> {
///     finder.find()?.map(|it| it.map(|it| it.start..it.end)).collect()
/// };
/// assert_eq!(ranges(index.repeats(3))?, [0..4, 7..11]);
/// assert_eq!(ranges(index.repeats(3).keep_first(true))?, [7..11]);
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct RepeatFinder {
    index: Index,
    min_length: u64,
    keeps_first: bool,
    whole_characters: bool,
    memory: u64,
    temp_dir: PathBuf,
}

/// The windows that are compared.
#[derive(Clone, Copy)]
struct Windows {
    /// Their length in bytes.
    len: usize,
    /// The distance between their starts: the bytes of a token, or 1.
    step: usize,
}

/// How the memory is used.
#[derive(Clone)]
pub(crate) struct Plan {
    pub buckets: usize,
    pub threads: usize,
    /// The bytes for one thread's table, and for the bitmap of marks.
    pub table_memory: usize,
    pub bitmap_memory: usize,
    /// Set if the buckets and the marks go to temporary files.
    pub scratch: Option<Scratch>,
}

impl RepeatFinder {
    pub(super) fn new(index: &Index, min_length: u64) -> Self {
        let (index, temp_dir) = (index.clone(), std::env::temp_dir());
        Self { index, min_length, keeps_first: false, whole_characters: false, memory: 0, temp_dir }
    }

    /// Leaves out the first occurrence of each window, so that cutting out all ranges keeps one copy. A later
    /// occurrence that overlaps the first still covers a part of it.
    pub fn keep_first(self, keeps_first: bool) -> Self {
        Self { keeps_first, ..self }
    }

    /// Shrinks each range until neither end cuts a UTF-8 character.
    pub fn whole_characters(self, whole_characters: bool) -> Self {
        Self { whole_characters, ..self }
    }

    /// Keeps within `bytes` of memory, beside the index's mapped pages; 0, the default, means the free memory.
    /// No answer changes. Unless the text is short or the windows are long, temporary files take about four times
    /// the text, and more for windows of under 100 bytes.
    pub fn with_memory(self, bytes: u64) -> Self {
        Self { memory: bytes, ..self }
    }

    /// Keeps temporary files in `directory`, instead of the system's temporary directory.
    pub fn with_temp_dir(self, directory: impl AsRef<Path>) -> Self {
        Self { temp_dir: directory.as_ref().to_owned(), ..self }
    }

    /// Compares all windows of the searched documents, and gives the ranges by document and offset.
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidOption`] if the length is 0 or over 256 MiB, or the memory is too small.
    /// - [`Error::MissingParts`] if the index cannot extract.
    /// - [`Error::TemporaryFile`] if temporary files cannot be written.
    pub fn find(&self) -> Result<Repeats> {
        let windows = self.windows()?;
        self.find_by(&self.plan(windows)?)
    }

    fn windows(&self) -> Result<Windows> {
        let step = self.index.unit();
        match (self.min_length as usize).saturating_mul(step) {
            len @ 1..=limits::PATTERN_BYTES => Ok(Windows { len, step }),
            0 => Err(Error::invalid_option("`min_length` is 0; give 1 or more")),
            _ => Err(Error::invalid_option("`min_length` is over 256 MiB; give less")),
        }
    }

    fn plan(&self, windows: Windows) -> Result<Plan> {
        let (text_len, threads) = (self.index.searched_bytes(), self.index.threads);
        let per_thread = MEMORY_PER_THREAD + 128 * windows.len.min(text_len);
        let memory = match self.memory as usize {
            0 => {
                machine::available_memory().unwrap_or(usize::MAX / 4).max(FIXED_MEMORY + per_thread)
            }
            given => given,
        };
        let Some(spare) = memory.checked_sub(FIXED_MEMORY).filter(|&it| it >= per_thread) else {
            let least = (FIXED_MEMORY + per_thread).div_ceil(1 << 20);
            return Err(Error::invalid_option(format!(
                "finding these repeats needs {least} MiB of memory; give `memory={least}M` or more"
            )));
        };
        let threads = threads.min(spare / per_thread);
        let size = buckets::expected_bytes(windows, text_len);
        let fits = size <= (spare / 2).min(SMALL_BUCKETS.max(MAX_GROWTH_IN_MEMORY * text_len));
        Ok(Plan {
            buckets: buckets::count_for(text_len, spare / 4),
            threads,
            table_memory: (spare / 4 / threads).min(SMALL_BUCKETS.max(text_len / 4)),
            bitmap_memory: spare / 4,
            scratch: (!fits).then(|| Scratch::in_folder(&self.temp_dir)),
        })
    }

    pub(crate) fn find_by(&self, plan: &Plan) -> Result<Repeats> {
        let (index, windows) = (&self.index.with_threads(plan.threads), self.windows()?);
        index.require(Query::Extract)?;
        let (buckets, marks) = (buckets::fill(index, windows, plan)?, Marks::new(plan));
        parallel::try_each(plan.threads, buckets.into_iter(), |bucket| {
            table::mark_repeats(
                bucket,
                windows,
                self.keeps_first,
                plan.table_memory,
                &marks,
                &index.stop,
            )
        })?;
        Ok(Repeats {
            index: index.clone(),
            marked: Some(marks.into_ranges(index.text_len(), plan.bitmap_memory)),
            rest: 0..0,
            whole_characters: self.whole_characters && windows.step == 1,
            ready: VecDeque::new(),
        })
    }
}

/// A lazy iterator over repeats, from [`RepeatFinder::find`].
///
/// # Errors
///
/// An item can be [`Error::Damaged`], [`Error::OutOfMemory`], [`Error::TemporaryFile`] or [`Error::Stopped`], and
/// is then the last.
#[must_use]
pub struct Repeats {
    index: Index,
    /// `None` after the end, or an error.
    marked: Option<MarkedRanges>,
    /// The part of a marked range that lies in later documents.
    rest: Range<usize>,
    whole_characters: bool,
    ready: VecDeque<Repeat>,
}

impl Repeats {
    /// Reads a batch of ranges, each with the positions of its document.
    fn read(&mut self) -> Result<Vec<(Span, Range<usize>)>> {
        let mut batch = Vec::new();
        while let Some(marked) = self.marked.as_mut().filter(|_| batch.len() < REPEATS_PER_BATCH) {
            if self.rest.is_empty() {
                match marked.next(&self.index.stop)? {
                    Some(next) => self.rest = next,
                    None => self.marked = None,
                }
                continue;
            }
            let Span { document, positions: whole } =
                self.index.containing(self.rest.start).holding(self.rest.start)?;
            let positions = self.rest.start..self.rest.end.min(whole.end);
            self.rest.start = positions.end;
            batch.push((Span { document, positions }, whole));
        }
        Ok(batch)
    }

    /// Moves the ends of the ranges inward, where they cut a character.
    fn trim(&self, batch: &mut [(Span, Range<usize>)]) -> Result<()> {
        let surroundings = |(Span { document, positions }, whole): &(Span, Range<usize>)| {
            [positions.start, positions.end].map(|cut| Span {
                document: *document,
                positions: cut.saturating_sub(CHARACTER_REST).max(whole.start)
                    ..whole.end.min(cut + CHARACTER_REST),
            })
        };
        let spans: Vec<_> = batch.iter().flat_map(surroundings).collect();
        let text = extract::spans(&self.index, None, &spans)?;
        let mut rest = &text[..];
        for ((Span { positions, .. }, _), around) in batch.iter_mut().zip(spans.chunks(2)) {
            let mut character_at = |cut: usize, Span { positions, .. }: &Span| {
                let (own, first) = (rest.split_off(..positions.len())?, positions.start);
                character_cut_at(own, cut - first).map(|it| first + it.start..first + it.end)
            };
            positions.start =
                character_at(positions.start, &around[0]).map_or(positions.start, |it| it.end);
            positions.end =
                character_at(positions.end, &around[1]).map_or(positions.end, |it| it.start);
        }
        Ok(())
    }

    fn refill(&mut self) -> Result<()> {
        let mut batch = self.read()?;
        if self.whole_characters {
            self.trim(&mut batch)?;
        }
        for (Span { document, positions }, whole) in
            batch.into_iter().filter(|it| !it.0.positions.is_empty())
        {
            let [start, end] = [positions.start, positions.end]
                .map(|it| ((it - whole.start) / self.index.unit()) as u64);
            self.ready.push_back(Repeat { document: document as u64, start, end });
        }
        Ok(())
    }
}

impl Iterator for Repeats {
    type Item = Result<Repeat>;

    fn next(&mut self) -> Option<Self::Item> {
        while self.ready.is_empty() && self.marked.is_some() {
            if let Err(error) = self.refill() {
                self.marked = None;
                return Some(Err(self.index.named(error)));
            }
        }
        self.ready.pop_front().map(Ok)
    }
}

impl fmt::Debug for Repeats {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Repeats").finish_non_exhaustive()
    }
}
