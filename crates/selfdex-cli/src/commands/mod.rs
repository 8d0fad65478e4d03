//! The commands, each with its flags and its help.

mod bench;
mod build;
mod demo;
mod docs;
mod extract;
mod generate;
mod grep;
mod groups;
mod inspect;
mod join;
mod overlap;
mod pieces;
mod pizzachili;
mod repeats;
mod restore;
mod search;
mod serve;
mod stats;
mod update;
mod validate;

use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::LazyLock;

use anyhow::{Result, anyhow, bail};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, CommandFactory, Parser, Subcommand};
use selfdex::{Index, Kind, Options};
use selfdex_read::Input;
use selfdex_read::interface::checked_inputs;

use crate::capture;
use crate::filtering::FilterFlags;
use crate::output::Output;
use crate::patterns::Patterns;
use crate::reading::ReadFlags;

/// Compressed full-text self-indexes: smaller than the text, and able to count, locate and extract
/// any substring without it.
#[derive(Parser)]
#[command(
    name = "selfdex",
    version,
    max_term_width = 100,
    args_override_self = true,
    after_help = "\
Examples:
  selfdex build book.txt -o book.sdx
  selfdex count book.sdx whale
  selfdex display book.sdx 'white whale' -C 30
  selfdex build src -o src.sdx && selfdex grep src.sdx main

Exit status: 0 on success or a match, 1 when a search finds nothing, 2 on an error."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

// In the order of the help's groups, which the man page then follows too.
// Only the command that runs declares its flags, which is much of a quick query's time.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    Build(build::Build),
    Append(join::Append),
    Merge(join::Merge),
    Update(update::Update),
    Status(update::Status),
    Remove(update::Remove),
    Compact(update::Compact),
    Count(search::Count),
    Locate(search::Locate),
    Display(search::Display),
    Grep(grep::Grep),
    Longest(pieces::Longest),
    Next(pieces::Next),
    Overlap(overlap::Overlap),
    Repeats(repeats::Repeats),
    Extract(extract::Extract),
    Restore(restore::Restore),
    Docs(docs::Docs),
    Info(inspect::Info),
    Verify(inspect::Verify),
    Serve(serve::Serve),
    Stats(stats::Stats),
    Validate(validate::Validate),
    Bench(bench::Bench),
    #[command(subcommand)]
    Pizzachili(pizzachili::Tool),
    Demo(demo::Demo),
    Generate(generate::Generate),
    #[command(hide = true)]
    TimeBuild(bench::TimeBuild),
}

/// How a command ended without an error. It decides the exit status, as in grep.
#[derive(Clone, Copy)]
pub enum Outcome {
    Done,
    NothingFound,
    /// `status` has found changes.
    Stale,
}

impl Outcome {
    fn of_search(has_found: bool) -> Self {
        if has_found { Self::Done } else { Self::NothingFound }
    }
}

/// The declarations of all commands and their flags.
pub static PROGRAM: LazyLock<clap::Command> = LazyLock::new(|| {
    let mut program = <Cli as clap::CommandFactory>::command();
    // The commands declare their flags only now.
    program.build();
    program
});

impl Cli {
    /// The error is also how clap gives the help and the version.
    pub fn parse_arguments(arguments: impl Iterator<Item = OsString>) -> Result<Self, clap::Error> {
        let words: Vec<_> = ["selfdex".into()].into_iter().chain(arguments).collect();
        // Grouping takes time, so it waits until the help may be needed.
        Self::try_parse_from(&words).map_err(|error| {
            let program = groups::with_grouped_help(Self::command());
            program.try_get_matches_from(&words).err().unwrap_or(error)
        })
    }

    pub fn run(self) -> Result<Outcome> {
        let done = |()| Outcome::Done;
        match self.command {
            Command::Build(command) => command.run().map(done),
            Command::Append(command) => command.run().map(done),
            Command::Merge(command) => command.run().map(done),
            Command::Update(command) => command.run().map(done),
            Command::Status(command) => command.run(),
            Command::Remove(command) => command.run().map(done),
            Command::Compact(command) => command.run().map(done),
            Command::Count(command) => command.run(),
            Command::Locate(command) => command.run(),
            Command::Display(command) => command.run(),
            Command::Grep(command) => command.run(),
            Command::Longest(command) => command.run(),
            Command::Next(command) => command.run(),
            Command::Overlap(command) => command.run(),
            Command::Repeats(command) => command.run(),
            Command::Extract(command) => command.run().map(done),
            Command::Restore(command) => command.run().map(done),
            Command::Docs(command) => command.run(),
            Command::Info(command) => command.run().map(done),
            Command::Verify(command) => command.run().map(done),
            Command::Serve(command) => command.run().map(done),
            Command::Stats(command) => command.run().map(done),
            Command::Validate(command) => command.run().map(done),
            Command::Bench(command) => command.run().map(done),
            Command::Pizzachili(command) => command.run().map(done),
            Command::TimeBuild(command) => command.run().map(done),
            Command::Demo(command) => command.run().map(done),
            Command::Generate(command) => command.run(Self::command()).map(done),
        }
    }
}

/// The arguments of every command that reads an index.
#[derive(Args)]
struct IndexArgs {
    /// An index from `selfdex build` or `selfdex update`, or a directory of shards
    #[arg(value_name = "INDEX")]
    path: PathBuf,
    /// Print JSON Lines
    #[arg(long, display_order = 100)]
    json: bool,
}

/// The arguments of the commands that query an index.
#[derive(Args)]
struct QueryArgs {
    #[command(flatten)]
    target: IndexArgs,
    /// The number of threads for large queries [default: one for each core]
    #[arg(long, value_name = "N", display_order = 101)]
    threads: Option<usize>,
    /// Read the index into memory instead of mapping it: slower to start, quicker for many queries
    #[arg(long, display_order = 102)]
    load: bool,
    /// First check every byte of the index against its checksums. Otherwise the index is checked only where
    /// that is cheap, and damage can give wrong answers
    #[arg(long, display_order = 103)]
    verify: bool,
}

/// The arguments of the commands whose queries can be kept to some documents.
#[derive(Args)]
struct FilteredArgs {
    #[command(flatten)]
    all: QueryArgs,
    #[command(flatten)]
    filter: FilterFlags,
}

impl IndexArgs {
    fn open(&self) -> Result<(Index, Output)> {
        Ok((capture::index().map_or_else(|| Index::open(&self.path), Ok)?, Output::new(self.json)))
    }
}

impl FilteredArgs {
    fn open(&self) -> Result<(Index, Output)> {
        let (index, output) = self.all.open()?;
        Ok((self.filter.apply(&index)?, output))
    }

    /// As [`Self::open`], with a hint for a user who put the pattern before the index, in grep's order.
    fn open_for(&self, patterns: &Patterns) -> Result<(Index, Output)> {
        let path = &self.all.target.path;
        self.open().map_err(|error| {
            let is_index = |word: &&OsString| !capture::is_active() && Index::open(word).is_ok();
            match patterns.words().find(is_index).filter(|_| Index::open(path).is_err()) {
                Some(index) => anyhow!(
                    "{} is an index, and must come before the pattern '{}'; swap the two",
                    index.display(),
                    path.display()
                ),
                None => error,
            }
        })
    }
}

impl QueryArgs {
    fn open(&self) -> Result<(Index, Output)> {
        if capture::is_active() {
            return self.target.open();
        }
        let path = &self.target.path;
        let index = if self.load { Index::load(path)? } else { Index::open(path)? };
        let index = index.with_threads(self.threads.unwrap_or(0)).verify_where_cheap();
        if self.verify {
            index.verify()?;
        }
        Ok((index, Output::new(self.target.json)))
    }
}

pub fn kind_parser() -> impl TypedValueParser<Value = Kind> {
    PossibleValuesParser::new(Kind::ALL.iter().map(|it| it.name())).try_map(|it| it.parse::<Kind>())
}

/// Parses the `NAME=VALUE` of `--set`. The error lists the parameters of the kind in `options`.
pub fn parse_parameter<'a>(parameter: &'a str, options: &Options) -> Result<(&'a str, u64)> {
    if let Some((name, Ok(value))) = parameter.split_once('=').map(|(name, it)| (name, it.parse()))
    {
        return Ok((name, value));
    }
    let known: Vec<_> = options.parameters().iter().map(|&(name, _)| name).collect();
    let known = if known.is_empty() { "no parameters".into() } else { known.join(", ") };
    bail!(
        "--set {parameter}: give NAME=VALUE with a whole number below 2^64; kind {} takes {known}",
        options.kind()
    )
}

/// The arguments of the commands that study texts.
#[derive(Args)]
struct TextArgs {
    /// Files, directories, or - for standard input
    #[arg(value_name = "TEXT", required = true)]
    paths: Vec<PathBuf>,
    /// Print JSON Lines
    #[arg(long, display_order = 100)]
    json: bool,
    #[command(flatten)]
    reading: ReadFlags,
}

impl TextArgs {
    fn inputs(&self) -> Result<Vec<Input>> {
        Ok(checked_inputs(&self.paths)?)
    }
}
