//! The HTTP server. It turns a request into a command line, and runs that as the program would; see
//! [`capture`](crate::capture). So each route has the flags, the results and the messages of its command.
//!
//! One thread handles all connections, and each query runs on a thread of its own.

mod access;
mod admission;
mod catalog;
mod commands;
mod connections;
mod limits;
mod openapi;
mod parameters;
mod query;
mod reply;
mod routes;
mod socket;
mod stamps;

use std::net::SocketAddr;
use std::sync::Arc;

use anyhow::{Context, Result};

pub use self::access::Access;
use self::admission::Admission;
pub use self::catalog::Catalog;
pub use self::limits::Limits;
use crate::output::Output;

/// What all requests share.
struct Server {
    access: Access,
    catalog: Catalog,
    limits: Limits,
    admission: Arc<Admission>,
}

/// Prints the address, and serves until SIGINT or SIGTERM.
pub fn run(address: SocketAddr, access: Access, catalog: Catalog, limits: Limits) -> Result<()> {
    selfdex::internal::keep_heap_small()?;
    let signal = Arc::default();
    crate::signals::catch_requests_to_end(&signal);
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let listener = runtime.block_on(async { socket::listen(address) });
    let listener =
        listener.with_context(|| format!("cannot listen on {address}; give another --listen"))?;
    let mut output = Output::new(false);
    output.line(&format!("http://{}/", listener.local_addr()?))?;
    output.flush()?;

    catalog.watch()?;
    let server = Server { access, catalog, limits, admission: Arc::new(Admission::new(limits)) };
    runtime.block_on(connections::serve(listener, Arc::new(server), &signal));
    // Nobody waits for a query that is still running.
    runtime.shutdown_background();
    Ok(())
}
