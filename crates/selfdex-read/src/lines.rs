//! Reads lines, however they end and however long they are.

use std::io::{self, BufRead, Read};

use crate::encoding::looks_wide;
use crate::error::invalid;
use crate::input::{Stream, peek};

pub const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";
/// A file with a CR but no LF in its first bytes, this many, is taken to end its lines with CR.
const SAMPLE: u64 = 1 << 20;

/// A boundary between records: the number of bytes before it, and the number of lines (in Parquet,
/// rows).
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Boundary {
    pub offset: u64,
    pub line: u64,
}

pub struct Lines {
    pub stream: Stream,
    /// The number of the line that was read last, counted from 1.
    pub number: u64,
    offset: u64,
    ends_at_return: bool,
}

impl Lines {
    /// Lines end with LF, CRLF or CR.
    pub fn new(stream: Stream) -> Self {
        Self { stream, number: 0, offset: 0, ends_at_return: true }
    }

    /// As [`Lines::new`], but where lines end with LF a lone CR is text, as it is to `grep -n`.
    pub fn of_text(mut stream: Stream) -> io::Result<Self> {
        let mut ends_at_return = false;
        if !stream.fill_buf()?.contains(&b'\n') {
            let start;
            (start, stream) = peek(stream, SAMPLE)?;
            ends_at_return = start.contains(&b'\r') && !start.contains(&b'\n');
        }
        Ok(Self { stream, number: 0, offset: 0, ends_at_return })
    }

    /// Where the next line starts.
    pub fn boundary(&self) -> Boundary {
        Boundary { offset: self.offset, line: self.number }
    }

    /// Restricts the reader to the lines between two boundaries. Call this before reading any line.
    pub fn between(mut self, (start, end): (Boundary, Option<Boundary>)) -> io::Result<Self> {
        if io::copy(&mut self.stream.by_ref().take(start.offset), &mut io::sink())? < start.offset {
            return Err(invalid("it changed while it was read; run this again"));
        }
        let stream = match end {
            Some(end) => Box::new(self.stream.take(end.offset - start.offset)),
            None => self.stream,
        };
        Ok(Self { stream, number: start.line, offset: start.offset, ..self })
    }

    /// The first byte of the next line, without consuming it. `None` at the end of the stream.
    pub fn peek(&mut self) -> io::Result<Option<u8>> {
        Ok(self.stream.fill_buf()?.first().copied())
    }

    /// Passes the next line to `take` in chunks, without its line end. Returns false at the end of
    /// the stream.
    pub fn pass(&mut self, mut take: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<bool> {
        if self.peek()?.is_none() {
            return Ok(false);
        }
        self.number += 1;
        loop {
            let bytes = self.stream.fill_buf()?;
            let len = memchr::memchr2(b'\n', b'\r', bytes).unwrap_or(bytes.len());
            let end = bytes.get(len).copied();
            take(&bytes[..len])?;
            self.stream.consume(len + usize::from(end.is_some()));
            self.offset += len as u64 + u64::from(end.is_some());
            match end {
                None if len > 0 => {}
                Some(b'\r') if self.peek()? == Some(b'\n') => {}
                Some(b'\r') if !self.ends_at_return => take(b"\r")?,
                _ => return Ok(true),
            }
        }
    }

    /// Calls `take` with the boundary after each remaining line.
    pub fn for_each_boundary(&mut self, take: &mut dyn FnMut(Boundary)) -> io::Result<()> {
        while self.pass(|_| Ok(()))? {
            take(self.boundary());
        }
        Ok(())
    }

    /// Reads the next line into `line`, and returns false at the end of the stream. A line of over
    /// `most` bytes fails at once, with the error that `refusal` makes of its number.
    pub fn read(
        &mut self,
        line: &mut Vec<u8>,
        most: usize,
        refusal: impl Fn(u64) -> io::Error,
    ) -> io::Result<bool> {
        let number = self.number + 1;
        line.clear();
        self.pass(|piece| {
            if line.len() + piece.len() > most { Err(refusal(number)) } else { append(line, piece) }
        })
    }

    /// The next line that is not empty.
    pub fn read_filled(
        &mut self,
        most: usize,
        refusal: impl Fn(u64) -> io::Error,
    ) -> io::Result<Option<Vec<u8>>> {
        let mut line = Vec::new();
        while self.read(&mut line, most, &refusal)? && line.is_empty() {}
        Ok((!line.is_empty()).then_some(line))
    }
}

/// Appends to `bytes`, with an error where a plain `Vec` would abort for lack of memory.
pub fn append(bytes: &mut Vec<u8>, piece: &[u8]) -> io::Result<()> {
    bytes.try_reserve(piece.len())?;
    bytes.extend_from_slice(piece);
    Ok(())
}

/// Skips a UTF-8 byte-order mark. Refuses UTF-32 and unmarked UTF-16, which would be misread as
/// lines full of NULs.
pub fn skip_mark(stream: Stream, way_out: &str) -> io::Result<Stream> {
    let (start, mut stream) = peek(stream, 4)?;
    if looks_wide(&start) {
        return Err(invalid(format!(
            "it looks like UTF-32, or UTF-16 without a byte-order mark; save it as UTF-8, or {way_out}"
        )));
    }
    if start.starts_with(UTF8_MARK) {
        stream.consume(UTF8_MARK.len());
    }
    Ok(stream)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn line_ends_may_fall_anywhere_in_the_buffer() {
        for capacity in 1..9 {
            let read = |text: &'static str, open: fn(Stream) -> Lines| {
                let mut lines =
                    open(Box::new(io::BufReader::with_capacity(capacity, text.as_bytes())));
                let (mut line, mut all) = (Vec::new(), String::new());
                while lines.read(&mut line, 3, |_| invalid("too long")).unwrap() {
                    all += &format!("{}{}|", lines.number, str::from_utf8(&line).unwrap());
                }
                all
            };
            let of_text = |stream| Lines::of_text(stream).unwrap();
            assert_eq!(read("ab\r\n\rc\n\nd", Lines::new), "1ab|2|3c|4|5d|");
            assert_eq!(read("ab\r\n\rc\r\r\n\nd\n", of_text), "1ab|2\rc\r|3|4d|");
            assert_eq!(read("ab\r\rc\r", of_text), "1ab|2|3c|");
        }
    }
}
