//! Tells whether an index's files were written over, as `cp` and `scp` do. A mapping shows such a change, and would
//! give wrong answers or end the process. A file that is replaced by renaming stays mapped as it was.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(Default)]
pub struct Stamps(Vec<(PathBuf, Stamp)>);

#[derive(PartialEq)]
struct Stamp {
    device_and_inode: (u64, u64),
    len: u64,
    modified: SystemTime,
}

#[cfg(unix)]
fn stamp_of(path: &Path) -> Option<Stamp> {
    use std::os::unix::fs::MetadataExt;
    let file = path.metadata().ok().filter(|it| it.is_file())?;
    Some(Stamp {
        device_and_inode: (file.dev(), file.ino()),
        len: file.len(),
        modified: file.modified().ok()?,
    })
}

/// Windows lets nobody shorten a mapped file, and so refuses such a copy.
#[cfg(not(unix))]
fn stamp_of(_: &Path) -> Option<Stamp> {
    None
}

impl Stamps {
    /// Of an index's file, or of those in its directory.
    pub fn of(path: &Path) -> Self {
        let is_part =
            |it: &PathBuf| it.ends_with("manifest") || it.extension().is_some_and(|it| it == "sdx");
        let inside =
            path.read_dir().into_iter().flatten().flatten().map(|it| it.path()).filter(is_part);
        Self(
            inside
                .chain([path.to_owned()])
                .filter_map(|it| stamp_of(&it).map(|stamp| (it, stamp)))
                .collect(),
        )
    }

    pub fn is_any_overwritten(&self) -> bool {
        self.0.iter().any(|(path, old)| {
            stamp_of(path)
                .is_some_and(|new| new.device_and_inode == old.device_and_inode && new != *old)
        })
    }
}
