//! `pizzachili`: the benchmark tools of the Pizza&Chili site, with their arguments and their formats.

mod forbidden;
mod generate;
mod run;

use anyhow::Result;
use clap::Subcommand;

/// Draw and time queries as the Pizza&Chili site's tools do
#[derive(Subcommand)]
#[command(after_help = "\
Examples:
  selfdex pizzachili genpatterns book.txt 20 50000 patterns '\\n'
  selfdex pizzachili run-queries book.sdx C <patterns")]
pub enum Tool {
    Genpatterns(generate::GenPatterns),
    Genintervals(generate::GenIntervals),
    RunQueries(run::RunQueries),
}

impl Tool {
    pub fn run(self) -> Result<()> {
        match self {
            Self::Genpatterns(tool) => tool.run(),
            Self::Genintervals(tool) => tool.run(),
            Self::RunQueries(tool) => tool.run(),
        }
    }
}
