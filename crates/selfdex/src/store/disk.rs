//! Moves an index's bytes to and from the disk.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, Write};
use std::path::Path;

use tempfile::{NamedTempFile, TempPath};

use super::layout::MAGIC;
use super::memory::{Buffer, Image};
use crate::error::{Error, Result};

/// Opens a file that starts as an index does, or is the start of one.
fn open(path: &Path) -> Result<File> {
    // Asked first, because opening a pipe waits for a writer.
    let metadata = fs::metadata(path).map_err(Error::io(path, "open the index"))?;
    let mut start = Vec::new();
    if metadata.is_file() {
        let mut file = File::open(path).map_err(Error::io(path, "open the index"))?;
        let read = (&file).take(MAGIC.len() as u64).read_to_end(&mut start);
        read.and_then(|_| file.rewind()).map_err(Error::io(path, "read the index"))?;
        if !start.is_empty() && MAGIC.starts_with(&start) {
            return Ok(file);
        }
    }
    Err(Error::NotAnIndex { path: path.to_owned() })
}

pub fn map(path: &Path) -> Result<Image> {
    Image::map(&open(path)?).map_err(Error::io(path, "map the index"))
}

pub fn load(path: &Path) -> Result<Image> {
    let mut file = open(path)?;
    let failed = Error::io(path, "read the index");
    let mut bytes = Buffer::zeroed(file.metadata().map_err(&failed)?.len() as usize)?;
    file.read_exact(&mut bytes).map_err(failed)?;
    bytes.into_image()
}

/// Leaves either the old file or the whole new one at `path`, whenever the process dies.
pub fn save(bytes: &[u8], path: &Path) -> Result<()> {
    replace(bytes, path).map_err(Error::io(path, "write the index"))
}

fn replace(bytes: &[u8], path: &Path) -> io::Result<()> {
    // Through a link, the file behind it is replaced, as a plain write would do.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let old = fs::metadata(&path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return Err(io::Error::other("it is not a regular file; name another"));
    }
    let folder = path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."));
    // tempfile's own names need a thread handle, which valgrind shows a C program as a leak.
    let name = folder
        .join(format!(".selfdex-{:016x}.tmp", RandomState::new().hash_one(std::process::id())));
    // Opened as any new file is, so that the umask decides who may read it.
    let file = File::create_new(&name)?;
    let mut temporary = NamedTempFile::from_parts(file, TempPath::try_from_path(name)?);
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&path)?;
    // Some file systems cannot sync a folder, and the index is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
