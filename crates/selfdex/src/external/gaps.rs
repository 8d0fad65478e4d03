//! Searches the tail backward in a sorted block, and counts its suffixes in each gap.

use std::sync::{Mutex, PoisonError};

use super::Blockwise;
use super::block::SortedBlock;
use super::chains::Chain;
use super::greater::BitFile;
use super::text::Block;
use crate::alphabet::Symbol;
use crate::error::Result;
use crate::lanes::{LANES, Lanes};
use crate::options::Options;
use crate::rank::{Input, MatrixBlocks, Rank, Sequence};
use crate::store::Buffer;
use crate::system::parallel;

/// The positions that a chain reads at a time.
const CHUNK: usize = 1 << 13;
/// The gaps that a thread gathers before it counts them.
const BATCH: usize = 1 << 13;
const LOOK_AHEAD: usize = 24;

/// A *cell* is a position's symbol with these flags.
const IS_GREATER: u16 = 1 << 15;
const ENDS_DOCUMENT: u16 = 1 << 14;

/// The tail's rows before each real row of the block, and after the last.
pub struct Gaps {
    /// Modulo 2^16.
    counts: Buffer<u16>,
    /// A gap for each time that its count wrapped around.
    wrapped: Vec<usize>,
}

impl Gaps {
    fn count(&mut self, gaps: &[u32]) {
        let counts = &mut *self.counts;
        for (i, &gap) in gaps.iter().enumerate() {
            if let Some(&later) = gaps.get(i + LOOK_AHEAD) {
                prefetch_index::prefetch_index(&*counts, later as usize);
            }
            let count = &mut counts[gap as usize];
            *count = count.wrapping_add(1);
            if *count == 0 {
                self.wrapped.push(gap as usize);
            }
        }
    }

    /// Where the block's rows lie among all.
    pub fn own_rows(&self, rows: usize) -> impl Iterator<Item = usize> {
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

impl Blockwise<'_> {
    /// Also sets the tail's bits in `greater` anew, for the block before this one.
    pub(super) fn find_gaps(
        &self,
        block: &Block,
        sorted: &SortedBlock,
        greater: &BitFile,
    ) -> Result<Gaps> {
        let mut gaps = Gaps { counts: Buffer::zeroed(sorted.rows + 1)?, wrapped: Vec::new() };
        // The ends of the tail's documents come right after those of the block's.
        gaps.counts[block.ended()] = self.documents_after(block) as u16;
        gaps.wrapped.resize(self.documents_after(block) >> 16, block.ended());
        if sorted.chains.is_empty() {
            return Ok(gaps);
        }
        let (bwt, gaps) = (self.store(&sorted.symbols)?, Mutex::new(gaps));
        let first_row = sorted.first.map_or(0, |it| it.0);
        let search = TailSearch { common: self, block, bwt: &bwt, first_row, greater, gaps: &gaps };
        let per_thread = sorted.chains.len().div_ceil(self.job.threads).min(LANES);
        parallel::try_each(self.job.threads, sorted.chains.chunks(per_thread), |it| {
            search.run(it)
        })?;
        let mut gaps = gaps.into_inner().unwrap_or_else(PoisonError::into_inner);
        gaps.wrapped.sort_unstable();
        Ok(gaps)
    }

    fn store(&self, bwt: &Buffer<Symbol>) -> Result<MatrixBlocks> {
        let (alphabet, options) = (&self.alphabet.recounted(bwt), &Options::new());
        let mut out = self.writer();
        MatrixBlocks::write(Input { bwt, cuts: &[], alphabet, options, job: self.job }, &mut out)?;
        MatrixBlocks::read(&out.reader()?, alphabet, options)
    }
}

struct TailSearch<'a> {
    common: &'a Blockwise<'a>,
    block: &'a Block,
    bwt: &'a MatrixBlocks,
    /// The real row of the block's first suffix.
    first_row: usize,
    greater: &'a BitFile,
    gaps: &'a Mutex<Gaps>,
}

/// The part of a chain that is in memory: from `first`, up to where the chain has come.
struct Window {
    first: usize,
    len: usize,
    chain_start: usize,
    /// The first document that starts after `first`.
    next_document: usize,
}

#[derive(Clone, Copy, Default)]
struct Walk {
    rank: Rank,
    /// The cell that is being searched for, among those of all lanes.
    cell: usize,
}

impl TailSearch<'_> {
    fn run(&self, chains: &[Chain]) -> Result<()> {
        let (mut cells, mut windows) = (vec![0; chains.len() * CHUNK], Vec::new());
        let (mut lanes, mut found) = (Lanes::new(), Vec::with_capacity(BATCH + LANES));
        for (Chain { positions, rank }, own) in chains.iter().zip(cells.chunks_mut(CHUNK)) {
            let (first, chain_start) = (positions.end, positions.start);
            let next_document = self.common.text.started_by(first)?;
            let mut window = Window { first, len: 0, chain_start, next_document };
            self.move_back(&mut window, own)?;
            let cell = windows.len() * CHUNK + window.len - 1;
            lanes.add_moving(Walk { rank: self.start(own[window.len - 1], *rank), cell });
            windows.push(window);
        }
        while !lanes.is_empty() {
            self.common.job.go_on()?;
            self.common.cpu.run(
                #[inline(always)]
                || self.search(&mut lanes, &mut cells, &mut windows, &mut found),
            )?;
            self.gaps.lock().unwrap_or_else(PoisonError::into_inner).count(&found);
            found.clear();
        }
        Ok(())
    }

    #[inline(always)]
    fn start(&self, cell: u16, rank: usize) -> Rank {
        let rank = if cell & ENDS_DOCUMENT == 0 { rank } else { self.block.ended() };
        self.bwt.start_rank(cell % ENDS_DOCUMENT, rank)
    }

    #[inline(always)]
    fn search(
        &self,
        lanes: &mut Lanes<Walk>,
        cells: &mut [u16],
        windows: &mut [Window],
        found: &mut Vec<u32>,
    ) -> Result<()> {
        let (open, mut outcome) = (usize::from(self.block.is_open()), Ok(()));
        while found.len() < BATCH && !lanes.is_empty() && outcome.is_ok() {
            lanes.advance(
                #[inline(always)]
                |walk| self.bwt.advance_rank(&mut walk.rank),
            );
            if self.bwt.has_far_tables() {
                lanes.visit_arrived(
                    #[inline(always)]
                    |walk| {
                        let next = cells[walk.cell.saturating_sub(1)] % ENDS_DOCUMENT;
                        self.bwt.fetch_tables(walk.rank.row, Some(next));
                    },
                );
            }
            lanes.restart_arrived(
                #[inline(always)]
                |walk| {
                    // The answer counts both unreal rows, but that of the tail may come later.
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

    /// Writes the window's new bits, and reads the cells before it.
    #[cold]
    fn move_back(&self, window: &mut Window, cells: &mut [u16]) -> Result<()> {
        let Blockwise { text, alphabet, .. } = self.common;
        let mut words = [0; CHUNK / 64];
        let words_of = |it: &Window| (it.first % 64 + it.len).div_ceil(64);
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
