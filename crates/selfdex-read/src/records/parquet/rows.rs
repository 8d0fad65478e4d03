//! Whole rows as JSON.

use chrono::DateTime;
use parquet::record::{Field, Row};
use serde_json::Value;

use crate::records::Fields;

const SECONDS_PER_DAY: i64 = 86_400;

pub fn to_json(row: &Row, fields: &Fields) -> Value {
    let has_text = |column: &str| {
        let mut rests = fields.texts().filter_map(|it| it.strip_prefix(column));
        rests.any(|it| it.is_empty() || it.starts_with('.'))
    };
    object_of(row, &has_text)
}

fn object_of(row: &Row, has_text: &dyn Fn(&str) -> bool) -> Value {
    row.get_column_iter()
        .map(|(key, field)| (key.clone(), value_of(field, has_text(key))))
        .collect()
}

/// As the library's own conversion, which writes all bytes in base64, and panics at a time beyond its calendar.
fn value_of(field: &Field, is_text: bool) -> Value {
    match *field {
        Field::Group(ref row) => object_of(row, &|_| is_text),
        Field::ListInternal(ref list) => {
            list.elements().iter().map(|it| value_of(it, is_text)).collect()
        }
        Field::MapInternal(ref map) => {
            let key_of = |key| match value_of(key, false) {
                Value::String(text) => text,
                other => other.to_string(),
            };
            map.entries()
                .iter()
                .map(|(key, value)| (key_of(key), value_of(value, is_text)))
                .collect()
        }
        Field::Bytes(ref bytes) if is_text => {
            bytes.as_utf8().map_or_else(|_| field.to_json_value(), Value::from)
        }
        Field::Date(days)
            if DateTime::from_timestamp(i64::from(days) * SECONDS_PER_DAY, 0).is_none() =>
        {
            days.into()
        }
        Field::TimestampMillis(time) if DateTime::from_timestamp_millis(time).is_none() => {
            time.into()
        }
        Field::TimestampMicros(time) if DateTime::from_timestamp_micros(time).is_none() => {
            time.into()
        }
        _ => field.to_json_value(),
    }
}
