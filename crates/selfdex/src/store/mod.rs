//! The index file: named numbers and named sections, checksummed, and read in place.
//! `docs/format.md` specifies it.

mod access;
mod disk;
mod layout;
mod memory;
mod reader;
mod replacement;
mod scratch;
mod spool;
mod writer;

pub use access::{Audience, create_new};
pub use disk::{copy, is_index_file, load, map};
#[cfg(test)]
pub use layout::{reseal, reseal_all};
pub use memory::{Array, Buffer, Image};
pub use reader::{Part, Reader};
pub use replacement::{Lock, Replacement, save};
pub use scratch::Scratch;
pub use spool::{Cursor, Spool};
pub use writer::Writer;
