//! What can go wrong while reading and restoring.

use std::io;
use std::path::{Path, PathBuf};

use selfdex::internal::if_full;

use crate::Input;

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The message names the file, the line or record, the cause and the way out.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum Error {
    /// The input cannot be opened, read or decoded. `others` lists the later inputs that failed
    /// too. `is_skippable` is true if some input could still be indexed.
    #[error("{input}: cannot read: {cause}{}", offer_to_skip(others.len(), *is_skippable))]
    #[non_exhaustive]
    Read { input: Input, cause: io::Error, others: Vec<Error>, is_skippable: bool },

    /// One record of a pattern file is no valid pattern. The records after it can still be read.
    #[error("{input}, {location}: {reason}")]
    #[non_exhaustive]
    BadPattern { input: Input, location: String, reason: String },

    /// A file cannot be written, or may not be replaced.
    #[error("{}: cannot write: {cause}{}", path.display(), if_full(cause, "write elsewhere"))]
    #[non_exhaustive]
    Write { path: PathBuf, cause: io::Error },

    /// A format, an encoding or a glob is unknown or malformed, or two options contradict.
    #[error("{message}")]
    #[non_exhaustive]
    InvalidOption { message: String },

    /// The inputs hold no document, or cannot share an index.
    #[error("{message}")]
    #[non_exhaustive]
    UnfitInputs { message: String },

    /// The index cannot take a document, or give it back.
    #[error(transparent)]
    Index(#[from] selfdex::Error),
}

fn offer_to_skip(others: usize, is_skippable: bool) -> String {
    let others = match others {
        0 => String::new(),
        1 => ". 1 more file cannot be read either".into(),
        _ => format!(". {others} more files cannot be read either"),
    };
    let offer =
        ". To go on without such files give `skip_unreadable`, or `glob='!NAME'` in a directory";
    others + if is_skippable { offer } else { "" }
}

impl Error {
    /// Whether one input is at fault, so that more memory or disk space would not help.
    pub(crate) fn is_unreadable_input(&self) -> bool {
        matches!(self, Self::Read { cause, .. } if !is_refusal(cause))
    }

    pub(crate) fn read(input: &Input) -> impl Fn(io::Error) -> Self {
        move |cause| match cause.downcast() {
            Ok(cause) => Self::Index(cause),
            Err(cause) => {
                Self::Read { input: input.clone(), cause, others: Vec::new(), is_skippable: false }
            }
        }
    }

    pub(crate) fn write(path: &Path) -> impl Fn(io::Error) -> Self {
        move |cause| match cause.downcast() {
            Ok(cause) => Self::Index(cause),
            Err(cause) => Self::Write { path: path.to_owned(), cause },
        }
    }
}

/// An I/O error for input whose bytes are malformed.
pub(crate) fn invalid(message: impl Into<String>) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, message.into())
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Refusal(String);

/// An I/O error for a lack of memory or disk space. Such a file is never skipped, since an index
/// must not depend on the machine that built it.
pub(crate) fn refusal(message: String) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, Refusal(message))
}

pub(crate) fn is_refusal(cause: &io::Error) -> bool {
    cause.kind() == io::ErrorKind::OutOfMemory
        || cause.get_ref().is_some_and(|it| it.is::<Refusal>())
}

/// The format in `all` that has this name.
pub(crate) fn parse_name<T: Copy>(
    name: &str,
    all: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T> {
    all.iter().copied().find(|&it| name_of(it) == name).ok_or_else(|| {
        let known: Vec<_> = all.iter().copied().map(name_of).collect();
        let message = format!("unknown format {name:?}; the formats are {}", known.join(", "));
        Error::InvalidOption { message }
    })
}
