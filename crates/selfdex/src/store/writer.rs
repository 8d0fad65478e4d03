//! Collects the parts of an index, and lays them out as its file.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufWriter, Seek, Write};
use std::ops::Deref;

use bytemuck::{Pod, Zeroable};
use twox_hash::XxHash3_64;

use super::layout::{self, ALIGNMENT, Entry, Header};
use super::memory::{Buffer, Image};
use super::reader::Reader;
use super::scratch::Scratch;
use super::spool::Spool;
use crate::error::{Error, Result};

/// Written in one call. Linux then keeps the file on huge pages, which makes mapped queries quicker.
const WRITE: usize = 2 << 20;

type Take<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

trait Contents: Sync {
    fn pour(&self, take: Take) -> Result<()>;

    fn is_in_memory(&self) -> bool {
        true
    }
}

struct Whole<A>(A);

impl<T: Pod, A: Deref<Target = [T]> + Sync> Contents for Whole<A> {
    fn pour(&self, take: Take) -> Result<()> {
        bytemuck::cast_slice(&self.0).chunks(WRITE / 8).try_for_each(take)
    }
}

impl<T: Pod + Sync> Contents for Vec<Spool<T>> {
    fn pour(&self, take: Take) -> Result<()> {
        self.iter().try_for_each(|it| it.for_each_chunk(|chunk| take(bytemuck::cast_slice(chunk))))
    }

    fn is_in_memory(&self) -> bool {
        !self.iter().any(Spool::is_on_disk)
    }
}

#[derive(Default)]
pub struct Writer {
    entries: Vec<(Entry, Option<Box<dyn Contents>>)>,
    /// If there, spools go to files beside it.
    scratch: Option<Scratch>,
}

impl Writer {
    pub fn new(scratch: Option<&Scratch>) -> Self {
        Self { entries: Vec::new(), scratch: scratch.cloned() }
    }

    pub fn is_on_disk(&self) -> bool {
        self.scratch.is_some()
    }

    pub fn section_lengths(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|it| padded(&it.0))
    }

    /// For what grows with the text.
    pub fn spool<T: Pod>(&self) -> Spool<T> {
        Spool::new(self.scratch.as_ref().map(Scratch::another))
    }

    pub fn number(&mut self, name: &str, value: usize) {
        let entry = Entry { name: layout::pad_name(name), value: value as u64, ..Entry::zeroed() };
        self.entries.push((entry, None));
    }

    pub fn section<T: Pod>(
        &mut self,
        name: &str,
        elements: impl Deref<Target = [T]> + Sync + 'static,
    ) {
        self.add(name, size_of_val(&*elements), Box::new(Whole(elements)));
    }

    /// A section of spools, end to end.
    pub fn spooled<T: Pod + Sync>(&mut self, name: &str, spools: impl Into<Vec<Spool<T>>>) {
        let spools = spools.into();
        self.add(name, spools.iter().map(|it| it.len() * size_of::<T>()).sum(), Box::new(spools));
    }

    fn add(&mut self, name: &str, length: usize, contents: Box<dyn Contents>) {
        let (name, flags, length) = (layout::pad_name(name), layout::SECTION, length as u64);
        self.entries.push((Entry { name, flags, length, ..Entry::zeroed() }, Some(contents)));
    }

    /// If spools are on disk, moves the sections there too, which frees their memory.
    pub fn spill(&mut self) -> Result<()> {
        let Some(scratch) = self.scratch.as_ref().map(Scratch::another) else { return Ok(()) };
        for contents in self.entries.iter_mut().filter_map(|it| it.1.as_mut()) {
            if contents.is_in_memory() {
                let mut spool = Spool::new(Some(scratch.clone()));
                contents.pour(&mut |bytes| spool.extend(bytes))?;
                *contents = Box::new(vec![spool]);
            }
        }
        Ok(())
    }

    pub fn append(&mut self, mut other: Self) {
        self.entries.append(&mut other.entries);
    }

    /// The file's bytes: in memory, or where spools are on disk, in a mapped temporary file.
    pub fn finish(self, kind: &str) -> Result<Image> {
        // Each section is freed once it is copied, so the index is never in memory twice.
        let Some(scratch) = &self.scratch else { return in_memory(self.entries, kind) };
        scratch.another().with_file(|file| {
            self.write_to(file, kind, &|| Ok(()), &|cause| scratch.failure(cause))?;
            Image::map(file).map_err(|cause| scratch.failure(cause))
        })
    }

    /// A reader of a copy, in memory, of what has been written.
    pub fn reader(&self) -> Result<Reader> {
        Reader::new(in_memory(self.borrowed(), "")?)
    }

    /// The same, for the tests of single structures.
    #[cfg(test)]
    pub fn reopen(self) -> Reader {
        self.reader().unwrap()
    }

    /// Fills an empty file. `go_on` is asked between pieces.
    pub fn write_to(
        &self,
        file: &File,
        kind: &str,
        go_on: &dyn Fn() -> Result<()>,
        failure: &dyn Fn(io::Error) -> Error,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(WRITE, file);
        let mut write = |bytes: &[u8]| {
            go_on()?;
            let (first, rest) = bytes.split_at(bytes.len().min(WRITE - out.buffer().len()));
            out.write_all(first).and_then(|()| out.write_all(rest)).map_err(failure)
        };
        let head = lay_out(self.borrowed(), kind, &mut write)?;
        out.rewind().and_then(|()| out.write_all(&head)).and_then(|()| out.flush()).map_err(failure)
    }

    fn borrowed(&self) -> Vec<(Entry, Option<&(dyn Contents + 'static)>)> {
        self.entries.iter().map(|(entry, contents)| (*entry, contents.as_deref())).collect()
    }
}

fn padded(entry: &Entry) -> usize {
    (entry.length as usize).next_multiple_of(ALIGNMENT)
}

fn file_length<C>(entries: &[(Entry, C)]) -> usize {
    layout::table_end(entries.len()) + entries.iter().map(|it| padded(&it.0)).sum::<usize>()
}

fn in_memory(
    entries: Vec<(Entry, Option<impl Deref<Target = dyn Contents>>)>,
    kind: &str,
) -> Result<Image> {
    let (mut file, mut filled) = (Buffer::<u8>::zeroed(file_length(&entries))?, 0);
    let head = lay_out(entries, kind, &mut |bytes| {
        file[filled..][..bytes.len()].copy_from_slice(bytes);
        filled += bytes.len();
        Ok(())
    })?;
    file[..head.len()].copy_from_slice(&head);
    file.into_image()
}

/// Hands over the whole file with zeros for its header and table, and then gives those.
fn lay_out(
    entries: Vec<(Entry, Option<impl Deref<Target = dyn Contents>>)>,
    kind: &str,
    take: Take,
) -> Result<Vec<u8>> {
    let header = Header {
        magic: layout::MAGIC,
        version: layout::VERSION,
        entries: entries.len() as u32,
        kind: layout::pad_name(kind),
        file_length: file_length(&entries) as u64,
        checksum: 0,
    };
    let mut head = bytemuck::bytes_of(&header).to_vec();
    let mut start = layout::table_end(entries.len());
    take(&vec![0; start])?;
    for (mut entry, contents) in entries {
        if let Some(contents) = contents {
            let mut sum = XxHash3_64::new();
            let mut take = |bytes: &[u8]| {
                sum.write(bytes);
                take(bytes)
            };
            contents.pour(&mut take)?;
            take(&[0; ALIGNMENT][..padded(&entry) - entry.length as usize])?;
            (entry.value, entry.checksum) = (start as u64, sum.finish());
            start += padded(&entry);
        }
        head.extend(bytemuck::bytes_of(&entry));
    }
    layout::seal(&mut head);
    Ok(head)
}
