//! Detects a record format from content. Quoted mail also starts with `>`, so a file is records
//! only beyond doubt.

use std::io;
use std::path::Path;

use super::fasta::{is_comment, is_letter};
use super::fields::{Fields, Record, Usage};
use super::genbank::starts_record;
use super::json::{self, Container};
use crate::format::{Format, inner_extension, without_compression_suffix};
use crate::input::{Stream, peek};
use crate::lines::UTF8_MARK;
use crate::signature::Signature;

const GLANCE: u64 = 256;
const SAMPLE: u64 = 1 << 16;
const JSON_LINES: usize = 8;
/// The sample sizes that are tried in turn for JSON Lines, where one record may be a whole book.
const JSON_SAMPLES: [u64; 3] = [SAMPLE, 1 << 20, 1 << 24];

const LEVEL_FIELDS: [&str; 7] =
    ["level", "levelname", "severity", "lvl", "log.level", "loglevel", "record.level.name"];
const LEVELS: [&str; 10] = [
    "trace", "debug", "info", "notice", "success", "warn", "warning", "error", "critical", "fatal",
];

/// What [`Format::Auto`] makes of one file.
///
/// An updated index stores the number of the variant, so a new one goes last.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Guess {
    Records(#[serde(with = "crate::format::by_name")] Format),
    /// Too short to tell. The file is text, unless it lies beside files in this record format.
    Short(#[serde(with = "crate::format::by_name")] Format),
    /// Text by default, though the user could have the file read in this record format.
    TextOr(#[serde(with = "crate::format::by_name")] Format),
    Text,
}

impl Guess {
    pub fn format(self) -> Format {
        if let Self::Records(format) = self { format } else { Format::Text }
    }
}

/// Detects the format from the file's name and first bytes. Also returns the stream, unconsumed.
pub fn guess(path: &Path, stream: Stream, fields: &Fields) -> io::Result<(Guess, Stream)> {
    let (start, stream) = peek(stream, GLANCE)?;
    let (signature, suggested) =
        (Signature::of(&start, path), Format::suggested_by_extension(path));
    let first_line = lines_of(&start).next().unwrap_or_default();
    let when_asked = |format| {
        if fields.has_given_text() { Guess::Records(format) } else { Guess::TextOr(format) }
    };
    let guess = match (Format::of_extension(path), signature) {
        (_, Some(Signature::PARQUET)) => Guess::Records(Format::Parquet),
        (Some(Format::Parquet) | None, Some(_)) => Guess::Text,
        (Some(format), _) => Guess::Records(format),
        _ if first_line.starts_with(b"{") => return guess_objects(path, stream, fields),
        _ if suggested == Some(Format::Json)
            && (first_line.starts_with(b"[") || fields.has_given_text()) =>
        {
            when_asked(Format::Json)
        }
        _ if suggested == Some(Format::Csv) && !first_line.starts_with(b">") => {
            when_asked(Format::Csv)
        }
        // Standard input has no extension to go by.
        _ if fields.has_given_text()
            && path.extension().is_none()
            && starts_array_of_objects(&start) =>
        {
            Guess::Records(Format::Json)
        }
        _ if starts_record(first_line)
            || suggested == Some(Format::Genbank) && !first_line.starts_with(b">") =>
        {
            let (sample, stream) = peek(stream, SAMPLE)?;
            let guess = match is_genbank(&sample, suggested == Some(Format::Genbank)) {
                true => Guess::Records(Format::Genbank),
                false
                    if lines_of(&sample)
                        .any(|line| line.starts_with(b"ORIGIN") || line.starts_with(b"SQ ")) =>
                {
                    Guess::TextOr(Format::Genbank)
                }
                false => Guess::Text,
            };
            return Ok((guess, stream));
        }
        _ => match guess_sequences(stream)? {
            (Some(format), stream) => return Ok((Guess::Records(format), stream)),
            (None, stream) if first_line.starts_with(b">") && are_only_letters(&start) => {
                return Ok((Guess::Short(Format::Fasta), stream));
            }
            (None, stream) => return Ok((Guess::Text, stream)),
        },
    };
    Ok((guess, stream))
}

pub fn starts_array_of_objects(start: &[u8]) -> bool {
    lines_of(start).flatten().filter(|it| !it.is_ascii_whitespace()).take(2).eq(b"[{")
}

fn are_only_letters(start: &[u8]) -> bool {
    lines_of(start).filter(|line| line[0] != b'>').flatten().all(|&it| is_letter(it))
}

/// Whether the sample is GenBank or EMBL. Without a fitting extension, the first record must state
/// its length, as the databases' files do.
fn is_genbank(sample: &[u8], has_extension: bool) -> bool {
    let gives_length = |line: &[u8]| {
        line.split(u8::is_ascii_whitespace)
            .any(|word| matches!(word, b"bp" | b"aa" | b"BP." | b"AA."))
    };
    match has_extension {
        true => lines_of(sample).any(starts_record),
        false => lines_of(sample).next().is_some_and(gives_length),
    }
}

/// The lines that are not blank. The last may be cut.
fn lines_of(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines =
        sample.strip_prefix(UTF8_MARK).unwrap_or(sample).split(|it| matches!(it, b'\n' | b'\r'));
    lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

/// Detects FASTA or FASTQ. Also returns the stream, unconsumed.
pub fn guess_sequences(stream: Stream) -> io::Result<(Option<Format>, Stream)> {
    let (start, stream) = peek(stream, GLANCE)?;
    if !matches!(lines_of(&start).next(), Some([b'>' | b'@' | b';' | b'#', ..])) {
        return Ok((None, stream));
    }
    let (sample, stream) = peek(stream, SAMPLE)?;
    let mut lines = lines_of(&sample).skip_while(|line| is_comment(line[0]));
    let format = match lines.next() {
        Some([b'>', ..]) => is_fasta(lines).then_some(Format::Fasta),
        Some([b'@', ..]) => is_fastq(lines, sample.len() as u64 == SAMPLE).then_some(Format::Fastq),
        _ => None,
    };
    Ok((format, stream))
}

fn is_fasta<'a>(lines: impl Iterator<Item = &'a [u8]>) -> bool {
    let lines: Vec<_> = lines.filter(|line| line[0] != b'>' && !is_comment(line[0])).collect();
    let mut letters = lines.concat();
    let has_only_letters = letters.iter().all(|&it| is_letter(it));
    letters.retain(u8::is_ascii_alphabetic);
    let are_most =
        |is: fn(&u8) -> bool| 10 * letters.iter().filter(|it| is(it)).count() >= 9 * letters.len();
    let are_bases =
        letters.len() >= 4 && are_most(|it| b"ACGTUN".contains(&it.to_ascii_uppercase()));
    let is_long =
        lines.iter().any(|line| line.iter().filter(|it| it.is_ascii_alphabetic()).count() >= 40);
    has_only_letters
        && (are_bases || is_long || letters.len() >= 12 && are_most(u8::is_ascii_uppercase))
}

/// Whether the first record with letters is whole, or is so as far as the sample goes.
fn is_fastq<'a>(lines: impl Iterator<Item = &'a [u8]>, is_cut: bool) -> bool {
    let mut lines = lines.peekable();
    while lines.next_if(|line| line[0] == b'+').is_some() {
        if lines.next().is_none_or(|line| line[0] != b'@') {
            return false;
        }
    }
    let (mut letters, mut qualities) = (0, 0);
    while let Some(line) = lines.next_if(|line| line.iter().all(|&it| is_letter(it))) {
        letters += line.len();
    }
    if letters == 0 || lines.next().is_some_and(|line| line[0] != b'+') {
        return false;
    }
    while let Some(line) =
        lines.next_if(|line| qualities < letters && line.iter().all(u8::is_ascii_graphic))
    {
        qualities += line.len();
    }
    match lines.next() {
        Some(line) => qualities == letters && line[0] == b'@',
        None => qualities == letters || is_cut && letters > 1000,
    }
}

/// JSON Lines if fields were asked for and the first line is an object; or if two of the first lines are
/// objects with the text's field, and the file is no log.
fn guess_objects(path: &Path, mut stream: Stream, fields: &Fields) -> io::Result<(Guess, Stream)> {
    let mut sample = Vec::new();
    for len in JSON_SAMPLES {
        (sample, stream) = peek(stream, len)?;
        if lines_of(&sample).nth(JSON_LINES).is_some() || (sample.len() as u64) < len {
            break;
        }
    }
    let lines: Vec<_> = lines_of(&sample).take(JSON_LINES).collect();
    let starts_with_object = lines.first().is_some_and(|line| json::is_object(line));
    let is_record = |line: &&&[u8]| {
        json::parse(line, Container::Line, fields, &mut Record::default(), &mut Usage::default())
            .is_ok()
    };
    let guess = match lines.iter().filter(is_record).count() {
        _ if fields.are_given() && starts_with_object => Guess::Records(Format::Jsonl),
        _ if fields.has_given_text() && inner_extension(path).is_some_and(|it| it == "json") => {
            Guess::Records(Format::Json)
        }
        _ if fields.are_given() => Guess::Text,
        1.. if is_named_as_log(path) || lines.iter().all(|line| has_log_level(line)) => {
            Guess::TextOr(Format::Jsonl)
        }
        2.. => Guess::Records(Format::Jsonl),
        1 if lines.len() == 1 => Guess::Short(Format::Jsonl),
        _ if starts_with_object && lines.len() > 1 && !is_named_as_log(path) => {
            Guess::TextOr(Format::Jsonl)
        }
        _ => Guess::Text,
    };
    Ok((guess, stream))
}

/// Whether the name is that of a log, such as `app.log`, `app.log.2.gz`, `app.log-20240101`,
/// `syslog.1` or `job.err`.
fn is_named_as_log(path: &Path) -> bool {
    let path = without_compression_suffix(path);
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let unrotated = name.trim_end_matches(|it: char| it.is_ascii_digit() || "._-".contains(it));
    [".log", ".logs", "_log", "-log", ".err", "syslog"].iter().any(|end| unrotated.ends_with(end))
        || unrotated == "log"
        || name.contains(".log.")
}

fn has_log_level(line: &[u8]) -> bool {
    let mut levels = LEVEL_FIELDS.iter().filter_map(|field| json::string_in(line, field));
    levels.any(|level| LEVELS.contains(&&*level.to_ascii_lowercase()))
}
