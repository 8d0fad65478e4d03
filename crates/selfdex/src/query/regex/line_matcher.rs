//! Finds the lines of extracted text that match any of some patterns, and the matches that ripgrep
//! would show in them. It reads forward, with the `regex` crate's engine, and serves many threads.

use std::ops::Range;

use memchr::{memchr, memmem, memrchr};
use regex_automata::nfa::thompson::WhichCaptures;
use regex_automata::{Input, meta};
use regex_syntax::hir::{Hir, HirKind};

use super::parse;
use crate::characters::{BYTE_ORDER_MARK, is_whole_word};
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::rules::Rules;
use crate::query::tally::Scope;
use crate::system::short_sort::sort_short;

const MAX_NFA_BYTES: usize = 256 << 20;
const MAX_DFA_BYTES: usize = 64 << 20;

enum Finder {
    Literal(Box<memmem::Finder<'static>>),
    Regex(meta::Regex),
}

impl Finder {
    fn new(hir: &Hir, pattern: &[u8]) -> Result<Self> {
        if let HirKind::Literal(bytes) = hir.kind() {
            return Ok(Self::Literal(memmem::Finder::new(&bytes.0).into_owned().into()));
        }
        let config = meta::Config::new()
            .utf8_empty(false)
            .which_captures(WhichCaptures::Implicit)
            .nfa_size_limit(Some(MAX_NFA_BYTES))
            .hybrid_cache_capacity(MAX_DFA_BYTES);
        let built = meta::Builder::new().configure(config).build_from_hir(hir);
        let reason =
            "the automaton for all patterns together is too large; give fewer, or smaller repeats";
        built.map(Self::Regex).map_err(|_| Error::invalid_pattern(pattern, reason.into()))
    }

    /// The leftmost match in `span`. Assertions see all of `text`.
    fn find(&self, text: &[u8], span: Range<usize>) -> Option<Range<usize>> {
        match self {
            Self::Literal(finder) => {
                let start = span.start + finder.find(&text[span])?;
                Some(start..start + finder.needle().len())
            }
            Self::Regex(regex) => regex.search(&Input::new(text).range(span)).map(|it| it.range()),
        }
    }

    /// The end of some match that starts no later than any other ends.
    #[inline]
    fn find_end(&self, cache: &mut MatcherCache, text: &[u8], span: Range<usize>) -> Option<usize> {
        let Self::Regex(regex) = self else { return self.find(text, span).map(|it| it.end) };
        let cache = cache.0.get_or_insert_with(|| regex.create_cache());
        regex
            .search_half_with(cache, &Input::new(text).range(span).earliest(true))
            .map(|it| it.offset())
    }
}

/// One thread's scratch space for one [`LineMatcher`].
#[derive(Default)]
pub struct MatcherCache(Option<meta::Cache>);

/// What a line that the quick finder has found must pass too.
enum Confirmation {
    None,
    /// The expression with its Unicode word boundaries, which make a DFA give up.
    Exact(Finder),
    /// Each fixed string, of which some occurrence must be a whole word.
    Words(Vec<Finder>),
}

/// Works on text that is normalized as patterns are. A text starts at its document's start, or has a
/// newline before the first line that is searched.
pub struct LineMatcher {
    quick: Finder,
    confirmation: Confirmation,
    has_start_anchor: bool,
}

impl LineMatcher {
    /// Without `rules`, the patterns are exact and normalized.
    pub fn new(
        index: &Index,
        patterns: &[&[u8]],
        rules: Option<Rules>,
        scope: Scope,
    ) -> Result<Self> {
        let parse = |&pattern: &&[u8]| match &rules {
            Some(rules) => parse::parse(index, index.spelling(), scope, rules, pattern),
            None => Ok(Hir::literal(pattern)),
        };
        let each = patterns.iter().map(parse).collect::<Result<Vec<_>>>()?;
        let (any, first) =
            (Hir::alternation(each.clone()), patterns.first().copied().unwrap_or_default());
        let looks = any.properties().look_set();
        let confirmation = if scope.whole_words && !rules.is_some_and(|it| it.is_regex) {
            Confirmation::Words(
                each.iter().map(|it| Finder::new(it, first)).collect::<Result<_>>()?,
            )
        } else if looks.contains_word_unicode() {
            Confirmation::Exact(Finder::new(&any, first)?)
        } else {
            Confirmation::None
        };
        let quick = Finder::new(&parse::without_unicode_words(&any), first)?;
        Ok(Self { quick, confirmation, has_start_anchor: looks.contains_anchor() })
    }

    /// Whether `^` and `\A` must also be tried after the text's byte-order mark.
    fn looks_behind_mark(&self, text: &[u8], span: &Range<usize>) -> bool {
        span.start == 0 && self.has_start_anchor && text[..span.end].starts_with(BYTE_ORDER_MARK)
    }

    /// The first matching line in `span`, without its newline. The span starts with a line, and no
    /// match may contain a newline.
    #[inline]
    pub fn next_line(
        &self,
        cache: &mut MatcherCache,
        text: &[u8],
        span: Range<usize>,
    ) -> Option<Range<usize>> {
        let Range { mut start, end } = span;
        let line_end = |at: usize| memchr(b'\n', &text[at..end]).map_or(end, |len| at + len);
        if self.looks_behind_mark(text, &span) && !self.matches(text, 0..line_end(0)).is_empty() {
            return Some(0..line_end(0));
        }
        while start < end {
            let at = self.quick.find_end(cache, text, start..end)?;
            let line =
                memrchr(b'\n', &text[start..at]).map_or(start, |it| start + it + 1)..line_end(at);
            let is_confirmed = || match &self.confirmation {
                Confirmation::None => true,
                Confirmation::Exact(exact) => exact.find(text, line.clone()).is_some(),
                Confirmation::Words(each) => {
                    each.iter().any(|it| words(it, text, line.clone()).next().is_some())
                }
            };
            // An empty match after the last newline is in no line.
            if line.start < end && is_confirmed() {
                return Some(line);
            }
            start = line.end + 1;
        }
        None
    }

    /// The leftmost matches in `span` that do not overlap, of which some may be empty.
    pub fn matches(&self, text: &[u8], span: Range<usize>) -> Vec<Range<usize>> {
        let mut all = self.plain_matches(text, span.clone());
        if self.looks_behind_mark(text, &span)
            && all.first().is_none_or(|it| it.start > 0 || it.is_empty())
        {
            let mark = BYTE_ORDER_MARK.len();
            let behind = self.plain_matches(&text[mark..], 0..span.end - mark);
            if !behind.is_empty() {
                all = behind.into_iter().map(|it| mark + it.start..mark + it.end).collect();
            }
        }
        all
    }

    fn plain_matches(
        &self,
        text: &[u8],
        Range { mut start, end }: Range<usize>,
    ) -> Vec<Range<usize>> {
        let mut all = Vec::<Range<usize>>::new();
        let finder = match &self.confirmation {
            Confirmation::None => &self.quick,
            Confirmation::Exact(exact) => exact,
            Confirmation::Words(each) => {
                all.extend(each.iter().flat_map(|it| words(it, text, start..end)));
                sort_short(&mut all, |it| [it.start, 0]);
                all.dedup_by(|later, kept| later.start < kept.end);
                return all;
            }
        };
        while start <= end
            && let Some(found) = finder.find(text, start..end)
        {
            start = found.end + usize::from(found.is_empty());
            if !found.is_empty() || all.last().is_none_or(|last| last.end < found.start) {
                all.push(found);
            }
        }
        all
    }
}

/// A fixed string's occurrences in `span` that are whole words.
fn words<'a>(
    finder: &'a Finder,
    text: &'a [u8],
    span: Range<usize>,
) -> impl Iterator<Item = Range<usize>> + 'a {
    let end = span.end;
    let all = std::iter::successors(finder.find(text, span), move |last| {
        finder.find(text, last.start + 1..end)
    });
    all.filter(|it| is_whole_word(text, it.clone()))
}
