//! Keeps what is written from being more readable than what it was made from.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;

/// Who may read some text, beside the user who is reading it now.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Audience {
    /// The umask alone decides.
    #[default]
    Everyone,
    /// The members of the group with this id.
    Group(u32),
    /// No other user.
    Owner,
}

impl Audience {
    /// Those who may read both.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Everyone, only) | (only, Self::Everyone) => only,
            _ if self == other => self,
            _ => Self::Owner,
        }
    }

    /// Makes the directory, and those above it that are missing. The names in a directory tell of the text too.
    pub fn create_folders(self, path: &Path) -> io::Result<()> {
        if path.as_os_str().is_empty() || path.is_dir() {
            return Ok(());
        }
        path.parent().map_or(Ok(()), |parent| self.create_folders(parent))?;
        match self.create_folder(path) {
            Err(cause) if cause.kind() == ErrorKind::AlreadyExists && path.is_dir() => Ok(()),
            outcome => outcome,
        }
    }
}

#[cfg(unix)]
mod unix {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, PermissionsExt, fchown};

    use super::{Audience, File, Metadata, Path, fs, io};

    impl Audience {
        /// Those who may read the file, or list and enter the directory. The mode of a pipe or a device
        /// says nothing of the text that passes through.
        pub fn of(input: &Metadata) -> Self {
            let needed = match input.file_type() {
                kind if kind.is_file() => 0o4,
                kind if kind.is_dir() => 0o5,
                _ => return Self::Everyone,
            };
            match [3, 0].map(|shift| input.mode() >> shift & needed == needed) {
                [true, true] => Self::Everyone,
                [true, false] => Self::Group(input.gid()),
                [false, _] => Self::Owner,
            }
        }

        /// The bits of a mode that a file of this group may have.
        fn mask(self, group: u32) -> u32 {
            match self {
                Self::Everyone => 0o777,
                Self::Group(own) if own == group => 0o770,
                _ => 0o700,
            }
        }

        /// The same, if the file gets the right group.
        fn widest_mask(self) -> u32 {
            self.mask(if let Self::Group(own) = self { own } else { 0 })
        }

        /// Whether the file gives rights to no other user.
        pub fn covers(self, file: &Metadata) -> bool {
            file.mode() & 0o777 & !self.mask(file.gid()) == 0
        }

        /// A new file for such text. `create` makes an empty one with at most the given mode, and a value
        /// that removes it when dropped. It takes the owner, the group and the mode of a `replaced` file.
        ///
        /// Whoever has opened a file can go on reading it, so the mode is never narrowed afterwards.
        pub fn create_file<T>(
            self,
            replaced: Option<&Metadata>,
            create: impl Fn(u32) -> io::Result<(File, T)>,
        ) -> io::Result<(File, T)> {
            let Some(old) = replaced else {
                let new = create(0o666 & self.widest_mask())?;
                // Only now is its group known, which the directory may decide.
                return if self.covers(&new.0.metadata()?) { Ok(new) } else { create(0o600) };
            };
            let (file, removal) = create(0o600)?;
            // Only root may give a file away, and others may pick only among their own groups.
            let _ = fchown(&file, None, Some(old.gid()));
            let (group, mut mode) = (file.metadata()?.gid(), old.mode());
            if group != old.gid() {
                // The new group, and the old one among the others, get only what both had.
                let common = mode & (mode >> 3) & 0o7;
                mode = (mode & 0o700) | (common << 3) | common;
            }
            file.set_permissions(fs::Permissions::from_mode(mode & self.mask(group)))?;
            let _ = fchown(&file, Some(old.uid()), None);
            Ok((file, removal))
        }

        pub(super) fn create_folder(self, path: &Path) -> io::Result<()> {
            fs::DirBuilder::new().mode(self.widest_mask()).create(path)?;
            let made = fs::metadata(path)?;
            if !self.covers(&made) {
                // A file system without modes may refuse, and has none to keep.
                let _ = fs::set_permissions(path, fs::Permissions::from_mode(made.mode() & !0o77));
            }
            Ok(())
        }
    }

    /// As [`File::create_new`], with at most this mode.
    pub fn create_new(path: &Path, mode: u32) -> io::Result<File> {
        File::options().read(true).write(true).create_new(true).mode(mode).open(path)
    }
}

/// Elsewhere a new file inherits its directory's rights.
#[cfg(not(unix))]
#[allow(missing_docs, reason = "as on Unix")]
mod other {
    use super::{Audience, File, Metadata, Path, fs, io};

    impl Audience {
        pub fn of(_: &Metadata) -> Self {
            Self::Everyone
        }

        pub fn covers(self, _: &Metadata) -> bool {
            true
        }

        pub fn create_file<T>(
            self,
            _: Option<&Metadata>,
            create: impl Fn(u32) -> io::Result<(File, T)>,
        ) -> io::Result<(File, T)> {
            create(0)
        }

        pub(super) fn create_folder(self, path: &Path) -> io::Result<()> {
            fs::create_dir(path)
        }
    }

    pub fn create_new(path: &Path, _: u32) -> io::Result<File> {
        File::create_new(path)
    }
}

#[cfg(not(unix))]
pub use other::create_new;
#[cfg(unix)]
pub use unix::create_new;
