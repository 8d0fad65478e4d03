//! Opens a file, standard input or a member of an archive: as it is stored, or as text.

use std::fs::{File, Metadata};
use std::io;
use std::path::Path;

use crate::archive::Member;
use crate::compression;
use crate::encoding::{self, Charset, Encoded};
use crate::format::without_compression_suffix;
use crate::input::{Input, Stream, buffered};
use crate::room::Room;
use crate::slice::FileSlice;

/// A text as UTF-8 or as bytes, and what was undone to get it.
pub struct Opened {
    pub stream: Stream,
    pub compression: Option<&'static str>,
    pub encoded: Option<Encoded>,
}

/// A name, and where its bytes are.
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

    /// The same bytes in a form that can be read more than once.
    pub fn spooled(self, temp_dir: &Path) -> io::Result<Self> {
        if self.can_be_reopened() {
            return Ok(self);
        }
        let copy = FileSlice::spool(self.open_raw()?.stream, temp_dir)?;
        Ok(Self { location: Location::Spooled(copy), ..self })
    }

    /// False for a pipe.
    pub fn can_be_reopened(&self) -> bool {
        !matches!(self.location, Location::Named) || self.input.file().is_some_and(Path::is_file)
    }

    /// That of the file which holds the bytes.
    pub fn metadata(&self) -> io::Result<Metadata> {
        match (&self.location, self.input.file()) {
            (Location::Archived(member), _) => member.archive().metadata(),
            (_, Some(path)) => path.metadata(),
            (_, None) => same_file::Handle::stdin()?.as_file().metadata(),
        }
    }

    /// The size of a file, or of a pipe's copy. Otherwise 0.
    pub fn stored_len(&self) -> u64 {
        match &self.location {
            Location::Spooled(copy) => copy.len(),
            _ => self.input.file().and_then(|it| it.metadata().ok()).map_or(0, |it| it.len()),
        }
    }

    /// The bytes that `opened` would give, for random access. They are copied only if they have to be.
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

    pub fn open_text(&self, charset: Charset, room: Room) -> io::Result<Opened> {
        let named_so = without_compression_suffix(self.input.path()) != self.input.path();
        let (mut stream, compression) = compression::undo(self.open_raw()?.stream, named_so, room)?;
        if let (Location::Archived(member), Some(_)) = (&self.location, compression) {
            stream = member.count_expansion(stream);
        }
        let (stream, encoded) = encoding::undo(stream, charset, room)?;
        Ok(Opened { stream, compression, encoded })
    }
}
