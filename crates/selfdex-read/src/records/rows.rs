//! Splits CSV and TSV into rows and cells.
//!
//! csv-core never fails: after a stray quote it takes many rows for one cell. So each quoted cell is checked
//! against the bytes that it was read from.

use std::io::{self, BufRead, Cursor, Read};
use std::path::Path;

use csv_core::{ReadFieldResult, Terminator};

use crate::error::invalid;
use crate::format::inner_extension;
use crate::input::Stream;
use crate::limits::MemoryLimits;
use crate::lines::{Boundary, append};

const DELIMITERS: [u8; 4] = [b',', b';', b'\t', b'|'];

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dialect {
    /// The byte between cells; NUL for a table of one column.
    pub delimiter: u8,
    terminator: u8,
    has_quoting: bool,
}

impl Dialect {
    /// The dialects that a file with this start may have, the likeliest first.
    pub fn candidates(sample: &[u8], path: &Path) -> Vec<Self> {
        let mut is_quoted = false;
        let first_end = sample.iter().position(|&byte| {
            is_quoted ^= byte == b'"';
            !is_quoted && matches!(byte, b'\r' | b'\n')
        });
        let ends_with_return = first_end.is_some_and(|at| {
            sample[at] == b'\r' && sample[at..].iter().find(|&&it| it != b'\r') != Some(&b'\n')
        });
        let terminator = if ends_with_return { b'\r' } else { b'\n' };
        let mut delimiters = match Self::declared_in(sample) {
            Some(delimiter) => vec![delimiter],
            None => DELIMITERS.to_vec(),
        };
        let prefers_tab = inner_extension(path).is_some_and(|it| it != "csv");
        delimiters.sort_by_key(|&it| !(prefers_tab && it == b'\t'));
        delimiters
            .into_iter()
            .map(|delimiter| Self { delimiter, terminator, has_quoting: true })
            .collect()
    }

    /// The delimiter that Excel's first line `sep=;` names.
    pub fn declared_in(sample: &[u8]) -> Option<u8> {
        let line = sample.strip_prefix(b"\"").unwrap_or(sample);
        match line.split_at_checked(4)? {
            (key, [delimiter, b'"' | b'\r' | b'\n', ..]) if key.eq_ignore_ascii_case(b"sep=") => {
                Some(*delimiter)
            }
            _ => None,
        }
    }

    pub fn with_one_column(self) -> Self {
        Self { delimiter: 0, ..self }
    }

    /// Splits a sample into rows. Also returns the dialect, corrected by what the rows show.
    pub fn sample_rows(self, sample: &[u8], is_whole_file: bool) -> (Vec<Row>, Self) {
        let mut reader =
            Rows::new(Box::new(Cursor::new(sample.to_vec())), self, MemoryLimits::default());
        reader.is_cut = !is_whole_file;
        let (mut rows, mut row) = (Vec::new(), Row::default());
        while let Ok(true) = reader.read(&mut row) {
            rows.push(row.clone());
        }
        match reader.dialect == self {
            true => (rows, self),
            false => reader.dialect.sample_rows(sample, is_whole_file),
        }
    }

    fn parser(self) -> csv_core::Reader {
        let mut builder = csv_core::ReaderBuilder::new();
        builder.delimiter(self.delimiter).terminator(Terminator::Any(self.terminator));
        builder.quoting(self.has_quoting).build()
    }
}

#[derive(Clone, Default)]
pub struct Row {
    /// The row's first line, counted from 1.
    pub line: u64,
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Row {
    pub fn of_cells<'a>(line: u64, cells: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut row = Self { line, ..Self::default() };
        for cell in cells {
            row.bytes.extend(cell);
            row.ends.push(row.bytes.len());
        }
        row
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn cell(&self, column: usize) -> Option<&[u8]> {
        let end = *self.ends.get(column)?;
        Some(&self.bytes[column.checked_sub(1).map_or(0, |it| self.ends[it])..end])
    }

    pub fn cells(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).filter_map(|column| self.cell(column))
    }

    pub fn filled_cells(&self) -> usize {
        self.cells().filter(|cell| !cell.trim_ascii().is_empty()).count()
    }

    /// The columns whose cell is this name: exactly if any is, else in any case.
    pub fn columns_named(&self, name: &str) -> Vec<usize> {
        let columns = |is_it: fn(&[u8], &[u8]) -> bool| -> Vec<usize> {
            let cells = self.cells().enumerate();
            cells
                .filter(|it| is_it(it.1.trim_ascii(), name.trim_ascii().as_bytes()))
                .map(|it| it.0)
                .collect()
        };
        Some(columns(<[u8]>::eq))
            .filter(|it| !it.is_empty())
            .unwrap_or_else(|| columns(<[u8]>::eq_ignore_ascii_case))
    }
}

pub struct Rows {
    stream: Stream,
    dialect: Dialect,
    parser: csv_core::Reader,
    limits: MemoryLimits,
    /// The bytes of the current row as the file has them.
    raw: Vec<u8>,
    unquoted: Box<[u8]>,
    location: Boundary,
    /// Whether some cell needed its quotes, which proves that the file's writer quotes.
    has_proven_quoting: bool,
    /// Whether the stream is only the start of a file.
    is_cut: bool,
}

enum Outcome {
    Row,
    End,
    /// A quote is not closed, or text follows the closing quote.
    BrokenQuote,
    /// A cell has a quote, and is not itself quoted.
    BareQuote,
    TooLong,
}

impl Rows {
    pub fn new(stream: Stream, dialect: Dialect, limits: MemoryLimits) -> Self {
        Self {
            stream,
            dialect,
            parser: dialect.parser(),
            limits,
            raw: Vec::new(),
            unquoted: vec![0; 1 << 14].into(),
            location: Boundary::default(),
            has_proven_quoting: false,
            is_cut: false,
        }
    }

    /// Where the next row starts.
    pub fn boundary(&self) -> Boundary {
        self.location
    }

    /// The next row in which any cell is filled. False at the end.
    pub fn read(&mut self, row: &mut Row) -> io::Result<bool> {
        loop {
            let outcome = self.read_cells(row)?;
            let terminator = self.dialect.terminator;
            row.line = self.location.line
                + 1
                + self.raw.iter().take_while(|&&it| it == terminator).count() as u64;
            match outcome {
                Outcome::End => return Ok(false),
                Outcome::Row => {
                    self.location.offset += self.raw.len() as u64;
                    self.location.line += memchr::memchr_iter(terminator, &self.raw).count() as u64;
                    if !row.bytes.trim_ascii().is_empty() {
                        return Ok(true);
                    }
                }
                _ if self.may_lack_quoting() => self.read_again_without_quoting(),
                Outcome::TooLong => {
                    let row = format_args!("the row at line {}", row.line);
                    return Err(self.limits.refuse_line(row, "close its quote, if one is open"));
                }
                Outcome::BrokenQuote | Outcome::BareQuote => {
                    return Err(invalid(format!(
                        "line {}: a quoted cell does not end with its quote, so later rows cannot be told apart; \
                         close the quote, and double each quote inside a cell",
                        row.line
                    )));
                }
            }
        }
    }

    /// Whether a quote may be plain text, since many programs write tab-separated cells and quote
    /// nothing.
    fn may_lack_quoting(&self) -> bool {
        matches!(self.dialect.delimiter, b'\t' | 0)
            && self.dialect.has_quoting
            && !self.has_proven_quoting
    }

    fn read_again_without_quoting(&mut self) {
        self.dialect.has_quoting = false;
        self.parser = self.dialect.parser();
        let rest = std::mem::replace(&mut self.stream, Box::new(io::empty()));
        self.stream = Box::new(Cursor::new(std::mem::take(&mut self.raw)).chain(rest));
    }

    fn read_cells(&mut self, row: &mut Row) -> io::Result<Outcome> {
        self.raw.clear();
        row.bytes.clear();
        row.ends.clear();
        let mut raw_start = 0;
        loop {
            let input = self.stream.fill_buf()?;
            let (result, read, written) = self.parser.read_field(input, &mut self.unquoted);
            let is_at_end = input.is_empty();
            append(&mut self.raw, &input[..read])?;
            append(&mut row.bytes, &self.unquoted[..written])?;
            self.stream.consume(read);
            let is_last_cell = match result {
                _ if self.raw.len() + size_of_val(&row.ends[..]) > self.limits.line() => {
                    return Ok(Outcome::TooLong);
                }
                _ if is_at_end && self.is_cut => return Ok(Outcome::End),
                ReadFieldResult::End => return Ok(Outcome::End),
                ReadFieldResult::InputEmpty | ReadFieldResult::OutputFull => continue,
                ReadFieldResult::Field { record_end } => record_end,
            };
            let start = row.ends.last().copied().unwrap_or(0);
            let mut raw = &self.raw[raw_start..self.raw.len() - usize::from(!is_at_end)];
            while let Some(rest) = raw.strip_prefix(&[self.dialect.terminator]) {
                raw = rest;
            }
            while is_last_cell && raw.ends_with(b"\r") && row.bytes[start..].ends_with(b"\r") {
                raw = &raw[..raw.len() - 1];
                row.bytes.pop();
            }
            let cell = &row.bytes[start..];
            if self.dialect.has_quoting && raw.starts_with(b"\"") {
                let quotes = memchr::memchr_iter(b'"', cell).count();
                if raw.len() != cell.len() + quotes + 2 || !raw.ends_with(b"\"") {
                    return Ok(Outcome::BrokenQuote);
                }
                self.has_proven_quoting |=
                    quotes > 0 || memchr::memchr3(b'\t', b'\n', b'\r', cell).is_some();
            } else if self.may_lack_quoting() && cell.contains(&b'"') {
                return Ok(Outcome::BareQuote);
            }
            row.ends.push(row.bytes.len());
            raw_start = self.raw.len();
            if is_last_cell {
                return Ok(Outcome::Row);
            }
        }
    }
}
