//! `serve`: a search page and an HTTP interface.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use clap::Args;

use crate::server::{self, Access, Catalog, Limits};

const DEFAULT_PORT: u16 = 8737;

/// Serve a search page and an HTTP interface
#[derive(Args)]
#[command(after_help = "\
Prints its address, where the page is. /api/COMMAND takes a query's long flags as parameters, and
/api/openapi.json describes those. It only reads, and takes up an index that has changed.

Examples:
  selfdex serve src.sdx genome.sdx
  curl 'http://127.0.0.1:8737/api/count?index=src.sdx&pattern=main'
  selfdex serve corpus.sdx --listen 0.0.0.0:8737 --token-file token.txt")]
pub struct Serve {
    /// Indexes from `selfdex build` or `selfdex update`, or directories of shards. Each goes by its file's name
    #[arg(value_name = "INDEX", required = true)]
    paths: Vec<PathBuf>,
    /// The address, or only the port; port 0 takes a free one. Any but a loopback address needs --token-file
    #[arg(long, value_name = "ADDRESS:PORT", value_parser = parse_address, default_value_t = on_loopback(DEFAULT_PORT))]
    listen: SocketAddr,
    /// A file with a secret, which each query must then send as `Authorization: Bearer SECRET`
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// Read each index into memory, so that no query waits for the disk, or depends on the files
    #[arg(long)]
    load: bool,
    /// Stop a query after this time
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    timeout: Duration,
    /// Refuse a query with more results than this
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..))]
    max_results: u32,
    /// The most slow queries at once. Quick ones never wait for those [default: one for each core, and at least 2]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..))]
    max_slow: Option<u16>,
}

fn on_loopback(port: u16) -> SocketAddr {
    SocketAddr::new(IpAddr::V4(Ipv4Addr::LOCALHOST), port)
}

fn parse_address(address: &str) -> Result<SocketAddr, &'static str> {
    let port = address.strip_prefix("localhost:").unwrap_or(address).parse().map(on_loopback);
    port.or_else(|_| address.parse())
        .map_err(|_| "give a port, or an IP address and a port, such as 127.0.0.1:8737")
}

fn parse_seconds(seconds: &str) -> Result<Duration, &'static str> {
    let seconds = seconds.parse().ok().filter(|&it| it > 0.0 && it <= 86_400.0);
    seconds
        .map(Duration::from_secs_f64)
        .ok_or("give a number of seconds above 0, and at most 86400")
}

impl Serve {
    pub fn run(self) -> Result<()> {
        let access = Access::new(self.listen, self.token_file.as_deref())?;
        let cores = || std::thread::available_parallelism().map_or(1, usize::from).max(2);
        let limits = Limits {
            time: self.timeout,
            results: self.max_results as usize,
            slow_queries: self.max_slow.map_or_else(cores, usize::from),
        };
        server::run(self.listen, access, Catalog::open(&self.paths, self.load)?, limits)
    }
}
