//! Writes an index's documents back as the files that they were read from.

mod contents;
mod folder;
mod plan;
mod tokens;

use std::path::Path;

use selfdex::Index;
use selfdex::internal::map_on_threads;

use self::folder::Folder;
use self::plan::OutputFile;
use crate::error::Result;

const FILES_PER_TASK: usize = 32;
const TASKS_PER_THREAD: usize = 256;

/// What [`Restorer::restore`] wrote.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Restored {
    /// The number of files.
    pub files: u64,
    /// The total length of their documents.
    pub text_bytes: u64,
    /// A sentence for each way in which files differ from those that were indexed.
    pub notes: Vec<String>,
}

/// How to write an index's documents back as files.
///
/// ```
/// use selfdex::{Builder, Options};
/// use selfdex_read::Restorer;
///
/// # let folder = tempfile::tempdir()?;
/// let mut builder = Builder::new(Options::new())?;
/// builder.add("notes/spell.txt", "abracadabra")?;
///
/// let restored = Restorer::new().restore(&builder.build()?, folder.path(), drop)?;
/// assert_eq!(restored.files, 1);
/// assert_eq!(std::fs::read(folder.path().join("notes/spell.txt"))?, b"abracadabra");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Restorer {
    overwrites: bool,
    has_descriptions: bool,
}

impl Restorer {
    /// A restorer that writes nothing at all if one of the files already exists.
    pub fn new() -> Self {
        Self::default()
    }

    /// Replaces files that already exist.
    #[must_use]
    pub fn with_force(self, overwrites: bool) -> Self {
        Self { overwrites, ..self }
    }

    /// Writes each FASTA header with the [description](crate::Details::description) of its record.
    #[must_use]
    pub fn with_descriptions(self, has_descriptions: bool) -> Self {
        Self { has_descriptions, ..self }
    }

    /// Writes the indexed files under `directory`, and tells `progress` of the text's bytes as they go.
    ///
    /// Of a [filtered](crate::Filter) index, it writes the files with a document that is searched.
    ///
    /// The index is verified first. Nothing is written outside the directory or through a link in it.
    /// The files, and the directories that are made, are no more readable than the index.
    ///
    /// # Errors
    ///
    /// - [`Error::Write`](crate::Error::Write) if a file cannot be written, or already exists.
    /// - [`Error::Index`](crate::Error::Index) if the index is damaged, or was built to count only.
    pub fn restore(
        &self,
        index: &Index,
        directory: impl AsRef<Path>,
        mut progress: impl FnMut(u64),
    ) -> Result<Restored> {
        // This fails if the index cannot extract.
        index.extract_many(&[])?;
        index.verify()?;
        let (mut files, notes) = plan::files(index, self.has_descriptions)?;
        files.retain(|it| {
            !index.is_filtered() || it.documents.clone().any(|it| index.searches_document(it))
        });
        let folder = Folder {
            root: directory.as_ref(),
            overwrites: self.overwrites,
            audience: index.audience(),
        };
        files.iter().try_for_each(|file| folder.check(&file.path))?;
        folder.make()?;
        let position = |number| match number < index.document_count() {
            true => index.document(number).map(|it| it.position),
            false => Ok(index.text_bytes()),
        };
        let write = |index: &Index,
                     neighbours: &[OutputFile],
                     progress: &mut dyn FnMut(u64)|
         -> Result<u64> {
            if let Some(token_bytes) = index.options().token_bytes() {
                let mut bytes = 0;
                for file in neighbours {
                    folder.write(&file.path, |out| {
                        tokens::write(index, token_bytes, file, out, &mut |more| {
                            bytes += more;
                            progress(more);
                        })
                    })?;
                }
                return Ok(bytes);
            }
            let (first, last) = (&neighbours[0], &neighbours[neighbours.len() - 1]);
            let chunks = index
                .text_chunks(position(first.documents.start)?..position(last.documents.end)?)?;
            let (bytes, mut text) = (chunks.remaining(), chunks.into_reader());
            for file in neighbours {
                folder.write(&file.path, |out| {
                    contents::write(index, file, &mut text, out, progress)
                })?;
            }
            Ok(bytes)
        };
        let mut text_bytes = 0;
        for neighbours in files.chunk_by(|a, b| a.documents.end == b.documents.start) {
            // Kept text is read so quickly that making the files is most of the work.
            if !index.options().keep_text() || neighbours.len() <= FILES_PER_TASK {
                text_bytes += write(index, neighbours, &mut progress)?;
                continue;
            }
            let (threads, alone) = (index.threads(), index.with_threads(1));
            for wave in neighbours.chunks(threads * TASKS_PER_THREAD * FILES_PER_TASK) {
                for bytes in map_on_threads(threads, wave.chunks(FILES_PER_TASK), |it| {
                    write(&alone, it, &mut drop)
                }) {
                    text_bytes += bytes.inspect(|&it| progress(it))?;
                }
            }
        }
        Ok(Restored { files: files.len() as u64, text_bytes, notes })
    }
}

/// A sentence for each way in which the files that an index gives back differ from those that were indexed.
pub fn changes_on_restoring(index: &Index) -> Result<Vec<String>> {
    Ok(plan::files(index, true)?.1)
}
