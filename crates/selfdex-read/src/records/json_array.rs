//! Streams the elements of a JSON array. serde_json would hold an element of any size, and stop at
//! Python's `NaN`, so the elements are cut out here and parsed one by one.
//!
//! Several arrays may follow one another, as `cat` leaves them. An object outside any array is a record too.

use std::io::{self, BufRead};

use super::fields::{Fields, Location, Record, Usage};
use super::json::{self, Container};
use super::{FieldRecords, Part};
use crate::error::invalid;
use crate::input::Stream;
use crate::limits::MemoryLimits;
use crate::lines::{Boundary, append};

#[derive(Clone, Copy, PartialEq)]
enum State {
    Outside,
    /// After `[` or a comma.
    BeforeElement,
    AfterElement,
}

pub struct JsonArray {
    stream: Stream,
    state: State,
    element: Vec<u8>,
    elements: u64,
    offset: u64,
    newlines: u64,
    fields: Fields,
    part: Part,
    limits: MemoryLimits,
}

/// Finds the end of one JSON value that arrives in chunks.
#[derive(Default)]
struct ValueScanner {
    depth: u64,
    is_in_string: bool,
    is_escaped: bool,
}

impl ValueScanner {
    /// The length of the value's rest, if the value ends in `bytes`.
    fn end_in(&mut self, bytes: &[u8]) -> Option<usize> {
        let mut at = 0;
        while at < bytes.len() {
            if self.is_in_string && !self.is_escaped {
                at += memchr::memchr2(b'"', b'\\', &bytes[at..])?;
            }
            let byte = bytes[at];
            at += 1;
            match byte {
                _ if self.is_escaped => self.is_escaped = false,
                b'\\' if self.is_in_string => self.is_escaped = true,
                b'"' => self.is_in_string = !self.is_in_string,
                b'{' | b'[' => self.depth += 1,
                b',' | b']' | b'}' | b' ' | b'\t' | b'\r' | b'\n' if self.depth == 0 => {
                    return Some(at - 1);
                }
                b'}' | b']' => self.depth -= 1,
                _ => {}
            }
            if self.depth == 0 && !self.is_in_string && matches!(byte, b'"' | b'}' | b']') {
                return Some(at);
            }
        }
        None
    }
}

impl JsonArray {
    pub fn new(stream: Stream, fields: Fields, part: Part, limits: MemoryLimits) -> Self {
        let (state, element) = (State::Outside, Vec::new());
        Self { stream, state, element, elements: 0, offset: 0, newlines: 0, fields, part, limits }
    }

    fn fault(&self, fault: &str) -> io::Error {
        invalid(format!("line {}: {fault}", self.newlines + 1))
    }

    fn cut(&self) -> io::Error {
        self.fault(
            "it ends inside its JSON array, or a quote is missing; copy it again, or mend it",
        )
    }

    /// Passes over brackets, commas and white space. False if no element follows.
    fn find_element(&mut self) -> io::Result<bool> {
        loop {
            let Some(&byte) = self.stream.fill_buf()?.first() else {
                return if self.state == State::Outside { Ok(false) } else { Err(self.cut()) };
            };
            self.state = match (self.state, byte) {
                (state, b' ' | b'\t' | b'\r' | b'\n') => state,
                (State::Outside, b'[') | (State::AfterElement, b',') => State::BeforeElement,
                (State::BeforeElement | State::AfterElement, b']') => State::Outside,
                (State::Outside, b'{') => return Ok(true),
                (State::BeforeElement, _) if !matches!(byte, b',' | b'}') => {
                    self.state = State::AfterElement;
                    return Ok(true);
                }
                (state, _) => {
                    let expected = match state {
                        State::Outside => "'['",
                        State::BeforeElement => "a value",
                        State::AfterElement => "',' or ']'",
                    };
                    let byte = byte.escape_ascii();
                    return Err(self.fault(&format!(
                        "a JSON array has {expected} here, not '{byte}'; mend it, or name another format"
                    )));
                }
            };
            self.stream.consume(1);
            self.offset += 1;
            self.newlines += u64::from(byte == b'\n');
        }
    }

    /// Puts the next element into `self.element`, and gives its first line.
    fn read_element(&mut self) -> io::Result<Option<u64>> {
        if !self.find_element()? {
            return Ok(None);
        }
        let (line, mut scanner, mut end) = (self.newlines + 1, ValueScanner::default(), None);
        self.element.clear();
        while end.is_none() {
            let bytes = self.stream.fill_buf()?;
            if bytes.is_empty() {
                return Err(self.cut());
            }
            end = scanner.end_in(bytes);
            let len = end.unwrap_or(bytes.len());
            if self.element.len() + len > self.limits.line() {
                return Err(self
                    .limits
                    .refuse_line(format_args!("the element at line {line}"), "split its text"));
            }
            append(&mut self.element, &bytes[..len])?;
            self.stream.consume(len);
        }
        self.elements += 1;
        self.offset += self.element.len() as u64;
        self.newlines += memchr::memchr_iter(b'\n', &self.element).count() as u64;
        Ok(Some(line))
    }
}

impl FieldRecords for JsonArray {
    fn read(&mut self, record: &mut Record, usage: &mut Usage) -> io::Result<bool> {
        while self.part.1.is_none_or(|end| self.offset < end.offset)
            && let Some(line) = self.read_element()?
        {
            if self.offset > self.part.0.offset {
                record.start(
                    self.elements,
                    Location { unit: "element", number: self.elements, line: Some(line) },
                );
                record.fault =
                    json::parse(&self.element, Container::Array, &self.fields, record, usage).err();
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn for_each_boundary(&mut self, take: &mut dyn FnMut(Boundary)) -> io::Result<()> {
        while self.read_element()?.is_some() {
            take(Boundary { offset: self.offset, line: self.elements });
        }
        Ok(())
    }
}
