//! Compressed full-text self-indexes: FM-indexes and their relatives. An [`Index`] is smaller than
//! its text, replaces the text, and counts, locates and extracts any substring.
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
//! let mut hits = Vec::new();
//! for hit in index.locate("bra")?.sorted() {
//!     let hit = hit?;
//!     hits.push((hit.document, hit.offset));
//! }
//! assert_eq!(hits, [(0, 1), (0, 8), (1, 2)]);
//!
//! assert_eq!(index.extract(0, 4..7)?, b"cad");
//! # Ok::<(), selfdex::Error>(())
//! ```
//!
//! An index holds documents, numbered from 0. A document may be empty, and may hold any byte. A
//! *hit* is an occurrence of a pattern. Hits may overlap, never span two documents, and have
//! offsets in bytes.
//!
//! # Where to start
//!
//! | To | Use |
//! |---|---|
//! | build an index | [`Index::build`] for one text, [`Builder`] for many, [`Options`] to trade size for speed |
//! | keep it in a file | [`Index::save`], [`Index::open`], [`Index::verify`] |
//! | find exact patterns | [`Index::count`], [`Index::locate`], and their `_many` forms for batches |
//! | see hits in context | [`Hits::lines`], [`Hits::snippets`] |
//! | search only some documents | [`Index::filter`] |
//! | get the text back | [`Index::extract`], [`Index::extract_chunks`] |
//! | use regular expressions, mismatches or both DNA strands | [`Index::search`] |
//! | get matching statistics and maximal exact matches | [`Index::match_lengths`], [`Index::maximal_matches`] |
//! | see how much of some texts was copied, and what the text repeats | [`Pieces::overlaps`], [`Index::repeats`] |
//! | index tokens, and count what follows them | [`TokenPattern`], [`Index::continuations`] |
//! | write a backward search of your own | [`Index::cursor`] |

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
mod normalization;
mod options;
mod query;
mod rank;
mod store;
mod system;
#[cfg(test)]
mod tests;
mod tokens;

pub use builder::Builder;
pub use bwt::Stage;
pub use collection::{Document, Shard, Source};
pub use error::{Error, Result};
pub use index::Index;
pub use normalization::Normalization;
pub use options::{Kind, Options};
pub use query::{
    Chunks, Continuations, Cursor, DocumentCount, DocumentCounts, DocumentQuery, Hit, Hits, Line,
    Lines, Operation, Overlap, Passage, Piece, Pieces, Repeat, RepeatFinder, Repeats, Search,
    Snippet, Snippets,
};
pub use store::Part;
pub use tokens::TokenPattern;

/// Items for selfdex's other crates. Like every hidden item, they may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::builder::{Commit, Prepare, Revision, Written, check_updatable, takes_memory};
    pub use crate::error::if_full;
    pub use crate::index::are_nucleotides;
    pub use crate::index::manifest::{UpdateRecords, has_manifest};
    pub use crate::limits::{NAME_BYTES, PATTERN_BYTES};
    pub use crate::store::{Audience, create_new, is_index_file, is_temporary, keep_heap_small};
    pub use crate::system::parallel::map as map_on_threads;
}

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Manual;
