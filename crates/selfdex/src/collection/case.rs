//! Where the letters were in lower case, in an index that stores and searches them in upper case.

use crate::bits::Ascending;
use crate::error::{Result, reserve};
use crate::store::{Reader, Writer};

#[derive(Clone)]
pub struct CaseBuilder {
    /// The first position of each stretch. Upper and lower ones take turns, upper first.
    starts: Vec<usize>,
}

impl CaseBuilder {
    pub fn new() -> Self {
        Self { starts: vec![0] }
    }

    /// Notes the case of `text[from..]`, and raises it unless there is an error.
    pub fn raise(&mut self, text: &mut [u8], from: usize) -> Result<()> {
        let mut at = from;
        loop {
            let first = if self.starts.len().is_multiple_of(2) { b'A' } else { b'a' };
            let is_other_case = |byte: &u8| byte.wrapping_sub(first) < 26;
            let Some(len) = text[at..].iter().position(is_other_case) else { break };
            at += len;
            reserve(&mut self.starts, 1)?;
            self.starts.push(at);
        }
        text[from..].make_ascii_uppercase();
        Ok(())
    }

    /// Forgets the text from `len` on.
    pub fn truncate(&mut self, len: usize) {
        self.starts.truncate(self.starts.partition_point(|&start| start < len).max(1));
    }

    pub fn write(mut self, text_len: usize, out: &mut Writer) -> Result<()> {
        if self.starts.len() == 1 {
            return Ok(());
        }
        self.starts.push(text_len);
        Ascending::write(&self.starts, out, "case.starts")
    }
}

pub struct Case {
    starts: Ascending,
}

impl Case {
    /// `None` if no letter was in lower case.
    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || Ascending::read(file, "case.starts").map(|starts| Self { starts });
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
