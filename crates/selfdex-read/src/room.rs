//! How much of its input a reader may hold at once. A few kilobytes can decompress to gigabytes.

use std::io;

use crate::error::refusal;

/// Of a line that is needed whole, such as one of JSON Lines.
const LINE_BYTES: u64 = 1 << 30;
/// Parsing a line makes several copies of it.
const MEMORY_PER_LINE_BYTE: u64 = 16;
const MEMORY_PER_WINDOW_BYTE: u64 = 3;
/// A column holds its dictionary and two data pages at once.
const MEMORY_PER_PAGE_BYTE: u64 = 6;
/// Writers aim at pages of 1 MiB, and any budget has this much.
const LEAST_PAGE: u64 = 4 << 20;
/// What xz needs by default, and any budget has.
const LEAST_WINDOW: u64 = 9 << 20;

/// The memory of the build that the input is for, if that is bounded.
#[derive(Clone, Copy, Debug, Default)]
pub struct Room(pub Option<u64>);

impl Room {
    pub fn line(self) -> usize {
        self.0.map_or(LINE_BYTES, |it| it / MEMORY_PER_LINE_BYTE).clamp(1 << 20, LINE_BYTES)
            as usize
    }

    /// `what` has passed [`Room::line`].
    pub fn refuse_line(self, what: impl std::fmt::Display, way_out: &str) -> io::Error {
        let most = self.line() >> 20;
        refusal(match self.line() < LINE_BYTES as usize {
            true => format!(
                "{what} has over {most} MiB; give `memory` {MEMORY_PER_LINE_BYTE} times its length, or {way_out}"
            ),
            false => format!("{what} has over {most} MiB; {way_out}"),
        })
    }

    /// The most that a decompressor may keep of its last output.
    pub fn window(self) -> u64 {
        self.0.map_or(u64::MAX, |it| it / MEMORY_PER_WINDOW_BYTE).max(LEAST_WINDOW)
    }

    /// The most that one page of Parquet may take, packed and unpacked together, if so many columns are read.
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
