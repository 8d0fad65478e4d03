//! What one request, and all at once, may take. The manual's page on the server states each of these.

use std::time::Duration;

pub const CONNECTIONS: usize = 500;
/// The request line and the headers.
pub const HEAD_BYTES: usize = 64 << 10;
pub const BODY_BYTES: usize = 1 << 20;
/// The time for sending the head, or the body. An idle connection is closed after it too.
pub const SENDING_TIME: Duration = Duration::from_secs(10);
/// A connection this old takes no further request, and so cannot hold an unread reply for ever.
pub const CONNECTION_AGE: Duration = Duration::from_secs(120);
/// The parameters and the patterns of one request.
pub const VALUES: usize = 10_100;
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
