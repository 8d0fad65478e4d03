//! When queries verify an index without being asked.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};
use std::time::Duration;

use super::{Index, Segment};
use crate::collection::Span;
use crate::error::{Error, Result};
use crate::system::parallel;
use crate::system::stop::Stop;

/// Checksums run at several GB/s, so this takes a millisecond or two.
const SMALL_INDEX_BYTES: u64 = 4 << 20;
/// Extracting one part in so many of a compressed text takes longer than verifying all of its file.
const LARGE_SHARE: usize = 8;
/// A file that was written more recently could change again and keep its timestamp.
pub const SETTLED_AGE: Duration = Duration::from_secs(2);
const MOST_REMEMBERED: usize = 1 << 16;

/// The files that this process has found intact, whichever [`Index`] had them open.
static INTACT_FILES: Mutex<BTreeSet<FileVersion>> = Mutex::new(BTreeSet::new());

/// Changes whenever the file is written or replaced.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FileVersion {
    fingerprint: u64,
    device_and_inode: (u64, u64),
    changed: Duration,
}

impl FileVersion {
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

/// What is known of one segment's file.
#[derive(Default)]
pub struct Integrity {
    /// When the file was opened.
    version: Option<FileVersion>,
    is_intact: AtomicBool,
    /// The reason, once damage is found.
    damage: OnceLock<String>,
    /// The bytes that were extracted while the file was not verified.
    extracted: AtomicUsize,
}

impl Integrity {
    pub fn new(path: Option<&Path>, fingerprint: u64) -> Self {
        Self { version: path.and_then(|it| FileVersion::of(it, fingerprint)), ..Self::default() }
    }

    /// The lock is never waited for: a process may fork while another thread holds it.
    fn is_known_intact(&self) -> bool {
        let is_remembered =
            |version| INTACT_FILES.try_lock().is_ok_and(|all| all.contains(&version));
        self.is_intact.load(Relaxed) || self.version.is_some_and(is_remembered)
    }

    fn remember_intact(&self) {
        self.is_intact.store(true, Relaxed);
        if let (Some(version), Ok(mut all)) = (self.version, INTACT_FILES.try_lock()) {
            if all.len() >= MOST_REMEMBERED {
                all.clear();
            }
            all.insert(version);
        }
    }

    fn known_damage(&self) -> Result<()> {
        self.damage.get().map_or(Ok(()), |reason| Err(Error::damaged(reason)))
    }
}

impl Segment {
    /// Reads the whole file, and remembers the result.
    fn verify(&self, stop: &Stop) -> Result<()> {
        let result = self.file.verify(stop);
        match &result {
            Ok(()) => self.integrity.remember_intact(),
            Err(Error::Damaged { reason, .. }) => _ = self.integrity.damage.set(reason.clone()),
            Err(_) => {}
        }
        result
    }
}

/// Finding damage.
impl Index {
    /// Reads every byte against its checksum. The error names the damaged parts.
    pub fn verify(&self) -> Result<()> {
        parallel::try_each(self.threads, self.segments.all.iter(), |it| self.verify_segment(it))
    }

    /// The same index, whose queries first verify it wherever that costs next to nothing:
    ///
    /// - any query, if the index has at most 4 MiB or was read into memory;
    /// - a search that scans the text, and extractions that reach an eighth of a file's text.
    ///
    /// An intact file is read only once. Once damage is found, every query fails with it. What the
    /// header tells, such as [`Index::parts`], is still given.
    #[must_use]
    pub fn verify_where_cheap(&self) -> Self {
        Self { verifies_where_cheap: true, ..self.clone() }
    }

    fn verify_segment(&self, segment: &Segment) -> Result<()> {
        segment.verify(&self.stop).map_err(|error| {
            self.segments.is_cleared_for_queries.store(false, Relaxed);
            segment.named(error)
        })
    }

    fn verify_once(&self, segment: &Segment) -> Result<()> {
        segment.integrity.known_damage().map_err(|error| segment.named(error))?;
        if !segment.integrity.is_known_intact() {
            return self.verify_segment(segment);
        }
        segment.integrity.is_intact.store(true, Relaxed);
        Ok(())
    }

    #[inline]
    pub(crate) fn verify_before_query(&self) -> Result<()> {
        if !self.verifies_where_cheap || self.segments.is_cleared_for_queries.load(Relaxed) {
            return Ok(());
        }
        self.clear_for_queries()
    }

    #[cold]
    fn clear_for_queries(&self) -> Result<()> {
        let segments = &self.segments;
        if !segments.first().file.image().is_mapped() || self.index_bytes() <= SMALL_INDEX_BYTES {
            parallel::try_each(self.threads, segments.all.iter(), |it| self.verify_once(it))?;
        }
        for segment in &segments.all {
            segment.integrity.known_damage().map_err(|error| segment.named(error))?;
        }
        segments.is_cleared_for_queries.store(true, Relaxed);
        Ok(())
    }

    /// Before a read of these positions, which may come in many pieces.
    pub(crate) fn verify_before_reading(&self, positions: &Range<usize>) -> Result<()> {
        if !self.verifies_where_cheap {
            return Ok(());
        }
        let all = &self.segments.all;
        let first = all[1..].partition_point(|it| it.first_position <= positions.start);
        for segment in all[first..].iter().take_while(|it| it.first_position < positions.end) {
            let end = segment.first_position + segment.documents.text_len();
            let own = positions.start.max(segment.first_position)..positions.end.min(end);
            self.verify_if_large(segment, own.len())?;
        }
        Ok(())
    }

    /// Many short extractions add up to a large one.
    pub(crate) fn verify_before_extracting(&self, spans: &[Span]) -> Result<()> {
        if !self.verifies_where_cheap {
            return Ok(());
        }
        let segment = |span: &Span| self.segments.of_document(span.document);
        for together in spans.chunk_by(|a, b| std::ptr::eq(segment(a), segment(b))) {
            let segment = segment(&together[0]);
            if !segment.integrity.is_intact.load(Relaxed) {
                let bytes = together.iter().map(|it| it.positions.len()).sum();
                self.verify_if_large(
                    segment,
                    segment.integrity.extracted.fetch_add(bytes, Relaxed) + bytes,
                )?;
            }
        }
        Ok(())
    }

    fn verify_if_large(&self, segment: &Segment, bytes: usize) -> Result<()> {
        let is_large = bytes >= segment.documents.text_len().div_ceil(LARGE_SHARE);
        if is_large { self.verify_once(segment) } else { Ok(()) }
    }
}
