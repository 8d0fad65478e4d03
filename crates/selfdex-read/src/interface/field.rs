//! One named value of a result. Fields borrow their bytes, so that millions of results need no allocation.

use std::ops::Range;

/// The value of a [`Field`].
#[derive(Clone, Copy, Debug)]
pub enum Value<'a> {
    /// A whole number.
    Number(u64),
    /// Any bytes. JSON always has a string; if the bytes are not UTF-8, `KEY_base64` follows with the exact ones.
    Text(&'a [u8]),
    /// Only in JSON: true or false.
    Flag(bool),
    /// Only in JSON: a value that is JSON already, on one line.
    Json(&'a str),
    /// Only in JSON: a list of objects with an `offset` and a `length`.
    Ranges(&'a [Range<usize>]),
}

/// One named value of a result.
#[derive(Clone, Copy, Debug)]
pub struct Field<'a> {
    /// The key in JSON.
    pub key: &'static str,
    /// The value.
    pub value: Value<'a>,
    /// Whether tab-separated output has the field too. JSON has every field.
    pub is_column: bool,
}

impl<'a> Field<'a> {
    /// A column that holds a number.
    #[inline]
    pub fn number(key: &'static str, number: u64) -> Self {
        Self { key, value: Value::Number(number), is_column: true }
    }

    /// A column that holds bytes.
    #[inline]
    pub fn text(key: &'static str, text: &'a [u8]) -> Self {
        Self { key, value: Value::Text(text), is_column: true }
    }

    #[inline]
    pub(super) fn json_only(self) -> Self {
        Self { is_column: false, ..self }
    }
}
