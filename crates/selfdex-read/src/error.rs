//! What can go wrong while reading.

use std::io;

use crate::Input;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why reading failed. The message names the file, the place, the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum Error {
    /// The input cannot be opened, read or decoded.
    #[error("{input}: cannot read: {cause}")]
    #[non_exhaustive]
    Read { input: Input, cause: io::Error },

    /// No format has this name.
    #[error("unknown format {name:?}; the formats are {known}")]
    #[non_exhaustive]
    UnknownFormat { name: String, known: String },

    /// The index cannot take the document.
    #[error("{input}: {cause}")]
    #[non_exhaustive]
    Index { input: Input, cause: selfdex::Error },
}

impl Error {
    pub(crate) fn read(input: &Input) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Read { input: input.clone(), cause }
    }

    pub(crate) fn index(input: &Input) -> impl Fn(selfdex::Error) -> Self {
        move |cause| Self::Index { input: input.clone(), cause }
    }
}
