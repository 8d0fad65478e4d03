//! `longest`, which finds super-maximal exact matches ("pieces"), and `next`.

use anyhow::Result;
use clap::Args;
use selfdex::Index;
use selfdex_read::interface::{Field, results};

use super::{FilteredArgs, Outcome};
use crate::output::Output;
use crate::patterns::{Pattern, Patterns};

/// A pattern may be followed by a whole vocabulary, so only so many are answered at a time.
const PATTERNS_PER_NEXT: usize = 512;

/// Find the longest piece of a pattern that occurs in the text
#[derive(Args)]
#[command(after_help = "\
Prints START<TAB>LENGTH<TAB>COUNT, after PATTERN<TAB> for several patterns. START counts bytes in the
pattern from 0. Of equally long pieces it takes the leftmost, and if no byte occurs all three are 0.

Examples:
  selfdex longest corpus.sdx 'It was the best of times, it was the worst of limes'
  selfdex longest corpus.sdx -f questions.txt --min-length 50")]
pub struct Longest {
    #[command(flatten)]
    args: PatternQueryArgs,
    /// Print every piece of at least N bytes that occurs and lies in no longer one that does: the
    /// super-maximal exact matches
    #[arg(long, value_name = "N")]
    min_length: Option<u64>,
    /// Take only pieces that cut no UTF-8 character of the pattern
    #[arg(long)]
    whole_characters: bool,
    /// A piece also occurs where its reverse complement does
    #[arg(long)]
    both_strands: bool,
}

/// List the bytes or tokens that follow a pattern, with their counts
#[derive(Args)]
#[command(after_help = "\
Prints BYTE<TAB>COUNT or TOKEN<TAB>COUNT, the most frequent first, after PATTERN<TAB> for several patterns.

Examples:
  selfdex next book.sdx 'white wh'
  selfdex next tokens.sdx '464 2330' --back-off")]
pub struct Next {
    #[command(flatten)]
    args: PatternQueryArgs,
    /// If nothing follows a pattern, take its longest suffix that something follows
    #[arg(long)]
    back_off: bool,
    /// Print only the N most frequent of each pattern
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
}

#[derive(Args)]
struct PatternQueryArgs {
    #[command(flatten)]
    queried: FilteredArgs,
    #[command(flatten)]
    patterns: Patterns,
}

impl PatternQueryArgs {
    /// Gets the results of each batch from `answer`, and has `print` print them for each pattern, with its PATTERN
    /// field. `print` gives whether anything was found.
    fn run<T>(
        &self,
        both_strands: bool,
        patterns_per_call: usize,
        answer: impl Fn(&Index, &[Pattern]) -> selfdex::Result<Vec<T>>,
        print: impl Fn(&Index, T, Field, &mut Output) -> Result<bool>,
    ) -> Result<Outcome> {
        let ((index, mut output), mut has_found) = (self.queried.open_for(&self.patterns)?, false);
        let search = index.search().both_strands(both_strands);
        self.patterns.for_each_batch(&search, |batch, has_results| {
            let mut calls =
                batch.chunks(patterns_per_call).zip(has_results.chunks_mut(patterns_per_call));
            let answered = calls.try_for_each(|(batch, has_results)| {
                for ((pattern, has_results), results) in
                    batch.iter().zip(has_results).zip(answer(&index, batch)?)
                {
                    let field = results::pattern(pattern.label(), self.patterns.has_column);
                    let is_found = print(&index, results, field, &mut output)?;
                    has_found |= is_found;
                    // A pattern that ends its document occurs, though nothing follows it.
                    *has_results = is_found || index.count(pattern)? > 0;
                }
                Ok(())
            });
            output.flush().and(answered)
        })?;
        Ok(Outcome::of_search(has_found))
    }
}

impl Longest {
    pub fn run(self) -> Result<Outcome> {
        let answer = |index: &Index, batch: &[Pattern]| {
            let finder = index
                .pieces()
                .whole_characters(self.whole_characters)
                .both_strands(self.both_strands);
            match self.min_length {
                Some(least) => finder.maximal_matches_many(batch, least),
                None => Ok(finder.longest_many(batch)?.into_iter().map(Vec::from_iter).collect()),
            }
        };
        self.args.run(self.both_strands, usize::MAX, answer, |_, pieces, field, output| {
            if pieces.is_empty() && self.min_length.is_none() {
                output.row(results::piece(field, None))?;
            }
            pieces.iter().try_for_each(|&it| output.row(results::piece(field, Some(it))))?;
            Ok(!pieces.is_empty())
        })
    }
}

impl Next {
    pub fn run(self) -> Result<Outcome> {
        let answer = |index: &Index, batch: &[Pattern]| index.continuations(batch, self.back_off);
        self.args.run(false, PATTERNS_PER_NEXT, answer, |index, next, field, output| {
            let context = self.back_off.then(|| results::context_length(next.context_length));
            for &(value, count) in next.counts.iter().take(self.limit.unwrap_or(u64::MAX) as usize)
            {
                match index.options().token_bytes() {
                    Some(_) => output
                        .row(results::next_token(field, value, count).into_iter().chain(context))?,
                    None => output.row(
                        results::next_byte(field, &(value as u8), count).into_iter().chain(context),
                    )?,
                }
            }
            Ok(!next.counts.is_empty())
        })
    }
}
