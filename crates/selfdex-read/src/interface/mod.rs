//! What selfdex's user interfaces share, so that they agree: the options that they take, and the shapes of
//! the results that they give. Like every hidden item, this may change in any release.
//!
//! An interface only fills in [`MatchOptions`], [`GrepOptions`] and [`ReadOptions`]. A new option is a field of one of these,
//! a flag of the program, and a keyword in the Python package's `_options.py`.

mod field;
mod grep;
mod info;
mod matching;
mod reading;
pub mod results;
mod shape;

pub use field::{Field, Value};
pub use grep::GrepOptions;
pub use info::{Following, info_json};
pub use matching::MatchOptions;
pub use reading::{ReadOptions, checked_inputs};
pub use shape::ShapeOptions;

use crate::Format;

/// The typed field that holds an option, for an interface that gets its options by name.
pub enum OptionField<'a> {
    /// Off unless given.
    Switch(&'a mut bool),
    /// A switch whose default depends on the index.
    OptionalSwitch(&'a mut Option<bool>),
    /// A whole number.
    Number(&'a mut Option<u64>),
    /// One string.
    Text(&'a mut Option<String>),
    /// An option that may be given several times.
    List(&'a mut Vec<String>),
    /// A format of documents.
    Format(&'a mut Format),
}

/// An option's name, as Python's keywords and the library's messages spell it, and its field.
pub type NamedOption<'a> = (&'static str, OptionField<'a>);
