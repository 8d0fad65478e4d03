//! GenBank and EMBL flat files. The usual crate reads only GenBank, and holds a whole chromosome in memory.

use std::io;

use super::fasta::{fault_at, is_letter};
use super::{DESCRIPTION_BYTES, OTHER_FORMAT, SequenceRecords};
use crate::error::invalid;
use crate::lines::{Boundary, Lines};

/// Only this many bytes of an annotation's line are examined.
const LINE_START: usize = DESCRIPTION_BYTES;

pub fn starts_record(line: &[u8]) -> bool {
    line.starts_with(b"ID   ")
        || line.strip_prefix(b"LOCUS").is_some_and(|rest| matches!(rest, [b' ' | b'\t', ..]))
}

pub struct Genbank {
    lines: Lines,
    line: Vec<u8>,
    name: Vec<u8>,
    description: Vec<u8>,
    /// The number of letters that the record's first line gives.
    stated_len: Option<u64>,
    first_line: u64,
    /// False if the record ended without a section of letters.
    has_letters: bool,
    annotation_bytes: u64,
}

fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> {
    line.split(|&it| it.is_ascii_whitespace() || it == b';').filter(|word| !word.is_empty())
}

fn number(word: &[u8]) -> Option<u64> {
    str::from_utf8(word).ok()?.parse().ok()
}

impl Genbank {
    pub fn new(lines: Lines) -> Self {
        let (line, name, description) = Default::default();
        Self {
            lines,
            line,
            name,
            description,
            stated_len: None,
            first_line: 0,
            has_letters: false,
            annotation_bytes: 0,
        }
    }

    fn read_annotation(&mut self) -> io::Result<bool> {
        self.line.clear();
        self.lines.pass(|piece| {
            self.annotation_bytes += piece.len() as u64;
            self.line.extend(&piece[..piece.len().min(LINE_START - self.line.len())]);
            Ok(())
        })
    }

    /// Reads up to a record's first line. Only a release's own header may stand before it.
    fn find_record(&mut self) -> io::Result<bool> {
        let is_first = self.lines.boundary().offset == 0;
        while self.read_annotation()? {
            if starts_record(self.line.trim_ascii_start()) {
                return Ok(true);
            }
            if self.line.starts_with(b">") || !is_first && !self.line.trim_ascii().is_empty() {
                let fault = "a GenBank record starts with LOCUS, and one of EMBL with ID".into();
                return Err(fault_at(self.lines.number, fault, OTHER_FORMAT));
            }
        }
        Ok(false)
    }

    /// Reads `LOCUS name 5028 bp ...`, or `ID   accession; SV 1; ...; 1859 BP.`
    fn read_first_line(&mut self) {
        let words: Vec<_> = words(&self.line).collect();
        let unit = words.iter().position(|word| matches!(*word, b"bp" | b"aa" | b"BP." | b"AA."));
        self.stated_len = unit.and_then(|unit| number(words[unit - 1]));
        self.name =
            words.get(1).filter(|_| unit != Some(2)).map_or_else(Vec::new, |it| it.to_vec());
        if let [b"ID", _, b"SV", version, ..] = words[..]
            && number(version).is_some()
        {
            self.name.extend([b".", version].concat());
        }
        self.first_line = self.lines.number;
    }

    /// Adds the line to the description, if it is a part of the definition; and tells whether it is.
    fn take_definition(&mut self, follows_definition: bool) -> bool {
        let rest = match &self.line[..] {
            [b' ' | b'\t', rest @ ..] if follows_definition => Some(rest),
            line => line.strip_prefix(b"DEFINITION").or(line.strip_prefix(b"DE   ")),
        };
        let Some(rest) = rest.map(<[u8]>::trim_ascii) else { return false };
        // A lone dot stands for no definition.
        if !matches!(rest, b"" | b".") && self.description.len() + rest.len() < DESCRIPTION_BYTES {
            self.description.extend((!self.description.is_empty()).then_some(b' '));
            self.description.extend(rest);
            self.annotation_bytes -= self.line.len() as u64;
        }
        true
    }

    fn unfinished(&self) -> io::Error {
        invalid(format!(
            "line {}: the record of line {} is cut short, and does not end with //; copy it again, or take that \
             record out",
            self.lines.number, self.first_line
        ))
    }

    /// Reads the sequence section. Returns the number of letters, and whether the closing `//` was
    /// found.
    fn read_letters(
        &mut self,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<(u64, bool)> {
        let mut len = 0;
        loop {
            match self.lines.peek()? {
                None => return Ok((len, false)),
                Some(b'/') => return self.read_annotation().map(|_| (len, true)),
                Some(_) => {}
            }
            let number = self.lines.number + 1;
            // Without this check, a record that has lost its end would take in the next one's annotation.
            let mut start = [0; 6];
            let mut start_len = 0;
            self.lines.pass(|piece| {
                let more = piece.len().min(start.len() - start_len);
                start[start_len..start_len + more].copy_from_slice(&piece[..more]);
                start_len += more;
                if starts_record(&start[..start_len]) {
                    let fault = "a record starts before the last has ended with //".into();
                    return Err(fault_at(number, fault, OTHER_FORMAT));
                }
                self.line.clear();
                self.line.extend(
                    piece.iter().filter(|it| !it.is_ascii_whitespace() && !it.is_ascii_digit()),
                );
                if let Some(byte) = self.line.iter().find(|&&byte| !is_letter(byte)) {
                    let fault = format!("'{}' is no letter of a sequence", byte.escape_ascii());
                    return Err(fault_at(number, fault, OTHER_FORMAT));
                }
                len += self.line.len() as u64;
                take(&self.line)
            })?;
        }
    }
}

impl SequenceRecords for Genbank {
    /// The accession with its version, else the locus.
    fn name(&mut self) -> io::Result<Option<&[u8]>> {
        if !self.find_record()? {
            return Ok(None);
        }
        self.read_first_line();
        self.description.clear();
        let mut is_in_definition = false;
        while self.read_annotation()? && !starts_record(&self.line) {
            is_in_definition = self.take_definition(is_in_definition);
            let mut words = words(&self.line).filter(|_| !self.line[0].is_ascii_whitespace());
            match (words.next(), words.next()) {
                (Some(b"VERSION" | b"SV"), Some(version))
                    if version.len() > 1 && version != b"unknown" =>
                {
                    self.name = version.to_vec();
                }
                (Some(keyword @ (b"ORIGIN" | b"SQ" | b"//")), _) => {
                    self.has_letters = keyword != b"//";
                    return Ok(Some(&self.name));
                }
                _ => {}
            }
        }
        Err(self.unfinished())
    }

    fn description(&self) -> &[u8] {
        &self.description
    }

    fn letters(
        &mut self,
        take: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> io::Result<Option<String>> {
        let (len, has_end) = if self.has_letters { self.read_letters(take)? } else { (0, true) };
        if !has_end && self.stated_len != Some(len) {
            return Err(self.unfinished());
        }
        let (line, stated) = (self.first_line, self.stated_len.unwrap_or(len));
        Ok(match len {
            0 if stated > 0 || !self.has_letters => Some(format!(
                "line {line}: the record has no letters, so nothing is found in it; download it with its sequence, \
                 as \"GenBank (full)\" or FASTA"
            )),
            _ if len != stated => Some(format!(
                "line {line}: the record gives its length as {stated}, but has {len} letters"
            )),
            _ => None,
        })
    }

    fn boundary(&self) -> Boundary {
        self.lines.boundary()
    }

    fn dropped(&self) -> Vec<(&'static str, u64)> {
        vec![("annotations", self.annotation_bytes)]
    }
}
