//! Settles how one file of patterns is read.

use std::io;

use selfdex::internal::PATTERN_BYTES;

use super::stream::{Patterns, Supply, too_long};
use super::table::SequenceTable;
use super::{PatternFormat, PatternReader, Target};
use crate::error::invalid;
use crate::format::Format;
use crate::input::{Input, Stream, peek};
use crate::limits::MemoryLimits;
use crate::lines::{Lines, skip_mark};
use crate::pizzachili::{Contents, Header};
use crate::records::{
    self, Dialect, Fasta, Guess, Part, Settings, TokenFile, guess, guess_sequences,
};
use crate::signature::Signature;
use crate::source::{Opened, Source};

const SAMPLE: u64 = 1 << 16;

pub fn open(reader: &PatternReader, input: &Input) -> io::Result<Patterns> {
    let source = Source::new(input.clone());
    let (mut opened, signature) = source.open_list()?;
    let mut opener = Opener { reader, source, warnings: Vec::new(), notes: Vec::new() };
    let supply = match (reader.format, signature) {
        (PatternFormat::Auto | PatternFormat::Parquet, Some(Signature::PARQUET)) => {
            if reader.format == PatternFormat::Auto && reader.target == Target::Text {
                opener.warn_of_guess("Parquet");
            }
            opener.records(opened, Format::Parquet)?
        }
        (PatternFormat::Auto, Some(Signature::NUMPY)) if reader.target == Target::Tokens => {
            Supply::Array(TokenFile::open(opened.stream, Default::default(), Part::default())?)
        }
        (PatternFormat::Lines, _) | (_, None) => {
            opened.stream = skip_mark(opened.stream, "give binary patterns with `hex`")?;
            opener.text(opened)?
        }
        (_, Some(signature)) => {
            let way_out = match signature {
                Signature::PARQUET => "give `pattern_format=parquet`",
                Signature::NUMPY => "that holds patterns only for an index of tokens",
                _ if signature.is_archive() => "unpack it first",
                _ => signature.way_out,
            };
            return Err(invalid(format!("it is {}; {way_out}", signature.name)));
        }
    };
    Ok(Patterns::new(input, supply, reader, opener.warnings, opener.notes))
}

struct Opener<'a> {
    reader: &'a PatternReader,
    source: Source,
    warnings: Vec<String>,
    notes: Vec<String>,
}

impl Opener<'_> {
    fn text(&mut self, mut opened: Opened) -> io::Result<Supply> {
        let PatternReader { target, fields, is_verbatim, .. } = self.reader;
        let (path, mut format) =
            (self.source.input.path().to_owned(), self.reader.format.of_documents());
        if format == Format::Auto {
            let site;
            (site, opened.stream) = Header::read(opened.stream, Contents::Patterns)?;
            match site {
                Some(header) if header.length > PATTERN_BYTES as u64 => return Err(too_long(1)),
                Some(header) => return Ok(Supply::Site(header, opened.stream, 0)),
                None => (format, opened.stream) = self.format_of(opened.stream)?,
            }
        }
        let may_be_table = format == Format::Csv || format == Format::Auto;
        if may_be_table && target.has_sequences() && !is_verbatim {
            match SequenceTable::open(opened.stream, &path, fields, *target)? {
                Ok(table) => {
                    self.notes.push(format!("{}: {}", self.source.input, table.description()));
                    return Ok(Supply::Table(table));
                }
                Err(stream) => opened.stream = stream,
            }
        }
        if format == Format::Auto {
            (format, opened.stream) = self.table_or_lines(opened.stream)?;
        }
        if fields.are_given() && !format.has_fields() {
            return Err(invalid(format!(
                "it is read as {format}, which has no fields; give `pattern_format`, or leave out `pattern_field` \
                 and `pattern_name_field`"
            )));
        }
        Ok(match format {
            _ if format.has_fields() => self.records(opened, format)?,
            Format::Fasta | Format::Fastq => {
                let records =
                    Fasta::new(Lines::new(opened.stream), format, "give another `pattern_format`");
                Supply::Sequences(if *target == Target::Unknown {
                    records
                } else {
                    records.verbatim()
                })
            }
            _ => Supply::Lines(Lines::new(opened.stream)),
        })
    }

    fn records(&self, opened: Opened, format: Format) -> io::Result<Supply> {
        let settings = Settings {
            fields: &self.reader.fields,
            limits: MemoryLimits::default(),
            temp_dir: &std::env::temp_dir(),
        };
        let records =
            records::open_fields(&self.source, opened, format, Part::default(), settings)?;
        Ok(Supply::Records(records, Box::default()))
    }

    /// Whether a JSON or CSV file is read as records by default. In an index of plain text the user
    /// may well be looking for the JSON itself.
    fn takes_records(&self) -> bool {
        self.reader.fields.are_given()
            || !matches!(self.reader.target, Target::Unknown | Target::Text)
    }

    /// Detects the file's format. The result is still `Auto` for plain lines or a table of
    /// sequences.
    fn format_of(&mut self, stream: Stream) -> io::Result<(Format, Stream)> {
        let (path, fields) = (self.source.input.path(), &self.reader.fields);
        let named = Format::of_extension(path).filter(|&it| it != Format::Parquet);
        if let Some(format) = named.filter(|it| it.has_sequences()) {
            return Ok((format, stream));
        }
        let stream = match guess_sequences(stream)? {
            (None, stream) => stream,
            (Some(format), stream) => {
                if matches!(self.reader.target, Target::Text | Target::Records) {
                    self.warn_of_guess("FASTA or FASTQ");
                }
                return Ok((format, stream));
            }
        };
        let (found, stream) = guess(path, stream, fields)?;
        let (start, stream) = peek(stream, SAMPLE)?;
        let first_line =
            start.trim_ascii_start().split(|&it| it == b'\n').next().unwrap_or_default();
        let is_named_as_json = Format::suggested_by_extension(path) == Some(Format::Json);
        let may_be_in_ids = |byte: &u8| byte.is_ascii_digit() || b" ,\t\r[]".contains(byte);
        let is_of_ids =
            first_line.iter().all(may_be_in_ids) && first_line.iter().any(u8::is_ascii_digit);
        let (format, is_sure) = match found {
            _ if self.reader.target == Target::Tokens && is_of_ids && !fields.are_given() => {
                return Ok((Format::Lines, stream));
            }
            _ if self.reader.target.has_sequences() && first_line.starts_with(b">") => {
                (Format::Fasta, true)
            }
            Guess::Records(Format::Genbank) => {
                return Err(invalid("it is GenBank or EMBL; save it as FASTA"));
            }
            Guess::Records(format @ (Format::Jsonl | Format::Json))
            | Guess::Short(format @ Format::Jsonl) => (format, true),
            Guess::TextOr(format @ (Format::Jsonl | Format::Json)) => (format, is_named_as_json),
            _ if records::is_object(first_line) => (Format::Jsonl, is_named_as_json),
            _ if is_named_as_json && first_line.starts_with(b"{") => (Format::Json, true),
            _ if records::starts_array_of_objects(&start) => (Format::Json, true),
            _ => return Ok((Format::Auto, stream)),
        };
        if is_sure && self.takes_records() {
            return Ok((format, stream));
        }
        self.warn_of_lines("JSON", format);
        Ok((Format::Lines, stream))
    }

    /// Tells a table from a list of lines. A list of phrases may be called `.csv` and have commas,
    /// so the content must show columns.
    fn table_or_lines(&mut self, stream: Stream) -> io::Result<(Format, Stream)> {
        let (path, fields) = (self.source.input.path(), &self.reader.fields);
        if fields.are_given() {
            return Ok((Format::Csv, stream));
        }
        let is_named_as_table = Format::suggested_by_extension(path) == Some(Format::Csv);
        let (start, stream) = peek(stream, SAMPLE)?;
        let (mut has_header, mut is_regular, mut has_quotes) = (false, false, false);
        let mut has_titles = false;
        for dialect in Dialect::candidates(&start, path) {
            let rows = dialect.sample_rows(&start, (start.len() as u64) < SAMPLE).0;
            let width = rows.last().map_or(0, |row| row.len());
            let is_header = |(number, row): (usize, &records::Row)| {
                (row.len() > 1 || number == 0 && is_named_as_table)
                    && !row.columns_named("text").is_empty()
            };
            has_header |=
                rows.iter().take(if is_named_as_table { 10 } else { 1 }).enumerate().any(is_header);
            is_regular |= width > 1
                && 10 * rows.iter().filter(|row| row.len() == width).count() > 7 * rows.len();
            has_titles |= width > 1
                && rows.len() > 1
                && rows.iter().all(|row| row.len() == width)
                && rows[0].cells().all(is_identifier);
            has_quotes |=
                start.starts_with(b"\"") || memchr::memmem::find(&start, b"\n\"").is_some();
        }
        let is_table = is_named_as_table && (has_header || is_regular) || has_header && is_regular;
        if is_table && self.takes_records() && !self.reader.target.has_sequences() {
            return Ok((Format::Csv, stream));
        }
        let may_be_table = has_titles || is_named_as_table && has_quotes;
        if is_table || may_be_table && !self.reader.target.has_sequences() {
            self.warn_of_lines("a table", Format::Csv);
        }
        Ok((Format::Lines, stream))
    }

    fn warn_of_guess(&mut self, what: &str) {
        self.warnings.push(format!(
            "{} looks like {what}, and is read as that; for one pattern on each line give `pattern_format=lines`",
            self.source.input
        ));
    }

    fn warn_of_lines(&mut self, what: &str, format: Format) {
        self.warnings.push(format!(
            "{} looks like {what}, but each line is searched for as it is written; to search for one field of each \
             record, give `pattern_format={format}`, and `pattern_field` if the records have named fields",
            self.source.input
        ));
    }
}

/// Whether a cell could be a column's title, such as `question_id`.
fn is_identifier(cell: &[u8]) -> bool {
    cell.len() <= 30
        && cell.first().is_some_and(u8::is_ascii_alphabetic)
        && cell.iter().all(|it| it.is_ascii_alphanumeric() || b"_-.".contains(it))
}
