//! The manifest of an updated index: the one file of its directory that is ever replaced. It lists
//! the segments, and holds the extent map, the sources, and the updater's record of the input files.

use std::io::ErrorKind;
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use bytemuck::{Pod, Zeroable};

use super::Index;
use super::extents::ExtentMap;
use super::segment::Segment;
use super::segments::Segments;
use crate::collection::Sources;
use crate::error::{Error, Result};
use crate::store::{Image, Reader};
use crate::system::cpu::Cpu;

/// The manifest's file name, and the kind in its header.
pub const MANIFEST: &str = "manifest";
/// A file with the time of the last update. It is apart from the manifest, so that an update that
/// finds no change writes next to nothing.
pub const UPDATE_TIME: &str = "updated";
/// The sections that only the updater understands.
pub const SETTINGS: &str = "inputs.settings";
pub const FILES: &str = "inputs.files";

/// One file that the manifest names.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct ListedSegment {
    /// The number in the file's name. No two segments of a directory ever have the same.
    pub number: u64,
    pub fingerprint: u64,
    /// 0 for a segment of documents. A *removal segment* holds copies of removed documents, whose
    /// counts are subtracted, and has here the number of the segment that they were removed from.
    pub removes_from: u64,
}

pub fn segment_path(directory: &Path, number: u64) -> PathBuf {
    directory.join(format!("segment-{number:06}.sdx"))
}

/// The inverse of [`segment_path`].
pub fn segment_number(path: &Path) -> Option<u64> {
    let digits = path.file_name()?.to_str()?.strip_prefix("segment-")?.strip_suffix(".sdx")?;
    digits
        .parse()
        .ok()
        .filter(|&it| segment_path(Path::new(""), it).file_name() == path.file_name())
}

/// Whether the directory holds an updated index.
pub fn has_manifest(directory: &Path) -> bool {
    crate::store::is_index_file(&directory.join(MANIFEST))
}

pub struct Manifest {
    pub path: PathBuf,
    pub file: Reader,
    /// The segments of documents in their order, and then the removal segments.
    pub listed: Vec<ListedSegment>,
    /// The number for the next new segment.
    pub next_number: u64,
    pub sources: Option<Sources>,
    pub extents: ExtentMap,
}

impl Manifest {
    /// Opens the manifest and its segments. `image_of` reads one file.
    pub fn open(
        directory: &Path,
        image_of: &dyn Fn(&Path) -> Result<Image>,
        cpu: Cpu,
    ) -> Result<(Self, Segments)> {
        let (path, mut failed) = (directory.join(MANIFEST), None);
        loop {
            let named = |error: Error| error.in_file(Some(&path));
            let file = Reader::new(image_of(&path)?).map_err(named)?;
            let is_retry = failed.replace(file.fingerprint()) == Some(file.fingerprint());
            match Self::with_segments(file, directory, image_of, cpu).map_err(named) {
                Err(Error::Io { path: missing, cause, .. })
                    if cause.kind() == ErrorKind::NotFound =>
                {
                    // An update may have replaced the manifest since, and deleted the old segments.
                    if is_retry {
                        return Err(
                            Error::damaged("this segment of it is missing").in_file(Some(&missing))
                        );
                    }
                }
                outcome => return outcome,
            }
        }
    }

    fn with_segments(
        file: Reader,
        directory: &Path,
        image_of: &dyn Fn(&Path) -> Result<Image>,
        cpu: Cpu,
    ) -> Result<(Self, Segments)> {
        if file.kind() != MANIFEST {
            return Err(Error::NotAnIndex { path: directory.to_owned() });
        }
        let listed = file.verified_section::<ListedSegment>("segments")?.to_vec();
        let (mut all, mut removals) = (Vec::new(), Vec::new());
        for entry in &listed {
            let path = segment_path(directory, entry.number);
            let segment = Segment::read(image_of(&path)?, Some(&path), cpu)?;
            if segment.file.fingerprint() != entry.fingerprint {
                return Err(
                    segment.named(Error::damaged("the manifest lists another file by this name"))
                );
            }
            if entry.removes_from == 0 { all.push(segment) } else { removals.push(segment) }
        }
        let is_alike = |it: &Segment| {
            it.options.difference(&all[0].options).is_none()
                && it.catalog.ignores_case == all[0].catalog.ignores_case
        };
        let is_in_order = listed.is_sorted_by_key(|it| it.removes_from > 0);
        Reader::require("segments", !all.is_empty() && is_in_order && all.iter().all(is_alike))?;
        let segments = Segments::new(all, Some(directory.to_owned()), cpu).with_removals(removals);

        let extents = ExtentMap::read(&file, &segments)?;
        let removed = segments.removals.as_ref().map_or(0, |it| it.text_len);
        Reader::require("extents", extents.text_len + removed == segments.text_len)?;
        let (next_number, sources) = (file.number("segments.next")? as u64, Sources::read(&file)?);
        for name in [SETTINGS, FILES] {
            file.section::<u8>(name)?;
        }
        file.check_all_understood()?;
        Ok((
            Self { path: directory.join(MANIFEST), file, listed, next_number, sources, extents },
            segments,
        ))
    }

    pub fn named(&self, error: Error) -> Error {
        error.in_file(Some(&self.path))
    }
}

/// What an updated index stores for its updater.
pub struct UpdateRecords<'a> {
    manifest: &'a Manifest,
}

impl UpdateRecords<'_> {
    /// The inputs and the options.
    pub fn settings(&self) -> Result<impl Deref<Target = [u8]> + use<>> {
        self.manifest.file.verified_section(SETTINGS).map_err(|it| self.manifest.named(it))
    }

    /// What is known of each input file.
    pub fn files(&self) -> Result<impl Deref<Target = [u8]> + use<>> {
        self.manifest.file.verified_section(FILES).map_err(|it| self.manifest.named(it))
    }

    /// When the index was last brought up to date, if that is on record.
    pub fn time(&self) -> Option<SystemTime> {
        let seconds =
            std::fs::read_to_string(self.manifest.path.with_file_name(UPDATE_TIME)).ok()?;
        SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds.trim().parse().ok()?))
    }

    /// The number of segments, removal segments included.
    pub fn segments(&self) -> u64 {
        self.manifest.listed.len() as u64
    }

    /// The error for a record that cannot be parsed.
    pub fn unreadable(&self) -> Error {
        self.manifest.named(Error::unsupported("an unknown record of its inputs".into()))
    }
}

impl Index {
    /// `None` unless this is an updated index.
    #[doc(hidden)]
    pub fn update_records(&self) -> Option<UpdateRecords<'_>> {
        self.manifest.as_deref().map(|manifest| UpdateRecords { manifest })
    }

    /// The bytes of removed documents that the segments still hold.
    #[doc(hidden)]
    pub fn removed_bytes(&self) -> u64 {
        (self.segments.text_len - self.text_len()) as u64
    }
}
