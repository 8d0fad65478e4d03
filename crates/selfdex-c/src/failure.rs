//! Turns errors and panics into C's error codes, and codes into messages.

use std::cell::RefCell;
use std::ffi::{CStr, CString, c_char, c_int};
use std::panic::{AssertUnwindSafe, catch_unwind};

use selfdex::Error;

/// The error codes. Programs may store these numbers, so they never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Code {
    Memory = 1,
    Argument = 2,
    Options = 3,
    File = 4,
    Damaged = 5,
    MissingParts = 6,
    Internal = 7,
}

/// The general message of each code, indexed by the code.
const MEANINGS: [&CStr; 8] = [
    c"no error",
    c"the text or the result is too large for the memory",
    c"an argument is NULL, empty or out of range",
    c"the build options are wrong",
    c"the file cannot be read or written",
    c"the file is damaged, too new, or no index",
    c"the index was built without the parts that this query needs",
    c"a fault in selfdex; please report it",
];

#[derive(Debug)]
pub struct Failure {
    code: Code,
    pub message: String,
}

pub type Result<T = ()> = std::result::Result<T, Failure>;

impl Code {
    #[cold]
    pub fn because(self, message: impl Into<String>) -> Failure {
        Failure { code: self, message: message.into() }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            Error::OutOfMemory { .. }
            | Error::MemoryTooSmall { .. }
            | Error::TextTooLarge { .. } => Code::Memory,
            Error::InvalidOption { .. } => Code::Options,
            Error::Io { .. } => Code::File,
            Error::NotAnIndex { .. }
            | Error::IncompleteShards { .. }
            | Error::Unsupported { .. }
            | Error::Damaged { .. } => Code::Damaged,
            Error::MissingParts { query, option, .. } => {
                let message = format!(
                    "cannot {query}, because the index was built with {option}; rebuild it without that option"
                );
                return Code::MissingParts.because(message);
            }
            _ => Code::Argument,
        };
        code.because(error.to_string())
    }
}

thread_local! {
    /// This thread's last error, for `error_index`.
    static LAST: RefCell<Option<(Code, CString)>> = const { RefCell::new(None) };
}

/// Runs the body of an exported function, and gives its error code. No panic may unwind into C.
#[inline]
pub fn guard(body: impl FnOnce() -> Result) -> c_int {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => 0,
        Ok(Err(failure)) => record(failure),
        Err(_) => {
            record(Code::Internal.because(MEANINGS[Code::Internal as usize].to_string_lossy()))
        }
    }
}

#[cold]
fn record(Failure { code, message }: Failure) -> c_int {
    // Callers print the message, so control characters in a file's name are escaped.
    let shown =
        |it: char| if it.is_control() { it.escape_default().to_string() } else { it.into() };
    let message = CString::new(message.chars().map(shown).collect::<String>()).unwrap_or_default();
    // An exiting thread has no thread-local storage, so `describe` gives it the code's general message.
    let _ = LAST.try_with(|last| last.replace(Some((code, message))));
    code as c_int
}

/// The full message of this thread's last error if that had this code, and else the code's general message.
pub fn describe(code: c_int) -> *const c_char {
    let own = |last: &RefCell<Option<(Code, CString)>>| {
        last.borrow().as_ref().filter(|it| it.0 as c_int == code).map(|it| it.1.as_ptr())
    };
    let general = usize::try_from(code).ok().and_then(|code| MEANINGS.get(code));
    LAST.try_with(own)
        .ok()
        .flatten()
        .unwrap_or(general.unwrap_or(&c"not an error code of selfdex").as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_code() {
        assert_eq!(guard(|| panic!("on purpose")), Code::Internal as c_int);
    }
}
