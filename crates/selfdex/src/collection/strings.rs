//! A list of byte strings.

use crate::bits::Ascending;
use crate::error::{Result, reserve};
use crate::store::{Array, Reader, Writer};

#[derive(Clone)]
pub struct StringsBuilder {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl Default for StringsBuilder {
    fn default() -> Self {
        Self { bytes: Vec::new(), starts: vec![0] }
    }
}

impl StringsBuilder {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn last(&self) -> Option<&[u8]> {
        Some(&self.bytes[self.starts[self.len().checked_sub(1)?]..])
    }

    pub fn push(&mut self, string: &[u8]) -> Result<()> {
        reserve(&mut self.bytes, string.len())?;
        reserve(&mut self.starts, 1)?;
        self.bytes.extend_from_slice(string);
        self.starts.push(self.bytes.len());
        Ok(())
    }

    pub fn write(self, out: &mut Writer, name: &str) -> Result<()> {
        out.section(&format!("{name}.bytes"), self.bytes);
        Ascending::write(&self.starts, out, &format!("{name}.starts"))
    }
}

pub struct Strings {
    name: &'static str,
    bytes: Array<u8>,
    starts: Ascending,
}

impl Strings {
    pub fn read(file: &Reader, name: &'static str) -> Result<Self> {
        let bytes = file.section(&format!("{name}.bytes"))?;
        Ok(Self { name, bytes, starts: Ascending::read(file, &format!("{name}.starts"))? })
    }

    pub fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn get(&self, index: usize) -> Result<&[u8]> {
        self.bytes.get(self.starts.between(index)).ok_or_else(|| Reader::misfit(self.name))
    }
}
