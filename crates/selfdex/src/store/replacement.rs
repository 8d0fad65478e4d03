//! Replaces an index file atomically: the new file is written beside the old one, synced, and
//! renamed over it.

#[cfg(not(windows))]
use std::fs::rename;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::access::{Audience, create_new};
use super::lock::Lock;
use crate::error::{Error, Result};

/// A new file that replaces `path` on [`Self::commit`]. Dropping it instead removes the new file,
/// and leaves the old one alone.
pub struct Replacement {
    path: PathBuf,
    file: File,
    /// The temporary name. `None` where the file can stay nameless until the commit (Linux's
    /// `O_TMPFILE`), so that not even a killed process leaves it behind.
    name: Option<TempPath>,
}

impl Replacement {
    pub fn new(path: &Path, audience: Audience) -> Result<Self> {
        Self::create(path, audience, nameless::create_in).map_err(Self::failure(path))
    }

    /// Turns an I/O error into the error of writing the index at `path`.
    pub fn failure(path: &Path) -> impl Fn(io::Error) -> Error {
        Error::io(path, "write the index")
    }

    /// Tests pass their own `nameless_in`, to reach the fallback with a temporary name.
    fn create(
        path: &Path,
        audience: Audience,
        nameless_in: fn(&Path, u32) -> Option<File>,
    ) -> io::Result<Self> {
        // A symbolic link stays, and its target is replaced, as with a plain write.
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let old = fs::metadata(&path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a regular file; name another"));
        }
        let (file, name) = audience.create_file(old.as_ref(), |mode| {
            if let Some(file) = nameless_in(folder_of(&path), mode) {
                return Ok((file, None));
            }
            let name = temporary_name(&path);
            Ok((create_new(&name, mode)?, Some(TempPath::try_from_path(name)?)))
        })?;
        Ok(Self { path, file, name })
    }

    pub fn folder(&self) -> &Path {
        folder_of(&self.path)
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    /// Syncs the new file, and renames it over the old one under the writers' lock. It waits for
    /// that lock, unless `held` is the lock. `check` runs under the lock, and can still cancel.
    pub fn commit(self, held: Option<&Lock>, check: impl FnOnce() -> Result<()>) -> Result<()> {
        let Self { path, file, name } = self;
        let failure = Self::failure(&path);
        sync(&file).map_err(&failure)?;
        // Where there is no index yet, there is nothing to lock.
        let _lock = (!held.is_some_and(|it| it.guards(&path))).then(|| Lock::wait_for(&path));
        check()?;
        let give_name = || {
            let name = temporary_name(&path);
            nameless::link(&file, &name).and_then(|()| TempPath::try_from_path(name))
        };
        let mut name = name.map_or_else(give_name, Ok).map_err(&failure)?;
        rename(&name, &path).map_err(&failure)?;
        name.disable_cleanup(true);
        // Some file systems cannot sync a directory, and the index is whole either way.
        let _ = file.sync_all().and_then(|()| File::open(folder_of(&path))?.sync_all());
        Ok(())
    }
}

/// Renames a file over another that may be open.
///
/// `fs::rename`, unlike `TempPath::persist`, asks Windows for POSIX semantics, under which a reader
/// keeps the old file. A file system without them denies access while the old file is open, and so
/// does a virus scanner. Such a handle is often brief, so the rename is retried for two seconds.
#[cfg(windows)]
fn rename(from: &Path, to: &Path) -> io::Result<()> {
    const ERROR_ACCESS_DENIED: i32 = 5;
    const ERROR_SHARING_VIOLATION: i32 = 32;
    let is_busy = |cause: &io::Error| {
        matches!(cause.raw_os_error(), Some(ERROR_ACCESS_DENIED | ERROR_SHARING_VIOLATION))
    };
    for _ in 0..100 {
        match fs::rename(from, to) {
            Err(cause) if is_busy(&cause) => {
                std::thread::sleep(std::time::Duration::from_millis(20))
            }
            outcome => return outcome,
        }
    }
    let reason = "the old file is in use or read-only; close it, or name another";
    Err(io::Error::new(io::ErrorKind::PermissionDenied, reason))
}

/// Flushes a file to its disk.
///
/// On macOS `sync_all` is `F_FULLFSYNC`, which SMB shares and some other file systems lack. An index
/// must still be writable there.
fn sync(file: &File) -> io::Result<()> {
    /// EINVAL, ENOTTY and ENOTSUP, as macOS numbers them.
    const NO_FULL_SYNC: [Option<i32>; 3] = [Some(22), Some(25), Some(45)];
    match file.sync_all() {
        Err(cause) if cfg!(target_os = "macos") && NO_FULL_SYNC.contains(&cause.raw_os_error()) => {
            Ok(())
        }
        outcome => outcome,
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A random name in the same directory. The `tempfile` crate's names need a thread handle, which
/// valgrind reports as a leak in C programs.
fn temporary_name(beside: &Path) -> PathBuf {
    let random = RandomState::new().hash_one(std::process::id());
    folder_of(beside).join(format!(".selfdex-{random:016x}.tmp"))
}

/// Whether `path` has a name like those of temporary files.
pub fn is_temporary(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().as_encoded_bytes();
    name.starts_with(b".selfdex-") && name.ends_with(b".tmp")
}

/// Files that get a name only once they are complete, through `O_TMPFILE` and `linkat`.
#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use rustix::fs::{AtFlags, CWD, OFlags};

    use super::{File, Path, PathBuf, io};

    fn by_descriptor(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` on a file system without `O_TMPFILE`, such as NFS.
    pub fn create_in(folder: &Path, mode: u32) -> Option<File> {
        let mut options = File::options();
        options.read(true).write(true).mode(mode).custom_flags(OFlags::TMPFILE.bits() as i32);
        options.open(folder).ok().filter(|it| by_descriptor(it).exists())
    }

    pub fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, by_descriptor(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }
}

#[cfg(not(target_os = "linux"))]
mod nameless {
    use super::{File, Path, io};

    pub fn create_in(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

/// Atomically replaces the file at `path` by `bytes`.
pub fn save(bytes: &[u8], path: &Path, audience: Audience) -> Result<()> {
    let new = Replacement::new(path, audience)?;
    new.file().write_all(bytes).map_err(Replacement::failure(path))?;
    new.commit(None, || Ok(()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_a_name_or_without_only_a_commit_leaves_a_file() {
        for nameless_in in [nameless::create_in, |_: &Path, _| None] {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join("index");
            fs::write(&path, "old").unwrap();
            for (verdict, expected) in [(Err(Error::Stopped), "old"), (Ok(()), "new")] {
                let new = Replacement::create(&path, Audience::Everyone, nameless_in).unwrap();
                new.file().write_all(b"new").unwrap();
                assert_eq!(verdict.is_ok(), new.commit(None, || verdict).is_ok());
                assert_eq!(fs::read_to_string(&path).unwrap(), expected);
                assert_eq!(folder.path().read_dir().unwrap().count(), 1);
            }
        }
    }

    #[test]
    #[cfg(unix)]
    fn a_temporary_file_is_private_before_its_first_byte() {
        use std::os::unix::fs::MetadataExt;
        for nameless_in in [nameless::create_in, |_: &Path, _| None] {
            let folder = tempfile::tempdir().unwrap();
            fs::write(folder.path().join("old"), "old").unwrap();
            let other_group = Audience::Group(folder.path().metadata().unwrap().gid() + 1);
            for (name, audience) in
                [("new", Audience::Owner), ("new", other_group), ("old", other_group)]
            {
                let new =
                    Replacement::create(&folder.path().join(name), audience, nameless_in).unwrap();
                assert_eq!(new.file().metadata().unwrap().mode() & 0o077, 0);
                assert!(folder.path().read_dir().unwrap().count() <= 2);
            }
        }
    }
}
