//! `extract`.

use std::ffi::{OsStr, OsString};
use std::ops::Range;

use anyhow::{Result, bail};
use clap::Args;
use selfdex::Index;

use super::Queried;
use crate::output::{Field, Output};
use crate::progress::{self, Unit};

/// Write out the text, or a part of it
#[derive(Args)]
#[command(after_help = "\
Writes the bytes themselves, with nothing added. With no document named, the documents follow one
another in order, and --from counts through them all.

Examples:
  selfdex extract book.sdx > book.txt
  selfdex extract book.sdx --doc book.txt --from 1000 --length 80")]
pub struct Extract {
    #[command(flatten)]
    queried: Queried,
    /// The document with this name
    #[arg(long, value_name = "NAME", conflicts_with = "doc_number")]
    doc: Option<OsString>,
    /// The document with this number, from 0
    #[arg(long, value_name = "N")]
    doc_number: Option<u64>,
    /// Start at this byte, from 0
    #[arg(long, value_name = "OFFSET", default_value_t = 0)]
    from: u64,
    /// Write at most this many bytes
    #[arg(long, value_name = "BYTES")]
    length: Option<u64>,
}

impl Extract {
    pub fn run(self) -> Result<()> {
        let (index, mut output) = self.queried.open()?;
        let number = match &self.doc {
            Some(name) => Some(self.number_of(&index, name)?),
            None => self.doc_number,
        };
        let range = self.from..self.from.saturating_add(self.length.unwrap_or(u64::MAX));
        let chunks = match number {
            Some(number) => index.extract_chunks(number, range)?,
            None => index.text_chunks(range)?,
        };
        if self.queried.target.json {
            let start =
                self.from + number.map_or(Ok(0), |it| index.document(it).map(|it| it.start))?;
            let numbers = number.map_or(0..index.document_count(), |number| number..number + 1);
            print_json(&index, numbers, start..start + chunks.remaining(), &mut output)?;
        } else {
            let bar = progress::beside_results("extracting", Unit::Bytes);
            bar.set_length(chunks.remaining());
            for chunk in chunks {
                let chunk = chunk?;
                output.bytes(&chunk)?;
                bar.inc(chunk.len() as u64);
            }
        }
        output.flush()
    }

    fn number_of(&self, index: &Index, name: &OsStr) -> Result<u64> {
        let mut numbers = Vec::new();
        for document in index.documents() {
            let document = document?;
            if document.name == name.as_encoded_bytes() {
                numbers.push(document.number);
            }
        }
        let (path, name) = (self.queried.target.path.display(), name.display());
        match numbers[..] {
            [number] => Ok(number),
            [] => bail!("{path}: no document is named '{name}'; `selfdex docs` lists them"),
            _ => {
                let first: Vec<_> = numbers.iter().take(20).map(u64::to_string).collect();
                let rest = if numbers.len() > first.len() { " and more" } else { "" };
                bail!(
                    "{path}: documents {}{rest} are named '{name}'; choose one with --doc-number",
                    first.join(", ")
                )
            }
        }
    }
}

/// A line for each document's part of `positions`.
fn print_json(
    index: &Index,
    numbers: Range<u64>,
    positions: Range<u64>,
    output: &mut Output,
) -> Result<()> {
    let is_only = numbers.end - numbers.start == 1;
    for number in numbers {
        let document = index.document(number)?;
        let from = positions.start.max(document.start);
        let to = positions.end.min(document.start + document.length);
        if from < to || from == to && (is_only || document.length == 0) {
            let text = index.extract(number, from - document.start..to - document.start)?;
            output.row(&[
                Field::number("document", number),
                Field::text("name", &document.name),
                Field::number("offset", from - document.start),
                Field::number("length", to - from),
                Field::text("text", &text),
            ])?;
        }
    }
    Ok(())
}
