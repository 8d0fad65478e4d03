//! Tells whether an index's files have changed, without reading them.

#[cfg(unix)]
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

#[derive(PartialEq)]
pub struct Stamps(Vec<(PathBuf, Stamp)>);

#[derive(PartialEq)]
struct Stamp {
    device_and_inode: Option<(u64, u64)>,
    len: u64,
    modified: Option<SystemTime>,
}

fn stamp_of(path: &Path) -> Option<Stamp> {
    let file = path.metadata().ok().filter(|it| it.is_file())?;
    #[cfg(unix)]
    let device_and_inode = Some((file.dev(), file.ino()));
    #[cfg(not(unix))]
    let device_and_inode = None;
    Some(Stamp { device_and_inode, len: file.len(), modified: file.modified().ok() })
}

impl Stamps {
    /// Of an index's file, or of those in its directory.
    pub fn of(path: &Path) -> Self {
        let is_part =
            |it: &PathBuf| it.ends_with("manifest") || it.extension().is_some_and(|it| it == "sdx");
        let inside =
            path.read_dir().into_iter().flatten().flatten().map(|it| it.path()).filter(is_part);
        let mut paths = Vec::from_iter(inside.chain([path.to_owned()]));
        paths.sort_unstable();
        Self(paths.into_iter().filter_map(|it| stamp_of(&it).map(|stamp| (it, stamp))).collect())
    }

    /// Whether a file was written over, as `cp` and `scp` do. A mapping shows such a change, and would give wrong
    /// answers or end the process. A file that is replaced by renaming stays mapped as it was, and Windows refuses
    /// to shorten a mapped file.
    pub fn is_any_overwritten(&self) -> bool {
        self.0.iter().filter(|it| it.1.device_and_inode.is_some()).any(|(path, old)| {
            stamp_of(path)
                .is_some_and(|new| new.device_and_inode == old.device_and_inode && new != *old)
        })
    }
}
