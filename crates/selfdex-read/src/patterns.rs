//! Reads a file of patterns: one on each line, or as the Pizza&Chili site writes them.

use std::fmt;
use std::io;

use crate::error::{Error, Result};
use crate::input::Input;
use crate::lines::{Lines, skip_mark};
use crate::site::{Contents, Header};

/// One pattern of a file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pattern {
    /// Its line, or in the site's format its place among the patterns. Both count from 1.
    pub number: u64,
    /// Its bytes, with any spaces kept.
    pub text: Vec<u8>,
}

/// The patterns of an input, as a stream. The input may be compressed, and may start with a UTF-8
/// or UTF-16 byte-order mark. Empty lines are passed over.
pub struct Patterns {
    input: Input,
    lines: Lines,
    site: Option<Header>,
    has_ended: bool,
}

impl Patterns {
    /// Opens the input, and tells its format by its first line.
    pub fn open(input: &Input) -> Result<Self> {
        let stream = skip_mark(input.open_text()?.0);
        let read = stream.and_then(|stream| Header::read(stream, Contents::Patterns));
        let (site, stream) = read.map_err(Error::read(input))?;
        Ok(Self { input: input.clone(), lines: Lines::new(stream), site, has_ended: false })
    }

    /// The length of every pattern, if the file has the site's format.
    pub fn site_length(&self) -> Option<u64> {
        self.site.map(|header| header.length)
    }

    fn read(&mut self) -> io::Result<Option<Pattern>> {
        let text = match self.site {
            Some(header) => {
                self.lines.number += 1;
                header.read_pattern(&mut self.lines.stream, self.lines.number)?
            }
            None => self.lines.read()?,
        };
        Ok(text.map(|text| Pattern { number: self.lines.number, text }))
    }
}

impl Iterator for Patterns {
    type Item = Result<Pattern>;

    fn next(&mut self) -> Option<Self::Item> {
        let pattern = if self.has_ended { Ok(None) } else { self.read() };
        self.has_ended = !matches!(pattern, Ok(Some(_)));
        pattern.map_err(Error::read(&self.input)).transpose()
    }
}

impl fmt::Debug for Patterns {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Patterns").field("input", &self.input).finish_non_exhaustive()
    }
}
