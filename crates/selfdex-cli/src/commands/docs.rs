//! `docs`: lists documents, by the patterns that they hold.

use std::ffi::OsString;

use anyhow::{Result, ensure};
use clap::Args;
use selfdex::{Index, Search};
use selfdex_read::interface::results;

use super::Outcome;
use super::search::{SearchArgs, ShownDocuments};
use crate::output::Output;

/// List the documents, or those that hold a pattern
#[derive(Args)]
#[command(
    mut_arg("plain", |it| it.required_unless_present(clap::builder::Resettable::<clap::Id>::Reset)),
    after_help = "\
Prints NUMBER<TAB>NAME<TAB>LENGTH. A pattern adds a last column, COUNT, and several patterns add a
first column, PATTERN. --all-patterns, --within and --not add neither, and list each document once.

Examples:
  selfdex docs corpus.sdx
  selfdex docs corpus.sdx whale
  selfdex docs corpus.sdx --starts-with 'Call me'
  selfdex docs corpus.sdx whale Ahab --all-patterns --within 200 --not Starbuck"
)]
pub struct Docs {
    #[command(flatten)]
    search: SearchArgs,
    /// List only the documents that hold every pattern
    #[arg(long, conflicts_with = "limit", display_order = 98, help_heading = None::<&str>)]
    all_patterns: bool,
    /// As --all-patterns, with at most N bytes or tokens between any two of the hits
    #[arg(long, value_name = "N", conflicts_with = "limit", display_order = 98, help_heading = None::<&str>)]
    within: Option<u64>,
    /// Leave out the documents that hold this pattern. It may be repeated
    #[arg(long = "not", value_name = "PATTERN", allow_hyphen_values = true, conflicts_with = "limit", display_order = 98, help_heading = None::<&str>)]
    excluded: Vec<OsString>,
    /// Add a last column with the input file of each document
    #[arg(long, display_order = 99, help_heading = None::<&str>)]
    with_source: bool,
}

impl Docs {
    pub fn run(self) -> Result<Outcome> {
        let SearchArgs { queried, patterns, limit, matching } = &self.search;
        if self.all_patterns || self.within.is_some() || !self.excluded.is_empty() {
            let (index, output) = queried.open_for(patterns)?;
            let search = matching.options().search(&index);
            let numbers = self.find(&search)?;
            self.list(&index, numbers.iter().copied(), output)?;
            return Ok(Outcome::of_search(!numbers.is_empty()));
        }
        if patterns.are_none() {
            let (index, output) = queried.open()?;
            ensure!(
                matching.options().search(&index).is_exact() && limit.is_none(),
                "--limit and the flags for matching need a pattern; give one after the index"
            );
            return self.list(&index, index.searched_documents(), output).map(|()| Outcome::Done);
        }
        self.search.run(self.with_source, |search, batch, printer| {
            let mut counts = self.search.hits(search, batch)?.count_by_document();
            counts.try_for_each(|found| printer.document_count(batch, found?))
        })
    }

    fn find(&self, search: &Search) -> Result<Vec<u64>> {
        let (patterns, mut wanted) = (&self.search.patterns, Vec::new());
        patterns.for_each_batch(search, |batch, has_results| {
            // An exact count costs next to nothing, and tells which pattern needs a hint.
            let counts = if search.is_exact() {
                search.index().unfiltered().count_many(batch)?
            } else {
                vec![1; batch.len()]
            };
            has_results
                .iter_mut()
                .zip(counts)
                .for_each(|(has_results, count)| *has_results = count > 0);
            wanted.extend(batch.iter().map(|it| it.as_ref().to_vec()));
            Ok(())
        })?;
        ensure!(
            !wanted.is_empty()
                || patterns.are_none() && !self.all_patterns && self.within.is_none(),
            "no pattern was given for the documents to hold; give one after the index"
        );
        let excluded =
            self.excluded.iter().map(|it| patterns.decode(it)).collect::<Result<Vec<_>>>()?;
        let query = search.documents(&wanted).all_patterns(self.all_patterns).without(&excluded);
        Ok(self.within.into_iter().fold(query, |query, it| query.within(it)).find()?)
    }

    fn list(
        &self,
        index: &Index,
        numbers: impl Iterator<Item = u64>,
        mut output: Output,
    ) -> Result<()> {
        let mut documents = ShownDocuments::new(index, self.with_source, &output);
        for number in numbers {
            let (document, details) = documents.get(number)?;
            output.row(results::document(document).into_iter().chain(details))?;
        }
        output.flush()
    }
}
