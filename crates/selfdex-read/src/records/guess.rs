//! Tells a record format by content. Quoted mail starts with `>` too, so any doubt means no.

use std::io;

use super::jsonl::{Fields, is_object};
use super::sequences::{is_comment, is_letter};
use crate::format::Format;
use crate::input::{Stream, peek};
use crate::lines::UTF8_MARK;

const GLANCE: u64 = 256;
const SAMPLE: u64 = 1 << 16;
const JSON_LINES: usize = 8;
/// One record may be a whole book.
const JSON_SAMPLES: [u64; 3] = [SAMPLE, 1 << 20, 1 << 24];

/// The lines that are not blank. The last may be cut.
fn lines_of(sample: &[u8]) -> impl Iterator<Item = &[u8]> {
    let lines =
        sample.strip_prefix(UTF8_MARK).unwrap_or(sample).split(|it| matches!(it, b'\n' | b'\r'));
    lines.map(<[u8]>::trim_ascii).filter(|line| !line.is_empty())
}

/// FASTA or FASTQ, and the whole stream again.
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

/// JSON Lines if two of the first lines are objects with the text's field, or the very first is an
/// object and fields were asked for. Logs in JSON thus stay text.
pub fn guess_jsonl(stream: Stream, fields: &Fields) -> io::Result<(Option<Format>, Stream)> {
    let (mut sample, mut stream) = peek(stream, GLANCE)?;
    if !matches!(lines_of(&sample).next(), Some([b'{', ..])) {
        return Ok((None, stream));
    }
    for len in JSON_SAMPLES {
        (sample, stream) = peek(stream, len)?;
        if lines_of(&sample).nth(JSON_LINES).is_some() || (sample.len() as u64) < len {
            break;
        }
    }
    let is_jsonl = match fields.are_given() {
        true => lines_of(&sample).next().is_some_and(is_object),
        false => {
            lines_of(&sample).take(JSON_LINES).filter(|line| fields.parse(line).is_ok()).count()
                >= 2
        }
    };
    Ok((is_jsonl.then_some(Format::Jsonl), stream))
}
