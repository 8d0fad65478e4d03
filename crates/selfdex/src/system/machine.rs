//! How much memory this process can take before it is killed or starts to swap.

use std::path::Path;
use std::{fs, io};

use memmap2::MmapMut;
use sysinfo::{MemoryRefreshKind, System};

/// The bytes that are left under each limit. A limit that is unset or unknown leaves `usize::MAX`.
#[derive(Clone, Copy)]
pub struct FreeMemory {
    /// Physical memory.
    pub on_machine: usize,
    /// Under the tightest of the process's control groups.
    pub in_groups: usize,
    pub swap: usize,
    /// Under `ulimit -v`, which also counts mapped files and pages that were never touched.
    pub addresses: usize,
    /// Under `ulimit -d`.
    pub data: usize,
}

impl FreeMemory {
    pub const UNLIMITED: Self = Self {
        on_machine: usize::MAX,
        in_groups: usize::MAX,
        swap: 0,
        addresses: usize::MAX,
        data: usize::MAX,
    };

    pub fn now() -> Self {
        let (mut system, mut free) = (System::new(), Self::UNLIMITED);
        system.refresh_memory_specifics(MemoryRefreshKind::everything());
        if system.total_memory() > 0 {
            (free.on_machine, free.swap) =
                (system.available_memory() as usize, system.free_swap() as usize);
        }
        // macOS and Windows grow their swap on demand.
        if !cfg!(target_os = "linux") {
            free.swap = usize::MAX;
        }
        let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
        free.in_groups = room_in_groups(&groups, Path::new("/sys/fs/cgroup")).unwrap_or(usize::MAX);
        let [addresses, data] = process_limits();
        free.addresses = addresses.map_or(usize::MAX, |it| it.saturating_sub(own_bytes("VmSize:")));
        free.data = data.map_or(usize::MAX, |it| it.saturating_sub(own_bytes("VmData:")));
        free
    }

    /// The physical memory that is left for the process and its files on a tmpfs together.
    pub fn resident(self) -> usize {
        self.on_machine.min(self.in_groups)
    }

    /// The memory that is left with swapping. A process that takes more is killed.
    pub fn with_swap(self) -> usize {
        self.resident().saturating_add(self.swap)
    }
}

/// The bytes that can be allocated without swapping. `None` if the system does not tell.
pub fn available_memory() -> Option<usize> {
    let free = FreeMemory::now();
    Some(free.resident().min(free.addresses).min(free.data)).filter(|&it| it < usize::MAX)
}

/// RLIMIT_AS and RLIMIT_DATA, where the system enforces them.
fn process_limits() -> [Option<usize>; 2] {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, getrlimit};
        [Resource::As, Resource::Data].map(|it| getrlimit(it).current.map(|it| it as usize))
    }
    #[cfg(not(target_os = "linux"))]
    [None; 2]
}

/// A size from `/proc/self/status`, in bytes; 0 if it is missing.
fn own_bytes(field: &str) -> usize {
    let status = fs::read("/proc/self/status").unwrap_or_default();
    let kibibytes = |line: &str| line.strip_prefix(field)?.split_whitespace().next()?.parse().ok();
    String::from_utf8_lossy(&status).lines().find_map(kibibytes).unwrap_or(0usize) << 10
}

/// Reserves some address space, for the caller to hold while it allocates `bytes`.
///
/// Under `ulimit`, a large allocation then fails, with an error, unless it leaves room for the
/// small ones that follow, whose failure would abort the process.
pub fn headroom(bytes: usize) -> io::Result<Option<MmapMut>> {
    const SMALL: usize = 64 << 10;
    const HEADROOM: usize = 8 << 20;
    (bytes >= SMALL && process_limits() != [None; 2])
        .then(|| MmapMut::map_anon(HEADROOM))
        .transpose()
}

/// Whether the directory's files take memory, as on a tmpfs.
#[cfg(target_os = "linux")]
pub fn is_in_memory(folder: &Path) -> bool {
    const TMPFS: u32 = 0x0102_1994;
    const RAMFS: u32 = 0x8584_58f6;
    rustix::fs::statfs(folder).is_ok_and(|it| [TMPFS, RAMFS].contains(&(it.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
pub fn is_in_memory(_: &Path) -> bool {
    false
}

/// The fewest bytes left in any of the process's control groups (version 1 or 2) and their
/// ancestors. `groups` is the text of `/proc/self/cgroup`. The `sysinfo` crate reads only the root
/// group, but Slurm and systemd set their limits further down.
fn room_in_groups(groups: &str, root: &Path) -> Option<usize> {
    let rooms = groups.lines().filter_map(|line| {
        let (controllers, path) = line.split_once(':')?.1.split_once(':')?;
        let (mount, limits, used): (_, &[_], _) = match controllers {
            "" => (root.to_owned(), &["memory.max", "memory.high"], ["anon ", "shmem "]),
            _ if controllers.split(',').any(|it| it == "memory") => {
                (root.join("memory"), &["memory.limit_in_bytes"], ["total_rss ", "total_shmem "])
            }
            _ => return None,
        };
        // In a container the first levels of the path may be missing.
        let folders = Path::new(path.trim_start_matches('/')).ancestors().map(|it| mount.join(it));
        folders.filter_map(|folder| room_in(&folder, limits, used)).min()
    });
    rooms.min()
}

/// The bytes left in one control group. The page cache does not count as used, since the kernel
/// drops it first. Files on a tmpfs do count.
fn room_in(folder: &Path, limits: &[&str], used: [&str; 2]) -> Option<usize> {
    let read = |name| fs::read_to_string(folder.join(name)).ok();
    let limit: usize = limits.iter().filter_map(|name| read(name)?.trim().parse().ok()).min()?;
    let statistics = read(&"memory.stat").unwrap_or_default();
    let bytes =
        |name| statistics.lines().find_map(|line| line.strip_prefix(name)?.parse::<usize>().ok());
    Some(limit.saturating_sub(used.into_iter().filter_map(bytes).sum()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_to_the_root_counts() {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in [
            ("slurm/job/memory.max", "1000\n"),
            ("slurm/job/memory.stat", "anon_thp 7\nanon 100\nfile 800\nshmem_thp 9\nshmem 200\n"),
            ("slurm/job/step/memory.max", "max\n"),
            ("slurm/memory.max", "5000\n"),
            ("user/memory.max", "max\n"),
            ("user/memory.high", "300\n"),
            ("memory/memory.limit_in_bytes", "700\n"),
            ("memory/memory.stat", "rss 1\nshmem 2\ntotal_rss 50\ntotal_shmem 30\n"),
        ] {
            fs::create_dir_all(root.path().join(name).parent().unwrap()).unwrap();
            fs::write(root.path().join(name), text).unwrap();
        }
        let room = |groups| room_in_groups(groups, root.path());
        assert_eq!(room("0::/slurm/job/step\n"), Some(700));
        assert_eq!(room("0::/user\n"), Some(300));
        assert_eq!(room("5:cpu:/user\n4:memory:/docker/abc\n0::/\n"), Some(620));
        assert_eq!(room("0::/\n"), None);
    }
}
