//! `grep`: prints the lines that hold hits, with ripgrep's flags and output.

mod flags;
mod print;
mod row;

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use clap::Args;
use indicatif::HumanCount;
use selfdex::{Index, Lines, Search};
use selfdex_read::interface::GrepOptions;

use self::flags::{LineFlags, PrintFlags};
use self::print::LinePrinter;
use super::{FilteredArgs, Outcome};
use crate::matching::MatchFlags;
use crate::patterns::{Pattern, Patterns, hints_for};
use crate::{capture, say};

/// Print the lines that hold patterns
#[derive(Args)]
#[command(after_help = "\
Prints NAME:LINE_NUMBER:LINE once for each line that holds any of the patterns, as `grep -HnF` does.

Examples:
  selfdex grep src.sdx spin_lock
  selfdex grep src.sdx -w -C 2 kmalloc -t c --under src/mm
  selfdex grep src.sdx -i -E 'spin_lock\\w*\\(&dev'
  selfdex grep src.sdx -o -E 'CONFIG_\\w+'
  selfdex grep src.sdx -l -e TODO -e FIXME")]
pub struct Grep {
    #[command(flatten)]
    queried: FilteredArgs,
    #[command(flatten)]
    patterns: Patterns,
    #[command(flatten)]
    matching: MatchFlags,
    #[command(flatten)]
    lines: LineFlags,
    #[command(flatten)]
    printing: PrintFlags,
}

impl Grep {
    pub fn run(mut self) -> Result<Outcome> {
        self.patterns.are_for_lines = true;
        let (index, output) = self.queried.open_for(&self.patterns)?;
        if let Some(path) = self
            .patterns
            .words()
            .skip(1)
            .map(Path::new)
            .find(|it| !capture::is_active() && it.exists())
        {
            let path = path.display();
            say(format_args!(
                "note: '{path}' is searched for as a pattern; grep takes no paths, but --under PATH"
            ));
        }
        let (flags, mut options) = (&self.printing, self.lines.options());
        if !flags.prints_lines() {
            (options.before, options.after) = (None, None);
        }
        let (patterns, counts) = self.patterns_that_occur(&index, &options)?;
        let (patterns, index) =
            (patterns.iter().map(Vec::as_slice).collect::<Vec<_>>(), options.index(&index)?);
        let search = options.search(self.matching.options().search(&index), &patterns);
        let mut printer = LinePrinter::new(&index, output, flags, &options);
        let lines = self.with_needed_parts(
            options.lines(&search, &patterns)?,
            &search,
            &printer,
            options.limit.is_some(),
        );
        if flags.files_without_match {
            return self.print_unmatched(&index, lines, printer);
        }

        let mut shown = 0;
        if flags.count && !flags.quiet && !flags.only_matching && options.limit.is_none() {
            for counted in lines.count_by_document() {
                let (document, count) = counted?;
                printer.count(document, count)?;
                shown += count;
            }
        } else {
            for line in lines {
                let line = line?;
                if flags.quiet {
                    return Ok(Outcome::Done);
                }
                shown += line.hits.len().max(line.is_match.into()) as u64;
                printer.line(&line)?;
            }
        }
        printer.finish()?;
        if let Some(limit) = options.limit.filter(|&it| shown >= it) {
            note_limit(&search, &options, limit, shown, &counts);
        }
        // Exact patterns got their hints when they were counted. Inexact ones are not counted, so only here
        // is it known that they have no hits.
        let is_plain =
            !(options.whole_words || options.line_regexp || options.invert_match || flags.quiet)
                && options.max_count != Some(0);
        if shown == 0 && is_plain && !search.is_exact() {
            let mut hints = hints_for(&search);
            for pattern in &patterns {
                hints.on(pattern, false)?.iter().for_each(|hint| say(format_args!("note: {hint}")));
            }
        }
        Ok(Outcome::of_search(shown > 0))
    }

    /// Leaves out the parts of lines that are not printed. A limit counts hits, so it needs them all.
    fn with_needed_parts(
        &self,
        mut lines: Lines,
        search: &Search,
        printer: &LinePrinter,
        has_limit: bool,
    ) -> Lines {
        let flags = &self.printing;
        // A fixed string's hits are coloured, overlapping ones too; an expression's matches are.
        let is_regex = search.choices().is_regex;
        if flags.shows_matches() || printer.colours_lines() && is_regex {
            lines = lines.with_matches();
        }
        let shows_hits =
            flags.prints_lines() && printer.is_json() || printer.colours_lines() && !is_regex;
        if !has_limit && !shows_hits {
            lines = lines.without_hits();
        }
        if !has_limit && flags.needs_first_only() {
            lines = lines.first_in_each_document();
        }
        if flags.prints_lines() { lines } else { lines.without_text() }
    }

    /// Prints the searched documents that have none of the lines.
    fn print_unmatched(
        &self,
        index: &Index,
        mut lines: Lines,
        mut printer: LinePrinter,
    ) -> Result<Outcome> {
        let (mut matching, mut has_found) = (lines.next().transpose()?, false);
        for number in index.searched_documents() {
            if matching.as_ref().is_some_and(|it| it.document == number) {
                matching = lines.next().transpose()?;
            } else if self.printing.quiet {
                return Ok(Outcome::Done);
            } else {
                printer.start_document(number)?;
                has_found = true;
            }
        }
        printer.finish().map(|()| Outcome::of_search(has_found))
    }

    /// The distinct patterns that may have hits, and their counts in the whole index. All of these are kept
    /// in memory, because their lines are printed in one order and not batch by batch.
    fn patterns_that_occur(
        &self,
        index: &Index,
        options: &GrepOptions,
    ) -> Result<(Vec<Vec<u8>>, Vec<u64>)> {
        let (mut found, mut seen, search) =
            (Vec::new(), HashSet::new(), self.matching.options().search(&index.unfiltered()));
        let expects_hits =
            !(options.invert_match || self.printing.quiet || self.printing.files_without_match);
        self.patterns.for_each_batch(&search, |batch, has_results| {
            if batch.iter().any(|it| it.as_ref().contains(&b'\n'))
                && !search.choices().is_regex
                && !options.multiline
            {
                return Err(selfdex::Error::NewlineInPattern.into());
            }
            // Counting an inexact pattern costs as much as locating it, so that is done only to find the bad
            // patterns to skip. A pattern that is not counted is taken to occur.
            let is_tried =
                self.patterns.skips_bad_patterns && batch.iter().all(|it| search.check(it).is_ok());
            let counts = if search.is_exact() || is_tried {
                search.count_many(batch)?
            } else {
                vec![1; batch.len()]
            };
            // Smart case, CR LF and an empty match can find lines that the count has missed.
            let is_sure = !(options.smart_case || search.choices().is_regex);
            for ((pattern, count), has_results) in
                batch.iter().map(Pattern::as_ref).zip(counts).zip(has_results)
            {
                let may_occur = count > 0 || !is_sure;
                *has_results = may_occur || !expects_hits;
                found.extend(
                    (may_occur && seen.insert(pattern.to_vec())).then(|| (pattern.to_vec(), count)),
                );
            }
            Ok(())
        })?;
        Ok(found.into_iter().unzip())
    }
}

/// Says that the limit has cut the output, or may have.
fn note_limit(search: &Search, options: &GrepOptions, limit: u64, shown: u64, counts: &[u64]) {
    if !search.is_exact() || search.index().is_filtered() {
        say(format_args!(
            "--limit {limit} may have cut the output; `selfdex count` gives the number of hits"
        ));
    } else if counts.iter().any(|&count| count > limit) {
        let (shown, all) = (HumanCount(shown), HumanCount(counts.iter().sum()));
        let note = if options.whole_words { ", counting those inside words" } else { "" };
        say(format_args!("--limit {limit} cut the output: these are {shown} of {all} hits{note}"));
    }
}
