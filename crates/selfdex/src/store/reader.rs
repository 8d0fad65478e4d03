//! Checks a file's header and table, and hands out its numbers and sections.

use std::hash::Hasher;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use bytemuck::Pod;
use twox_hash::XxHash3_64;

use super::layout::{self, ALIGNMENT, Entry, Header};
use super::memory::{Array, Image};
use super::paging::Pager;
use crate::error::{Error, Result};
use crate::system::stop::Stop;

/// A named part of an index's file, with its size. [`Index::parts`](crate::Index::parts) lists
/// them, to show where the space goes. The names depend on the kind.
///
/// ```
/// # use selfdex::{Index, Options};
/// let index = Index::build("abracadabra", Options::new())?;
/// let parts = index.parts();
/// assert_eq!(parts[0].name, "header");
/// assert_eq!(parts.iter().map(|part| part.bytes).sum::<u64>(), index.index_bytes());
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Part {
    /// Words joined by dots, from general to particular, such as `bwt.lines`.
    pub name: String,
    /// The size in bytes, with padding.
    pub bytes: u64,
}

/// An entry of the file's table, decoded and checked against the file's length.
struct TableEntry {
    name: String,
    entry: Entry,
    /// A section's bytes with their padding; empty for a number.
    extent: Range<usize>,
    was_read: AtomicBool,
}

impl TableEntry {
    fn is_section(&self) -> bool {
        self.entry.flags & layout::SECTION != 0
    }
}

/// An opened index file, from which each structure takes its numbers and sections by name.
pub struct Reader {
    image: Image,
    header: Header,
    table: Vec<TableEntry>,
    pager: Option<Arc<Pager>>,
}

impl Reader {
    /// Reads the header and the table, and none of the sections.
    pub fn new(image: Image) -> Result<Self> {
        let header = read_header(&image)?;
        let mut start = layout::table_end(header.entries as usize);
        let misplaced = || Error::damaged("its table of sections does not fit the file");
        let mut table = Vec::new();
        for bytes in image[size_of::<Header>()..start].chunks_exact(size_of::<Entry>()) {
            let entry: Entry = bytemuck::pod_read_unaligned(bytes);
            let name = layout::unpad_name(&entry.name);
            let mut listed =
                TableEntry { name, entry, extent: start..start, was_read: false.into() };
            if listed.is_section() {
                if entry.value != start as u64 || entry.length > image.len() as u64 {
                    return Err(misplaced());
                }
                start += (entry.length as usize).next_multiple_of(ALIGNMENT);
                listed.extent.end = start;
            }
            table.push(listed);
        }
        if start != image.len() {
            return Err(misplaced());
        }
        Ok(Self { image, header, table, pager: None })
    }

    /// Prepares a mapped file for queries, which read all sections at random but those that
    /// `is_read_in_order` names. Those must come first.
    pub fn for_queries(self, is_read_in_order: impl Fn(&str) -> bool) -> Self {
        let in_order = self.sections().filter(|it| is_read_in_order(&it.name));
        let first_random = in_order.last().map_or(0, |it| it.extent.end);
        Self { pager: Pager::of(&self.image, first_random).map(Arc::new), ..self }
    }

    /// `None` if the file's paging is left to the system.
    pub fn pager(&self) -> Option<&Arc<Pager>> {
        self.pager.as_ref()
    }

    /// Announces that much of the file will be read in order.
    pub fn read_ahead_for_good(&self) {
        self.pager.iter().for_each(|it| it.read_ahead_for_good());
    }

    pub fn image(&self) -> &Image {
        &self.image
    }

    pub fn version(&self) -> u32 {
        self.header.version
    }

    pub fn kind(&self) -> String {
        layout::unpad_name(&self.header.kind)
    }

    pub fn has(&self, name: &str) -> bool {
        self.table.iter().any(|listed| listed.name == name)
    }

    fn find(&self, name: &str, is_section: bool) -> Result<&TableEntry> {
        let listed = self.table.iter().find(|it| it.name == name && it.is_section() == is_section);
        let listed = listed.ok_or_else(|| Error::damaged(format!("it lacks its part {name}")))?;
        listed.was_read.store(true, Relaxed);
        Ok(listed)
    }

    pub fn number(&self, name: &str) -> Result<usize> {
        Ok(self.find(name, false)?.entry.value as usize)
    }

    pub fn section<T: Pod>(&self, name: &str) -> Result<Array<T>> {
        let TableEntry { entry, extent, .. } = self.find(name, true)?;
        let array = self.image.array(extent.start..extent.start + entry.length as usize);
        array.ok_or_else(|| Self::misfit(name))
    }

    /// As [`Self::section`], after checking the section against its checksum.
    pub fn verified_section<T: Pod>(&self, name: &str) -> Result<Array<T>> {
        let TableEntry { entry, extent, .. } = self.find(name, true)?;
        if XxHash3_64::oneshot(&self.image[extent.clone()]) != entry.checksum {
            return Err(Error::damaged(format!("wrong checksum in {name}")));
        }
        self.section(name)
    }

    /// The error for a part that contradicts the others.
    pub fn misfit(name: &str) -> Error {
        Error::damaged(format!("its part {name} does not fit the others"))
    }

    /// Fails unless the part `name` agrees with the others.
    pub fn require(name: &str, fits: bool) -> Result<()> {
        if fits { Ok(()) } else { Err(Self::misfit(name)) }
    }

    /// Fails if an entry that is not marked ignorable was never read. Such an entry comes from a
    /// newer version, and may change what the other entries mean.
    pub fn check_all_understood(&self) -> Result<()> {
        let is_ignorable = |listed: &TableEntry| listed.entry.flags & layout::IGNORABLE != 0;
        match self.table.iter().find(|it| !it.was_read.load(Relaxed) && !is_ignorable(it)) {
            Some(listed) => Err(Error::unsupported(format!("a part named {}", listed.name))),
            None => Ok(()),
        }
    }

    /// The header with its table, then each section. The sizes add up to the file's.
    pub fn parts(&self) -> Vec<Part> {
        let head = ("header", layout::table_end(self.table.len()));
        let sections = self.sections().map(|listed| (&*listed.name, listed.extent.len()));
        let part = |(name, bytes): (&str, usize)| Part { name: name.into(), bytes: bytes as u64 };
        std::iter::once(head).chain(sections).map(part).collect()
    }

    fn sections(&self) -> impl Iterator<Item = &TableEntry> {
        self.table.iter().filter(|listed| listed.is_section())
    }

    /// Releases a mapped file's pages as it goes, so that a merge can verify its inputs within its
    /// memory budget.
    fn checksum(&self, extent: Range<usize>, stop: &Stop) -> Result<u64> {
        const CHUNK_BYTES: usize = 2 << 20;
        let mut sum = XxHash3_64::new();
        for start in extent.clone().step_by(CHUNK_BYTES) {
            stop.check_stop()?;
            let chunk = start..extent.end.min(start + CHUNK_BYTES);
            sum.write(&self.image[chunk.clone()]);
            self.image.release(chunk.start / CHUNK_BYTES * CHUNK_BYTES..chunk.end);
        }
        Ok(sum.finish())
    }

    /// A hash of the whole index: the header's checksum, which covers those of all sections.
    pub fn fingerprint(&self) -> u64 {
        self.header.checksum
    }

    /// Reads every section, and names those whose checksum is wrong.
    pub fn verify(&self, stop: &Stop) -> Result<()> {
        let (mut damaged, _in_order) = (Vec::new(), self.pager().map(|it| it.read_ahead()));
        for TableEntry { name, entry, extent, .. } in self.sections() {
            if self.checksum(extent.clone(), stop)? != entry.checksum {
                damaged.push(format!("{name} (bytes {} to {})", extent.start, extent.end));
            }
        }
        if damaged.is_empty() {
            return Ok(());
        }
        Err(Error::damaged(format!("wrong checksum in {}", damaged.join(", "))))
    }
}

fn read_header(file: &[u8]) -> Result<Header> {
    let length = file.len() as u64;
    let Some(bytes) = file.get(..size_of::<Header>()) else {
        return Err(Error::damaged(format!("it is cut short in its header, after {length} bytes")));
    };
    let header: Header = bytemuck::pod_read_unaligned(bytes);
    if header.magic != layout::MAGIC {
        return Err(Error::damaged("it does not start as an index does"));
    }
    let head = file.get(..layout::table_end(header.entries as usize));
    let head_is_right = head.map(|head| layout::head_checksum(head) == header.checksum);
    if header.version > layout::VERSION {
        // A later version may sum its header in another way.
        let doubt = if head_is_right == Some(true) { "" } else { " (or a damaged header)" };
        let version = header.version;
        return Err(Error::unsupported(format!("the newer format version {version}{doubt}")));
    }
    if header.version == 0 {
        return Err(Error::damaged("its header gives format version 0"));
    }
    let expected = header.file_length;
    if head_is_right != Some(false) && length < expected {
        return Err(Error::damaged(format!("it is cut short, at {length} of {expected} bytes")));
    }
    if head_is_right != Some(true) {
        return Err(Error::damaged("wrong checksum in header"));
    }
    if length > expected {
        return Err(Error::damaged(format!("it has {length} bytes, but ends at {expected}")));
    }
    Ok(header)
}
