//! The bytes of the header and of the table that follows it.

use bytemuck::{Pod, Zeroable};
use twox_hash::XxHash3_64;

pub const MAGIC: [u8; 8] = *b"\x89SELFDEX";
pub const VERSION: u32 = 1;
/// Sections start at cache lines.
pub const ALIGNMENT: usize = 64;

/// The first 64 bytes of the file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Header {
    pub magic: [u8; 8],
    pub version: u32,
    /// The number of entries in the table.
    pub entries: u32,
    pub kind: [u8; 32],
    pub file_length: u64,
    pub checksum: u64,
}

/// One row of the table: a named number or a named section.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Entry {
    pub name: [u8; 36],
    pub flags: u32,
    /// A number's value, or where a section starts.
    pub value: u64,
    /// A section's size in bytes, without its padding.
    pub length: u64,
    pub checksum: u64,
}

/// The entry describes a section, not a number.
pub const SECTION: u32 = 1;
/// A reader that does not know the entry may pass over it.
pub const IGNORABLE: u32 = 2;

/// The file offset at which a table of so many entries ends, and the first section starts.
pub fn table_end(entries: usize) -> usize {
    size_of::<Header>() + entries * size_of::<Entry>()
}

/// The checksum of a header and its table, with the checksum's own field left out.
pub fn head_checksum(head: &[u8]) -> u64 {
    let fields = &head[..std::mem::offset_of!(Header, checksum)];
    XxHash3_64::oneshot(&[fields, &head[size_of::<Header>()..]].concat())
}

/// Sets the header's checksum. `head` is the header and its table.
pub fn seal(head: &mut [u8]) {
    let sum = head_checksum(head).to_le_bytes();
    head[std::mem::offset_of!(Header, checksum)..size_of::<Header>()].copy_from_slice(&sum);
}

/// Recomputes the header's checksum, so that a test's change to the header or table passes.
#[cfg(test)]
pub fn reseal(file: &mut [u8]) {
    let header: Header = bytemuck::pod_read_unaligned(&file[..size_of::<Header>()]);
    if let Some(head) = file.get_mut(..table_end(header.entries as usize)) {
        seal(head);
    }
}

/// Recomputes all checksums, so that a test's change to a section passes.
#[cfg(test)]
pub fn reseal_all(file: &mut [u8]) {
    let header: Header = bytemuck::pod_read_unaligned(&file[..size_of::<Header>()]);
    for at in (0..header.entries as usize).map(table_end) {
        let mut entry: Entry = bytemuck::pod_read_unaligned(&file[at..][..size_of::<Entry>()]);
        if entry.flags & SECTION != 0 {
            let len = (entry.length as usize).next_multiple_of(ALIGNMENT);
            entry.checksum = XxHash3_64::oneshot(&file[entry.value as usize..][..len]);
            file[at..][..size_of::<Entry>()].copy_from_slice(bytemuck::bytes_of(&entry));
        }
    }
    reseal(file);
}

pub fn pad_name<const N: usize>(name: &str) -> [u8; N] {
    let mut padded = [0; N];
    padded[..name.len()].copy_from_slice(name.as_bytes());
    padded
}

pub fn unpad_name(padded: &[u8]) -> String {
    let name = padded.split(|&byte| byte == 0).next().unwrap_or_default();
    name.escape_ascii().to_string()
}
