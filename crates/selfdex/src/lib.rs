//! Compressed full-text self-indexes. An [`Index`] is smaller than its text, replaces it, and
//! counts, locates and extracts any substring.
//!
//! ```
//! use selfdex::{Builder, Options};
//!
//! let mut builder = Builder::new(Options::new())?;
//! builder.add("spell", "abracadabra")?;
//! builder.add("snake", "cobra")?;
//! let index = builder.build()?;
//!
//! assert_eq!(index.count("bra")?, 3);
//!
//! let mut places = Vec::new();
//! for hit in index.locate("bra")?.sorted() {
//!     let hit = hit?;
//!     places.push((hit.document, hit.offset));
//! }
//! assert_eq!(places, [(0, 1), (0, 8), (1, 2)]);
//!
//! assert_eq!(index.extract(0, 4..7)?, b"cad");
//! # Ok::<(), selfdex::Error>(())
//! ```
//!
//! An index holds documents, numbered from 0. They may be empty, and may hold any byte. Hits
//! overlap, never span two documents, and have offsets in bytes.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("selfdex reads its files in place, which needs a 64-bit little-endian target");

mod alphabet;
mod bits;
mod builder;
mod bwt;
mod characters;
mod collection;
mod engine;
mod error;
mod external;
mod index;
mod lanes;
mod limits;
mod options;
mod query;
mod rank;
mod store;
mod system;
#[cfg(test)]
mod tests;

pub use builder::Builder;
pub use bwt::Stage;
pub use collection::{Document, Shard, Source};
pub use error::{Error, Result};
pub use index::Index;
pub use options::{Kind, Options};
pub use query::exact::{
    Chunks, DocumentCount, DocumentCounts, Hit, Hits, Line, Lines, Snippet, Snippets,
};
pub use query::{Cursor, Piece, Pieces, Search};
pub use store::Part;

/// For selfdex's other crates. Like every hidden item, this may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::builder::{Written, takes_memory};
    pub use crate::error::if_full;
    pub use crate::index::are_nucleotides;
    pub use crate::limits::{NAME_BYTES, PATTERN_BYTES};
    pub use crate::store::{Audience, create_new, is_index_file};
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Manual;
