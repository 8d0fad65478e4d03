//! The patterns of one open file.

use std::collections::VecDeque;
use std::{fmt, io};

use selfdex::TokenPattern;
use selfdex::internal::PATTERN_BYTES;

use super::oligo::{bare, doubtful_name, fault_in};
use super::table::SequenceTable;
use super::{PatternFormat, PatternReader, Target};
use crate::error::{Error, Result, invalid};
use crate::input::{Input, Stream};
use crate::lines::{Lines, append};
use crate::pizzachili::Header;
use crate::records::{Fasta, FieldRecords, Fields, Record, SequenceRecords, TokenFile, Usage};

/// One pattern of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pattern {
    /// The pattern's first line. In Parquet, a JSON array or the Pizza&Chili format, its ordinal
    /// among the patterns. Both count from 1.
    pub number: u64,
    /// The name of the pattern's record, if it has one. An unnamed sequence that lost spaces or
    /// marks is named as it was written.
    pub name: Option<Vec<u8>>,
    /// The pattern's bytes. A line keeps its spaces unless it is a sequence, and only a record can
    /// be empty.
    pub text: Vec<u8>,
    /// The qualities of a FASTQ record, as they are written.
    pub qualities: Option<Vec<u8>>,
}

impl Pattern {
    pub(super) fn new(number: u64, name: Option<Vec<u8>>, text: Vec<u8>) -> Self {
        Self { number, name, text, qualities: None }
    }
}

pub enum Supply {
    Lines(Lines),
    Sequences(Fasta),
    Table(SequenceTable),
    /// A NumPy array, with the tokens of a pattern in each row.
    Array(TokenFile),
    Records(Box<dyn FieldRecords>, Box<(Record, Usage)>),
    /// A Pizza&Chili file, and the number of patterns read so far.
    Site(Header, Stream, u64),
}

/// The patterns of an input, as a stream. The input may be compressed, and may start with a UTF-8
/// or UTF-16 byte-order mark.
///
/// After an [`Error::BadPattern`] the stream goes on. Any other error is the last item.
pub struct Patterns {
    input: Input,
    supply: Supply,
    fields: Fields,
    /// Whether every pattern is a sequence, and not only those of FASTA and FASTQ.
    has_sequences: bool,
    target: Target,
    /// The patterns of the current record that have not been returned yet.
    waiting: VecDeque<Pattern>,
    has_doubted_name: bool,
    warnings: Vec<String>,
    notes: Vec<String>,
    is_utf8: bool,
    has_ended: bool,
}

pub fn too_long(line: u64) -> io::Error {
    invalid(format!(
        "line {line}: the pattern has over {} MiB; search for a part",
        PATTERN_BYTES >> 20
    ))
}

impl Patterns {
    /// Opens the input. [`PatternReader`] has more choices.
    ///
    /// ```
    /// use selfdex_read::{PatternFormat, Patterns};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let reads = folder.path().join("reads.fa");
    /// std::fs::write(&reads, ">read1\nGATT\nACA\n")?;
    ///
    /// let read = Patterns::open(&reads.into(), PatternFormat::Auto)?.next().unwrap()?;
    /// assert_eq!((read.name, read.text), (Some(b"read1".to_vec()), b"GATTACA".to_vec()));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Read`] if the input is missing, unreadable, or not in the format.
    pub fn open(input: &Input, format: PatternFormat) -> Result<Self> {
        PatternReader::new().with_format(format).open(input)
    }

    pub(super) fn new(
        input: &Input,
        supply: Supply,
        reader: &PatternReader,
        warnings: Vec<String>,
        notes: Vec<String>,
    ) -> Self {
        let (input, fields) = (input.clone(), reader.fields.clone());
        let has_sequences = reader.target.has_sequences() && !reader.is_verbatim;
        Self {
            input,
            supply,
            fields,
            has_sequences,
            target: reader.target,
            waiting: VecDeque::new(),
            has_doubted_name: false,
            warnings,
            notes,
            is_utf8: true,
            has_ended: false,
        }
    }

    /// A sentence for each likely mistake that was found since the last call.
    pub fn take_warnings(&mut self) -> Vec<String> {
        std::mem::take(&mut self.warnings)
    }

    /// How the input was understood, where that took a guess: which columns of a table are read.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What [`Pattern::number`] counts, such as `line`.
    #[doc(hidden)]
    pub fn unit(&self) -> &'static str {
        match &self.supply {
            Supply::Site(..) => "pattern",
            Supply::Array(_) => "row",
            Supply::Records(_, current) => current.0.location.unit,
            _ => "line",
        }
    }

    /// The length of every pattern, if the file has the site's format.
    #[doc(hidden)]
    pub fn site_length(&self) -> Option<u64> {
        match &self.supply {
            Supply::Site(header, ..) => Some(header.length),
            _ => None,
        }
    }

    /// The next pattern as it is written, and what is wrong with its record, if anything.
    fn read(&mut self) -> io::Result<Option<(Pattern, Option<String>)>> {
        if let Some(pattern) = self.waiting.pop_front() {
            return Ok(Some((pattern, None)));
        }
        let nameless = |text: Option<_>, number| text.map(|text| Pattern::new(number, None, text));
        let ignores_spaces = self.has_sequences || self.target == Target::Tokens;
        let pattern = match &mut self.supply {
            Supply::Lines(lines) => loop {
                match lines.read_filled(PATTERN_BYTES, too_long)? {
                    Some(line) if ignores_spaces && line.trim_ascii().is_empty() => {}
                    line => break nameless(line, lines.number),
                }
            },
            Supply::Table(table) => table.read()?,
            Supply::Array(rows) => {
                let (number, mut ids) = (rows.boundary().line + 1, Vec::new());
                if !rows.has_document()? {
                    return Ok(None);
                }
                rows.pass_document(&mut |piece| match 4 * (ids.len() + piece.len()) {
                    ..=PATTERN_BYTES => {
                        ids.extend(piece);
                        Ok(())
                    }
                    _ => Err(too_long(number)),
                })?;
                nameless(Some(TokenPattern::new(&ids).as_ref().to_vec()), number)
            }
            Supply::Site(header, stream, number) => {
                *number += 1;
                nameless(header.read_pattern(stream, *number)?, *number)
            }
            Supply::Sequences(records) => {
                let Some(name) = records.name()?.map(<[u8]>::to_vec) else { return Ok(None) };
                let (number, mut text) = (records.boundary().line, Vec::new());
                records.letters(&mut |piece| match text.len() + piece.len() {
                    ..=PATTERN_BYTES => append(&mut text, piece),
                    _ => Err(too_long(number)),
                })?;
                Some(Pattern {
                    number,
                    name: Some(name),
                    text,
                    qualities: records.qualities.take(),
                })
            }
            Supply::Records(records, current) => {
                let (record, usage) = &mut **current;
                if !records.read(record, usage)? {
                    let unseen = self.fields.texts().enumerate().find(|it| !usage.was_found(it.0));
                    return match unseen
                        .filter(|_| record.number > 0 && self.fields.texts().len() > 1)
                    {
                        Some((_, field)) => Err(invalid(format!(
                            "no record has the field {field:?}; mend that `pattern_field`"
                        ))),
                        None => Ok(None),
                    };
                }
                let name = self.fields.name.as_ref().map(|_| record.name.clone());
                let pattern = Pattern::new(record.location.number, name, record.text.clone());
                if record.fault.is_some() || !record.has_text() {
                    return Ok(Some((pattern, record.fault.take())));
                }
                self.waiting = one_for_each_string(pattern, record, &self.fields);
                self.waiting.pop_front()
            }
        };
        Ok(pattern.map(|it| (it, None)))
    }

    /// Strips a sequence of its spaces and marks. Returns the fault if what remains is no sequence.
    fn prepare(&mut self, pattern: &mut Pattern) -> Option<String> {
        if self.target == Target::Tokens {
            let line = pattern.text.trim_ascii();
            if !self.has_doubted_name
                && line.contains(&b'\t')
                && line.iter().any(|it| b" ,".contains(it))
            {
                self.has_doubted_name = true;
                self.warnings.push(format!(
                    "{}, {} {}: the number before the tab is read as an id; if it is a name, give a header and \
                     `pattern_field`",
                    self.input, self.unit(), pattern.number
                ));
            }
            // The elements of a list come with a newline between them.
            pattern.text.iter_mut().filter(|it| **it == b'\n').for_each(|it| *it = b' ');
        }
        let is_sequence = match self.supply {
            Supply::Sequences(_) => true,
            // Pizza&Chili patterns are arbitrary bytes, and stay as they are.
            Supply::Site(..) => return None,
            _ => self.has_sequences,
        };
        if is_sequence && !pattern.text.iter().all(u8::is_ascii_alphabetic) {
            let mut sequence = bare(&pattern.text);
            if self.target == Target::Nucleotides {
                // Order forms mark a phosphorothioate bond with a star.
                sequence.retain(|&it| it != b'*');
            }
            if let Some(word) = doubtful_name(&pattern.text).filter(|_| !self.has_doubted_name) {
                self.has_doubted_name = true;
                self.warnings.push(format!(
                    "{}, {} {}: '{word}' is read as the start of the sequence; if it is a name, put a tab or a \
                     comma after it",
                    self.input,
                    self.unit(),
                    pattern.number
                ));
            }
            // A line that is no sequence is still a string that can be counted.
            let is_line = matches!(self.supply, Supply::Lines(_));
            match fault_in(&sequence) {
                Some(fault) if !is_line => return Some(fault),
                None if !is_line || !sequence.is_empty() => {
                    let written = std::mem::replace(&mut pattern.text, sequence);
                    pattern.name.get_or_insert(written);
                }
                _ => {}
            }
        }
        if self.is_utf8 && str::from_utf8(&pattern.text).is_err() {
            self.is_utf8 = false;
            self.warnings.push(format!(
                "{}, {} {}: not UTF-8, so it is searched as bytes; to match UTF-8 text, save the file as UTF-8",
                self.input,
                self.unit(),
                pattern.number
            ));
        }
        None
    }
}

/// A pattern for each string of a record, since strings that are joined would hardly ever occur. Where
/// a record can have several, each is named `NAME:FIELD`, or for lists `NAME:N` from 1.
fn one_for_each_string(whole: Pattern, record: &Record, fields: &Fields) -> VecDeque<Pattern> {
    let has_lists = fields.texts().any(|it| it.split('.').any(|step| step == "*"));
    if !has_lists && fields.texts().len() == 1 {
        return [whole].into();
    }
    let is_by_field = !has_lists && record.strings().len() == fields.texts().len();
    let pattern = |(index, text): (usize, &[u8])| {
        let field = fields.texts().nth(index).filter(|_| is_by_field);
        let suffix = field.map_or((index + 1).to_string(), str::to_owned);
        let name = whole.name.as_ref().map(|it| [it, &b":"[..], suffix.as_bytes()].concat());
        Pattern::new(whole.number, name, text.to_vec())
    };
    record.strings().enumerate().map(pattern).collect()
}

impl Iterator for Patterns {
    type Item = Result<Pattern>;

    fn next(&mut self) -> Option<Self::Item> {
        let read = if self.has_ended { Ok(None) } else { self.read() };
        self.has_ended = !matches!(read, Ok(Some(_)));
        let read = read.map_err(Error::read(&self.input)).transpose()?;
        Some(read.and_then(
            |(mut pattern, fault)| match fault.or_else(|| self.prepare(&mut pattern)) {
                None => Ok(pattern),
                Some(reason) => {
                    let name = pattern
                        .name
                        .filter(|it| !it.is_empty())
                        .map(|it| format!(" ({})", crate::records::shortened(&it)));
                    let location =
                        format!("{} {}{}", self.unit(), pattern.number, name.unwrap_or_default());
                    Err(Error::BadPattern { input: self.input.clone(), location, reason })
                }
            },
        ))
    }
}

impl fmt::Debug for Patterns {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Patterns").field("input", &self.input).finish_non_exhaustive()
    }
}
