//! The Pizza&Chili site's files of patterns and of intervals.

use std::io::{self, BufRead, Read};
use std::ops::RangeInclusive;

use crate::encoding::Charset;
use crate::error::{Error, Result, invalid};
use crate::input::{Input, Stream, peek};
use crate::limits::MemoryLimits;
use crate::lines::{Lines, skip_mark};
use crate::source::Source;

/// The longest header line, including its file's path and its forbidden bytes.
const LONGEST_HEADER: u64 = 1 << 14;
const START: &[u8] = b"# number=";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Contents {
    Patterns,
    Intervals,
}

/// The first line: `# number=N length=M file=F`, and for patterns also ` forbidden=X`.
#[derive(Clone, Copy)]
pub struct Header {
    number: u64,
    pub length: u64,
}

impl Header {
    /// Returns the header if the stream starts with one, and the rest of the stream.
    pub fn read(stream: Stream, wanted: Contents) -> io::Result<(Option<Self>, Stream)> {
        let (start, stream) = peek(stream, START.len() as u64)?;
        let (start, mut stream) = peek(stream, if start == START { LONGEST_HEADER } else { 0 })?;
        // In patterns only LF ends the header, because the first pattern may start with anything.
        let is_end = |&it: &u8| it == b'\n' || it == b'\r' && wanted == Contents::Intervals;
        let line = start.split_inclusive(is_end).next().unwrap_or_default();
        let Some((header, contents)) = Self::parse(&String::from_utf8_lossy(line)) else {
            return Ok((None, stream));
        };
        match contents {
            _ if contents == wanted => {}
            Contents::Patterns => {
                return Err(invalid("it holds patterns; make intervals with genintervals"));
            }
            Contents::Intervals => {
                return Err(invalid("it holds intervals; make patterns with genpatterns"));
            }
        }
        if wanted == Contents::Patterns {
            if header.length == 0 {
                return Err(invalid(
                    "line 1 gives its patterns no bytes; make it again with genpatterns",
                ));
            }
            io::copy(&mut stream.by_ref().take(line.len() as u64), &mut io::sink())?;
        }
        Ok((Some(header), stream))
    }

    fn parse(line: &str) -> Option<(Self, Contents)> {
        let (number, rest) = line.strip_prefix("# number=")?.split_once(" length=")?;
        let (length, rest) = rest.split_once(" file=")?;
        let contents =
            if rest.contains(" forbidden=") { Contents::Patterns } else { Contents::Intervals };
        Some((Self { number: number.parse().ok()?, length: length.parse().ok()? }, contents))
    }

    /// The pattern with this number, counted from 1; `None` after the last.
    pub fn read_pattern(self, stream: &mut Stream, number: u64) -> io::Result<Option<Vec<u8>>> {
        let mut text = Vec::new();
        if number <= self.number {
            if (stream.by_ref().take(self.length).read_to_end(&mut text)? as u64) < self.length {
                return Err(invalid(format!(
                    "it ends in pattern {number} of {}; copy it again, or make it with genpatterns",
                    self.number
                )));
            }
            return Ok(Some(text));
        }
        // An editor may have added a final newline. Any more bytes mean that the patterns have
        // shifted.
        stream.by_ref().take(1).read_to_end(&mut text)?;
        if matches!(text[..], [] | [b'\n']) && stream.fill_buf()?.is_empty() {
            return Ok(None);
        }
        Err(invalid(format!(
            "it goes on after the {} patterns that line 1 announces; were its line ends converted? \
             Copy it again as binary, or make it with genpatterns",
            self.number
        )))
    }
}

/// The intervals of a file that `genintervals` wrote. Each includes its end.
pub fn read_intervals(input: &Input) -> Result<Vec<RangeInclusive<u64>>> {
    let read = || {
        let stream = skip_mark(
            Source::new(input.clone()).open_text(Charset::Marked, MemoryLimits::default())?.stream,
            "make it with genintervals",
        )?;
        let (header, stream) = Header::read(stream, Contents::Intervals)?;
        let header = header.ok_or_else(|| {
            invalid("line 1 is not `# number=N length=M file=F`; make intervals with genintervals")
        })?;
        let (mut lines, mut intervals) = (Lines::new(stream), Vec::new());
        let fault = |line| {
            invalid(format!(
                "line {line} is not FROM,TO with FROM at most TO; write it as in 10,19"
            ))
        };
        lines.read_filled(LONGEST_HEADER as usize, fault)?;
        while let Some(line) = lines.read_filled(LONGEST_HEADER as usize, fault)? {
            if !line.trim_ascii().is_empty() {
                intervals.try_reserve(1)?;
                intervals.push(parse_interval(&line).ok_or_else(|| fault(lines.number))?);
            }
        }
        if intervals.len() as u64 != header.number {
            return Err(invalid(format!(
                "it has {} intervals, but line 1 announces {}; correct that, or copy it again",
                intervals.len(),
                header.number
            )));
        }
        Ok(intervals)
    };
    read().map_err(Error::read(input))
}

fn parse_interval(line: &[u8]) -> Option<RangeInclusive<u64>> {
    let (from, to) = str::from_utf8(line).ok()?.split_once(',')?;
    Some(from.trim().parse().ok()?..=to.trim().parse().ok()?).filter(|it| !it.is_empty())
}
