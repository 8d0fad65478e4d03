//! The lock that lets one writer at a time replace an index, so that no append is lost.
//!
//! Readers never take the lock and never wait for it. [`Lock::wait_for`] blocks until the lock is
//! free, and fails if the path holds no index. Dropping the lock releases it. Where the file system
//! cannot lock, the writer continues without.

#[cfg(not(windows))]
pub use on_index::Lock;
#[cfg(windows)]
pub use on_lock_file::Lock;

/// An advisory lock (`flock`) on the index file itself.
#[cfg(not(windows))]
mod on_index {
    use std::fs::File;
    use std::io::ErrorKind;
    use std::path::Path;

    use same_file::Handle;

    use crate::error::Result;
    use crate::store::disk;

    pub struct Lock {
        /// `None` where the file system has no locks.
        file: Option<Handle>,
    }

    impl Lock {
        pub fn wait_for(path: &Path) -> Result<Self> {
            loop {
                let readable = disk::open(path)?;
                // NFS locks only a file that is open for writing.
                let file = File::options().write(true).open(path).unwrap_or(readable);
                let file = match file.lock().and_then(|()| Handle::from_file(file)) {
                    Ok(file) => file,
                    Err(cause) if cause.kind() == ErrorKind::Interrupted => continue,
                    Err(_) => return Ok(Self { file: None }),
                };
                // The previous holder may have replaced the file. Then the new file must be locked.
                let lock = Self { file: Some(file) };
                if lock.guards(path) {
                    return Ok(lock);
                }
            }
        }

        /// Whether this is the lock of the index that is at `path`.
        pub fn guards(&self, path: &Path) -> bool {
            let is_at_path =
                |locked: &Handle| Handle::from_path(path).is_ok_and(|it| it == *locked);
            self.file.as_ref().is_some_and(is_at_path)
        }
    }

    impl Drop for Lock {
        /// Closing the file is not enough, since a child that was forked meanwhile shares the lock.
        fn drop(&mut self) {
            let _ = self.file.as_ref().map(|it| it.as_file().unlock());
        }
    }
}

/// A file beside the index, which only one writer can have open.
///
/// Windows's locks are mandatory. One on the index itself would fail every read through another
/// handle, even the writer's own, and would keep the old file open while it is replaced.
#[cfg(windows)]
mod on_lock_file {
    use std::fs::{self, File};
    use std::os::windows::fs::OpenOptionsExt;
    use std::path::{Path, PathBuf};
    use std::time::Duration;

    use crate::error::Result;
    use crate::store::disk;

    const FILE_FLAG_DELETE_ON_CLOSE: u32 = 0x0400_0000;
    const ERROR_ACCESS_DENIED: i32 = 5;
    const ERROR_SHARING_VIOLATION: i32 = 32;

    const POLL_INTERVAL: Duration = Duration::from_millis(20);
    /// Access is denied briefly while the previous holder's lock file is being deleted, and always
    /// in a read-only directory. So many denials in a row are taken for the latter.
    const MAX_DENIALS: u32 = 50;

    pub struct Lock {
        lock_path: PathBuf,
        /// Windows deletes the file when this handle closes, however the process ends. `None` if
        /// the file cannot be created.
        _file: Option<File>,
    }

    impl Lock {
        pub fn wait_for(path: &Path) -> Result<Self> {
            disk::open(path)?;
            let (lock_path, mut options, mut denials) = (lock_path(path), File::options(), 0);
            options.write(true).create(true).share_mode(0).custom_flags(FILE_FLAG_DELETE_ON_CLOSE);
            loop {
                match options.open(&lock_path).map_err(|cause| cause.raw_os_error()) {
                    Err(Some(ERROR_SHARING_VIOLATION)) => denials = 0,
                    Err(Some(ERROR_ACCESS_DENIED)) if denials < MAX_DENIALS => denials += 1,
                    outcome => return Ok(Self { lock_path, _file: outcome.ok() }),
                }
                std::thread::sleep(POLL_INTERVAL);
            }
        }

        /// Whether this is the lock of the index that is at `path`.
        pub fn guards(&self, path: &Path) -> bool {
            self.lock_path == lock_path(path)
        }
    }

    /// The path is canonical, so that all spellings of the index's path share one lock.
    fn lock_path(index: &Path) -> PathBuf {
        let mut path = fs::canonicalize(index).unwrap_or_else(|_| index.to_owned());
        path.as_mut_os_string().push(".selfdex-lock");
        path
    }
}
