//! The BWT of a text that is larger than the memory, after Ferragina, Gagie and Manzini.
//!
//! Blocks are taken from the text's end. Each is sorted in memory, and the text after it, its *tail*,
//! is searched backward in it. That tells how many of the tail's suffixes lie in each *gap* between
//! two of the block's, and so how the two BWTs are woven together. No step compares long repeats
//! more than a fixed number of times, so the time does not depend on what the text is like.

mod block;
mod chains;
mod gaps;
mod greater;
mod text;

pub use text::SpooledText;

use self::block::SortedBlock;
use self::gaps::Gaps;
use self::greater::BitFile;
use self::text::{Block, PLACES_PER_DOCUMENT};
use crate::alphabet::{Alphabet, MOST_SYMBOLS};
use crate::bwt::{
    Job, STRETCH, Sample, Stage, StoredSample, Stretch, Symbols, Transformed, interleave,
};
use crate::error::Result;
use crate::store::{Cursor, Scratch, Writer};
use crate::system::cpu::Cpu;

/// The time grows with the number of blocks: the tails together are half as many times the text.
const MOST_BLOCKS: usize = 32;
/// A block is sorted with 32-bit entries.
const LARGEST_BLOCK: usize = i32::MAX as usize - 2 * PLACES_PER_DOCUMENT;

/// What the blocks of one text have in common.
#[derive(Clone, Copy)]
pub struct Blockwise<'a> {
    pub text: &'a SpooledText,
    pub alphabet: &'a Alphabet,
    /// As in a [`Plan`](crate::bwt::Plan).
    pub strides: Option<[usize; 2]>,
    pub job: Job<'a>,
    pub cpu: Cpu,
    pub scratch: &'a Scratch,
}

/// Half bytes of memory for each place of a block. Cutting a document takes two more symbols.
fn half_bytes_per_place(alphabet_len: usize) -> usize {
    if alphabet_len + 2 <= 256 { 13 } else { 15 }
}

pub fn least_memory(text_len: usize, documents: usize) -> usize {
    let places = (text_len + PLACES_PER_DOCUMENT * documents).div_ceil(MOST_BLOCKS);
    places.min(LARGEST_BLOCK) * half_bytes_per_place(MOST_SYMBOLS) / 2
}

/// The most that the temporary files hold at once: the text, a bit for each byte, and the BWT and the samples
/// both before and after a block is woven in. The sections that they are encoded to take no more.
pub fn temporary_bytes(rows: usize, samples: usize, has_all_bytes: bool) -> usize {
    let per_symbol = if has_all_bytes { 2 } else { 1 };
    rows + rows / 8 + 2 * (per_symbol * rows + size_of::<StoredSample>() * samples)
}

impl Blockwise<'_> {
    pub fn transform(self, memory: usize) -> Result<Transformed> {
        let places = (memory / half_bytes_per_place(self.alphabet.len()) * 2).min(LARGEST_BLOCK);
        let blocks = self.text.blocks(places)?;
        let greater = BitFile::new(self.scratch.another(), self.text.len())?;
        let mut done = Transformed::new(&self.writer(), self.alphabet.len());
        let quiet = Self { job: Job { on_stage: &drop, kept: None, ..self.job }, ..self };
        for (number, block) in (1..).zip(blocks.iter().rev()) {
            self.job.start(Stage::Block { number, count: blocks.len() as u64 })?;
            let mut sorted = quiet.sort(block, &greater)?;
            let gaps = quiet.find_gaps(block, &sorted, &greater)?;
            sorted.make_real();
            done = quiet.interleave_all(&sorted, &gaps, &done)?;
        }
        Ok(done)
    }

    fn writer(&self) -> Writer {
        Writer::new(Some(self.scratch))
    }

    fn interleave_all(
        &self,
        own: &SortedBlock,
        gaps: &Gaps,
        tail: &Transformed,
    ) -> Result<Transformed> {
        let mut interleaved = Transformed::new(&self.writer(), self.alphabet.len());
        let mut sides = [
            Side { symbols: &own.symbols, samples: own.samples.cursor(0), row: 0 },
            Side { symbols: &tail.symbols, samples: tail.samples.cursor(0), row: 0 },
        ];
        let (rows, mut own_rows) =
            (own.rows + tail.symbols.len(), gaps.own_rows(own.rows).peekable());
        for first in (0..rows).step_by(STRETCH) {
            self.job.go_on()?;
            let (len, mut own_len) = (STRETCH.min(rows - first), 0);
            let mut is_tail = vec![u64::MAX; len.div_ceil(64)];
            is_tail[(len - 1) / 64] >>= len.wrapping_neg() % 64;
            while let Some(row) = own_rows.next_if(|&row| row < first + len) {
                is_tail[(row - first) / 64] ^= 1 << (row % 64);
                own_len += 1;
            }
            let stretches = [sides[0].take(own_len)?, sides[1].take(len - own_len)?];
            interleaved.push(&self.cpu.run(
                #[inline(always)]
                || interleave(&is_tail, stretches.each_ref()),
            ))?;
        }
        Ok(interleaved)
    }

    /// The tail's documents, each of which has a row for its end.
    fn documents_after(&self, block: &Block) -> usize {
        self.text.documents() - block.end.document
    }
}

struct Side<'a> {
    symbols: &'a dyn Symbols,
    samples: Cursor<'a, StoredSample>,
    row: usize,
}

impl Side<'_> {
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
