//! `overlap`: how much of each query the index has.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use selfdex::Normalization;
use selfdex_read::interface::results;
use selfdex_read::internal::{Destination, PAGE_SIGNATURE};
use selfdex_read::{OverlapPage, OverlapSummary};

use super::{FilteredArgs, Outcome};
use crate::patterns::{Patterns, hints_for};
use crate::say;

/// Tell how much of each query was copied, as of a test set
#[derive(Args)]
#[command(after_help = "\
Prints PATTERN<TAB>LENGTH<TAB>COVERED<TAB>LONGEST<TAB>NAME: how much of the query lies in pieces of at
least N that occur, the longest of those, and a document that has it. A summary goes to standard error.
Copies with other line ends or case are found in an index built with --normalize.

Examples:
  selfdex overlap corpus.sdx -f test.jsonl --pattern-field question --min-length 50
  selfdex overlap corpus.sdx -f items.txt --min-length 50 --html overlap.html")]
pub struct Overlap {
    #[command(flatten)]
    queried: FilteredArgs,
    #[command(flatten)]
    patterns: Patterns,
    /// The shortest piece that counts, in bytes or tokens. 50 bytes, or 13 tokens, are usual
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    min_length: u64,
    /// Also write one page that shows each query with its copied pieces marked, and where they came from
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Add to the JSON the query as it was searched for, and each piece with one place where it occurs
    #[arg(long, requires = "json")]
    passages: bool,
    /// Let the page replace a file that is not from this command
    #[arg(long, requires = "html")]
    force: bool,
    /// Take only pieces that cut no UTF-8 character of the query
    #[arg(long)]
    whole_characters: bool,
    /// A piece also occurs where its reverse complement does
    #[arg(long)]
    both_strands: bool,
}

impl Overlap {
    pub fn run(mut self) -> Result<Outcome> {
        self.patterns.gives_hints = false;
        let ((index, mut output), path) =
            (self.queried.open_for(&self.patterns)?, &self.queried.all.target.path);
        let inputs: Vec<_> = self.patterns.files().cloned().chain([path.into()]).collect();
        let open = |it: &PathBuf| Destination::new(it, &inputs, PAGE_SIGNATURE, self.force);
        let destination = self.html.as_ref().map(open).transpose()?;
        let mut hints = hints_for(&index.search());
        self.patterns
            .words()
            .filter_map(|it| hints.on_path(it.as_encoded_bytes()))
            .for_each(|hint| say(format_args!("note: {hint}")));
        let (mut summary, mut has_found) = (OverlapSummary::new(&index, self.min_length), false);
        let mut page = destination.as_ref().map(|_| OverlapPage::new(&index, self.min_length));
        let finder = index
            .pieces()
            .whole_characters(self.whole_characters)
            .both_strands(self.both_strands)
            .locate_all(page.is_some() || self.passages);
        self.patterns.for_each_batch(
            &index.search().both_strands(self.both_strands),
            |batch, _| {
                for (pattern, overlap) in batch.iter().zip(finder.overlaps(batch, self.min_length)?)
                {
                    let holder = overlap
                        .longest()
                        .and_then(|it| it.hit)
                        .map(|it| index.document(it.document));
                    let name = holder.transpose()?.map(|it| it.name).unwrap_or_default();
                    let passages = self
                        .passages
                        .then(|| {
                            results::Passages::of(
                                &index,
                                pattern.as_ref(),
                                &overlap,
                                self.both_strands,
                            )
                        })
                        .transpose()?;
                    output.row(
                        results::overlap(pattern.label(), &overlap, &name, self.both_strands)
                            .chain(passages.iter().flat_map(|it| it.fields())),
                    )?;
                    summary.add(&overlap);
                    has_found |= overlap.covered > 0;
                    page.iter_mut().try_for_each(|it| {
                        it.add(&index, pattern.label(), pattern.as_ref(), &overlap)
                    })?;
                }
                output.flush()
            },
        )?;
        if let Some((destination, page)) = destination.zip(page) {
            destination.write(page.to_html(&path.to_string_lossy()).as_bytes())?;
        }
        say(&summary);
        summary.warning().iter().for_each(|warning| say(format_args!("warning: {warning}")));
        let is_text = index.options().token_bytes().is_none() && !index.ignores_case();
        if !has_found && is_text && !index.options().normalization().contains(Normalization::SPACE)
        {
            say(
                "note: a copy with other line ends or spaces counts only in an index built with `normalize=space`",
            );
        }
        Ok(Outcome::of_search(has_found))
    }
}
