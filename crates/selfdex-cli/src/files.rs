//! Writes the small files that commands make beside indexes.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use selfdex_read::Input;

/// A path that was checked before the work began.
pub struct Destination(PathBuf);

impl Destination {
    pub fn new(path: &Path, inputs: &[Input]) -> Result<Self> {
        let shown = path.display();
        if path.exists() {
            ensure!(path.is_file(), "{shown} is not a regular file; name another");
            let is_it = |input: &Path| {
                input.is_file() && same_file::is_same_file(input, path).unwrap_or(false)
            };
            ensure!(
                !inputs.iter().filter_map(Input::file).any(is_it),
                "{shown} is also an input; name another"
            );
        }
        let destination = Self(path.canonicalize().unwrap_or_else(|_| Path::new(".").join(path)));
        tempfile::tempfile_in(destination.folder())
            .map_err(|it| std::io::Error::from(it.kind()))
            .with_context(|| format!("{shown}: cannot write in its directory"))?;
        Ok(destination)
    }

    fn folder(&self) -> &Path {
        self.0.parent().unwrap_or(&self.0)
    }

    /// Leaves the old file or the whole new one.
    pub fn write(&self, bytes: &[u8]) -> Result<()> {
        let write = || -> std::io::Result<()> {
            // Opened as any new file is, so that the umask decides who may read it.
            let create = |path: &Path| std::fs::File::create_new(path);
            let mut file =
                tempfile::Builder::new().prefix(".selfdex-").make_in(self.folder(), create)?;
            file.as_file_mut().write_all(bytes)?;
            file.as_file().sync_all()?;
            Ok(file.persist(&self.0).map(drop)?)
        };
        write().with_context(|| format!("{}: cannot write", self.0.display()))
    }
}
