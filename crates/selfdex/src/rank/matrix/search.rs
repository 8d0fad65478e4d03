//! Rank queries and backward-search steps. Both descend along the code of a given symbol.

use std::ops::Range;

use super::tables::{PresenceWord, SymbolEntry};
use super::{DigitAddress, MatrixBlocks, MatrixLevel, RowAddress};
use crate::alphabet::Symbol;
use crate::bits::low_bits;
use crate::rank::BackwardSearch;

/// What the next stage of a [`RankQuery`] does.
#[derive(Clone, Copy, Default, PartialEq)]
enum RankStage {
    #[default]
    Descend,
    /// The block has no other symbol, and `address.offset` is the row's index in it.
    ReadUniform,
    /// The block lacks the symbol.
    ReadAbsent,
    Done,
}

/// A rank query in flight.
#[derive(Clone, Copy, Default)]
pub struct RankQuery {
    /// `C[symbol] + rank(symbol, row)`, once the last stage is done.
    pub row: usize,
    address: DigitAddress,
    level: MatrixLevel,
    /// The index of the symbol's entry for this block, or else for the next block that has the
    /// symbol.
    entry: u32,
    /// How many bits of the code have been used.
    used: u32,
    stage: RankStage,
}

/// A backward-search step in flight: a rank query at each end of the interval.
#[derive(Clone, Copy, Default)]
pub struct MatrixSearchStep {
    ends: [RankQuery; 2],
    /// Whether both ends descend in one block, as they mostly do. The second then has only its
    /// `address` and its `row`, and neither has a `stage`.
    is_shared: bool,
}

/// The index of a symbol's entry, and whether the block in question has the symbol.
pub(super) type FoundEntry = (u32, bool);

impl MatrixBlocks {
    /// Starts to compute `C[symbol] + rank(symbol, row)`, and prefetches for the first stage.
    #[inline(always)]
    pub fn start_rank(&self, symbol: Symbol, row: usize) -> RankQuery {
        let row = self.address_of(row);
        self.start_rank_at(row, self.fetch_entry(row, symbol))
    }

    #[inline(always)]
    pub(super) fn start_rank_at(&self, row: RowAddress, (entry, occurs): FoundEntry) -> RankQuery {
        let (stage, address) = if !occurs {
            self.starts.prefetch(entry as usize);
            (RankStage::ReadAbsent, DigitAddress::default())
        } else if row.header.has_digits() {
            (RankStage::Descend, self.fetch_root_digit(row, row.in_tile))
        } else {
            (RankStage::ReadUniform, DigitAddress { unit: 0, offset: row.in_block() })
        };
        RankQuery { row: 0, address, level: row.root(), entry, used: 0, stage }
    }

    /// Runs one stage, unless the query is done. Returns whether it is done.
    #[inline(always)]
    pub fn advance_rank(&self, query: &mut RankQuery) -> bool {
        let entry = self.entries.at(query.entry as usize);
        query.row = match query.stage {
            RankStage::Descend => {
                let code = entry.code().wrapping_shr(query.used);
                let index = self.rank_of_code(query.level, query.address, code);
                if !SymbolEntry::is_last_digit(code) {
                    query.address = self.fetch_deep_digit(query.level, index);
                    (query.used, query.level.shift) = (query.used + 2, query.level.deep_shift);
                    return false;
                }
                entry.row(index.into())
            }
            RankStage::ReadUniform => entry.row(query.address.offset),
            RankStage::ReadAbsent => self.rank_before(query.entry),
            RankStage::Done => return true,
        };
        query.stage = RankStage::Done;
        true
    }

    /// Finds the symbol's entry for the row's block, and prefetches it.
    #[inline(always)]
    pub(super) fn fetch_entry(&self, row: RowAddress, symbol: Symbol) -> FoundEntry {
        let (word, bit) =
            (row.last_tile() / PresenceWord::TILES, row.last_tile() % PresenceWord::TILES);
        let PresenceWord { bits, entry } =
            self.presence.at(usize::from(symbol) * self.presence_words_per_symbol + word);
        let entry = entry.wrapping_add(low_bits(bits as usize, bit).count_ones());
        self.entries.prefetch(entry as usize);
        (entry, bits >> bit & 1 == 1)
    }

    /// The index in the next level, by the rank of the lowest digit of `code`.
    #[inline(always)]
    fn rank_of_code(&self, level: MatrixLevel, address: DigitAddress, code: u32) -> u16 {
        self.planes(level, address).rank(code as usize & 3, address.offset as u8)
    }

    /// `C[c] + rank(c)` for an entry's symbol `c`, at the start of the entry's block.
    #[inline(always)]
    pub(super) fn rank_before(&self, entry: u32) -> usize {
        self.entries.at(entry as usize).row(self.starts.at(entry as usize).into())
    }
}

impl BackwardSearch for MatrixBlocks {
    type SearchStep = MatrixSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> MatrixSearchStep {
        let mut step = MatrixSearchStep::default();
        self.restart_search_step(&mut step, symbol, rows);
        step
    }

    #[inline(always)]
    fn restart_search_step(&self, step: &mut MatrixSearchStep, symbol: Symbol, rows: Range<usize>) {
        let ([low, high], start) = (&mut step.ends, self.address_of(rows.start));
        let (entry, occurs) = self.fetch_entry(start, symbol);
        let end_in_tile =
            start.in_same_block(rows.end).filter(|_| occurs && start.header.has_digits());
        step.is_shared = end_in_tile.is_some();
        if let Some(end_in_tile) = end_in_tile {
            (low.level, low.entry, low.used) = (start.root(), entry, 0);
            low.address = self.fetch_root_digit(start, start.in_tile);
            high.address = self.fetch_root_digit(start, end_in_tile);
        } else {
            *low = self.start_rank_at(start, (entry, occurs));
            *high = self.start_rank(symbol, rows.end);
        }
    }

    #[inline(always)]
    fn lone_search_step(&self, symbol: Symbol, rows: Range<usize>) -> Range<usize> {
        let start = self.address_of(rows.start);
        let Some(end_in_tile) = start.in_same_block(rows.end).filter(|_| start.header.has_digits())
        else {
            let mut ends = [self.start_rank(symbol, rows.start), self.start_rank(symbol, rows.end)];
            while !(self.advance_rank(&mut ends[0]) & self.advance_rank(&mut ends[1])) {}
            return ends[0].row..ends[1].row;
        };
        let (mut level, mut low) = (start.root(), self.fetch_root_digit(start, start.in_tile));
        let (entry, true) = self.fetch_entry(start, symbol) else { return 0..0 };
        let entry = self.entries.at(entry as usize);
        let mut code = entry.code();
        // Most steps of a long pattern have one row, whose digits must be those of the code.
        if end_in_tile == start.in_tile + 1 {
            loop {
                if self.planes(level, low).digit(low.offset as u8) != code as usize & 3 {
                    return 0..0;
                }
                let index = self.rank_of_code(level, low, code);
                if SymbolEntry::is_last_digit(code) {
                    return entry.row(index.into())..entry.row(u32::from(index) + 1);
                }
                (low, level.shift, code) =
                    (self.fetch_deep_digit(level, index), level.deep_shift, code >> 2);
            }
        }
        let mut high = self.fetch_root_digit(start, end_in_tile);
        loop {
            let ends = [self.rank_of_code(level, low, code), self.rank_of_code(level, high, code)];
            if SymbolEntry::is_last_digit(code) {
                return entry.row(ends[0].into())..entry.row(ends[1].into());
            }
            (low, high) =
                (self.fetch_deep_digit(level, ends[0]), self.fetch_deep_digit(level, ends[1]));
            (level.shift, code) = (level.deep_shift, code >> 2);
        }
    }

    #[inline(always)]
    fn advance_search_step(&self, step: &mut MatrixSearchStep) -> bool {
        let [low, high] = &mut step.ends;
        if !step.is_shared {
            return self.advance_rank(low) & self.advance_rank(high);
        }
        let (entry, level) = (self.entries.at(low.entry as usize), low.level);
        let code = entry.code().wrapping_shr(low.used);
        let start = self.rank_of_code(level, low.address, code);
        let end = self.rank_of_code(level, high.address, code);
        if SymbolEntry::is_last_digit(code) {
            (low.row, high.row) = (entry.row(start.into()), entry.row(end.into()));
            return true;
        }
        low.address = self.fetch_deep_digit(level, start);
        high.address = self.fetch_deep_digit(level, end);
        (low.used, low.level.shift) = (low.used + 2, level.deep_shift);
        false
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &MatrixSearchStep) -> Range<usize> {
        step.ends[0].row..step.ends[1].row
    }
}
