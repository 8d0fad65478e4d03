//! The flags that say which index is built.

use anyhow::Result;
use clap::Args;
use selfdex::{Kind, Options};

use crate::commands::{kind_parser, parse_parameter};

#[derive(Args, Default, PartialEq)]
pub struct ShapeFlags {
    /// The index structure. All kinds give the same answers: fast suits nearly every use, small takes less
    /// space and more time, repetitive is for many near copies, and the others are the indexes of the
    /// Pizza&Chili paper [default: fast]
    #[arg(long, value_parser = kind_parser())]
    kind: Option<Kind>,
    /// Sample the suffix array at every Nth byte of text. A smaller N locates faster, in a larger index
    /// [default: 32]
    #[arg(long, value_name = "N")]
    sample_rate: Option<u64>,
    /// Leave out the samples: the index is smaller, and can neither locate nor extract
    #[arg(long)]
    count_only: bool,
    /// Also store the text in compressed blocks. The index is larger, and common words, scans and long
    /// extractions are far quicker. No answer changes
    #[arg(long)]
    keep_text: bool,
    /// Set one of the kind's own parameters, such as extract_rate=128
    #[arg(long = "set", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
}

impl ShapeFlags {
    pub fn are_given(&self) -> bool {
        *self != Self::default()
    }

    pub fn options(&self) -> Result<Options> {
        let options = Options::new()
            .with_kind(self.kind.unwrap_or_default())
            .with_count_only(self.count_only)
            .with_keep_text(self.keep_text);
        let mut options = self.sample_rate.into_iter().fold(options, Options::with_sample_rate);
        for parameter in &self.parameters {
            let (name, value) = parse_parameter(parameter, &options)?;
            options = options.with_parameter(name, value);
        }
        Ok(options)
    }
}
