//! Results on standard output, as tab-separated rows or as JSON Lines.

use std::io::{self, Write};

use anyhow::Result;
use base64::prelude::{BASE64_STANDARD, Engine};
use selfdex_read::interface::{Field, Value};

use crate::{capture, escape};

const BUFFER_BYTES: usize = 1 << 16;

/// Buffers what is printed. The owner must call [`Output::flush`] at the end.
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

    /// Prints one result, which has at least one column.
    pub fn row<'a>(&mut self, fields: impl IntoIterator<Item = Field<'a>>) -> Result<()> {
        let (buffer, mut fields) = (&mut self.buffer, fields.into_iter());
        // Each field ends with a separator, and the last separator is taken back.
        if self.is_json {
            buffer.push(b'{');
            fields.try_for_each(|field| push_json_field(buffer, field))?;
            buffer.pop();
            buffer.push(b'}');
        } else {
            fields.filter(|it| it.is_column).for_each(|it| push_column(buffer, it.value));
            buffer.pop();
        }
        self.bytes(b"\n")
    }

    /// Prints any JSON value on one line.
    pub fn json(&mut self, value: &serde_json::Value) -> Result<()> {
        escape::json(&mut self.buffer, &value.to_string());
        self.bytes(b"\n")
    }

    /// Prints a line for people, with control characters escaped.
    pub fn line(&mut self, text: &str) -> Result<()> {
        self.buffer.extend(escape::message(text));
        self.bytes(b"\n")
    }

    /// Prints bytes without escaping them.
    pub fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        Ok(self.write(bytes).map(drop)?)
    }

    /// Prints the bytes that `fill` appends, without escaping them.
    #[inline]
    pub fn with(&mut self, fill: impl FnOnce(&mut Vec<u8>)) -> Result<()> {
        fill(&mut self.buffer);
        self.bytes(&[])
    }

    pub fn flush(&mut self) -> Result<()> {
        Ok(Write::flush(self)?)
    }
}

pub fn push_number(out: &mut Vec<u8>, number: u64) {
    out.extend(itoa::Buffer::new().format(number).as_bytes());
}

/// Appends a value and a tab.
fn push_column(out: &mut Vec<u8>, value: Value) {
    match value {
        Value::Number(number) => push_number(out, number),
        Value::Text(text) => escape::column(out, text),
        Value::Flag(_) | Value::Json(_) | Value::Ranges(_) => return,
    }
    out.push(b'\t');
}

/// Appends `"key":value` and a comma.
fn push_json_field(out: &mut Vec<u8>, Field { key, value, .. }: Field) -> Result<()> {
    out.push(b'"');
    out.extend(key.as_bytes());
    out.extend(b"\":");
    match value {
        Value::Number(number) => push_number(out, number),
        Value::Text(text) => {
            escape::json(out, &serde_json::to_string(&String::from_utf8_lossy(text))?);
            if str::from_utf8(text).is_err() {
                write!(out, ",\"{key}_base64\":\"{}\"", BASE64_STANDARD.encode(text))?;
            }
        }
        Value::Json(json) => escape::json(out, json),
        Value::Flag(is_so) => write!(out, "{is_so}")?,
        Value::Ranges(ranges) => {
            out.push(b'[');
            for (number, range) in ranges.iter().enumerate() {
                out.extend((number > 0).then_some(b','));
                write!(out, r#"{{"offset":{},"length":{}}}"#, range.start, range.len())?;
            }
            out.push(b']');
        }
    }
    out.push(b',');
    Ok(())
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.buffer.extend_from_slice(bytes);
        if self.buffer.len() >= BUFFER_BYTES {
            Write::flush(self)?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        if let Some(kept) = capture::keep_results(&self.buffer) {
            self.buffer.clear();
            return kept.map_err(io::Error::other);
        }
        let mut stdout = io::stdout().lock();
        let written = stdout.write_all(&self.buffer).and_then(|()| stdout.flush());
        self.buffer.clear();
        written.map_err(|cause| {
            let way_out = selfdex::internal::if_full(&cause, "send them elsewhere");
            io::Error::new(cause.kind(), format!("cannot write the results: {cause}{way_out}"))
        })
    }
}

/// `bytes` as a share of the text, such as `47.1%`. `None` for a text so short that the share would only show
/// the index's tables of fixed size.
pub fn share_of_text(text_bytes: u64, bytes: u64) -> Option<String> {
    (text_bytes >= 4096).then(|| format!("{:.1}%", 100.0 * bytes as f64 / text_bytes as f64))
}
