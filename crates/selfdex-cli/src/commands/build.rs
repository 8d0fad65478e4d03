//! `build`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Result, bail, ensure};
use clap::Args;
use indicatif::HumanBytes;
use selfdex::{Builder, Index, Kind, Options};
use selfdex_read::Input;

use super::inspect::share_of_text;
use super::{kind_parser, parse_parameter};
use crate::progress::{self, Unit};
use crate::reading::{self, Reading};
use crate::{files, say};

/// Index files, directories or standard input
#[derive(Args)]
#[command(after_help = "\
Examples:
  selfdex build book.txt -o book.sdx
  selfdex build genome.fa.gz -o genome.sdx --sample-rate 16
  selfdex build corpus/*.jsonl.zst -o corpus.sdx --name-field meta.id
  selfdex build src -o src.sdx --glob '*.rs'
  selfdex build data.xml -o data.sdx --kind csa --set samplepsi=64
  cat genome | selfdex build - -o genome.sdx --count-only")]
pub struct Build {
    /// Files, which may be compressed, and directories; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The index to write. An older index there is replaced
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    /// The index structure. All give the same answers; fast suits nearly every use, small takes less
    /// space and more time, and the others are the indexes of the Pizza&Chili paper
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
    #[command(flatten)]
    reading: Reading,
}

impl Build {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let mut builder = Builder::new(self.options()?)?.with_threads(self.threads.unwrap_or(0));
        let reader = self.reading.reader()?.with_output(&self.output);
        let inputs: Vec<_> = self.inputs.iter().map(Input::from).collect();
        inputs.iter().try_for_each(Input::check)?;
        self.check_output(&inputs)?;

        let bar = progress::start("reading", Unit::Bytes);
        let report = reader.add_to(&mut builder, &inputs, |bytes| bar.inc(bytes))?;
        bar.suspend(|| reading::say_what_was_read(&report));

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
            let fault = if files::is_input(output, inputs) && Index::open(output).is_err() {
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
