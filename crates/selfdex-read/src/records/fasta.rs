//! FASTA and FASTQ. The usual crates refuse wrapped FASTQ and CR line ends, and hold a whole
//! record in memory.

use std::io::{self, BufRead, Write};

use super::{DESCRIPTION_BYTES, SequenceRecords, check_name};
use crate::error::invalid;
use crate::format::Format;
use crate::lines::{Boundary, Lines};

/// Letters, and the signs for a stop, a gap and an unknown.
pub fn is_letter(byte: u8) -> bool {
    byte.is_ascii_alphabetic() | matches!(byte, b'*' | b'-' | b'.' | b'?' | b'~' | b'=')
}

pub fn is_comment(first: u8) -> bool {
    matches!(first, b';' | b'#')
}

pub struct Fasta {
    lines: Lines,
    name: Vec<u8>,
    description: Vec<u8>,
    is_fastq: bool,
    /// Whether a record's lines are passed on unchecked, for the caller to validate.
    is_verbatim: bool,
    /// What to do with a file that is not in the format.
    way_out: &'static str,
    /// The bytes of comments, and of descriptions that are not kept.
    description_bytes: u64,
    quality_bytes: u64,
    /// The qualities of the last FASTQ record, if it was read verbatim.
    pub qualities: Option<Vec<u8>>,
}

impl SequenceRecords for Fasta {
    /// The first word of the next record's header.
    fn name(&mut self) -> io::Result<Option<&[u8]>> {
        let (format, mark) = if self.is_fastq { ("FASTQ", b'@') } else { ("FASTA", b'>') };
        loop {
            let (number, mut first, mut has_ended) = (self.lines.number + 1, None, false);
            self.name.clear();
            self.description.clear();
            // A header may go on for megabytes, so it is never held whole.
            let has_line = self.lines.pass(|mut piece| {
                if first.is_none()
                    && let [byte, rest @ ..] = piece.trim_ascii_start()
                {
                    (first, piece) = (Some(*byte), rest);
                }
                if let Some(first) = first.filter(|&it| it != mark && !is_comment(it)) {
                    let (mark, first) = (char::from(mark), first.escape_ascii());
                    let fault = format!("a {format} record starts with '{mark}', not '{first}'");
                    return Err(fault_at(number, fault, self.way_out));
                }
                if first == Some(mark) && !has_ended {
                    piece = if self.name.is_empty() { piece.trim_ascii_start() } else { piece };
                    let end = piece.iter().position(u8::is_ascii_whitespace);
                    let word;
                    (word, piece) = piece.split_at(end.unwrap_or(piece.len()));
                    self.name.extend(word);
                    has_ended = end.is_some();
                }
                if first == Some(mark) && !self.is_fastq {
                    piece =
                        if self.description.is_empty() { piece.trim_ascii_start() } else { piece };
                    let kept;
                    (kept, piece) =
                        piece.split_at(piece.len().min(DESCRIPTION_BYTES - self.description.len()));
                    self.description.extend(kept);
                }
                self.description_bytes += piece.trim_ascii().len() as u64;
                check_name(&self.name, format_args!("line {number}"))
            })?;
            if !has_line || first == Some(mark) {
                return Ok(has_line.then_some(&self.name));
            }
        }
    }

    fn description(&self) -> &[u8] {
        self.description.trim_ascii_end()
    }

    fn letters(
        &mut self,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<Option<String>> {
        let (header, mut len) = (self.lines.number, 0);
        loop {
            match (self.lines.peek()?, self.is_fastq) {
                (None | Some(b'>'), false) => return Ok(None),
                (None, true) => return Err(self.cut(header)),
                (Some(b'+'), true) => return self.read_qualities(header, len).map(|()| None),
                (Some(first), false) if is_comment(first) => {
                    self.lines.pass(|piece| {
                        self.description_bytes += piece.len() as u64;
                        Ok(())
                    })?;
                }
                // A line that starts with `@` shows that a FASTQ record has lost its qualities.
                (Some(first), _) if self.is_verbatim && first != b'@' => {
                    self.lines.pass(|piece| {
                        len += piece.iter().filter(|it| !it.is_ascii_whitespace()).count();
                        take(piece)
                    })?;
                }
                _ => len += self.line_of_letters(take)?,
            }
        }
    }

    fn boundary(&self) -> Boundary {
        self.lines.boundary()
    }

    fn dropped(&self) -> Vec<(&'static str, u64)> {
        let headers = if self.is_fastq { "descriptions" } else { "comments" };
        vec![(headers, self.description_bytes), ("qualities", self.quality_bytes)]
    }
}

impl Fasta {
    pub fn new(lines: Lines, format: Format, way_out: &'static str) -> Self {
        Self {
            lines,
            name: Vec::new(),
            description: Vec::new(),
            is_fastq: format == Format::Fastq,
            is_verbatim: false,
            way_out,
            description_bytes: 0,
            quality_bytes: 0,
            qualities: None,
        }
    }

    /// Passes on white space and stray signs too, so that one malformed record does not end the
    /// file.
    pub fn verbatim(self) -> Self {
        Self { is_verbatim: true, ..self }
    }

    fn line_of_letters(
        &mut self,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<usize> {
        let (number, mut len) = (self.lines.number + 1, 0);
        self.lines.pass(|piece| {
            // With no early exit, this is compiled to vector instructions.
            if piece.iter().fold(true, |all, &byte| all & is_letter(byte)) {
                len += piece.len();
                return take(piece);
            }
            piece.split(u8::is_ascii_whitespace).try_for_each(|word| {
                if let Some(byte) = word.iter().find(|&&byte| !is_letter(byte)) {
                    let fault = format!("'{}' is no letter of a sequence", byte.escape_ascii());
                    return Err(fault_at(number, fault, self.way_out));
                }
                len += word.len();
                take(word)
            })
        })?;
        Ok(len)
    }

    /// Qualities may be wrapped and may start with `@`, so only their number tells where they end.
    fn read_qualities(&mut self, header: u64, letters: usize) -> io::Result<()> {
        self.lines.pass(|_| Ok(()))?;
        let (first, mut qualities) = (self.lines.number + 1, 0);
        self.qualities = self.is_verbatim.then(|| Vec::with_capacity(letters));
        while qualities < letters {
            let count = |piece: &[u8]| {
                qualities += piece.iter().filter(|it| !it.is_ascii_whitespace()).count();
                if let Some(kept) = self.qualities.as_mut().filter(|_| qualities <= letters) {
                    kept.extend(piece.trim_ascii());
                }
                Ok(())
            };
            if !self.lines.pass(count)? {
                return Err(self.cut(header));
            }
        }
        if qualities > letters {
            let fault = format!("the qualities are not as many as the record's {letters} letters");
            return Err(fault_at(first, fault, self.way_out));
        }
        self.quality_bytes += qualities as u64;
        Ok(())
    }

    fn cut(&self, header: u64) -> io::Error {
        invalid(format!(
            "line {}: it ends inside the FASTQ record of line {header}; copy it again, or take that record out",
            self.lines.number
        ))
    }
}

pub fn fault_at(line: u64, fault: String, way_out: &str) -> io::Error {
    invalid(format!("line {line}: {fault}; mend it, or {way_out}"))
}

/// Writes a FASTA record with `width` letters on a line, or all on one if that is 0. The name must
/// have no line end.
pub fn write_fasta(
    out: &mut impl Write,
    name: &[u8],
    mut letters: impl BufRead,
    width: usize,
) -> io::Result<()> {
    out.write_all(&[b">", name, b"\n"].concat())?;
    let (width, mut column) = (if width == 0 { usize::MAX } else { width }, 0);
    loop {
        let piece = letters.fill_buf()?;
        let len = piece.len().min(width - column);
        out.write_all(&piece[..len])?;
        letters.consume(len);
        column += len;
        if column == width || len == 0 && column > 0 {
            out.write_all(b"\n")?;
            column = 0;
        }
        if len == 0 {
            return Ok(());
        }
    }
}
