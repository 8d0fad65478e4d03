//! Reads files as the documents and the patterns of a [`selfdex`] index.
#![forbid(unsafe_code)]

mod compression;
mod documents;
mod error;
mod input;
mod lines;
mod patterns;
mod site;
mod utf16;
mod utf8;

pub use documents::{Format, Report, add_documents, read_text};
pub use error::{Error, Result};
pub use input::Input;
pub use patterns::{Pattern, Patterns};
pub use site::read_intervals;
