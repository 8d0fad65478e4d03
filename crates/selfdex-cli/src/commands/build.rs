//! `build`.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use clap::Args;
use indicatif::{HumanBytes, HumanCount};
use selfdex::{Builder, Kind, Options};
use selfdex_read::{Format, Input, Report};

use super::inspect::share_of_text;
use super::{format_parser, kind_parser, parse_parameter};
use crate::progress::{self, Unit};
use crate::{files, say};

/// Index files, or standard input
#[derive(Args)]
#[command(after_help = "\
Examples:
  selfdex build book.txt -o book.sdx
  selfdex build logs/*.gz -o logs.sdx --sample-rate 16
  selfdex build data.xml -o data.sdx --kind csa --set samplepsi=64
  cat genome | selfdex build - -o genome.sdx --count-only")]
pub struct Build {
    /// Each file becomes one document; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The index to write. An older index there is replaced
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// raw takes a file exactly as it is; text decompresses it, and turns marked UTF-16 into UTF-8
    #[arg(long, default_value = "auto", value_parser = format_parser())]
    format: Format,
    /// The index structure. All give the same answers; fast suits nearly every use, and the others
    /// are the indexes of the Pizza&Chili paper
    #[arg(long, default_value = "fast", value_parser = kind_parser())]
    kind: Kind,
    /// Keep the place of every Nth byte: a smaller N locates sooner, in a larger index
    #[arg(long, value_name = "N", default_value_t = Options::new().sample_rate())]
    sample_rate: u64,
    /// Leave out the samples: the index is smaller, and can neither locate nor extract
    #[arg(long)]
    count_only: bool,
    /// Set one of the kind's own parameters, such as extract_rate=128
    #[arg(long = "set", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
    /// Threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,
    /// Let the index replace a file that is no index
    #[arg(long)]
    force: bool,
}

impl Build {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let mut builder = Builder::new(self.options()?)?.with_threads(self.threads.unwrap_or(0));
        let inputs: Vec<_> = self.inputs.iter().map(Input::from).collect();
        inputs.iter().try_for_each(Input::check)?;
        self.check_output(&inputs)?;

        let bar = progress::start("reading", Unit::Bytes);
        let mut reports = Vec::new();
        for input in &inputs {
            let report =
                selfdex_read::add_documents(&mut builder, input, self.format, |n| bar.inc(n))?;
            reports.push((input, report));
        }
        bar.suspend(|| say_what_was_read(&reports));

        bar.set_position(0);
        let shown = bar.clone();
        let index = builder.on_stage(move |stage| shown.set_message(stage.to_string())).build()?;
        bar.set_message("writing");
        index.save(&self.output)?;
        bar.finish_and_clear();
        say(format_args!(
            "wrote {}: {}{}, kind {}, in {:.1} s",
            self.output.display(),
            HumanBytes(index.index_bytes()),
            share_of_text(&index, index.index_bytes())
                .map_or(String::new(), |it| format!(" ({it} of the text)")),
            self.kind,
            started.elapsed().as_secs_f64(),
        ));
        Ok(())
    }

    fn options(&self) -> Result<Options> {
        let mut options = Options::new()
            .with_kind(self.kind)
            .with_sample_rate(self.sample_rate)
            .with_count_only(self.count_only);
        for parameter in &self.parameters {
            let (name, value) = parse_parameter(parameter, &options)?;
            options = options.set(name, value);
        }
        Ok(options)
    }

    /// Refuses now what would destroy a file, or fail after the long work.
    fn check_output(&self, inputs: &[Input]) -> Result<()> {
        let (output, shown) = (&self.output, self.output.display());
        let ends_in_slash = output.to_string_lossy().ends_with(std::path::is_separator);
        ensure!(
            !output.is_dir() && !ends_in_slash,
            "{shown} is a directory; give -o the path of a file"
        );
        ensure!(
            output != Path::new("-"),
            "an index cannot go to standard output; give -o the path of a file"
        );
        if output.exists() {
            ensure!(output.is_file(), "{shown} is not a regular file; give -o another path");
            let fault = if files::is_input(output, inputs) {
                Some("is also an input")
            } else {
                (!files::is_index(output)).then_some("exists and is no index")
            };
            if let Some(fault) = fault.filter(|_| !self.force) {
                bail!("{shown} {fault}; give -o another path, or --force to replace it");
            }
        }
        files::writable(output).map(drop)
    }
}

fn say_what_was_read(reports: &[(&Input, Report)]) {
    let mut alike = BTreeMap::<_, Vec<_>>::new();
    for (input, report) in reports {
        alike.entry(read_as(report)).or_default().push((input, report.bytes));
    }
    for (how, inputs) in alike {
        let bytes = HumanBytes(inputs.iter().map(|&(_, bytes)| bytes).sum());
        let what = match inputs[..] {
            [(only, _)] => only.to_string(),
            _ => format!("{} files", HumanCount(inputs.len() as u64)),
        };
        say(format_args!("read {what} as {how}: {bytes}"));
    }

    let mut odd = reports.iter().filter_map(|(input, it)| Some((input, it.first_non_utf8?)));
    if let Some((input, offset)) = odd.next() {
        let others = Some(odd.count()).filter(|&others| others > 0);
        let others = others.map_or(String::new(), |others| format!(", like {others} more"));
        say(format_args!(
            "warning: {input} is not UTF-8 at byte {offset}{others}, and is indexed as bytes; \
             if it has another encoding, convert it so that UTF-8 patterns match"
        ));
    }
}

fn read_as(report: &Report) -> String {
    match report.decoded_from.join(", ") {
        layers if layers.is_empty() => report.format.name().to_owned(),
        layers => format!("{} ({layers})", report.format.name()),
    }
}
