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

/// The size of one write. Linux then caches the file in huge pages, which makes queries on the
/// mapped file quicker.
const WRITE_BYTES: usize = 2 << 20;

/// Receives bytes, a chunk at a time.
type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;

/// The bytes of a section, wherever they are kept until the file is written.
trait Contents: Send + Sync {
    fn stream(&self, take: Sink) -> Result<()>;

    fn is_in_memory(&self) -> bool {
        true
    }
}

struct InMemory<A>(A);

impl<T: Pod, A: Deref<Target = [T]> + Send + Sync> Contents for InMemory<A> {
    fn stream(&self, take: Sink) -> Result<()> {
        bytemuck::cast_slice(&self.0).chunks(WRITE_BYTES / 8).try_for_each(take)
    }
}

impl<T: Pod + Send + Sync> Contents for Vec<Spool<T>> {
    fn stream(&self, take: Sink) -> Result<()> {
        self.iter().try_for_each(|it| it.for_each_chunk(|chunk| take(bytemuck::cast_slice(chunk))))
    }

    fn is_in_memory(&self) -> bool {
        !self.iter().any(Spool::is_on_disk)
    }
}

/// The numbers and sections of an index that is being built, in the order of the file.
#[derive(Default)]
pub struct Writer {
    entries: Vec<(Entry, Option<Box<dyn Contents>>)>,
    /// Where spools keep their files. `None` for a build in memory.
    scratch: Option<Scratch>,
}

impl Writer {
    pub fn new(scratch: Option<&Scratch>) -> Self {
        Self { entries: Vec::new(), scratch: scratch.cloned() }
    }

    /// An empty writer, in memory or on disk as this one is.
    pub fn sibling(&self) -> Self {
        Self::new(self.scratch.as_ref())
    }

    /// The size in bytes of a file with the entries so far.
    pub fn file_length(&self) -> usize {
        file_length(&self.entries)
    }

    pub fn is_on_disk(&self) -> bool {
        self.scratch.is_some()
    }

    /// The padded size of each entry, in bytes.
    pub fn section_lengths(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|it| padded(&it.0))
    }

    /// An empty spool, in memory or on disk as the build is, for data that grows with the text.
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
        elements: impl Deref<Target = [T]> + Send + Sync + 'static,
    ) {
        self.add(name, size_of_val(&*elements), Box::new(InMemory(elements)));
    }

    /// Adds a section that is the concatenation of the spools.
    pub fn spooled<T: Pod + Send + Sync>(&mut self, name: &str, spools: impl Into<Vec<Spool<T>>>) {
        let spools = spools.into();
        self.add(name, spools.iter().map(|it| it.len() * size_of::<T>()).sum(), Box::new(spools));
    }

    fn add(&mut self, name: &str, length: usize, contents: Box<dyn Contents>) {
        let (name, flags, length) = (layout::pad_name(name), layout::SECTION, length as u64);
        self.entries.push((Entry { name, flags, length, ..Entry::zeroed() }, Some(contents)));
    }

    /// In a build on disk, moves the sections that are in memory to a temporary file.
    pub fn spill(&mut self) -> Result<()> {
        let Some(scratch) = self.scratch.as_ref().map(Scratch::another) else { return Ok(()) };
        for contents in self.entries.iter_mut().filter_map(|it| it.1.as_mut()) {
            if contents.is_in_memory() {
                let mut spool = Spool::new(Some(scratch.clone()));
                contents.stream(&mut |bytes| spool.extend(bytes))?;
                *contents = Box::new(vec![spool]);
            }
        }
        Ok(())
    }

    /// Marks all entries as ones that a reader may ignore, if it does not know them.
    pub fn ignorable(mut self) -> Self {
        self.entries.iter_mut().for_each(|it| it.0.flags |= layout::IGNORABLE);
        self
    }

    pub fn append(&mut self, mut other: Self) {
        self.entries.append(&mut other.entries);
    }

    /// Lays out the file: in memory, or for a build on disk in a mapped temporary file.
    pub fn finish(self, kind: &str) -> Result<Image> {
        // Each section is freed once it is copied, so the index is never in memory twice.
        let Some(scratch) = &self.scratch else { return in_memory(self.entries, kind) };
        scratch.another().with_file(|file| {
            self.write_to(file, kind, &|| Ok(()), &|cause| scratch.failure(cause))?;
            Image::map(file).map_err(|cause| scratch.failure(cause))
        })
    }

    /// Opens a copy, in memory, of the entries so far.
    pub fn reader(&self) -> Result<Reader> {
        Reader::new(in_memory(self.borrowed(), "")?)
    }

    /// As [`Self::reader`], for the tests of single structures.
    #[cfg(test)]
    pub fn reopen(self) -> Reader {
        self.reader().unwrap()
    }

    /// Writes the index to an empty file. `check_stop` is called between chunks.
    pub fn write_to(
        &self,
        file: &File,
        kind: &str,
        check_stop: &dyn Fn() -> Result<()>,
        failure: &dyn Fn(io::Error) -> Error,
    ) -> Result<()> {
        let mut out = BufWriter::with_capacity(WRITE_BYTES, file);
        let mut write = |bytes: &[u8]| {
            check_stop()?;
            let (first, rest) = bytes.split_at(bytes.len().min(WRITE_BYTES - out.buffer().len()));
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

/// Streams the whole file to `take`, with zeros for the header and the table, whose checksums are
/// not known yet. Returns the real header and table, for the caller to write over the zeros.
fn lay_out(
    entries: Vec<(Entry, Option<impl Deref<Target = dyn Contents>>)>,
    kind: &str,
    take: Sink,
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
            contents.stream(&mut take)?;
            take(&[0; ALIGNMENT][..padded(&entry) - entry.length as usize])?;
            (entry.value, entry.checksum) = (start as u64, sum.finish());
            start += padded(&entry);
        }
        head.extend(bytemuck::bytes_of(&entry));
    }
    layout::seal(&mut head);
    Ok(head)
}
