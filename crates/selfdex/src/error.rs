//! The library's error type.

use std::io;
use std::path::{Path, PathBuf};

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The message names the file, the cause and the remedy.
///
/// A message names an option in backticks, as `temp_dir` or `memory=40M`. An option has the same
/// name as a Rust method, a Python keyword and a flag of the program, and the program rewrites the
/// name as its flag.
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("abracadabra", Options::new())?;
/// match index.extract(0, 20..) {
///     Err(selfdex::Error::OffsetOutOfRange { offset, length, .. }) => {
///         assert_eq!((offset, length), (20, 11));
///     }
///     other => panic!("{other:?}"),
/// }
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or directory cannot be read or written.
    #[error("{}: cannot {action}: {cause}{}", path.display(), if_full(cause, "write it elsewhere"))]
    #[non_exhaustive]
    Io {
        /// The file or directory.
        path: PathBuf,
        /// What was attempted, as a verb phrase.
        action: &'static str,
        /// The operating system's error.
        cause: io::Error,
    },

    /// The file does not start with an index's signature, or the directory holds no shards.
    #[error("{}: not a selfdex index; make one from a text with `selfdex build`", path.display())]
    #[non_exhaustive]
    NotAnIndex {
        /// The file or directory.
        path: PathBuf,
    },

    /// The file uses a format version or a feature that this version of selfdex does not know.
    #[error(
        "{}the index has {feature}, which this version cannot read; upgrade selfdex",
        prefix(path)
    )]
    #[non_exhaustive]
    Unsupported {
        /// The index's file or directory, if it has one.
        path: Option<PathBuf>,
        /// The unknown version or feature.
        feature: String,
    },

    /// The file is cut short, or its bytes have changed.
    #[error("{}the index is damaged: {reason}; copy it again or rebuild it", prefix(path))]
    #[non_exhaustive]
    Damaged {
        /// The index's file or directory, if it has one.
        path: Option<PathBuf>,
        /// What was found to be wrong.
        reason: String,
    },

    /// The index was built without the parts that the query needs, such as the samples for locate.
    #[error(
        "{}cannot {query}, because the index was built with {}; rebuild it without that option",
        prefix(path),
        if *option == "count_only" { "`count_only`".into() } else { format!("the parameter {option}=1") }
    )]
    #[non_exhaustive]
    MissingParts {
        /// The index's file or directory, if it has one.
        path: Option<PathBuf>,
        /// What was attempted, such as `locate`.
        query: &'static str,
        /// The build option that left the parts out: `count_only`, or a parameter's name.
        option: &'static str,
    },

    /// A pattern is empty.
    #[error("the pattern is empty; give at least one byte to search for")]
    EmptyPattern,

    /// A pattern is too large, is a malformed regular expression, or has no reverse complement.
    #[error("cannot search for '{pattern}': {reason}")]
    #[non_exhaustive]
    InvalidPattern {
        /// The first 60 bytes of the pattern.
        pattern: String,
        /// What is wrong with the pattern, and the remedy.
        reason: String,
    },

    /// A search would take more steps than its [budget](crate::Search::budget).
    #[error(
        "the search for '{pattern}' would pass its budget of {budget} steps; narrow it, or raise `budget`"
    )]
    #[non_exhaustive]
    OverBudget {
        /// The first 60 bytes of the pattern.
        pattern: String,
        /// The steps allowed for one pattern in one shard.
        budget: u64,
    },

    /// [`Hits::lines`](crate::Hits::lines) was used with a pattern that contains a newline.
    #[error("a pattern has a newline, so no line can contain it; give `multiline`, or use locate")]
    NewlineInPattern,

    /// A document number is not below [`Index::document_count`](crate::Index::document_count).
    #[error(
        "{}there is no document {number}; the index holds {documents}, numbered from 0",
        prefix(path)
    )]
    #[non_exhaustive]
    NoSuchDocument {
        /// The index's file or directory, if it has one.
        path: Option<PathBuf>,
        /// The number that was asked for.
        number: u64,
        /// The number of documents in the index.
        documents: u64,
    },

    /// A range starts beyond the end of its document, or of the whole text.
    #[error(
        "{}offset {offset} is beyond the end of the text; give one from 0 to {length}",
        prefix(path)
    )]
    #[non_exhaustive]
    OffsetOutOfRange {
        /// The index's file or directory, if it has one.
        path: Option<PathBuf>,
        /// The start of the range.
        offset: u64,
        /// The length of the document or text, which is the largest valid offset.
        length: u64,
    },

    /// A range ends before it starts.
    #[error("the range {start}..{end} ends before it starts; put the smaller offset first")]
    #[non_exhaustive]
    BackwardRange {
        /// The start of the range.
        start: u64,
        /// The end of the range, exclusive.
        end: u64,
    },

    /// An option or a parameter is unknown, has an invalid value, or conflicts with another.
    #[error("{message}")]
    #[non_exhaustive]
    InvalidOption {
        /// What is wrong, and the remedy.
        message: String,
    },

    /// The documents together are larger than one index can hold.
    #[error("the text passes the {limit} bytes that one index holds; split it among several")]
    #[non_exhaustive]
    TextTooLarge {
        /// The most bytes that one index holds.
        limit: u64,
    },

    /// A document's name is longer than an index allows.
    #[error("the name '{start}' has over {limit} bytes; give the document a shorter one")]
    #[non_exhaustive]
    NameTooLong {
        /// The start of the name.
        start: String,
        /// The most bytes that a name may have.
        limit: u64,
    },

    /// The memory for a build or a result cannot be allocated.
    #[error("cannot allocate {bytes} bytes; free some memory, or give a build less with `memory`")]
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the allocation that failed.
        bytes: u64,
    },

    /// The build needs more memory than its budget, or than is free. A long input may be refused
    /// before all of it has been read.
    #[error(
        "the build needs {}, or build in pieces with `shard`",
        memory_refusal(*memory, *needed, *input_bytes, advice.as_deref())
    )]
    #[non_exhaustive]
    MemoryTooSmall {
        /// The bytes that the build may use.
        memory: u64,
        /// The bytes that the build needs.
        needed: u64,
        /// Set if the input was refused early. `needed` then covers only so many bytes of input.
        input_bytes: Option<u64>,
        /// A remedy that replaces the advice to raise the budget, where raising it would not help.
        #[doc(hidden)]
        advice: Option<String>,
    },

    /// A temporary file cannot be made, written or read.
    #[error(
        "{}: cannot keep temporary files there: {cause}{}",
        path.display(),
        match if_full(cause, "name another directory with `temp_dir`") {
            hint if hint.is_empty() => "; name another directory with `temp_dir`".into(),
            hint => hint,
        }
    )]
    #[non_exhaustive]
    TemporaryFile {
        /// The directory for temporary files.
        path: PathBuf,
        /// The operating system's error.
        cause: io::Error,
    },

    /// An index cannot be merged with another, or appended to.
    #[error("{}cannot merge or append: {reason}", prefix(path))]
    #[non_exhaustive]
    CannotMerge {
        /// The index's file or directory, if it has one.
        path: Option<PathBuf>,
        /// The obstacle, and the remedy.
        reason: String,
    },

    /// A directory does not hold all the shards of one build.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    IncompleteShards {
        /// The directory.
        path: PathBuf,
        /// Which shards are missing or do not fit together, and the remedy.
        reason: String,
    },

    /// The caller stopped the work, through [`Builder::stop_when`](crate::Builder::stop_when) or
    /// [`Index::stop_when`](crate::Index::stop_when).
    #[error("the work was stopped")]
    Stopped,
}

/// A remedy to append to a message if `cause` is a full disk or quota; otherwise an empty string.
pub fn if_full(cause: &io::Error, other_way: &str) -> String {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => format!("; make room, or {other_way}"),
        _ => String::new(),
    }
}

/// The middle of the message of [`Error::MemoryTooSmall`].
fn memory_refusal(
    memory: u64,
    needed: u64,
    input_bytes: Option<u64>,
    advice: Option<&str>,
) -> String {
    let (has, needed) = (in_units(memory), needed.div_ceil(1 << 20));
    if let Some(advice) = advice {
        let part = input_bytes
            .map_or(String::new(), |it| format!(" for its first {} of input", in_units(it)));
        return format!(
            "{needed} MiB of memory or more{part}, and only {has} are available to it; {advice}"
        );
    }
    match input_bytes.map(in_units) {
        None => format!("{needed} MiB of memory, and has {has}; give `memory={needed}M` or more"),
        Some(read) => format!(
            "{needed} MiB of memory for its first {read} of input alone, and has {has}; give \
             `memory` at least that much, scaled up to the whole input"
        ),
    }
}

pub fn in_units(bytes: u64) -> String {
    if bytes < 1 << 20 { format!("{bytes} bytes") } else { format!("{} MiB", bytes >> 20) }
}

/// The start of a message about a file, `PATH: `; empty without a path.
pub fn prefix(path: &Option<PathBuf>) -> String {
    path.as_ref().map_or_else(String::new, |path| format!("{}: ", path.display()))
}

impl Error {
    pub(crate) fn io(path: &Path, action: &'static str) -> impl Fn(io::Error) -> Self {
        move |cause| Self::Io { path: path.to_owned(), action, cause }
    }

    #[cold]
    pub(crate) fn damaged(reason: impl Into<String>) -> Self {
        Self::Damaged { path: None, reason: reason.into() }
    }

    pub(crate) fn unsupported(feature: String) -> Self {
        Self::Unsupported { path: None, feature }
    }

    pub(crate) fn invalid_option(message: impl Into<String>) -> Self {
        Self::InvalidOption { message: message.into() }
    }

    pub(crate) fn invalid_pattern(pattern: &[u8], reason: String) -> Self {
        Self::InvalidPattern { pattern: Self::excerpt(pattern), reason }
    }

    /// The start of a pattern, enough to identify it in a message.
    pub(crate) fn excerpt(pattern: &[u8]) -> String {
        const LEN: usize = 60;
        let more = if pattern.len() > LEN { "…" } else { "" };
        String::from_utf8_lossy(&pattern[..pattern.len().min(LEN)]).into_owned() + more
    }

    pub(crate) fn cannot_merge(reason: impl Into<String>) -> Self {
        Self::CannotMerge { path: None, reason: reason.into() }
    }

    pub(crate) fn out_of_memory<T>(elements: usize) -> Self {
        Self::OutOfMemory { bytes: elements.saturating_mul(size_of::<T>()) as u64 }
    }

    /// Adds the index's path, which the structures inside the index do not know. A path that is
    /// already set, such as a shard's, is kept.
    pub(crate) fn in_file(mut self, file: Option<&Path>) -> Self {
        if let Self::Unsupported { path, .. }
        | Self::Damaged { path, .. }
        | Self::MissingParts { path, .. }
        | Self::CannotMerge { path, .. }
        | Self::NoSuchDocument { path, .. }
        | Self::OffsetOutOfRange { path, .. } = &mut self
        {
            *path = path.take().or_else(|| file.map(Path::to_owned));
        }
        self
    }
}
