//! `repeats`: the ranges of the text that occur more than once.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use indicatif::HumanCount;
use selfdex::Document;
use selfdex_read::interface::results;

use super::{FilteredArgs, Outcome};
use crate::output::share_of_text;
use crate::progress::{self, Unit};
use crate::{say, writing};

/// List the passages that occur more than once
#[derive(Args)]
#[command(after_help = "\
Prints NAME<TAB>START<TAB>END for each maximal range that is covered by windows of N which occur more than
once. START counts from 0, and END is not included. It takes about as long as a build.

Examples:
  selfdex repeats corpus.sdx --min-length 100
  selfdex repeats corpus.sdx --min-length 100 --keep-first --whole-characters --memory 2G")]
pub struct Repeats {
    #[command(flatten)]
    queried: FilteredArgs,
    /// The length of a window, in bytes or tokens
    #[arg(long, value_name = "N")]
    min_length: u64,
    /// Leave out the first occurrence of each window, so that cutting out the ranges keeps one copy
    #[arg(long)]
    keep_first: bool,
    /// Shrink each range until it cuts no UTF-8 character
    #[arg(long)]
    whole_characters: bool,
    /// The most memory to use beside the index's pages, such as 300M or 4G [default: the free memory]
    #[arg(long, value_name = "SIZE", value_parser = writing::parse_size)]
    memory: Option<u64>,
    /// Where to keep temporary files, of about four times the text [default: the system's directory for them]
    #[arg(long, value_name = "DIR")]
    temp_dir: Option<PathBuf>,
}

impl Repeats {
    pub fn run(self) -> Result<Outcome> {
        let (index, mut output) = self.queried.open()?;
        writing::check_temp_dir(self.temp_dir.as_deref())?;
        let finder = index
            .repeats(self.min_length)
            .keep_first(self.keep_first)
            .whole_characters(self.whole_characters);
        let finder = self
            .temp_dir
            .iter()
            .fold(finder.with_memory(self.memory.unwrap_or(0)), |finder, it| {
                finder.with_temp_dir(it)
            });
        let bar = progress::start("comparing the windows", Unit::Bytes);
        let repeats = finder.find();
        bar.finish_and_clear();
        let (mut last, mut ranges, mut covered) = (None::<Document>, 0, 0);
        for repeat in repeats? {
            let repeat = repeat?;
            let known = last.take().filter(|it| it.number == repeat.document);
            let document = last.insert(known.map_or_else(|| index.document(repeat.document), Ok)?);
            output.row(results::repeat(repeat, &document.name))?;
            (ranges, covered) = (ranges + 1, covered + repeat.end - repeat.start);
        }
        output.flush()?;
        let token_bytes = index.options().token_bytes();
        let share = share_of_text(index.text_bytes(), covered * token_bytes.unwrap_or(1))
            .filter(|_| !index.is_filtered());
        say(format_args!(
            "{} {}{} lie in {} range{}",
            HumanCount(covered),
            if token_bytes.is_some() { "tokens" } else { "bytes" },
            share.map_or(String::new(), |it| format!(" ({it} of the text)")),
            HumanCount(ranges),
            if ranges == 1 { "" } else { "s" }
        ));
        Ok(Outcome::of_search(ranges > 0))
    }
}
