//! The documents of an index: their boundaries, names, sources, annotations, line starts and letter case.
//!
//! A *position* counts bytes through the documents laid end to end, with nothing between them.

mod annotations;
mod case;
mod catalog;
mod documents;
mod lines;
mod names;
mod positions;
mod shard;
mod sources;
mod strings;
mod text_blocks;

pub use case::CaseChanges;
pub use catalog::{Catalog, CatalogBuilder, TableSizes};
pub use documents::{Documents, Span};
pub use lines::{DocumentLines, LineFragment};
pub use shard::{Digest, Shard};
pub use sources::{Source, Sources, SourcesBuilder};
pub use text_blocks::{TextBlocks, TextBlocksBuilder};

/// A document's name and extent, from [`Index::document`](crate::Index::document).
/// [`Index::extract`](crate::Index::extract) gives its text.
///
/// ```
/// # use selfdex::{Builder, Options};
/// let mut builder = Builder::new(Options::new())?;
/// builder.add("spell", "abracadabra")?;
/// builder.add("snake", "cobra")?;
/// let document = builder.build()?.document(1)?;
/// assert_eq!(document.name, b"snake");
/// assert_eq!((document.position, document.length), (11, 5));
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Document {
    /// The document's number. Documents are numbered from 0, in the order in which they were added.
    pub number: u64,
    /// The name, which need be neither UTF-8 nor unique.
    pub name: Vec<u8>,
    /// Where the document starts, if all documents are laid end to end.
    pub position: u64,
    /// The length in bytes, or in tokens.
    pub length: u64,
}
