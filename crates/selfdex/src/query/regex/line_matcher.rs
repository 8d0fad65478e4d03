//! Finds the lines of extracted text that match any of some patterns, and the hits in such a line.
//! The hits are those that a search in the index gives.

use std::ops::Range;

use memchr::memmem;
use regex_syntax::hir::Hir;

use super::dfa::LazyDfa;
use super::parse;
use super::scanner::Scanner;
use super::starts::StartFinder;
use crate::characters::is_whole_word;
use crate::error::Result;
use crate::index::Index;
use crate::query::context::{StepBudget, TextWindow};
use crate::query::rules::Rules;
use crate::query::tally::{Abort, RawHit, Scope};
use crate::system::allocate::reserve;

enum PatternMatcher {
    Literal(Box<memmem::Finder<'static>>),
    Regex(Box<Scanner>),
}

/// Works on text that is normalized as patterns are. A window's core starts with a line, and has a
/// newline before it unless it starts its document.
pub struct LineMatcher {
    patterns: Vec<PatternMatcher>,
    /// A finder for all patterns together, until it gives up.
    finder: Option<StartFinder>,
    /// Whether hits that are no whole words must still be dropped. A regular expression has that
    /// condition built in.
    filters_words: bool,
}

impl LineMatcher {
    /// Without `rules`, the patterns are exact and normalized.
    pub fn new<'a>(
        index: &Index,
        rules: Option<&Rules>,
        patterns: impl Iterator<Item = &'a [u8]>,
        whole_words: bool,
    ) -> Result<Self> {
        let scope = Scope { within_lines: true, whole_words, ..Scope::ALL };
        let (mut matchers, mut expressions) = (Vec::new(), Vec::new());
        for pattern in patterns {
            let Some(rules) = rules else {
                let finder = memmem::Finder::new(pattern).into_owned();
                matchers.push(PatternMatcher::Literal(finder.into()));
                expressions.push(Hir::literal(pattern));
                continue;
            };
            let hir = parse::parse(index, index.spelling(), scope, rules, pattern)?;
            matchers.push(PatternMatcher::Regex(Scanner::new(LazyDfa::new(&hir, pattern)?).into()));
            expressions.push(hir);
        }
        let any = LazyDfa::new(&Hir::alternation(expressions), b"").ok();
        Ok(Self {
            patterns: matchers,
            finder: any.map(|it| StartFinder::new(it.unanchored())),
            filters_words: whole_words && !rules.is_some_and(|it| it.is_regex),
        })
    }

    /// The starts of the core's lines that may have a hit, in order; and whether each surely has one.
    pub fn candidates(&mut self, window: &TextWindow) -> (Vec<usize>, bool) {
        if let Some(Ok(starts)) = self.finder.as_mut().map(|it| it.lines(window)) {
            return (starts, !self.filters_words);
        }
        self.finder = None;
        let core = &window.core;
        let later = memchr::memchr_iter(b'\n', &window.text[core.clone()]);
        let starts = std::iter::once(0).chain(later.map(|it| it + 1)).map(|it| it + core.start);
        (starts.filter(|&it| it < core.end).collect(), false)
    }

    /// The hits in one line of `text`, as offsets in that line, in order.
    pub fn hits(
        &mut self,
        text: &[u8],
        line: Range<usize>,
        budget: &mut StepBudget,
    ) -> Result<Vec<Range<usize>>, Abort> {
        let mut all = Vec::new();
        for pattern in &mut self.patterns {
            let mut hits = Vec::new();
            match pattern {
                PatternMatcher::Literal(finder) => {
                    let mut from = line.start;
                    while let Some(offset) = finder.find(&text[from..line.end]) {
                        reserve(&mut hits, 1)?;
                        hits.push(RawHit::new(from + offset, finder.needle().len()));
                        from += offset + 1;
                    }
                }
                PatternMatcher::Regex(scanner) => {
                    let window = TextWindow { text, first: 0, core: line.clone() };
                    scanner.scan(&window, true, budget, |hit, _| {
                        // Hits come from right to left, and one that lies within another is dropped.
                        while hits.pop_if(|last| hit.contains(last)).is_some() {}
                        reserve(&mut hits, 1)?;
                        hits.push(hit);
                        Ok(())
                    })?;
                }
            }
            reserve(&mut all, hits.len())?;
            let ranges = hits.iter().map(|it| it.position..it.position + it.length);
            all.extend(ranges.filter(|it| !self.filters_words || is_whole_word(text, it.clone())));
        }
        all.iter_mut().for_each(|hit| *hit = hit.start - line.start..hit.end - line.start);
        all.sort_unstable_by_key(|hit| (hit.start, hit.end));
        all.dedup();
        Ok(all)
    }
}
