//! Refuses the steps that no budget plans, where they would be killed for memory.

use std::io::{self, ErrorKind};
use std::path::Path;

use crate::bwt::Room;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Image, Writer};
use crate::system::machine::{self, Free};

pub const FREE_SOME: &str = "free some memory, raise the job's limit";

/// Asking the system takes longer than a step on fewer bytes.
const WORTH_ASKING: usize = 1 << 20;

/// For work on so many bytes, of which the work frees `own`. Swap counts, since no budget was asked for.
pub fn room(bytes: usize, own: usize) -> Room<'static> {
    if bytes < WORTH_ASKING {
        return Room::UNBOUNDED;
    }
    let free = Free::now();
    Room::new(free.with_swap().min(free.data).min(free.addresses).saturating_add(own), FREE_SOME)
}

/// Each section is in memory twice while it is copied into the image.
pub fn finish(out: Writer, options: &Options) -> Result<Image> {
    if !out.is_on_disk() {
        let largest = out.section_lengths().max().unwrap_or(0);
        room(largest, 0).check(largest)?;
    }
    out.finish(options.kind().name())
}

/// A file on a tmpfs takes memory, beside the sections that it is written from.
pub fn check_destination(folder: &Path, out: &Writer) -> io::Result<()> {
    let bytes = out.section_lengths().sum();
    match bytes >= WORTH_ASKING && machine::is_in_memory(folder) {
        true => check_file_in_memory(bytes, Free::now()),
        false => Ok(()),
    }
}

fn check_file_in_memory(bytes: usize, free: Free) -> io::Result<()> {
    let room = free.with_swap() / 16 * 15;
    if bytes <= room {
        return Ok(());
    }
    let (needed, room) = (bytes.div_ceil(1 << 20), room >> 20);
    let fault = format!(
        "its file system is in memory, where it needs {needed} MiB and {room} are free; write it to a disk"
    );
    Err(io::Error::new(ErrorKind::OutOfMemory, fault))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_in_memory_must_fit_the_control_group() {
        let free = Free { in_groups: 100 << 20, addresses: 1 << 20, ..Free::UNLIMITED };
        assert!(check_file_in_memory(90 << 20, free).is_ok());
        let message = check_file_in_memory(101 << 20, free).unwrap_err().to_string();
        assert!(message.contains("101 MiB") && message.contains("to a disk"), "{message}");
    }
}
