//! The directory of an updated index, under the lock that lets one writer in at a time. Readers never
//! take that lock.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Error, Result};
use crate::index::manifest::{ListedSegment, MANIFEST, UPDATE_TIME, has_manifest, segment_number};
use crate::store::{self, Audience, Writer};

const LOCK: &str = "lock";

pub struct LockedDirectory {
    path: PathBuf,
    lock: File,
}

/// Whether the directory holds more than a first revision could have left before it wrote its manifest.
fn has_foreign_files(directory: &Path) -> bool {
    // The lock is made before any other file, so it is looked for after them.
    let is_leftover =
        |it: &Path| it.ends_with(LOCK) || segment_number(it).is_some() || store::is_temporary(it);
    let all: Vec<_> = entries(directory).collect();
    all.iter().any(|it| !is_leftover(it)) || !all.is_empty() && !directory.join(LOCK).exists()
}

fn entries(directory: &Path) -> impl Iterator<Item = PathBuf> {
    directory.read_dir().into_iter().flatten().flatten().map(|it| it.path())
}

impl LockedDirectory {
    /// Fails if the directory holds anything but an updated index, or the leftovers of a first update.
    pub fn wait_for(path: &Path, creates: bool) -> Result<Self> {
        let failed = Error::io(path, "update the index");
        // The manifest is looked for last, since another first update may be writing it just now.
        let has_foreign_files = has_foreign_files(path);
        let fault = match has_manifest(path) {
            true => None,
            false if store::is_index_file(path) => Some(
                "it was made by `selfdex build`, and follows no files; name a new directory, and give the inputs",
            ),
            false if path.join(LOCK).exists() && path.join(UPDATE_TIME).exists() => Some(
                "its manifest is damaged or lost; delete the directory, and update again with the inputs",
            ),
            false if has_foreign_files || path.is_file() => Some(
                "it holds something else; name the index's directory first, and then the inputs",
            ),
            false if !creates => {
                Some("there is none yet; make it with `selfdex update DIR INPUT...`")
            }
            false => None,
        };
        if let Some(fault) = fault {
            let kind = if path.exists() { ErrorKind::AlreadyExists } else { ErrorKind::NotFound };
            return Err(failed(io::Error::new(kind, fault)));
        }
        fs::create_dir_all(path).map_err(&failed)?;
        let lock = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(path.join(LOCK))
            .map_err(&failed)?;
        loop {
            match lock.lock() {
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                // Without a lock, one writer would clear the segments that another is about to list.
                Err(cause) => {
                    return Err(Error::io(
                        path,
                        "lock the index, so keep it on a file system with locks",
                    )(cause));
                }
                Ok(()) => return Ok(Self { path: path.to_owned(), lock }),
            }
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Deletes temporary files, and the segments that are not listed. A file that cannot be deleted,
    /// as on Windows while it is open, is left for the next time.
    pub fn clear_all_but<'a>(&self, listed: impl Iterator<Item = &'a ListedSegment>) {
        let listed: Vec<_> = listed.map(|it| it.number).collect();
        let is_left_over = |it: &PathBuf| {
            store::is_temporary(it) || segment_number(it).is_some_and(|it| !listed.contains(&it))
        };
        entries(&self.path).filter(is_left_over).for_each(|it| _ = fs::remove_file(it));
    }

    pub fn replace_manifest(&self, manifest: Writer, audience: Audience) -> Result<()> {
        store::save(&manifest.finish(MANIFEST)?, &self.path.join(MANIFEST), audience)
    }

    /// Makes older segments no more readable than the inputs are now.
    pub fn narrow_access(&self, audience: Audience) {
        entries(&self.path)
            .filter(|it| segment_number(it).is_some())
            .for_each(|it| audience.narrow(&it));
    }

    /// The time is only for people, so failing to record it is no error.
    pub fn record_time(&self) {
        let seconds = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |it| it.as_secs());
        // Times are all of one length, so they overwrite each other whole, and need no sync.
        let file = File::options()
            .write(true)
            .create(true)
            .truncate(false)
            .open(self.path.join(UPDATE_TIME));
        let _ = file.and_then(|mut it| it.write_all(format!("{seconds:12}\n").as_bytes()));
    }
}

impl Drop for LockedDirectory {
    /// Closing the file is not enough, since a child that was forked meanwhile shares the lock.
    fn drop(&mut self) {
        let _ = self.lock.unlock();
    }
}
