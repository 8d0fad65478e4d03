//! Writes files under one directory, and nowhere else.

use std::fs::File;
use std::io::{self, BufWriter, ErrorKind};
use std::path::Path;

use selfdex::internal::Audience;

use crate::error::{Error, Result};
use crate::writing::write_whole_for;

/// The directory to restore into. Paths given to its methods are relative, and have no `.` or `..`.
pub struct Folder<'a> {
    pub root: &'a Path,
    pub overwrites: bool,
    /// Who may read the files, and list the directories that are made.
    pub audience: Audience,
}

impl Folder<'_> {
    pub fn make(&self) -> Result<()> {
        self.audience.create_folders(self.root).map_err(Error::write(self.root))
    }

    /// Fails if an existing file, directory or link would block writing `relative`.
    pub fn check(&self, relative: &Path) -> Result<()> {
        let (mut path, mut names) = (self.root.to_owned(), relative.iter().peekable());
        while let Some(name) = names.next() {
            path.push(name);
            let found = match path.symlink_metadata() {
                Err(error) if error.kind() == ErrorKind::NotFound => break,
                found => found.map_err(Error::write(&path))?,
            };
            let fault = match names.peek() {
                Some(_) if found.is_dir() => continue,
                Some(_) if found.is_symlink() => {
                    "it is a link, which could lead outside; restore elsewhere"
                }
                Some(_) => "it is a file, where a directory must go; restore elsewhere",
                None if found.is_dir() => {
                    "it is a directory, where a file must go; restore elsewhere"
                }
                None if self.overwrites => break,
                None => "it is there already; restore elsewhere, or give `force` to replace it",
            };
            return Err(Error::write(&path)(io::Error::new(ErrorKind::AlreadyExists, fault)));
        }
        Ok(())
    }

    /// Writes a file, which appears whole or not at all. A link at its path is replaced, not
    /// followed.
    pub fn write(
        &self,
        relative: &Path,
        fill: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> Result<()> {
        // Check again: a file system that ignores case may treat two of our names as one.
        self.check(relative)?;
        let path = self.root.join(relative);
        self.audience
            .create_folders(path.parent().unwrap_or(self.root))
            .map_err(Error::write(&path))?;
        write_whole_for(self.audience, &path, self.overwrites, fill)
    }
}
