//! The kept text: the documents laid end to end, in blocks of equal length that zstd compresses one
//! by one. Each block has a checksum.

use std::ops::Range;

use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::CParameter;

use super::Span;
use super::strings::{Strings, StringsBuilder};
use crate::error::{Error, Result};
use crate::store::{Reader, Scratch, Writer};
use crate::system::allocate::zeroed;
use crate::system::parallel;
use crate::system::short_sort::sort_short;

/// Longer blocks are smaller, but showing one line decodes a whole block.
const BLOCK_LEN: usize = if cfg!(test) { 61 } else { 16 << 10 };
const MAX_BLOCK_LEN: usize = 16 << 20;
/// Higher levels gain little on blocks this short, and would slow the build down.
const LEVEL: i32 = 6;
/// Longer matches than zstd's default make the blocks 4% larger, and a tenth quicker to decode.
const MIN_MATCH: u32 = 6;
const BLOCKS_PER_TASK: usize = 64;

pub struct TextBlocksBuilder {
    blocks: StringsBuilder,
    /// Text that waits until each thread has a task.
    pending: Vec<u8>,
    threads: usize,
}

impl TextBlocksBuilder {
    /// With a `scratch`, the blocks wait in a temporary file.
    pub fn new(scratch: Option<&Scratch>, threads: usize) -> Result<Self> {
        let mut blocks = StringsBuilder::default();
        scratch.map_or(Ok(()), |it| blocks.spill(it))?;
        Ok(Self { blocks, pending: Vec::new(), threads })
    }

    pub fn extend(&mut self, mut text: &[u8]) -> Result<()> {
        let capacity = self.threads * BLOCKS_PER_TASK * BLOCK_LEN;
        while !text.is_empty() {
            let taken;
            (taken, text) = text.split_at(text.len().min(capacity - self.pending.len()));
            self.pending.extend_from_slice(taken);
            if self.pending.len() == capacity {
                self.compress_pending()?;
            }
        }
        Ok(())
    }

    fn compress_pending(&mut self) -> Result<()> {
        let compress = |text: &[u8]| -> std::io::Result<Vec<Vec<u8>>> {
            let mut compressor = Compressor::new(LEVEL)?;
            compressor.include_checksum(true)?;
            compressor.set_parameter(CParameter::MinMatch(MIN_MATCH))?;
            text.chunks(BLOCK_LEN).map(|block| compressor.compress(block)).collect()
        };
        for blocks in
            parallel::map(self.threads, self.pending.chunks(BLOCKS_PER_TASK * BLOCK_LEN), compress)
        {
            // Compressing fails only for lack of memory.
            let blocks = blocks.map_err(|_| Error::out_of_memory::<u8>(BLOCK_LEN))?;
            blocks.iter().try_for_each(|block| self.blocks.push(block))?;
        }
        self.pending.clear();
        Ok(())
    }

    pub fn write(mut self, out: &mut Writer) -> Result<()> {
        self.compress_pending()?;
        out.number("blocks.len", BLOCK_LEN);
        self.blocks.write(out, "blocks")
    }
}

pub struct TextBlocks {
    blocks: Strings,
    pub block_len: usize,
    text_len: usize,
}

impl TextBlocks {
    pub fn read(file: &Reader, text_len: usize) -> Result<Self> {
        let (blocks, block_len) = (Strings::read(file, "blocks")?, file.number("blocks.len")?);
        Reader::require(
            "blocks",
            (1..=MAX_BLOCK_LEN).contains(&block_len)
                && blocks.len() == text_len.div_ceil(block_len),
        )?;
        Ok(Self { blocks, block_len, text_len })
    }

    /// Writes the bytes of the spans, back to back. No block is decoded twice, unless spans overlap.
    pub fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        // Each stretch of the text, with its offset in `bytes`.
        let (mut stretches, mut offset) = (Vec::<(Range<usize>, usize)>::new(), 0);
        for Span { positions, .. } in spans {
            match stretches.last_mut() {
                Some((last, _)) if last.end == positions.start => last.end = positions.end,
                _ => stretches.push((positions.clone(), offset)),
            }
            offset += positions.len();
        }
        sort_short(&mut stretches, |it| [it.0.start, 0]);

        let mut decoder =
            Decompressor::new().map_err(|_| Error::out_of_memory::<u8>(self.block_len))?;
        // The last block of which only a part was wanted.
        let (mut cached_number, mut cached) = (usize::MAX, Vec::new());
        for (Range { mut start, end }, mut offset) in stretches {
            while start < end {
                let number = start / self.block_len;
                let block =
                    number * self.block_len..self.text_len.min((number + 1) * self.block_len);
                let output = &mut bytes[offset..][..end.min(block.end) - start];
                if output.len() == block.len() {
                    self.decode(&mut decoder, number, output)?;
                } else {
                    if cached_number != number {
                        if cached.len() != block.len() {
                            cached = zeroed(block.len())?;
                        }
                        self.decode(&mut decoder, number, &mut cached)?;
                        cached_number = number;
                    }
                    output.copy_from_slice(&cached[start - block.start..][..output.len()]);
                }
                (start, offset) = (start + output.len(), offset + output.len());
            }
        }
        Ok(())
    }

    fn decode(&self, decoder: &mut Decompressor, number: usize, output: &mut [u8]) -> Result<()> {
        match decoder.decompress_to_buffer(self.blocks.get(number)?, output) {
            Ok(len) if len == output.len() => Ok(()),
            _ => Err(Error::damaged(format!("block {number} of its kept text cannot be decoded"))),
        }
    }
}
