//! Opens a file, standard input or a member of an archive: as it is stored, or as text.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use crate::archive::Member;
use crate::compression;
use crate::encoding::{self, Charset, Encoded};
use crate::format::without_compression_suffix;
use crate::input::{Input, Stream, buffered, peek};
use crate::limits::MemoryLimits;
use crate::signature::{self, Signature};
use crate::slice::FileSlice;

/// A stream of text, and the compression and encoding that were undone to get it.
pub struct Opened {
    pub stream: Stream,
    pub compression: Option<&'static str>,
    pub encoded: Option<Encoded>,
}

/// An input's name, and where its bytes are stored.
#[derive(Clone)]
pub struct Source {
    pub input: Input,
    location: Location,
}

#[derive(Clone)]
enum Location {
    /// At the input's own path.
    Named,
    /// In a temporary copy of a pipe.
    Spooled(FileSlice),
    Archived(Box<Member>),
}

impl Source {
    pub fn new(input: Input) -> Self {
        Self { input, location: Location::Named }
    }

    pub fn of_member(input: Input, member: Member) -> Self {
        Self { input, location: Location::Archived(Box::new(member)) }
    }

    /// Copies a pipe to a temporary file, so that it can be read more than once.
    pub fn spooled(self, temp_dir: &Path) -> io::Result<Self> {
        if self.can_be_reopened() {
            return Ok(self);
        }
        let copy = FileSlice::spool(self.open_raw()?.stream, temp_dir)?;
        Ok(Self { location: Location::Spooled(copy), ..self })
    }

    /// Whether the file has been deleted since it was listed.
    pub fn is_gone(&self) -> bool {
        self.metadata().is_err_and(|it| it.kind() == io::ErrorKind::NotFound)
    }

    /// Whether the bytes can be read a second time, which a pipe's cannot.
    pub fn can_be_reopened(&self) -> bool {
        !matches!(self.location, Location::Named) || self.input.file().is_some_and(Path::is_file)
    }

    /// The metadata of the file that holds the bytes: for a member, that of its archive.
    pub fn metadata(&self) -> io::Result<Metadata> {
        match (&self.location, self.input.file()) {
            (Location::Archived(member), _) => member.archive().metadata(),
            (_, Some(path)) => path.metadata(),
            (_, None) => same_file::Handle::stdin()?.as_file().metadata(),
        }
    }

    /// The size of the file, or of a pipe's temporary copy; 0 for a pipe that has no copy.
    pub fn stored_len(&self) -> u64 {
        match &self.location {
            Location::Spooled(copy) => copy.len(),
            _ => self.input.file().and_then(|it| it.metadata().ok()).map_or(0, |it| it.len()),
        }
    }

    /// Random access to the bytes of `opened`. They are copied to a temporary file unless they lie
    /// on disk as they are.
    pub fn seekable(&self, opened: Opened, temp_dir: &Path) -> io::Result<FileSlice> {
        let is_as_stored = opened.compression.is_none() && opened.encoded.is_none();
        match &self.location {
            Location::Named if is_as_stored && self.can_be_reopened() => {
                FileSlice::open(self.input.path())
            }
            Location::Spooled(copy) if is_as_stored => Ok(copy.clone()),
            _ => FileSlice::spool(opened.stream, temp_dir),
        }
    }

    pub fn open_raw(&self) -> io::Result<Opened> {
        let stream = match (&self.location, self.input.file()) {
            (Location::Archived(member), _) => member.open()?,
            (Location::Spooled(copy), _) => buffered(copy.clone()),
            (Location::Named, Some(path)) if path.is_dir() => {
                let fault = "it is a directory; name a file";
                return Err(io::Error::new(io::ErrorKind::IsADirectory, fault));
            }
            (Location::Named, Some(path)) => buffered(File::open(path)?),
            (Location::Named, None) => buffered(io::stdin()),
        };
        Ok(Opened { stream, compression: None, encoded: None })
    }

    /// Opens a file of patterns or regions as text. Also returns its format, if that is a binary one.
    pub fn open_list(&self) -> io::Result<(Opened, Option<Signature>)> {
        let opened = self.open_text(Charset::Marked, MemoryLimits::default())?;
        let (start, stream) = peek(opened.stream, signature::SAMPLE)?;
        Ok((Opened { stream, ..opened }, Signature::of(&start, self.input.path())))
    }

    /// Opens a file of ids. Those can start with any magic number, so only its name shows compression.
    pub fn open_binary(&self, limits: MemoryLimits) -> io::Result<Opened> {
        let is_compressed = without_compression_suffix(self.input.path()) != self.input.path();
        if is_compressed { self.open_text(Charset::Bytes, limits) } else { self.open_raw() }
    }

    pub fn open_text(&self, charset: Charset, limits: MemoryLimits) -> io::Result<Opened> {
        let has_compression_suffix =
            without_compression_suffix(self.input.path()) != self.input.path();
        let (mut stream, compression) =
            compression::undo(self.open_raw()?.stream, has_compression_suffix, limits)?;
        if let (Location::Archived(member), Some(_)) = (&self.location, compression) {
            stream = member.count_expansion(stream);
        }
        let (stream, encoded) = encoding::undo(stream, charset, limits)?;
        Ok(Opened { stream, compression, encoded })
    }
}
