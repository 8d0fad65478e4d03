//! Keeps the parquet crate within the build's memory, and turns its panics on damaged files into errors.

use std::cell::Cell;
use std::io::{self, BufRead, BufReader, Read};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use parquet::errors::ParquetError;
use parquet::file::reader::{ChunkReader, Length};

use super::deltas::varint;
use crate::error::{invalid, is_refusal};
use crate::limits::MemoryLimits;
use crate::slice::FileSlice;

/// The parquet crate keeps this many bytes for each value of a dictionary.
const BYTES_PER_DICTIONARY_VALUE: u64 = 32;
const DICTIONARY_PAGE: u64 = 2;

/// The file as the parquet crate reads its pages. That crate allocates whatever a page's header
/// states and offers no limit, so the sizes in each header are checked first.
pub struct BoundedPages {
    pub file: FileSlice,
    pub limits: MemoryLimits,
    /// The number of columns that are read side by side.
    pub columns: usize,
}

impl BoundedPages {
    /// Fails if one page may not take so many bytes.
    pub fn check_memory(&self, bytes: u64) -> parquet::errors::Result<()> {
        match bytes > self.limits.page(self.columns) {
            true => Err(self.limits.refuse_page(bytes, self.columns).into()),
            false => Ok(()),
        }
    }
}

impl Length for BoundedPages {
    fn len(&self) -> u64 {
        self.file.len()
    }
}

impl ChunkReader for BoundedPages {
    type T = BufReader<FileSlice>;

    /// The crate calls this at each page's header.
    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        let rest = range(&self.file, start, self.file.len().saturating_sub(start))?;
        let mut header = BufReader::with_capacity(1 << 10, rest);
        self.check_memory(memory_of_page(header.fill_buf()?).unwrap_or(0)).map(|()| header)
    }

    fn get_bytes(&self, start: u64, len: usize) -> parquet::errors::Result<bytes::Bytes> {
        read_range(&self.file, start, len as u64).map(Into::into)
    }
}

fn range(file: &FileSlice, start: u64, len: u64) -> parquet::errors::Result<FileSlice> {
    file.range(start, len).ok_or_else(|| ParquetError::EOF("a part lies outside the file".into()))
}

pub fn read_range(file: &FileSlice, start: u64, len: u64) -> parquet::errors::Result<Vec<u8>> {
    let (mut range, mut bytes) = (range(file, start, len)?, Vec::new());
    bytes.try_reserve_exact(len as usize).map_err(io::Error::from)?;
    bytes.resize(len as usize, 0);
    range.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// The memory that a page will take, from its header. A header is a struct in Thrift's compact
/// protocol: the page's type, its two sizes, perhaps a checksum, and then a struct whose first
/// field is the number of values.
fn memory_of_page(header: &[u8]) -> Option<u64> {
    const NEXT_FIELD_IS_INTEGER: u8 = 0x15;
    let mut bytes = header;
    let integer = |bytes: &mut &[u8]| {
        *bytes = bytes.strip_prefix(&[NEXT_FIELD_IS_INTEGER])?;
        varint(bytes).map(|zigzag| (zigzag >> 1).min(u32::MAX.into()))
    };
    let (page_type, unpacked, packed) =
        (integer(&mut bytes)?, integer(&mut bytes)?, integer(&mut bytes)?);
    let _checksum = integer(&mut bytes);
    bytes.split_off_first();
    let values = integer(&mut bytes).filter(|_| page_type == DICTIONARY_PAGE).unwrap_or(0);
    Some(unpacked + packed + values * BYTES_PER_DICTIONARY_VALUE)
}

thread_local! {
    static EXPECTS_PANIC: Cell<bool> = const { Cell::new(false) };
}

/// Runs a call into the parquet crate, and turns a panic into an error. `location` says which part of
/// the file the call reads.
pub fn guarded<T>(
    location: impl std::fmt::Display,
    call: impl FnOnce() -> parquet::errors::Result<T>,
) -> io::Result<T> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !EXPECTS_PANIC.get() {
                report(info);
            }
        }));
    });
    EXPECTS_PANIC.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    EXPECTS_PANIC.set(false);
    let fault = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(ParquetError::External(cause))) => match cause.downcast::<io::Error>() {
            Ok(cause) if cause.raw_os_error().is_some() || is_refusal(&cause) => {
                return Err(*cause);
            }
            Ok(cause) => cause.to_string(),
            Err(cause) => cause.to_string(),
        },
        Ok(Err(ParquetError::NYI(feature))) => {
            return Err(invalid(format!(
                "{location}: it cannot be read ({feature}); write it again with pyarrow"
            )));
        }
        Ok(Err(ParquetError::General(fault) | ParquetError::EOF(fault))) => fault,
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its parts do not fit one another".to_owned(),
    };
    Err(invalid(format!("{location}: its Parquet data is damaged ({fault}); copy it again")))
}
