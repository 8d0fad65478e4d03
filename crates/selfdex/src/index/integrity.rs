//! Remembers the verdicts of checksums, so that a file is verified at most once.

use std::collections::BTreeSet;

use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use crate::error::{Error, Result};
/// A file that changed less than this long ago could change again and keep its timestamp, so its
/// verdict is not reused by a later open.
#[cfg_attr(not(unix), allow(dead_code))]
pub const SETTLED_AGE: Duration = Duration::from_secs(2);
/// The capacity of [`INTACT_FILES`], which is emptied when full.
const MAX_REMEMBERED: usize = 1 << 16;

/// The files that this process has found intact, whichever index had them open.
static INTACT_FILES: Mutex<BTreeSet<FileVersion>> = Mutex::new(BTreeSet::new());

/// Identifies a file's contents: any write or replacement changes one of the fields.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FileVersion {
    fingerprint: u64,
    device_and_inode: (u64, u64),
    changed: Duration,
}

impl FileVersion {
    /// `None` for a file that is younger than [`SETTLED_AGE`], or that cannot be identified.
    #[cfg(unix)]
    fn of(path: &Path, fingerprint: u64) -> Option<Self> {
        use std::os::unix::fs::MetadataExt;
        let file = path.metadata().ok().filter(|it| it.is_file())?;
        let changed = Duration::new(file.ctime().try_into().ok()?, file.ctime_nsec() as u32);
        let age = (std::time::UNIX_EPOCH + changed).elapsed().ok()?;
        let device_and_inode = (file.dev(), file.ino());
        (age >= SETTLED_AGE).then_some(Self { fingerprint, device_and_inode, changed })
    }

    #[cfg(not(unix))]
    fn of(_: &Path, _: u64) -> Option<Self> {
        None
    }
}

/// What is known about the checksums of one segment's file.
#[derive(Default)]
pub struct Integrity {
    /// The file's version when it was opened.
    version: Option<FileVersion>,
    is_intact: AtomicBool,
    /// The description of the damage, once some is found.
    damage: OnceLock<String>,
    /// The bytes that were extracted while the file was not verified.
    extracted: AtomicUsize,
}

impl Integrity {
    pub fn new(path: Option<&Path>, fingerprint: u64) -> Self {
        Self { version: path.and_then(|it| FileVersion::of(it, fingerprint)), ..Self::default() }
    }

    /// Whether the file was found intact, through this segment or an earlier open of the same
    /// version.
    pub fn is_known_intact(&self) -> bool {
        // Never wait for the lock: the process may have forked while another thread held it.
        let is_remembered =
            |version| INTACT_FILES.try_lock().is_ok_and(|all| all.contains(&version));
        let is_intact = self.is_intact.load(Relaxed) || self.version.is_some_and(is_remembered);
        if is_intact {
            self.is_intact.store(true, Relaxed);
        }
        is_intact
    }

    /// Fails with the damage that an earlier verification found, if any.
    pub fn known_damage(&self) -> Result<()> {
        self.damage.get().map_or(Ok(()), |reason| Err(Error::damaged(reason)))
    }

    /// Remembers the result of verifying the file. An interrupted verification tells nothing.
    pub fn record(&self, verdict: &Result<()>) {
        match verdict {
            Ok(()) => self.remember_intact(),
            Err(Error::Damaged { reason, .. }) => _ = self.damage.set(reason.clone()),
            Err(_) => {}
        }
    }

    /// Counts extracted bytes, and returns their total so far; `None` if the file is known to be
    /// intact.
    pub fn add_unverified_bytes(&self, bytes: usize) -> Option<usize> {
        (!self.is_intact.load(Relaxed)).then(|| self.extracted.fetch_add(bytes, Relaxed) + bytes)
    }

    fn remember_intact(&self) {
        self.is_intact.store(true, Relaxed);
        if let (Some(version), Ok(mut all)) = (self.version, INTACT_FILES.try_lock()) {
            if all.len() >= MAX_REMEMBERED {
                all.clear();
            }
            all.insert(version);
        }
    }
}
