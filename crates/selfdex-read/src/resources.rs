//! Parses and checks a build's memory budget and temporary directory, for the program and for
//! Python.

use std::io;
use std::path::Path;

/// Parses a number such as `1.5G`, with units in powers of 1,024.
pub fn parse_size(size: &str) -> Option<u64> {
    // With more digits, parse-size overflows as it rounds.
    const MOST_DIGITS: usize = 19;
    let fits = size.bytes().filter(u8::is_ascii_digit).count() <= MOST_DIGITS;
    fits.then(|| parse_size::Config::new().with_binary().parse_size(size).ok())?
}

/// Parses a memory budget such as `300M` into bytes.
pub fn parse_memory(size: &str) -> Option<u64> {
    // The library reads a budget of 0 as "all free memory", which a user's 0 does not mean.
    parse_size(size).map(|bytes| bytes.max(1))
}

/// Fails early if no temporary file can be made in `folder`.
pub fn check_temp_dir(folder: &Path) -> io::Result<()> {
    folder.read_dir()?;
    // tempfile's own error names a file that was never made.
    tempfile::tempfile_in(folder).map(drop).map_err(|it| it.kind().into())
}
