//! Annotations: the caller's own bytes for single documents, such as a record's other fields. They
//! are compressed in blocks, and only the block of a document that is asked for is decoded.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use zstd::bulk::{Compressor, decompress_to_buffer};

use super::Digest;
use super::strings::{Strings, StringsBuilder};
use crate::bits::{EliasFano, EliasFanoBuilder};
use crate::error::{Error, Result};
use crate::limits::ANNOTATION_BYTES;
use crate::store::{Reader, Scratch, Spool, Writer};
use crate::system::allocate::{reserve, zeroed};

/// A block ends with the annotation that fills it to this length.
const BLOCK_LEN: usize = if cfg!(test) { 50 } else { 16 << 10 };
const LEVEL: i32 = 6;
/// No zstd frame decodes to more than this many times its length.
const MAX_EXPANSION: usize = 1 << 15;
/// Two u32 before each annotation: the documents since the one before it, and its length.
const HEAD: usize = 8;

#[derive(Clone, Default)]
pub struct AnnotationsBuilder {
    blocks: StringsBuilder,
    /// The first document of each block, that of `pending` included.
    firsts: Spool<usize>,
    /// The last block, which is not compressed yet.
    pending: Vec<u8>,
    last: Option<usize>,
}

impl AnnotationsBuilder {
    pub fn has(&self, document: usize) -> bool {
        self.last == Some(document)
    }

    /// Documents must come in ascending order.
    pub fn push(&mut self, document: usize, annotation: &[u8]) -> Result<()> {
        if annotation.is_empty() {
            return Ok(());
        }
        let gap = self.last.replace(document).and_then(|it| u32::try_from(document - it).ok());
        let gap = match gap.filter(|_| self.pending.len() < BLOCK_LEN) {
            Some(gap) => gap,
            None => self.end_block().and_then(|()| self.firsts.push(document)).map(|()| 0)?,
        };
        reserve(&mut self.pending, HEAD + annotation.len())?;
        self.pending.extend([gap, annotation.len() as u32].map(u32::to_le_bytes).as_flattened());
        self.pending.extend_from_slice(annotation);
        Ok(())
    }

    fn end_block(&mut self) -> Result<()> {
        let block = std::mem::take(&mut self.pending);
        if block.is_empty() {
            return Ok(());
        }
        let frame = Compressor::new(LEVEL).and_then(|mut compressor| {
            compressor.include_checksum(true)?;
            compressor.compress(&block)
        });
        // Compressing fails only for lack of memory.
        self.blocks.push(&frame.map_err(|_| Error::out_of_memory::<u8>(block.len()))?)
    }

    pub fn spill(&mut self, scratch: &Scratch) -> Result<()> {
        self.firsts.spill(&scratch.another())?;
        self.blocks.spill(scratch)
    }

    /// As [`StringsBuilder::memory`].
    pub fn memory(&self) -> usize {
        let firsts = |last| EliasFanoBuilder::memory(self.firsts.len(), last);
        self.last.map_or(0, |last| self.blocks.memory() + firsts(last) + 2 * self.pending.len())
    }

    /// As [`StringsBuilder::size`].
    pub fn size(&self) -> usize {
        self.last.map_or(0, |_| self.blocks.size() + size_of::<usize>() * self.firsts.len())
    }

    /// No annotations add nothing, so that a rerun keeps the shards of an earlier release.
    pub fn digest(&self, digest: &mut Digest) -> Result<()> {
        if self.last.is_none() {
            return Ok(());
        }
        digest.bytes(&self.pending);
        digest.spool(&self.firsts)?;
        self.blocks.digest(digest)
    }

    pub fn write(mut self, out: &mut Writer) -> Result<()> {
        if self.last.is_none() {
            return Ok(());
        }
        self.end_block()?;
        let mut own = out.sibling();
        EliasFano::write_spool(&self.firsts, &mut own, "annotations.firsts")?;
        self.blocks.write(&mut own, "annotations")?;
        out.append(own.ignorable());
        Ok(())
    }
}

pub struct Annotations {
    firsts: EliasFano,
    blocks: Strings,
    /// Results come by document, so the block that was decoded last is likely wanted next.
    last: Mutex<Option<Block>>,
}

struct Block {
    number: usize,
    bytes: Vec<u8>,
    /// Each annotated document, and where `bytes` has its annotation.
    entries: Vec<(usize, Range<usize>)>,
}

impl Annotations {
    pub fn read(file: &Reader) -> Result<Option<Self>> {
        let read = || {
            let firsts = EliasFano::read(file, "annotations.firsts")?;
            let blocks = Strings::read(file, "annotations")?;
            Reader::require("annotations", blocks.len() > 0 && blocks.len() == firsts.len())?;
            Ok(Self { firsts, blocks, last: Mutex::default() })
        };
        file.has("annotations.bytes").then(read).transpose()
    }

    /// Empty for a document that has no annotation.
    pub fn get(&self, document: usize) -> Result<Vec<u8>> {
        let number = crate::bits::partition_point(0..self.firsts.len(), |it| {
            self.firsts.get(it) <= document
        });
        let Some(number) = number.checked_sub(1) else { return Ok(Vec::new()) };
        let mut last = self.last.lock().unwrap_or_else(PoisonError::into_inner);
        let known = last.take().filter(|it| it.number == number);
        let Block { bytes, entries, .. } =
            last.insert(known.map_or_else(|| self.decode(number), Ok)?);
        let found = entries.binary_search_by_key(&document, |it| it.0);
        Ok(found.map_or(Vec::new(), |at| bytes[entries[at].1.clone()].to_vec()))
    }

    fn decode(&self, number: usize) -> Result<Block> {
        let damaged =
            || Error::damaged(format!("block {number} of its annotations cannot be decoded"));
        let frame = self.blocks.get(number)?;
        let longest = (BLOCK_LEN + HEAD + ANNOTATION_BYTES).min(MAX_EXPANSION * frame.len());
        let len = zstd::zstd_safe::get_frame_content_size(frame).ok().flatten();
        let mut bytes =
            zeroed(len.filter(|&it| it <= longest as u64).ok_or_else(damaged)? as usize)?;
        decompress_to_buffer(frame, &mut bytes[..]).map_err(|_| damaged())?;
        let (mut entries, mut document, mut end) = (Vec::new(), self.firsts.get(number), 0);
        while end < bytes.len() {
            let head = bytes.get(end..end + HEAD).ok_or_else(damaged)?;
            let [gap, len] = bytemuck::pod_read_unaligned::<[u32; 2]>(head).map(|it| it as usize);
            (document, end) = (document.wrapping_add(gap), end + HEAD + len);
            reserve(&mut entries, 1)?;
            entries.push((document, end - len..end));
        }
        if end == bytes.len() { Ok(Block { number, bytes, entries }) } else { Err(damaged()) }
    }
}
