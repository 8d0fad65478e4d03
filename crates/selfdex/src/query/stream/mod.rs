//! The results of locating, as lazy iterators.
//!
//! [`Hits`] is a `Request` and one of two sources. Both yield a pattern's number and a `RawHit` at
//! a time:
//!
//! - `exact` finds hit ranges, and resolves them to positions only as they are read;
//! - `inexact` runs a whole search for a few patterns at a time, and hands out the stored hits.
//!
//! [`Lines`], [`Snippets`] and [`DocumentCounts`] are adapters over [`Hits`].

mod exact;
mod groups;
mod hits;
mod inexact;
mod line_hits;
mod lines;
mod request;
mod snippets;

pub use hits::{DocumentCount, DocumentCounts, Hit, Hits};
pub use lines::{Line, Lines};
pub use snippets::{Snippet, Snippets};
