//! The flags that keep a query to some documents.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use selfdex::Index;
use selfdex_read::Filter;
use selfdex_read::internal::warning_if_none_searched;

use crate::say;

#[derive(Args)]
#[command(next_help_heading = "Choosing documents by name")]
pub struct FilterFlags {
    /// Take only names like '*.c', or leave out those like '!tests', as in ripgrep
    #[arg(short, long = "glob", value_name = "GLOB")]
    globs: Vec<String>,
    /// Take only names of one of ripgrep's file types, such as c, py or rust
    #[arg(short = 't', long = "type", value_name = "TYPE")]
    types: Vec<String>,
    /// Leave out the names of this file type
    #[arg(short = 'T', long = "type-not", value_name = "TYPE")]
    unwanted_types: Vec<String>,
    /// Take only this name, and those under it
    #[arg(long, value_name = "PATH")]
    under: Vec<PathBuf>,
}

impl FilterFlags {
    pub fn apply(&self, index: &Index) -> Result<Index> {
        let filter = self.globs.iter().fold(Filter::new(), |filter, it| filter.with_glob(it));
        let filter = self.types.iter().fold(filter, |filter, it| filter.with_type(it));
        let filter = self.unwanted_types.iter().fold(filter, |filter, it| filter.with_type_not(it));
        let index = self.under.iter().fold(filter, Filter::with_under).apply(index)?;
        warning_if_none_searched(&index)?.iter().for_each(|it| say(format_args!("warning: {it}")));
        Ok(index)
    }
}
