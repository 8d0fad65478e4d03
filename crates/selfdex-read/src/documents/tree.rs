//! The files of a directory, in sorted order and filtered as ripgrep filters them.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use ignore::overrides::{Override, OverrideBuilder};
use ignore::{WalkBuilder, WalkState};
use selfdex::internal::is_temporary;

use super::report::{LeftOut, Notes, Warning};
use super::stamp::{Listing, Stamp};
use crate::archive::Entry;
use crate::error::{Error, Result};

#[derive(Clone, Debug, Default)]
pub struct Filter {
    pub takes_hidden: bool,
    pub takes_ignored: bool,
    pub follows_links: bool,
    pub takes_archives: bool,
    pub globs: Vec<String>,
    pub output: Option<PathBuf>,
    /// The directory of the updated index that is being written.
    pub index_directory: Option<PathBuf>,
    /// The directory that globs are relative to, if not the working directory.
    pub base: Option<PathBuf>,
}

/// With `--archives`, a glob for members such as `*.fna` must not hide the archives themselves.
const ARCHIVE_GLOBS: [&str; 2] = ["*.{zip,tar,tgz,txz,tbz2,tzst}", "*.tar.*"];

impl Filter {
    fn walker(&self, root: &Path) -> Result<(WalkBuilder, Override)> {
        let picks_members = self.takes_archives && self.globs.iter().any(|it| !it.starts_with('!'));
        let globs = self.compile_globs(if picks_members { &ARCHIVE_GLOBS } else { &[] })?;
        let mut walk = WalkBuilder::new(root);
        walk.standard_filters(!self.takes_ignored).hidden(!self.takes_hidden);
        walk.follow_links(self.follows_links).overrides(globs.clone());
        if !self.takes_ignored {
            walk.add_custom_ignore_filename(".rgignore");
        }
        if let Some(base) = &self.base {
            walk.current_dir(base);
        }
        if let Some(own) = self.index_directory.as_ref().and_then(|it| it.canonicalize().ok()) {
            let follows_links = self.follows_links;
            walk.filter_entry(move |it| {
                let may_be_own = follows_links && it.path_is_symlink()
                    || Some(it.file_name()) == own.file_name();
                !may_be_own || !same_file::is_same_file(&own, it.path()).unwrap_or(false)
            });
        }
        Ok((walk, globs))
    }

    /// The same listing as [`Self::walk`] notes, but quicker: on several threads, and with nothing else.
    pub fn listing(&self, root: &Path) -> Result<Listing> {
        let all = Mutex::new(Listing::default());
        self.walker(root)?.0.build_parallel().run(|| {
            Box::new(|entry| {
                let mut own = Listing::default();
                match entry {
                    Ok(entry) if entry.file_type().is_some_and(|it| !it.is_file()) => {
                        return WalkState::Continue;
                    }
                    Ok(entry) => match entry.metadata() {
                        Ok(file) => own.add(entry.path(), Stamp::of(&file)),
                        Err(_) => own.doubt(),
                    },
                    Err(_) => own.doubt(),
                }
                all.lock().unwrap_or_else(PoisonError::into_inner).join(own);
                WalkState::Continue
            })
        });
        Ok(all.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Lists the files under `root`, each with its size and its stamp.
    pub fn walk(&self, root: &Path, notes: &mut Notes) -> Result<Vec<(PathBuf, u64, Stamp)>> {
        let (mut walk, globs) = self.walker(root)?;
        walk.sort_by_file_name(Ord::cmp);
        let output_len =
            self.output.as_ref().and_then(|path| path.metadata().ok()).map(|it| it.len());
        let (mut files, mut directories, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        for entry in walk.build() {
            let entry = match entry {
                Ok(entry) => entry,
                Err(error) => {
                    seen.extend(pass_over(error, root, notes)?);
                    continue;
                }
            };
            if let Some(error) = entry.error() {
                notes.warn(Warning::IgnoreFile, || format!("{error}; that rule has no effect"));
            }
            let path = entry.path();
            if is_temporary(path) || self.is_shard(path) {
                notes.leave_out(LeftOut::Output, false);
                seen.insert(entry.into_path());
                continue;
            }
            let metadata = if entry.depth() == 0 || self.follows_links {
                path.metadata()
            } else {
                path.symlink_metadata()
            };
            let metadata = match metadata {
                Ok(metadata) => metadata,
                Err(cause) => {
                    notes.note_unreadable(Error::read(&path.into())(cause))?;
                    seen.insert(entry.into_path());
                    continue;
                }
            };
            if metadata.is_file() {
                notes.listing.add(path, Stamp::of(&metadata));
            }
            if metadata.is_dir() {
                directories.push(path.to_owned());
            } else if !metadata.is_file() {
                notes.leave_out(
                    if metadata.is_symlink() { LeftOut::Link } else { LeftOut::Special },
                    false,
                );
            } else if output_len == Some(metadata.len()) && self.is_output(path) {
                notes.leave_out(LeftOut::Output, false);
            } else {
                files.push((path.to_owned(), metadata.len(), Stamp::of(&metadata)));
            }
            seen.insert(entry.into_path());
        }
        for directory in directories {
            // The walk has reported a directory that cannot be listed.
            let _ = self.count_unseen(&directory, &seen, &globs, notes);
        }
        Ok(files)
    }

    pub fn is_output(&self, path: &Path) -> bool {
        self.output.iter().any(|output| same_file::is_same_file(output, path).unwrap_or(false))
    }

    /// Whether `path` is one of the shards in the output directory.
    pub fn is_shard(&self, path: &Path) -> bool {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        name.starts_with(b"shard-")
            && name.ends_with(b".sdx")
            && self.is_output(&path.with_file_name("."))
    }

    /// Returns a function that says why a member of this archive is left out, or `None` to keep the
    /// member.
    pub fn of_members(&self, archive: &Path) -> Result<impl Fn(&Entry) -> Option<LeftOut>> {
        let globs = self.compile_globs(&[])?;
        let is_chosen_whole = globs.matched(archive, false).is_whitelist();
        Ok(move |entry: &Entry| {
            let mut folders = entry.path.ancestors().take(entry.inner_path.iter().count()).skip(1);
            // A directory matches unless a glob excludes it. So if a glob chose the whole archive,
            // its members are matched as directories.
            let own = globs.matched(&entry.path, is_chosen_whole);
            let is_hidden =
                |name: &OsStr| name != ".." && name.as_encoded_bytes().starts_with(b".");
            if own.is_ignore() || folders.any(|it| globs.matched(it, true).is_ignore()) {
                Some(LeftOut::Glob)
            } else {
                let is_hidden = !self.takes_hidden
                    && !own.is_whitelist()
                    && entry.inner_path.iter().any(is_hidden);
                is_hidden.then_some(LeftOut::Hidden)
            }
        })
    }

    /// Compiles `first` and then the user's globs, which therefore take precedence.
    fn compile_globs(&self, first: &[&str]) -> Result<Override> {
        let invalid = |error| Error::InvalidOption { message: format!("`glob`: {error}") };
        let mut globs = OverrideBuilder::new(
            self.base.clone().or_else(|| std::env::current_dir().ok()).unwrap_or_default(),
        );
        for glob in first.iter().copied().chain(self.globs.iter().map(String::as_str)) {
            globs.add(glob).map_err(invalid)?;
        }
        globs.build().map_err(invalid)
    }

    /// Counts the entries that the walk left out. The `ignore` crate does not report them, so each
    /// directory is listed again.
    fn count_unseen(
        &self,
        directory: &Path,
        seen: &HashSet<PathBuf>,
        globs: &Override,
        notes: &mut Notes,
    ) -> io::Result<()> {
        for entry in directory.read_dir()? {
            let path = entry?.path();
            if !seen.contains(&path) {
                let is_hidden =
                    path.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"."));
                let is_directory = path.is_dir();
                let reason = match globs.matched(&path, is_directory).is_ignore() {
                    _ if self
                        .index_directory
                        .iter()
                        .any(|it| same_file::is_same_file(it, &path).unwrap_or(false)) =>
                    {
                        LeftOut::Output
                    }
                    true => LeftOut::Glob,
                    false if is_hidden && !self.takes_hidden => LeftOut::Hidden,
                    false => LeftOut::Ignored,
                };
                notes.leave_out(reason, is_directory);
            }
        }
        Ok(())
    }
}

/// Handles an error of the walk: a warning if no file is lost by it, and otherwise an unreadable
/// input. Returns the error's path.
fn pass_over(error: ignore::Error, root: &Path, notes: &mut Notes) -> Result<Option<PathBuf>> {
    let (mut inner, mut path) = (&error, None);
    loop {
        match inner {
            ignore::Error::WithDepth { err, .. } => inner = err,
            ignore::Error::WithPath { path: own, err } => (inner, path) = (err, Some(own.clone())),
            ignore::Error::Loop { ancestor, child } => {
                let (link, target) = (child.display(), ancestor.display());
                notes.warn(Warning::LinkLoop, || {
                    format!("the link {link} loops back to {target}, and is not followed")
                });
                return Ok(Some(child.clone()));
            }
            ignore::Error::Io(cause) => {
                let path = path.unwrap_or_else(|| root.to_owned());
                // The walk's own error repeats the path, and hides the system's.
                let cause = path
                    .metadata()
                    .and_then(|_| path.read_dir())
                    .err()
                    .unwrap_or_else(|| cause.kind().into());
                if path.is_symlink()
                    && !path.exists()
                    && cause.kind() != io::ErrorKind::PermissionDenied
                {
                    notes.warn(Warning::DeadLink, || {
                        format!("the link {} leads nowhere: {cause}", path.display())
                    });
                    return Ok(Some(path));
                }
                return notes
                    .note_unreadable(Error::read(&(&path).into())(cause))
                    .map(|()| Some(path));
            }
            _ => {
                notes.warn(Warning::IgnoreFile, || format!("{error}; that rule has no effect"));
                return Ok(None);
            }
        }
    }
}
