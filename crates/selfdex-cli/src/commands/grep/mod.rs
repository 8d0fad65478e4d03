//! `grep`.

mod print;

use std::path::Path;

use anyhow::Result;
use clap::{Args, ColorChoice};
use indicatif::HumanCount;
use selfdex::Search;
use selfdex_read::Hints;

use self::print::{Printer, Report};
use super::{Outcome, Queried};
use crate::matching::Matching;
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
    queried: Queried,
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
    /// Also print N lines after each
    #[arg(short = 'A', long, value_name = "N")]
    after_context: Option<u64>,
    /// Also print N lines before each
    #[arg(short = 'B', long, value_name = "N")]
    before_context: Option<u64>,
    /// Also print N lines on either side
    #[arg(short = 'C', long, value_name = "N")]
    context: Option<u64>,
    /// Print binary lines too, in place of a note
    #[arg(short = 'a', long)]
    text: bool,
    /// auto colours a terminal, unless NO_COLOR is set
    #[arg(long, alias = "colour", value_name = "WHEN", default_value = "auto")]
    color: ColorChoice,
    /// Stop at N hits of each pattern, and say if that cut the output. They are any N; with
    /// --mismatches, the nearest
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    /// No effect: without -E, patterns are fixed strings
    #[arg(short = 'F', long = "fixed-strings", conflicts_with = "regex")]
    _fixed_strings: bool,
    /// No effect: lines always have their names and numbers
    #[arg(short = 'n', long = "line-number", short_aliases = ['H', 'r'])]
    _line_number: bool,
    #[command(flatten)]
    matching: Matching,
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
        let search = self.matching.search(&index);
        let (patterns, counts) = self.patterns_that_occur(&search)?;
        let limit = self.limit.unwrap_or(u64::MAX);
        let lines = search.locate_many(&patterns)?.limit(limit).lines()?;
        let lines = if self.word_regexp { lines.whole_words() } else { lines };
        let [before, after] =
            [self.before_context, self.after_context].map(|it| it.or(self.context));
        let (report, lines) = match (self.files_with_matches, self.count) {
            (true, _) => (Report::Names, lines.without_text()),
            (_, true) => (Report::Counts, lines.without_text()),
            _ => (
                Report::Lines { has_context: before.or(after).is_some(), shows_binary: self.text },
                lines.context(before.unwrap_or(0), after.unwrap_or(0)),
            ),
        };

        let mut printer = Printer::new(&index, output, report, self.color);
        let mut shown = 0;
        for line in lines {
            let line = line?;
            shown += line.hits.len() as u64;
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
        // Which inexact patterns have hits is not known before the search.
        if shown == 0 && !search.is_exact() && !self.word_regexp {
            let mut hints = Hints::new(&search);
            for pattern in &patterns {
                hints.on(pattern, false)?.iter().for_each(|hint| say(format_args!("note: {hint}")));
            }
        }
        Ok(Outcome::of_search(shown > 0))
    }

    /// With their counts. The lines of all come in one order, so only the others can be let go.
    fn patterns_that_occur(&self, search: &Search) -> Result<(Vec<Vec<u8>>, Vec<u64>)> {
        let mut found = Vec::new();
        self.patterns.for_each_batch(search, |batch, has_results| {
            if batch.iter().any(|it| it.as_ref().contains(&b'\n')) && !search.choices().is_regex {
                return Err(selfdex::Error::NewlineInPattern.into());
            }
            // An inexact count costs as much as the search itself, but only it shows which patterns to skip.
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
