//! Tables of names and sequences, as primer lists and order forms have them.

use std::cmp::Reverse;
use std::collections::{HashSet, VecDeque};
use std::io::{self, Cursor};
use std::path::Path;

use selfdex::internal::PATTERN_BYTES;

use super::oligo::{LONGEST_NAME, bare, looks_like_sequence};
use super::stream::too_long;
use super::words::cells_of_words;
use super::{Pattern, Target};
use crate::error::invalid;
use crate::input::{Stream, peek};
use crate::limits::MemoryLimits;
use crate::lines::Lines;
use crate::records::{Dialect, Fields, Row, Rows, listing, shortened};

const SAMPLE: u64 = 1 << 16;
const ROWS_LOOKED_AT: usize = 200;
/// Words that mark a column's header, the most reliable first.
const SEQUENCE_WORDS: [&str; 8] =
    ["seq", "peptide", "spacer", "oligo", "primer", "probe", "guide", "motif"];
const NAME_WORDS: [&str; 5] = ["name", "id", "label", "primer", "oligo"];

enum RowSource {
    Delimited(Box<Rows>),
    /// Spaces stand between the columns.
    Words {
        lines: Lines,
        has_names: bool,
    },
}

pub struct SequenceTable {
    rows: RowSource,
    target: Target,
    layout: Layout,
    /// The patterns of the current row that have not been returned yet.
    waiting: VecDeque<Pattern>,
}

struct Layout {
    header: Option<Row>,
    /// The first line that holds a pattern.
    first_line: u64,
    sequences: Vec<usize>,
    name: Option<usize>,
}

/// The rows of a file's start, and how they were split.
struct Sample {
    dialect: Option<Dialect>,
    rows: Vec<Row>,
    target: Target,
}

fn is_comment(row: &Row) -> bool {
    row.cell(0).is_some_and(|it| it.starts_with(b"#"))
}

impl SequenceTable {
    /// Opens a table, or returns the stream unread if the file is no table.
    pub fn open(
        stream: Stream,
        path: &Path,
        fields: &Fields,
        target: Target,
    ) -> io::Result<Result<Self, Stream>> {
        let (start, stream) = peek(stream, SAMPLE)?;
        let is_whole = (start.len() as u64) < SAMPLE;
        let delimited = Dialect::candidates(&start, path)
            .into_iter()
            .filter(|it| start.contains(&it.delimiter));
        let delimited = delimited.map(|dialect| {
            let (rows, dialect) = dialect.sample_rows(&start, is_whole);
            Sample::new(Some(dialect), rows, target)
        });
        let split_at_spaces = |has_names| {
            let lines = Lines::new(Box::new(Cursor::new(start.clone())));
            let mut words = RowSource::Words { lines, has_names };
            let rows = std::iter::from_fn(|| words.read(target).ok().flatten());
            Sample::new(None, rows.take(ROWS_LOOKED_AT).collect(), target)
        };
        let has_names = split_at_spaces(false).has_leading_names();
        let spaced = split_at_spaces(has_names);

        let best = delimited
            .filter(|it| it.tabular_rows() > 0)
            .min_by_key(|it| Reverse(it.tabular_rows()));
        let sample = match best {
            Some(sample) if sample.tabular_rows() >= spaced.tabular_rows() => sample,
            _ if fields.are_given() || spaced.is_table_of_words() => spaced,
            _ => return Ok(Err(stream)),
        };
        let rows = match sample.dialect {
            Some(dialect) => {
                RowSource::Delimited(Box::new(Rows::new(stream, dialect, MemoryLimits::default())))
            }
            None => RowSource::Words { lines: Lines::new(stream), has_names },
        };
        Ok(Ok(Self { rows, target, layout: sample.layout(fields)?, waiting: VecDeque::new() }))
    }

    /// How the table was understood, so that the user can see a wrong guess.
    pub fn description(&self) -> String {
        let Layout { first_line, sequences, name, .. } = &self.layout;
        let sequences = listing(sequences.iter().map(|&it| self.layout.shown(it)));
        let names =
            name.map_or(String::new(), |it| format!(", and names from {}", self.layout.shown(it)));
        format!("read as a table from line {first_line} on, with sequences from {sequences}{names}")
    }

    /// The next sequence as it is written.
    pub fn read(&mut self) -> io::Result<Option<Pattern>> {
        while self.waiting.is_empty()
            && let Some(row) = self.rows.read(self.target)?
        {
            let Layout { header, first_line, sequences, name } = &self.layout;
            let cell = |column: usize| row.cell(column).unwrap_or_default().trim_ascii();
            // A name may start with `#`, and tables that were joined repeat their header.
            let is_remark = is_comment(&row)
                && !sequences.iter().any(|&it| looks_like_sequence(cell(it), self.target));
            let is_header = header.as_ref().is_some_and(|it| it.cells().eq(row.cells()));
            // An order form lists its unused wells too.
            let is_unused =
                sequences.iter().chain(name).all(|&it| cell(it).is_empty()) && row.len() > 1;
            // Markdown has a rule below its header.
            let is_rule = row.cells().flatten().all(|it| b"-: ".contains(it));
            if row.line < *first_line || is_remark || is_header || is_unused || is_rule {
                continue;
            }
            for &column in sequences {
                let mut name = name.map(|it| cell(it).to_vec()).filter(|it| !it.is_empty());
                if let Some(name) = name.as_mut().filter(|_| sequences.len() > 1) {
                    name.extend(format!(":{}", self.layout.title(column)).bytes());
                }
                self.waiting.push_back(Pattern {
                    qualities: None,
                    number: row.line,
                    name,
                    text: cell(column).to_vec(),
                });
            }
        }
        Ok(self.waiting.pop_front())
    }
}

impl RowSource {
    fn read(&mut self, target: Target) -> io::Result<Option<Row>> {
        match self {
            Self::Delimited(rows) => {
                let mut row = Row::default();
                Ok(rows.read(&mut row)?.then_some(row))
            }
            Self::Words { lines, has_names } => {
                while let Some(line) = lines.read_filled(PATTERN_BYTES, too_long)? {
                    let cells = cells_of_words(&line, target, *has_names);
                    if !cells.is_empty() {
                        return Ok(Some(Row::of_cells(
                            lines.number,
                            cells.iter().map(|it| &it[..]),
                        )));
                    }
                }
                Ok(None)
            }
        }
    }
}

impl Sample {
    fn new(dialect: Option<Dialect>, mut rows: Vec<Row>, target: Target) -> Self {
        rows.truncate(ROWS_LOOKED_AT);
        Self { dialect, rows, target }
    }

    fn has_sequence(&self, row: &Row, column: usize) -> bool {
        row.cell(column)
            .is_some_and(|cell| looks_like_sequence(cell, self.target) && !is_title(cell))
    }

    fn is_data(&self, row: &Row) -> bool {
        (0..row.len()).any(|column| self.has_sequence(row, column))
    }

    /// The number of rows with a sequence and another cell. A tab beside a lone sequence is only
    /// white space.
    fn tabular_rows(&self) -> usize {
        let has_more = |row: &Row| match self.dialect {
            Some(dialect) if dialect.delimiter != b'\t' => row.len() > 1,
            _ => row.filled_cells() > 1,
        };
        self.rows
            .iter()
            .filter(|row| {
                has_more(row) && self.is_data(row) && (!is_comment(row) || self.dialect.is_some())
            })
            .count()
    }

    /// Whether some row starts with a name that could not be a part of its sequence.
    fn has_leading_names(&self) -> bool {
        let has_name =
            |row: &Row| !is_comment(row) && self.is_data(row) && !self.has_sequence(row, 0);
        self.rows.iter().any(has_name)
    }

    /// A lone column is a table too, if it has a header.
    fn is_table_of_words(&self) -> bool {
        let data_rows =
            self.rows.iter().filter(|row| self.is_data(row) && !is_comment(row)).count();
        let has_header =
            self.rows.first().is_some_and(|row| row.len() == 1 && row.cells().all(is_title));
        2 * self.tabular_rows() > data_rows || has_header && data_rows > 0
    }

    fn layout(&self, fields: &Fields) -> io::Result<Layout> {
        let mut first =
            self.rows.iter().position(|row| self.is_data(row)).unwrap_or(self.rows.len());
        let header = self.rows[..first]
            .iter()
            .rposition(|row| row.cells().any(|it| names_a_column(it, fields)));
        let is_full = |&at: &usize| {
            self.rows.get(first).is_some_and(|it| self.rows[at].filled_cells() >= it.filled_cells())
        };
        let header =
            header.or(self.rows[..first].iter().position(|row| !is_comment(row)).filter(is_full));
        // A row below the header is data even if its sequence is faulty, so that the fault is reported.
        first = header.map_or(first, |it| it + 1);
        let data = &self.rows[first..];
        let mut layout = Layout {
            header: header.map(|it| self.rows[it].clone()),
            first_line: data.first().map_or(u64::MAX, |row| row.line),
            sequences: Vec::new(),
            name: None,
        };
        layout.sequences = match fields.has_given_text() {
            true => fields
                .texts()
                .map(|it| layout.column(it, fields.text_flag(), data))
                .collect::<io::Result<_>>()?,
            false => vec![self.sequence_column(&layout, data)?],
        };
        layout.name = match &fields.name {
            Some(name) => Some(layout.column(name, fields.name_flag(), data)?),
            None => self.name_column(&layout, data),
        };
        Ok(layout)
    }

    fn sequence_column(&self, layout: &Layout, data: &[Row]) -> io::Result<usize> {
        let hits = |column| data.iter().filter(|row| self.has_sequence(row, column)).count();
        let mut columns: Vec<_> = (0..width(data))
            .filter(|&it| hits(it) > 0 && 2 * hits(it) >= cells(data, it).count())
            .collect();
        let mut narrow = |is_likelier: &dyn Fn(usize) -> bool| {
            if columns.iter().any(|&it| is_likelier(it)) {
                columns.retain(|&it| is_likelier(it));
            }
        };
        narrow(&|column| !layout.title(column).to_lowercase().contains("name"));
        narrow(&|column| cells(data, column).any(|cell| bare(cell).len() > LONGEST_NAME));
        narrow(&|column| layout.title(column).to_lowercase().contains(SEQUENCE_WORDS[0]));
        match columns[..] {
            [column] => Ok(column),
            [] => Err(invalid(
                "it is a table, but no one column holds its sequences; choose one with `pattern_field`, by its \
                 header or its number from 1",
            )),
            _ => Err(invalid(format!(
                "it is a table with sequences in {}; choose with {}",
                listing(columns.iter().map(|&it| layout.shown(it))),
                columns
                    .iter()
                    .map(|&it| format!("`pattern_field='{}'`", layout.title(it)))
                    .collect::<Vec<_>>()
                    .join(" and/or ")
            ))),
        }
    }

    /// The column of names: the one that the header names, or else the one with the most distinct
    /// cells, preferably of words and before the sequence.
    fn name_column(&self, layout: &Layout, data: &[Row]) -> Option<usize> {
        let is_other = |&column: &usize| {
            !layout.sequences.contains(&column) && cells(data, column).next().is_some()
        };
        let others = || (0..width(data)).filter(is_other);
        let has_word = |column, word| {
            layout
                .title(column)
                .to_lowercase()
                .split(|it: char| !it.is_alphabetic())
                .any(|it| it.ends_with(word))
        };
        let distinct = |column| cells(data, column).collect::<HashSet<_>>().len();
        let is_numeric = |column| {
            cells(data, column).all(|cell| cell.iter().all(|it| b"0123456789.,+-".contains(it)))
        };
        let titled = |word| {
            others().filter(|&it| has_word(it, word)).min_by_key(|&it| Reverse(distinct(it)))
        };
        // Under a header, what follows the sequence is the scale of an order, or a melting point.
        let may_be_name = |&column: &usize| layout.header.is_none() || column < layout.sequences[0];
        NAME_WORDS.into_iter().find_map(titled).or(others()
            .filter(may_be_name)
            .min_by_key(|&it| (it > layout.sequences[0], Reverse(distinct(it)), is_numeric(it))))
    }
}

fn width(rows: &[Row]) -> usize {
    rows.iter().map(Row::len).max().unwrap_or(0)
}

/// The filled cells of a column.
fn cells(rows: &[Row], column: usize) -> impl Iterator<Item = &[u8]> {
    rows.iter()
        .filter_map(move |row| row.cell(column))
        .map(<[u8]>::trim_ascii)
        .filter(|it| !it.is_empty())
}

/// Whether a cell is a column's title. `SEQUENCE` and `PEPTIDE` are valid proteins, but far more
/// often titles.
fn is_title(cell: &[u8]) -> bool {
    let cell = String::from_utf8_lossy(cell).trim().trim_matches('"').to_lowercase();
    let cell = cell.strip_suffix('s').unwrap_or(&cell);
    ["sequence", "protein", "gene"]
        .iter()
        .chain(&SEQUENCE_WORDS)
        .chain(&NAME_WORDS)
        .any(|&it| it == cell)
}

fn names_a_column(cell: &[u8], fields: &Fields) -> bool {
    let cell = String::from_utf8_lossy(cell).trim().to_lowercase();
    match fields.has_given_text() {
        true => {
            fields.texts().any(|it| it.to_lowercase() == cell && it.parse::<usize>().is_err())
                || is_title(cell.as_bytes())
        }
        false => is_title(cell.as_bytes()) || cell.len() < 40 && cell.contains("sequence"),
    }
}

impl Layout {
    /// A column's header, else its number from 1.
    fn title(&self, column: usize) -> String {
        let cell = self.header.as_ref().and_then(|it| it.cell(column)).map(<[u8]>::trim_ascii);
        cell.filter(|it| !it.is_empty()).map_or((column + 1).to_string(), shortened)
    }

    fn shown(&self, column: usize) -> String {
        match self.title(column) {
            title if title == (column + 1).to_string() => format!("column {title}"),
            title => format!("column {title:?}"),
        }
    }

    /// The column that the user names, by its header or its number.
    fn column(&self, field: &str, flag: &str, data: &[Row]) -> io::Result<usize> {
        let named = self.header.as_ref().map(|it| it.columns_named(field)).unwrap_or_default();
        let numbered = field
            .parse::<usize>()
            .ok()
            .and_then(|it| it.checked_sub(1))
            .filter(|&it| it < width(data));
        match (&named[..], numbered) {
            (&[column], _) | (_, Some(column)) => Ok(column),
            _ => Err(invalid(format!(
                "it has {} column {field:?}; its columns are {}; choose one with {flag}, by its header or its number \
                 from 1",
                if named.is_empty() { "no" } else { "more than one" },
                listing((0..width(data)).map(|it| self.title(it)))
            ))),
        }
    }
}
