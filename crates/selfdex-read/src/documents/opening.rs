//! Opens one file, and settles its encoding and format. Directories mix encodings and hold binary
//! files, so a file in one is decoded once as a trial.

use std::io::{self, BufRead};

use super::Reader;
use super::file::InputFile;
use super::report::{LeftOut, Notes, Warning};
use super::survey::is_binary;
use crate::encoding::Charset;
use crate::error::invalid;
use crate::format::Format;
use crate::input::peek;
use crate::limits::MemoryLimits;
use crate::records::{Guess, guess};
use crate::signature::{self, Signature};
use crate::source::{Opened, Source};
use crate::utf8::Utf8Check;

/// A file that is ready to be read.
pub struct OpenFile {
    /// Never `Auto`.
    pub format: Format,
    pub opened: Opened,
    /// The first bytes of `opened`, which have not been consumed.
    pub start: Vec<u8>,
    /// Set if the file has a format whose text a search of its bytes would miss.
    pub signature: Option<Signature>,
}

/// Opens a file, or returns `None` if the file is skipped as binary.
pub fn open(reader: &Reader, file: &InputFile, notes: &mut Notes) -> io::Result<Option<OpenFile>> {
    let (input, mut format, mut found) = (file.input(), file.format, file.guess);
    if format == Format::Tokens {
        let opened = file.source.open_binary(reader.limits)?;
        let (start, stream) = peek(opened.stream, signature::SAMPLE)?;
        // Only a long magic number is sure to be no ids.
        return match Signature::of(&start, input.path())
            .filter(|it| it.is_pointer() || it.is_archive() || *it == Signature::PARQUET)
        {
            Some(Signature { name, way_out }) => {
                Err(invalid(format!("it is {name}, not tokens; {way_out}")))
            }
            None => Ok(Some(OpenFile {
                format,
                opened: Opened { stream, ..opened },
                start,
                signature: None,
            })),
        };
    }
    let mut opened = if format == Format::Raw {
        file.source.open_raw()?
    } else {
        open_text(reader, file, notes)?
    };
    let start;
    (start, opened.stream) = peek(opened.stream, signature::SAMPLE)?;
    if format == Format::Auto {
        let own;
        (own, opened.stream) = guess(input.path(), opened.stream, &reader.fields)?;
        (format, found) = (own.format(), Some(own));
    }
    let signature = Signature::of(&start, input.path());
    if reader.skips_binary && is_binary(&start, signature, format) {
        notes.leave_out(LeftOut::Binary, false);
        return Ok(None);
    }
    let signature = signature.filter(|&it| {
        format != Format::Raw && (it, format) != (Signature::PARQUET, Format::Parquet)
    });
    match signature
        .map(|it| if it.is_archive() && reader.filter.takes_archives { it.nested() } else { it })
    {
        Some(Signature { name, way_out }) if format.has_fields() || format.has_sequences() => {
            return Err(invalid(format!("it is {name}, not {format}; {way_out}")));
        }
        Some(signature) => notes.note_unsearchable(input, signature),
        None => {}
    }
    if let (Format::Text, Some(Guess::TextOr(records) | Guess::Short(records))) = (format, found) {
        notes.note_records_as_text(input, records);
    }
    Ok(Some(OpenFile { format, opened, start, signature }))
}

fn open_text(reader: &Reader, file: &InputFile, notes: &mut Notes) -> io::Result<Opened> {
    let mut opened =
        file.source.open_text(declared_charset(reader, file, notes)?, reader.limits)?;
    if opened.encoded.is_none() || !file.is_in_tree || file.format != Format::Text {
        return Ok(opened);
    }
    let fault = io::copy(&mut opened.stream, &mut io::sink()).err();
    if let Some(fault) = &fault {
        notes.warn(Warning::Undecodable, || {
            format!("{} is indexed as bytes, because {fault}", file.input())
        });
    }
    file.source
        .open_text(if fault.is_none() { reader.charset } else { Charset::Bytes }, reader.limits)
}

/// The encoding to use for one file. Valid UTF-8 beyond ASCII is hardly ever text in another
/// encoding, so such a file overrides the declared encoding in a directory, and gets a warning
/// elsewhere.
fn declared_charset(reader: &Reader, file: &InputFile, notes: &mut Notes) -> io::Result<Charset> {
    let charset = reader.charset;
    let Some(name) = charset.rival_of_utf8().filter(|_| file.source.can_be_reopened()) else {
        return Ok(charset);
    };
    match utf8_beyond_ascii(&file.source, reader.limits)? {
        Some(_) if file.is_in_tree => return Ok(Charset::Bytes),
        Some(true) => notes.warn(Warning::Misdeclared, || {
            format!("{} looks like UTF-8, but is decoded as {name}; if that garbles it, leave out `encoding`", file.input())
        }),
        _ => {}
    }
    Ok(charset)
}

/// Whether the file has characters beyond ASCII, or `None` if the file is not UTF-8.
fn utf8_beyond_ascii(source: &Source, limits: MemoryLimits) -> io::Result<Option<bool>> {
    let mut stream = source.open_text(Charset::Bytes, limits)?.stream;
    let (mut check, mut is_ascii) = (Utf8Check::default(), true);
    while !check.has_failed()
        && let piece @ [_, ..] = stream.fill_buf()?
    {
        check.push(piece);
        is_ascii &= piece.is_ascii();
        let len = piece.len();
        stream.consume(len);
    }
    Ok(check.finish().is_none().then_some(!is_ascii))
}
