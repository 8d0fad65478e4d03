//! The formats of documents, and what a file's name says about its own.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::error::{Error, Result, parse_name};

const COMPRESSION_SUFFIXES: [&str; 7] = ["gz", "bgz", "bgzf", "zst", "zstd", "xz", "bz2"];

/// How a file becomes documents. All but `Raw` decompress and decode it first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// By the extension; else by the content, where that is beyond doubt; else `Text`.
    #[default]
    Auto,
    /// One document, exactly as on disk.
    Raw,
    /// One document.
    Text,
    /// A document for each line.
    Lines,
    /// A document for each record's letters. The index ignores case.
    Fasta,
    /// As `Fasta`. The qualities are checked, and not kept.
    Fastq,
    /// A document for one field of each line's JSON object.
    Jsonl,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] =
        &[Self::Auto, Self::Raw, Self::Text, Self::Lines, Self::Fasta, Self::Fastq, Self::Jsonl];

    /// The name that [`str::parse`] and the command line take.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Raw => "raw",
            Self::Text => "text",
            Self::Lines => "lines",
            Self::Fasta => "fasta",
            Self::Fastq => "fastq",
            Self::Jsonl => "jsonl",
        }
    }

    pub(crate) fn has_sequences(self) -> bool {
        matches!(self, Self::Fasta | Self::Fastq)
    }

    pub(crate) fn has_records(self) -> bool {
        !matches!(self, Self::Auto | Self::Raw | Self::Text)
    }

    /// The record format that the extension names, under any compression suffix.
    pub(crate) fn of_extension(path: &Path) -> Option<Self> {
        match &*extension(&without_compression_suffix(path))? {
            "fa" | "fasta" | "fna" | "faa" | "ffn" | "frn" | "fas" | "fsa" | "mfa" | "mpfa" => {
                Some(Self::Fasta)
            }
            "fq" | "fastq" => Some(Self::Fastq),
            "jsonl" | "ndjson" | "ldjson" | "jsonlines" => Some(Self::Jsonl),
            _ => None,
        }
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

pub fn without_compression_suffix(path: &Path) -> PathBuf {
    match extension(path).as_deref() {
        Some("tgz" | "txz" | "tbz2" | "tzst") => path.with_extension("tar"),
        Some(suffix) if COMPRESSION_SUFFIXES.contains(&suffix) => path.with_extension(""),
        _ => path.to_owned(),
    }
}

impl fmt::Display for Format {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        parse_name(name, Self::ALL, Self::name)
    }
}
