//! Reads files and directories as the documents and the patterns of a [`selfdex`] index, and
//! writes them back.
//!
//! ```
//! use selfdex::{Builder, Options};
//! use selfdex_read::{Reader, Restorer};
//!
//! # let folder = tempfile::tempdir()?;
//! let genome = folder.path().join("genome.fa");
//! std::fs::write(&genome, ">chr1 a test\nACGT\nacgt\n")?;
//!
//! let mut builder = Builder::new(Options::new())?;
//! let report = Reader::new().add_to(&mut builder, &[genome.into()], drop)?;
//! assert!(report.warnings.is_empty());
//! let index = builder.build()?;
//! assert_eq!(index.count("GTAC")?, 1);
//!
//! Restorer::new().restore(&index, folder.path().join("back"), drop)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

mod archive;
mod compression;
mod details;
mod documents;
mod encoding;
mod error;
mod filter;
mod format;
mod hints;
mod input;
#[doc(hidden)]
pub mod interface;
mod limits;
mod lines;
mod origin;
mod overlap;
mod patterns;
mod pizzachili;
mod records;
mod regions;
mod resources;
mod restore;
mod sam;
mod signature;
mod slice;
mod source;
mod utf8;
mod writing;

pub use details::Details;
pub use documents::update::{Change, ChangeKind, Updated, Updater};
pub use documents::{Group, Reader, Report};
pub use error::{Error, Result};
pub use filter::Filter;
pub use format::Format;
pub use hints::Hints;
pub use input::Input;
pub use overlap::{OverlapPage, OverlapSummary};
pub use patterns::{Pattern, PatternFormat, PatternReader, Patterns};
pub use regions::{Region, RegionReader, Regions};
pub use restore::{Restored, Restorer};
pub use sam::{SamRead, SamWriter};

/// For selfdex's other crates. Like every hidden item, this may change in any release.
#[doc(hidden)]
pub mod internal {
    pub use crate::details::keep_fields;
    pub use crate::documents::{Documents, SeenNames, names_shared_by, repeated_name};
    pub use crate::filter::warning_if_none_searched;
    pub use crate::overlap::PAGE_SIGNATURE;
    pub use crate::pizzachili::read_intervals;
    pub use crate::records::write_fasta;
    pub use crate::regions::DocumentsByName;
    pub use crate::resources::{check_temp_dir, parse_memory, parse_size};
    pub use crate::restore::changes_on_restoring;
    pub use crate::sam::SAM_SIGNATURE;
    pub use crate::writing::{Destination, check_output, is_input, write_whole};
}
