//! Reads a file of patterns, one on each line.

use std::fmt;
use std::io::{self, BufRead};

use crate::error::{Error, Result};
use crate::input::{Input, Stream, peek};

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// A line that is not empty, without its end.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Line {
    /// Counted from 1, empty lines included.
    pub number: u64,
    /// Its bytes, with any spaces kept.
    pub text: Vec<u8>,
}

/// The lines of an input that are not empty, as a stream. The input may be compressed, may start
/// with a UTF-8 or UTF-16 byte-order mark, and may end its lines with LF, CRLF or CR.
pub struct Lines {
    input: Input,
    stream: Stream,
    number: u64,
    is_after_return: bool,
}

impl Lines {
    /// Opens the input.
    pub fn open(input: &Input) -> Result<Self> {
        let stream = skip_mark(input.open_text()?.0).map_err(Error::read(input))?;
        Ok(Self { input: input.clone(), stream, number: 0, is_after_return: false })
    }

    fn read(&mut self) -> io::Result<Option<Line>> {
        let mut text = Vec::new();
        loop {
            let bytes = self.stream.fill_buf()?;
            let is_at_end = bytes.is_empty();
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            let (line_end, len) = (end.map(|end| bytes[end]), end.unwrap_or(bytes.len()));
            text.extend_from_slice(&bytes[..len]);
            self.stream.consume(len + usize::from(end.is_some()));
            if line_end.is_none() && !is_at_end {
                continue;
            }
            let completes_crlf = self.is_after_return && text.is_empty() && line_end == Some(b'\n');
            self.number += u64::from(!completes_crlf);
            self.is_after_return = line_end == Some(b'\r');
            if !text.is_empty() || is_at_end {
                return Ok((!text.is_empty()).then_some(Line { number: self.number, text }));
            }
        }
    }
}

/// Skips a UTF-8 mark, and refuses wide text that would be misread as patterns full of NULs.
fn skip_mark(stream: Stream) -> io::Result<Stream> {
    let (start, mut stream) = peek(stream, 4)?;
    if let [0xff, 0xfe, 0, 0]
    | [0, 0, 0xfe, 0xff]
    | [1..=255, 0, 1..=255, 0]
    | [0, 1..=255, 0, 1..=255] = start[..]
    {
        let message = "it looks like UTF-32, or UTF-16 without a byte-order mark; save it as UTF-8, \
                       or give binary patterns with --hex";
        return Err(io::Error::new(io::ErrorKind::InvalidData, message));
    }
    if start.starts_with(UTF8_MARK) {
        stream.consume(UTF8_MARK.len());
    }
    Ok(stream)
}

impl Iterator for Lines {
    type Item = Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        let line = self.read().inspect_err(|_| self.stream = Box::new(io::empty()));
        line.map_err(Error::read(&self.input)).transpose()
    }
}

impl fmt::Debug for Lines {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Lines").field("input", &self.input).finish_non_exhaustive()
    }
}
