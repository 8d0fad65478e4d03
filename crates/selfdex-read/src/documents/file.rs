//! One file that is to be read.

use super::stamp::Stamp;
use crate::format::Format;
use crate::input::Input;
use crate::records::{Guess, Part};
use crate::signature::Signature;
use crate::source::Source;

/// What the start of one file shows.
#[derive(Clone, Copy)]
pub struct Survey {
    pub guess: Guess,
    /// Only for a message.
    pub signature: Option<Signature>,
    pub is_empty: bool,
    /// Whether the file is skipped as binary.
    pub is_skipped: bool,
}

#[derive(Clone)]
pub struct InputFile {
    pub source: Source,
    /// Still `Auto` for an input that the user named, which may be a pipe that can be opened only
    /// once.
    pub format: Format,
    /// The format that was detected from this file alone, once that is known.
    pub guess: Option<Guess>,
    /// What the file's start shows, once that is known, perhaps from an earlier update.
    pub survey: Option<Survey>,
    /// For a member of an archive, the archive's. `None` for a pipe.
    pub stamp: Option<Stamp>,
    /// Whether the file was found in a directory or an archive, and not named by the user.
    pub is_in_tree: bool,
    /// The size on disk, or the unpacked size of an archive's member.
    pub len: u64,
    /// The records to read. A shard may take only some.
    pub part: Part,
}

impl InputFile {
    pub fn new(source: Source, len: u64, format: Format, is_in_tree: bool) -> Self {
        Self {
            source,
            format,
            guess: None,
            survey: None,
            stamp: None,
            is_in_tree,
            len,
            part: Part::default(),
        }
    }

    pub fn input(&self) -> &Input {
        &self.source.input
    }
}
