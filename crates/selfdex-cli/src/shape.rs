//! The flags that say which index is built.

use anyhow::Result;
use clap::Args;
use selfdex::{Kind, Normalization, Options};
use selfdex_read::interface::ShapeOptions;

use crate::commands::{kind_parser, parse_parameter};

#[derive(Args)]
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
    /// Index the text, and search for patterns, with any of: case folded, each run of white space as one space, and
    /// Unicode's NFKC. The index then gives back only that text, and its offsets count in it
    #[arg(long, value_name = "case,space,unicode", value_parser = str::parse::<Normalization>)]
    normalize: Option<Normalization>,
    /// Set one of the kind's own parameters, such as extract_rate=128
    #[arg(long = "set", value_name = "NAME=VALUE")]
    parameters: Vec<String>,
}

impl ShapeFlags {
    pub fn given(&self) -> Result<ShapeOptions> {
        let of_kind = Options::new().with_kind(self.kind.unwrap_or_default());
        let parameter = |it: &String| {
            parse_parameter(it, &of_kind).map(|(name, value)| (name.to_owned(), value))
        };
        Ok(ShapeOptions {
            kind: self.kind,
            sample_rate: self.sample_rate,
            count_only: self.count_only,
            keep_text: self.keep_text.then_some(true),
            normalization: self.normalize,
            token_bytes: None,
            parameters: self.parameters.iter().map(parameter).collect::<Result<_>>()?,
        })
    }
}
