//! Results on standard output, as tab-separated rows or as JSON Lines.

use std::io::{self, Write};
use std::ops::Range;

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};

use crate::escape;

const BUFFER: usize = 1 << 16;

#[derive(Clone, Copy)]
pub enum Value<'a> {
    Number(u64),
    /// In JSON always a string. If that loses bytes, `KEY_base64` beside it has them all.
    Text(&'a [u8]),
    /// Only in JSON: a list of objects with an `offset` and a `length`.
    Ranges(&'a [Range<usize>]),
}

/// One value of a result. JSON has every field; a tab-separated row has those that are columns.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    key: &'static str,
    value: Value<'a>,
    is_column: bool,
}

impl<'a> Field<'a> {
    pub fn number(key: &'static str, number: u64) -> Self {
        Self { key, value: Value::Number(number), is_column: true }
    }

    pub fn text(key: &'static str, text: &'a [u8]) -> Self {
        Self { key, value: Value::Text(text), is_column: true }
    }

    pub fn ranges(key: &'static str, ranges: &'a [Range<usize>]) -> Self {
        Self { key, value: Value::Ranges(ranges), is_column: false }
    }

    pub fn column_if(self, is_column: bool) -> Self {
        Self { is_column, ..self }
    }

    pub fn json_only(self) -> Self {
        self.column_if(false)
    }
}

/// Buffers what is printed. [`Output::flush`] must follow the last of it.
pub struct Output {
    is_json: bool,
    buffer: Vec<u8>,
}

impl Output {
    pub fn new(is_json: bool) -> Self {
        Self { is_json, buffer: Vec::new() }
    }

    pub fn is_json(&self) -> bool {
        self.is_json
    }

    pub fn row(&mut self, fields: &[Field]) -> Result<()> {
        if self.is_json {
            self.buffer.push(b'{');
            fields.iter().try_for_each(|field| self.json_field(field))?;
            self.buffer.pop();
            self.buffer.push(b'}');
        } else {
            for field in fields.iter().filter(|field| field.is_column) {
                match field.value {
                    Value::Number(number) => self.number(number),
                    Value::Text(text) => escape::column(&mut self.buffer, text),
                    Value::Ranges(_) => continue,
                }
                self.buffer.push(b'\t');
            }
            self.buffer.pop();
        }
        self.bytes(b"\n")
    }

    fn json_field(&mut self, &Field { key, value, .. }: &Field) -> Result<()> {
        write!(self.buffer, "\"{key}\":")?;
        match value {
            Value::Number(number) => self.number(number),
            Value::Text(text) => {
                escape::json(
                    &mut self.buffer,
                    &serde_json::to_string(&String::from_utf8_lossy(text))?,
                );
                if str::from_utf8(text).is_err() {
                    write!(self.buffer, ",\"{key}_base64\":\"{}\"", BASE64_STANDARD.encode(text))?;
                }
            }
            Value::Ranges(ranges) => {
                let object =
                    |it: &Range<_>| serde_json::json!({ "offset": it.start, "length": it.len() });
                serde_json::to_writer(
                    &mut self.buffer,
                    &ranges.iter().map(object).collect::<Vec<_>>(),
                )?;
            }
        }
        self.buffer.push(b',');
        Ok(())
    }

    fn number(&mut self, number: u64) {
        self.buffer.extend(itoa::Buffer::new().format(number).as_bytes());
    }

    /// A line of JSON that is more than a flat row.
    pub fn json(&mut self, value: &serde_json::Value) -> Result<()> {
        escape::json(&mut self.buffer, &value.to_string());
        self.bytes(b"\n")
    }

    /// A line for people.
    pub fn line(&mut self, text: &str) -> Result<()> {
        self.buffer.extend(escape::message(text));
        self.bytes(b"\n")
    }

    /// The bytes themselves.
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.write(bytes).map(drop)?)
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(Write::flush(self)?)
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= BUFFER {
            Write::flush(self)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&self.buffer).and_then(|()| stdout.flush());
        self.buffer.clear();
        written.map_err(|cause| {
            let way_out = selfdex::internal::if_full(&cause, "send them elsewhere");
            io::Error::new(cause.kind(), format!("cannot write the results: {cause}{way_out}"))
        })
    }
}

/// Such as `47.1%`; `None` for a text so short that the file's fixed parts decide it.
pub fn share_of_text(index: &selfdex::Index, bytes: u64) -> Option<String> {
    share_of(index.text_bytes(), bytes)
}

pub fn share_of(text_bytes: u64, bytes: u64) -> Option<String> {
    (text_bytes >= 4096).then(|| format!("{:.1}%", 100.0 * bytes as f64 / text_bytes as f64))
}
