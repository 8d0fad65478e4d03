//! Prints lines, or a row for each document: its name, perhaps with a count.

use anyhow::Result;
use selfdex::{Document, Index, Line};
use selfdex_read::interface::{GrepOptions, results};

use super::flags::PrintFlags;
use super::row::RowFormat;
use crate::output::{Output, push_number};

pub struct LinePrinter<'a> {
    index: &'a Index,
    output: Output,
    flags: &'a PrintFlags,
    format: RowFormat<'a>,
    has_context: bool,
    is_inverted: bool,
    /// The document of the previous line, with its name as it is printed.
    document: Option<(Document, Vec<u8>)>,
    /// The number of the previous line.
    number: u64,
    /// The lines of `document` so far, or with `-o` its matches.
    count: u64,
}

impl<'a> LinePrinter<'a> {
    pub fn new(
        index: &'a Index,
        output: Output,
        flags: &'a PrintFlags,
        options: &GrepOptions,
    ) -> Self {
        let (has_context, is_inverted) =
            (options.before.or(options.after).is_some(), options.invert_match);
        Self {
            index,
            output,
            flags,
            format: RowFormat::new(flags),
            has_context,
            is_inverted,
            document: None,
            number: 0,
            count: 0,
        }
    }

    pub fn is_json(&self) -> bool {
        self.output.is_json()
    }

    pub fn colours_lines(&self) -> bool {
        self.flags.prints_lines() && self.format.has_colour && !self.is_json()
    }

    #[inline]
    pub fn line(&mut self, line: &Line) -> Result<()> {
        let previous = self.document.as_ref().map(|it| it.0.number);
        let follows_gap =
            previous.is_some_and(|it| (it, self.number + 1) != (line.document, line.number));
        if previous != Some(line.document) {
            self.start_document(line.document)?;
        }
        self.number = line.number;
        let started = line.matches.len().max(1) as u64 - u64::from(line.continues_match());
        self.count += if self.flags.only_matching { started } else { 1 };
        let Some((document, name)) = self.document.as_ref().filter(|_| self.flags.prints_lines())
        else {
            return Ok(());
        };
        if self.output.is_json() {
            let matches = self.flags.shows_matches().then(|| results::line_matches(line));
            let role = (self.is_inverted || line.is_match && line.hits.is_empty())
                .then(|| results::line_role(line));
            return self
                .output
                .row(results::line(document, line).into_iter().chain(matches).chain(role));
        }
        self.output.with(|out| {
            if self.has_context && follows_gap {
                out.extend(b"--\n");
            }
            self.format.push_line(out, document, name, line);
        })
    }

    /// Prints a document's row for `-c`.
    pub fn count(&mut self, document: u64, count: u64) -> Result<()> {
        self.start_document(document).map(|()| self.count = count)
    }

    /// Ends the previous document, with its row if documents get rows, and starts another.
    pub fn start_document(&mut self, number: u64) -> Result<()> {
        self.end_document()?;
        let document = self.index.document(number)?;
        let name = self.format.name(&document);
        self.document = Some((document, name));
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.end_document()?;
        self.output.flush()
    }

    fn end_document(&mut self) -> Result<()> {
        let count = Some(std::mem::take(&mut self.count)).filter(|_| self.flags.count);
        let Some((document, name)) = self.document.take().filter(|_| !self.flags.prints_lines())
        else {
            return Ok(());
        };
        if self.output.is_json() {
            return self.output.row(results::matching_document(&document, count));
        }
        self.output.with(|out| {
            self.format.push_name(out, &name, if count.is_some() { b':' } else { b'\n' });
            if let Some(count) = count {
                push_number(out, count);
                out.push(b'\n');
            }
        })
    }
}
