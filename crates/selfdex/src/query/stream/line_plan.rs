//! Chooses how matching lines are found: by locating the hits, or by scanning the text.

use std::collections::VecDeque;

use super::hits::{HitSource, Hits};
use super::line::{Line, LineOptions};
use super::line_hits::LineHits;
use super::line_scan::{FIRST_PROBE, LineScan};
use super::located_lines::LocatedLines;
use crate::error::Result;
use crate::index::Segment;
use crate::query::regex::LineMatcher;
use crate::query::{combine, context, extract};

/// A scan looks for each pattern's hits in each matching line, so it suits only few patterns.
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

/// The quicker source of the lines of these hits.
pub fn choose(mut hits: Hits, whole_words: bool, options: LineOptions) -> Result<LineSource> {
    let filters_words = hits.pass_on_whole_words(whole_words);
    let (index, request) = (hits.request.index.clone(), &hits.request);
    let may_scan = request.limit == usize::MAX
        && (1..=MAX_SCANNED_PATTERNS).contains(&request.patterns.len())
        && index.segments.text_len >= MIN_SCANNED_TEXT;
    // Bands save about as many steps as sorting a hit and finding its line cost.
    let (rate, walk) =
        (index.options().sample_rate().min(1 << 20), index.segments.first().extract_walk());
    let cost_per_hit = (2 + rate as usize / 2)
        + usize::from(options.wants_text) * (walk + LINE_LEN)
        + usize::from(filters_words) * (walk + 8);
    let scan = match &mut hits.source {
        _ if !may_scan => None,
        HitSource::Exact(_) => scan_for_exact(&hits, whole_words, options, cost_per_hit)?,
        HitSource::Inexact(source) => {
            match source.search_unless_scan_is_quicker(request, cost_per_hit)? {
                true => None,
                false => Some(probed_scan(&hits, whole_words, options)?.0),
            }
        }
    };
    Ok(match scan {
        Some(scan) => LineSource::Scanned(scan.into()),
        None => located(hits, filters_words, options),
    })
}

#[cfg(test)]
pub fn forced(mut hits: Hits, whole_words: bool, options: LineOptions, scans: bool) -> LineSource {
    let filters_words = hits.pass_on_whole_words(whole_words);
    match scans {
        true => LineSource::Scanned(probed_scan(&hits, whole_words, options).unwrap().0.into()),
        false => located(hits, filters_words, options),
    }
}

fn located(hits: Hits, filters_words: bool, options: LineOptions) -> LineSource {
    let index = hits.request.index.clone();
    LineSource::Located(
        LocatedLines::new(&index, LineHits::new(hits, filters_words), options).into(),
    )
}

/// A scan for exact patterns, if their counts show that it is quicker than locating them.
fn scan_for_exact(
    hits: &Hits,
    whole_words: bool,
    options: LineOptions,
    cost_per_hit: usize,
) -> Result<Option<LineScan>> {
    let (index, segments) = (&hits.request.index, &hits.request.index.segments);
    // For such an engine, counting costs as much as locating.
    if segments.first().engine.has_many_hit_ranges() {
        return Ok(None);
    }
    let patterns: Vec<_> = hits.request.patterns.iter().collect();
    let count = combine::count_many(index, &patterns)?.into_iter().fold(0, u64::saturating_add);
    let steps = (count as usize).saturating_mul(cost_per_hit);
    // The largest segment stands for all of them.
    let largest =
        segments.all.iter().max_by_key(|it| it.documents.text_len()).unwrap_or(segments.first());
    let share = |of: usize| {
        (of as u128 * largest.documents.text_len() as u128 / segments.text_len as u128) as usize
    };
    let is_quicker = |bytes| extract::is_scan_quicker(largest, share(bytes), share(steps));
    let is_worth_probing =
        options.may_probe() && steps / 8 > segments.documents.saturating_mul(FIRST_PROBE);
    if !is_worth_probing && !is_quicker(segments.text_len) {
        return Ok(None);
    }
    let (scan, bytes_left) = probed_scan(hits, whole_words, options)?;
    Ok((is_quicker(bytes_left) || is_quicker(segments.text_len)).then_some(scan))
}

/// A scan that has probed the documents' starts, and the number of bytes that it has left.
fn probed_scan(hits: &Hits, whole_words: bool, options: LineOptions) -> Result<(LineScan, usize)> {
    let (index, patterns) = (&hits.request.index, &hits.request.patterns);
    let rules = match &hits.source {
        HitSource::Exact(_) => None,
        HitSource::Inexact(source) => Some(&source.rules),
    };
    let matcher = LineMatcher::new(index, rules, patterns.iter(), whole_words)?;
    let budget = |it: &Segment| {
        context::total_steps(rules.and_then(|it| it.budget), it.documents.text_len())
    };
    let budget = index.segments.all.iter().map(budget).fold(0, usize::saturating_add);
    let mut scan = LineScan::new(
        index,
        matcher,
        options,
        patterns.get(0),
        budget.saturating_mul(patterns.len()),
    );
    scan.probe().map(|bytes_left| (scan, bytes_left))
}
