//! A list of byte strings, stored end to end with their starts in Elias–Fano code.

use super::Digest;
use crate::bits::{EliasFano, EliasFanoBuilder};
use crate::error::Result;
use crate::store::{Array, Reader, Scratch, Spool, Writer};

#[derive(Clone)]
pub struct StringsBuilder {
    bytes: Spool<u8>,
    starts: Spool<usize>,
}

impl Default for StringsBuilder {
    fn default() -> Self {
        Self { bytes: Spool::default(), starts: vec![0].into() }
    }
}

impl StringsBuilder {
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn push(&mut self, string: &[u8]) -> Result<()> {
        self.bytes.extend(string)?;
        self.starts.push(self.bytes.len())
    }

    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.bytes.spill(&scratch.another())?;
        self.starts.spill(&scratch.another())
    }

    /// The memory that writing takes beside the spools, in bytes.
    pub fn memory(&self) -> usize {
        EliasFanoBuilder::memory(self.starts.len(), self.bytes.len())
    }

    /// The size of the spools, in bytes.
    pub fn size(&self) -> usize {
        self.bytes.len() + size_of::<usize>() * self.starts.len()
    }

    pub fn digest(&self, digest: &mut Digest) -> Result<()> {
        digest.spool(&self.bytes)?;
        digest.spool(&self.starts)
    }

    pub fn write(self, out: &mut Writer, name: &str) -> Result<()> {
        out.spooled(&format!("{name}.bytes"), [self.bytes]);
        EliasFano::write_spool(&self.starts, out, &format!("{name}.starts"))
    }
}

pub struct Strings {
    name: &'static str,
    bytes: Array<u8>,
    starts: EliasFano,
}

impl Strings {
    pub fn read(file: &Reader, name: &'static str) -> Result<Self> {
        let bytes = file.section(&format!("{name}.bytes"))?;
        Ok(Self { name, bytes, starts: EliasFano::read(file, &format!("{name}.starts"))? })
    }

    pub fn len(&self) -> usize {
        self.starts.len().saturating_sub(1)
    }

    pub fn get(&self, index: usize) -> Result<&[u8]> {
        self.bytes.get(self.starts.between(index)).ok_or_else(|| Reader::misfit(self.name))
    }
}
