//! `validate`: compares indexes' answers with a plain scan.

mod draw;
mod query;

use std::path::{Path, PathBuf};

use anyhow::{Result, bail, ensure};
use clap::Args;
use selfdex::{Builder, Error, Index, Kind, Options};
use selfdex_read::interface::Field;
use selfdex_read::internal::{Documents, changes_on_restoring};

use self::draw::QuerySampler;
use self::query::{Checker, Operation, Oracle, Query};
use super::{TextArgs, kind_parser, parse_parameter};
use crate::output::Output;
use crate::progress::{self, Unit};
use crate::{reading, say};

/// A text of up to this many bytes is extracted in full from each kind that is built.
const WHOLE_TEXT: usize = 8 << 20;

/// Compare count, locate, display and extract with a plain scan
#[derive(Args)]
#[command(after_help = "\
Prints KIND<TAB>OPERATION<TAB>QUERIES<TAB>RESULT. A difference comes with the smallest query found
that shows it, and the exit status is then 2.

Examples:
  selfdex validate book.txt                     every kind
  selfdex validate a.txt b.txt --kind csa,lz
  selfdex validate book.txt --index book.sdx    an index against its text
  selfdex validate book.sdx                     an index against the text that it gives back")]
pub struct Validate {
    #[command(flatten)]
    texts: TextArgs,
    /// Check this index of the texts, instead of building indexes
    #[arg(long, conflicts_with_all = ["kinds", "sample_rate", "parameters"])]
    index: Option<PathBuf>,
    /// The kinds to build [default: all]
    #[arg(long = "kind", value_name = "KIND", value_delimiter = ',', value_parser = kind_parser())]
    kinds: Vec<Kind>,
    /// As in `selfdex build`
    #[arg(long, value_name = "N")]
    sample_rate: Option<u64>,
    /// As in `selfdex build`, for the kinds that have the parameter
    #[arg(long = "set", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
    /// The number of queries for each operation
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = clap::value_parser!(u32).range(1..))]
    queries: u32,
    /// The seed from which the queries are drawn
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

/// The queries that each index gets, and the number of checks that have failed.
struct Validation<'a> {
    oracle: &'a Oracle,
    /// Each pattern, with the count that a scan gives.
    patterns: Vec<(Vec<u8>, u64)>,
    extractions: Vec<Query>,
    output: Output,
    differences: usize,
}

impl Validate {
    pub fn run(self) -> Result<()> {
        let inputs = self.texts.inputs()?;
        if let ([path], None) = (&self.texts.paths[..], &self.index)
            && is_meant_as_index(path)
        {
            return self.check_against_itself(path);
        }
        let (existing, all_options) =
            (self.index.as_deref().map(open_verified).transpose()?, self.options()?);
        let reader =
            self.index.iter().fold(self.texts.reading.reader()?, |it, index| it.with_output(index));
        let (Documents { texts, ignore_case, .. }, report) = reader.read(&inputs)?;
        reading::say_what_was_read(&report);
        let oracle = Oracle::new(texts, ignore_case);
        let mut validation = self.validation(&oracle, existing.is_some());
        if let Some(index) = existing {
            validation.check(&index)?;
            if lacks(index.text_chunks(..).map(drop)) {
                say("warning: this index cannot give its text back, so keep the text");
            } else if report.dropped.is_some() || report.left_out.is_some() {
                say(
                    "warning: the input cannot be restored from the index, which lacks what was dropped or left out; \
                     keep the input",
                );
            }
        } else {
            let mut builder = Builder::new(Options::new())?.with_threads(0);
            if ignore_case {
                builder.ignore_case()?;
            }
            oracle.documents.iter().try_for_each(|document| builder.add("", document))?;
            for options in all_options {
                let bar = progress::start("building", Unit::Bytes);
                let index = builder.build_as(&options)?;
                drop(bar);
                validation.check(&index)?;
            }
        }
        validation.finish()
    }

    fn check_against_itself(&self, path: &Path) -> Result<()> {
        let (shown, index) = (path.display(), open_verified(path)?);
        ensure!(
            self.kinds.is_empty() && self.sample_rate.is_none() && self.parameters.is_empty(),
            "{shown} is an index already; leave out --kind, --sample-rate and --set, or give its text"
        );
        let bar = progress::start("extracting", Unit::Bytes);
        let documents: selfdex::Result<Vec<_>> =
            (0..index.document_count()).map(|it| index.extract(it, ..)).collect();
        if let Err(Error::MissingParts { .. }) = documents {
            bail!(
                "{shown} cannot give its text back; give its text too, as in `selfdex validate TEXT --index {shown}`"
            );
        }
        drop(bar);
        say(format_args!("{shown} is an index, and is compared with the text that it gives back"));
        for change in changes_on_restoring(&index)? {
            say(format_args!(
                "note: the input cannot be restored from the index as it was: {change}"
            ));
        }
        let oracle = Oracle::new(documents?, index.ignores_case());
        let mut validation = self.validation(&oracle, false);
        validation.check(&index)?;
        validation.finish()
    }

    fn options(&self) -> Result<Vec<Options>> {
        let kinds = if self.kinds.is_empty() { Kind::ALL } else { &self.kinds };
        let rate = self.sample_rate.unwrap_or(Options::new().sample_rate());
        let mut all: Vec<_> =
            kinds.iter().map(|&it| Options::new().with_kind(it).with_sample_rate(rate)).collect();
        for parameter in &self.parameters {
            let (name, value) = parse_parameter(parameter, &all[0])?;
            let has_it = |options: &Options| options.parameters().iter().any(|it| it.0 == name);
            // A parameter that no kind has is set on all, so that the library's error lists the right ones.
            let is_known = all.iter().any(has_it);
            for options in all.iter_mut().filter(|it| !is_known || has_it(it)) {
                *options = options.clone().with_parameter(name, value);
            }
        }
        all.iter().try_for_each(|options| Builder::new(options.clone()).map(drop))?;
        Ok(all)
    }

    fn validation<'a>(&self, oracle: &'a Oracle, wants_whole: bool) -> Validation<'a> {
        let (mut sampler, bar) = (
            QuerySampler::new(&oracle.documents, self.seed),
            progress::start("scanning", Unit::Named("patterns")),
        );
        let mut draw = |_| {
            let pattern = sampler.pattern();
            let count = oracle.count(&pattern);
            bar.inc(1);
            (pattern, count)
        };
        let patterns = (0..self.queries).map(&mut draw).collect();
        let extractions = sampler
            .extractions(self.queries as usize, wants_whole || sampler.text_len() <= WHOLE_TEXT);
        Validation {
            oracle,
            patterns,
            extractions,
            output: Output::new(self.texts.json),
            differences: 0,
        }
    }
}

/// Whether the file is an index, whole or damaged. The extension counts too, or an index that lost its first
/// bytes would be validated as a text, and pass.
fn is_meant_as_index(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == "sdx")
        || !matches!(Index::open(path), Err(Error::NotAnIndex { .. } | Error::Io { .. }))
}

/// Whether a query failed because the index was built without the parts for it.
fn lacks(result: selfdex::Result<()>) -> bool {
    matches!(result, Err(Error::MissingParts { .. }))
}

fn open_verified(path: &Path) -> Result<Index> {
    let index = Index::open(path)?;
    let options = index.options();
    ensure!(
        options.token_bytes().is_none() && options.normalization() == selfdex::Normalization::NONE,
        "{}: `validate` compares bytes as they are, and this index holds tokens or normalized text; check its file with `verify`",
        path.display()
    );
    index.verify()?;
    Ok(index.with_threads(0))
}

impl Validation<'_> {
    fn check(&mut self, index: &Index) -> Result<()> {
        let lengths = index.documents().map(|it| Ok(it?.length)).collect::<Result<Vec<_>>>()?;
        let expected: Vec<_> = self.oracle.documents.iter().map(|it| it.len() as u64).collect();
        if let Some(at) =
            (0..lengths.len().max(expected.len())).find(|&at| lengths.get(at) != expected.get(at))
        {
            let bytes =
                |it: Option<&u64>| it.map_or("is missing".into(), |it| format!("has {it} bytes"));
            bail!(
                "document {at} {} in the index, but {} in the texts; give the inputs of the build, in their order and with its flags",
                bytes(lengths.get(at)),
                bytes(expected.get(at))
            );
        }
        let checker = Checker { index, oracle: self.oracle };
        for (search, is_lacking) in [
            (Operation::Count, lacks(index.count_many::<&str>(&[]).map(drop))),
            (Operation::Locate, lacks(index.locate("a").map(drop))),
            (Operation::Display, lacks(index.display("a", 0).map(drop))),
        ] {
            let query =
                |(pattern, count): &(Vec<u8>, u64)| Query::Search(search, pattern.clone(), *count);
            let queries: Vec<_> = self.patterns.iter().map(query).collect();
            let mut fault = first_fault(&checker, &queries, is_lacking);
            if search == Operation::Count && !is_lacking && fault.is_none() {
                fault = self.batch_fault(index)?;
            }
            self.report(index, search.name(), (!is_lacking).then_some(queries.len()), fault)?;
        }
        let is_lacking = lacks(index.text_chunks(..).map(drop));
        let fault = first_fault(&checker, &self.extractions, is_lacking);
        self.report(index, "extract", (!is_lacking).then_some(self.extractions.len()), fault)
    }

    /// Checks `count_many`, which runs other code than `count` does.
    fn batch_fault(&self, index: &Index) -> Result<Option<String>> {
        let counts = index.count_many(&self.patterns.iter().map(|it| &it.0).collect::<Vec<_>>())?;
        let wrong =
            self.patterns.iter().zip(counts).filter(|((_, expected), found)| expected != found);
        Ok(wrong.min_by_key(|((pattern, _), _)| pattern.len()).map(
            |((pattern, expected), found)| {
                let query = Query::Search(Operation::Count, pattern.clone(), *expected);
                format!("`{query}` gives {found} among other patterns, but a scan gives {expected}")
            },
        ))
    }

    /// Prints the row of one operation. `queries` is `None` if the index was built without the operation.
    fn report(
        &mut self,
        index: &Index,
        operation: &str,
        queries: Option<usize>,
        fault: Option<String>,
    ) -> Result<()> {
        self.differences += usize::from(fault.is_some());
        let result = match (fault, queries) {
            (Some(fault), _) => format!("DIFFERENT: {fault}"),
            (None, Some(_)) => "ok".to_owned(),
            (None, None) => "not in this index".to_owned(),
        };
        self.output.row([
            Field::text("kind", index.options().kind().name().as_bytes()),
            Field::text("operation", operation.as_bytes()),
            Field::number("queries", queries.unwrap_or(0) as u64),
            Field::text("result", result.as_bytes()),
        ])?;
        self.output.flush()
    }

    fn finish(self) -> Result<()> {
        ensure!(
            self.differences == 0,
            "{} of the checks found a difference; unless the index is of another text, please report it",
            self.differences
        );
        Ok(())
    }
}

/// Describes the first query that the index answers wrongly, shrunk as far as possible.
fn first_fault(checker: &Checker, queries: &[Query], is_lacking: bool) -> Option<String> {
    let bar = progress::start("comparing", Unit::Named("queries"));
    bar.set_length(queries.len() as u64);
    let failed = bar
        .wrap_iter(queries.iter())
        .find(|query| !is_lacking && checker.fault(query).is_some())?;
    let shrunk = checker.shrink(failed.clone());
    Some(format!(
        "`{shrunk}` {}",
        checker.fault(&shrunk).unwrap_or_else(|| "fails only at times".into())
    ))
}
