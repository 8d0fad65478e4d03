//! Writes the documents of one file in that file's format.

use std::io::{self, BufRead, Read, Write};

use selfdex::Index;

use super::plan::OutputFile;
use crate::details::{DESCRIPTION, FIELDS};
use crate::format::{Format, inner_extension};
use crate::records::{Fields, template, write_fasta};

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
        (Format::Csv, Some(fields)) if !fields.keeps_others => {
            let keys = fields.name.as_deref().into_iter().chain([fields.key_of_text()]);
            write_row(keys.map(str::as_bytes).collect(), delimiter, out)?
        }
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
                let annotation = index.annotation(number).map_err(io::Error::other)?;
                let whole = annotation
                    .strip_prefix(&[FIELDS])
                    .map(|it| template::parts(it, &text).collect());
                if format == Format::Csv {
                    match whole {
                        Some(parts) => {
                            write_whole_row(parts, number == file.documents.start, delimiter, out)?
                        }
                        None => {
                            let name = fields.name.as_ref().map(|_| &*document.name);
                            write_row(name.into_iter().chain([&*text]).collect(), delimiter, out)?
                        }
                    }
                } else {
                    match whole {
                        Some(parts) => write_whole_object(parts, out)?,
                        None => write_object(fields, &document.name, &text, out)?,
                    }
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

/// The [parts](template::parts) of a record whose other fields were kept.
type Parts<'a> = Vec<(Option<&'a [u8]>, &'a [u8])>;

fn write_whole_object(parts: Parts, out: &mut impl Write) -> io::Result<()> {
    for (string, json) in parts {
        string
            .map_or(Ok(()), |it| serde_json::to_writer(&mut *out, &String::from_utf8_lossy(it)))?;
        out.write_all(json)?;
    }
    Ok(())
}

/// The cells of the text pass by the JSON, since they need not be UTF-8.
fn write_whole_row(
    parts: Parts,
    has_header: bool,
    delimiter: u8,
    out: &mut impl Write,
) -> io::Result<()> {
    let json = Vec::from_iter(parts.iter().map(|it| it.1)).join(&b"null"[..]);
    let row: serde_json::Map<_, _> = serde_json::from_slice(&json)?;
    if has_header {
        write_row(row.keys().map(String::as_bytes).collect(), delimiter, out)?;
    }
    let mut texts = parts.iter().filter_map(|it| it.0);
    let cells = row
        .values()
        .map(|it| it.as_str().map(str::as_bytes).or_else(|| texts.next()).unwrap_or_default());
    write_row(cells.collect(), delimiter, out)
}

fn write_row(cells: Vec<&[u8]>, delimiter: u8, out: &mut impl Write) -> io::Result<()> {
    for (column, cell) in cells.iter().enumerate() {
        let end = if column + 1 < cells.len() { delimiter } else { b'\n' };
        let needs_quotes = cell.is_empty() || cell.iter().any(|it| b",;|\t\"\r\n".contains(it));
        let quote: &[u8] = if needs_quotes { b"\"" } else { b"" };
        let escaped = cell.split(|&it| it == b'"').collect::<Vec<_>>().join(&b"\"\""[..]);
        out.write_all(&[quote, &escaped, quote, &[end]].concat())?;
    }
    Ok(())
}
