//! Writes an index's documents back as the files that they were read from.

mod folder;
mod plan;

use std::io::{self, BufRead, Read, Write};
use std::path::Path;

use selfdex::Index;

use self::folder::Folder;
use self::plan::File;
use crate::error::Result;
use crate::format::Format;
use crate::records::{Fields, write_fasta};

const FASTA_WIDTH: usize = 60;

/// What [`Restorer::restore`] wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Restored {
    /// The number of files.
    pub files: u64,
    /// A sentence for each way in which files differ from those that were indexed.
    pub notes: Vec<String>,
}

/// How to write an index's documents back as files.
#[derive(Clone, Debug, Default)]
pub struct Restorer {
    overwrites: bool,
}

impl Restorer {
    /// Writes nothing at all if one of the files is there already.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces files that are there.
    #[must_use]
    pub fn with_force(self, overwrites: bool) -> Self {
        Self { overwrites }
    }

    /// Writes the indexed files under `directory`, and tells `progress` of the text's bytes as they go.
    ///
    /// The index is verified first. Nothing is written outside the directory or through a link in it.
    /// The files, and the directories that are made, are no more readable than the index.
    pub fn restore(
        &self,
        index: &Index,
        directory: impl AsRef<Path>,
        mut progress: impl FnMut(u64),
    ) -> Result<Restored> {
        let mut text = index.text_chunks(..)?.into_reader();
        index.verify()?;
        let (files, notes) = plan::files(index)?;
        let folder = Folder {
            root: directory.as_ref(),
            overwrites: self.overwrites,
            audience: index.audience(),
        };
        files.iter().try_for_each(|file| folder.check(&file.path))?;
        folder.make()?;
        for file in &files {
            folder.write(&file.path, |out| {
                write_contents(index, file, &mut text, out, &mut progress)
            })?;
        }
        Ok(Restored { files: files.len() as u64, notes })
    }
}

fn write_contents(
    index: &Index,
    file: &File,
    text: &mut impl BufRead,
    out: &mut impl Write,
    progress: &mut impl FnMut(u64),
) -> io::Result<()> {
    for number in file.documents.clone() {
        let document = index.document(number).map_err(io::Error::other)?;
        let mut own = text.take(document.length);
        match (file.format, &file.origin.encoding, &file.origin.fields) {
            (Format::Fasta | Format::Fastq, ..) => {
                write_fasta(out, &document.name, own, FASTA_WIDTH)?
            }
            (Format::Lines, ..) => io::copy(&mut own.chain(&b"\n"[..]), out).map(drop)?,
            (_, _, Some(fields)) => write_json(fields, &document.name, own, out)?,
            (_, Some(encoded), _) => encoded.redo(own, out)?,
            _ => io::copy(&mut own, out).map(drop)?,
        }
        progress(document.length);
    }
    Ok(())
}

/// A nested field becomes one key with dots in it, which the same flags read again.
fn write_json(
    fields: &Fields,
    name: &[u8],
    text: impl Read,
    out: &mut impl Write,
) -> io::Result<()> {
    let mut object = serde_json::Map::new();
    object.extend(fields.name.clone().map(|field| (field, String::from_utf8_lossy(name).into())));
    object.insert(fields.text().to_owned(), io::read_to_string(text)?.into());
    serde_json::to_writer(&mut *out, &object)?;
    out.write_all(b"\n")
}
