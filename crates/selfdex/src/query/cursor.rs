//! [`Cursor`]: backward search one step at a time, for users who write a search of their own.

use std::fmt;
use std::sync::Arc;

use super::branch::Branches;
use super::combine::{self, SegmentInterval};
use super::mixed::contradiction;
use super::stream::Hits;
use super::view::SegmentView;
use super::{counting, neighbours};
use crate::alphabet::SEPARATOR;
use crate::engine::{BackwardStepper, Query};
use crate::error::Result;
use crate::index::Index;
use crate::system::short_sort::sort_short;
/// The state of a backward search: a pattern, which can grow to the left, and its SA interval. It
/// comes from [`Index::cursor`], and is cloned in constant time.
///
/// Adding a byte takes one backward-search step in each shard. The kinds without such steps (`lz`,
/// `fmi2` and the suffix arrays) search for the whole pattern again. So does an index that is
/// [filtered](Index::filter), or in which an update has removed, moved or extended documents.
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("abracadabra", Options::new())?;
/// let a = index.cursor()?.extend_left("a")?;
/// assert_eq!(a.extend_left("r")?.count(), 2);
/// let before: Vec<u8> = a.left_extensions()?.into_iter().map(|(byte, _)| byte).collect();
/// assert_eq!(before, b"cdr");
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone)]
pub struct Cursor {
    index: Index,
    /// `None` for the empty pattern.
    first: Option<Arc<Link>>,
    len: usize,
    count: u64,
}

/// A node of the linked list that holds a pattern. Cursors share the links of their common suffix.
struct Link {
    byte: u8,
    /// The SA intervals of the suffix that starts at `byte`: one for each segment, or for each
    /// spelling in a segment with both T and U. Empty if the kind has no backward-search steps.
    rows: Vec<SegmentInterval>,
    rest: Option<Arc<Link>>,
}

impl Drop for Link {
    /// Unlinks in a loop, since recursion would overflow the stack for a long pattern.
    fn drop(&mut self) {
        while let Some(mut next) = self.rest.take().and_then(Arc::into_inner) {
            self.rest = next.rest.take();
        }
    }
}

impl Cursor {
    pub(super) fn new(index: &Index) -> Result<Self> {
        index.require(Query::Count)?;
        Ok(Self { index: index.clone(), first: None, len: 0, count: index.searched_bytes() as u64 })
    }
    /// The number of occurrences of the pattern. For the empty pattern it is the length of the
    /// text.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The pattern's length in bytes.
    pub fn length(&self) -> u64 {
        self.len as u64
    }

    /// The pattern, in upper case if the index ignores case.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let cursor = index.cursor()?.extend_left("na")?.extend_left("a")?;
    /// assert_eq!((&cursor.pattern()[..], cursor.length()), (&b"ana"[..], 3));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn pattern(&self) -> Vec<u8> {
        std::iter::successors(self.first.as_deref(), |it| it.rest.as_deref())
            .map(|it| it.byte)
            .collect()
    }

    /// A new cursor, whose pattern is `prefix` followed by this cursor's pattern. Its count may be
    /// 0.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let na = index.cursor()?.extend_left("na")?;
    /// assert_eq!((na.count(), na.extend_left("ba")?.count()), (2, 1));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) if the step shows that the index is damaged.
    pub fn extend_left(&self, prefix: impl AsRef<[u8]>) -> Result<Self> {
        prefix.as_ref().iter().try_rfold(self.clone(), |cursor, &byte| cursor.step(byte))
    }

    fn step(&self, byte: u8) -> Result<Self> {
        let byte = if self.index.ignores_case() { byte.to_ascii_uppercase() } else { byte };
        if !self.can_step() {
            let count = counting::count(&self.index, &[&[byte][..], &self.pattern()].concat())?;
            return Ok(self.with_count(byte, Vec::new(), count));
        }
        let (spelling, mut all) = (self.index.spelling(), Vec::new());
        for (stepper, (segment, rows)) in self.rows() {
            for stored in spelling.stored_bytes(spelling.respell(byte)) {
                let (matched, rows) = stepper.extend_by(&[stored], rows.clone());
                all.extend((matched == 1).then_some((segment, rows)));
            }
        }
        // Without this check, a damaged file could double the intervals at every T.
        let longer = self.with_intervals(byte, all);
        if longer.count > self.count { Err(self.index.named(contradiction())) } else { Ok(longer) }
    }

    /// Each byte that precedes some occurrence of the pattern, in ascending order, with the cursor
    /// that it extends to.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let extensions = index.cursor()?.extend_left("a")?.left_extensions()?;
    /// let counts: Vec<_> = extensions.iter().map(|(byte, it)| (*byte, it.count())).collect();
    /// assert_eq!(counts, [(b'b', 1), (b'n', 2)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Damaged`](crate::Error::Damaged) or [`Error::Stopped`](crate::Error::Stopped), from
    /// the kinds that search for the whole pattern again.
    pub fn left_extensions(&self) -> Result<Vec<(u8, Self)>> {
        if !self.can_step() {
            let counts = neighbours::count_insertions(&self.index, &self.pattern(), 0)?.into_iter();
            return Ok(counts
                .map(|(byte, count)| (byte, self.with_count(byte, Vec::new(), count)))
                .collect());
        }
        let (mut found, mut branches) = (Vec::new(), Branches::default());
        let spelling = self.index.spelling();
        for (stepper, (segment, rows)) in self.rows() {
            let alphabet = stepper.alphabet();
            branches.queue(stepper, segment, rows, &alphabet.byte_symbols().collect::<Vec<_>>());
            branches.run(stepper, |_, it| {
                let byte = spelling.respell(alphabet.byte(it.symbol));
                found.extend((it.symbol != SEPARATOR).then_some((byte, (segment, it.rows))));
            });
        }
        sort_short(&mut found, |it| [it.0.into(), 0]);
        let cursor = |alike: &[(u8, SegmentInterval)]| {
            let rows = alike.iter().map(|it| it.1.clone()).collect();
            (alike[0].0, self.with_intervals(alike[0].0, rows))
        };
        Ok(found.chunk_by(|a, b| a.0 == b.0).map(cursor).collect())
    }

    /// The pattern's hits, as [`Index::locate`] gives them.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("banana", Options::new())?;
    /// let cursor = index.cursor()?.extend_left("nan")?;
    /// assert_eq!(cursor.locate()?.next().unwrap()?.offset, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::EmptyPattern`](crate::Error::EmptyPattern) for the empty pattern, and
    /// [`Error::MissingParts`](crate::Error::MissingParts) if the index cannot locate.
    pub fn locate(&self) -> Result<Hits> {
        Hits::exact(&self.index, &[self.pattern()])
    }

    fn can_step(&self) -> bool {
        self.stepper(0).is_some() && self.index.is_as_stored()
    }

    fn stepper(&self, segment: usize) -> Option<&dyn BackwardStepper> {
        SegmentView::new(&self.index, &self.index.segments.all[segment]).stepper()
    }

    /// The pattern's SA intervals, each with its segment's stepper. The empty pattern has all rows
    /// of every segment.
    fn rows(&self) -> impl Iterator<Item = (&dyn BackwardStepper, SegmentInterval)> {
        let segments = &self.index.segments.all;
        let of_empty_pattern = (0..segments.len()).take_while(|_| self.first.is_none());
        let narrowed = self.first.iter().flat_map(|it| it.rows.iter().cloned());
        let all =
            of_empty_pattern.map(|it| (it, None)).chain(narrowed.map(|it| (it.0, Some(it.1))));
        all.filter_map(|(segment, rows)| {
            let stepper = self.stepper(segment)?;
            Some((stepper, (segment, rows.unwrap_or(0..stepper.alphabet().total_rows()))))
        })
    }

    fn with_intervals(&self, byte: u8, rows: Vec<SegmentInterval>) -> Self {
        let count = combine::count_intervals(&rows);
        self.with_count(byte, rows, count)
    }

    /// The cursor with `byte` in front, given the longer pattern's intervals and count.
    fn with_count(&self, byte: u8, rows: Vec<SegmentInterval>, count: u64) -> Self {
        let first = Some(Arc::new(Link { byte, rows, rest: self.first.clone() }));
        Self { index: self.index.clone(), first, len: self.len + 1, count }
    }
}

impl fmt::Debug for Cursor {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let pattern = self.pattern().escape_ascii().to_string();
        formatter
            .debug_struct("Cursor")
            .field("pattern", &pattern)
            .field("count", &self.count)
            .finish()
    }
}
