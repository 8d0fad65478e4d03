//! `count`, `locate` and `display`.

use anyhow::Result;
use clap::Args;
use selfdex::{Document, Hit, Hits, Index};

use super::{Outcome, Queried};
use crate::output::{Field, Output};
use crate::patterns::{Pattern, Patterns};
use crate::progress::{self, Unit};

#[derive(Args)]
struct Search {
    #[command(flatten)]
    queried: Queried,
    #[command(flatten)]
    patterns: Patterns,
    /// Stop at N hits of each pattern: any N, not the first
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
}

/// Count the occurrences of patterns
#[derive(Args)]
#[command(after_help = "\
Prints the number, or PATTERN<TAB>COUNT for several patterns. Occurrences may overlap.

Examples:
  selfdex count book.sdx whale
  selfdex count book.sdx -f words.txt
  selfdex count book.sdx --hex 0d0a")]
pub struct Count {
    #[command(flatten)]
    search: Search,
}

/// List the places where patterns occur
#[derive(Args)]
#[command(after_help = "\
Prints NAME<TAB>OFFSET, by document and then offset, after PATTERN<TAB> for several patterns.
Offsets count bytes from 0.

Examples:
  selfdex locate book.sdx 'white whale'
  selfdex locate book.sdx the --limit 10 --json
  selfdex locate genome.sdx -f reads.fq.gz --bed")]
pub struct Locate {
    #[command(flatten)]
    search: Search,
    /// Print BED: NAME, START, END, PATTERN, a score of 0 and the strand
    #[arg(long, conflicts_with = "json")]
    bed: bool,
}

/// Show each occurrence with the text around it
#[derive(Args)]
#[command(after_help = "\
Prints NAME<TAB>OFFSET<TAB>SNIPPET, after PATTERN<TAB> for several patterns. A snippet never cuts
a UTF-8 character.

Example:
  selfdex display book.sdx Ishmael -C 30")]
pub struct Display {
    #[command(flatten)]
    search: Search,
    /// The bytes to show on either side
    #[arg(short = 'C', long, value_name = "BYTES", default_value_t = 40)]
    context: u64,
}

impl Search {
    fn limit(&self) -> u64 {
        self.limit.unwrap_or(u64::MAX)
    }

    /// Runs `answer` on each batch of patterns. `answer` prints through its [`Printer`].
    fn run(
        &self,
        answer: impl Fn(&Index, &[Pattern], &mut Printer) -> Result<()>,
    ) -> Result<Outcome> {
        let (index, output) = self.queried.open()?;
        let mut printer = Printer {
            output,
            bar: progress::beside_results("searching", Unit::Named("results")),
            rows: 0,
            has_found: false,
            has_pattern_column: self.patterns.has_column,
            document: None,
        };
        self.patterns.for_each_batch(&index, |batch| {
            answer(&index, batch, &mut printer)?;
            printer.output.flush()
        })?;
        Ok(Outcome::of_search(printer.has_found))
    }

    fn hits(&self, index: &Index, batch: &[Pattern]) -> Result<Hits> {
        Ok(index.locate_many(batch)?.limit(self.limit()).sorted())
    }
}

struct Printer {
    output: Output,
    bar: indicatif::ProgressBar,
    rows: u64,
    has_found: bool,
    has_pattern_column: bool,
    /// The last hit's document.
    document: Option<Document>,
}

impl Printer {
    fn count(&mut self, pattern: &Pattern, count: u64) -> Result<()> {
        let pattern = Field::text("pattern", pattern.label()).column_if(self.has_pattern_column);
        self.note_row(count > 0);
        self.output.row(&[pattern, Field::number("count", count)])
    }

    fn hit(
        &mut self,
        index: &Index,
        batch: &[Pattern],
        hit: Hit,
        snippet: Option<[Field; 2]>,
    ) -> Result<()> {
        self.note_row(true);
        let name = name_of(&mut self.document, index, hit)?;
        let fields = [
            Field::text("pattern", batch[hit.pattern].label()).column_if(self.has_pattern_column),
            Field::number("document", hit.document).json_only(),
            Field::text("name", name),
            Field::number("offset", hit.offset),
            Field::number("length", hit.length).json_only(),
        ];
        match snippet {
            Some(snippet) => self.output.row(&[&fields[..], &snippet].concat()),
            None => self.output.row(&fields),
        }
    }

    fn bed(&mut self, index: &Index, batch: &[Pattern], hit: Hit) -> Result<()> {
        self.note_row(true);
        self.output.row(&[
            Field::text("name", name_of(&mut self.document, index, hit)?),
            Field::number("start", hit.offset),
            Field::number("end", hit.offset + hit.length),
            Field::text("pattern", batch[hit.pattern].label()),
            Field::number("score", 0),
            Field::text("strand", b"+"),
        ])
    }

    fn note_row(&mut self, is_found: bool) {
        self.has_found |= is_found;
        self.rows += 1;
        if self.rows.is_multiple_of(1024) {
            self.bar.set_position(self.rows);
        }
    }
}

/// The name of a hit's document, which is likely that of the `last` hit too.
fn name_of<'a>(last: &'a mut Option<Document>, index: &Index, hit: Hit) -> Result<&'a [u8]> {
    let known = last.take().filter(|document| document.number == hit.document);
    Ok(&last.insert(known.map_or_else(|| index.document(hit.document), Ok)?).name)
}

impl Count {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(|index, batch, printer| {
            let mut counts = batch.iter().zip(index.count_many(batch)?);
            counts.try_for_each(|(pattern, count)| {
                printer.count(pattern, count.min(self.search.limit()))
            })
        })
    }
}

impl Locate {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(|index, batch, printer| {
            self.search.hits(index, batch)?.try_for_each(|hit| match self.bed {
                true => printer.bed(index, batch, hit?),
                false => printer.hit(index, batch, hit?, None),
            })
        })
    }
}

impl Display {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(|index, batch, printer| {
            for snippet in
                self.search.hits(index, batch)?.snippets(self.context)?.whole_characters()
            {
                let snippet = snippet?;
                let start = Field::number("snippet_offset", snippet.start).json_only();
                printer.hit(
                    index,
                    batch,
                    snippet.hit,
                    Some([start, Field::text("snippet", &snippet.text)]),
                )?;
            }
            Ok(())
        })
    }
}
