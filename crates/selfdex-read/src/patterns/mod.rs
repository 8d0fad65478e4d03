//! Reads a file of patterns: lines, sequences, records, a table of primers, or as the Pizza&Chili site
//! writes them.

mod oligo;
mod opening;
mod stream;
mod table;
mod target;
mod words;

pub use oligo::is_ambiguity_code;
pub use stream::{Pattern, Patterns};
pub use target::Target;

use std::str::FromStr;

use selfdex::Index;

use crate::error::{Error, Result, parse_name};
use crate::format::Format;
use crate::input::Input;
use crate::records::Fields;

/// How a file holds its patterns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PatternFormat {
    /// Detects the format, in this order: the Pizza&Chili site's, by its header; FASTA, FASTQ and
    /// Parquet, as [`Format::Auto`] does; records or a table, where those suit [the
    /// index](PatternReader::for_index); and last `Lines`.
    #[default]
    Auto,
    /// A pattern on each line that is not empty.
    Lines,
    /// Each record's letters.
    Fasta,
    /// Each record's letters.
    Fastq,
    /// A field of each line's JSON object.
    Jsonl,
    /// A field of each element of a JSON array, or each of its strings.
    Json,
    /// A column of each row.
    Csv,
    /// A column of each row.
    Parquet,
}

impl PatternFormat {
    /// Every format.
    pub const ALL: &[Self] = &[
        Self::Auto,
        Self::Lines,
        Self::Fasta,
        Self::Fastq,
        Self::Jsonl,
        Self::Json,
        Self::Csv,
        Self::Parquet,
    ];

    /// The name that [`str::parse`] and the command line take.
    pub fn name(self) -> &'static str {
        self.of_documents().name()
    }

    fn of_documents(self) -> Format {
        match self {
            Self::Auto => Format::Auto,
            Self::Lines => Format::Lines,
            Self::Fasta => Format::Fasta,
            Self::Fastq => Format::Fastq,
            Self::Jsonl => Format::Jsonl,
            Self::Json => Format::Json,
            Self::Csv => Format::Csv,
            Self::Parquet => Format::Parquet,
        }
    }
}

impl FromStr for PatternFormat {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        parse_name(name, Self::ALL, Self::name)
    }
}

/// How to read files of patterns.
///
/// ```
/// # use selfdex::{Builder, Options};
/// use selfdex_read::PatternReader;
///
/// # let folder = tempfile::tempdir()?;
/// # let mut builder = Builder::new(Options::new())?;
/// # builder.ignore_case()?;
/// # builder.add("plasmid", "CCGATTACAGG")?;
/// # let genome = builder.build()?;
/// let primers = folder.path().join("primers.csv");
/// std::fs::write(&primers, "name;sequence\nF1;5'-GAT TAC A-3'\n")?;
///
/// let primer = PatternReader::new().for_index(&genome)?.open(&primers.into())?.next().unwrap()?;
/// assert_eq!((primer.name, &*primer.text), (Some(b"F1".to_vec()), &b"GATTACA"[..]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct PatternReader {
    format: PatternFormat,
    fields: Fields,
    target: Target,
    is_verbatim: bool,
}

impl Default for PatternReader {
    fn default() -> Self {
        Self::new()
    }
}

impl PatternReader {
    /// A reader that detects each file's format.
    pub fn new() -> Self {
        let mut fields = Fields::default();
        fields.are_of_patterns = true;
        Self { format: PatternFormat::Auto, fields, target: Target::Unknown, is_verbatim: false }
    }

    /// Reads every file in this format.
    #[must_use]
    pub fn with_format(self, format: PatternFormat) -> Self {
        Self { format, ..self }
    }

    /// The fields or columns that hold the pattern, in place of `text`; as in
    /// [`Reader::with_text_fields`](crate::Reader::with_text_fields). Each field, and each element of a
    /// list, gives a pattern of its own.
    #[must_use]
    pub fn with_fields(mut self, fields: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.fields.set_texts(fields.into_iter().map(Into::into).collect());
        self
    }

    /// The field or column that names the pattern.
    #[must_use]
    pub fn with_name_field(mut self, field: &str) -> Self {
        self.fields.name = Some(field.to_owned());
        self
    }

    /// Reads files as suits this index. For an index of records, JSON and CSV are read as records.
    /// For an index of sequences, tables of names and sequences are read too, and a sequence loses
    /// its spaces, quotes, `5'-` and `-3'`. For an index of tokens, a field of JSON may be a list of ids.
    ///
    /// # Errors
    ///
    /// [`Error::Index`] if the index is damaged.
    pub fn for_index(mut self, index: &Index) -> Result<Self> {
        self.target = Target::of(index)?;
        self.fields.takes_lists = self.target == Target::Tokens;
        Ok(self)
    }

    /// Keeps each line as it is on an index of sequences too, as regular expressions and hexadecimal need.
    #[must_use]
    pub fn with_verbatim(self, is_verbatim: bool) -> Self {
        Self { is_verbatim, ..self }
    }

    /// Opens a file of patterns.
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if the input cannot be read, or if the column of patterns is missing or ambiguous.
    pub fn open(&self, input: &Input) -> Result<Patterns> {
        opening::open(self, input).map_err(Error::read(input))
    }
}
