//! Computes a block's gap array. Backward search of the tail in the block's BWT gives each tail
//! suffix its rank among the block's suffixes, which is the gap that it falls into.

use std::sync::{Mutex, PoisonError};

use super::BlockwiseTransform;
use super::block::SortedBlock;
use super::chains::Chain;
use super::greater::BitFile;
use super::text::Block;
use crate::alphabet::Symbol;
use crate::error::Result;
use crate::lanes::{LANES, Lanes};
use crate::options::Options;
use crate::rank::{BwtInput, MatrixBlocks, RankQuery, RankedBwt};
use crate::store::Buffer;
use crate::system::parallel;

/// The number of positions that a chain reads from disk at a time.
const CHUNK: usize = 1 << 13;
/// The number of ranks that a thread gathers before it locks the gap array to count them.
const BATCH: usize = 1 << 13;
/// The prefetch distance in the gap array.
const PREFETCH_DISTANCE: usize = 24;

/// A *cell* is the symbol at a position of the tail, with two flags. This one is the position's bit
/// in the [`BitFile`]: read as relative to the tail, and written as relative to the block.
const IS_GREATER: u16 = 1 << 15;
/// The cell's byte is the last of its document.
const ENDS_DOCUMENT: u16 = 1 << 14;

/// For each real row of the block, the number of tail rows between it and the block's previous row.
/// One more entry counts those after the last.
pub struct GapArray {
    /// The counts, modulo 2^16.
    counts: Buffer<u16>,
    /// The index of a gap, once for each overflow of its count.
    wrapped: Vec<usize>,
}

impl GapArray {
    fn count(&mut self, gaps: &[u32]) {
        let counts = &mut *self.counts;
        for (i, &gap) in gaps.iter().enumerate() {
            if let Some(&later) = gaps.get(i + PREFETCH_DISTANCE) {
                prefetch_index::prefetch_index(&*counts, later as usize);
            }
            let count = &mut counts[gap as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                self.wrapped.push(gap as usize);
            }
        }
    }

    /// The row in the merged BWT of each of the block's `rows` rows.
    pub fn block_rows(&self, rows: usize) -> impl Iterator<Item = usize> {
        let (mut wrapped, mut before) = (self.wrapped.iter().peekable(), 0);
        self.counts[..rows].iter().enumerate().map(move |(row, &count)| {
            before += usize::from(count);
            while wrapped.next_if_eq(&&row).is_some() {
                before += 1 << 16;
            }
            row + before
        })
    }
}

impl BlockwiseTransform<'_> {
    /// Computes the gap array. Also rewrites the tail's bits in `greater` relative to this block's
    /// first suffix, as the preceding block needs them.
    pub(super) fn find_gaps(
        &self,
        block: &Block,
        sorted: &SortedBlock,
        greater: &BitFile,
    ) -> Result<GapArray> {
        let mut gaps = GapArray { counts: Buffer::zeroed(sorted.rows + 1)?, wrapped: Vec::new() };
        // The ends of the tail's documents come right after those of the block's.
        gaps.counts[block.ended()] = self.documents_after(block) as u16;
        gaps.wrapped.resize(self.documents_after(block) >> 16, block.ended());
        if sorted.chains.is_empty() {
            return Ok(gaps);
        }
        let (bwt, gaps) = (self.store(&sorted.symbols)?, Mutex::new(gaps));
        let first_row = sorted.first.map_or(0, |it| it.0);
        let search =
            TailSearch { blockwise: self, block, bwt: &bwt, first_row, greater, gaps: &gaps };
        let per_thread = sorted.chains.len().div_ceil(self.job.threads).min(LANES);
        parallel::try_each(self.job.threads, sorted.chains.chunks(per_thread), |it| {
            search.run(it)
        })?;
        let mut gaps = gaps.into_inner().unwrap_or_else(PoisonError::into_inner);
        gaps.wrapped.sort_unstable();
        Ok(gaps)
    }

    /// Builds a rank structure over the block's BWT, the same as the `fast` kind's.
    fn store(&self, bwt: &Buffer<Symbol>) -> Result<MatrixBlocks> {
        let (alphabet, options) = (&self.alphabet.recounted(bwt), &Options::new());
        let mut out = self.writer();
        MatrixBlocks::write(
            BwtInput { bwt, cuts: &[], alphabet, options, job: self.job },
            &mut out,
        )?;
        MatrixBlocks::read(&out.reader()?, alphabet, options)
    }
}

/// The backward search of a tail, shared by all threads.
struct TailSearch<'a> {
    blockwise: &'a BlockwiseTransform<'a>,
    block: &'a Block,
    bwt: &'a MatrixBlocks,
    /// The real row of the block's first suffix.
    first_row: usize,
    greater: &'a BitFile,
    gaps: &'a Mutex<GapArray>,
}

/// The `len` positions of a chain, from `first` on, whose cells are in memory.
struct ChainWindow {
    first: usize,
    len: usize,
    chain_start: usize,
    /// The first document that starts after `first`.
    next_document: usize,
}

/// The state of one chain's lane.
#[derive(Clone, Copy, Default)]
struct TailWalk {
    rank: RankQuery,
    /// The index, in the cells of all lanes, of the symbol that is being ranked.
    cell: usize,
}

impl TailSearch<'_> {
    /// Searches up to [`LANES`] chains on one thread.
    fn run(&self, chains: &[Chain]) -> Result<()> {
        let (mut cells, mut windows) = (vec![0; chains.len() * CHUNK], Vec::new());
        let (mut lanes, mut found) = (Lanes::new(), Vec::with_capacity(BATCH + LANES));
        for (Chain { positions, rank }, own) in chains.iter().zip(cells.chunks_mut(CHUNK)) {
            let (first, chain_start) = (positions.end, positions.start);
            let next_document = self.blockwise.text.started_by(first)?;
            let mut window = ChainWindow { first, len: 0, chain_start, next_document };
            self.move_back(&mut window, own)?;
            let cell = windows.len() * CHUNK + window.len - 1;
            lanes.add_moving(TailWalk { rank: self.start(own[window.len - 1], *rank), cell });
            windows.push(window);
        }
        while !lanes.is_empty() {
            self.blockwise.job.check_stop()?;
            self.blockwise.cpu.run(
                #[inline(always)]
                || self.search(&mut lanes, &mut cells, &mut windows, &mut found),
            )?;
            self.gaps.lock().unwrap_or_else(PoisonError::into_inner).count(&found);
            found.clear();
        }
        Ok(())
    }

    /// Starts the backward-search step for a cell, given the rank of the following suffix.
    #[inline(always)]
    fn start(&self, cell: u16, rank: usize) -> RankQuery {
        let rank = if cell & ENDS_DOCUMENT == 0 { rank } else { self.block.ended() };
        self.bwt.start_rank(cell % ENDS_DOCUMENT, rank)
    }

    /// Takes steps until `found` has a batch of gaps, or all chains have ended.
    #[inline(always)]
    fn search(
        &self,
        lanes: &mut Lanes<TailWalk>,
        cells: &mut [u16],
        windows: &mut [ChainWindow],
        found: &mut Vec<u32>,
    ) -> Result<()> {
        let (open, mut outcome) = (usize::from(self.block.is_open()), Ok(()));
        while found.len() < BATCH && !lanes.is_empty() && outcome.is_ok() {
            lanes.advance(
                #[inline(always)]
                |walk| self.bwt.advance_rank(&mut walk.rank),
            );
            lanes.visit_arrived(
                #[inline(always)]
                |walk| {
                    let next = cells[walk.cell.saturating_sub(1)] % ENDS_DOCUMENT;
                    self.bwt.prefetch_tables(walk.rank.row, Some(next));
                },
            );
            lanes.restart_arrived(
                #[inline(always)]
                |walk| {
                    // In an open block the step's result counts both artificial rows, and the gap
                    // neither. The next step's rank counts the row of the document's end, and the
                    // tail's row only if this suffix is greater than the tail.
                    let (gap, cell) = (walk.rank.row - 2 * open, &mut cells[walk.cell]);
                    let rank = gap + open + (open & usize::from(*cell / IS_GREATER));
                    *cell = IS_GREATER * u16::from(gap > self.first_row);
                    found.push(gap as u32);
                    if walk.cell % CHUNK == 0 {
                        let window = &mut windows[walk.cell / CHUNK];
                        if let Err(error) = self.move_back(window, &mut cells[walk.cell..][..CHUNK])
                        {
                            outcome = Err(error);
                        }
                        if window.len == 0 {
                            return false;
                        }
                        walk.cell += window.len;
                    }
                    walk.cell -= 1;
                    walk.rank = self.start(cells[walk.cell], rank);
                    true
                },
            );
        }
        outcome
    }

    /// Writes the window's updated bits to the file, and loads the chain's preceding cells. The
    /// window is empty once the chain is finished.
    #[cold]
    fn move_back(&self, window: &mut ChainWindow, cells: &mut [u16]) -> Result<()> {
        let BlockwiseTransform { text, alphabet, .. } = self.blockwise;
        let mut words = [0; CHUNK / 64];
        let words_of = |it: &ChainWindow| (it.first % 64 + it.len).div_ceil(64);
        if window.len > 0 {
            // The first word may hold bits of the block too.
            self.greater.read(window.first, &mut words[..1])?;
            words[0] &= (1 << (window.first % 64)) - 1;
            for (at, cell) in (window.first % 64..).zip(&cells[..window.len]) {
                words[at / 64] |= u64::from(cell / IS_GREATER) << (at % 64);
            }
            self.greater.write(window.first, &words[..words_of(window)])?;
        }
        let end = window.first;
        window.first = (end.saturating_sub(1) / CHUNK * CHUNK).clamp(window.chain_start, end);
        window.len = end - window.first;

        let mut bytes = [0; CHUNK];
        text.read(window.first, &mut bytes[..window.len])?;
        self.greater.read(window.first, &mut words[..words_of(window)])?;
        for ((at, cell), &byte) in (window.first % 64..).zip(&mut *cells).zip(&bytes[..window.len])
        {
            let is_greater = (words[at / 64] >> (at % 64)) as u16 % 2;
            *cell = alphabet.symbol(byte).unwrap_or(0) | (IS_GREATER * is_greater);
        }
        let ends = window.first + 1..end + 1;
        let mark = |end| cells[end - 1 - window.first] |= ENDS_DOCUMENT;
        text.for_each_end(ends, &mut window.next_document, mark)
    }
}
