//! Tells from a file's metadata that the file has not changed, as Git does.

use std::fs::Metadata;
use std::path::Path;
use std::time::{Duration, SystemTime};

use twox_hash::XxHash3_64;

/// The coarsest timestamps, those of FAT, are this far apart.
const TIMESTAMP_GRAIN: Duration = Duration::from_secs(2);

/// A hash of the metadata that any write changes. On Unix that includes the time of the inode's last
/// change, which no program can set back.
#[derive(Clone, Copy)]
pub struct Stamp {
    pub hash: u64,
    changed: Duration,
}

impl Stamp {
    #[cfg(unix)]
    pub fn of(file: &Metadata) -> Self {
        use std::os::unix::fs::MetadataExt;
        let times =
            [file.mtime(), file.mtime_nsec(), file.ctime(), file.ctime_nsec()].map(|it| it as u64);
        let changed = Duration::from_secs(file.ctime().max(0) as u64)
            .saturating_add(Duration::from_nanos(times[3]));
        Self::of_fields([file.len(), file.ino(), times[0], times[1], times[2], times[3]], changed)
    }

    #[cfg(not(unix))]
    pub fn of(file: &Metadata) -> Self {
        let [modified, created] = [file.modified(), file.created()]
            .map(|it| it.ok()?.duration_since(SystemTime::UNIX_EPOCH).ok());
        let [first, second] =
            [modified, created].map(|it| it.unwrap_or_default().as_nanos() as u64);
        Self::of_fields([file.len(), first, second, 0, 0, 0], modified.unwrap_or(Duration::MAX))
    }

    fn of_fields(fields: [u64; 6], changed: Duration) -> Self {
        Self { hash: XxHash3_64::oneshot(fields.map(u64::to_le_bytes).as_flattened()), changed }
    }

    /// The hash, unless the file changed so shortly before `reading` began that it could change again
    /// and keep its timestamps.
    pub fn settled_before(self, reading: SystemTime) -> Option<u64> {
        let now = reading.duration_since(SystemTime::UNIX_EPOCH).ok()?;
        (self.changed.saturating_add(TIMESTAMP_GRAIN) < now).then_some(self.hash)
    }
}

/// The paths and stamps of many files as one hash, whatever their order.
#[derive(Clone, Copy, Default)]
pub struct Listing {
    sum: u64,
    last_change: Duration,
}

impl Listing {
    pub fn add(&mut self, path: &Path, stamp: Stamp) {
        let path = XxHash3_64::oneshot(path.as_os_str().as_encoded_bytes());
        let sum = XxHash3_64::oneshot([path, stamp.hash].map(u64::to_le_bytes).as_flattened());
        self.join(Self { sum, last_change: stamp.changed });
    }

    pub fn join(&mut self, other: Self) {
        (self.sum, self.last_change) =
            (self.sum.wrapping_add(other.sum), self.last_change.max(other.last_change));
    }

    /// Notes that some file could not be seen, so that the hash proves nothing.
    pub fn doubt(&mut self) {
        self.last_change = Duration::MAX;
    }

    /// As [`Stamp::settled_before`], for all the files.
    pub fn settled_before(self, reading: SystemTime) -> Option<u64> {
        Stamp { hash: self.sum, changed: self.last_change }.settled_before(reading)
    }
}
