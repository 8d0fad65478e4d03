//! Temporary files. They have no names, so they cannot clash, and vanish however the process ends.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::error::{Error, Result};
use crate::system::machine;

/// One temporary file, which is created on first use. Clones share the file.
#[derive(Clone)]
pub struct Scratch {
    folder: Arc<PathBuf>,
    is_in_memory: OnceLock<bool>,
    file: Arc<Mutex<Option<File>>>,
}

impl Scratch {
    pub fn in_folder(folder: &Path) -> Self {
        Self {
            folder: Arc::new(folder.to_owned()),
            is_in_memory: OnceLock::new(),
            file: Arc::default(),
        }
    }

    /// A separate temporary file in the same directory, so that its space can be freed
    /// independently.
    pub fn another(&self) -> Self {
        Self { file: Arc::default(), ..self.clone() }
    }

    /// The directory, if it is on a file system in memory, such as a tmpfs.
    pub fn folder_in_memory(&self) -> Option<&Path> {
        self.is_in_memory
            .get_or_init(|| machine::is_in_memory(&self.folder))
            .then_some(&self.folder)
    }

    pub fn failure(&self, cause: io::Error) -> Error {
        Error::TemporaryFile { path: self.folder.to_path_buf(), cause }
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Runs `work` with exclusive use of the file.
    pub fn with_file<R>(&self, work: impl FnOnce(&mut File) -> Result<R>) -> Result<R> {
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        let create = || tempfile::tempfile_in(&*self.folder).map_err(|it| self.failure(it));
        let made = file.take().map_or_else(create, Ok)?;
        work(file.insert(made))
    }

    /// Seeks to `target`, runs `work`, and returns the offset that the seek reached.
    fn at(&self, target: SeekFrom, work: impl FnOnce(&mut File) -> io::Result<()>) -> Result<u64> {
        self.with_file(|file| {
            let done = file.seek(target).and_then(|offset| work(file).map(|()| offset));
            done.map_err(|cause| self.failure(cause))
        })
    }

    /// Returns the offset at which the bytes were written.
    pub fn append(&self, bytes: &[u8]) -> Result<usize> {
        self.at(SeekFrom::End(0), |file| file.write_all(bytes)).map(|offset| offset as usize)
    }

    pub fn write(&self, offset: usize, bytes: &[u8]) -> Result<()> {
        self.at(SeekFrom::Start(offset as u64), |file| file.write_all(bytes)).map(drop)
    }

    pub fn read(&self, offset: usize, bytes: &mut [u8]) -> Result<()> {
        self.at(SeekFrom::Start(offset as u64), |file| file.read_exact(bytes)).map(drop)
    }

    /// Extends the file with zeros to `len` bytes.
    pub fn set_len(&self, len: usize) -> Result<()> {
        self.at(SeekFrom::Start(0), |file| file.set_len(len as u64)).map(drop)
    }
}
