//! Reads files as the documents and the patterns of a [`selfdex`] index.
#![forbid(unsafe_code)]

mod compression;
mod documents;
mod error;
mod input;
mod lines;
mod utf16;
mod utf8;

pub use documents::{Format, Report, add_documents};
pub use error::{Error, Result};
pub use input::Input;
pub use lines::{Line, Lines};
