//! File permissions. An index gives its text back, so it must not be readable by more users than
//! its inputs are.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind};
use std::path::Path;

/// Who may read some text, beside the current user.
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
    /// The users who are in both audiences.
    #[must_use]
    pub fn and(self, other: Self) -> Self {
        match (self, other) {
            (Self::Everyone, only) | (only, Self::Everyone) => only,
            _ if self == other => self,
            _ => Self::Owner,
        }
    }

    /// Creates the directory and its missing parents, open to this audience only, because file
    /// names reveal something of the text too.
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
        /// The users who may read the file, or list and enter the directory. A pipe or a device
        /// sets no limit, since its mode says nothing about the text that passes through.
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

        /// The permission bits that are allowed for a file that belongs to `group`.
        fn mask(self, group: u32) -> u32 {
            match self {
                Self::Everyone => 0o777,
                Self::Group(own) if own == group => 0o770,
                _ => 0o700,
            }
        }

        /// The permission bits that are allowed if the file gets the audience's own group.
        fn widest_mask(self) -> u32 {
            self.mask(if let Self::Group(own) = self { own } else { 0 })
        }

        /// Whether the file gives no rights to users outside this audience.
        pub fn covers(self, file: &Metadata) -> bool {
            file.mode() & 0o777 & !self.mask(file.gid()) == 0
        }

        /// Takes from a file the rights of users outside this audience, as far as the system allows.
        pub(crate) fn narrow(self, path: &Path) {
            if let Some(file) = path.metadata().ok().filter(|it| !self.covers(it)) {
                let _ = fs::set_permissions(
                    path,
                    fs::Permissions::from_mode(file.mode() & self.mask(file.gid())),
                );
            }
        }

        /// Creates a file that only this audience can read. It inherits the owner, the group and
        /// the mode of the `replaced` file, if there is one.
        ///
        /// `create` makes an empty file with at most the given mode, and returns it with a guard
        /// that removes it when dropped. The mode is right from the start, because narrowing it
        /// later would not shut out a user who has opened the file already.
        pub fn create_file<T>(
            self,
            replaced: Option<&Metadata>,
            create: impl Fn(u32) -> io::Result<(File, T)>,
        ) -> io::Result<(File, T)> {
            let Some(old) = replaced else {
                let new = create(0o666 & self.widest_mask())?;
                // The directory may decide the file's group, so the group is known only afterwards.
                return if self.covers(&new.0.metadata()?) { Ok(new) } else { create(0o600) };
            };
            let (file, removal) = create(0o600)?;
            // Only root may give a file away, and others may pick only among their own groups.
            let _ = fchown(&file, None, Some(old.gid()));
            let (group, mut mode) = (file.metadata()?.gid(), old.mode());
            if group != old.gid() {
                // The old group's members count as others from here on. So the new group and the
                // others get only the rights that both classes had.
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
                // A file system without permissions may refuse this, which is harmless.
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

/// Outside Unix nothing is restricted: a new file inherits its directory's rights.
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

        pub(crate) fn narrow(self, _: &Path) {}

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
