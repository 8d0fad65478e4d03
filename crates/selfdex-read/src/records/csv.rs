//! CSV and TSV as records: finds the header, and takes the named columns of each row below it.

use std::cmp::Reverse;
use std::collections::HashSet;
use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use super::fields::{Fields, Location, Record, Usage, listing, shortened};
use super::rows::{Dialect, Row, Rows};
use super::{FieldRecords, Part, template};
use crate::error::invalid;
use crate::input::{Stream, peek};
use crate::limits::MemoryLimits;
use crate::lines::Boundary;

/// The header must lie within this many bytes of the file's start.
const SAMPLE: u64 = 1 << 18;
const ROWS_ABOVE_HEADER: usize = 50;

pub struct Csv {
    rows: Rows,
    row: Row,
    /// Empty if the columns were given by number.
    header: Row,
    text_columns: Vec<usize>,
    name_column: Option<usize>,
    /// If the other columns are kept: the key of each column that the header has, as a JSON string.
    keys: Option<Vec<String>>,
    /// The rows below the header so far.
    number: u64,
    part: Part,
    /// The size of the rows above the header, until it has been reported as dropped.
    title_bytes: u64,
}

/// The first rows of a file, as one candidate dialect splits them.
struct DialectTrial {
    dialect: Dialect,
    rows: Vec<Row>,
}

impl Csv {
    pub fn open(
        stream: Stream,
        path: &Path,
        fields: &Fields,
        part: Part,
        limits: MemoryLimits,
    ) -> io::Result<Self> {
        let (sample, stream) = peek(stream, SAMPLE)?;
        let read = |dialect: Dialect| {
            let (mut rows, dialect) = dialect.sample_rows(&sample, (sample.len() as u64) < SAMPLE);
            rows.truncate(ROWS_ABOVE_HEADER + 1);
            DialectTrial { dialect, rows }
        };
        let trials: Vec<_> = Dialect::candidates(&sample, path).into_iter().map(read).collect();
        let wanted: Vec<_> = fields.texts().chain(fields.name.as_deref()).collect();
        let declarations = usize::from(Dialect::declared_in(&sample).is_some());

        let (dialect, header_row, mut columns) = match find_header(&trials, &wanted) {
            Some((trial, row)) => {
                let header = &trial.rows[row];
                let columns = wanted
                    .iter()
                    .map(|name| only_column(header, name))
                    .collect::<io::Result<_>>()?;
                let dialect = if header.len() == 1 {
                    read(trial.dialect.with_one_column()).dialect
                } else {
                    trial.dialect
                };
                (dialect, Some(row), columns)
            }
            None => {
                let trial = most_regular(&trials);
                let numbers = wanted.iter().map(|it| it.parse::<usize>().ok()?.checked_sub(1));
                match numbers.collect::<Option<Vec<_>>>() {
                    Some(columns) => (trial.dialect, None, columns),
                    None => return Err(no_header(trial, fields)),
                }
            }
        };
        let name_column = fields.name.as_ref().and_then(|_| columns.pop());
        let (mut rows, mut header, mut title_bytes) =
            (Rows::new(stream, dialect, limits), Row::default(), 0);
        for row in 0..header_row.map_or(declarations, |row| row + 1) {
            if row > declarations && part.0.offset == 0 {
                title_bytes += header.cells().map(|cell| cell.len() as u64).sum::<u64>();
            }
            rows.read(&mut header)?;
        }
        let header = if header_row.is_some() { header } else { Row::default() };
        Ok(Self {
            rows,
            row: Row::default(),
            keys: fields.keeps_others.then(|| keys_of(&header)),
            header,
            text_columns: columns,
            name_column,
            number: 0,
            part,
            title_bytes,
        })
    }

    fn take_cells(&self, record: &mut Record, usage: &mut Usage) -> Result<(), String> {
        let Self { row, header, .. } = self;
        if header.len() > 0
            && row.cells().skip(header.len()).any(|cell| !cell.trim_ascii().is_empty())
        {
            return Err(format!(
                "it has {} cells, and the header {}; put quotes around each cell that holds the separator",
                row.len(),
                header.len()
            ));
        }
        let cell = |column: usize| {
            let fault = || {
                format!(
                    "it ends before column {}; put quotes around each cell that holds a line end",
                    column + 1
                )
            };
            row.cell(column).ok_or_else(fault)
        };
        let mut holes = Vec::new();
        for (number, &column) in self.text_columns.iter().enumerate() {
            // A file that has a space after each separator has one in its header too.
            let is_spaced = header.cell(column).is_some_and(|name| name.starts_with(b" "));
            let cell = cell(column)?;
            let in_text =
                record.push_text(cell.strip_prefix(b" ").filter(|_| is_spaced).unwrap_or(cell));
            holes.extend(self.keys.is_some().then_some((column, in_text)));
            usage.note_found(number);
        }
        record
            .name
            .extend(self.name_column.map(cell).transpose()?.unwrap_or_default().trim_ascii());
        if let Some(keys) = &self.keys {
            self.write_template(keys, &holes, &mut record.template, usage);
            return Ok(());
        }
        for (column, cell) in row.cells().enumerate() {
            if !self.text_columns.contains(&column) && self.name_column != Some(column) {
                match header.cell(column).map(<[u8]>::trim_ascii).filter(|it| !it.is_empty()) {
                    Some(name) => usage.note_dropped("", name, cell.len() as u64),
                    None => usage.note_dropped(
                        "column ",
                        (column + 1).to_string().as_bytes(),
                        cell.len() as u64,
                    ),
                }
            }
        }
        Ok(())
    }

    /// Writes the row as a JSON object of strings. `holes` has each text column, with its offsets in the text.
    fn write_template(
        &self,
        keys: &[String],
        holes: &[(usize, Range<usize>)],
        out: &mut Vec<u8>,
        usage: &mut Usage,
    ) {
        for column in 0..if keys.is_empty() { self.row.len() } else { keys.len() } {
            out.push(if column == 0 { b'{' } else { b',' });
            _ = match keys.get(column) {
                Some(key) => write!(out, "{key}:"),
                None => write!(out, "\"{}\":", column + 1),
            };
            if let Some((_, in_text)) = holes.iter().find(|it| it.0 == column) {
                template::write_hole((holes.len() > 1).then(|| in_text.clone()), out);
                continue;
            }
            let cell = self.row.cell(column).unwrap_or_default();
            let lost = cell.utf8_chunks().map(|it| it.invalid().len() as u64).sum();
            usage.note_dropped("", b"bytes that are not UTF-8", lost);
            _ = serde_json::to_writer(&mut *out, &String::from_utf8_lossy(cell));
        }
        out.push(b'}');
    }
}

/// A column without a name, or with that of an earlier one, is known by its number from 1.
fn keys_of(header: &Row) -> Vec<String> {
    let mut seen = HashSet::from([String::new()]);
    let key = |(column, cell): (usize, &[u8])| {
        let mut key = String::from_utf8_lossy(cell.trim_ascii()).into_owned();
        while !seen.insert(key.clone()) {
            key += &format!("{}{}", if key.is_empty() { "" } else { "." }, column + 1);
        }
        serde_json::Value::from(key).to_string()
    };
    header.cells().enumerate().map(key).collect()
}

impl FieldRecords for Csv {
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool> {
        usage.note_dropped("", b"the rows above the header", std::mem::take(&mut self.title_bytes));
        while self.part.1.is_none_or(|end| self.number < end.line)
            && self.rows.read(&mut self.row)?
        {
            self.number += 1;
            if self.number > self.part.0.line {
                record.start(self.number, Location::line(self.row.line));
                record.fault = self.take_cells(record, usage).err();
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn for_each_boundary(&mut self, take: &mut dyn FnMut(Boundary)) -> io::Result<()> {
        while self.rows.read(&mut self.row)? {
            self.number += 1;
            take(Boundary { offset: self.rows.boundary().offset, line: self.number });
        }
        Ok(())
    }
}

/// Finds the header: the first row that names all the wanted columns. A title line may equal a
/// column's name, so a row of one cell counts only if the table has one column.
fn find_header<'a>(
    trials: &'a [DialectTrial],
    wanted: &[&str],
) -> Option<(&'a DialectTrial, usize)> {
    let names_all = |row: &Row| wanted.iter().all(|name| !row.columns_named(name).is_empty());
    let headers = trials.iter().flat_map(|trial| {
        let rows = trial.rows.iter().enumerate().filter(|it| names_all(it.1));
        rows.map(move |(number, row)| (trial, number, row))
    });
    let best = headers.min_by_key(|&(_, number, row)| {
        // A row far down that happens to hold the name is data.
        (row.filled_cells() == 1 || number > 10, number, Reverse(row.len()))
    });
    best.map(|(trial, number, _)| (trial, number))
}

fn only_column(header: &Row, name: &str) -> io::Result<usize> {
    match header.columns_named(name)[..] {
        [column] => Ok(column),
        ref columns => Err(invalid(format!(
            "line {}: columns {} are all named {name:?}; give the one that you mean a name of its own",
            header.line,
            listing(columns.iter().map(|it| (it + 1).to_string()))
        ))),
    }
}

impl DialectTrial {
    /// The number of cells that most rows have, and the number of those rows.
    fn usual_width(&self) -> (usize, usize) {
        let rows_with = |width| self.rows.iter().filter(|row| row.len() == width).count();
        let widths = self.rows.iter().map(Row::len).filter(|&width| width > 1);
        widths.map(|width| (width, rows_with(width))).max_by_key(|it| it.1).unwrap_or((1, 0))
    }
}

fn most_regular(trials: &[DialectTrial]) -> &DialectTrial {
    trials.iter().min_by_key(|it| Reverse(it.usual_width().1)).unwrap_or(&trials[0])
}

fn no_header(trial: &DialectTrial, fields: &Fields) -> io::Error {
    let width = trial.usual_width().0;
    let most_filled = trial.rows.iter().take(10).map(Row::filled_cells).max().unwrap_or(0);
    let is_header = |row: &&Row| row.len() == width && 2 * row.filled_cells() > most_filled;
    let Some(header) = trial.rows.iter().find(is_header).or(trial.rows.first()) else {
        return invalid(
            "it has no header that can be read as CSV; close its quotes, or name another format",
        );
    };
    let wanted = fields.texts().map(|it| (it, fields.text_flag()));
    let mut wanted = wanted.chain(fields.name.as_deref().map(|it| (it, fields.name_flag())));
    let (name, flag) = wanted
        .find(|it| header.columns_named(it.0).is_empty())
        .unwrap_or(("text", fields.text_flag()));
    invalid(format!(
        "line {}: it has no column {name:?}; its columns are {}; choose one with {flag}, by its number from 1 if \
         there is no header",
        header.line,
        listing(header.cells().map(|cell| shortened(cell.trim_ascii())))
    ))
}
