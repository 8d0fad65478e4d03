//! Memory checks for the steps that no budget covers, so that they fail with an error where the
//! process would be killed.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::bwt::MemoryAllowance;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Image, Writer};
use crate::system::machine::{self, FreeMemory};

pub const FREE_MEMORY_ADVICE: &str = "free some memory, raise the job's limit";

/// Smaller steps are not checked, since asking the system would take longer than the step.
const MIN_CHECKED_BYTES: usize = 1 << 20;

/// The memory for a step on `bytes` bytes: what is free, and the `own` bytes that the build holds
/// already. Swap counts as free, since the caller set no budget.
pub fn allowance(bytes: usize, own: usize) -> MemoryAllowance<'static> {
    if bytes < MIN_CHECKED_BYTES {
        return MemoryAllowance::UNBOUNDED;
    }
    let free = FreeMemory::now();
    MemoryAllowance::new(
        free.with_swap().min(free.data).min(free.addresses).saturating_add(own),
        FREE_MEMORY_ADVICE,
    )
}

/// Lays out the index's image. Fails unless a second copy of the largest section fits the memory,
/// since each section is in memory twice while it is copied into the image.
pub fn finish(out: Writer, options: &Options) -> Result<Image> {
    if !out.is_on_disk() {
        let largest = out.section_lengths().max().unwrap_or(0);
        allowance(largest, 0).check(largest)?;
    }
    out.finish(options.kind().name())
}

/// Fails if the index is to be written to a tmpfs, and does not fit the memory beside its sections.
pub fn check_destination(folder: &Path, out: &Writer) -> io::Result<()> {
    let bytes = out.section_lengths().sum();
    match bytes >= MIN_CHECKED_BYTES && machine::is_in_memory(folder) {
        true => check_file_in_memory(bytes, FreeMemory::now()),
        false => Ok(()),
    }
}

fn check_file_in_memory(bytes: usize, free: FreeMemory) -> io::Result<()> {
    let allowance = free.with_swap() / 16 * 15;
    if bytes <= allowance {
        return Ok(());
    }
    let (needed, allowance) = (bytes.div_ceil(1 << 20), allowance >> 20);
    let fault = format!(
        "its file system is in memory, where it needs {needed} MiB and {allowance} are free; write it to a disk"
    );
    Err(io::Error::new(ErrorKind::OutOfMemory, fault))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_memory_must_fit_the_control_group() {
        let free = FreeMemory { in_groups: 100 << 20, addresses: 1 << 20, ..FreeMemory::UNLIMITED };
        assert!(check_file_in_memory(90 << 20, free).is_ok());
        let message = check_file_in_memory(101 << 20, free).unwrap_err().to_string();
        assert!(message.contains("101 MiB") && message.contains("to a disk"), "{message}");
    }
}
