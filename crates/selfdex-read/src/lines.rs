//! Reads the lines of a small file that a person may have edited.

use std::io::{self, BufRead};

use crate::input::{Stream, peek};

const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// The lines that are not empty. They may end with LF, CRLF or CR.
pub struct Lines {
    pub stream: Stream,
    /// The last line's number, counted from 1, empty lines included.
    pub number: u64,
    is_after_return: bool,
}

impl Lines {
    pub fn new(stream: Stream) -> Self {
        Self { stream, number: 0, is_after_return: false }
    }

    /// The next line, without its end.
    pub fn read(&mut self) -> io::Result<Option<Vec<u8>>> {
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
                return Ok((!text.is_empty()).then_some(text));
            }
        }
    }
}

/// Skips a UTF-8 mark, and refuses wide text that would be misread as patterns full of NULs.
pub fn skip_mark(stream: Stream) -> io::Result<Stream> {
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
