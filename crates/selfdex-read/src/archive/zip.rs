//! Lists a zip file, and unpacks its members. The zip crate's own readers borrow the archive, so it
//! only reads the directory here.

use std::io::{self, BufReader, Read};

use zip::ZipArchive;
use zip::result::{ZipError, ZipResult};

use super::{Extent, Listed, ListedKind, Packing};
use crate::compression;
use crate::error::{invalid, is_refusal};
use crate::input::{Stream, buffered};
use crate::limits::MemoryLimits;
use crate::slice::FileSlice;

const ENCRYPTED: &str = "it is encrypted; unpack the archive and index the directory";
const OTHER_METHOD: &str =
    "its method of compression is not supported; unpack the archive and index the directory";

#[derive(Clone, Copy)]
pub struct Method {
    codec: Codec,
    crc: u32,
}

#[derive(Clone, Copy)]
enum Codec {
    Stored,
    Deflate,
    Deflate64,
    /// bzip2, zstd or xz, whose data starts with the magic number of its own file format.
    Framed,
}

pub fn list(bytes: FileSlice) -> io::Result<Vec<Listed>> {
    read_directory(bytes).map_err(|error| match error {
        ZipError::Io(cause) if cause.raw_os_error().is_some() => cause,
        error => invalid(format!("its zip data is cut short or damaged ({error}); copy it again")),
    })
}

fn read_directory(bytes: FileSlice) -> ZipResult<Vec<Listed>> {
    use zip::CompressionMethod as Id;
    let (mut archive, mut listed) = (ZipArchive::new(BufReader::new(bytes))?, Vec::new());
    if archive.has_duplicate_names() {
        return Err(invalid("two members have one name").into());
    }
    for number in 0..archive.len() {
        let file = archive.by_index_raw(number)?;
        // macOS and Linux write UTF-8 without saying so, and old Windows tools write backslashes.
        let name = match str::from_utf8(file.name_raw()) {
            Ok(name) => name.replace('\\', "/"),
            Err(_) => file.name()?.replace('\\', "/"),
        };
        let method = |codec| Packing::Zip(Method { codec, crc: file.crc32() });
        let packing = match file.compression() {
            _ if file.encrypted() => Packing::Unsupported(ENCRYPTED),
            Id::STORE => method(Codec::Stored),
            Id::DEFLATE => method(Codec::Deflate),
            Id::DEFLATE64 => method(Codec::Deflate64),
            Id::BZIP2 | Id::ZSTD | Id::XZ => method(Codec::Framed),
            _ => Packing::Unsupported(OTHER_METHOD),
        };
        let start = file.data_start().ok_or_else(|| invalid("a member has no data"))?;
        let extent =
            Extent { start, stored_len: file.compressed_size(), len: file.size(), packing };
        let kind = if file.is_symlink() { ListedKind::Link } else { ListedKind::File(extent) };
        if !name.ends_with('/') {
            listed.push(Listed { name: name.into_bytes(), kind });
        }
    }
    Ok(listed)
}

impl Method {
    pub fn unpack(self, stored: Stream, len: u64, limits: MemoryLimits) -> io::Result<Stream> {
        let decoder: Box<dyn Read> = match self.codec {
            Codec::Stored => stored,
            Codec::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(stored)),
            Codec::Deflate64 => Box::new(deflate64::Deflate64Decoder::with_buffer(stored)),
            Codec::Framed => compression::undo(stored, false, limits)?.0,
        };
        Ok(buffered(Checked {
            decoder,
            left: len,
            crc: flate2::Crc::new(),
            expected_crc: self.crc,
        }))
    }
}

/// Checks a member against the length and the checksum in the zip directory.
struct Checked {
    decoder: Box<dyn Read>,
    left: u64,
    crc: flate2::Crc,
    expected_crc: u32,
}

impl Read for Checked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let damaged = |fault: &dyn std::fmt::Display| {
            invalid(format!("its zip data is damaged ({fault}); copy the archive again"))
        };
        let read = self.decoder.read(buffer).map_err(|cause| {
            if cause.raw_os_error().is_some() || is_refusal(&cause) {
                cause
            } else {
                damaged(&cause)
            }
        })?;
        self.crc.update(&buffer[..read]);
        let left = self.left.checked_sub(read as u64);
        self.left = left.ok_or_else(|| damaged(&"it is longer than it says"))?;
        if read == 0 && (self.left > 0 || self.crc.sum() != self.expected_crc) {
            return Err(damaged(&"wrong checksum"));
        }
        Ok(read)
    }
}
