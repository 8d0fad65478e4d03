//! Writes output files other than indexes, such as reports and files of queries.

use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use selfdex_read::Input;

/// An output path that was checked before the work began, so that no work is lost to a bad path.
pub struct Destination(PathBuf);

impl Destination {
    /// Unless forced, refuses to replace a file that the same command did not write. A file that it wrote has
    /// `signature` near its start.
    pub fn new(path: &Path, inputs: &[Input], signature: &str, is_forced: bool) -> Result<Self> {
        selfdex_read::internal::check_output(path, inputs, true)?;
        let shown = path.display();
        ensure!(
            !selfdex_read::internal::is_input(path, inputs),
            "{shown} is also an input; name another output"
        );
        if path.exists() && !is_forced {
            let mut start = Vec::new();
            let read =
                std::fs::File::open(path).and_then(|it| it.take(256).read_to_end(&mut start));
            read.with_context(|| format!("{shown}: cannot read"))?;
            ensure!(
                start.is_empty() || memchr::memmem::find(&start, signature.as_bytes()).is_some(),
                "{shown} exists, and is not from this command; name another, or give --force to replace it"
            );
        }
        Ok(Self(path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path))))
    }

    /// Writes atomically: a crash leaves the old file or the whole new one.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        Ok(selfdex_read::internal::write_whole(&self.0, true, |out| out.write_all(bytes))?)
    }
}
