//! The lines that hold hits, as `grep` shows them.

use std::collections::VecDeque;
use std::fmt;

use super::hits::{HitSource, Hits};
use super::line::{Line, LineOptions};
use super::line_plan::{self, LineSource};
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;

impl Hits {
    /// Gives each line that holds a hit of any pattern, once, ordered by document and line number.
    /// Only matches that lie within one line count.
    ///
    /// Unless the index was built with [`Builder::keep_lines`](crate::Builder::keep_lines), each
    /// document with a hit is extracted whole to number its lines. With several patterns, all hits
    /// are held in memory, at 16 bytes each. Where that would take longer than extracting the whole
    /// text, the text is scanned instead, with the same result.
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
            hits: Some(self),
            whole_words: false,
            options: LineOptions::ALL,
            source: None,
            ready: VecDeque::new(),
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
    /// The hits, until the first line is asked for. They then become `source`.
    hits: Option<Hits>,
    whole_words: bool,
    options: LineOptions,
    source: Option<LineSource>,
    /// Lines that are complete.
    ready: VecDeque<Line>,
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
        self.whole_words = true;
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
    pub fn context(mut self, before: u64, after: u64) -> Self {
        (self.options.before, self.options.after) = (before as usize, after as usize);
        self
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
    pub fn without_text(mut self) -> Self {
        self.options.wants_text = false;
        self
    }

    /// Leaves [`Line::hits`] empty, which saves time where most lines match. [`Line::is_match`] still
    /// tells matching lines from their context.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// let line = index.locate("dog")?.lines()?.without_hits().next().unwrap()?;
    /// assert_eq!((line.is_match, line.hits.len()), (true, 0));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn without_hits(mut self) -> Self {
        self.options.wants_hits = false;
        self
    }

    /// Gives only the first matching line of each document, and no context. With
    /// [`Lines::without_text`] and [`Lines::without_hits`], a frequent pattern costs little more than
    /// reading each document's start.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nconcat\n", Options::new())?;
    /// assert_eq!(index.locate("cat")?.lines()?.first_in_each_document().count(), 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn first_in_each_document(mut self) -> Self {
        self.options.first_only = true;
        self
    }

    /// Scans the text, or else locates the hits, whatever that costs.
    #[cfg(test)]
    pub(crate) fn by_scan(mut self, scans: bool) -> Self {
        let (hits, options) = (self.hits.take().unwrap(), self.options());
        self.source = Some(line_plan::forced(hits, self.whole_words, options, scans));
        self
    }

    fn options(&self) -> LineOptions {
        let options = self.options;
        if options.first_only { LineOptions { before: 0, after: 0, ..options } } else { options }
    }

    fn refill(&mut self) -> Result<()> {
        if let Some(hits) = self.hits.take() {
            self.source = Some(line_plan::choose(hits, self.whole_words, self.options())?);
        }
        self.source.as_mut().map_or(Ok(()), |source| source.refill(&mut self.ready))
    }
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty()
            && let Err(error) = self.refill()
        {
            (self.source, self.ready) = (None, VecDeque::new());
            return Some(Err(self.index.named(error)));
        }
        let mut line = self.ready.pop_front()?;
        if !self.options.wants_hits {
            (line.hits, line.distances) = Default::default();
        }
        Some(Ok(line))
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Lines").finish_non_exhaustive()
    }
}
