//! `grep`: prints the lines that hold hits, with grep's flags and output.

mod print;

use std::path::Path;

use anyhow::Result;
use clap::{Args, ColorChoice};
use indicatif::HumanCount;
use selfdex::Search;
use selfdex_read::Hints;

use self::print::{GrepOutput, LinePrinter};
use super::{Outcome, QueryArgs};
use crate::matching::MatchFlags;
use crate::patterns::{Pattern, Patterns};
use crate::say;

/// Print the lines that hold patterns
#[derive(Args)]
#[command(after_help = "\
Prints NAME:LINE_NUMBER:LINE once for each line that holds any of the patterns, as `grep -HnF` does.

Examples:
  selfdex grep src.sdx spin_lock
  selfdex grep src.sdx -w -C 2 kmalloc
  selfdex grep src.sdx -i -E 'spin_lock\\w*\\(&dev'
  selfdex grep src.sdx -l -e TODO -e FIXME")]
pub struct Grep {
    #[command(flatten)]
    queried: QueryArgs,
    #[command(flatten)]
    patterns: Patterns,
    /// Print only the names of the documents that match
    #[arg(short = 'l', long, conflicts_with = "count")]
    files_with_matches: bool,
    /// Print NAME:COUNT, the number of matching lines, for each document that has any
    #[arg(short, long)]
    count: bool,
    /// Match only where no letter, digit or underscore stands on either side
    #[arg(short, long)]
    word_regexp: bool,
    /// Also print N lines after each matching line
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,
    /// Also print N lines before each matching line
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,
    /// Also print N lines before and after each matching line
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,
    /// Print lines that hold a NUL byte, instead of a note about them
    #[arg(short = 'a', long)]
    text: bool,
    /// When to use colours. auto uses them on a terminal, unless NO_COLOR is set
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Stop at N hits of each pattern, and say if that cut the output. They need not be the first N; with
    /// --mismatches they are those with the fewest
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// No effect: without -E, patterns are fixed strings
    #[arg(short = 'F', long = "fixed-strings", conflicts_with = "regex")]
    _fixed_strings: bool,
    /// No effect: lines always have their names and numbers
    #[arg(short = 'n', long = "line-number", short_aliases = ['H', 'r'])]
    _line_number: bool,
    #[command(flatten)]
    matching: MatchFlags,
}

impl Grep {
    pub fn run(self) -> Result<Outcome> {
        let (index, output) = self.queried.open_for(&self.patterns)?;
        if let Some(path) = self.patterns.words().skip(1).map(Path::new).find(|it| it.exists()) {
            say(format_args!(
                "note: '{}' is searched for as a pattern; grep takes no paths",
                path.display()
            ));
        }
        let search = self.matching.options().search(&index);
        let (patterns, counts) = self.patterns_that_occur(&search)?;
        let limit = self.limit.unwrap_or(u64::MAX);
        let lines = search.locate_many(&patterns)?.limit(limit).lines()?;
        let lines = if self.word_regexp { lines.whole_words() } else { lines };
        let [before, after] =
            [self.before_context, self.after_context].map(|it| it.or(self.context));
        let (report, lines) = match (self.files_with_matches, self.count) {
            (true, _) => (GrepOutput::Names, lines.without_text()),
            (_, true) => (GrepOutput::Counts, lines.without_text()),
            _ => (
                GrepOutput::Lines {
                    has_context: before.or(after).is_some(),
                    shows_binary: self.text,
                },
                lines.context(before.unwrap_or(0), after.unwrap_or(0)),
            ),
        };

        let mut printer = LinePrinter::new(&index, output, report, self.color);
        // A limit counts hits, so it needs them all.
        let lines = match (self.limit, report) {
            (None, GrepOutput::Names) => lines.without_hits().first_in_each_document(),
            (None, _) if !printer.shows_hits() => lines.without_hits(),
            _ => lines,
        };
        let mut shown = 0;
        for line in lines {
            let line = line?;
            shown += line.hits.len().max(line.is_match.into()) as u64;
            printer.line(&line)?;
        }
        printer.finish()?;
        if shown >= limit && !search.is_exact() {
            say(format_args!(
                "--limit {limit} may have cut the output; `selfdex count` gives the number of hits"
            ));
        } else if shown >= limit && counts.iter().any(|&count| count > limit) {
            let (shown, all) = (HumanCount(shown), HumanCount(counts.iter().sum()));
            let note = if self.word_regexp { ", counting those inside words" } else { "" };
            say(format_args!(
                "--limit {limit} cut the output: these are {shown} of {all} hits{note}"
            ));
        }
        // Exact patterns got their hints when they were counted. Inexact ones are not counted, so only here
        // is it known that they have no hits.
        if shown == 0 && !search.is_exact() && !self.word_regexp {
            let mut hints = Hints::new(&search);
            for pattern in &patterns {
                hints.on(pattern, false)?.iter().for_each(|hint| say(format_args!("note: {hint}")));
            }
        }
        Ok(Outcome::of_search(shown > 0))
    }

    /// The distinct patterns that may have hits, and their counts. All of these are kept in memory, because
    /// their lines are printed in one order and not batch by batch.
    fn patterns_that_occur(&self, search: &Search) -> Result<(Vec<Vec<u8>>, Vec<u64>)> {
        let mut found = Vec::new();
        self.patterns.for_each_batch(search, |batch, has_results| {
            if batch.iter().any(|it| it.as_ref().contains(&b'\n')) && !search.choices().is_regex {
                return Err(selfdex::Error::NewlineInPattern.into());
            }
            // Counting an inexact pattern costs as much as locating it, so that is done only to find the bad
            // patterns to skip. A pattern that is not counted is taken to occur.
            let is_counted = search.is_exact() || self.patterns.skips_bad_patterns;
            let counts = if is_counted { search.count_many(batch)? } else { vec![1; batch.len()] };
            for ((pattern, count), has_results) in
                batch.iter().map(Pattern::as_ref).zip(counts).zip(has_results)
            {
                *has_results = count > 0;
                found.extend((count > 0).then(|| (pattern.to_vec(), count)));
            }
            Ok(())
        })?;
        found.sort_unstable();
        found.dedup();
        Ok(found.into_iter().unzip())
    }
}
