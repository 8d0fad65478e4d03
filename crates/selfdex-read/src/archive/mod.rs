//! The members of tar and zip files, as files that can be opened in any order.

mod tar;
mod zip;

use std::cell::{Cell, RefCell};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use crate::encoding::Charset;
use crate::error::invalid;
use crate::input::{Stream, buffered, path_of_bytes, peek};
use crate::limits::MemoryLimits;
use crate::signature::{self, Signature};
use crate::slice::FileSlice;
use crate::source::{Opened, Source};

/// An archive is refused as a decompression bomb once it unpacks to more than this many times its
/// size, and to more than the least allowance below.
const MOST_RATIO: u64 = 200;
const HARMLESS_BYTES: u64 = 64 << 20;

/// One entry of an archive's listing.
pub struct Entry {
    /// `ARCHIVE/MEMBER`.
    pub path: PathBuf,
    /// The member's own part of the path.
    pub inner_path: PathBuf,
    pub content: Content,
}

pub enum Content {
    File { source: Source, len: u64 },
    Link,
    Special,
}

/// An entry as its format describes it.
struct Listed {
    name: Vec<u8>,
    kind: ListedKind,
}

enum ListedKind {
    File(Extent),
    Link,
    Special,
}

/// Where a member lies in the decompressed archive, and how it is packed there.
#[derive(Clone, Copy)]
struct Extent {
    start: u64,
    stored_len: u64,
    len: u64,
    packing: Packing,
}

#[derive(Clone, Copy)]
enum Packing {
    Plain,
    Zip(zip::Method),
    /// The member cannot be unpacked. The text gives the cause and the way out.
    Unsupported(&'static str),
}

/// Opens archives. Only the last one stays open, so a build holds one temporary copy at a time.
pub struct Unpacker {
    limits: MemoryLimits,
    temp_dir: PathBuf,
    archives: Cell<usize>,
    last: RefCell<Option<(usize, FileSlice)>>,
}

struct Archive {
    number: usize,
    source: Source,
    unpacker: Rc<Unpacker>,
    allowance: Rc<Allowance>,
}

/// The bytes that one archive may unpack to.
struct Allowance {
    packed_len: u64,
    spent: Cell<u64>,
}

#[derive(Clone)]
pub struct Member {
    archive: Rc<Archive>,
    extent: Extent,
    /// The bytes of this member that have been counted against the allowance.
    counted: Rc<Cell<u64>>,
}

impl Unpacker {
    pub fn new(limits: MemoryLimits, temp_dir: &Path) -> Rc<Self> {
        let (archives, last) = Default::default();
        Rc::new(Self { limits, temp_dir: temp_dir.to_owned(), archives, last })
    }

    /// The entries other than directories, in the archive's order. `None` if `source` is no archive.
    pub fn list(self: &Rc<Self>, source: &Source, len: u64) -> io::Result<Option<Vec<Entry>>> {
        let stream = source.open_text(Charset::Bytes, self.limits)?.stream;
        let start = peek(stream, signature::SAMPLE)?.0;
        let list = match Signature::of(&start, source.input.path()) {
            Some(Signature::TAR) => tar::list,
            Some(Signature::ZIP) => zip::list,
            _ => return Ok(None),
        };
        let archive = Rc::new(Archive {
            number: self.archives.replace(self.archives.get() + 1),
            source: source.clone(),
            unpacker: self.clone(),
            allowance: Allowance::new(len),
        });
        let listed = list(archive.bytes()?)?;
        listed.into_iter().map(|it| archive.entry(it)).collect::<io::Result<_>>().map(Some)
    }
}

impl Archive {
    fn bytes(&self) -> io::Result<FileSlice> {
        let Unpacker { limits, temp_dir, last, .. } = &*self.unpacker;
        let bytes = match last.take().filter(|it| it.0 == self.number) {
            Some((_, bytes)) => bytes,
            None => {
                let opened = self.source.open_text(Charset::Bytes, *limits)?;
                let allowance = Allowance::new(self.allowance.packed_len);
                let stream = Counted::stream(opened.stream, allowance, Rc::default());
                self.source.seekable(Opened { stream, ..opened }, temp_dir)?
            }
        };
        last.replace(Some((self.number, bytes.clone())));
        Ok(bytes)
    }

    fn entry(self: &Rc<Self>, Listed { name, kind }: Listed) -> io::Result<Entry> {
        // Joined as bytes, since `Path::join` would let an absolute name replace the archive's.
        let parts = name.split(|&byte| byte == b'/').filter(|it| !matches!(it, [] | [b'.']));
        let inner = parts.collect::<Vec<_>>().join(&b'/');
        let path = path_of_bytes([self.source.input.name(), b"/", &inner].concat());
        let content = match kind {
            ListedKind::Link => Content::Link,
            ListedKind::Special => Content::Special,
            ListedKind::File(extent) => {
                self.allowance.spend(extent.len)?;
                let counted = Rc::new(Cell::new(extent.len));
                let member = Member { archive: self.clone(), extent, counted };
                Content::File { source: Source::of_member((&path).into(), member), len: extent.len }
            }
        };
        Ok(Entry { path, inner_path: path_of_bytes(inner), content })
    }
}

impl Allowance {
    fn new(packed_len: u64) -> Rc<Self> {
        Rc::new(Self { packed_len, spent: Cell::new(0) })
    }

    fn spend(&self, bytes: u64) -> io::Result<()> {
        self.spent.set(self.spent.get().saturating_add(bytes));
        if self.spent.get() <= HARMLESS_BYTES.max(self.packed_len.saturating_mul(MOST_RATIO)) {
            return Ok(());
        }
        Err(invalid(format!(
            "the archive unpacks to over {MOST_RATIO} times its {} bytes, as a decompression bomb does; \
             if you trust it, unpack it and index the directory",
            self.packed_len
        )))
    }
}

impl Member {
    pub fn archive(&self) -> &Source {
        &self.archive.source
    }

    pub fn open(&self) -> io::Result<Stream> {
        let Extent { start, stored_len, len, packing } = self.extent;
        let stored = || {
            let range = self.archive.bytes()?.range(start, stored_len);
            range.map(buffered).ok_or_else(|| invalid("the archive is cut short; copy it again"))
        };
        match packing {
            Packing::Plain => stored(),
            Packing::Zip(method) => method.unpack(stored()?, len, self.archive.unpacker.limits),
            Packing::Unsupported(fault) => Err(invalid(fault)),
        }
    }

    /// Counts the text of a member that is itself compressed, since a bomb can have two layers.
    pub fn count_expansion(&self, text: Stream) -> Stream {
        Counted::stream(text, self.archive.allowance.clone(), self.counted.clone())
    }
}

/// Charges the bytes of a stream to its archive's allowance. Bytes that an earlier read has charged
/// are not charged again.
struct Counted {
    stream: Stream,
    allowance: Rc<Allowance>,
    position: u64,
    counted: Rc<Cell<u64>>,
}

impl Counted {
    fn stream(stream: Stream, allowance: Rc<Allowance>, counted: Rc<Cell<u64>>) -> Stream {
        buffered(Self { stream, allowance, position: 0, counted })
    }
}

impl Read for Counted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.stream.read(buffer)?;
        self.position += read as u64;
        let earlier = self.counted.replace(self.counted.get().max(self.position));
        self.allowance.spend(self.position.saturating_sub(earlier)).map(|()| read)
    }
}
