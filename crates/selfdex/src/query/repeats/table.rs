//! Finds the equal windows of one bucket. Hashes only propose a match, and the bytes decide.

use std::ops::Range;

use super::Windows;
use super::buckets::Bucket;
use super::marks::{MarkBatch, Marks};
use crate::error::Result;
use crate::system::allocate::{reserve, zeroed};
use crate::system::stop::Stop;

/// The base of the rolling hash, which is a polynomial modulo 2⁶⁴.
const BASE: u64 = 0x9E37_79B9_7F4A_7C15;
const MAX_FIRST_SLOTS: usize = 1 << 18;
/// A slot holds an offset in the kept text as a u32.
const MAX_KEPT_BYTES: usize = 1 << 31;

/// What starts at an offset of the kept text.
#[derive(Clone, Copy, PartialEq)]
enum Start {
    Nothing,
    Window,
    /// A window that has occurred again.
    Repeated,
}

/// The first occurrence of each window so far.
struct WindowTable {
    windows: Windows,
    /// The weight of a window's first byte in its hash.
    first_weight: u64,
    /// Open addressing. A slot has the upper half of a window's hash, and its offset in `text` plus 1; or zeros.
    slots: Vec<[u32; 2]>,
    filled: usize,
    /// The stretches that hold a first occurrence, back to back, and what starts at each of their offsets.
    text: Vec<u8>,
    starts: Vec<Start>,
    /// The offsets and the position of each of those stretches.
    stretches: Vec<(Range<usize>, usize)>,
}

/// Marks the text of each window that occurred before, and unless `keeps_first` of its first occurrence too.
///
/// Once the table has filled the `memory`, it takes no more. The windows that it lacks wait for another pass.
pub fn mark_repeats(
    mut bucket: Bucket,
    windows: Windows,
    keeps_first: bool,
    memory: usize,
    marks: &Marks,
    stop: &Stop,
) -> Result<()> {
    let (mut marked, mut are_repeats) = (MarkBatch::new(marks), Vec::new());
    while bucket.size() > 0 {
        stop.check_stop()?;
        let (mut table, mut waiting) =
            (WindowTable::new(windows, bucket.size())?, bucket.sibling());
        let mut is_full = false;
        bucket.for_each(&mut |position, stretch| {
            table.add(position, stretch, is_full, &mut are_repeats)?;
            for (is_repeat, offsets) in runs(&are_repeats, windows) {
                if is_repeat {
                    marked.push(position + offsets.start..position + offsets.end)?;
                } else if is_full {
                    waiting.push(position + offsets.start, &stretch[offsets])?;
                }
            }
            // Each list may yet double.
            is_full |= 3 * table.memory() > memory || table.text.len() > MAX_KEPT_BYTES;
            Ok(())
        })?;
        for (offsets, position) in table.stretches.iter().filter(|_| !keeps_first) {
            let starts = table.starts[offsets.start..=offsets.end - windows.len]
                .iter()
                .step_by(windows.step);
            are_repeats.clear();
            are_repeats.extend(starts.map(|&it| it == Start::Repeated));
            for (_, offsets) in runs(&are_repeats, windows).filter(|it| it.0) {
                marked.push(position + offsets.start..position + offsets.end)?;
            }
        }
        bucket = waiting;
    }
    marked.flush()
}

/// Each run of equal flags, with the offsets of the text that its windows cover. There is a flag for each window.
fn runs(flags: &[bool], windows: Windows) -> impl Iterator<Item = (bool, Range<usize>)> {
    flags.chunk_by(|a, b| a == b).scan(0, move |next, run| {
        let start = std::mem::replace(next, *next + run.len() * windows.step);
        Some((run[0], start..*next - windows.step + windows.len))
    })
}

impl WindowTable {
    fn new(windows: Windows, bucket_bytes: usize) -> Result<Self> {
        let slots = zeroed((bucket_bytes / 4).next_power_of_two().clamp(2, MAX_FIRST_SLOTS))?;
        let (first_weight, (text, starts, stretches)) =
            (BASE.wrapping_pow(windows.len as u32), Default::default());
        Ok(Self { windows, first_weight, slots, filled: 0, text, starts, stretches })
    }

    /// The bytes that the windows so far take, at the table's greatest load.
    fn memory(&self) -> usize {
        2 * self.filled * size_of::<[u32; 2]>()
            + 2 * self.text.len()
            + size_of_val(&self.stretches[..])
    }

    /// Sets a flag for each window of the stretch: whether it has occurred before. The others are added to the
    /// table, unless that `is_full`.
    fn add(
        &mut self,
        position: usize,
        stretch: &[u8],
        is_full: bool,
        are_repeats: &mut Vec<bool>,
    ) -> Result<()> {
        let (Windows { len, step }, first, filled) = (self.windows, self.text.len(), self.filled);
        if !is_full {
            self.make_room(stretch)?;
            self.text.extend_from_slice(stretch);
            self.starts.resize(self.text.len(), Start::Nothing);
        }
        let with_byte = |hash: u64, byte: u8| hash.wrapping_add(byte.into()).wrapping_mul(BASE);
        let mut hash = stretch[..len].iter().fold(0, |hash, &byte| with_byte(hash, byte));
        let mut earlier = None::<usize>;
        are_repeats.clear();
        for offset in (0..=stretch.len() - len).step_by(step) {
            for leaving in offset.saturating_sub(step)..offset {
                let rest =
                    hash.wrapping_sub(self.first_weight.wrapping_mul(stretch[leaving].into()));
                hash = with_byte(rest, stretch[leaving + len]);
            }
            let window = &stretch[offset..][..len];
            // A copy mostly goes on, and then only its new bytes need comparing.
            let goes_on = |&next: &usize| {
                self.starts[next..].first().is_some_and(|&it| it != Start::Nothing)
                    && (len - step..len).all(|at| self.text[next + at] == window[at])
            };
            earlier = earlier.map(|it| it + step).filter(goes_on);
            if earlier.is_none() {
                earlier = self.find(hash, window, (!is_full).then_some(first + offset));
            }
            if !is_full {
                self.starts[first + offset] = Start::Window;
            }
            earlier.into_iter().for_each(|it| self.starts[it] = Start::Repeated);
            are_repeats.push(earlier.is_some());
        }
        if self.filled > filled {
            self.stretches.push((first..self.text.len(), position));
        } else {
            self.text.truncate(first);
            self.starts.truncate(first);
        }
        Ok(())
    }

    /// The offset of an earlier occurrence of the window. If there is none, `new_offset` is stored for it.
    #[inline]
    fn find(&mut self, hash: u64, window: &[u8], new_offset: Option<usize>) -> Option<usize> {
        let tag = ((hash ^ hash >> 29).wrapping_mul(BASE) >> 32) as u32;
        let mask = self.slots.len() - 1;
        let mut slot = tag as usize & mask;
        while let [own_tag, after @ (1..)] = self.slots[slot] {
            if own_tag == tag && self.text[after as usize - 1..].starts_with(window) {
                return Some(after as usize - 1);
            }
            slot = (slot + 1) & mask;
        }
        self.slots[slot] = [tag, new_offset? as u32 + 1];
        self.filled += 1;
        None
    }

    /// Makes room for a stretch, with the slots at most half full.
    fn make_room(&mut self, stretch: &[u8]) -> Result<()> {
        reserve(&mut self.text, stretch.len())?;
        reserve(&mut self.starts, stretch.len())?;
        reserve(&mut self.stretches, 1)?;
        let needed = 2 * (self.filled + (stretch.len() - self.windows.len) / self.windows.step + 1);
        if needed > self.slots.len() {
            let old = std::mem::replace(&mut self.slots, zeroed(needed.next_power_of_two())?);
            let mask = self.slots.len() - 1;
            for entry in old.into_iter().filter(|it| it[1] > 0) {
                let mut slot = entry[0] as usize & mask;
                while self.slots[slot][1] > 0 {
                    slot = (slot + 1) & mask;
                }
                self.slots[slot] = entry;
            }
        }
        Ok(())
    }
}
