//! The formats that hold many records in a file.

mod csv;
mod fasta;
mod fields;
mod genbank;
mod guess;
mod json;
mod json_array;
mod json_lines;
mod npy;
mod parquet;
mod rows;
pub mod template;
mod tokens;

pub use fasta::{Fasta, is_letter, write_fasta};
pub use fields::{Fields, Record, Usage, listing, shortened};
pub use guess::{Guess, guess, guess_sequences, starts_array_of_objects};
pub use json::is_object;
pub use npy::write_npy_header;
pub use rows::{Dialect, Row, Rows};
pub use tokens::{TokenFile, TokenSettings};

use std::io::{self, BufRead};
use std::path::Path;

use selfdex::internal::NAME_BYTES;

use crate::error::invalid;
use crate::format::Format;
use crate::input::Stream;
use crate::limits::MemoryLimits;
use crate::lines::{Boundary, Lines, skip_mark};
use crate::source::{Opened, Source};

/// The part of a file that is read: from one record boundary to another, or to the end.
pub type Part = (Boundary, Option<Boundary>);

/// Records with named fields: JSON Lines, JSON arrays, CSV and Parquet.
pub trait FieldRecords {
    /// Reads the next record, and returns false at the end. A fault that spoils only this record is
    /// put in [`Record::fault`].
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool>;

    /// Calls `take` with each boundary at which a part may start or end, including the file's end.
    /// Call this before reading any record.
    fn for_each_boundary(&mut self, take: &mut dyn FnMut(Boundary)) -> io::Result<()>;
}

/// FASTA, FASTQ, GenBank and EMBL. Each call of `name` is followed by one of `letters`.
pub trait SequenceRecords {
    /// The next record's name.
    fn name(&mut self) -> io::Result<Option<&[u8]>>;

    /// What the record's header says beside its name. It is empty in FASTQ, where it is not kept.
    fn description(&self) -> &[u8];

    /// Passes on the record's letters in chunks. Returns a warning if their number is not the one
    /// that the record states.
    fn letters(
        &mut self,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<Option<String>>;

    /// Where the next line starts.
    fn boundary(&self) -> Boundary;

    /// The number of bytes dropped so far, by what they held, such as "qualities".
    fn dropped(&self) -> Vec<(&'static str, u64)>;
}

/// What reading records needs beside the file.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    pub fields: &'a Fields,
    pub limits: MemoryLimits,
    pub temp_dir: &'a Path,
}

/// The rest of a longer description is dropped.
const DESCRIPTION_BYTES: usize = 64 << 10;

pub const OTHER_FORMAT: &str = "give another `format`";

pub fn open_fields(
    source: &Source,
    mut opened: Opened,
    format: Format,
    part: Part,
    Settings { fields, limits, temp_dir }: Settings,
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
            limits,
        )?),
        Format::Csv => {
            let stream = unmarked(opened.stream)?;
            Box::new(csv::Csv::open(stream, source.input.path(), &fields, part, limits)?)
        }
        Format::Json => {
            Box::new(json_array::JsonArray::new(unmarked(opened.stream)?, fields, part, limits))
        }
        _ => Box::new(json_lines::JsonLines::new(open_lines(opened.stream, part)?, fields, limits)),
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

/// Refuses a name that is too long. The builder would too, but could not say which record has the
/// name.
pub fn check_name(name: &[u8], location: impl std::fmt::Display) -> io::Result<()> {
    if name.len() <= NAME_BYTES {
        return Ok(());
    }
    let most = NAME_BYTES >> 10;
    Err(invalid(format!("{location}: the record's name has over {most} KiB; shorten it")))
}
