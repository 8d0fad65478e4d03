//! Reads one column of one row group, a row at a time.

use std::io::Write;

use parquet::basic::{ConvertedType, LogicalType, Type as PhysicalType};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

/// Whether the column can give a record's text.
pub fn holds_strings(column: &ColumnDescriptor) -> bool {
    matches!(column.physical_type(), PhysicalType::BYTE_ARRAY | PhysicalType::FIXED_LEN_BYTE_ARRAY)
        && !matches!(column.converted_type(), ConvertedType::DECIMAL | ConvertedType::INTERVAL)
        && !matches!(column.logical_type_ref(), Some(LogicalType::Float16 | LogicalType::Uuid))
}

/// Whether the column can give a record's name.
pub fn holds_names(column: &ColumnDescriptor) -> bool {
    holds_strings(column)
        || matches!(column.logical_type_ref(), Some(LogicalType::Uuid))
        || matches!(
            column.physical_type(),
            PhysicalType::INT32 | PhysicalType::INT64 | PhysicalType::DOUBLE
        ) && column.converted_type() != ConvertedType::DECIMAL
}

/// The levels and the values of one row. A null has a level, and no value.
#[derive(Default)]
pub struct Cells {
    pub definitions: Vec<i16>,
    pub repetitions: Vec<i16>,
    pub values: Vec<bytes::Bytes>,
}

pub struct Column {
    reader: ColumnReader,
    descriptor: ColumnDescPtr,
}

impl Column {
    pub fn open(group: &dyn RowGroupReader, number: usize) -> Result<Self> {
        let descriptor = group.metadata().column(number).column_descr_ptr();
        Ok(Self { reader: group.get_column_reader(number)?, descriptor })
    }

    /// Numbers and UUIDs come as their text.
    pub fn read_row(&mut self, cells: &mut Cells) -> Result<()> {
        let is_uuid = matches!(self.descriptor.logical_type_ref(), Some(LogicalType::Uuid));
        let is_unsigned = matches!(
            self.descriptor.converted_type(),
            ConvertedType::UINT_32 | ConvertedType::UINT_64
        );
        match &mut self.reader {
            ColumnReader::ByteArrayColumnReader(reader) => {
                read(reader, cells, bytes::Bytes::from_owner)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                read(reader, cells, |value| match is_uuid {
                    true => uuid(value.data()).into(),
                    false => bytes::Bytes::from_owner(value),
                })
            }
            ColumnReader::Int32ColumnReader(reader) => read(reader, cells, |value| {
                if is_unsigned { (value as u32).to_string() } else { value.to_string() }.into()
            }),
            ColumnReader::Int64ColumnReader(reader) => read(reader, cells, |value| {
                if is_unsigned { (value as u64).to_string() } else { value.to_string() }.into()
            }),
            ColumnReader::DoubleColumnReader(reader) => {
                read(reader, cells, |value| value.to_string().into())
            }
            _ => Err(ParquetError::General("a column's type is not the schema's".into())),
        }
    }
}

fn read<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    Cells { definitions, repetitions, values }: &mut Cells,
    as_bytes: impl Fn(T::T) -> bytes::Bytes,
) -> Result<()> {
    definitions.clear();
    repetitions.clear();
    values.clear();
    let mut typed = Vec::new();
    let (rows, _, levels) =
        reader.read_records(1, Some(definitions), Some(repetitions), &mut typed)?;
    if rows == 0 && levels == 0 {
        return Err(ParquetError::EOF("a column has fewer rows than its row group".into()));
    }
    // A column that is required, or in no list, stores no such levels.
    definitions.resize(levels, 0);
    repetitions.resize(levels, 0);
    values.extend(typed.into_iter().map(as_bytes));
    Ok(())
}

fn uuid(bytes: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    for (at, byte) in bytes.iter().enumerate() {
        let dash = if matches!(at, 4 | 6 | 8 | 10) { "-" } else { "" };
        // Writing to a vector cannot fail.
        let _ = write!(text, "{dash}{byte:02x}");
    }
    text
}
