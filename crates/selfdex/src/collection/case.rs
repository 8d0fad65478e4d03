//! The original letter case, for an index that ignores case by storing its text in upper case.
//!
//! The text is cut into runs that are alternately upper and lower case, upper first. Bytes other
//! than ASCII letters continue the current run. Only the runs' starts are stored.

use super::TableSizes;
use super::positions::PositionList;
use crate::bits::ValueSource;
use crate::error::Result;
use crate::store::{Reader, Writer};

/// Reads a text from start to end, and reports the positions at which the case changes.
#[derive(Default)]
pub struct CaseChanges {
    is_lower: bool,
}

impl CaseChanges {
    /// Reports the changes in `bytes`, which start at `position`.
    pub fn scan(&mut self, mut bytes: &[u8], mut position: usize, take: &mut dyn FnMut(usize)) {
        loop {
            let first = if self.is_lower { b'A' } else { b'a' };
            let is_other = |byte: &u8| byte.wrapping_sub(first) < 26;
            // With no early exit, this is compiled to vector instructions.
            let is_alike = |chunk: &&[u8]| !chunk.iter().fold(false, |any, it| any | is_other(it));
            let alike = bytes.chunks(32).take_while(is_alike).map(<[u8]>::len).sum::<usize>();
            let Some(more) = bytes[alike..].iter().position(is_other) else { return };
            (bytes, position) = (&bytes[alike + more..], position + alike + more);
            self.set(position, !self.is_lower, take);
        }
    }

    /// Reports the changes in the text of an existing index, which starts at `position`.
    pub fn copy(&mut self, case: Option<&Case>, position: usize, take: &mut dyn FnMut(usize)) {
        let Some(Case { starts }) = case else { return self.set(position, false, take) };
        for (stretch, (start, end)) in starts.iter().zip(starts.iter().skip(1)).enumerate() {
            if start < end {
                self.set(position.wrapping_add(start), stretch % 2 == 1, take);
            }
        }
    }

    fn set(&mut self, position: usize, is_lower: bool, take: &mut dyn FnMut(usize)) {
        if std::mem::replace(&mut self.is_lower, is_lower) != is_lower {
            take(position);
        }
    }
}

/// The stored case runs.
pub struct Case {
    /// The first position of each run, then the length of the text. Odd runs are in lower case.
    starts: PositionList,
}

impl Case {
    /// `changes` yields the `count` positions that [`CaseChanges`] reports.
    pub fn write(
        changes: ValueSource,
        count: usize,
        sizes @ &TableSizes { text_len, .. }: &TableSizes,
        out: &mut Writer,
    ) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        let starts = |take: &mut dyn FnMut(usize)| {
            take(0);
            changes(take).map(|()| take(text_len))
        };
        PositionList::write(&starts, (count + 2, text_len), sizes, out, "case")
    }

    /// `None` if no letter was in lower case.
    pub fn read(file: &Reader, text_len: usize) -> Result<Option<Self>> {
        Ok(PositionList::read(file, "case", text_len)?.map(|starts| Self { starts }))
    }

    /// Restores the original case of `bytes`, which were extracted from `position`.
    pub fn restore(&self, position: usize, bytes: &mut [u8]) {
        let mut from = 0;
        for stretch in self.starts.last_index_up_to(position)..self.starts.len().saturating_sub(1) {
            let to = self.starts.get(stretch + 1).saturating_sub(position).clamp(from, bytes.len());
            if stretch % 2 == 1 {
                bytes[from..to].make_ascii_lowercase();
            }
            from = to;
            if from == bytes.len() {
                return;
            }
        }
    }
}
