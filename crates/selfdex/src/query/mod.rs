//! Every query of an [`Index`](crate::Index).
//!
//! No module imports from a row of this table above its own.
//!
//! | Modules | Job |
//! |---|---|
//! | `facade` | The query methods of `Index`, with their documentation. |
//! | `search`, `documents`, `cursor`, `neighbours`, `matching_statistics`, `repeats` | The queries beyond count, locate and extract. |
//! | `smem`, `overlap`, `next_tokens` | The algorithms for maximal matches, and for what follows tokens. |
//! | `stream` | Hits, lines and snippets as lazy iterators. |
//! | `counting`, `exact` | Counting and locating plain strings, also in an updated or filtered index. |
//! | `dispatch` | Chooses the algorithm for an *inexact* search: any that is more than a plain string. |
//! | `motif` | The algorithm for edits, IUPAC codes, PAMs and circular documents, for a whole index. |
//! | `regex`, `approximate`, `anchored` | The other algorithms, each for one segment. |
//! | `batch`, `context`, `branch` | What they share: threads, the step budget, batched backward search. |
//! | `seams` | The matches that cross from one fragment of a grown document to the next. |
//! | `combine`, `extract` | The answer of a whole index from those of its segments. |
//! | `view` | The one way in to a segment's counts, SA intervals and hits. |
//! | `mixed` | Exact search where T and U are one letter, and the text has both. |
//! | `pattern`, `iupac`, `rules`, `tally`, `hit_list` | Patterns, matching options and results, as plain data. |

mod anchored;
mod approximate;
mod batch;
mod branch;
mod combine;
mod context;
mod counting;
mod cursor;
mod dispatch;
mod documents;
mod exact;
mod extract;
mod facade;
mod hit_list;
mod iupac;
mod matching_statistics;
mod mixed;
mod motif;
mod neighbours;
mod next_tokens;
mod overlap;
mod pattern;
mod regex;
mod repeats;
mod rules;
mod seams;
mod search;
mod smem;
mod stream;
mod tally;
mod view;

pub use cursor::Cursor;
pub use documents::DocumentQuery;
pub use extract::{Chunks, spans as extract_spans};
pub use matching_statistics::{Piece, Pieces};
pub use motif::Operation;
pub use neighbours::Continuations;
pub use overlap::{Overlap, Passage};
#[cfg(test)]
pub(crate) use repeats::Plan as RepeatPlan;
pub use repeats::{Repeat, RepeatFinder, Repeats};
pub use search::Search;
pub use stream::{DocumentCount, DocumentCounts, Hit, Hits, Line, Lines, Snippet, Snippets};
