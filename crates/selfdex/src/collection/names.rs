//! The names of documents.

use crate::bits::Ascending;
use crate::error::{Result, reserve};
use crate::store::{Array, Reader, Writer};

#[derive(Clone)]
pub struct NamesBuilder {
    bytes: Vec<u8>,
    starts: Vec<usize>,
}

impl NamesBuilder {
    pub fn new() -> Self {
        Self { bytes: Vec::new(), starts: vec![0] }
    }

    pub fn push(&mut self, name: &[u8]) -> Result<()> {
        reserve(&mut self.bytes, name.len())?;
        reserve(&mut self.starts, 1)?;
        self.bytes.extend_from_slice(name);
        self.starts.push(self.bytes.len());
        Ok(())
    }

    pub fn write(self, out: &mut Writer) -> Result<()> {
        out.section("names.bytes", self.bytes);
        Ascending::write(&self.starts, out, "names.starts")
    }
}

pub struct Names {
    bytes: Array<u8>,
    starts: Ascending,
}

impl Names {
    pub fn read(file: &Reader) -> Result<Self> {
        Ok(Self {
            bytes: file.section("names.bytes")?,
            starts: Ascending::read(file, "names.starts")?,
        })
    }

    pub fn get(&self, document: usize) -> Result<Vec<u8>> {
        let name = self.bytes.get(self.starts.between(document));
        name.map(<[u8]>::to_vec).ok_or_else(|| Reader::misfit("names.starts"))
    }
}
