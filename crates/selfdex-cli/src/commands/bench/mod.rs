//! `bench`: the experiments of the Pizza&Chili paper, on the user's texts. That paper is Ferragina, González,
//! Navarro and Venturini, "Compressed Text Indexes: From Theory to Practice!".

mod building;
mod plot;
mod report;
mod results;
mod tables;
mod workload;

pub use building::TimeBuild;

use std::io::IsTerminal;
use std::path::PathBuf;
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use clap::Args;
use selfdex::{Builder, Index, Kind, Options};
use selfdex_read::{Format, Input};
use serde_json::json;

use self::results::{Point, Results, Setting};
use self::workload::{EXTRACT_LENGTH, Protocol, Timing, Workload};
use super::{TextArgs, kind_parser};
use crate::output::Output;
use crate::progress::{self, Unit};
use crate::{escape, say};
use selfdex_read::internal::Destination;

/// The sample of `--quick`: the number of evenly spread pieces, and the bytes in each.
const SAMPLE: (usize, usize) = (8, 1 << 20);

/// Measure each kind of index on your texts, and recommend one
#[derive(Args)]
#[command(after_help = "\
Runs the experiments of the Pizza&Chili paper.
Prints tables and advice, and writes NAME.json and NAME.html, a report with plots.

Examples:
  selfdex bench book.txt --quick
  selfdex bench genome.txt --kind fast,ssa,csa --max-size 1G -o genome")]
pub struct Bench {
    #[command(flatten)]
    texts: TextArgs,
    /// The kinds to measure, beside the baseline sa [default: all]
    #[arg(long = "kind", value_name = "KIND", value_delimiter = ',', value_parser = kind_parser())]
    kinds: Vec<Kind>,
    /// Run fewer queries, on a sample of 8 MiB: about a minute for each text
    #[arg(long)]
    quick: bool,
    /// Recommend the quickest index of at most this size: bytes, as in 300M, or a share of the text
    #[arg(long, value_name = "SIZE", default_value = "100%")]
    max_size: Size,
    /// Write NAME.json and NAME.html
    #[arg(short, long, value_name = "NAME", default_value = "selfdex-bench")]
    output: PathBuf,
    /// Replace NAME.json and NAME.html even if bench did not write them
    #[arg(long)]
    force: bool,
    /// The seed from which the queries are drawn
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Size {
    Bytes(f64),
    Share(f64),
}

impl FromStr for Size {
    type Err = &'static str;

    fn from_str(written: &str) -> Result<Self, Self::Err> {
        let (number, unit) = written.split_at(
            written.find(|it: char| !matches!(it, '0'..='9' | '.')).unwrap_or(written.len()),
        );
        let unit = unit.trim().to_ascii_uppercase();
        let power = ["", "K", "M", "G", "T"]
            .iter()
            .position(|&it| it == unit.trim_end_matches("IB").trim_end_matches('B'));
        match (number.parse::<f64>(), power) {
            (Ok(number), _) if unit == "%" => Ok(Self::Share(number / 100.0)),
            // A small bare number such as 0.5 is likely meant as a share, so it is refused.
            (Ok(number), Some(power)) if power > 0 || number >= 100.0 => {
                Ok(Self::Bytes(number * 1024f64.powi(power as i32)))
            }
            _ => Err("give bytes, as in 300M or 1.5G, or a share of the text, as in 50%"),
        }
    }
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let inputs = self.texts.inputs()?;
        let paths = ["json", "html"].map(|extension| {
            let is_named_so =
                self.output.extension().is_some_and(|it| it == "json" || it == "html");
            let mut path =
                if is_named_so { self.output.with_extension("") } else { self.output.clone() }
                    .into_os_string();
            path.push(format!(".{extension}"));
            PathBuf::from(path)
        });
        let files = [
            Destination::new(&paths[0], &inputs, "{\n  \"machine\":", self.force)?,
            Destination::new(&paths[1], &inputs, report::TITLE, self.force)?,
        ];
        let (protocol, machine) =
            (if self.quick { Protocol::QUICK } else { Protocol::PAPER }, machine()?);
        let (mut output, mut all) = (Output::new(self.texts.json), Vec::new());
        for input in &inputs {
            all.push(self.measure(input, protocol)?);
            // Written after each text, so that a long run that is cut short keeps what it has.
            let texts: Vec<_> = all.iter().map(Results::json).collect();
            let json = json!({ "machine": machine, "quick": self.quick, "seed": self.seed, "texts": texts });
            files[0].write(format!("{json:#}\n").as_bytes())?;
            files[1].write(report::page(&all, protocol, &machine)?.as_bytes())?;
            self.print(&all[all.len() - 1], &mut output)?;
        }
        say(format_args!("wrote {} and {}", paths[0].display(), paths[1].display()));
        if self.texts.json { Ok(()) } else { conclude(&all, &mut output) }
    }

    fn measure(&self, input: &Input, protocol: Protocol) -> Result<Results> {
        let whole = self.texts.reading.one_text(input)?;
        let text_bytes = whole.len() as u64;
        ensure!(
            whole.len() >= EXTRACT_LENGTH,
            "{input} has only {text_bytes} bytes; give a text of {EXTRACT_LENGTH} or more"
        );
        let text = if self.quick { sample(whole) } else { whole };
        let is_wanted =
            |kind: &&Kind| self.kinds.is_empty() || self.kinds.contains(kind) || **kind == Kind::Sa;
        let kinds: Vec<_> = Kind::ALL.iter().filter(is_wanted).copied().collect();

        let bar = progress::start("scanning", Unit::Named("indexes"));
        bar.set_length(kinds.iter().map(|&kind| 1 + Setting::series(kind).len() as u64).sum());
        let workload = Workload::draw(&text, protocol, self.seed);
        let mut builder = Builder::new(Options::new())?.with_threads(0);
        builder.add("", &text)?;
        // `selfdex build` keeps the line starts, so the measured sizes must include them.
        if self.texts.reading.format != Format::Raw {
            builder.keep_lines();
        }
        let (mut builds, mut points) = (Vec::new(), Vec::new());
        for kind in kinds {
            let doing = format!("measuring {kind} on {input}");
            match std::io::stderr().is_terminal() {
                true => bar.set_message(escape::shown(&doing)),
                false => say(doing),
            }
            builds.push(building::time(kind, &text)?);
            bar.inc(1);
            for (setting, tasks) in Setting::series(kind) {
                let index = builder.build_as(&setting.options(kind))?;
                let size = index.index_bytes() as f64 / text.len() as f64;
                for &task in tasks {
                    let Timing { nanoseconds, share } =
                        workload.time(task, &index).with_context(|| input.to_string())?;
                    points.push(Point { kind, setting, task, size, nanoseconds, share });
                }
                bar.inc(1);
            }
        }
        Ok(Results {
            name: input.to_string(),
            command: self.build_command(input)?,
            text_bytes,
            measured_bytes: text.len() as u64,
            size_limit: match self.max_size {
                Size::Bytes(bytes) => bytes / text_bytes as f64,
                Size::Share(share) => share,
            },
            locate_patterns: workload.locate.len(),
            locate_hits: workload.locate.iter().map(|it| it.1).sum(),
            builds,
            points,
        })
    }

    /// The start of the `selfdex build` command that reads this input in the same way.
    fn build_command(&self, input: &Input) -> Result<String> {
        let path = match input.file().map(|it| it.to_string_lossy()) {
            Some(path) if path.starts_with('-') => format!("./{path}"),
            path => path.unwrap_or("-".into()).into_owned(),
        };
        let flags = self.texts.reading.arguments();
        let words = ["selfdex", "build", &path].into_iter().chain(flags.iter().map(String::as_str));
        Ok(shlex::try_join(words)?)
    }

    fn print(&self, results: &Results, output: &mut Output) -> Result<()> {
        if self.texts.json {
            output.json(&results.json())?;
        } else {
            output.line(&tables::heading(results))?;
            output.line("")?;
            for table in [tables::building, tables::counting, tables::locating_and_extracting] {
                table(results).print(output)?;
            }
        }
        output.flush()
    }
}

fn conclude(all: &[Results], output: &mut Output) -> Result<()> {
    tables::summary(all).print(output)?;
    for advice in all.iter().map(tables::advice) {
        output.line(&advice.heading)?;
        for (finding, command) in advice.steps {
            output.line(&format!("  {finding}"))?;
            output.line(&format!("    {command}"))?;
        }
    }
    output.flush()
}

fn sample(text: Vec<u8>) -> Vec<u8> {
    let (pieces, len) = SAMPLE;
    if text.len() <= pieces * len {
        return text;
    }
    (0..pieces)
        .map(|piece| &text[piece * (text.len() / pieces)..][..len])
        .collect::<Vec<_>>()
        .concat()
}

fn machine() -> Result<String> {
    let about = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let model = about
        .lines()
        .find(|line| line.starts_with("model name"))
        .and_then(|line| line.split_once(':'));
    let (model, kernels) = (
        model.map_or(std::env::consts::ARCH, |it| it.1.trim()),
        Index::build("", Options::new())?.cpu(),
    );
    Ok(format!("selfdex {} on {model}, with the {kernels} kernels", env!("CARGO_PKG_VERSION")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_are_bytes_or_shares() {
        let bytes = |it: u64| Ok(Size::Bytes(it as f64));
        let sizes = ["300M", "1.5 GiB", "2kb", "4096", "50%"].map(str::parse);
        assert_eq!(
            sizes,
            [bytes(300 << 20), bytes(3 << 29), bytes(2048), bytes(4096), Ok(Size::Share(0.5))]
        );
        assert!(["", "0.5", "-1M", "M", "3X"].iter().all(|it| it.parse::<Size>().is_err()));
    }
}
