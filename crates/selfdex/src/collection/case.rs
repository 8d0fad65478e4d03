//! Where the letters were in lower case, in an index that stores and searches them in upper case.

use crate::bits::{EliasFano, Values};
use crate::error::Result;
use crate::store::{Reader, Writer};

/// Follows a text, and tells where its stretches start. Upper and lower ones take turns, upper first.
#[derive(Default)]
pub struct CaseChanges {
    is_lower: bool,
}

impl CaseChanges {
    /// Passes over bytes that start at `position`.
    pub fn scan(&mut self, mut bytes: &[u8], mut position: usize, take: &mut dyn FnMut(usize)) {
        loop {
            let first = if self.is_lower { b'A' } else { b'a' };
            let is_other = |byte: &u8| byte.wrapping_sub(first) < 26;
            // With no early exit, this is compiled to vector instructions.
            let is_alike = |piece: &&[u8]| !piece.iter().fold(false, |any, it| any | is_other(it));
            let alike = bytes.chunks(32).take_while(is_alike).map(<[u8]>::len).sum::<usize>();
            let Some(more) = bytes[alike..].iter().position(is_other) else { return };
            (bytes, position) = (&bytes[alike + more..], position + alike + more);
            self.set(position, !self.is_lower, take);
        }
    }

    /// Passes over the text of an index, which starts at `position`.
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

pub struct Case {
    starts: EliasFano,
}

impl Case {
    /// `changes` has `count` positions, as [`CaseChanges`] tells them.
    pub fn write(changes: Values, count: usize, text_len: usize, out: &mut Writer) -> Result<()> {
        if count == 0 {
            return Ok(());
        }
        let starts = |take: &mut dyn FnMut(usize)| {
            take(0);
            changes(take).map(|()| take(text_len))
        };
        EliasFano::write_all(&starts, (count + 2, text_len), out, "case.starts")
    }

    /// `None` if no letter was in lower case.
    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || EliasFano::read(file, "case.starts").map(|starts| Self { starts });
        file.has("case.starts.len").then(read).transpose()
    }

    /// Gives the bytes from `position` on their own case back.
    pub fn restore(&self, position: usize, bytes: &mut [u8]) {
        let mut from = 0;
        for stretch in self.starts.last_up_to(position).0..self.starts.len().saturating_sub(1) {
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
