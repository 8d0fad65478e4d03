//! Writes the documents of one file in that file's format.

use std::io::{self, BufRead, Read, Write};

use selfdex::Index;

use super::plan::OutputFile;
use crate::details::DESCRIPTION;
use crate::format::{Format, inner_extension};
use crate::records::{Fields, write_fasta};

const FASTA_WIDTH: usize = 60;

/// Writes one file. `text` must be positioned at the file's first document.
pub fn write(
    index: &Index,
    file: &OutputFile,
    text: &mut impl BufRead,
    out: &mut impl Write,
    progress: &mut dyn FnMut(u64),
) -> io::Result<()> {
    let has_tabs = inner_extension(&file.path).is_some_and(|it| it == "tsv" || it == "tab");
    let delimiter = if has_tabs { b'\t' } else { b',' };
    match (file.format, &file.origin.fields) {
        (Format::Json, _) => out.write_all(b"[\n")?,
        (Format::Csv, Some(fields)) => write_row(
            fields.name.as_ref().map(String::as_bytes),
            fields.key_of_text().as_bytes(),
            delimiter,
            out,
        )?,
        _ => {}
    }
    for number in file.documents.clone() {
        let document = index.document(number).map_err(io::Error::other)?;
        let mut own = text.take(document.length);
        match (file.format, &file.origin.encoding, &file.origin.fields) {
            (format, ..) if format.has_sequences() => {
                let annotation = file.has_descriptions.then(|| index.annotation(number));
                let header = match annotation.transpose().map_err(io::Error::other)?.as_deref() {
                    Some([DESCRIPTION, description @ ..]) => {
                        [&document.name, &b" "[..], description].concat()
                    }
                    _ => document.name,
                };
                write_fasta(out, &header, own, FASTA_WIDTH)?
            }
            (Format::Lines, ..) => io::copy(&mut own.chain(&b"\n"[..]), out).map(drop)?,
            (format, _, Some(fields)) => {
                let mut text = Vec::new();
                own.read_to_end(&mut text)?;
                if format == Format::Csv {
                    write_row(
                        fields.name.as_ref().map(|_| &*document.name),
                        &text,
                        delimiter,
                        out,
                    )?;
                } else {
                    write_object(fields, &document.name, &text, out)?;
                    let has_next = format == Format::Json && number + 1 < file.documents.end;
                    out.write_all(if has_next { b",\n" } else { b"\n" })?;
                }
            }
            (_, Some(encoded), _) => encoded.redo(own, out)?,
            _ => io::copy(&mut own, out).map(drop)?,
        }
        progress(document.length);
    }
    out.write_all(if file.format == Format::Json { b"]\n" } else { b"" })
}

/// Writes a record as a JSON object. A nested field becomes one key with dots, which the same
/// `text_field` reads again. Bytes that are not UTF-8, as from a binary Parquet column, are also
/// written as a list of numbers.
fn write_object(fields: &Fields, name: &[u8], text: &[u8], out: &mut impl Write) -> io::Result<()> {
    let mut object = serde_json::Map::new();
    for (key, bytes) in fields
        .name
        .as_deref()
        .map(|it| (it, name))
        .into_iter()
        .chain([(fields.key_of_text(), text)])
    {
        object.insert(key.to_owned(), String::from_utf8_lossy(bytes).into());
        if str::from_utf8(bytes).is_err() {
            object.insert(format!("{key}_bytes"), bytes.into());
        }
    }
    Ok(serde_json::to_writer(out, &object)?)
}

fn write_row(
    name: Option<&[u8]>,
    text: &[u8],
    delimiter: u8,
    out: &mut impl Write,
) -> io::Result<()> {
    for (cell, end) in name.map(|it| (it, delimiter)).into_iter().chain([(text, b'\n')]) {
        let needs_quotes = cell.is_empty() || cell.iter().any(|it| b",;|\t\"\r\n".contains(it));
        let quote: &[u8] = if needs_quotes { b"\"" } else { b"" };
        let escaped = cell.split(|&it| it == b'"').collect::<Vec<_>>().join(&b"\"\""[..]);
        out.write_all(&[quote, &escaped, quote, &[end]].concat())?;
    }
    Ok(())
}
