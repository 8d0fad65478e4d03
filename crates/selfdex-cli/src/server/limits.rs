//! What one request, and all at once, may take. The manual's page on the server states each of these.

use std::time::Duration;

pub const CONNECTIONS: usize = 500;
/// So many more connections are told that the server is full. Any further ones are only closed.
pub const REFUSED_CONNECTIONS: usize = 100;
/// The request line and the headers.
pub const HEAD_BYTES: usize = 64 << 10;
pub const BODY_BYTES: usize = 1 << 20;
/// The time for sending the head, or the body. A connection is closed too if it is idle, or its reply unread, for so long.
pub const SENDING_TIME: Duration = Duration::from_secs(10);
/// A connection this old takes no further request, and so cannot hold an unread reply for ever.
pub const CONNECTION_AGE: Duration = Duration::from_secs(120);
/// The patterns or regions of one request, and the values of all its other parameters.
pub const PATTERNS: usize = 10_000;
pub const OTHER_VALUES: usize = 100;
/// The hits of a sample, which are all kept while one page of them is printed.
pub const SAMPLE: u64 = 100_000;
pub const REPLY_BYTES: usize = 8 << 20;
/// The bytes or lines of context on one side.
pub const CONTEXT: u64 = 10_000;
/// The budget of an inexact search, which also bounds its memory.
pub const STEPS: u64 = 256 << 20;
pub const QUERIES: usize = 64;
/// A query that runs for longer is a slow one.
pub const QUICK_TIME: Duration = Duration::from_millis(200);

/// The limits that flags set.
#[derive(Clone, Copy)]
pub struct Limits {
    pub time: Duration,
    pub results: usize,
    pub slow_queries: usize,
}
