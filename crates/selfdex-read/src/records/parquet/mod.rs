//! Parquet as records. Only the columns that are asked for or kept are read, and of each only one page at a time.

mod column;
mod deltas;
mod pages;
mod row_group;
mod rows;
mod schema;

use std::io;
use std::ops::Range;
use std::sync::Arc;

use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::record::reader::{ReaderIter, TreeBuilder};
use parquet::schema::types::ColumnDescriptor;

use self::column::{Cells, Column, holds_names, holds_strings};
use self::pages::{BoundedPages, guarded, read_range};
use self::row_group::CheckedRowGroup;
use self::schema::{LeafPath, Selection, leaf_paths};
use super::fields::{Fields, Location, Record, Usage, listing};
use super::{FieldRecords, Part, template};
use crate::error::invalid;
use crate::limits::MemoryLimits;
use crate::lines::Boundary;
use crate::slice::FileSlice;

const MAGIC: &[u8] = b"PAR1";
/// The file's last bytes, which hold the footer's length and the magic number.
const TAIL: u64 = 8;
/// Whole rows are decoded this many at a time.
const ROWS_PER_BATCH: usize = 16;

/// A field, and the column that has it.
struct Wanted {
    field: String,
    column: usize,
    selection: Selection,
    /// The definition level of a value that is not null.
    present: i16,
}

pub struct Parquet {
    pages: Arc<BoundedPages>,
    metadata: ParquetMetaData,
    paths: Vec<LeafPath>,
    /// The text fields, then the name field if there is one.
    wanted: Vec<Wanted>,
    has_name: bool,
    /// The row groups that are still to be opened.
    groups: Range<usize>,
    /// A reader for each of `wanted`, in the current row group.
    columns: Vec<Column>,
    rows_left_in_group: u64,
    rows_read: u64,
    cells: Cells,
    fields: Fields,
    /// The whole rows of the current row group, if their other fields are kept.
    whole_rows: Option<ReaderIter>,
}

/// What one row has in one field.
#[derive(Default)]
struct Found {
    has_null: bool,
    has_empty_list: bool,
}

impl Parquet {
    pub fn open(
        file: FileSlice,
        fields: Fields,
        (start, end): Part,
        limits: MemoryLimits,
    ) -> io::Result<Self> {
        let metadata = read_footer(&file, limits)?;
        let schema = metadata.file_metadata().schema_descr_ptr();
        let paths = leaf_paths(schema.root_schema());
        let find = |field: &str, flag, fits: fn(&ColumnDescriptor) -> bool, what| {
            let mut selections =
                paths.iter().enumerate().filter_map(|(at, it)| Some((at, it.select(field)?)));
            let fault = match selections.next() {
                Some((column, selection)) if fits(&schema.column(column)) => {
                    let present = schema.column(column).max_def_level();
                    return Ok(Wanted { field: field.to_owned(), column, selection, present });
                }
                Some(_) => format!("its column {field:?} holds no {what}"),
                None => format!("it has no column {field:?}"),
            };
            let fitting =
                paths.iter().zip(schema.columns()).filter(|it| fits(it.1)).map(|it| it.0.name());
            Err(invalid(match listing(fitting) {
                names if names.is_empty() => {
                    format!("{fault}, and no column holds {what}; index another file")
                }
                names => {
                    format!("{fault}; its columns of {what} are {names}; choose one with {flag}")
                }
            }))
        };
        let texts = fields.texts().map(|it| {
            let as_ids = || find(&format!("{it}.*"), fields.text_flag(), holds_names, "ids");
            let ids = fields.takes_lists.then(as_ids).and_then(io::Result::ok);
            ids.map_or_else(|| find(it, fields.text_flag(), holds_strings, "strings"), Ok)
        });
        let name = fields
            .name
            .iter()
            .map(|it| find(it, fields.name_flag(), holds_names, "strings or numbers"));
        let wanted: Vec<_> = texts.chain(name).collect::<io::Result<_>>()?;

        let boundaries: Vec<_> = boundaries(&metadata).collect();
        let group_at =
            |location: Boundary| boundaries.partition_point(|it| it.offset <= location.offset);
        Ok(Self {
            pages: Arc::new(BoundedPages { file, limits, columns: fields.texts().len() }),
            groups: group_at(start)..end.map_or(boundaries.len(), group_at),
            metadata,
            paths,
            wanted,
            has_name: fields.name.is_some(),
            columns: Vec::new(),
            rows_left_in_group: 0,
            rows_read: start.line,
            cells: Cells::default(),
            fields: fields.clone(),
            whole_rows: None,
        })
    }

    fn open_group(&mut self, number: usize, usage: &mut Usage) -> io::Result<()> {
        let group = self.metadata.row_group(number);
        let reader = CheckedRowGroup { file: &self.pages, metadata: group };
        self.columns.clear();
        self.columns = guarded(format_args!("row {}", self.rows_read + 1), || {
            self.rows_left_in_group = group.num_rows().try_into()?;
            self.wanted.iter().map(|it| Column::open(&reader, it.column)).collect()
        })?;
        if self.fields.keeps_others {
            self.whole_rows = Some(guarded(format_args!("row {}", self.rows_read + 1), || {
                TreeBuilder::new()
                    .with_batch_size(ROWS_PER_BATCH)
                    .as_iter(group.schema_descr_ptr(), &reader)
            })?);
            return Ok(());
        }
        for (column, (chunk, path)) in group.columns().iter().zip(&self.paths).enumerate() {
            if self.wanted.iter().all(|it| it.column != column) {
                usage.note_dropped(
                    "",
                    path.name().as_bytes(),
                    chunk.uncompressed_size().max(0) as u64,
                );
            }
        }
        Ok(())
    }

    /// Hands over the values that a field selects from the current row. The other values go to `usage`.
    fn read_field(
        &mut self,
        number: usize,
        usage: &mut Usage,
        mut take: impl FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<Found> {
        guarded(format_args!("row {}", self.rows_read), || {
            self.columns[number].read_row(&mut self.cells)
        })?;
        let Wanted { column, selection, present, .. } = &self.wanted[number];
        let (mut found, mut values) = (Found::default(), self.cells.values.iter());
        let mut elements = vec![0; selection.len()];
        for (&definition, &repetition) in self.cells.definitions.iter().zip(&self.cells.repetitions)
        {
            // A repetition level says which list has moved on to its next element.
            if let Some([moved, inner @ ..]) =
                (repetition as usize).checked_sub(1).and_then(|it| elements.get_mut(it..))
            {
                *moved += 1;
                inner.fill(0);
            }
            let selects = |selection: &Selection| {
                selection
                    .iter()
                    .zip(&elements)
                    .all(|(wanted, own)| wanted.is_none_or(|it| it == *own))
            };
            match (definition == *present).then(|| values.next()).flatten() {
                Some(value) if selects(selection) => take(value)?,
                Some(value) => {
                    let same_column =
                        || self.wanted.iter().enumerate().filter(|it| it.1.column == *column);
                    if !self.fields.keeps_others
                        && same_column().all(|it| it.0 >= number && !selects(&it.1.selection))
                    {
                        usage.note_dropped(
                            "",
                            self.paths[*column].name().as_bytes(),
                            value.len() as u64,
                        );
                    }
                }
                None if self.paths[*column].is_empty_list(definition) => {
                    found.has_empty_list |= selection.iter().all(Option::is_none);
                }
                None => found.has_null |= selects(selection),
            }
        }
        Ok(found)
    }

    fn read_row(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<()> {
        let (limits, row) = (self.pages.limits, self.rows_read);
        let gap = |wanted: &Wanted, found: &Found| {
            let what = if found.has_null { "null" } else { "missing" };
            format!("its column {:?} is {what}; take such rows out", wanted.field)
        };
        let (mut first, mut has_empty_list) = (None, false);
        for number in 0..self.wanted.len() - usize::from(self.has_name) {
            let found = self.read_field(number, usage, |value| {
                // A dictionary can repeat a long value any number of times.
                if record.text.len() + value.len() > limits.line() {
                    return Err(limits.refuse_line(format_args!("row {row}"), "split its text"));
                }
                record.push_text(value);
                Ok(())
            })?;
            usage.note_found(number);
            has_empty_list |= found.has_empty_list;
            first.get_or_insert(found);
        }
        if let Some(found) = first.filter(|it| {
            !record.has_text() && !has_empty_list || self.fields.takes_lists && it.has_null
        }) {
            record.fault = Some(gap(&self.wanted[0], &found));
        }
        if self.has_name {
            let (number, mut has_name) = (self.wanted.len() - 1, false);
            let found = self.read_field(number, usage, |value| {
                if !std::mem::replace(&mut has_name, true) {
                    record.name.extend(value);
                }
                Ok(())
            })?;
            if !has_name {
                record.fault.get_or_insert_with(|| gap(&self.wanted[number], &found));
            }
        }
        if let Some(rows) = &mut self.whole_rows {
            let whole = guarded(format_args!("row {row}"), || {
                Ok(rows.next().transpose()?.map(|it| rows::to_json(&it, &self.fields)))
            })?;
            let json = whole.unwrap_or_default().to_string();
            record.template =
                template::of_record(json.as_bytes(), &self.fields, Some(&record.text)).template;
        }
        Ok(())
    }
}

impl FieldRecords for Parquet {
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool> {
        while self.rows_left_in_group == 0 {
            let Some(group) = self.groups.next() else { return Ok(false) };
            self.open_group(group, usage)?;
        }
        self.rows_left_in_group -= 1;
        self.rows_read += 1;
        record.start(self.rows_read, Location { unit: "row", number: self.rows_read, line: None });
        self.read_row(record, usage).map(|()| true)
    }

    fn for_each_boundary(&mut self, take: &mut dyn FnMut(Boundary)) -> io::Result<()> {
        boundaries(&self.metadata).for_each(take);
        Ok(())
    }
}

/// The end of each row group, by the bytes that the groups take in the file.
fn boundaries(metadata: &ParquetMetaData) -> impl Iterator<Item = Boundary> {
    // A damaged footer may give any numbers.
    let bounded = |number: i64| number.clamp(0, 1 << 40) as u64;
    metadata.row_groups().iter().scan(Boundary::default(), move |location, group| {
        let bytes: u64 = group.columns().iter().map(|it| bounded(it.compressed_size())).sum();
        location.offset = location.offset.saturating_add(bytes.max(1));
        location.line = location.line.saturating_add(bounded(group.num_rows()));
        Some(*location)
    })
}

fn read_footer(file: &FileSlice, limits: MemoryLimits) -> io::Result<ParquetMetaData> {
    let read = |start, len| guarded("its footer", || read_range(file, start, len));
    if read(0, file.len().min(MAGIC.len() as u64))? != MAGIC {
        return Err(invalid(
            "it does not start as Parquet does; copy it again, or name another format",
        ));
    }
    let tail_start = file.len().saturating_sub(TAIL);
    let tail = read(tail_start, file.len() - tail_start)?;
    let Some((len, MAGIC)) = tail.split_first_chunk() else {
        return Err(invalid("it does not end as Parquet does, so it is cut short; copy it again"));
    };
    let len = u64::from(u32::from_le_bytes(*len));
    if len <= tail_start && len > limits.line() as u64 {
        return Err(limits.refuse_line("its footer", "write it with fewer row groups"));
    }
    let footer = read(tail_start.saturating_sub(len), len)?;
    guarded("its footer", || ParquetMetaDataReader::decode_metadata(&footer))
}
