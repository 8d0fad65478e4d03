//! Builds the BWT in external memory, as in Ferragina, Gagie and Manzini's bwtdisk (*Lightweight
//! Data Indexing and Compression in External Memory*) and Kärkkäinen and Kempa's SAscan.
//!
//! The text is cut into blocks, which are processed from last to first. The text after a block is
//! its *tail*, whose BWT is on disk already. Each block takes three steps:
//!
//! - [`block`] sorts the block's suffixes in memory, with the bits of [`greater`] for comparisons
//!   that run into the tail.
//! - [`gaps`] searches the tail backward in the block's BWT, in several [`chains`] at once. That
//!   gives the *gap array*: how many tail suffixes fall between each two neighbouring block
//!   suffixes.
//! - The block's BWT and the tail's are interleaved by the gap array, in one pass over files.
//!
//! No step compares a long repeat more than a fixed number of times, so repetitive text takes no
//! longer.

mod block;
mod chains;
mod gaps;
mod greater;
mod text;

pub use text::SpooledText;

use self::block::SortedBlock;
use self::gaps::GapArray;
use self::greater::BitFile;
use self::text::{Block, DOCUMENT_WEIGHT};
use crate::alphabet::{Alphabet, MAX_SYMBOLS};
use crate::bwt::{
    Job, STRETCH, Sample, SampledBwt, Stage, StoredSample, Stretch, Symbols, interleave,
};
use crate::error::Result;
use crate::store::{Scratch, SpoolCursor, Writer};
use crate::system::cpu::Cpu;

/// The most blocks of one text, which decides the least memory budget. With `b` blocks the tails
/// add up to `b / 2` times the text, so many more blocks would be too slow.
const MAX_BLOCKS: usize = 32;
/// The greatest weight of a block, so that the block can be sorted with 32-bit entries.
const LARGEST_BLOCK: usize = i32::MAX as usize - 2 * DOCUMENT_WEIGHT;

/// The construction of one text's BWT in blocks.
#[derive(Clone, Copy)]
pub struct BlockwiseTransform<'a> {
    pub text: &'a SpooledText,
    pub alphabet: &'a Alphabet,
    /// The sample rates, as in a [`SamplingPlan`](crate::bwt::SamplingPlan).
    pub sample_rates: Option<[usize; 2]>,
    pub job: Job<'a>,
    pub cpu: Cpu,
    pub scratch: &'a Scratch,
}

/// The memory for each unit of a block's weight, in half bytes. Letters take two bytes unless one
/// byte holds the alphabet and the two extra symbols of an open block.
fn half_bytes_per_weight(alphabet_len: usize) -> usize {
    if alphabet_len + 2 <= 256 { 13 } else { 15 }
}

/// The bytes that a block needs if the text is cut into [`MAX_BLOCKS`].
pub fn least_memory(text_len: usize, documents: usize) -> usize {
    let weight = (text_len + DOCUMENT_WEIGHT * documents).div_ceil(MAX_BLOCKS);
    weight.min(LARGEST_BLOCK) * half_bytes_per_weight(MAX_SYMBOLS) / 2
}

/// The peak size of the temporary files: the text, a bit for each byte, and the BWT and samples
/// both before and after a block is interleaved. The encoded sections take no more than that.
pub fn temporary_bytes(rows: usize, samples: usize, has_all_bytes: bool) -> usize {
    let per_symbol = if has_all_bytes { 2 } else { 1 };
    rows + rows / 8 + 2 * (per_symbol * rows + size_of::<StoredSample>() * samples)
}

impl BlockwiseTransform<'_> {
    /// Builds the BWT and the samples on disk, with at most `memory` bytes for a block.
    pub fn transform(self, memory: usize) -> Result<SampledBwt> {
        let weight = (memory / half_bytes_per_weight(self.alphabet.len()) * 2).min(LARGEST_BLOCK);
        let blocks = self.text.blocks(weight)?;
        let greater = BitFile::new(self.scratch.another(), self.text.len())?;
        let mut done = SampledBwt::new(&self.writer(), self.alphabet.len());
        let quiet = Self { job: Job { on_stage: &drop, cache: None, ..self.job }, ..self };
        for (number, block) in (1..).zip(blocks.iter().rev()) {
            self.job.start(Stage::Block { number, count: blocks.len() as u64 })?;
            let mut sorted = quiet.sort(block, &greater)?;
            let gaps = quiet.find_gaps(block, &sorted, &greater)?;
            sorted.remove_artificial_rows();
            done = quiet.interleave_all(&sorted, &gaps, &done)?;
        }
        Ok(done)
    }

    fn writer(&self) -> Writer {
        Writer::new(Some(self.scratch))
    }

    /// Merges a block's BWT and samples with its tail's, by the gap array.
    fn interleave_all(
        &self,
        block: &SortedBlock,
        gaps: &GapArray,
        tail: &SampledBwt,
    ) -> Result<SampledBwt> {
        let mut interleaved = SampledBwt::new(&self.writer(), self.alphabet.len());
        let mut sides = [
            BwtReader { symbols: &block.symbols, samples: block.samples.cursor(0), row: 0 },
            BwtReader { symbols: &tail.symbols, samples: tail.samples.cursor(0), row: 0 },
        ];
        let (rows, mut block_rows) =
            (block.rows + tail.symbols.len(), gaps.block_rows(block.rows).peekable());
        for first in (0..rows).step_by(STRETCH) {
            self.job.check_stop()?;
            let (len, mut block_len) = (STRETCH.min(rows - first), 0);
            let mut is_tail = vec![u64::MAX; len.div_ceil(64)];
            is_tail[(len - 1) / 64] >>= len.wrapping_neg() % 64;
            while let Some(row) = block_rows.next_if(|&row| row < first + len) {
                is_tail[(row - first) / 64] ^= 1 << (row % 64);
                block_len += 1;
            }
            let stretches = [sides[0].take(block_len)?, sides[1].take(len - block_len)?];
            interleaved.push(&self.cpu.run(
                #[inline(always)]
                || interleave(&is_tail, stretches.each_ref()),
            ))?;
        }
        Ok(interleaved)
    }

    /// The number of documents that end in the block's tail. Each has a row for its end.
    fn documents_after(&self, block: &Block) -> usize {
        self.text.documents() - block.end.document
    }
}

/// Reads a BWT and its samples sequentially.
struct BwtReader<'a> {
    symbols: &'a dyn Symbols,
    samples: SpoolCursor<'a, StoredSample>,
    row: usize,
}

impl BwtReader<'_> {
    fn take(&mut self, len: usize) -> Result<Stretch> {
        let (rows, mut samples) = (self.row..self.row + len, Vec::new());
        while let Some(next) = self.samples.peek()?.map(Sample::from).filter(|it| it.row < rows.end)
        {
            samples.push(Sample { row: next.row - rows.start, ..next });
            self.samples.next()?;
        }
        self.row = rows.end;
        Ok(Stretch { symbols: self.symbols.read(rows, &mut Vec::new())?.to_vec(), samples })
    }
}
