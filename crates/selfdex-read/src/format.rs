//! The input formats, and what a file's extension says about its format.

use std::fmt;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use crate::error::{Error, Result, parse_name};

const COMPRESSION_SUFFIXES: [&str; 7] = ["gz", "bgz", "bgzf", "zst", "zstd", "xz", "bz2"];

/// How a file becomes documents. Every format but `Raw` decompresses and decodes the file first.
///
/// ```
/// # use selfdex_read::Format;
/// assert_eq!("fastq".parse::<Format>()?, Format::Fastq);
/// assert_eq!(Format::Jsonl.name(), "jsonl");
/// # Ok::<(), selfdex_read::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The format that the extension names; else one that the content shows beyond doubt; else
    /// `Text`.
    #[default]
    Auto,
    /// The file is one document, exactly as on disk.
    Raw,
    /// The file is one document.
    Text,
    /// A document for each line.
    Lines,
    /// A document for each record's letters. The index ignores case.
    Fasta,
    /// As `Fasta`. The qualities are checked, and not kept.
    Fastq,
    /// A document for the text field of each line's JSON object.
    Jsonl,
    /// A document for the text field of each element of a JSON array.
    Json,
    /// A document for the text column of each row below the header.
    Csv,
    /// A document for the text column of each row.
    Parquet,
    /// As `Fasta`, for GenBank and EMBL records. The annotations are not kept.
    Genbank,
    /// Token ids: flat and little-endian, or a NumPy array. Each row is a document, and so is what an
    /// [end token](crate::Reader::with_end_token) closes; otherwise the file is one.
    Tokens,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Raw,
        Self::Text,
        Self::Lines,
        Self::Fasta,
        Self::Fastq,
        Self::Jsonl,
        Self::Json,
        Self::Csv,
        Self::Parquet,
        Self::Genbank,
        Self::Tokens,
    ];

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
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Parquet => "parquet",
            Self::Genbank => "genbank",
            Self::Tokens => "tokens",
        }
    }

    pub(crate) fn has_sequences(self) -> bool {
        matches!(self, Self::Fasta | Self::Fastq | Self::Genbank)
    }

    /// Whether a record has named fields, one of which is its text.
    #[doc(hidden)]
    pub fn has_fields(self) -> bool {
        matches!(self, Self::Jsonl | Self::Json | Self::Csv | Self::Parquet)
    }

    pub(crate) fn has_records(self) -> bool {
        !matches!(self, Self::Auto | Self::Raw | Self::Text)
    }

    /// The record format that the extension settles, under any compression suffix.
    pub(crate) fn of_extension(path: &Path) -> Option<Self> {
        match &*inner_extension(path)? {
            "fa" | "fasta" | "fna" | "faa" | "ffn" | "frn" | "fas" | "fsa" | "mfa" | "mpfa" => {
                Some(Self::Fasta)
            }
            "fq" | "fastq" => Some(Self::Fastq),
            "jsonl" | "ndjson" | "ldjson" | "jsonlines" => Some(Self::Jsonl),
            "parquet" => Some(Self::Parquet),
            _ => None,
        }
    }

    /// The record format that the extension suggests but does not settle. The user may want such a
    /// file searched as text, and a `.gb` file may be a Game Boy program.
    pub(crate) fn suggested_by_extension(path: &Path) -> Option<Self> {
        match &*inner_extension(path)? {
            "json" => Some(Self::Json),
            "csv" | "tsv" | "tab" => Some(Self::Csv),
            "gb" | "gbk" | "gbff" | "gbf" | "genbank" | "gp" | "gpff" | "embl" | "ape" | "seq" => {
                Some(Self::Genbank)
            }
            _ => None,
        }
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// The extension under any compression suffix, in lower case.
pub fn inner_extension(path: &Path) -> Option<String> {
    extension(&without_compression_suffix(path))
}

pub fn without_compression_suffix(path: &Path) -> PathBuf {
    match extension(path).as_deref() {
        Some("tgz" | "txz" | "tbz2" | "tzst") => path.with_extension("tar"),
        Some(suffix) if COMPRESSION_SUFFIXES.contains(&suffix) => path.with_extension(""),
        _ => path.to_owned(),
    }
}

/// Stores a format as its name, which stays the same when formats are added.
pub mod by_name {
    use serde::{Deserialize, Deserializer, Serializer, de};

    use super::Format;

    pub fn serialize<S: Serializer>(format: &Format, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_str(format.name())
    }

    pub fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Format, D::Error> {
        <&str>::deserialize(from)?.parse().map_err(de::Error::custom)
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
