//! Prints lines, names and counts as grep does, in ripgrep's colours.

use std::io::{self, IsTerminal, Write};

use anstyle::{AnsiColor, Style};
use anyhow::Result;
use clap::ColorChoice;
use selfdex::{Document, Index, Line};
use selfdex_read::interface::results;

use crate::escape;
use crate::output::Output;

const NAME: Style = AnsiColor::Magenta.on_default();
const NUMBER: Style = AnsiColor::Green.on_default();
const HIT: Style = AnsiColor::Red.on_default().bold();
const NOTE: Style = Style::new().dimmed();

/// What grep prints: the matching lines, the names of their documents (`-l`), or their numbers (`-c`).
#[derive(Clone, Copy, PartialEq)]
pub enum GrepOutput {
    Lines { has_context: bool, shows_binary: bool },
    Names,
    Counts,
}

pub struct LinePrinter<'a> {
    index: &'a Index,
    output: Output,
    report: GrepOutput,
    is_terminal: bool,
    has_colour: bool,
    /// The document of the previous line.
    document: Option<Document>,
    /// The number of the previous line.
    number: u64,
    /// How many lines of `document` have come so far.
    lines: u64,
}

impl<'a> LinePrinter<'a> {
    pub fn new(index: &'a Index, output: Output, report: GrepOutput, colour: ColorChoice) -> Self {
        let is_terminal = io::stdout().is_terminal();
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        let has_colour = match colour {
            ColorChoice::Auto => {
                is_terminal && variable("NO_COLOR").is_empty() && variable("TERM") != "dumb"
            }
            other => other == ColorChoice::Always,
        };
        Self { index, output, report, is_terminal, has_colour, document: None, number: 0, lines: 0 }
    }

    /// Whether the output shows where the hits are in their lines.
    pub fn shows_hits(&self) -> bool {
        matches!(self.report, GrepOutput::Lines { .. })
            && (self.has_colour || self.output.is_json())
    }

    pub fn line(&mut self, line: &Line) -> Result<()> {
        let follows_gap = self
            .document
            .as_ref()
            .is_some_and(|it| (it.number, self.number + 1) != (line.document, line.number));
        let document = match self.document.take() {
            Some(document) if document.number == line.document => document,
            last => {
                last.iter().try_for_each(|document| self.end_document(document))?;
                self.index.document(line.document)?
            }
        };
        (self.number, self.lines) = (line.number, self.lines + 1);
        match self.report {
            GrepOutput::Lines { .. } if self.output.is_json() => {
                self.output.row(results::line(&document, line))?
            }
            GrepOutput::Lines { has_context, shows_binary } => {
                if has_context && follows_gap {
                    self.output.bytes(b"--\n")?;
                }
                self.output.bytes(&self.row(&document, line, shows_binary))?;
            }
            GrepOutput::Names | GrepOutput::Counts => {}
        }
        self.document = Some(document);
        Ok(())
    }

    pub fn finish(mut self) -> Result<()> {
        self.document.take().iter().try_for_each(|document| self.end_document(document))?;
        self.output.flush()
    }

    /// Prints the document's row for `-l` or `-c`, after its last line.
    fn end_document(&mut self, document: &Document) -> Result<()> {
        let (lines, has_count) =
            (std::mem::take(&mut self.lines), self.report == GrepOutput::Counts);
        if matches!(self.report, GrepOutput::Lines { .. }) {
            return Ok(());
        }
        if self.output.is_json() {
            return self
                .output
                .row(results::matching_document(document, has_count.then_some(lines)));
        }
        let mut row = self.name(document);
        if has_count {
            write!(row, ":{lines}")?;
        }
        row.push(b'\n');
        self.output.bytes(&row)
    }

    fn name(&self, document: &Document) -> Vec<u8> {
        let mut row = Vec::new();
        self.styled(&mut row, NAME, |row| escape::controls(row, &document.name, self.is_terminal));
        row
    }

    fn row(&self, document: &Document, line: &Line, shows_binary: bool) -> Vec<u8> {
        let (mut row, separator) = (self.name(document), if line.is_match { b':' } else { b'-' });
        row.push(separator);
        self.styled(&mut row, NUMBER, |row| {
            row.extend(itoa::Buffer::new().format(line.number).bytes())
        });
        row.push(separator);
        if !shows_binary && line.text.contains(&0) {
            let note = format!("[a binary line of {} bytes; -a prints it]", line.text.len());
            self.styled(&mut row, NOTE, |row| row.extend(note.bytes()));
        } else {
            self.push_text(&mut row, line);
        }
        row.push(b'\n');
        row
    }

    /// Appends the line's text, with hits in colour. Overlapping hits are coloured as one.
    fn push_text(&self, row: &mut Vec<u8>, line: &Line) {
        let text = line.text.strip_suffix(b"\r").filter(|_| self.is_terminal).unwrap_or(&line.text);
        let push = |row: &mut Vec<u8>, bytes: &[u8]| match self.is_terminal {
            true => escape::line(row, bytes),
            false => row.extend(bytes),
        };
        let (mut done, mut hits) = (0, line.hits.iter().filter(|_| self.has_colour).peekable());
        while let Some(mut hit) = hits.next().cloned() {
            while let Some(next) = hits.next_if(|next| next.start <= hit.end) {
                hit.end = hit.end.max(next.end);
            }
            let (start, end) = (hit.start.min(text.len()), hit.end.min(text.len()));
            push(row, &text[done..start]);
            self.styled(row, HIT, |row| push(row, &text[start..end]));
            done = end;
        }
        push(row, &text[done..]);
    }

    fn styled(&self, row: &mut Vec<u8>, style: Style, fill: impl FnOnce(&mut Vec<u8>)) {
        let style = if self.has_colour { style } else { Style::new() };
        // Writing to a vector cannot fail.
        let _ = style.write_to(row);
        fill(row);
        let _ = style.write_reset_to(row);
    }
}
