//! `build`: indexes files, as one file or as one shard of several.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Args;
use selfdex::{Builder, Options, Shard};
use selfdex_read::interface::checked_inputs;

use crate::flag_names::in_flags;
use crate::progress::{self, Unit};
use crate::reading::{self, ReadFlags};
use crate::say;
use crate::shape::ShapeFlags;
use crate::writing::{self, ResourceFlags};

/// Index files, directories or standard input
#[derive(Args)]
#[command(after_help = "\
Examples:
  selfdex build book.txt -o book.sdx
  selfdex build genome.fa.gz -o genome.sdx --sample-rate 16
  selfdex build corpus/*.jsonl.zst -o corpus.sdx --name-field meta.id
  selfdex build corpus -o corpus.sdx --normalize case,space,unicode --keep-fields
  selfdex build train.bin -o tokens.sdx --format tokens --token-bytes 2 --end-token 50256
  selfdex build src -o src.sdx --glob '*.rs'
  selfdex build strains/*.fa.gz -o strains.sdx --kind repetitive
  selfdex build data.xml -o data.sdx --kind csa --set psi_rate=64
  selfdex build reads.fq.gz -o reads.sdx --memory 2G
  selfdex build corpus -o shards --shard 0/16
  cat genome | selfdex build - -o genome.sdx --count-only")]
pub struct Build {
    /// Files, which may be compressed, and directories; - is standard input
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,
    /// The index to write. An older index there is replaced
    #[arg(short, long, value_name = "INDEX")]
    output: PathBuf,
    #[command(flatten)]
    shape: ShapeFlags,
    /// Build only shard I of N, counted from 0, into the directory that -o names. Once N jobs with the same
    /// inputs have run, that directory serves as an index
    #[arg(long, value_name = "I/N", value_parser = parse_shard)]
    shard: Option<Shard>,
    /// Let the index replace a file that is not an index, or that is also an input
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    resources: ResourceFlags,
    #[command(flatten)]
    reading: ReadFlags,
}

fn parse_shard(shard: &str) -> Result<Shard> {
    let numbers = shard
        .split_once('/')
        .and_then(|(number, count)| number.parse().ok().zip(count.parse().ok()));
    let (number, count) = numbers.context("give I/N, such as 0/4 for the first of four")?;
    Ok(Shard::new(number, count)?)
}

impl Build {
    pub fn run(self) -> Result<()> {
        let started = Instant::now();
        let builder = Builder::new(self.shape.given()?.over(&Options::new()))?;
        let reader = self.reading.reader()?.with_output(&self.output);
        let reader = self.shard.iter().fold(reader, |reader, &it| reader.with_shard(it));
        let inputs = checked_inputs(&self.inputs)?;
        let file = self.file()?;
        let folder = writing::check_output(&file, &inputs, self.force)?;
        let mut builder = self.resources.setter(folder)?(builder)?;

        let bar = progress::start("reading", Unit::Bytes);
        let report = reader.add_to(&mut builder, &inputs, |bytes| bar.inc(bytes))?;
        bar.suspend(|| reading::say_what_was_read(&report));
        if builder.find_built(&self.output)?.is_some() {
            bar.finish_and_clear();
            say(format_args!("kept {}: it is whole, and its input is the same", file.display()));
            return Ok(());
        }
        let advice = Arc::new(OnceLock::new());
        let heard = advice.clone();
        let builder = builder.on_advice(move |sentence| _ = heard.set(sentence));
        writing::finish(builder, [&self.output, &file], &bar, started)?;
        advice.get().into_iter().for_each(|it| say(in_flags(it)));
        Ok(())
    }

    /// The file to write. For a shard, this also creates the directory.
    fn file(&self) -> Result<PathBuf> {
        let (output, shown) = (&self.output, self.output.display());
        ensure!(
            !selfdex::internal::has_manifest(output),
            "{shown} is an index that follows its files; change it with `selfdex update`, or give -o another path"
        );
        let Some(shard) = self.shard.filter(|_| output.as_os_str() != "-") else {
            return Ok(output.clone());
        };
        ensure!(
            output.is_dir() || !output.exists(),
            "{shown} is no directory; with --shard, give -o a directory"
        );
        std::fs::create_dir_all(output)
            .with_context(|| format!("{shown}: cannot make the directory"))?;
        Ok(shard.path_in(output))
    }
}
