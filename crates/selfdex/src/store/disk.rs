//! Opens an index file, and maps, reads or copies its bytes into an [`Image`].

use std::fs::{self, File};
use std::io::{Read, Seek};
use std::path::Path;

use super::access::Audience;
use super::layout::MAGIC;
use super::memory::{Buffer, Image};
use crate::error::{Error, Result};

/// Opens a regular file that starts with the magic number. A file that is cut short inside the
/// magic number passes too, so that it is reported as damaged.
pub fn open(path: &Path) -> Result<File> {
    // The file type is checked before opening, because opening a pipe waits for a writer.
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

/// Whether the file starts with an index's magic number, however damaged the rest is.
pub fn is_index_file(path: &Path) -> bool {
    open(path).is_ok()
}

pub fn map(path: &Path) -> Result<Image> {
    let (file, failed) = (open(path)?, Error::io(path, "map the index"));
    let audience = Audience::of(&file.metadata().map_err(&failed)?);
    Ok(Image::map(&file).map_err(failed)?.only_for(audience))
}

pub fn load(path: &Path) -> Result<Image> {
    let mut file = open(path)?;
    let failed = Error::io(path, "read the index");
    let metadata = file.metadata().map_err(&failed)?;
    let mut bytes = Buffer::zeroed(metadata.len() as usize)?;
    file.read_exact(&mut bytes).map_err(failed)?;
    Ok(bytes.into_image()?.only_for(Audience::of(&metadata)))
}

pub fn copy(bytes: &[u8]) -> Result<Image> {
    let mut own = Buffer::zeroed(bytes.len())?;
    own.copy_from_slice(bytes);
    own.into_image()
}
