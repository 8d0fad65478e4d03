//! Opens a file or standard input, as it is or as text.

use std::fmt;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::{compression, utf16};

pub type Stream = Box<dyn BufRead>;

pub fn buffered(reader: impl Read + 'static) -> Stream {
    Box::new(BufReader::with_capacity(1 << 18, reader))
}

/// The stream's first bytes, and the whole stream again.
pub fn peek(mut stream: Stream, len: u64) -> io::Result<(Vec<u8>, Stream)> {
    let mut start = Vec::new();
    stream.by_ref().take(len).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// A file, or standard input if its path is `-`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input(PathBuf);

impl<P: Into<PathBuf>> From<P> for Input {
    fn from(path: P) -> Self {
        Self(path.into())
    }
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.file() {
            Some(path) => path.display().fmt(formatter),
            None => formatter.write_str("standard input"),
        }
    }
}

impl Input {
    /// Its path, unless it is standard input.
    pub fn file(&self) -> Option<&Path> {
        Some(&*self.0).filter(|path| path.as_os_str() != "-")
    }

    /// Fails as opening it would, so that a wrong path is reported before any work is done.
    pub fn check(&self) -> Result<()> {
        let Some(path) = self.file() else { return Ok(()) };
        if path.metadata().map_err(Error::read(self))?.is_dir() {
            let cause =
                io::Error::new(io::ErrorKind::IsADirectory, "it is a directory; name its files");
            return Err(Error::read(self)(cause));
        }
        Ok(())
    }

    pub(crate) fn name(&self) -> &[u8] {
        self.0.as_os_str().as_encoded_bytes()
    }

    pub(crate) fn open_raw(&self) -> Result<Stream> {
        self.check()?;
        Ok(match self.file() {
            Some(path) => buffered(File::open(path).map_err(Error::read(self))?),
            None => buffered(io::stdin()),
        })
    }

    /// The text, and the names of the compression and the encoding that it is read through.
    pub(crate) fn open_text(&self) -> Result<(Stream, Vec<&'static str>)> {
        let (stream, compression) =
            compression::undo(self.open_raw()?).map_err(Error::read(self))?;
        let (stream, encoding) = utf16::undo(stream).map_err(Error::read(self))?;
        Ok((stream, compression.into_iter().chain(encoding).collect()))
    }
}
