//! Collects the parts of an index, and lays them out as its file.

use std::ops::Deref;

use bytemuck::{Pod, Zeroable};

use super::layout::{self, ALIGNMENT, Entry, Header};
use super::memory::{Buffer, Image};
use super::reader::Reader;
use crate::error::Result;

trait Contents {
    fn bytes(&self) -> &[u8];
}

impl<T: Pod, A: Deref<Target = [T]>> Contents for A {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }
}

#[derive(Default)]
pub struct Writer {
    entries: Vec<(Entry, Option<Box<dyn Contents>>)>,
}

impl Writer {
    pub fn number(&mut self, name: &str, value: usize) {
        let entry = Entry { name: layout::pad_name(name), value: value as u64, ..Entry::zeroed() };
        self.entries.push((entry, None));
    }

    pub fn section<T: Pod>(&mut self, name: &str, elements: impl Deref<Target = [T]> + 'static) {
        let length = size_of_val(&*elements) as u64;
        let (name, flags) = (layout::pad_name(name), layout::SECTION);
        self.entries
            .push((Entry { name, flags, length, ..Entry::zeroed() }, Some(Box::new(elements))));
    }

    pub fn append(&mut self, mut other: Self) {
        self.entries.append(&mut other.entries);
    }

    /// Each section is freed once it is copied, so the index is never in memory twice.
    pub fn finish(self, kind: &str) -> Result<Image> {
        lay_out(self.entries, kind)
    }

    /// A reader of a copy of what has been written.
    pub fn reader(&self) -> Result<Reader> {
        let entries = self.entries.iter().map(|(entry, contents)| (*entry, contents.as_deref()));
        Reader::new(lay_out(entries.collect(), "")?)
    }

    /// The same, for the tests of single structures.
    #[cfg(test)]
    pub fn reopen(self) -> Reader {
        self.reader().unwrap()
    }
}

fn lay_out(
    entries: Vec<(Entry, Option<impl Deref<Target = dyn Contents>>)>,
    kind: &str,
) -> Result<Image> {
    let padded = |entry: &Entry| (entry.length as usize).next_multiple_of(ALIGNMENT);
    let table_end = layout::table_end(entries.len());
    let length = table_end + entries.iter().map(|(entry, _)| padded(entry)).sum::<usize>();
    let mut file = Buffer::<u8>::zeroed(length)?;

    let header = Header {
        magic: layout::MAGIC,
        version: layout::VERSION,
        entries: entries.len() as u32,
        kind: layout::pad_name(kind),
        file_length: length as u64,
        checksum: 0,
    };
    let mut head = bytemuck::bytes_of(&header).to_vec();
    let mut start = table_end;
    for (mut entry, contents) in entries {
        if let Some(contents) = contents {
            let place = &mut file[start..start + padded(&entry)];
            place[..entry.length as usize].copy_from_slice(Contents::bytes(&*contents));
            (entry.value, entry.checksum) = (start as u64, layout::checksum(place));
            start += place.len();
        }
        head.extend(bytemuck::bytes_of(&entry));
    }
    layout::seal(&mut head);
    file[..table_end].copy_from_slice(&head);
    file.into_image()
}
