//! `count`, `locate`, `display` and `docs`.

use anyhow::{Result, ensure};
use clap::Args;
use selfdex::{Document, Hit, Hits, Index};

use super::{Outcome, Queried};
use crate::matching::Matching;
use crate::output::{Field, Output};
use crate::patterns::{Pattern, Patterns};
use crate::progress::{self, Unit};

#[derive(Args)]
struct Search {
    #[command(flatten)]
    queried: Queried,
    #[command(flatten)]
    patterns: Patterns,
    /// Stop at N hits of each pattern: any N, not the first; with --mismatches, the nearest
    #[arg(long, value_name = "N")]
    limit: Option<u64>,
    #[command(flatten)]
    matching: Matching,
}

/// Count the occurrences of patterns
#[derive(Args)]
#[command(after_help = "\
Prints the number, or PATTERN<TAB>COUNT for several patterns. Occurrences may overlap.

Examples:
  selfdex count book.sdx whale
  selfdex count book.sdx -f words.txt
  selfdex count book.sdx -i -E 'whales?|leviathan'
  selfdex count book.sdx --hex 0d0a")]
pub struct Count {
    #[command(flatten)]
    search: Search,
}

/// List the places where patterns occur
#[derive(Args)]
#[command(after_help = "\
Prints NAME<TAB>OFFSET, by document and then offset, after PATTERN<TAB> for several patterns.
Offsets count bytes from 0. --both-strands adds a last column, + or -.

Examples:
  selfdex locate book.sdx 'white whale'
  selfdex locate book.sdx the --limit 10 --json
  selfdex locate genome.sdx -f reads.fq.gz --both-strands --mismatches 2 --bed")]
pub struct Locate {
    #[command(flatten)]
    search: Search,
    /// Print BED: NAME, START, END, PATTERN, the mismatches as the score, and the strand
    #[arg(long, conflicts_with = "json", display_order = 99, help_heading = None::<&str>)]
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
    #[arg(short = 'C', long, value_name = "BYTES", default_value_t = 40, help_heading = None::<&str>)]
    context: u64,
}

/// List the documents, or those that hold a pattern
#[derive(Args)]
#[command(
    mut_arg("plain", |it| it.required_unless_present(clap::builder::Resettable::<clap::Id>::Reset)),
    after_help = "\
Prints NUMBER<TAB>NAME<TAB>LENGTH. With a pattern <TAB>COUNT follows, and with several PATTERN<TAB>
comes first.

Examples:
  selfdex docs corpus.sdx
  selfdex docs corpus.sdx whale
  selfdex docs corpus.sdx --starts-with 'Call me'"
)]
pub struct Docs {
    #[command(flatten)]
    search: Search,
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
        let (index, output) = self.queried.open_for(&self.patterns)?;
        let mut printer = Printer {
            output,
            bar: progress::beside_results("searching", Unit::Named("results")),
            rows: 0,
            has_found: false,
            has_results: Vec::new(),
            has_pattern_column: self.patterns.has_column,
            has_distance: self.matching.mismatches.is_some(),
            has_strand: self.matching.both_strands,
            document: None,
        };
        self.patterns.for_each_batch(&self.matching.search(&index), |batch, has_results| {
            printer.has_results = has_results.to_vec();
            let answered = answer(&index, batch, &mut printer);
            has_results.copy_from_slice(&printer.has_results);
            printer.output.flush().and(answered)
        })?;
        Ok(Outcome::of_search(printer.has_found))
    }

    fn hits(&self, index: &Index, batch: &[Pattern]) -> Result<Hits> {
        Ok(self.matching.search(index).locate_many(batch)?.limit(self.limit()))
    }
}

struct Printer {
    output: Output,
    bar: indicatif::ProgressBar,
    rows: u64,
    has_found: bool,
    /// For each pattern of the current batch.
    has_results: Vec<bool>,
    has_pattern_column: bool,
    has_distance: bool,
    has_strand: bool,
    /// The last hit's document.
    document: Option<Document>,
}

impl Printer {
    fn count(&mut self, batch: &[Pattern], number: usize, count: u64) -> Result<()> {
        let pattern =
            Field::text("pattern", batch[number].label()).column_if(self.has_pattern_column);
        self.note_row(number, count > 0);
        self.output.row(&[pattern, Field::number("count", count)])
    }

    fn hit(
        &mut self,
        index: &Index,
        batch: &[Pattern],
        hit: Hit,
        snippet: Option<[Field; 2]>,
    ) -> Result<()> {
        self.note_row(hit.pattern, true);
        let name = name_of(&mut self.document, index, hit)?;
        let fields = [
            Field::text("pattern", batch[hit.pattern].label()).column_if(self.has_pattern_column),
            Field::number("document", hit.document).json_only(),
            Field::text("name", name),
            Field::number("offset", hit.offset),
            Field::number("length", hit.length).json_only(),
        ];
        if snippet.is_none() && !self.has_distance && !self.has_strand {
            return self.output.row(&fields);
        }
        let distance =
            self.has_distance.then(|| Field::number("distance", hit.distance.into()).json_only());
        let more = snippet
            .into_iter()
            .flatten()
            .chain(distance)
            .chain(self.has_strand.then(|| strand(hit)));
        self.output.row(&fields.into_iter().chain(more).collect::<Vec<_>>())
    }

    fn bed(&mut self, index: &Index, batch: &[Pattern], hit: Hit) -> Result<()> {
        self.note_row(hit.pattern, true);
        self.output.row(&[
            Field::text("name", name_of(&mut self.document, index, hit)?),
            Field::number("start", hit.offset),
            Field::number("end", hit.offset + hit.length),
            Field::text("pattern", batch[hit.pattern].label()),
            Field::number("score", hit.distance.into()),
            strand(hit),
        ])
    }

    fn note_row(&mut self, pattern: usize, is_found: bool) {
        self.has_results[pattern] = is_found;
        self.has_found |= is_found;
        self.rows += 1;
        if self.rows.is_multiple_of(1024) {
            self.bar.set_position(self.rows);
        }
    }
}

fn strand(hit: Hit) -> Field<'static> {
    Field::text("strand", if hit.is_reverse { b"-" } else { b"+" })
}

/// The name of a hit's document, which is likely that of the `last` hit too.
fn name_of<'a>(last: &'a mut Option<Document>, index: &Index, hit: Hit) -> Result<&'a [u8]> {
    let known = last.take().filter(|document| document.number == hit.document);
    Ok(&last.insert(known.map_or_else(|| index.document(hit.document), Ok)?).name)
}

impl Count {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(|index, batch, printer| {
            let mut counts =
                self.search.matching.search(index).count_many(batch)?.into_iter().enumerate();
            counts.try_for_each(|(pattern, count)| {
                printer.count(batch, pattern, count.min(self.search.limit()))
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

impl Docs {
    pub fn run(self) -> Result<Outcome> {
        fn fields(document: &Document) -> [Field<'_>; 3] {
            let (number, length) = (
                Field::number("document", document.number),
                Field::number("length", document.length),
            );
            [number, Field::text("name", &document.name), length]
        }
        if self.search.patterns.are_none() {
            let (index, mut output) = self.search.queried.open()?;
            ensure!(
                self.search.matching.search(&index).is_exact() && self.search.limit.is_none(),
                "those flags need a pattern; give one after the index"
            );
            index.documents().try_for_each(|document| output.row(&fields(&document?)))?;
            return output.flush().map(|()| Outcome::Done);
        }
        self.search.run(|index, batch, printer| {
            self.search.hits(index, batch)?.count_by_document().try_for_each(|found| {
                let selfdex::DocumentCount { first: hit, count, .. } = found?;
                let pattern = Field::text("pattern", batch[hit.pattern].label())
                    .column_if(printer.has_pattern_column);
                printer.note_row(hit.pattern, true);
                let document = index.document(hit.document)?;
                let [number, name, length] = fields(&document);
                printer.output.row(&[pattern, number, name, length, Field::number("count", count)])
            })
        })
    }
}
