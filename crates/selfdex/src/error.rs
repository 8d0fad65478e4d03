//! What can go wrong, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

/// The result of a call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. The message names the file, the cause and the way out.
///
/// A message names an option in backticks, as `temp_dir` or `memory=40M`. That name is the same in Rust's
/// methods, in Python's keywords and in the program's flags, and the program rewrites it as its flag.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields mean")]
pub enum Error {
    /// The operating system refused.
    #[error("{}: cannot {action}: {cause}{}", path.display(), if_full(cause, "write it elsewhere"))]
    #[non_exhaustive]
    Io { path: PathBuf, action: &'static str, cause: io::Error },

    /// The file does not start as an index does.
    #[error("{}: not a selfdex index; make one from a text with `selfdex build`", path.display())]
    #[non_exhaustive]
    NotAnIndex { path: PathBuf },

    /// The file uses something that this version does not know.
    #[error(
        "{}the index has {feature}, which this version cannot read; upgrade selfdex",
        prefix(path)
    )]
    #[non_exhaustive]
    Unsupported { path: Option<PathBuf>, feature: String },

    /// The file is cut short, or its bytes have changed.
    #[error("{}the index is damaged: {reason}; copy it again or rebuild it", prefix(path))]
    #[non_exhaustive]
    Damaged { path: Option<PathBuf>, reason: String },

    /// The index was built without the parts that the query needs. `option` is `count_only`, or a parameter's name.
    #[error(
        "{}cannot {query}, because the index was built with {}; rebuild it without that option",
        prefix(path),
        if *option == "count_only" { "`count_only`".into() } else { format!("the parameter {option}=1") }
    )]
    #[non_exhaustive]
    MissingParts { path: Option<PathBuf>, query: &'static str, option: &'static str },

    /// A pattern has no bytes.
    #[error("the pattern is empty; give at least one byte to search for")]
    EmptyPattern,

    /// An expression is malformed, a pattern is too large, or it has no other strand.
    #[error("cannot search for '{pattern}': {reason}")]
    #[non_exhaustive]
    InvalidPattern { pattern: String, reason: String },

    /// A search would take more work than it may.
    #[error(
        "the search for '{pattern}' would pass its budget of {budget} steps; narrow it, or raise `budget`"
    )]
    #[non_exhaustive]
    OverBudget { pattern: String, budget: u64 },

    /// Lines are asked for, and a pattern reaches across the end of one.
    #[error(
        "a pattern has a newline, so no line holds it; search for each of its lines, or locate it"
    )]
    NewlineInPattern,

    /// A document number is too large.
    #[error(
        "{}there is no document {number}; the index holds {documents}, numbered from 0",
        prefix(path)
    )]
    #[non_exhaustive]
    NoSuchDocument { path: Option<PathBuf>, number: u64, documents: u64 },

    /// An offset lies beyond the end of the text.
    #[error(
        "{}offset {offset} is beyond the end of the text; give one from 0 to {length}",
        prefix(path)
    )]
    #[non_exhaustive]
    OffsetOutOfRange { path: Option<PathBuf>, offset: u64, length: u64 },

    /// A range ends before it starts.
    #[error("the range {start}..{end} ends before it starts; put the smaller offset first")]
    #[non_exhaustive]
    BackwardRange { start: u64, end: u64 },

    /// An option or a parameter is unknown, or has a value that it cannot take.
    #[error("{message}")]
    #[non_exhaustive]
    InvalidOption { message: String },

    /// The documents together pass what one index can hold.
    #[error("the text passes the {limit} bytes that one index holds; split it among several")]
    #[non_exhaustive]
    TextTooLarge { limit: u64 },

    /// A document's name is longer than an index takes.
    #[error("the name '{start}' has over {limit} bytes; give the document a shorter one")]
    #[non_exhaustive]
    NameTooLong { start: String, limit: u64 },

    /// The memory for a build or a result is not to be had.
    #[error("cannot allocate {bytes} bytes; free some memory, or give a build less with `memory`")]
    #[non_exhaustive]
    OutOfMemory { bytes: u64 },

    /// The build cannot keep within the memory that it was given, or that is free. A long input is refused
    /// before its end, and `needed` is then only for its first `input_bytes`.
    #[error(
        "the build needs {}, or build in pieces with `shard`",
        memory_refusal(*memory, *needed, *input_bytes, advice.as_deref())
    )]
    #[non_exhaustive]
    MemoryTooSmall {
        memory: u64,
        needed: u64,
        input_bytes: Option<u64>,
        /// The way out, where a larger budget is none.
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
    TemporaryFile { path: PathBuf, cause: io::Error },

    /// An index cannot be joined with other documents.
    #[error("{}cannot merge or append: {reason}", prefix(path))]
    #[non_exhaustive]
    CannotMerge { path: Option<PathBuf>, reason: String },

    /// A directory does not hold all the shards of one build.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    IncompleteShards { path: PathBuf, reason: String },

    /// The caller asked for it, by [`Builder::stop_when`](crate::Builder::stop_when) or
    /// [`Index::stop_when`](crate::Index::stop_when).
    #[error("the work was stopped")]
    Stopped,
}

/// The way out, if the cause is a lack of room.
pub fn if_full(cause: &io::Error, other_way: &str) -> String {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match cause.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => format!("; make room, or {other_way}"),
        _ => String::new(),
    }
}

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
            "{needed} MiB of memory or more{part}, and only {has} are free to it; {advice}"
        );
    }
    match input_bytes.map(in_units) {
        None => format!("{needed} MiB of memory, and has {has}; give `memory={needed}M` or more"),
        Some(read) => format!(
            "{needed} MiB of memory for its first {read} of input alone, and has {has}; give \
             `memory` more than that share of all the input"
        ),
    }
}

fn in_units(bytes: u64) -> String {
    if bytes < 1 << 20 { format!("{bytes} bytes") } else { format!("{} MiB", bytes >> 20) }
}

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

    /// Enough of a pattern to know it by.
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

    /// Names the index's file, which the structures inside it do not know. A shard's name stays.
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

/// Makes room for `more` elements, with an error where a plain `Vec` would abort.
#[inline]
pub(crate) fn reserve<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    if more <= vector.capacity() - vector.len() { Ok(()) } else { grow(vector, more) }
}

#[cold]
fn grow<T>(vector: &mut Vec<T>, more: usize) -> Result<()> {
    let len = vector.len().saturating_add(more);
    let refusal = || Error::out_of_memory::<T>(len);
    let _headroom = crate::system::machine::headroom(len.saturating_mul(size_of::<T>()))
        .map_err(|_| refusal())?;
    // Where doubling does not fit, a smaller step still spares a copy for each element.
    let grown = vector.try_reserve(more).or_else(|_| vector.try_reserve_exact(more.max(len / 16)));
    grown.or_else(|_| vector.try_reserve_exact(more)).map_err(|_| refusal())
}

/// `vec![T::default(); len]` for a length that the input decides.
pub(crate) fn zeroed<T: Clone + Default>(len: usize) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, len)?;
    vector.resize(len, T::default());
    Ok(vector)
}
