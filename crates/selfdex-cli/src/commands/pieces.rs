//! `longest` and `next`.

use anyhow::Result;
use clap::Args;
use selfdex::Index;

use super::{Outcome, Queried};
use crate::output::{Field, Output};
use crate::patterns::Patterns;

/// Find the longest piece of each pattern that occurs
#[derive(Args)]
#[command(after_help = "\
Prints START<TAB>LENGTH<TAB>COUNT, after PATTERN<TAB> for several patterns. START counts bytes in the
pattern from 0. Of equally long pieces it takes the leftmost, and if no byte occurs all three are 0.

Examples:
  selfdex longest corpus.sdx 'It was the best of times, it was the worst of limes'
  selfdex longest corpus.sdx -f questions.txt --min-length 50")]
pub struct Longest {
    #[command(flatten)]
    asked: Asked,
    /// Print every piece of at least N bytes that occurs and cannot be made longer
    #[arg(long, value_name = "N")]
    min_length: Option<u64>,
    /// Take only pieces that cut no UTF-8 character of the pattern
    #[arg(long)]
    whole_characters: bool,
}

/// List the bytes that follow a pattern
#[derive(Args)]
#[command(after_help = "\
Prints BYTE<TAB>COUNT, the most frequent first, after PATTERN<TAB> for several patterns.

Example:
  selfdex next book.sdx 'white wh'")]
pub struct Next {
    #[command(flatten)]
    asked: Asked,
}

#[derive(Args)]
struct Asked {
    #[command(flatten)]
    queried: Queried,
    #[command(flatten)]
    patterns: Patterns,
}

impl Asked {
    /// `answer` gets each pattern and its field, and tells whether it found anything.
    fn run(
        &self,
        answer: impl Fn(&Index, &[u8], Field, &mut Output) -> Result<bool>,
    ) -> Result<Outcome> {
        let ((index, mut output), mut has_found) = (self.queried.open_for(&self.patterns)?, false);
        self.patterns.for_each_batch(&index.search(), |batch, has_results| {
            let answered = batch.iter().zip(has_results).try_for_each(|(pattern, has_results)| {
                let field =
                    Field::text("pattern", pattern.label()).column_if(self.patterns.has_column);
                let is_found = answer(&index, pattern.as_ref(), field, &mut output)?;
                has_found |= is_found;
                // A pattern that ends its document occurs, though nothing follows it.
                *has_results = is_found || index.count(pattern)? > 0;
                Ok(())
            });
            output.flush().and(answered)
        })?;
        Ok(Outcome::of_search(has_found))
    }
}

impl Longest {
    pub fn run(self) -> Result<Outcome> {
        self.asked.run(|index, pattern, field, output| {
            let finder = index.pieces().whole_characters(self.whole_characters);
            let pieces = match self.min_length {
                Some(least) => finder.maximal_matches(pattern, least)?,
                None => Vec::from_iter(finder.longest(pattern)?),
            };
            let none = (pieces.is_empty() && self.min_length.is_none()).then_some([0; 3]);
            for [start, length, count] in
                pieces.iter().map(|it| [it.start, it.length, it.count]).chain(none)
            {
                let numbers = [("start", start), ("length", length), ("count", count)];
                let [start, length, count] =
                    numbers.map(|(key, number)| Field::number(key, number));
                output.row(&[field, start, length, count])?;
            }
            Ok(!pieces.is_empty())
        })
    }
}

impl Next {
    pub fn run(self) -> Result<Outcome> {
        self.asked.run(|index, pattern, field, output| {
            let next = index.next_bytes(pattern)?;
            for &(byte, count) in &next {
                let value = Field::number("value", byte.into()).json_only();
                output.row(&[
                    field,
                    Field::text("byte", &[byte]),
                    value,
                    Field::number("count", count),
                ])?;
            }
            Ok(!next.is_empty())
        })
    }
}
