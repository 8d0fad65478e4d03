//! How much of its input a reader may hold at once. A few kilobytes can decompress to gigabytes.

use std::io;

use crate::error::refusal;

/// The longest line or record that is held whole, such as a line of JSON Lines.
const LINE_BYTES: u64 = 1 << 30;
/// Parsing a line makes several copies of it.
const MEMORY_PER_LINE_BYTE: u64 = 16;
const MEMORY_PER_WINDOW_BYTE: u64 = 3;
/// A column holds its dictionary and two data pages at once.
const MEMORY_PER_PAGE_BYTE: u64 = 6;
/// Parquet writers aim at pages of 1 MiB, and every budget allows this much.
const LEAST_PAGE: u64 = 4 << 20;
/// The window of xz's default level, which every budget allows.
const LEAST_WINDOW: u64 = 9 << 20;

/// The build's memory budget, if it has one, and the limits on reading that follow from it.
#[derive(Clone, Copy, Debug, Default)]
pub struct MemoryLimits(pub Option<u64>);

impl MemoryLimits {
    /// The longest line or record that a reader may hold whole.
    pub fn line(self) -> usize {
        self.0.map_or(LINE_BYTES, |it| it / MEMORY_PER_LINE_BYTE).clamp(1 << 20, LINE_BYTES)
            as usize
    }

    /// The error for a line or record, named by `what`, that is longer than [`MemoryLimits::line`].
    pub fn refuse_line(self, what: impl std::fmt::Display, way_out: &str) -> io::Error {
        let most = self.line() >> 20;
        refusal(match self.line() < LINE_BYTES as usize {
            true => format!(
                "{what} has over {most} MiB; give `memory` {MEMORY_PER_LINE_BYTE} times its length, or {way_out}"
            ),
            false => format!("{what} has over {most} MiB; {way_out}"),
        })
    }

    /// The largest window of earlier output that a decompressor may keep.
    pub fn window(self) -> u64 {
        self.0.map_or(u64::MAX, |it| it / MEMORY_PER_WINDOW_BYTE).max(LEAST_WINDOW)
    }

    /// The most bytes that one Parquet page may take, compressed and decompressed together, when
    /// `columns` columns are read at once.
    pub fn page(self, columns: usize) -> u64 {
        self.0.map_or(u64::MAX, |it| it / MEMORY_PER_PAGE_BYTE / columns as u64).max(LEAST_PAGE)
    }

    pub fn refuse_page(self, bytes: u64, columns: usize) -> io::Error {
        let needed = bytes.saturating_mul(MEMORY_PER_PAGE_BYTE * columns as u64).div_ceil(1 << 20);
        refusal(format!(
            "a page of its Parquet data takes {} MiB; give `memory={needed}M` or more, or write it with smaller \
             pages, such as by pyarrow's write_batch_size",
            bytes.div_ceil(1 << 20)
        ))
    }

    pub fn refuse_window(self, compression: &str) -> io::Error {
        refusal(format!(
            "its {compression} data has a window of over {} MiB; give `memory` {MEMORY_PER_WINDOW_BYTE} times \
             the window, or decompress it first",
            self.window() >> 20
        ))
    }
}
