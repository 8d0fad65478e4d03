//! `count`, `locate` and `display`, and what they share with `docs`.

use std::cell::Cell;

use anyhow::Result;
use clap::Args;
use selfdex::{Document, DocumentCount, Hit, Hits, Index, Search, Snippet};
use selfdex_read::interface::{Field, MatchOptions, results};
use selfdex_read::{Details, SamRead, SamWriter};

use super::{FilteredArgs, Outcome};
use crate::matching::MatchFlags;
use crate::output::Output;
use crate::patterns::{Pattern, Patterns};
use crate::progress::{self, Unit};

#[derive(Args)]
pub struct SearchArgs {
    #[command(flatten)]
    pub queried: FilteredArgs,
    #[command(flatten)]
    pub patterns: Patterns,
    /// Stop at N hits of each pattern. They are neither the first N nor a sample; with --mismatches or --edits they are
    /// the nearest
    #[arg(long, value_name = "N")]
    pub limit: Option<u64>,
    #[command(flatten)]
    pub matching: MatchFlags,
}

#[derive(Args)]
struct SampleFlags {
    /// Draw N hits of each pattern uniformly at random, which --limit does not
    #[arg(long, value_name = "N", conflicts_with = "limit", display_order = 98, help_heading = None::<&str>)]
    sample: Option<u64>,
    /// The seed for --sample, to get the same hits again [default: a new one]
    #[arg(long, value_name = "S", requires = "sample", display_order = 98, help_heading = None::<&str>)]
    seed: Option<u64>,
}

impl SampleFlags {
    fn apply(&self, hits: Hits) -> Hits {
        self.sample.into_iter().fold(hits, |hits, size| {
            hits.sample(size, self.seed.unwrap_or_else(|| fastrand::u64(..)))
        })
    }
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
    search: SearchArgs,
}

/// List the document and the offset of each occurrence
#[derive(Args)]
#[command(after_help = "\
Prints NAME<TAB>OFFSET, by document and then offset, after PATTERN<TAB> for several patterns.
Offsets count bytes from 0. --both-strands adds a last column, + or -.

Examples:
  selfdex locate book.sdx 'white whale'
  selfdex locate book.sdx the --limit 10 --json
  selfdex locate genome.sdx -f reads.fq.gz --both-strands --edits 3 --sam
  selfdex locate genome.sdx -f guides.txt --both-strands --pam NGG --mismatches 3 --bed")]
pub struct Locate {
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    sampling: SampleFlags,
    /// Print BED: NAME, START, END, PATTERN, the distance as the score, and the strand
    #[arg(long, conflicts_with = "json", display_order = 99, help_heading = None::<&str>)]
    bed: bool,
    /// Print SAM, with the nearest hit of each read as its primary one, and with the unmapped reads
    #[arg(long, conflicts_with_all = ["json", "bed", "regex", "sample"], display_order = 99, help_heading = None::<&str>)]
    sam: bool,
    /// Add a last column with the input file of each document
    #[arg(long, conflicts_with = "sam", display_order = 99, help_heading = None::<&str>)]
    with_source: bool,
}

/// Show each occurrence with the text around it
#[derive(Args)]
#[command(after_help = "\
Prints NAME<TAB>OFFSET<TAB>SNIPPET, after PATTERN<TAB> for several patterns. A snippet never cuts
a UTF-8 character.

Examples:
  selfdex display book.sdx Ishmael -C 30
  selfdex display book.sdx whale --sample 20 --seed 1")]
pub struct Display {
    #[command(flatten)]
    search: SearchArgs,
    #[command(flatten)]
    sampling: SampleFlags,
    /// The number of bytes or tokens to show on either side
    #[arg(short = 'C', long, value_name = "BYTES", default_value_t = 40, help_heading = None::<&str>)]
    context: u64,
    /// Add a last column with the input file of each document
    #[arg(long, display_order = 99, help_heading = None::<&str>)]
    with_source: bool,
}

impl SearchArgs {
    fn limit(&self) -> u64 {
        self.limit.unwrap_or(u64::MAX)
    }

    /// Runs `answer` on each batch of patterns. `answer` prints through its [`ResultPrinter`].
    pub fn run(
        &self,
        with_source: bool,
        answer: impl Fn(&Search, &[Pattern], &mut ResultPrinter) -> Result<()>,
    ) -> Result<Outcome> {
        let (index, output) = self.queried.open_for(&self.patterns)?;
        let options = self.matching.options();
        let search = options.search(&index);
        let mut printer = ResultPrinter {
            documents: ShownDocuments::new(&index, with_source, &output),
            output,
            options,
            has_pattern_column: self.patterns.has_column,
            bar: progress::beside_results("searching", Unit::Named("results")),
            rows: 0,
            has_found: false,
            has_results: Vec::new(),
        };
        self.patterns.for_each_batch(&search, |batch, has_results| {
            printer.has_results = has_results.to_vec();
            let answered = answer(&search, batch, &mut printer);
            has_results.copy_from_slice(&printer.has_results);
            printer.output.flush().and(answered)
        })?;
        Ok(Outcome::of_search(printer.has_found))
    }

    pub fn hits(&self, search: &Search, batch: &[Pattern]) -> Result<Hits> {
        Ok(search.locate_many(batch)?.limit(self.limit()))
    }
}

/// Looks up what results show of their documents. Results come sorted by document, so the last one is kept.
pub struct ShownDocuments<'a> {
    index: &'a Index,
    has_source_column: bool,
    is_json: bool,
    /// A document, and its details if any are shown.
    last: Option<(Document, Option<Details>)>,
}

impl<'a> ShownDocuments<'a> {
    pub fn new(index: &'a Index, has_source_column: bool, output: &Output) -> Self {
        Self { index, has_source_column, is_json: output.is_json(), last: None }
    }

    /// The document with this number, and the fields of its details.
    pub fn get(&mut self, number: u64) -> Result<(&Document, impl Iterator<Item = Field<'_>>)> {
        let read = || -> Result<_> {
            let document = self.index.document(number)?;
            let read_details = if self.is_json { Details::of } else { Details::only_source };
            let details = (self.is_json || self.has_source_column)
                .then(|| read_details(self.index, &document));
            Ok((document, details.transpose()?))
        };
        let shown = self.last.take().filter(|it| it.0.number == number).map_or_else(read, Ok)?;
        let ((document, details), has_column) = (&*self.last.insert(shown), self.has_source_column);
        Ok((document, details.iter().flat_map(move |it| results::details(it, has_column))))
    }
}

/// Prints results, and notes which patterns had any.
pub struct ResultPrinter<'a> {
    documents: ShownDocuments<'a>,
    output: Output,
    options: MatchOptions,
    has_pattern_column: bool,
    bar: indicatif::ProgressBar,
    rows: u64,
    /// Whether any pattern so far had a hit.
    has_found: bool,
    /// Whether each pattern of the current batch had a hit.
    has_results: Vec<bool>,
}

impl ResultPrinter<'_> {
    fn count(&mut self, batch: &[Pattern], number: usize, count: u64) -> Result<()> {
        let pattern = self.start_row(batch, number, count > 0);
        self.output.row(results::count(pattern, count))
    }

    fn hit(&mut self, batch: &[Pattern], hit: Hit, snippet: Option<&Snippet>) -> Result<()> {
        let pattern = self.start_row(batch, hit.pattern, true);
        let (document, details) = self.documents.get(hit.document)?;
        self.output
            .row(results::hit(pattern, hit, &document.name, snippet, &self.options).chain(details))
    }

    fn bed(&mut self, batch: &[Pattern], hit: Hit) -> Result<()> {
        self.start_row(batch, hit.pattern, true);
        let (document, details) = self.documents.get(hit.document)?;
        self.output.row(
            results::bed(batch[hit.pattern].label(), hit, &document.name)
                .into_iter()
                .chain(details),
        )
    }

    pub fn document_count(&mut self, batch: &[Pattern], found: DocumentCount) -> Result<()> {
        let pattern = self.start_row(batch, found.first.pattern, true);
        let (document, details) = self.documents.get(found.first.document)?;
        self.output
            .row(results::document_count(pattern, document, found.count).into_iter().chain(details))
    }

    /// Notes a row for the pattern with this number in the batch, and gives the row's pattern field.
    fn start_row<'a>(&mut self, batch: &'a [Pattern], number: usize, is_found: bool) -> Field<'a> {
        self.has_results[number] = is_found;
        self.has_found |= is_found;
        self.rows += 1;
        if self.rows.is_multiple_of(1024) {
            self.bar.set_position(self.rows);
        }
        results::pattern(batch[number].label(), self.has_pattern_column)
    }
}

impl Count {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(false, |search, batch, printer| {
            search.count_many(batch)?.into_iter().enumerate().try_for_each(|(pattern, count)| {
                printer.count(batch, pattern, count.min(self.search.limit()))
            })
        })
    }
}

impl Locate {
    pub fn run(mut self) -> Result<Outcome> {
        if self.sam {
            self.search.patterns.keeps_qualities = true;
            return self.print_sam();
        }
        self.search.run(self.with_source, |search, batch, printer| {
            self.sampling.apply(self.search.hits(search, batch)?).try_for_each(|hit| {
                match self.bed {
                    true => printer.bed(batch, hit?),
                    false => printer.hit(batch, hit?, None),
                }
            })
        })
    }

    fn print_sam(&self) -> Result<Outcome> {
        let has_header = Cell::new(false);
        self.search.run(false, |search, batch, printer| {
            let (hits, writer) = (self.search.hits(search, batch)?, SamWriter::new(search));
            if !has_header.replace(true) {
                printer.output.bytes(&writer.header()?)?;
            }
            let reads: Vec<_> = batch
                .iter()
                .map(|it| SamRead::new(it.label(), it.as_ref(), it.qualities.as_deref()))
                .collect();
            writer.pieces(&reads, hits).try_for_each(|piece| {
                // A refusal must be the library's own error, for the batch to be tried again without its cause.
                let (records, hits) = piece.map_err(|error| match error {
                    selfdex_read::Error::Index(error) => anyhow::Error::from(error),
                    other => other.into(),
                })?;
                hits.iter().for_each(|hit| _ = printer.start_row(batch, hit.pattern, true));
                printer.output.bytes(&records)
            })
        })
    }
}

impl Display {
    pub fn run(self) -> Result<Outcome> {
        self.search.run(self.with_source, |search, batch, printer| {
            let hits = self.sampling.apply(self.search.hits(search, batch)?);
            hits.snippets(self.context)?.whole_characters().try_for_each(|snippet| {
                let snippet = snippet?;
                printer.hit(batch, snippet.hit, Some(&snippet))
            })
        })
    }
}
