//! Streams one file after another into a sink.

use std::io::{self, BufRead, Write};

use selfdex::Normalization;

use super::Reader;
use super::file::InputFile;
use super::names::{SeenNames, repeated_name};
use super::opening::{self, OpenFile};
use super::plan;
use super::report::{Group, Notes, Warning};
use super::sink::{Discard, Sink};
use crate::details::{DESCRIPTION, annotation_of};
use crate::encoding::looks_wide;
use crate::error::{Error, Result, invalid};
use crate::format::Format;
use crate::input::{Input, Stream};
use crate::lines::Lines;
use crate::origin::Origin;
use crate::records::{self, FieldRecords, Part, Record, SequenceRecords, TokenFile, check_name};
use crate::utf8::Utf8Check;

const BYTES_PER_REPORT: u64 = 1 << 20;
const APPENDED_AGAIN: &str =
    ". An append replaces nothing; for files that change, keep the index with `selfdex update`";

/// The state of one pass over the input files.
pub struct Reading<'a> {
    reader: &'a Reader,
    sink: &'a mut dyn Sink,
    progress: &'a mut dyn FnMut(u64),
    notes: &'a mut Notes,
    /// The names so far. For generated names such as `PATH:LINE` only the path is noted, since they
    /// are unique if the path is.
    names: SeenNames,
    /// The documents and bytes that the current file has given so far.
    documents: u64,
    bytes: u64,
    unreported: u64,
}

/// Reads a whole file and discards it, to see whether it is readable. Returns false if the file is
/// skipped as binary.
pub fn dry_run(reader: &Reader, file: &InputFile) -> Result<bool> {
    let (mut notes, whole) =
        (Notes::default(), InputFile { part: Part::default(), ..file.clone() });
    Reading::new(reader, &mut Discard, &mut drop, &mut notes, SeenNames::default()).file(&whole)?;
    Ok(!notes.groups.is_empty())
}

impl<'a> Reading<'a> {
    pub fn new(
        reader: &'a Reader,
        sink: &'a mut dyn Sink,
        progress: &'a mut dyn FnMut(u64),
        notes: &'a mut Notes,
        names: SeenNames,
    ) -> Self {
        Self { reader, sink, progress, notes, names, documents: 0, bytes: 0, unreported: 0 }
    }

    /// Reads the files, and notes each unreadable one. A sink cannot take back half a file, so with
    /// `skip_unreadable` each file gets a dry run first. After a fatal error, the remaining files
    /// get only the dry run, so that all failures are listed.
    pub fn files(&mut self, files: &[InputFile]) -> Result<()> {
        for file in files {
            let has_failed = self.notes.has_unreadable() && !self.reader.skips_unreadable;
            let outcome = match has_failed || self.reader.skips_unreadable {
                true if !file.source.can_be_reopened() => continue,
                true => dry_run(self.reader, file).map(drop),
                false => self.file(file),
            };
            match outcome {
                Err(error) => self.notes.note_unreadable(error)?,
                Ok(()) if self.reader.skips_unreadable => self.file(file)?,
                Ok(()) => {}
            }
        }
        Ok(())
    }

    pub fn into_names(self) -> SeenNames {
        self.names
    }

    fn file(&mut self, file: &InputFile) -> Result<()> {
        let (input, failed) = (file.input(), Error::read(file.input()));
        let Some(open) = opening::open(self.reader, file, self.notes).map_err(&failed)? else {
            return Ok(());
        };
        let (format, compression, encoded) =
            (open.format, open.opened.compression, open.opened.encoded.clone());
        let first = self.notes.groups.first().map(|it| (&it.first, it.format));
        plan::check_company(self.reader, first, (input, format))?;
        (self.documents, self.bytes) = (0, 0);
        self.sink.limit_access_to(&file.source.metadata().map_err(&failed)?);
        self.sink.prepare(format).map_err(&failed)?;
        let dimensions = match format {
            Format::Tokens => self.add_tokens(file, open.opened.stream),
            _ => self.add(file, open).map(|()| 0),
        };
        let dimensions = dimensions.map_err(&failed)?;
        (self.progress)(std::mem::take(&mut self.unreported));
        if self.documents == 0 && !file.is_in_tree && file.part == Part::default() {
            self.notes.warn(Warning::NoDocuments, || format!("{input} holds no records"));
        }

        let layers = compression.into_iter().chain(encoded.as_ref().map(|it| &*it.name));
        let decoded_from: Vec<_> = layers.map(str::to_owned).collect();
        let Self { documents, bytes, .. } = *self;
        if format.has_records() || !decoded_from.is_empty() {
            let origin = Origin {
                format: format.name().to_owned(),
                compression: compression.map(str::to_owned),
                // Normalized text may have other lines, and characters that the encoding lacks.
                encoding: encoded.filter(|_| {
                    !format.has_records() && self.sink.normalization() == Normalization::NONE
                }),
                fields: format.has_fields().then(|| self.reader.fields.clone()),
                end_token: self.reader.tokens.end_token,
                dimensions: (dimensions > 0).then_some(dimensions),
                path: if format.has_records() { input.name().to_vec() } else { Vec::new() },
            };
            self.sink.describe(documents, &origin).map_err(failed)?;
        }
        self.notes.add(Group {
            first: input.clone(),
            files: 1,
            format,
            decoded_from,
            documents,
            bytes,
        });
        Ok(())
    }

    fn add(&mut self, file: &InputFile, open: OpenFile) -> io::Result<()> {
        let (input, format) = (file.input(), open.format);
        if format.has_fields() {
            let settings = self.reader.settings();
            let mut records =
                records::open_fields(&file.source, open.opened, format, file.part, settings)?;
            self.add_records(input, format, &mut *records)
        } else if format.has_sequences() {
            self.add_sequences(
                input,
                &mut *records::open_sequences(open.opened.stream, format, file.part)?,
            )
        } else if format == Format::Lines {
            self.add_lines(input, records::open_lines(open.opened.stream, file.part)?)
        } else {
            self.add_whole(file, open)
        }
    }

    fn add_whole(
        &mut self,
        file: &InputFile,
        OpenFile { format, opened, start, signature }: OpenFile,
    ) -> io::Result<()> {
        let (input, mut stream) = (file.input(), opened.stream);
        let may_be_text = format == Format::Text && signature.is_none();
        let is_wide = may_be_text && looks_wide(&start);
        let is_checked = may_be_text && !is_wide && !(file.is_in_tree && start.contains(&0));
        let mut check = is_checked.then(Utf8Check::default);
        self.note_name(input.name(), || input.to_string());
        self.start(input.name())?;
        while let piece @ [_, ..] = stream.fill_buf()? {
            check.iter_mut().for_each(|check| check.push(piece));
            self.extend(piece)?;
            let len = piece.len();
            stream.consume(len);
        }
        if is_wide {
            self.notes.warn(Warning::Wide, || {
                format!(
                    "{input} looks like UTF-32, or UTF-16 without a byte-order mark, and is indexed as bytes; \
                     for UTF-16 give `encoding=utf-16le` or utf-16be"
                )
            });
        }
        if let Some(offset) = check.and_then(Utf8Check::finish) {
            self.warn_of_bytes(input, format_args!("at byte {offset}"));
        }
        Ok(())
    }

    fn add_lines(&mut self, input: &Input, mut lines: Lines) -> io::Result<()> {
        self.note_name(input.name(), || input.to_string());
        let (mut name, mut odd_line) = (Vec::new(), None);
        while lines.peek()?.is_some() {
            self.start(numbered(&mut name, input, lines.number + 1)?)?;
            let mut check = Utf8Check::default();
            lines.pass(|piece| {
                check.push(piece);
                self.extend(piece)
            })?;
            odd_line = odd_line.or(check.finish().map(|_| lines.number));
        }
        if let Some(line) = odd_line {
            self.warn_of_bytes(input, format_args!("in line {line}"));
        }
        Ok(())
    }

    /// Returns the dimensions of the file's array.
    fn add_tokens(&mut self, file: &InputFile, stream: Stream) -> io::Result<u8> {
        let (input, mut tokens) =
            (file.input(), TokenFile::open(stream, self.reader.tokens, file.part)?);
        self.sink.use_tokens(tokens.token_bytes)?;
        self.note_name(input.name(), || input.to_string());
        let (mut name, token_bytes) = (Vec::new(), tokens.token_bytes);
        while tokens.has_document()? {
            let number = tokens.boundary().line + 1;
            self.start(if tokens.is_divided() {
                numbered(&mut name, input, number)?
            } else {
                input.name()
            })?;
            tokens.pass_document(&mut |ids| {
                self.count_bytes(ids.len() as u64 * token_bytes);
                self.sink
                    .extend(Vec::from_iter(ids.iter().map(|it| it.to_le_bytes())).as_flattened())
            })?;
        }
        if let Some(doubt) = tokens.doubt {
            self.notes.warn(Warning::DoubtfulTokens, || format!("{input} {doubt}"));
        }
        let is_whole = file.part == Part::default() && self.documents > 0;
        if let Some(id) =
            self.reader.tokens.end_token.filter(|_| is_whole && !tokens.has_met_end_token)
        {
            self.notes.warn(Warning::NoEndToken, || {
                format!("{input} lacks the id {id}; check `end_token`")
            });
        }
        Ok(tokens.dimensions())
    }

    fn add_sequences(
        &mut self,
        input: &Input,
        records: &mut dyn SequenceRecords,
    ) -> io::Result<()> {
        while let Some(name) = records.name()?.map(<[u8]>::to_vec) {
            self.note_name(&name, || format!("{input}, line {}", records.boundary().line));
            self.start(&name)?;
            if let description @ [_, ..] = records.description() {
                self.sink.annotate(&[&[DESCRIPTION], description].concat())?;
            }
            if let Some(warning) = records.letters(&mut |piece| self.extend(piece))? {
                self.notes.warn(Warning::MissingLetters, || format!("{input}, {warning}"));
            }
        }
        records
            .dropped()
            .into_iter()
            .for_each(|(what, bytes)| self.notes.note_dropped(what, bytes));
        Ok(())
    }

    fn add_records(
        &mut self,
        input: &Input,
        format: Format,
        records: &mut dyn FieldRecords,
    ) -> io::Result<()> {
        let has_names = self.reader.fields.name.is_some();
        if !has_names {
            self.note_name(input.name(), || input.to_string());
        }
        // JSON has been checked as it was parsed, and a column of Parquet may be meant as bytes.
        let mut checks_utf8 = format == Format::Csv;
        let (mut record, mut made_up) = (Record::default(), Vec::new());
        while records.read(&mut record, &mut self.notes.usage)? {
            let location = || format!("{input}, {}", record.location);
            if let Some(fault) = &record.fault {
                if !self.reader.skips_bad_records {
                    let may_be_log = format == Format::Jsonl
                        && !self.reader.fields.are_given()
                        && self.documents == 0;
                    let as_text = if may_be_log {
                        ". To search whole lines, as of a log, give `format=text`"
                    } else {
                        ""
                    };
                    return Err(invalid(format!(
                        "{}: {fault}, or give `skip_bad_records`{as_text}",
                        record.location
                    )));
                }
                self.notes.warn(Warning::BadRecord, || format!("{}: {fault}", location()));
                continue;
            }
            if record.had_lone_surrogate {
                let fault = "half of a surrogate pair is no character, and is indexed as U+FFFD";
                self.notes.warn(Warning::LoneSurrogate, || format!("{}: {fault}", location()));
            }
            if checks_utf8 && str::from_utf8(&record.text).is_err() {
                self.warn_of_bytes(input, format_args!("in {}", record.location));
                checks_utf8 = false;
            }
            if has_names {
                check_name(&record.name, record.location)?;
                self.note_name(&record.name, location);
                self.start(&record.name)?;
            } else {
                self.start(numbered(&mut made_up, input, record.number)?)?;
            }
            if !record.template.is_empty() {
                self.sink.annotate(&annotation_of(&record, self.sink.normalization()))?;
            }
            self.extend(&record.text)?;
        }
        Ok(())
    }

    fn start(&mut self, name: &[u8]) -> io::Result<()> {
        self.documents += 1;
        self.sink.start(name)
    }

    fn extend(&mut self, piece: &[u8]) -> io::Result<()> {
        self.count_bytes(piece.len() as u64);
        self.sink.extend(piece)
    }

    fn count_bytes(&mut self, bytes: u64) {
        self.bytes += bytes;
        self.unreported += bytes;
        if self.unreported >= BYTES_PER_REPORT {
            (self.progress)(std::mem::take(&mut self.unreported));
        }
    }

    fn note_name(&mut self, name: &[u8], location: impl FnOnce() -> String) {
        if name.is_empty() {
            self.notes
                .warn(Warning::EmptyName, || format!("{}: the record's name is empty", location()));
        } else if self.names.is_repeat(name) {
            self.notes.warn(Warning::DuplicateName, || {
                let way_out = if self.reader.earlier.is_some() { APPENDED_AGAIN } else { "" };
                format!("{}: {}{way_out}", location(), repeated_name(name))
            });
        }
    }

    fn warn_of_bytes(&mut self, input: &Input, location: std::fmt::Arguments) {
        self.notes.warn(Warning::NotUtf8, || {
            format!(
                "{input} is not UTF-8 {location}, and is indexed as bytes; if it has another encoding, \
                 name that with `encoding` so that UTF-8 patterns match"
            )
        });
    }
}

/// Writes the generated name `PATH:NUMBER` into `buffer`.
fn numbered<'a>(buffer: &'a mut Vec<u8>, input: &Input, number: u64) -> io::Result<&'a [u8]> {
    buffer.clear();
    buffer.extend(input.name());
    write!(buffer, ":{number}")?;
    Ok(buffer)
}
