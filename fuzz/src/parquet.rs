//! Parquet files with lists and nulls, in each encoding of strings.

use std::sync::Arc;

use parquet::basic::{Compression, Encoding};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::file::properties::{WriterProperties, WriterVersion};
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::parser::parse_message_type;
use selfdex_read::Reader;

use crate::drawing::Draw;
use crate::records::check_written;

const SCHEMA: &str = "message m { required group turns (LIST) { repeated group list { optional binary element (UTF8); } } }";
const ENCODINGS: [Encoding; 3] =
    [Encoding::PLAIN, Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY];

pub fn check(input: &[u8]) {
    let mut draw = Draw::new(input);
    let properties = WriterProperties::builder()
        .set_dictionary_enabled(draw.flag())
        .set_encoding(draw.one_of(&ENCODINGS))
        .set_compression(draw.one_of(&[
            Compression::UNCOMPRESSED,
            Compression::SNAPPY,
            Compression::LZ4_RAW,
        ]))
        .set_writer_version(draw.one_of(&[WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0]));
    let (schema, mut texts) = (Arc::new(parse_message_type(SCHEMA).unwrap()), Vec::new());
    let mut writer =
        SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build())).unwrap();
    for _ in 0..=draw.up_to(2) {
        let (mut values, mut definitions, mut repetitions) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..=draw.up_to(3) {
            let turns: Vec<_> =
                (0..draw.up_to(3)).map(|_| draw.text_of(&["a", "é", "word "], 4)).collect();
            values.extend(turns.iter().map(|it| ByteArray::from(&**it)));
            // An empty list, or the turns and perhaps a null.
            let mut levels = if turns.is_empty() { vec![0] } else { vec![2; turns.len()] };
            levels.extend((!turns.is_empty() && draw.flag()).then_some(1));
            repetitions.extend((0..levels.len()).map(|at| i16::from(at > 0)));
            definitions.extend(levels);
            texts.push(turns.join("\n"));
        }
        let mut group = writer.next_row_group().unwrap();
        let mut column = group.next_column().unwrap().unwrap();
        column
            .typed::<ByteArrayType>()
            .write_batch(&values, Some(&definitions), Some(&repetitions))
            .unwrap();
        column.close().and_then(|()| group.close()).unwrap();
    }
    let reader = Reader::new().with_text_field("turns.*");
    check_written(&mut draw, &reader, "t.parquet", writer.into_inner().unwrap(), &texts);
}
