//! What an updated index remembers of each input file. The list is stored in postcard's format, in
//! the order of the documents, so the fields and their order are part of the file format.

use std::ops::Range;

use selfdex::Index;
use selfdex::internal::Revision;
use serde::{Deserialize, Serialize};

use crate::documents::file::Survey;
use crate::error::Result;
use crate::format::Format;
use crate::records::Guess;

/// The documents that a file has given, in a form that shows whether it gives them again.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Content {
    /// `Auto` for a file that was skipped as binary.
    #[serde(with = "crate::format::by_name")]
    pub format: Format,
    pub documents: u64,
    /// The length of the last document.
    pub last_len: u64,
    /// A hash of the documents' names and texts.
    pub digest: u64,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct FileRecord {
    pub name: Vec<u8>,
    /// `None` if the stamp could not show the next change.
    pub stamp: Option<u64>,
    /// The guess of the file's survey, whether the file is empty, and whether it is skipped.
    pub survey: Option<(Guess, bool, bool)>,
    pub content: Content,
    /// The description of the file's source, if it has one.
    pub origin: Option<Vec<u8>>,
    /// The documents that the user has removed, by their ascending numbers within the file.
    pub removed: Vec<u64>,
    /// Whether the file is gone or left out. Its record stays if it has removed documents, so that
    /// those stay out when the same file comes back.
    pub is_absent: bool,
}

impl FileRecord {
    /// The number of the file's documents that are in the index.
    pub fn indexed(&self) -> u64 {
        if self.is_absent {
            0
        } else {
            self.content.documents.saturating_sub(self.removed.len() as u64)
        }
    }

    /// Whether the file was read the last time, and neither absent nor skipped.
    pub fn was_read(&self) -> bool {
        !self.is_absent && self.content.format != Format::Auto
    }

    pub fn recalled_survey(&self) -> Option<Survey> {
        self.survey.map(|(guess, is_empty, is_skipped)| Survey {
            guess,
            signature: None,
            is_empty,
            is_skipped,
        })
    }

    /// Describes the file's documents, which the revision must have listed last.
    pub fn describe(&self, revision: &mut Revision) -> Result<()> {
        let is_gone = self.indexed() == 0 && !self.removed.is_empty();
        Ok(self
            .origin
            .iter()
            .filter(|_| !is_gone)
            .try_for_each(|it| revision.describe(self.indexed(), it))?)
    }
}

/// Each file's record, with the numbers of its documents.
pub fn read(index: &Index) -> Result<Vec<(FileRecord, Range<u64>)>> {
    let Some(stored) = index.update_records() else { return Ok(Vec::new()) };
    let records: Vec<FileRecord> =
        postcard::from_bytes(&stored.files()?).map_err(|_| stored.unreadable())?;
    let mut end = 0u64;
    let numbered = records.into_iter().map(|record| {
        let start = end;
        end = end.saturating_add(record.indexed());
        (record, start..end)
    });
    let all = numbered.collect();
    if end == index.document_count() { Ok(all) } else { Err(stored.unreadable().into()) }
}

pub fn to_bytes(records: &[FileRecord]) -> Vec<u8> {
    postcard::to_allocvec(records).expect("every list knows its length")
}
