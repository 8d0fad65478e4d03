//! Storage: the index file, which is a table of named numbers and checksummed sections that are
//! read without copying (`docs/format.md` specifies it); its atomic replacement; and the temporary
//! files of a build in external memory.

mod access;
mod disk;
mod layout;
mod lock;
mod memory;
mod paging;
mod reader;
mod replacement;
mod scratch;
mod spool;
mod writer;

pub use access::{Audience, create_new};
pub use disk::{copy, is_index_file, load, map};
#[cfg(test)]
pub use layout::{reseal, reseal_all};
pub use lock::Lock;
pub use memory::{Array, Buffer, CountedLine, Image, keep_heap_small, rarely};
pub use paging::Pager;
pub use reader::{Part, Reader};
pub use replacement::{Replacement, is_temporary, save};
pub use scratch::Scratch;
pub use spool::{Spool, SpoolCursor};
pub use writer::Writer;
