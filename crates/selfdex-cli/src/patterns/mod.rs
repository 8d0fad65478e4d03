//! The patterns of a query: from the command line and from files, in the order given.

mod batches;

use std::ffi::OsString;
use std::rc::Rc;

use anyhow::{Error, Result, anyhow};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{ArgMatches, Args, Command, FromArgMatches};
use selfdex::Search;
use selfdex_read::{Hints, Input, PatternFormat, PatternReader};

use self::batches::Batches;
use crate::{capture, say};

#[derive(Args)]
struct PatternFlags {
    /// What to search for
    #[arg(value_name = "PATTERN", required_unless_present_any = ["flagged", "files"])]
    plain: Vec<OsString>,
    /// A pattern, which may start with a dash
    #[arg(short = 'e', long = "pattern", value_name = "PATTERN", allow_hyphen_values = true)]
    flagged: Vec<OsString>,
    /// Read patterns from a file, plain or compressed: one a line, FASTA, FASTQ, JSON, Parquet, or a table
    /// such as one of primers; - is standard input
    #[arg(short = 'f', long = "file", value_name = "FILE", value_hint = clap::ValueHint::AnyPath)]
    files: Vec<OsString>,
    /// The format of the files of patterns. auto goes by the extension, the content, and what the index holds
    #[arg(long, value_name = "FORMAT", default_value = "auto", value_parser = format_parser())]
    pattern_format: PatternFormat,
    /// The field or column that holds the pattern in a file of records. If it is repeated, or has * for a
    /// list, each string is a pattern of its own [default: text]
    #[arg(long = "pattern-field", value_name = "FIELD")]
    pattern_fields: Vec<String>,
    /// The field or column that names a pattern. The PATTERN column then shows that name
    #[arg(long, value_name = "FIELD")]
    pattern_name_field: Option<String>,
    /// Skip empty records, such as reads that were trimmed to nothing
    #[arg(long)]
    skip_empty: bool,
    /// Skip each pattern that cannot be searched for, with a warning, instead of stopping
    #[arg(long)]
    skip_bad_patterns: bool,
    /// Patterns are hexadecimal, such as 00ff
    #[arg(long)]
    hex: bool,
    /// Print the PATTERN column even for one pattern
    #[arg(long)]
    with_pattern: bool,
}

fn format_parser() -> impl TypedValueParser<Value = PatternFormat> {
    let names = PatternFormat::ALL.iter().map(|it| it.name());
    PossibleValuesParser::new(names).try_map(|it| it.parse::<PatternFormat>())
}

/// An argument that gives patterns.
enum Source {
    Word(OsString),
    File(Input),
}

/// The parsed [`PatternFlags`]: where the patterns come from, and how to read them.
pub struct Patterns {
    sources: Vec<Source>,
    reader: PatternReader,
    skips_empty: bool,
    pub skips_bad_patterns: bool,
    is_hex: bool,
    /// Whether rows start with their pattern.
    pub has_column: bool,
    /// Whether lines are searched for, so that an expression may match only the empty string.
    pub are_for_lines: bool,
    pub keeps_qualities: bool,
    /// Whether a pattern without results gets a note on the likely cause.
    pub gives_hints: bool,
}

// Not derived, because a derived parser forgets the order among plain patterns, `-e` and `-f`.
impl FromArgMatches for Patterns {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let flags = PatternFlags::from_arg_matches(matches)?;
        let indices = |id| matches.indices_of(id).into_iter().flatten();
        let words = indices("plain").zip(flags.plain).chain(indices("flagged").zip(flags.flagged));
        let files =
            indices("files").zip(flags.files).map(|(at, path)| (at, Source::File(path.into())));
        let mut sources: Vec<_> =
            words.map(|(at, word)| (at, Source::Word(word))).chain(files).collect();
        sources.sort_by_key(|&(at, _)| at);
        if let Some(given) = capture::take_patterns() {
            sources = given.into_iter().map(|it| (0, Source::Word(it.into()))).collect();
        }
        let has_column = flags.with_pattern || !matches!(sources[..], [(_, Source::Word(_))]);
        let reader = PatternReader::new()
            .with_format(flags.pattern_format)
            .with_fields(flags.pattern_fields);
        Ok(Self {
            sources: sources.into_iter().map(|(_, it)| it).collect(),
            reader: flags
                .pattern_name_field
                .iter()
                .fold(reader, |reader, it| reader.with_name_field(it)),
            skips_bad_patterns: flags.skip_bad_patterns,
            skips_empty: flags.skip_empty,
            is_hex: flags.hex,
            has_column,
            are_for_lines: false,
            keeps_qualities: false,
            gives_hints: true,
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|patterns| *self = patterns)
    }
}

impl Args for Patterns {
    fn augment_args(command: Command) -> Command {
        PatternFlags::augment_args(command)
    }

    fn augment_args_for_update(command: Command) -> Command {
        PatternFlags::augment_args_for_update(command)
    }
}

pub struct Pattern {
    bytes: Vec<u8>,
    /// The name of the pattern's record, or else its hexadecimal form. `None` if `bytes` is what the user wrote.
    written: Option<Vec<u8>>,
    /// For a pattern from a file: words such as `reads.fq, line`, and the number that follows them.
    origin: Option<(Rc<str>, u64)>,
    pub qualities: Option<Vec<u8>>,
}

impl Pattern {
    /// Adds the pattern's file and record to an error.
    fn with_origin(&self, error: Error) -> Error {
        let Some((file, number)) = &self.origin else { return error };
        let name = self
            .written
            .as_ref()
            .filter(|it| it.len() <= 100)
            .map(|it| String::from_utf8_lossy(it));
        error.context(format!(
            "{file} {number}{}",
            name.map_or(String::new(), |it| format!(" ({it})"))
        ))
    }

    /// The text of the PATTERN column.
    pub fn label(&self) -> &[u8] {
        self.written.as_ref().unwrap_or(&self.bytes)
    }
}

impl AsRef<[u8]> for Pattern {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}

impl Patterns {
    pub fn are_none(&self) -> bool {
        self.sources.is_empty()
    }

    /// The patterns on the command line.
    pub fn words(&self) -> impl Iterator<Item = &OsString> {
        self.sources.iter().filter_map(|source| match source {
            Source::Word(word) => Some(word),
            Source::File(_) => None,
        })
    }

    pub fn files(&self) -> impl Iterator<Item = &Input> {
        self.sources.iter().filter_map(|source| match source {
            Source::Word(_) => None,
            Source::File(input) => Some(input),
        })
    }

    /// Another word of the command line as a pattern, which `--hex` applies to as well.
    pub fn decode(&self, word: &OsString) -> Result<Vec<u8>> {
        if self.is_hex {
            parse_hex(word.as_encoded_bytes())
        } else {
            Ok(word.as_encoded_bytes().to_vec())
        }
    }

    /// Hands the patterns over in batches, so that a file of any length takes little memory. `answer` sets
    /// the flag of each pattern that has results, and prints those results before it returns, even with an error.
    pub fn for_each_batch(
        &self,
        search: &Search,
        mut answer: impl FnMut(&[Pattern], &mut [bool]) -> Result<()>,
    ) -> Result<()> {
        let mut batches = Batches::new(
            self.gives_hints.then(|| hints_for(search)),
            self.skips_bad_patterns,
            &mut answer,
        );
        let read = self.sources.iter().try_for_each(|source| match source {
            Source::Word(word) => {
                let bytes = word.as_encoded_bytes().to_vec();
                self.take(
                    Pattern { bytes, written: None, origin: None, qualities: None },
                    search,
                    &mut batches,
                )
            }
            Source::File(input) => self.read(input, search, &mut batches),
        });
        match read {
            Ok(()) => batches.finish(),
            Err(error) => batches.flush().and(Err(error)),
        }
    }

    fn read(&self, input: &Input, search: &Search, batches: &mut Batches) -> Result<()> {
        let reader = self.reader.clone().with_verbatim(self.is_hex || search.choices().is_regex);
        let mut patterns = reader.for_index(&search.index().unfiltered())?.open(input)?;
        patterns.notes().iter().for_each(|note| say(format_args!("note: {note}")));
        let (mut file, mut is_empty, mut empty_records) = (None, true, 0);
        loop {
            let pattern = patterns.next();
            patterns
                .take_warnings()
                .iter()
                .for_each(|warning| say(format_args!("warning: {warning}")));
            let selfdex_read::Pattern { number, name, text, qualities, .. } = match pattern {
                None => break,
                Some(Err(error @ selfdex_read::Error::BadPattern { .. })) => {
                    batches.refuse(error.into(), true)?;
                    is_empty = false;
                    continue;
                }
                Some(pattern) => pattern?,
            };
            let file =
                file.get_or_insert_with(|| Rc::from(format!("{input}, {}", patterns.unit())));
            let origin = Some((Rc::clone(file), number));
            let qualities = qualities.filter(|_| self.keeps_qualities);
            let pattern = Pattern { bytes: text, written: name, origin, qualities };
            is_empty &= pattern.bytes.is_empty() && self.skips_empty;
            match pattern.bytes.is_empty() {
                true if self.skips_empty => empty_records += 1,
                true => {
                    let fault = "the record is empty, and a pattern cannot be; take it out, or give --skip-empty";
                    batches.refuse(pattern.with_origin(anyhow!(fault)), false)?;
                }
                false => self.take(pattern, search, batches)?,
            }
        }
        if empty_records > 0 {
            say(format_args!(
                "warning: {input}: skipped {empty_records} of its records, which are empty"
            ));
        }
        if is_empty {
            say(format_args!("warning: {input} holds no patterns"));
        }
        Ok(())
    }

    /// Decodes and checks a pattern, and then queues or refuses it.
    fn take(&self, mut pattern: Pattern, search: &Search, batches: &mut Batches) -> Result<()> {
        let is_from_file = pattern.origin.is_some();
        if self.is_hex {
            let written = match parse_hex(&pattern.bytes) {
                Ok(bytes) => std::mem::replace(&mut pattern.bytes, bytes),
                Err(error) => return batches.refuse(pattern.with_origin(error), is_from_file),
            };
            pattern.written.get_or_insert(written);
        }
        match if self.are_for_lines {
            search.check_for_lines(&pattern.bytes)
        } else {
            search.check(&pattern.bytes)
        } {
            Ok(()) => batches.push(pattern),
            Err(error @ selfdex::Error::InvalidOption { .. }) => Err(error.into()),
            Err(error) => batches.refuse(pattern.with_origin(error.into()), is_from_file),
        }
    }
}

pub fn hints_for(search: &Search) -> Hints {
    if capture::is_active() { Hints::new(search).without_files() } else { Hints::new(search) }
}

/// White space may stand between digits, as in the output of `xxd` and `od`.
fn parse_hex(written: &[u8]) -> Result<Vec<u8>> {
    let digits: Vec<u8> = written.iter().copied().filter(|it| !it.is_ascii_whitespace()).collect();
    hex::decode(&digits).map_err(|_| {
        let start = String::from_utf8_lossy(&written[..written.len().min(40)]);
        let fault = match digits.iter().find(|it| !it.is_ascii_hexdigit()) {
            Some(byte) => format!("'{}', which is no hexadecimal digit", byte.escape_ascii()),
            None => "an odd number of digits".to_owned(),
        };
        anyhow!(
            "the pattern {start:?} has {fault}; --hex takes two digits for each byte, such as 00ff"
        )
    })
}
