//! Chooses how lines are found: by locating the hits, or by scanning the text.

use std::collections::{HashSet, VecDeque};
use std::sync::Arc;

use super::hits::{HitSource, Hits};
use super::line::{Line, LineOptions};
use super::line_hits::LineHits;
use super::line_probe::{self, FIRST_PROBE};
use super::line_scan::{BudgetedHits, LineScan};
use super::located_lines::LocatedLines;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::regex::{self, HitFinder, LineMatcher, Reach};
use crate::query::tally::Scope;
use crate::query::{combine, context, extract};

/// A scan may look for each pattern in each matching line, so it suits only few patterns.
const MAX_SCANNED_PATTERNS: usize = 64;
/// Below this many bytes of text, either way takes no time.
const MIN_SCANNED_TEXT: usize = 1 << 16;
/// The length that is assumed for a line.
const LINE_LEN: usize = 40;

pub enum LineSource {
    Located(Box<LocatedLines>),
    Scanned(Box<LineScan>),
}

impl LineSource {
    /// Adds some lines to `ready`, or none if all have been given.
    pub fn refill(&mut self, ready: &mut VecDeque<Line>) -> Result<()> {
        match self {
            Self::Located(lines) => lines.refill(ready),
            Self::Scanned(lines) => lines.refill(ready),
        }
    }
}

pub struct LinePlan {
    hits: Hits,
    pub options: LineOptions,
    /// Whether located hits that are no whole words must still be dropped.
    filters_words: bool,
    /// Whether some wanted lines may hold no hit.
    needs_scan: bool,
    matcher: Option<Arc<LineMatcher>>,
}

impl LinePlan {
    /// Fails if the options do not go with the search.
    pub fn new(mut hits: Hits, mut options: LineOptions) -> Result<Self> {
        let (request, rules) = (&hits.request, hits.rules().unwrap_or_default());
        if rules.is_circular {
            return Err(Error::invalid_option(
                "a line has ends, so `circular` finds no lines; locate the hits instead",
            ));
        }
        let (mut has_newline, mut matches_empty) = (false, false);
        for pattern in request.patterns.iter() {
            has_newline |= pattern.contains(&b'\n');
            if rules.is_regex {
                matches_empty |= regex::matches_empty(pattern)?;
                has_newline |= options.is_multiline
                    && Reach::of_pattern(&request.index, Scope::ALL, &rules, pattern)?.newlines > 0;
            }
        }
        if has_newline && !options.is_multiline {
            return Err(Error::NewlineInPattern);
        }
        options.is_multiline &= has_newline;
        let needs = [
            (options.is_inverted, "`invert_match`"),
            (options.is_multiline, "`multiline`"),
            (matches_empty, "an expression that matches the empty string"),
        ];
        let obstacles = [
            (
                rules.is_approximate(),
                rules.approximate_option().unwrap_or_default(),
                "leave one out",
            ),
            (
                request.limit < usize::MAX,
                "`limit`",
                "use `max_count`, which counts lines and not hits",
            ),
        ];
        if let (Some((_, need)), Some((_, obstacle, way_out))) =
            (needs.iter().find(|it| it.0), obstacles.iter().find(|it| it.0))
        {
            return Err(Error::invalid_option(format!(
                "{obstacle} does not go with {need}; {way_out}"
            )));
        }
        if let HitSource::Inexact(source) = &mut hits.source {
            source.within_lines = !options.is_multiline;
        }
        let filters_words = hits.pass_on_whole_words(options.whole_words);
        Ok(Self {
            hits,
            options,
            filters_words,
            needs_scan: options.is_inverted || matches_empty,
            matcher: None,
        })
    }

    /// `None` for an approximate search, which no matcher can do.
    pub fn matcher_unless_approximate(&mut self) -> Result<Option<Arc<LineMatcher>>> {
        (!self.hits.rules().is_some_and(|it| it.is_approximate()))
            .then(|| self.matcher())
            .transpose()
    }

    fn matcher(&mut self) -> Result<Arc<LineMatcher>> {
        if let Some(known) = &self.matcher {
            return Ok(known.clone());
        }
        let (request, options) = (&self.hits.request, &self.options);
        let scope = Scope {
            within_lines: !options.is_multiline,
            whole_words: options.whole_words,
            ..Scope::ALL
        };
        let patterns: Vec<_> = request.patterns.iter().collect();
        let matcher = LineMatcher::new(&request.index, &patterns, self.hits.rules(), scope)?;
        Ok(self.matcher.insert(matcher.into()).clone())
    }

    /// The quicker source of the lines.
    pub fn choose(mut self) -> Result<LineSource> {
        let (index, request) = (self.hits.request.index.clone(), &self.hits.request);
        let may_scan = request.limit == usize::MAX
            && (1..=MAX_SCANNED_PATTERNS).contains(&request.patterns.len())
            && index.text_len() >= MIN_SCANNED_TEXT;
        // Bands save about as many steps as sorting a hit and finding its line cost.
        let main = index.segments.largest();
        let cost_per_hit = main.cost_of_locating()
            + usize::from(self.options.wants_text) * (main.extract_walk() + LINE_LEN)
            + usize::from(self.filters_words) * (main.extract_walk() + 8);
        let scan = match &mut self.hits.source {
            _ if self.needs_scan => Some(self.scan(&index)?),
            _ if !may_scan => None,
            HitSource::Inexact(source) => {
                match source.search_unless_scan_is_quicker(request, cost_per_hit)? {
                    true => None,
                    false => Some(self.scan(&index)?),
                }
            }
            _ => self.scan_for_exact(&index, cost_per_hit)?,
        };
        scan.map_or_else(|| self.located(), |scan| Ok(LineSource::Scanned(scan.into())))
    }

    /// Scans the text, or else locates the hits where that can find the lines, whatever it costs.
    #[cfg(test)]
    pub fn force(mut self, scans: bool) -> Result<LineSource> {
        let index = self.hits.request.index.clone();
        if scans || self.needs_scan {
            Ok(LineSource::Scanned(self.scan(&index)?.into()))
        } else {
            self.located()
        }
    }

    fn located(mut self) -> Result<LineSource> {
        let index = self.hits.request.index.clone();
        if !self.options.is_multiline {
            let hits = LineHits::new(self.hits, self.filters_words);
            return Ok(LineSource::Located(LocatedLines::new(&index, hits, self.options).into()));
        }
        // Hits overlap and are as long as can be, so only a scan tells which lines the matches cover.
        let matcher = self.matcher()?;
        let documents = self.hits.count_by_document().map(|it| it.map(|it| it.first.document));
        let documents = documents.collect::<Result<HashSet<_>>>()?;
        let index = index.filter(|number, _| documents.contains(&number))?;
        Ok(LineSource::Scanned(
            LineScan::new(&index, matcher, None, self.options, VecDeque::new()).into(),
        ))
    }

    /// A scan for exact patterns, if their counts show that it is quicker than locating them.
    fn scan_for_exact(&mut self, index: &Index, cost_per_hit: usize) -> Result<Option<LineScan>> {
        // For such an engine, counting costs as much as locating.
        if index.segments.first().engine.has_many_hit_ranges() {
            return Ok(None);
        }
        let patterns: Vec<_> = self.hits.request.patterns.iter().collect();
        let count = combine::count_many(index, &patterns)?.into_iter().fold(0, u64::saturating_add);
        let steps = (count as usize).saturating_mul(cost_per_hit);
        // The largest segment stands for all of them.
        let (largest, stored) = (index.segments.largest(), index.segments.text_len);
        let share = |of: usize| {
            (of as u128 * largest.documents.text_len() as u128 / stored as u128) as usize
        };
        let is_quicker =
            |bytes| extract::is_scan_quicker(index, largest, share(bytes), share(steps));
        let is_worth_probing = self.options.may_probe()
            && steps / 8 > (index.document_count() as usize).saturating_mul(FIRST_PROBE);
        if !is_worth_probing && !is_quicker(index.searched_bytes()) {
            return Ok(None);
        }
        let scan = self.scan(index)?;
        Ok((is_quicker(scan.bytes_left()) || is_quicker(index.searched_bytes())).then_some(scan))
    }

    /// A scan that has probed the documents' starts, where that helps.
    fn scan(&mut self, index: &Index) -> Result<LineScan> {
        let (matcher, options, rules) = (self.matcher()?, self.options, self.hits.rules());
        let patterns: Vec<_> = self.hits.request.patterns.iter().collect();
        let budgeted = || -> Result<_> {
            let steps = context::steps_in_all_segments(rules.and_then(|it| it.budget), index)
                .saturating_mul(patterns.len());
            let finder = HitFinder::new(index, &patterns, rules, options.whole_words)?;
            let pattern = patterns.first().copied().unwrap_or_default().to_vec();
            Ok(BudgetedHits { finder, pattern, total_steps: steps, remaining_steps: steps })
        };
        let hits = (options.wants_hits && !options.is_inverted && !options.is_multiline)
            .then(budgeted)
            .transpose()?;
        let probed =
            if options.may_probe() { line_probe::probe(index, &matcher)? } else { VecDeque::new() };
        Ok(LineScan::new(index, matcher, hits, options, probed))
    }
}
