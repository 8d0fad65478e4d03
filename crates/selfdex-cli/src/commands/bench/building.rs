//! Times a build in a process of its own, so that nothing else counts toward its peak memory.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, anyhow};
use clap::Args;
use selfdex::{Builder, Kind, Options};
use selfdex_read::{Format, Reader};

use super::results::BuildCost;
use crate::commands::kind_parser;
use crate::output::Output;

/// The sample rate in the paper's table of build times.
pub const SAMPLE_RATE: u64 = 64;

/// For `bench` alone: builds from standard input, and prints the seconds and the peak bytes
#[derive(Args)]
pub struct TimeBuild {
    #[arg(value_parser = kind_parser())]
    kind: Kind,
}

impl TimeBuild {
    pub fn run(self) -> Result<()> {
        let mut builder =
            Builder::new(Options::new().with_kind(self.kind).with_sample_rate(SAMPLE_RATE))?;
        Reader::new().with_format(Format::Raw).add_to(&mut builder, &["-".into()], drop)?;
        let started = Instant::now();
        builder.build()?;
        let mut output = Output::new(true);
        output.json(&serde_json::json!([started.elapsed().as_secs_f64(), peak_bytes()]))?;
        output.flush()
    }
}

/// This process's peak resident memory. `None` on systems other than Linux.
fn peak_bytes() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(kibibytes.trim_end_matches("kB").trim().parse::<u64>().ok()? * 1024)
}

pub fn time(kind: Kind, text: &[u8]) -> Result<BuildCost> {
    let run = || {
        let launcher = crate::LAUNCHER.get().and_then(|it| it.split_first());
        let (program, words) = launcher.context("the program's own path is not known")?;
        let mut command = Command::new(program);
        command.args(words);
        command.args(["time-build", kind.name()]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn()?;
        // If the child has died, its exit status is a better error than the closed pipe.
        let _ = child.stdin.take().map(|mut stdin| stdin.write_all(text));
        let done = child.wait_with_output()?;
        let (seconds, peak_bytes) = serde_json::from_slice(&done.stdout).map_err(|_| {
            anyhow!("it ended with {}; if memory ran out, try --quick", done.status)
        })?;
        anyhow::Ok(BuildCost { kind, seconds, peak_bytes })
    };
    run().with_context(|| format!("cannot time the build of kind {kind}"))
}
