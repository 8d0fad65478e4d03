//! The two halves of a scan of whole lines: selecting lines, which threads do for a stretch of text
//! each, and numbering them and adding their context, which runs in the order of the text.

use std::collections::VecDeque;
use std::ops::Range;

use memchr::{memchr, memchr_iter, memrchr, memrchr_iter};

use super::line::{Line, LineOptions};
use crate::error::Result;
use crate::query::regex::{LineMatcher, MatcherCache};
use crate::system::allocate::reserve;

/// The lines that are wanted of a stretch of whole lines.
#[derive(Default)]
pub struct SelectedLines {
    /// Each line without its newline, and the number of lines before it in the stretch.
    lines: Vec<(Range<usize>, usize)>,
    newlines: usize,
    /// The matches of a multiline search.
    matches: Vec<Range<usize>>,
}

/// The line that starts at `start`, without its newline.
#[inline]
fn line_from(text: &[u8], start: usize) -> Range<usize> {
    start..memchr(b'\n', &text[start..]).map_or(text.len(), |len| start + len)
}

/// The start of the line that is `lines` lines before the one at `start`, or else of `text`.
pub fn start_before(text: &[u8], start: usize, lines: usize) -> usize {
    memrchr_iter(b'\n', &text[..start]).nth(lines).map_or(0, |it| it + 1)
}

impl SelectedLines {
    /// Selects among the lines of `text[core]`.
    pub fn find(
        matcher: &LineMatcher,
        cache: &mut MatcherCache,
        options: &LineOptions,
        text: &[u8],
        core: Range<usize>,
    ) -> Self {
        let matches =
            if options.is_multiline { matcher.matches(text, core.clone()) } else { Vec::new() };
        let (mut lines, mut start, mut newlines, mut ahead) =
            (Vec::new(), core.start, 0, &matches[..]);
        // The lines that continue a match do not count, and are told apart only later.
        let most = if options.is_multiline { usize::MAX } else { options.max_count };
        while start < core.end && lines.len() < most {
            let matching = match options.is_multiline {
                true => next_covered_line(&mut ahead, text, start),
                false => matcher.next_line(cache, text, start..core.end),
            };
            let gap_end = matching.as_ref().map_or(core.end, |it| it.start);
            while options.is_inverted && start < gap_end && lines.len() < most {
                let line = line_from(text, start);
                start = line.end + 1;
                lines.push((line, newlines));
                newlines += 1;
            }
            if start < gap_end {
                newlines += memchr_iter(b'\n', &text[start..gap_end]).count();
            }
            let Some(line) = matching else { return Self { lines, newlines, matches } };
            start = line.end + 1;
            lines.extend((!options.is_inverted).then_some((line, newlines)));
            newlines += 1;
        }
        newlines += memchr_iter(b'\n', &text[start.min(core.end)..core.end]).count();
        Self { lines, newlines, matches }
    }

    /// Whether a multiline match runs into the line that starts here.
    fn runs_into(&self, line_start: usize) -> bool {
        let next = self.matches.get(self.matches.partition_point(|it| is_before(it, line_start)));
        next.is_some_and(|it| it.start < line_start)
    }

    /// The parts of the multiline matches that lie in a line, as offsets in that line.
    fn matches_in(&self, line: &Range<usize>) -> Vec<Range<usize>> {
        let later = &self.matches[self.matches.partition_point(|it| is_before(it, line.start))..];
        let part = |it: &Range<usize>| {
            it.start.max(line.start) - line.start..it.end.min(line.end) - line.start
        };
        later.iter().take_while(|it| it.start <= line.end).map(part).collect()
    }
}

fn is_before(found: &Range<usize>, line_start: usize) -> bool {
    found.start < line_start && found.end <= line_start
}

/// The first line from `start` on that one of the matches touches. Drops the matches before that line.
fn next_covered_line(
    matches: &mut &[Range<usize>],
    text: &[u8],
    start: usize,
) -> Option<Range<usize>> {
    *matches = &matches[matches.partition_point(|it| is_before(it, start))..];
    let at = matches.first()?.start.max(start);
    let start = memrchr(b'\n', &text[start..at]).map_or(start, |it| start + it + 1);
    (start < text.len()).then(|| line_from(text, start))
}

/// How far the lines of one document have been given.
#[derive(Default)]
pub struct DocumentProgress {
    pub document: usize,
    /// The number of lines before the next stretch.
    lines: usize,
    selected: usize,
    /// The number of the last line that was given, and the offset of the line after it.
    given: usize,
    next_offset: usize,
    /// The lines of trailing context that are still to be given.
    trailing: usize,
}

/// Some text of a document, with enough lines before its core for a leading context.
pub struct Stretch<'a> {
    pub text: &'a [u8],
    /// The offset of `text[0]` in the document.
    pub offset: usize,
    pub core: Range<usize>,
}

impl DocumentProgress {
    pub fn new(document: usize) -> Self {
        Self { document, ..Self::default() }
    }

    /// Whether the rest of the document is not wanted.
    pub fn is_done(&self, options: &LineOptions) -> bool {
        self.selected == options.max_count && self.trailing == 0
    }

    /// The most lines before the next stretch that a leading context may still need.
    pub fn lines_to_keep(&self, options: &LineOptions) -> usize {
        options.before.min(self.lines.saturating_sub(self.given))
    }

    /// Gives the selected lines of the next stretch, with their context. `hits` finds those of a line.
    pub fn take(
        &mut self,
        stretch: &Stretch,
        selected: &SelectedLines,
        options: &LineOptions,
        hits: &mut dyn FnMut(Range<usize>) -> Result<Vec<Range<usize>>>,
        ready: &mut VecDeque<Line>,
    ) -> Result<()> {
        if options.only_counts && !options.is_multiline {
            let count = selected.lines.len().min(options.max_count - self.selected);
            let line = Line { counts_as: count as u64, ..Line::at(self.document as u64, 0, 0) };
            ready.extend((count > 0).then_some(line));
            self.selected += count;
            return Ok(());
        }
        for (line, lines_before) in &selected.lines {
            let continues_match = options.is_multiline && selected.runs_into(line.start);
            if self.selected == options.max_count && !continues_match {
                break;
            }
            let number = self.lines + lines_before + 1;
            self.give_context(stretch, line.start, options, ready)?;
            self.trailing = options.before.min(number - 1 - self.given);
            if self.trailing > 0 {
                self.next_offset =
                    stretch.offset + start_before(stretch.text, line.start, self.trailing);
                self.given = number - 1 - self.trailing;
                self.give_context(stretch, line.start, options, ready)?;
            }
            let mut found = self.line(stretch, line.clone(), number, options)?;
            found.is_match = true;
            if options.is_multiline {
                found.matches = selected.matches_in(line);
                found.continues_match = continues_match;
                found.counts_as = u64::from(!continues_match || found.matches.len() > 1);
                found.hits = found.matches.iter().filter(|it| !it.is_empty()).cloned().collect();
            } else if options.wants_hits && !options.is_inverted {
                found.hits = hits(line.clone())?;
            }
            self.selected = options.max_count.min(self.selected + found.counts_as as usize);
            self.trailing = options.after;
            ready.push_back(found);
        }
        self.lines += selected.newlines;
        self.give_context(stretch, stretch.core.end, options, ready)
    }

    /// Gives the lines of context that are due, as far as they start before `end`.
    #[inline]
    fn give_context(
        &mut self,
        stretch: &Stretch,
        end: usize,
        options: &LineOptions,
        ready: &mut VecDeque<Line>,
    ) -> Result<()> {
        while self.trailing > 0 && self.next_offset < stretch.offset + end {
            let line = line_from(stretch.text, self.next_offset - stretch.offset);
            ready.push_back(self.line(stretch, line, self.given + 1, options)?);
            self.trailing -= 1;
        }
        Ok(())
    }

    #[inline]
    fn line(
        &mut self,
        stretch: &Stretch,
        range: Range<usize>,
        number: usize,
        options: &LineOptions,
    ) -> Result<Line> {
        let mut line =
            Line::at(self.document as u64, number as u64, (stretch.offset + range.start) as u64);
        (self.given, self.next_offset) = (number, stretch.offset + range.end + 1);
        if options.wants_text {
            reserve(&mut line.text, range.len())?;
            line.text.extend_from_slice(&stretch.text[range]);
        }
        Ok(line)
    }
}
