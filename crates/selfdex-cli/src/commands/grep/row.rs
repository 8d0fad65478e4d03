//! Formats names and lines as ripgrep does, in its colours.

use std::io::{self, IsTerminal};
use std::ops::Range;

use anstyle::{AnsiColor, Style};
use clap::ColorChoice;
use selfdex::{Document, Line};

use super::flags::PrintFlags;
use crate::escape;
use crate::output::push_number;

const NAME: Style = AnsiColor::Magenta.on_default();
const NUMBER: Style = AnsiColor::Green.on_default();
const HIT: Style = AnsiColor::Red.on_default().bold();
const NOTE: Style = Style::new().dimmed();

pub struct RowFormat<'a> {
    flags: &'a PrintFlags,
    is_terminal: bool,
    pub has_colour: bool,
}

impl<'a> RowFormat<'a> {
    pub fn new(flags: &'a PrintFlags) -> Self {
        let is_terminal = io::stdout().is_terminal();
        let variable = |name| std::env::var_os(name).unwrap_or_default();
        let has_colour = match flags.color {
            ColorChoice::Auto => {
                is_terminal
                    && !flags.vimgrep
                    && variable("NO_COLOR").is_empty()
                    && variable("TERM") != "dumb"
            }
            other => other == ColorChoice::Always,
        };
        Self { flags, is_terminal, has_colour }
    }

    /// A document's name, as rows show it.
    pub fn name(&self, document: &Document) -> Vec<u8> {
        let mut name = Vec::new();
        self.styled(&mut name, NAME, |out| {
            match self.flags.null && !self.is_terminal && !document.name.contains(&0) {
                true => out.extend(&document.name),
                false => escape::controls(out, &document.name, self.is_terminal),
            }
        });
        name
    }

    /// Appends a name from [`Self::name`] and what ends it, unless names are left out.
    #[inline]
    pub fn push_name(&self, out: &mut Vec<u8>, name: &[u8], separator: u8) {
        if !self.flags.no_filename || separator == b'\n' {
            out.extend_from_slice(name);
            out.push(if self.flags.null { 0 } else { separator });
        }
    }

    /// Appends a line's rows: one, or with `-o` and `--vimgrep` one for each match.
    #[inline]
    pub fn push_line(&self, out: &mut Vec<u8>, document: &Document, name: &[u8], line: &Line) {
        if !(self.flags.only_matching || self.flags.vimgrep) || line.matches.is_empty() {
            return self.push_row(out, document, name, line, None);
        }
        // Vim wants one row for each match, however many lines that has.
        let started =
            line.matches.iter().skip(usize::from(self.flags.vimgrep && line.continues_match()));
        started.for_each(|found| self.push_row(out, document, name, line, Some(found)));
    }

    #[inline]
    fn push_row(
        &self,
        out: &mut Vec<u8>,
        document: &Document,
        name: &[u8],
        line: &Line,
        own: Option<&Range<usize>>,
    ) {
        let (flags, separator) = (self.flags, if line.is_match { b':' } else { b'-' });
        self.push_name(out, name, separator);
        if !flags.no_line_number {
            self.styled(out, NUMBER, |out| push_number(out, line.number));
            out.push(separator);
        }
        let column = own
            .or(line.matches.first())
            .filter(|_| flags.column || flags.vimgrep)
            .map(|it| column_of(line, it.start));
        let offset = flags.byte_offset.then(|| line.start + own.map_or(0, |it| it.start as u64));
        for number in column.into_iter().chain(offset) {
            push_number(out, number);
            out.push(separator);
        }

        let only = own.filter(|_| flags.only_matching);
        let shown = only.cloned().unwrap_or(0..line.text.len());
        // As in ripgrep, a line's newline counts towards its length.
        let has_newline = only.is_none() && line.start + (line.text.len() as u64) < document.length;
        if flags
            .max_columns
            .is_some_and(|most| most > 0 && shown.len() + usize::from(has_newline) > most)
        {
            self.push_note(
                out,
                &match (line.is_match, line.matches.len()) {
                    (false, _) => "[Omitted long context line]".into(),
                    (_, matches @ 1..) if only.is_none() => {
                        format!("[Omitted long line with {matches} matches]")
                    }
                    _ => "[Omitted long matching line]".into(),
                },
            );
        } else if !flags.text && memchr::memchr(0, &line.text[shown.clone()]).is_some() {
            self.push_note(
                out,
                &format!("[a binary line of {} bytes; -a prints it]", line.text.len()),
            );
        } else if !self.has_colour && !self.is_terminal {
            out.extend_from_slice(&line.text[shown]);
        } else {
            let spans = if line.matches.is_empty() { &line.hits } else { &line.matches };
            self.push_text(out, &line.text, shown, own.map_or(spans, std::slice::from_ref));
        }
        out.push(b'\n');
    }

    fn push_note(&self, out: &mut Vec<u8>, note: &str) {
        self.styled(out, NOTE, |out| out.extend(note.bytes()));
    }

    /// Appends `text[shown]`, with the spans in colour. Spans that overlap are coloured as one.
    fn push_text(
        &self,
        out: &mut Vec<u8>,
        text: &[u8],
        shown: Range<usize>,
        spans: &[Range<usize>],
    ) {
        let text = &text[..shown.end];
        let text = text.strip_suffix(b"\r").filter(|_| self.is_terminal).unwrap_or(text);
        let push = |out: &mut Vec<u8>, bytes: &[u8]| match self.is_terminal {
            true => escape::line(out, bytes),
            false => out.extend(bytes),
        };
        let (mut done, mut spans) = (
            shown.start.min(text.len()),
            spans.iter().filter(|it| self.has_colour && !it.is_empty()).peekable(),
        );
        while let Some(mut span) = spans.next().cloned() {
            while let Some(next) = spans.next_if(|next| next.start <= span.end) {
                span.end = span.end.max(next.end);
            }
            let (start, end) = (span.start.min(text.len()), span.end.min(text.len()));
            push(out, &text[done..start]);
            self.styled(out, HIT, |out| push(out, &text[start..end]));
            done = end;
        }
        push(out, &text[done..]);
    }

    #[inline]
    fn styled(&self, out: &mut Vec<u8>, style: Style, fill: impl FnOnce(&mut Vec<u8>)) {
        if !self.has_colour {
            return fill(out);
        }
        // Writing to a vector cannot fail.
        let _ = style.write_to(out);
        fill(out);
        let _ = style.write_reset_to(out);
    }
}

/// The column of an offset in the line. Editors do not count a byte-order mark.
fn column_of(line: &Line, offset: usize) -> u64 {
    let mark = if line.start == 0 && line.text.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 };
    offset.saturating_sub(mark) as u64 + 1
}
