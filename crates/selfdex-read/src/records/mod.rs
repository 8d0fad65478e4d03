//! The formats that hold many records in a file.

mod csv;
mod fasta;
mod fields;
mod genbank;
mod guess;
mod json;
mod json_array;
mod json_lines;
mod parquet;
mod rows;

pub use fasta::{Fasta, is_letter, write_fasta};
pub use fields::{Fields, Record, Usage, listing, shortened};
pub use guess::{Guess, guess, guess_sequences, starts_array_of_objects};
pub use json::is_object;
pub use rows::{Dialect, Row, Rows};

use std::io::{self, BufRead};
use std::path::Path;

use selfdex::internal::NAME_BYTES;

use crate::error::invalid;
use crate::format::Format;
use crate::input::Stream;
use crate::lines::{Lines, Place, skip_mark};
use crate::room::Room;
use crate::source::{Opened, Source};

/// The records of a file that are read: from one place up to another, or to the end.
pub type Part = (Place, Option<Place>);

/// Records with named fields: JSON Lines, JSON arrays, CSV and Parquet.
pub trait FieldRecords {
    /// Fills `record` with the next one. False at the end. A fault that spoils only this record is in
    /// [`Record::fault`].
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool>;

    /// The places at which a part may start or end, up to the file's end. No record has been read yet.
    fn for_each_border(&mut self, take: &mut dyn FnMut(Place)) -> io::Result<()>;
}

/// FASTA, FASTQ, GenBank and EMBL. Each call of `name` is followed by one of `letters`.
pub trait SequenceRecords {
    /// The next record's name.
    fn name(&mut self) -> io::Result<Option<&[u8]>>;

    /// Hands over the record's letters in pieces. Gives a warning if they are not what the record promised.
    fn letters(
        &mut self,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<Option<String>>;

    /// Where the next line starts.
    fn place(&self) -> Place;

    /// The bytes that were passed over so far, by what they were.
    fn dropped(&self) -> Vec<(&'static str, u64)>;
}

/// What reading records needs beside the file.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub fields: &'a Fields,
    pub room: Room,
    pub temp_dir: &'a Path,
}

pub const OTHER_FORMAT: &str = "give another `format`";

pub fn open_fields(
    source: &Source,
    mut opened: Opened,
    format: Format,
    part: Part,
    Settings { fields, room, temp_dir }: Settings,
) -> io::Result<Box<dyn FieldRecords>> {
    let fields = fields.clone();
    // An empty file, such as a job's mark of success, has no records. One named as Parquet is a failed copy.
    let is_blank = opened.stream.fill_buf()?.is_empty()
        && Format::of_extension(source.input.path()) != Some(Format::Parquet);
    Ok(match if is_blank { Format::Jsonl } else { format } {
        Format::Parquet => Box::new(parquet::Parquet::open(
            source.seekable(opened, temp_dir)?,
            fields,
            part,
            room,
        )?),
        Format::Csv => {
            let stream = unmarked(opened.stream)?;
            Box::new(csv::Csv::open(stream, source.input.path(), &fields, part, room)?)
        }
        Format::Json => {
            Box::new(json_array::JsonArray::new(unmarked(opened.stream)?, fields, part, room))
        }
        _ => Box::new(json_lines::JsonLines::new(open_lines(opened.stream, part)?, fields, room)),
    })
}

pub fn open_sequences(
    stream: Stream,
    format: Format,
    part: Part,
) -> io::Result<Box<dyn SequenceRecords>> {
    let lines = Lines::new(unmarked(stream)?).between(part)?;
    Ok(match format {
        Format::Genbank => Box::new(genbank::Genbank::new(lines)),
        _ => Box::new(Fasta::new(lines, format, OTHER_FORMAT)),
    })
}

pub fn open_lines(stream: Stream, part: Part) -> io::Result<Lines> {
    Lines::of_text(unmarked(stream)?)?.between(part)
}

fn unmarked(stream: Stream) -> io::Result<Stream> {
    skip_mark(stream, "give `encoding=utf-16le` or utf-16be")
}

/// The builder would refuse a long name too, but does not know where it stands.
pub fn check_name(name: &[u8], place: impl std::fmt::Display) -> io::Result<()> {
    if name.len() <= NAME_BYTES {
        return Ok(());
    }
    let most = NAME_BYTES >> 10;
    Err(invalid(format!("{place}: the record's name has over {most} KiB; shorten it")))
}
