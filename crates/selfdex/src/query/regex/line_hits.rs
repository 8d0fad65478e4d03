//! Finds the hits in one line of extracted text. They are those that a search in the index gives.

use std::ops::Range;

use memchr::memmem;

use super::dfa::LazyDfa;
use super::parse;
use super::scanner::Scanner;
use crate::characters::is_whole_word;
use crate::error::Result;
use crate::index::Index;
use crate::query::context::{StepBudget, TextWindow};
use crate::query::rules::Rules;
use crate::query::tally::{Abort, RawHit, Scope};
use crate::system::allocate::reserve;

enum PatternFinder {
    Literal(Box<memmem::Finder<'static>>),
    Regex(Box<Scanner>),
}

/// Works on text that is normalized as patterns are.
pub struct HitFinder {
    patterns: Vec<PatternFinder>,
    /// Whether hits that are no whole words must still be dropped. A regular expression has that
    /// condition built in.
    filters_words: bool,
}

impl HitFinder {
    /// Without `rules`, the patterns are exact and normalized.
    pub fn new(
        index: &Index,
        patterns: &[&[u8]],
        rules: Option<Rules>,
        whole_words: bool,
    ) -> Result<Self> {
        let scope = Scope { within_lines: true, whole_words, ..Scope::ALL };
        let finder = |&pattern: &&[u8]| {
            let Some(rules) = &rules else {
                return Ok(PatternFinder::Literal(
                    memmem::Finder::new(pattern).into_owned().into(),
                ));
            };
            let hir = parse::parse(index, index.spelling(), scope, rules, pattern)?;
            Ok(PatternFinder::Regex(Scanner::new(LazyDfa::new(&hir, pattern)?).into()))
        };
        let filters_words = whole_words && !rules.is_some_and(|it| it.is_regex);
        Ok(Self { patterns: patterns.iter().map(finder).collect::<Result<_>>()?, filters_words })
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
                PatternFinder::Literal(finder) => {
                    let mut from = line.start;
                    while let Some(offset) = finder.find(&text[from..line.end]) {
                        reserve(&mut hits, 1)?;
                        hits.push(RawHit::new(from + offset, finder.needle().len()));
                        from += offset + 1;
                    }
                }
                PatternFinder::Regex(scanner) => {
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
