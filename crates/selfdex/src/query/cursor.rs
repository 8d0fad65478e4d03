//! A pattern that grows to the left, for those who write a search of their own.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use super::branch::Branches;
use crate::alphabet::SEPARATOR;
use crate::engine::{Query, Stepper};
use crate::error::Result;
use crate::index::Index;
use crate::query::exact::{Hits, contradiction};

/// A pattern and its hits, from [`Index::cursor`]. A clone takes constant time and shares all.
///
/// Extending is one step in each shard. `lz`, `fmi2` and the suffix arrays search for the whole
/// pattern again.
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

/// A segment's number, and rows of it. A segment with both T and U has a range for each spelling.
type SegmentRows = (usize, Range<usize>);

/// A pattern's first byte, and the rest.
struct Link {
    byte: u8,
    /// None if the kind cannot step.
    rows: Vec<SegmentRows>,
    rest: Option<Arc<Link>>,
}

impl Drop for Link {
    /// By a loop, since a long pattern would overflow the stack.
    fn drop(&mut self) {
        while let Some(mut next) = self.rest.take().and_then(Arc::into_inner) {
            self.rest = next.rest.take();
        }
    }
}

/// Searching for more than an exact string.
impl Index {
    /// A cursor at the empty pattern, whose count is the length of the text.
    pub fn cursor(&self) -> Result<Cursor> {
        self.require(Query::Count)?;
        Ok(Cursor { index: self.clone(), first: None, len: 0, count: self.text_bytes() })
    }
}

impl Cursor {
    /// How often the pattern occurs.
    pub fn count(&self) -> u64 {
        self.count
    }

    /// The pattern's length.
    pub fn length(&self) -> u64 {
        self.len as u64
    }

    /// The pattern, in upper case if the index ignores case.
    pub fn pattern(&self) -> Vec<u8> {
        std::iter::successors(self.first.as_deref(), |it| it.rest.as_deref())
            .map(|it| it.byte)
            .collect()
    }

    /// The cursor whose pattern has these bytes in front. Its count may be 0.
    pub fn extend_left(&self, prefix: impl AsRef<[u8]>) -> Result<Self> {
        prefix.as_ref().iter().try_rfold(self.clone(), |cursor, &byte| cursor.step(byte))
    }

    fn step(&self, byte: u8) -> Result<Self> {
        let byte = if self.index.ignores_case() { byte.to_ascii_uppercase() } else { byte };
        if !self.can_step() {
            let count = self.index.count([&[byte][..], &self.pattern()].concat())?;
            return Ok(self.with(byte, Vec::new(), count));
        }
        let (spelling, mut all) = (self.index.spelling(), Vec::new());
        for (stepper, (segment, rows)) in self.rows() {
            for stored in spelling.stored_bytes(spelling.respell(byte)) {
                let (taken, rows) = stepper.narrow_by(&[stored], rows.clone());
                all.extend((taken == 1).then_some((segment, rows)));
            }
        }
        // Otherwise damage could double the ranges at every T.
        let longer = self.with_rows(byte, all);
        if longer.count > self.count { Err(self.index.named(contradiction())) } else { Ok(longer) }
    }

    /// Each byte that stands before the pattern somewhere, in ascending order, with its cursor.
    pub fn left_extensions(&self) -> Result<Vec<(u8, Self)>> {
        if !self.can_step() {
            let counts = self.index.count_beside(&self.pattern(), 0)?.into_iter();
            return Ok(counts
                .map(|(byte, count)| (byte, self.with(byte, Vec::new(), count)))
                .collect());
        }
        let (mut found, mut branches) = (Vec::new(), Branches::default());
        let spelling = self.index.spelling();
        for (stepper, (segment, rows)) in self.rows() {
            let alphabet = stepper.alphabet();
            branches.ask(stepper, segment, rows, &alphabet.byte_symbols().collect::<Vec<_>>());
            branches.answer(stepper, |_, it| {
                let byte = spelling.respell(alphabet.byte(it.symbol));
                found.extend((it.symbol != SEPARATOR).then_some((byte, (segment, it.rows))));
            });
        }
        found.sort_by_key(|it| it.0);
        let cursor = |alike: &[(u8, SegmentRows)]| {
            let rows = alike.iter().map(|it| it.1.clone()).collect();
            (alike[0].0, self.with_rows(alike[0].0, rows))
        };
        Ok(found.chunk_by(|a, b| a.0 == b.0).map(cursor).collect())
    }

    /// The pattern's hits, as [`Index::locate`] gives them.
    pub fn locate(&self) -> Result<Hits> {
        self.index.locate(self.pattern())
    }

    fn can_step(&self) -> bool {
        self.index.segments.first().engine.stepper().is_some()
    }

    fn rows(&self) -> impl Iterator<Item = (&dyn Stepper, SegmentRows)> {
        let segments = &self.index.segments.all;
        let of_empty_pattern = (0..segments.len()).take_while(|_| self.first.is_none());
        let narrowed = self.first.iter().flat_map(|it| it.rows.iter().cloned());
        let all =
            of_empty_pattern.map(|it| (it, None)).chain(narrowed.map(|it| (it.0, Some(it.1))));
        all.filter_map(|(segment, rows)| {
            let stepper = segments[segment].engine.stepper()?;
            Some((stepper, (segment, rows.unwrap_or(0..stepper.alphabet().total_rows()))))
        })
    }

    fn with_rows(&self, byte: u8, rows: Vec<SegmentRows>) -> Self {
        let count = rows.iter().map(|it| it.1.len() as u64).sum();
        self.with(byte, rows, count)
    }

    fn with(&self, byte: u8, rows: Vec<SegmentRows>, count: u64) -> Self {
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
