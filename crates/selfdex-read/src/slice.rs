//! Random access to a range of an open file, which Parquet and archives need.

use std::fs::File;
use std::io::{self, BufRead, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use selfdex::internal::if_full;

use crate::error::refusal;

/// A byte range of an open file. Clones share the file, and each has its own read position.
#[derive(Clone)]
pub struct FileSlice {
    file: Arc<Mutex<File>>,
    start: u64,
    len: u64,
    position: u64,
}

impl FileSlice {
    pub fn open(path: &Path) -> io::Result<Self> {
        Self::whole(File::open(path)?)
    }

    fn whole(file: File) -> io::Result<Self> {
        let len = file.metadata()?.len();
        Ok(Self { file: Arc::new(Mutex::new(file)), start: 0, len, position: 0 })
    }

    /// Copies a stream into a temporary file that has no name.
    pub fn spool(mut stream: impl BufRead, temp_dir: &Path) -> io::Result<Self> {
        let cannot_write = |cause: io::Error| {
            let (folder, way_out) = (temp_dir.display(), "name another directory with `temp_dir`");
            let way_out = Some(if_full(&cause, way_out))
                .filter(|it| !it.is_empty())
                .unwrap_or(format!("; {way_out}"));
            refusal(format!("it needs a temporary copy in {folder}: {}{way_out}", cause.kind()))
        };
        let mut file = tempfile::tempfile_in(temp_dir).map_err(cannot_write)?;
        while let piece @ [_, ..] = stream.fill_buf()? {
            file.write_all(piece).map_err(cannot_write)?;
            let len = piece.len();
            stream.consume(len);
        }
        Self::whole(file)
    }

    pub fn len(&self) -> u64 {
        self.len
    }

    /// A part of this slice, or `None` if the part reaches past the end.
    pub fn range(&self, start: u64, len: u64) -> Option<Self> {
        start.checked_add(len).filter(|&end| end <= self.len)?;
        Some(Self { file: self.file.clone(), start: self.start + start, len, position: 0 })
    }
}

impl Read for FileSlice {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = buffer.len().min(self.len.saturating_sub(self.position) as usize);
        if len == 0 {
            return Ok(0);
        }
        let mut file = self.file.lock().unwrap_or_else(PoisonError::into_inner);
        file.seek(SeekFrom::Start(self.start + self.position))?;
        file.read_exact(&mut buffer[..len])?;
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for FileSlice {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.len.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
