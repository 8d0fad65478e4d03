//! The library's errors as Python's exceptions.

use std::io;
use std::path::Path;

use pyo3::exceptions::{PyException, PyIndexError, PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;
use selfdex::Error;

pyo3::create_exception!(
    selfdex,
    DamagedIndexError,
    PyException,
    "An index is cut short or changed, or a directory lacks some of its shards."
);
pyo3::create_exception!(
    selfdex,
    OverBudgetError,
    PyValueError,
    "A search would take more steps than its `budget`."
);

/// A Python exception that `?` can make from the library's errors, also while the GIL is released.
pub struct Failure(PyErr);

pub type Result<T, E = Failure> = std::result::Result<T, E>;

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        failure.0
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self(error)
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let message = error.to_string();
        Self(match &error {
            Error::Io { path, cause, .. } | Error::TemporaryFile { path, cause, .. } => {
                from_io_error(Some(path), cause, message)
            }
            Error::Damaged { .. } | Error::IncompleteShards { .. } => {
                DamagedIndexError::new_err(message)
            }
            Error::OverBudget { .. } => OverBudgetError::new_err(message),
            Error::NoSuchDocument { .. } => PyIndexError::new_err(message),
            Error::OutOfMemory { .. } | Error::MemoryTooSmall { .. } => {
                PyMemoryError::new_err(message)
            }
            _ => PyValueError::new_err(message),
        })
    }
}

impl From<selfdex_read::Error> for Failure {
    fn from(error: selfdex_read::Error) -> Self {
        use selfdex_read::Error::{Index, Read, Write};
        let others = if let Read { others, .. } = &error { &others[..] } else { &[] };
        let lines: Vec<_> = [&error].into_iter().chain(others).map(ToString::to_string).collect();
        let message = lines.join("\n");
        Self(match error {
            Index(error) => return error.into(),
            Read { input, cause, .. } => from_io_error(input.file(), &cause, message),
            Write { path, cause, .. } => from_io_error(Some(&path), &cause, message),
            _ => PyValueError::new_err(message),
        })
    }
}

/// The exception for an I/O error: an `OSError`, or a `ValueError` if the data are at fault.
pub fn from_io_error(path: Option<&Path>, cause: &io::Error, message: String) -> PyErr {
    use io::ErrorKind::{InvalidData, InvalidInput, Other, OutOfMemory, UnexpectedEof};
    match (cause.raw_os_error().filter(|_| cfg!(unix)), path, cause.kind()) {
        // `OSError` picks its subclass by errno, and shows errno and the path itself, so the message drops both.
        (Some(number), Some(path), _) => {
            let rest = message.strip_prefix(&format!("{}: ", path.display())).unwrap_or(&message);
            let rest = rest.replace(&format!(" (os error {number})"), "");
            PyOSError::new_err((number, rest, path.as_os_str().to_owned()))
        }
        (.., InvalidData | InvalidInput | UnexpectedEof | Other) => PyValueError::new_err(message),
        (.., OutOfMemory) => PyMemoryError::new_err(message),
        (.., kind) => io::Error::new(kind, message).into(),
    }
}
