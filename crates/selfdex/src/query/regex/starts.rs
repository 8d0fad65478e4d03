//! Finds where matches start, but not where they end, at one table look-up for each byte.
//!
//! The reverse DFA is unanchored here: one state stands for all the threads that a
//! [`Scanner`](super::scanner::Scanner) keeps apart. Some expressions have exponentially many such
//! states, so the finder may give up.

use super::dfa::{DEAD, LazyDfa, State};
use crate::characters::BYTE_ORDER_MARK;
use crate::query::context::TextWindow;

/// One byte of each sort that assertions tell apart.
const NEIGHBOURS: [u8; 5] = [b'\n', b'\r', b'a', b' ', 0x80];
const BEYOND_ASCII: usize = 4;
const UNKNOWN: u32 = u32::MAX;
const MAX_TABLE_LEN: usize = 1 << 22;
/// The finder gives up after computing this many transitions, and one more for each
/// [`BYTES_PER_MISS`] that it has read.
const FREE_MISSES: usize = if cfg!(test) { 300 } else { 1 << 16 };
const BYTES_PER_MISS: usize = 64;

/// The DFA has too many states for a table to pay.
pub struct GaveUp;

pub struct StartFinder {
    dfa: LazyDfa,
    /// For each byte, its index in [`NEIGHBOURS`].
    sorts: [u8; 256],
    /// The table's column, by the sort of the byte after an offset and by the byte before it.
    /// Column 0 is never filled. It is for offsets whose assertions need a whole UTF-8 character.
    columns: Box<[[u16; 256]; 8]>,
    /// The number of columns.
    stride: usize,
    /// For each state and column: twice the index of the next state's row, plus 1 if a match starts
    /// at the offset.
    table: Vec<u32>,
    /// The state at the left end of the last window.
    state: State,
    misses_left: usize,
}

impl StartFinder {
    /// `dfa` must be [unanchored](LazyDfa::unanchored).
    pub fn new(dfa: LazyDfa) -> Self {
        let sorts: [u8; 256] = std::array::from_fn(|byte| match byte as u8 {
            b'\n' => 0,
            b'\r' => 1,
            it if it.is_ascii_alphanumeric() || it == b'_' => 2,
            it if it.is_ascii() => 3,
            _ => BEYOND_ASCII as u8,
        });
        let (mut columns, mut contexts) = (Box::new([[0; 256]; 8]), Vec::new());
        for (after, columns) in columns.iter_mut().enumerate().take(NEIGHBOURS.len()) {
            for (byte, column) in (0..=u8::MAX).zip(columns) {
                let before = usize::from(sorts[usize::from(byte)]);
                if dfa.has_unicode_looks() && before.max(after) == BEYOND_ASCII {
                    continue;
                }
                let looks = dfa.looks_at(&[NEIGHBOURS[before], NEIGHBOURS[after]], 1);
                let context = contexts.iter().position(|&it| it == looks).unwrap_or_else(|| {
                    contexts.push(looks);
                    contexts.len() - 1
                });
                *column = (1 + context * dfa.class_count() + dfa.class_of(byte)) as u16;
            }
        }
        let stride = 1 + contexts.len() * dfa.class_count();
        let table = vec![UNKNOWN; dfa.len() * stride];
        Self { dfa, sorts, columns, stride, table, state: DEAD, misses_left: FREE_MISSES }
    }

    /// The number of hits that start in the window's core. Unless the window `is_last`, the next
    /// call must continue with the text to its left.
    pub fn count(
        &mut self,
        TextWindow { text, core, .. }: &TextWindow,
        is_last: bool,
    ) -> Result<usize, GaveUp> {
        self.misses_left += core.len() / BYTES_PER_MISS;
        let (mut row, mut count) = (self.state as usize * self.stride, 0);
        for at in (core.start + 1..core.end + 1).rev() {
            // The table knows nothing of a document's ends, nor of its byte-order mark.
            let column = match text.get(at) {
                Some(&after) if at > BYTE_ORDER_MARK.len() => {
                    let sort = usize::from(self.sorts[usize::from(after)]);
                    usize::from(self.columns[sort % 8][usize::from(text[at - 1])])
                }
                _ => 0,
            };
            let mut entry = self.table[row + column];
            if entry == UNKNOWN {
                entry = self.compute(row, column, text, at)?;
            }
            (row, count) = (entry as usize >> 1, count + (entry & 1) as usize);
        }
        let state = (row / self.stride) as State;
        self.state = if is_last { DEAD } else { state };
        Ok(count + usize::from(is_last && self.is_start(state, text, core.start)))
    }

    /// The entry for an offset, which is also stored unless `column` is 0.
    #[inline(never)]
    fn compute(
        &mut self,
        row: usize,
        column: usize,
        text: &[u8],
        at: usize,
    ) -> Result<u32, GaveUp> {
        let (state, known) = ((row / self.stride) as State, self.dfa.len());
        let is_start = self.is_start(state, text, at);
        let next = self.step(state, text, at);
        if column > 0 || self.dfa.len() > known {
            self.misses_left = self.misses_left.checked_sub(1).ok_or(GaveUp)?;
        }
        if self.dfa.len() * self.stride > MAX_TABLE_LEN || self.dfa.check_size().is_err() {
            return Err(GaveUp);
        }
        self.table.resize(self.dfa.len() * self.stride, UNKNOWN);
        let entry = (next * self.stride as u32) << 1 | u32::from(is_start);
        if column > 0 {
            self.table[row + column] = entry;
        }
        Ok(entry)
    }

    /// The state after reading the byte before `at`.
    fn step(&mut self, state: State, text: &[u8], at: usize) -> State {
        let context = self.dfa.context(text, at);
        let closure = self.dfa.close(state, context);
        self.dfa.step(closure, text[at - 1])
    }

    /// Whether a match starts at `at`, by the same rule for byte-order marks as the scanner's.
    fn is_start(&mut self, state: State, text: &[u8], at: usize) -> bool {
        let context = self.dfa.context(text, at);
        let is_start = self.dfa.close(state, context).is_match;
        if at != BYTE_ORDER_MARK.len() || !text.starts_with(BYTE_ORDER_MARK) {
            return is_start;
        }
        let at_mark = (1..=at).rev().fold(state, |state, at| self.step(state, text, at));
        if !is_start && self.is_start(at_mark, text, 0) {
            return false;
        }
        let as_document_start = self.dfa.context(&text[at..], 0);
        self.dfa.close(state, as_document_start).is_match
    }
}
