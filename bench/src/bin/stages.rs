//! `stages TEXT THREADS INDEX` builds `fast`, and names each stage on standard error as it starts.

use std::io::Write;

use anyhow::{Result, bail};
use selfdex::{Builder, Options};

/// One write for each line, so that `peers/chain.cpp` can put its figures in front.
fn announce(stage: &str) {
    let _ = std::io::stderr().write_all(format!("{stage}\n").as_bytes());
}

fn main() -> Result<()> {
    let [_, text, threads, index] = &std::env::args().collect::<Vec<_>>()[..] else {
        bail!("usage: stages TEXT THREADS INDEX");
    };
    announce("reading");
    let builder = Builder::new(Options::new())?.with_threads(threads.parse()?);
    let mut builder = builder.on_stage(|stage| announce(&stage.to_string()));
    builder.add("", selfdex_bench::read(text)?)?;
    builder.build_to(index)?;
    announce("done");
    Ok(())
}
