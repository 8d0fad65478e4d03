//! How much memory a build takes, and how it keeps within what it has.

use super::portions::Portion;
use super::unbounded::FREE_SOME;
use crate::bits::EliasFanoBuilder;
use crate::bwt::{Room, Sample, entry_bytes};
use crate::collection::CatalogBuilder;
use crate::engine::Bounded;
use crate::error::{Error, Result};
use crate::external;
use crate::options::{EXTRACT_RATE, Kind, Options};
use crate::store::Scratch;
use crate::system::machine::Free;

/// The program itself, small buffers, and what an allocator keeps of them.
const FIXED: usize = 16 << 20;
const PER_THREAD: usize = 8 << 20;
/// A build in memory frees large lists, which an allocator may keep for a while.
const SLACK: usize = 96 << 20;
/// The addresses that glibc keeps for a thread's allocations, twice over while it aligns them, and the stack.
const THREAD_ADDRESSES: usize = 130 << 20;
/// Less input is read to its end, so that a refusal can name the least budget.
const LONG_INPUT: usize = if cfg!(test) { 8 << 20 } else { 512 << 20 };

#[derive(Clone, Copy)]
pub struct Budget {
    pub bytes: usize,
    /// What the caller holds of it.
    pub left_aside: usize,
    /// Whether a larger `--memory` would give more.
    is_chosen: bool,
    /// What the build shares with temporary files that are in memory.
    shared: usize,
    /// `usize::MAX` unless the addresses are limited.
    most_threads: usize,
}

/// What is to be built.
pub struct Load<'a> {
    pub options: &'a Options,
    pub portions: &'a [Portion],
    pub catalog: &'a CatalogBuilder,
    /// The bytes of its tables of lines and of case, once they are known.
    pub tables: usize,
    /// The bytes of text that are about to be added.
    pub coming: usize,
    pub scratch: &'a Scratch,
}

/// How a build that does not fit the memory runs.
#[derive(Clone, Copy)]
pub struct OnDisk {
    pub block_memory: usize,
    pub threads: usize,
}

impl Load<'_> {
    /// The bytes and the documents of some portions.
    fn sum(&self, is_counted: fn(&&Portion) -> bool) -> (usize, usize) {
        let portions = || self.portions.iter().filter(is_counted);
        (
            self.coming + portions().map(Portion::text_len).sum::<usize>(),
            portions().map(Portion::documents).sum(),
        )
    }

    /// A bit for each row, and the anchors that must be sorted because they are no marks.
    fn merging(&self) -> usize {
        let ((text_len, documents), rate) = (self.sum(|_| true), self.options.get(&EXTRACT_RATE));
        let are_lone = self.options.kind() == Kind::Fast
            && !rate.is_multiple_of(self.options.sample_rate() as usize);
        (text_len + documents) / 8 + usize::from(are_lone) * (text_len / rate) * size_of::<Sample>()
    }

    /// What is written first, and then stays in memory.
    fn lasting(&self) -> usize {
        let (text_len, documents) = self.sum(|_| true);
        self.tables + self.catalog.memory() + EliasFanoBuilder::memory(documents + 1, text_len)
    }

    /// What the temporary files of a build on disk take of the memory.
    fn files_in_memory(&self, has_all_bytes: bool) -> usize {
        if self.scratch.folder_in_memory().is_none() {
            return 0;
        }
        let ((text_len, documents), options) = (self.sum(|_| true), self.options);
        let [marks, anchors] = [options.sample_rate() as usize, options.get(&EXTRACT_RATE)];
        let samples = match options.drops_samples() {
            true => 0,
            false if anchors.is_multiple_of(marks) => text_len / marks,
            false => text_len / marks + text_len / anchors,
        };
        external::temporary_bytes(text_len + documents, samples + documents, has_all_bytes)
            + size_of::<usize>() * documents
            + 2 * self.catalog.size()
    }

    /// Whether its symbols take two bytes in temporary files. It is asked only where that costs memory.
    pub fn has_all_bytes(&self) -> Result<bool> {
        let mut is_wide = false;
        if self.scratch.folder_in_memory().is_some() {
            for portion in self.portions {
                is_wide |=
                    portion.text().map_or(Ok(true), |it| it.alphabet().map(|it| it.len() > 256))?;
            }
        }
        Ok(is_wide)
    }
}

impl Budget {
    /// Without a `chosen` number of bytes, it is what is free. `None` if nothing is known of that.
    pub fn new(chosen: Option<usize>, free: Free, cores: usize) -> Option<Self> {
        // Helpers get at most a quarter of the addresses.
        let most_threads = match free.addresses {
            usize::MAX => usize::MAX,
            addresses => cores.min(1 + addresses / (4 * THREAD_ADDRESSES)),
        };
        let addresses = beside_helpers(free.addresses, most_threads);
        // A chosen budget may swap, but is cut to the limits that would end the build.
        let (resident, shared) = match chosen {
            Some(_) => (free.in_groups.saturating_add(free.swap), free.with_swap()),
            None => (free.resident(), free.resident()),
        };
        let limit = resident.min(addresses).min(free.data);
        if chosen.is_none() && limit == usize::MAX {
            return None;
        }
        // Others may take some of what is free now.
        let [limit, shared] = [limit, shared].map(|it| it - it / 16);
        let bytes = chosen.map_or(limit, |it| it.min(limit));
        Some(Self { bytes, left_aside: 0, is_chosen: bytes < limit, shared, most_threads })
    }

    /// Under `ulimit -v`, gives up the addresses that the caller's threads and mappings have taken since.
    /// The build itself holds `own` bytes.
    pub fn refresh(&mut self, own: usize) {
        if self.most_threads < usize::MAX {
            let left = beside_helpers(Free::now().addresses.saturating_add(own), self.most_threads);
            self.is_chosen &= self.bytes <= left;
            self.bytes = self.bytes.min(left);
        }
    }

    /// As many of the threads as the limits have room for.
    pub fn threads(&self, wanted: usize, kind: Kind) -> usize {
        // A build on disk weighs its threads against its blocks.
        let affordable =
            if takes_memory(kind) { usize::MAX } else { 1 + self.bytes / (32 * PER_THREAD) };
        wanted.min(self.most_threads).min(affordable)
    }

    /// Errs on the safe side: a build on disk that needs only one block is hardly slower.
    pub fn holds_all(&self, load: &Load, kind: &Bounded, threads: usize) -> bool {
        let ((new_len, new_documents), (text_len, documents)) =
            (load.sum(|it| it.text().is_some()), load.sum(|_| true));
        let per_row = if new_len + new_documents <= i32::MAX as usize { 7 } else { 11 };
        let stored =
            load.portions.iter().filter_map(Portion::segment).map(|it| it.file.image().len());
        let merging = match stored.sum::<usize>() {
            0 => 0,
            stored => 3 * (stored + text_len + documents) + load.merging(),
        };
        let encoding = (kind.memory)(load.options, text_len, documents) + load.lasting();
        let own = per_row * new_len
            + 48 * new_documents
            + merging
            + 4 * encoding
            + 2 * load.catalog.size();
        own + SLACK + threads * PER_THREAD + self.left_aside <= self.bytes
    }

    pub fn on_disk(
        &self,
        load: &Load,
        kind: &Bounded,
        threads: usize,
        has_all_bytes: bool,
    ) -> Result<OnDisk> {
        let (text_len, documents) = load.sum(|_| true);
        let mut most = (kind.memory)(load.options, text_len, documents);
        if load.portions.len() > 1 {
            most = most.max(load.merging());
        }
        for text in load.portions.iter().filter_map(Portion::text) {
            most = most.max(external::least_memory(text.len(), text.documents()));
        }
        let taken = FIXED + self.left_aside + load.lasting();
        let least = taken + PER_THREAD + most;
        if least > self.bytes {
            let (memory, needed) = (self.bytes as u64, least as u64);
            let advice = (!self.is_chosen).then(|| FREE_SOME.into());
            return Err(Error::MemoryTooSmall { memory, needed, input_bytes: None, advice });
        }
        let files = load.files_in_memory(has_all_bytes);
        self.check_files(load, least + files)?;
        let bytes = if files == 0 { self.bytes } else { self.bytes.min(self.shared - files) };
        let spare = bytes - least;
        // More threads get at most a quarter of what would make the blocks larger.
        let threads = threads.min(1 + spare / (4 * PER_THREAD));
        Ok(OnDisk { block_memory: bytes - taken - threads * PER_THREAD, threads })
    }

    /// Fails if temporary files are in memory, and with them the build needs more than there is.
    fn check_files(&self, load: &Load, needed: usize) -> Result<()> {
        let Some(folder) = load.scratch.folder_in_memory() else { return Ok(()) };
        let advice = format!(
            "the temporary files in {} are in memory too, so give `temp_dir` a directory on a disk",
            folder.display()
        );
        Room::new(self.shared, &advice).check(needed)
    }

    /// Fails once a long input has outgrown the budget: it may be a decompression bomb, and never end.
    pub fn check_growth(&self, load: &Load, kind: &Bounded) -> Result<()> {
        let (text_len, documents) = load.sum(|it| it.text().is_some());
        let input = text_len - load.coming + size_of::<usize>() * documents + load.catalog.size();
        self.check_files(load, FIXED + self.left_aside + load.files_in_memory(false))?;
        match self.on_disk(load, kind, 1, false) {
            Err(Error::MemoryTooSmall { memory, needed, advice, .. }) if input >= LONG_INPUT => {
                let input_bytes = Some((input + load.coming) as u64);
                Err(Error::MemoryTooSmall { memory, needed, input_bytes, advice })
            }
            _ => Ok(()),
        }
    }

    /// For a kind that is built in memory only: the room for its text and its stages. Fails if any text
    /// of this length would need more; the stages themselves ask for what depends on the text.
    pub fn room<'a>(&self, load: &Load, threads: usize, advice: &'a str) -> Result<Room<'a>> {
        let (text_len, documents) = load.sum(|_| true);
        let lists = load.lasting() + load.catalog.size() + size_of::<usize>() * documents;
        let room = Room::new(self.bytes, advice);
        let held = FIXED + (threads - 1) * PER_THREAD + self.left_aside + lists;
        let entry = entry_bytes(text_len + documents);
        let per_byte = match load.options.kind() {
            Kind::Lz => 1,
            Kind::Af => 1 + 2 * entry,
            Kind::Sa | Kind::SaPacked => 2 + entry,
            _ => 1 + entry,
        };
        room.check(held + per_byte * text_len)?;
        room.holding(held)
    }
}

fn beside_helpers(addresses: usize, threads: usize) -> usize {
    match threads {
        usize::MAX => addresses,
        _ => addresses.saturating_sub((threads - 1) * THREAD_ADDRESSES),
    }
}

/// Whether the kind can be built within a budget.
pub fn takes_memory(kind: Kind) -> bool {
    Bounded::of(kind).is_some()
}

fn kinds_that_take_memory() -> String {
    let kinds = Kind::ALL.iter().filter(|&&it| takes_memory(it));
    kinds.map(|it| it.name()).collect::<Vec<_>>().join(", ")
}

pub fn refuse_budget(kind: Kind) -> Error {
    Error::invalid_option(format!(
        "kind {kind} is built in memory only, so it takes no `memory`; choose one of {}, or build in pieces with `shard`",
        kinds_that_take_memory()
    ))
}

pub fn advice_for(kind: Kind) -> String {
    format!("kind {kind} is built in memory only, so choose one of {}", kinds_that_take_memory())
}
