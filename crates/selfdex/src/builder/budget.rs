//! Estimates a build's memory, and plans how to keep within the budget: in memory, or in external
//! memory with blocks of which size. All sizes are in bytes.

use super::portions::Portion;
use super::unbounded::FREE_MEMORY_ADVICE;
use crate::bits::EliasFanoBuilder;
use crate::bwt::{self, Job, MemoryAllowance, Sample, entry_bytes};
use crate::collection::CatalogBuilder;
use crate::engine::BlockwiseBuild;
use crate::error::{Error, Result};
use crate::external;
use crate::options::{EXTRACT_RATE, Kind, Options};
use crate::store::Scratch;
use crate::system::machine::FreeMemory;

/// The memory of the program itself, its small buffers, and the allocator's overhead.
const FIXED: usize = 16 << 20;
/// The buffers of one thread.
const PER_THREAD: usize = 8 << 20;
/// Large lists that a build in memory has freed, but the allocator may keep for a while.
const SLACK: usize = 96 << 20;
/// The address space of one extra thread: its stack, and its glibc arena, which is mapped at twice
/// its size while it is aligned.
const THREAD_ADDRESSES: usize = 130 << 20;
/// An input shorter than this is read to its end even if it outgrows the budget, so that the error
/// can name the budget that would suffice.
const LONG_INPUT: usize = if cfg!(test) { 8 << 20 } else { 512 << 20 };
/// If a kind's memory follows the content, a longer text goes to temporary files whatever the
/// budget, since it may well take more memory than all the rest.
const LONGEST_KEPT_TEXT: usize = 32 << 20;

/// The memory that a build may take.
#[derive(Clone, Copy)]
pub struct MemoryBudget {
    pub bytes: usize,
    /// The part of `bytes` that the caller holds.
    pub held_by_caller: usize,
    /// Whether the caller's choice sets `bytes`, and not a limit of the system. Only then can a
    /// larger choice help.
    is_chosen: bool,
    /// The memory for the build and its temporary files together, where those are on a tmpfs.
    shared: usize,
    /// The threads that fit the address space; `usize::MAX` without `ulimit -v`.
    max_threads: usize,
}

/// The input whose build is to be estimated.
pub struct Workload<'a> {
    pub options: &'a Options,
    pub portions: &'a [Portion],
    pub catalog: &'a CatalogBuilder,
    /// The memory for the line and case tables; 0 until their sizes are known.
    pub tables: usize,
    /// The bytes of text that are about to be added.
    pub coming: usize,
    pub scratch: &'a Scratch,
}

/// How a build in external memory divides its budget.
#[derive(Clone, Copy)]
pub struct ExternalPlan {
    pub block_memory: usize,
    pub threads: usize,
    /// What the stages must check against. It is unbounded if the plan has accounted for them all.
    pub allowance: MemoryAllowance<'static>,
}

impl Workload<'_> {
    /// The text length and the number of documents of the chosen portions. The length includes the
    /// bytes about to be added.
    fn sum(&self, is_counted: fn(&&Portion) -> bool) -> (usize, usize) {
        let portions = || self.portions.iter().filter(is_counted);
        (
            self.coming + portions().map(Portion::text_len).sum::<usize>(),
            portions().map(Portion::documents).sum(),
        )
    }

    /// The memory of a merge: the interleaving's bit for each row, and the ISA samples that must be
    /// sorted by row because they are not SA samples too.
    fn merge_memory(&self) -> usize {
        let ((text_len, documents), rate) = (self.sum(|_| true), self.options.get(&EXTRACT_RATE));
        let has_separate_isa_samples = self.options.kind() == Kind::Fast
            && !rate.is_multiple_of(self.options.sample_rate() as usize);
        (text_len + documents) / 8
            + usize::from(has_separate_isa_samples) * (text_len / rate) * size_of::<Sample>()
    }

    /// The memory of the document boundaries and the catalog, which are written first and then stay
    /// in memory.
    fn table_memory(&self) -> usize {
        let (text_len, documents) = self.sum(|_| true);
        self.tables + self.catalog.memory() + EliasFanoBuilder::memory(documents + 1, text_len)
    }

    /// As in a [`SamplingPlan`](bwt::SamplingPlan).
    fn sample_rates(&self) -> Option<[usize; 2]> {
        let rates = [self.options.sample_rate() as usize, self.options.get(&EXTRACT_RATE)];
        (!self.options.drops_samples()).then_some(rates)
    }

    /// Whether sorting surely takes one byte for each letter. This scans the text.
    pub fn is_narrow(&self) -> Result<bool> {
        let mut texts = self.portions.iter().filter_map(Portion::text);
        texts.try_fold(true, |all, text| Ok(all && text.alphabet()?.len() <= bwt::NARROW_SYMBOLS))
    }

    /// The peak size of the temporary files if they are on a tmpfs, and otherwise 0.
    fn files_in_memory(&self, has_all_bytes: bool) -> usize {
        if self.scratch.folder_in_memory().is_none() {
            return 0;
        }
        let (text_len, documents) = self.sum(|_| true);
        let samples = bwt::sample_count(self.sample_rates(), text_len, documents);
        external::temporary_bytes(text_len + documents, samples, has_all_bytes)
            + size_of::<usize>() * documents
            + 2 * self.catalog.size()
    }

    /// Whether the text may hold all 256 byte values, so that BWT symbols take two bytes in
    /// temporary files. This scans the text, so it is false unless those files are on a tmpfs.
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

impl MemoryBudget {
    /// A budget of `chosen` bytes, or else of what is free. `None` if neither is known.
    pub fn new(chosen: Option<usize>, free: FreeMemory, cores: usize) -> Option<Self> {
        // Extra threads get at most a quarter of the address space.
        let max_threads = match free.addresses {
            usize::MAX => usize::MAX,
            addresses => cores.min(1 + addresses / (4 * THREAD_ADDRESSES)),
        };
        let addresses = without_thread_arenas(free.addresses, max_threads);
        // A chosen budget may make the machine swap, but is lowered to any limit that would kill
        // the build.
        let (resident, shared) = match chosen {
            Some(_) => (free.in_groups.saturating_add(free.swap), free.with_swap()),
            None => (free.resident(), free.resident()),
        };
        let limit = resident.min(addresses).min(free.data);
        if chosen.is_none() && limit == usize::MAX {
            return None;
        }
        // A margin of 1/16, since other processes may take some of what is free.
        let [limit, shared] = [limit, shared].map(|it| it - it / 16);
        let bytes = chosen.map_or(limit, |it| it.min(limit));
        Some(Self { bytes, held_by_caller: 0, is_chosen: bytes < limit, shared, max_threads })
    }

    /// Under `ulimit -v`, lowers the budget by the address space that the caller's threads and
    /// mappings have taken since it was set. `own` is what the build itself holds.
    pub fn refresh(&mut self, own: usize) {
        if self.max_threads < usize::MAX {
            let left = without_thread_arenas(
                FreeMemory::now().addresses.saturating_add(own),
                self.max_threads,
            );
            self.is_chosen &= self.bytes <= left;
            self.bytes = self.bytes.min(left);
        }
    }

    /// How many of the `wanted` threads fit the limits.
    pub fn threads(&self, wanted: usize, kind: Kind) -> usize {
        // For a kind that takes a budget, `Self::on_disk` chooses the threads together with the
        // block size.
        let affordable =
            if takes_memory(kind) { usize::MAX } else { 1 + self.bytes / (32 * PER_THREAD) };
        wanted.min(self.max_threads).min(affordable)
    }

    /// Whether the build fits the budget without temporary files. Unless `is_narrow`, sorting takes
    /// two bytes for each letter.
    pub fn fits_in_memory(
        &self,
        load: &Workload,
        kind: &BlockwiseBuild,
        job: Job,
        is_narrow: bool,
    ) -> bool {
        let ((new_len, new_documents), (text_len, documents)) =
            (load.sum(|it| it.text().is_some()), load.sum(|_| true));
        if kind.follows_content && text_len > LONGEST_KEPT_TEXT {
            return false;
        }
        let stored =
            load.portions.iter().filter_map(Portion::segment).map(|it| it.file.image().len());
        let merge_memory = match stored.sum::<usize>() {
            0 => 0,
            stored => 3 * (stored + text_len + documents) + load.merge_memory(),
        };
        let structures = (kind.memory)(load.options, text_len, documents);
        let sorting = bwt::peak_memory(
            (new_len + new_documents, new_documents),
            (load.sample_rates(), structures),
            is_narrow,
            job,
        );
        // The plain BWT, and the encoded one in the making and as the k-mer table reads it.
        let encoding = 4 * new_len + 3 * structures + SLACK.min(new_len / 4);
        let lists = 48 * new_documents + 2 * (load.table_memory() + load.catalog.size());
        let own = sorting.max(encoding) + lists + merge_memory;
        own + FIXED + job.threads * PER_THREAD + self.held_by_caller <= self.bytes
    }

    /// Plans a build in external memory. Fails with the least budget if this one is too small.
    pub fn on_disk(
        &self,
        load: &Workload,
        kind: &BlockwiseBuild,
        threads: usize,
        has_all_bytes: bool,
    ) -> Result<ExternalPlan> {
        let (text_len, documents) = load.sum(|_| true);
        let mut most = (kind.memory)(load.options, text_len, documents);
        if load.portions.len() > 1 {
            most = most.max(load.merge_memory());
        }
        for text in load.portions.iter().filter_map(Portion::text) {
            most = most.max(external::least_memory(text.len(), text.documents()));
        }
        let mut taken = FIXED + self.held_by_caller + load.table_memory();
        if kind.follows_content {
            (most, taken) = (0, taken - load.tables);
        }
        let least = taken + PER_THREAD + most;
        if least > self.bytes {
            let (memory, needed) = (self.bytes as u64, least as u64);
            let advice = (!self.is_chosen).then(|| FREE_MEMORY_ADVICE.into());
            return Err(Error::MemoryTooSmall { memory, needed, input_bytes: None, advice });
        }
        let files = load.files_in_memory(has_all_bytes);
        self.check_files(load, least + files)?;
        let bytes = if files == 0 { self.bytes } else { self.bytes.min(self.shared - files) };
        let spare = bytes - least;
        // Extra threads get at most a quarter of the spare memory, and less where the stages' needs
        // are not known yet. The rest makes the blocks larger.
        let share = if kind.follows_content { 16 } else { 4 };
        let threads = threads.min(1 + spare / (share * PER_THREAD));
        let held = taken + threads * PER_THREAD;
        let advice = if self.is_chosen { "raise `memory`" } else { FREE_MEMORY_ADVICE };
        let allowance = match kind.follows_content {
            true => MemoryAllowance::new(bytes, advice).holding(held)?,
            false => MemoryAllowance::UNBOUNDED,
        };
        Ok(ExternalPlan { block_memory: bytes - held, threads, allowance })
    }

    /// Fails if the temporary files are on a tmpfs, and `needed`, which includes them, does not
    /// fit.
    fn check_files(&self, load: &Workload, needed: usize) -> Result<()> {
        let Some(folder) = load.scratch.folder_in_memory() else { return Ok(()) };
        let advice = format!(
            "the temporary files in {} are in memory too, so give `temp_dir` a directory on a disk",
            folder.display()
        );
        MemoryAllowance::new(self.shared, &advice).check(needed)
    }

    /// Fails once a long input has outgrown the budget, without reading on: the input may be a
    /// decompression bomb that never ends.
    pub fn check_growth(&self, load: &Workload, kind: &BlockwiseBuild) -> Result<()> {
        let (text_len, documents) = load.sum(|it| it.text().is_some());
        let input = text_len - load.coming + size_of::<usize>() * documents + load.catalog.size();
        self.check_files(load, FIXED + self.held_by_caller + load.files_in_memory(false))?;
        match self.on_disk(load, kind, 1, false) {
            Err(Error::MemoryTooSmall { memory, needed, advice, .. }) if input >= LONG_INPUT => {
                let input_bytes = Some((input + load.coming) as u64);
                Err(Error::MemoryTooSmall { memory, needed, input_bytes, advice })
            }
            _ => Ok(()),
        }
    }

    /// The memory for the text and the stages of a kind that is built in memory only. Fails if
    /// every text of this length would need more. The stages check the needs that depend on the
    /// content.
    pub fn allowance<'a>(
        &self,
        load: &Workload,
        threads: usize,
        advice: &'a str,
    ) -> Result<MemoryAllowance<'a>> {
        let (text_len, documents) = load.sum(|_| true);
        let lists = load.table_memory() + load.catalog.size() + size_of::<usize>() * documents;
        let allowance = MemoryAllowance::new(self.bytes, advice);
        let held = FIXED + (threads - 1) * PER_THREAD + self.held_by_caller + lists;
        let entry = entry_bytes(text_len + documents);
        let per_byte = match load.options.kind() {
            Kind::Lz => 1,
            Kind::Af => 1 + 2 * entry,
            Kind::Sa | Kind::SaPacked => 2 + entry,
            _ => 1 + entry,
        };
        allowance.check(held + per_byte * text_len)?;
        allowance.holding(held)
    }
}

/// The address space that is left beside the extra threads. `threads` is `usize::MAX` if the
/// address space is unlimited.
fn without_thread_arenas(addresses: usize, threads: usize) -> usize {
    match threads {
        usize::MAX => addresses,
        _ => addresses.saturating_sub((threads - 1) * THREAD_ADDRESSES),
    }
}

/// Whether the kind takes a memory budget, which means that it can be built in external memory.
pub fn takes_memory(kind: Kind) -> bool {
    BlockwiseBuild::of(kind).is_some()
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

/// The way out for a kind that is built in memory only, and does not fit.
pub fn advice_for(kind: Kind) -> String {
    format!("kind {kind} is built in memory only, so choose one of {}", kinds_that_take_memory())
}
