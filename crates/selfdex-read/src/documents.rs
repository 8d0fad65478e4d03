//! Streams an input into a builder.

use std::io::{BufRead, Read};
use std::str::FromStr;

use selfdex::Builder;

use crate::error::{Error, Result};
use crate::input::Input;
use crate::utf8::Utf8Check;

/// How an input becomes documents.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Chosen for each input; always `text`.
    #[default]
    Auto,
    /// One document, exactly as on disk.
    Raw,
    /// One document, decompressed, and with marked UTF-16 turned into UTF-8.
    Text,
}

impl Format {
    /// Every format.
    pub const ALL: &[Self] = &[Self::Auto, Self::Raw, Self::Text];

    /// The name that [`str::parse`] and the command line take.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Raw => "raw",
            Self::Text => "text",
        }
    }
}

impl FromStr for Format {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|format| format.name() == name).ok_or_else(|| {
            let known: Vec<_> = Self::ALL.iter().map(|format| format.name()).collect();
            Error::UnknownFormat { name: name.to_owned(), known: known.join(", ") }
        })
    }
}

/// What was read from one input, and as what.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The format that was used, which is never [`Format::Auto`].
    pub format: Format,
    /// The compression and the encoding that were undone, such as `gzip` and `UTF-16LE`.
    pub decoded_from: Vec<&'static str>,
    /// The bytes of text that were added.
    pub bytes: u64,
    /// Where a text stops being UTF-8. It is indexed as bytes all the same. Not checked in `raw`.
    pub first_non_utf8: Option<u64>,
}

/// Adds an input's documents to `builder`, and tells `progress` of each piece's length. After an
/// error the builder may hold a part of the input.
pub fn add_documents(
    builder: &mut Builder,
    input: &Input,
    format: Format,
    mut progress: impl FnMut(u64),
) -> Result<Report> {
    let (format, (mut stream, decoded_from)) = match format {
        Format::Raw => (Format::Raw, (input.open_raw()?, Vec::new())),
        Format::Auto | Format::Text => (Format::Text, input.open_text()?),
    };
    let mut report = Report { format, decoded_from, bytes: 0, first_non_utf8: None };
    let mut check = (format == Format::Text).then(Utf8Check::default);
    builder.add(input.name(), []).map_err(Error::index(input))?;
    loop {
        let piece = stream.fill_buf().map_err(Error::read(input))?;
        let len = piece.len();
        if len == 0 {
            return Ok(Report { first_non_utf8: check.and_then(Utf8Check::finish), ..report });
        }
        builder.extend(piece).map_err(Error::index(input))?;
        check.iter_mut().for_each(|check| check.push(piece));
        stream.consume(len);
        report.bytes += len as u64;
        progress(len as u64);
    }
}

/// The whole text of an input, as [`add_documents`] would index it.
pub fn read_text(input: &Input, format: Format) -> Result<Vec<u8>> {
    let mut stream = match format {
        Format::Raw => input.open_raw()?,
        Format::Auto | Format::Text => input.open_text()?.0,
    };
    let mut text = Vec::new();
    stream.read_to_end(&mut text).map_err(Error::read(input))?;
    Ok(text)
}
