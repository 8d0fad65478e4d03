//! The results of locating, as lazy iterators.
//!
//! [`Hits`] is a `Request` and one of three sources. Each yields a pattern's number and a `RawHit` at
//! a time:
//!
//! - `ExactSource` finds hit ranges, and resolves them to positions only as they are read;
//! - `SearchedSource` gathers one exact pattern's hits at a time, in an updated or filtered index;
//! - `InexactSource` runs a whole search for a few patterns at a time, and hands out the stored hits.
//!
//! A `Sample` takes the place of the source.
//!
//! [`Lines`], [`Snippets`] and [`DocumentCounts`] are adapters over [`Hits`]. For patterns with very
//! many hits, [`Lines`] scans the text instead; `line_plan` chooses.

mod document_counts;
mod hits;
mod inexact;
mod line;
mod line_assembly;
mod line_hits;
mod line_plan;
mod line_probe;
mod line_scan;
mod lines;
mod located_lines;
mod sample;
mod snippets;

pub use document_counts::{DocumentCount, DocumentCounts};
pub use hits::{Hit, Hits};
pub use line::Line;
pub use lines::Lines;
pub use snippets::{Snippet, Snippets};
