//! Adapts the paging of a mapped index to its queries, when its pages are not in the system's cache.
//!
//! A query reads a few bytes from each of many pages. So the mapping starts with *read-ahead* off,
//! and a page fault reads one page. Once a query expects to read so many pages that reading the
//! whole file is quicker, read-ahead is turned on. The process's count of major page faults tells
//! whether pages come from the disk; a query on cached pages changes nothing.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::memory::{Image, major_faults};
use crate::system::machine;

/// A smaller file is left to the system, whose read-ahead soon has all of it.
const MIN_PAGED_BYTES: usize = if cfg!(test) { 1 << 16 } else { 16 << 20 };
const PAGE: usize = 4096;
/// Reading one page at random costs about as much as reading this many in a row.
const PAGES_PER_RANDOM_READ: usize = 8;
/// This many major faults since the last look mean that the file is cold.
const MIN_FAULTS: u64 = 4;
/// So many faults take a while, so looking more often than this would only cost time.
const MICROSECONDS_PER_LOOK: u64 = 500;

/// The paging of one mapped file.
pub struct Pager {
    image: Image,
    /// The part of the file that is read at random.
    random: Range<usize>,
    opened: Instant,
    /// When the faults were last counted, in microseconds from `opened`; and that count.
    last_look: AtomicU64,
    last_faults: AtomicU64,
    is_cold: AtomicBool,
    /// The faults since the file was opened, or since read-ahead was last refused.
    faults: AtomicUsize,
    /// How many reasons there are for read-ahead, and whether one of them is for good.
    read_aheads: AtomicUsize,
    reads_ahead_for_good: AtomicBool,
}

/// Keeps read-ahead on while it lives.
pub struct ReadAhead<'a>(&'a Pager);

impl Drop for ReadAhead<'_> {
    fn drop(&mut self) {
        if self.0.read_aheads.fetch_sub(1, Relaxed) == 1 {
            self.0.image.set_read_ahead(self.0.random.clone(), false);
        }
    }
}

impl Pager {
    /// Turns read-ahead off for the bytes from `first_random` on. `None` unless the image is a large
    /// mapped file, and the system counts page faults.
    pub fn of(image: &Image, first_random: usize) -> Option<Self> {
        if !image.is_mapped() || image.len() < MIN_PAGED_BYTES {
            return None;
        }
        let (faults, random) = (major_faults()?, first_random..image.len());
        image.set_read_ahead(random.clone(), false);
        Some(Self {
            image: image.clone(),
            random,
            opened: Instant::now(),
            last_look: 0.into(),
            last_faults: faults.into(),
            is_cold: false.into(),
            faults: 0.into(),
            read_aheads: 0.into(),
            reads_ahead_for_good: false.into(),
        })
    }

    /// For a pass over much of the file in order.
    pub fn read_ahead(&self) -> ReadAhead<'_> {
        if self.read_aheads.fetch_add(1, Relaxed) == 0 {
            self.image.set_read_ahead(self.random.clone(), true);
        }
        ReadAhead(self)
    }

    pub fn read_ahead_for_good(&self) {
        if !self.reads_ahead_for_good.swap(true, Relaxed) {
            std::mem::forget(self.read_ahead());
        }
    }

    /// Announces about so many reads at random. Returns whether pages have lately come from the disk.
    pub fn expect_reads(&self, reads: usize) -> bool {
        let now = self.opened.elapsed().as_micros() as u64;
        if now >= self.last_look.load(Relaxed) + MICROSECONDS_PER_LOOK {
            self.last_look.store(now, Relaxed);
            let faults = major_faults().unwrap_or(0);
            self.record(faults.saturating_sub(self.last_faults.swap(faults, Relaxed)));
        }
        let is_cold = self.is_cold.load(Relaxed);
        let is_dear = || {
            self.faults.load(Relaxed).saturating_add(reads)
                > self.image.len() / PAGE / PAGES_PER_RANDOM_READ
        };
        if is_cold && !self.reads_ahead_for_good.load(Relaxed) && is_dear() {
            // Where the file does not fit the memory, pages that are read ahead only evict others.
            match machine::available_memory().is_none_or(|free| self.image.len() < free / 2) {
                true => self.read_ahead_for_good(),
                false => self.faults.store(0, Relaxed),
            }
        }
        is_cold
    }

    fn record(&self, new_faults: u64) {
        self.faults.fetch_add(new_faults as usize, Relaxed);
        self.is_cold.store(new_faults >= MIN_FAULTS, Relaxed);
    }

    /// Makes the file count as cold from now on.
    #[cfg(test)]
    pub fn pretend_cold(&self) {
        self.last_look.store(u64::MAX / 2, Relaxed);
        self.record(MIN_FAULTS);
    }

    #[cfg(test)]
    pub fn is_reading_ahead(&self) -> bool {
        self.read_aheads.load(Relaxed) > 0
    }
}
