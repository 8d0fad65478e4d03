//! The index file: named numbers and named sections, checksummed, and read in place.
//! `docs/format.md` specifies it.

mod disk;
mod layout;
mod memory;
mod reader;
mod writer;

pub use disk::{load, map, save};
#[cfg(test)]
pub use layout::reseal;
pub use memory::{Array, Buffer, Image};
pub use reader::{Part, Reader};
pub use writer::Writer;
