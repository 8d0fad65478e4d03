//! The queries for exact patterns, which every kind answers: count, locate, extract, lines and snippets.

mod count;
mod extract;
mod finder;
mod hits;
mod lines;
mod lookup;
mod matches;
mod positions;
mod snippets;

pub use count::check_length;
pub use extract::Chunks;
pub use finder::{Finder, Found, Scope};
pub use hits::{DocumentCount, DocumentCounts, Hit, Hits};
pub use lines::{Line, Lines};
pub use lookup::{Lookup, contradiction};
pub use snippets::{Snippet, Snippets};
