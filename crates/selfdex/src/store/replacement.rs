//! Puts a new index in the place of the old, in one step and one writer at a time.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;
use tempfile::TempPath;

use super::access::{Audience, create_new};
use super::disk;
use crate::error::{Error, Result};

/// A new file that takes the place of `path` once it is whole. Until then the old one stays, and
/// dropping this removes the new one.
pub struct Replacement {
    path: PathBuf,
    file: File,
    /// `None` where the system can give it one later, so that not even a kill leaves it behind.
    name: Option<TempPath>,
}

impl Replacement {
    pub fn new(path: &Path, audience: Audience) -> Result<Self> {
        Self::create(path, audience, nameless::create_in).map_err(Self::failure(path))
    }

    pub fn failure(path: &Path) -> impl Fn(io::Error) -> Error {
        Error::io(path, "write the index")
    }

    fn create(
        path: &Path,
        audience: Audience,
        nameless_in: fn(&Path, u32) -> Option<File>,
    ) -> io::Result<Self> {
        // Through a link, the file behind it is replaced, as a plain write would do.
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

    /// Waits for any writer that has locked the old file, unless that lock is `held`. `check` comes
    /// last, right before the new file takes its place.
    pub fn commit(self, held: Option<&Lock>, check: impl FnOnce() -> Result<()>) -> Result<()> {
        let Self { path, file, name } = self;
        let failure = Self::failure(&path);
        file.sync_all().map_err(&failure)?;
        // Where there is no index yet, there is nothing to lock.
        let _lock = (!held.is_some_and(|it| it.is_of(&path))).then(|| Lock::wait_for(&path));
        check()?;
        let give_name = || {
            let name = temporary_name(&path);
            nameless::link(&file, &name).and_then(|()| TempPath::try_from_path(name))
        };
        name.map_or_else(give_name, Ok).and_then(|it| Ok(it.persist(&path)?)).map_err(&failure)?;
        // Some file systems cannot sync a folder, and the index is whole either way.
        let _ = file.sync_all().and_then(|()| File::open(folder_of(&path))?.sync_all());
        Ok(())
    }
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|it| !it.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// tempfile's own names need a thread handle, which valgrind shows a C program as a leak.
fn temporary_name(beside: &Path) -> PathBuf {
    let random = RandomState::new().hash_one(std::process::id());
    folder_of(beside).join(format!(".selfdex-{random:016x}.tmp"))
}

#[cfg(target_os = "linux")]
mod nameless {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;

    use rustix::fs::{AtFlags, CWD, OFlags};

    use super::{File, Path, PathBuf, io};

    fn by_descriptor(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }

    /// `None` on a file system without such files, such as NFS.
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
    use super::{ErrorKind, File, Path, io};

    pub fn create_in(_: &Path, _: u32) -> Option<File> {
        None
    }

    pub fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(ErrorKind::Unsupported.into())
    }
}

pub fn save(bytes: &[u8], path: &Path, audience: Audience) -> Result<()> {
    let new = Replacement::new(path, audience)?;
    new.file().write_all(bytes).map_err(Replacement::failure(path))?;
    new.commit(None, || Ok(()))
}

/// Makes others who ask for the same index wait until it is dropped. Readers never ask.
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
            // The last holder has likely put a new file there.
            let lock = Self { file: Some(file) };
            if lock.is_of(path) {
                return Ok(lock);
            }
        }
    }

    fn is_of(&self, path: &Path) -> bool {
        self.file.as_ref().is_some_and(|own| Handle::from_path(path).is_ok_and(|it| it == *own))
    }
}

impl Drop for Lock {
    /// Closing is not enough, since a child that was forked meanwhile shares the lock.
    fn drop(&mut self) {
        let _ = self.file.as_ref().map(|it| it.as_file().unlock());
    }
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
