//! The lines that hold hits, as `grep` shows them.

use std::collections::VecDeque;
use std::fmt;
use std::sync::Arc;

use super::hits::Hits;
use super::line::{Line, LineOptions};
use super::line_plan::{LinePlan, LineSource};
use crate::engine::Query;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::pattern::{normalize_text, refuse_tokens};
use crate::query::regex::LineMatcher;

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
    /// - [`Error::InvalidOption`] for a [sample](Hits::sample), or an index of tokens.
    /// - [`Error::MissingParts`] if the index was built without the samples for extracting.
    pub fn lines(self) -> Result<Lines> {
        let has_newline = self.request.patterns.iter().any(|pattern| pattern.contains(&b'\n'));
        Lines::new(self)
            .and_then(|lines| if has_newline { Err(Error::NewlineInPattern) } else { Ok(lines) })
    }
}

/// A lazy iterator over lines, from [`Hits::lines`] or [`Search::lines`](crate::Search::lines).
///
/// # Errors
///
/// An item can have the errors of [`Hits`]. It can also be [`Error::NewlineInPattern`], or
/// [`Error::InvalidOption`] if a limit, mismatches or both strands meet an option that needs a scan:
/// [`Lines::invert_match`], [`Lines::multiline`], or an expression that matches the empty string. An error
/// is always the last item.
#[must_use = "lines are found only as they are read"]
pub struct Lines {
    index: Index,
    /// The hits, until the first line is asked for. They then become `source`.
    hits: Option<Hits>,
    options: LineOptions,
    /// Whether the caller gets the text, which the matches need too.
    gives_text: bool,
    gives_hits: bool,
    is_first_only: bool,
    source: Option<LineSource>,
    /// Finds the matches of a line, if those are wanted and the source does not.
    matcher: Option<Arc<LineMatcher>>,
    /// Lines that are complete.
    ready: VecDeque<Line>,
}

impl Lines {
    pub(in crate::query) fn new(hits: Hits) -> Result<Self> {
        let index = hits.request.index.clone();
        refuse_tokens(&index, "lines", "use locate or display")?;
        if hits.sample.is_some() {
            return Err(Error::invalid_option(
                "`sample` does not go with lines; use locate or display",
            ));
        }
        index.require(Query::Extract)?;
        Ok(Self {
            index,
            hits: Some(hits),
            options: LineOptions::ALL,
            gives_text: true,
            gives_hits: true,
            is_first_only: false,
            source: None,
            matcher: None,
            ready: VecDeque::new(),
        })
    }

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
        self.options.whole_words = true;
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
        self.gives_text = false;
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
        self.gives_hits = false;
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
        self.is_first_only = true;
        self
    }

    /// Gives at most `lines` matching lines of each document, as `grep -m` does.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ncot\ncut\n", Options::new())?;
    /// let lines = index.search().lines(&["c"])?.max_count(2).collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(lines.len(), 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn max_count(mut self, lines: u64) -> Self {
        self.options.max_count = lines as usize;
        self
    }

    /// As [`Hits::limit`], for the hits whose lines are given.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ncot\ncut\n", Options::new())?;
    /// let lines = index.search().lines(&["c"])?.limit(1).collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(lines.len(), 1);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn limit(self, hits: u64) -> Self {
        Self { hits: self.hits.map(|it| it.limit(hits)), ..self }
    }

    /// Gives the lines that do not match, as `grep -v` does. This scans the whole text.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\n", Options::new())?;
    /// let lines = index.search().lines(&["cat"])?.invert_match().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(lines[0].text, b"dog");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn invert_match(mut self) -> Self {
        self.options.is_inverted = true;
        self
    }

    /// Lets matches contain newlines, and gives every line that a match touches, as ripgrep's
    /// `--multiline` does. Each document with a hit is extracted whole, and [`Line::hits`] are the
    /// parts of the matches.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ndog\nemu\n", Options::new())?;
    /// let lines = index.search().lines(&["t\nd"])?.multiline().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(lines.iter().map(|it| it.number).collect::<Vec<_>>(), [1, 2]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn multiline(mut self) -> Self {
        self.options.is_multiline = true;
        self
    }

    /// Fills in [`Line::matches`].
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("<a><b>", Options::new())?;
    /// let lines = index.search().regex(true).lines(&["<.*?>"])?.with_matches().collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!(lines[0].matches, [0..3, 3..6]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn with_matches(mut self) -> Self {
        self.options.wants_matches = true;
        self
    }

    /// Gives the number of each document that has lines, and how many it has, as `grep -c` does. A
    /// line that only continues a [multiline](Lines::multiline) match does not count.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("cat\ncot\ndog\n", Options::new())?;
    /// let mut counts = index.search().lines(&["c"])?.count_by_document();
    /// assert_eq!(counts.next().transpose()?, Some((0, 2)));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn count_by_document(mut self) -> impl Iterator<Item = Result<(u64, u64)>> + Send {
        self.options = LineOptions { only_counts: true, wants_matches: false, ..self.options };
        let mut lines = self.context(0, 0).without_text().without_hits().peekable();
        std::iter::from_fn(move || {
            Some(lines.next()?.and_then(|Line { document, counts_as: mut count, .. }| {
                while let Some(next) =
                    lines.next_if(|it| it.as_ref().map_or(true, |it| it.document == document))
                {
                    count += next?.counts_as;
                }
                Ok((document, count))
            }))
        })
    }

    /// Scans the text, or else locates the hits, whatever that costs.
    #[cfg(test)]
    pub(crate) fn by_scan(mut self, scans: bool) -> Self {
        let hits = self.hits.take().unwrap();
        self.source = self.plan(hits).unwrap().map(|it| it.force(scans).unwrap());
        self
    }

    /// `None` if no line is wanted.
    fn plan(&mut self, hits: Hits) -> Result<Option<LinePlan>> {
        let mut options = self.options;
        if self.is_first_only {
            options =
                LineOptions { before: 0, after: 0, max_count: options.max_count.min(1), ..options };
        }
        let is_approximate = hits.rules().is_some_and(|it| it.is_approximate());
        options.wants_text = self.gives_text || options.wants_matches;
        options.wants_hits = self.gives_hits || options.wants_matches && is_approximate;
        let mut plan = LinePlan::new(hits, options)?;
        if options.wants_matches && !plan.options.is_multiline {
            self.matcher = plan.matcher_unless_approximate()?;
        }
        self.options = plan.options;
        Ok((options.max_count > 0).then_some(plan))
    }

    fn refill(&mut self) -> Result<()> {
        if let Some(hits) = self.hits.take() {
            self.source = self.plan(hits)?.map(LinePlan::choose).transpose()?;
        }
        self.source.as_mut().map_or(Ok(()), |source| source.refill(&mut self.ready))
    }

    fn find_matches(&self, line: &mut Line) {
        let Some(matcher) = &self.matcher else {
            line.matches = line.hits.clone();
            return line.matches.dedup_by(|later, kept| later.start < kept.end);
        };
        // The newlines around the line show that the document neither starts nor ends there.
        let is_last = line.start as usize + line.text.len()
            == self.index.positions(line.document as usize).len();
        let [before, after] = [line.start > 0, !is_last].map(|it| &b"\n"[..it.into()]);
        let mut text = [before, &line.text, after].concat();
        normalize_text(&self.index, &mut text);
        line.matches = matcher.matches(&text, before.len()..text.len() - after.len());
        line.matches.iter_mut().for_each(|it| *it = it.start - before.len()..it.end - before.len());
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
        let (mut line, options) = (self.ready.pop_front()?, &self.options);
        if !options.wants_matches {
            line.matches = Vec::new();
        } else if line.is_match && !options.is_inverted && !options.is_multiline {
            self.find_matches(&mut line);
        }
        if !self.gives_hits {
            (line.hits, line.distances) = Default::default();
        }
        if !self.gives_text {
            line.text = Vec::new();
        }
        // The rest of a match is no use to a caller who wants one line of each document.
        if self.is_first_only && line.continues_match {
            self.ready.drain(..self.ready.iter().take_while(|it| it.continues_match).count());
            return self.next();
        }
        Some(Ok(line))
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Lines").finish_non_exhaustive()
    }
}
