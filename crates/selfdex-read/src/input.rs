//! The name of an input, and the streams that are read from one.

use std::ffi::OsString;
use std::fmt;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use crate::error::{Error, Result};

pub type Stream = Box<dyn BufRead>;

pub fn buffered(reader: impl Read + 'static) -> Stream {
    Box::new(BufReader::with_capacity(1 << 16, Persistent(reader)))
}

/// Retries a read that a signal interrupted, because some decompressors treat that as damage.
struct Persistent<R>(R);

impl<R: Read> Read for Persistent<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => {}
                read => return read,
            }
        }
    }
}

/// Returns the first `len` bytes, and a stream that still starts with them.
pub fn peek(mut stream: Stream, len: u64) -> io::Result<(Vec<u8>, Stream)> {
    if let Some(start) = stream.fill_buf()?.get(..len as usize) {
        return Ok((start.to_vec(), stream));
    }
    let mut start = Vec::new();
    stream.by_ref().take(len).read_to_end(&mut start)?;
    Ok((start.clone(), Box::new(Cursor::new(start).chain(stream))))
}

/// The path with these bytes. Outside Unix, bytes that are not UTF-8 become U+FFFD.
pub fn path_of_bytes(bytes: Vec<u8>) -> PathBuf {
    #[cfg(unix)]
    return <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into();
    #[cfg(not(unix))]
    return OsString::from(&*String::from_utf8_lossy(&bytes)).into();
}

/// A file or a directory, or standard input if its path is `-`.
///
/// ```
/// # use selfdex_read::Input;
/// assert_eq!(Input::from("genome.fa").file(), Some("genome.fa".as_ref()));
/// assert_eq!(Input::from("-").to_string(), "standard input");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Input {
    path: PathBuf,
    /// The name for documents and messages, if that is not the path.
    name: Option<PathBuf>,
}

impl<P: Into<PathBuf>> From<P> for Input {
    fn from(path: P) -> Self {
        Self { path: path.into(), name: None }
    }
}

impl fmt::Display for Input {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self.file() {
            Some(_) => self.shown().display().fmt(formatter),
            None => formatter.write_str("standard input"),
        }
    }
}

impl Input {
    /// The path, or `None` for standard input.
    pub fn file(&self) -> Option<&Path> {
        Some(&*self.path).filter(|path| path.as_os_str() != "-")
    }

    /// Fails if the path does not exist, so that a typing error is reported before any work is
    /// done.
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        self.file().map_or(Ok(()), |path| path.metadata().map(drop).map_err(Error::read(self)))
    }

    /// The input that `name` means in the working directory `base`.
    pub(crate) fn within(base: &Path, name: &Path) -> Self {
        Self { path: base.join(name).components().collect(), name: Some(name.to_owned()) }
    }

    /// The input at a path under this one.
    pub(crate) fn descendant(&self, path: PathBuf) -> Self {
        let name = self
            .name
            .as_ref()
            .and_then(|name| Some(name.join(path.strip_prefix(&self.path).ok()?)));
        Self { path, name }
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn shown(&self) -> &Path {
        self.name.as_ref().unwrap_or(&self.path)
    }

    pub(crate) fn name(&self) -> &[u8] {
        self.shown().as_os_str().as_encoded_bytes()
    }
}
