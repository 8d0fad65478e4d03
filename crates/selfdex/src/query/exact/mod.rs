//! Locating exact patterns: in what the segments store, and from that in an updated or filtered index.

mod groups;
mod position_set;
mod request;
mod searched;
mod stored;

pub use request::Request;
pub use searched::{SearchedHits, SearchedSource};
pub use stored::ExactSource;
