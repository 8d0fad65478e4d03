//! The BWT of `repetitive`: its runs, in blocks of up to 32. No part grows with the runs' lengths.
//!
//! A step finds the row's block in a directory, and then reads one [record], in which vector
//! instructions find the run and sum the earlier runs of its symbol.

mod encode;
mod record;

use std::ops::Range;

use self::record::{Record, WINDOW};
use super::{BackwardSearch, BwtInput, LfMapping, RankedBwt, RunBorders, Unsupported};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::bits::{BucketedList, EliasFano, Packed, width_of};
use crate::bwt::Job;
use crate::error::Result;
use crate::options::Options;
use crate::store::{Array, Reader, Writer, rarely};
use crate::system::cpu::Cpu;

/// A BWT as blocks of runs.
pub struct RunBlocks {
    /// The first row of each block after the first.
    starts: BucketedList,
    /// Where each block's record starts in `records`.
    offsets: Packed,
    records: Array<u8>,
    /// `symbols × blocks − (symbol × blocks + block)` for each symbol of each block, between two
    /// sentinels. The order is reversed so that a predecessor search finds a symbol's next block.
    presence: EliasFano,
    blocks: usize,
    symbols: usize,
    total_rows: usize,
    base_width: usize,
}

/// The search for a row's record: first the candidates for its block, and then the result.
#[derive(Clone, Copy, Default)]
struct BlockLookup {
    candidates: (usize, usize),
    block: usize,
    offset: usize,
}

/// An LF step in flight. It has one stage.
#[derive(Clone, Copy, Default)]
pub struct RunLfStep {
    row: usize,
    lookup: BlockLookup,
    /// The row's run in its block.
    run: usize,
    result: (Symbol, usize),
}

/// A backward-search step in flight. It has a second stage if its ends lie in different blocks.
#[derive(Clone, Copy, Default)]
pub struct RunSearchStep {
    /// The interval's ends, each of which is replaced by its rank in turn.
    ends: [usize; 2],
    is_at_second_end: bool,
    lookup: BlockLookup,
    symbol: Symbol,
}

impl RunBlocks {
    #[inline(always)]
    fn start_lookup(&self, row: usize) -> BlockLookup {
        let candidates = self.starts.bucket(row);
        self.offsets.prefetch(candidates.start);
        BlockLookup { candidates: (candidates.start, candidates.end), block: 0, offset: 0 }
    }

    /// Finds the row's block, and prefetches its record.
    #[inline(always)]
    fn finish_lookup(&self, row: usize, lookup: &mut BlockLookup) {
        lookup.block = self.starts.count_up_to(row, lookup.candidates.0..lookup.candidates.1);
        lookup.offset = self.offsets.get(lookup.block);
        for line in 0..3 {
            self.records.prefetch(lookup.offset + 64 * line);
        }
    }

    #[inline(always)]
    fn record(&self, offset: usize) -> Record<'_> {
        let bytes = self.records.get(offset..offset + WINDOW).and_then(<[u8]>::first_chunk);
        Record::new(bytes.unwrap_or_else(|| rarely(&[0; WINDOW])), self.base_width)
    }

    /// `C[symbol] + rank(symbol)` in a block that lacks the symbol. That is the symbol's base in
    /// its next block, or else the next symbol's first base.
    #[inline(always)]
    fn rank_of_absent(&self, symbol: Symbol, block: usize) -> usize {
        let largest = self.symbols * self.blocks;
        let key = largest.saturating_sub(usize::from(symbol) * self.blocks + block);
        let next = largest.wrapping_sub(self.presence.last_up_to(key).1);
        if next >= largest {
            return self.total_rows;
        }
        let record = self.record(self.offsets.get(next % self.blocks));
        record.base(record.code_of((next / self.blocks) as Symbol).unwrap_or(0))
    }
}

impl RankedBwt for RunBlocks {
    type Bands = Unsupported;

    /// The encoder checks its own memory, which follows the runs.
    fn memory(_: usize) -> usize {
        0
    }

    fn write(source: BwtInput, out: &mut Writer) -> Result<()> {
        encode::write(source, out)
    }

    fn read(file: &Reader, alphabet: &Alphabet, _: &Options) -> Result<Self> {
        let (blocks, records) = (file.number("bwt.blocks")?, file.section::<u8>("bwt.records")?);
        Reader::require("bwt.blocks", blocks <= records.len())?;
        Ok(Self {
            starts: BucketedList::read(file, "bwt.starts")?,
            offsets: Packed::read(file, "bwt.offsets")?,
            records,
            presence: EliasFano::read(file, "bwt.presence")?,
            blocks,
            symbols: alphabet.len(),
            total_rows: alphabet.total_rows(),
            base_width: width_of(alphabet.total_rows()),
        })
    }

    #[inline(always)]
    fn prefetch_tables(&self, row: usize, _: Option<Symbol>) {
        self.starts.prefetch_bucket(row);
    }
}

impl BackwardSearch for RunBlocks {
    type SearchStep = RunSearchStep;

    #[inline(always)]
    fn start_search_step(&self, symbol: Symbol, rows: Range<usize>) -> RunSearchStep {
        self.starts.prefetch_bucket(rows.end);
        let (ends, lookup) = ([rows.start, rows.end], self.start_lookup(rows.start));
        RunSearchStep { ends, is_at_second_end: false, lookup, symbol }
    }

    #[inline(always)]
    fn prepare_search_step(&self, step: &mut RunSearchStep) {
        self.finish_lookup(step.ends[usize::from(step.is_at_second_end)], &mut step.lookup);
    }

    #[inline(always)]
    fn advance_search_step(&self, step: &mut RunSearchStep) -> bool {
        let (record, end) = (self.record(step.lookup.offset), usize::from(step.is_at_second_end));
        let (row, high) = (step.ends[end], step.ends[1]);
        let run = record.run_at(row);
        // In a repetitive text, most small intervals lie within one run.
        if row < high && high <= record.end_of_run(run) {
            let code = record.run(run).1;
            let len = if record.symbol(code) == step.symbol { high - row } else { 0 };
            let first = record.rank(code, run, row);
            step.ends = [first, first.wrapping_add(len)];
            return true;
        }
        let is_shared = row < high && high <= record.end_row();
        step.ends[end] = match record.code_of(step.symbol) {
            Some(code) if is_shared => {
                step.ends[1] = record.rank(code, record.run_at(high), high);
                record.rank(code, run, row)
            }
            Some(code) => record.rank(code, run, row),
            None if is_shared => high,
            None => self.rank_of_absent(step.symbol, step.lookup.block),
        };
        if is_shared || step.is_at_second_end {
            return true;
        }
        (step.lookup, step.is_at_second_end) = (self.start_lookup(high), true);
        false
    }

    #[inline(always)]
    fn finish_search_step(&self, step: &RunSearchStep) -> Range<usize> {
        step.ends[0]..step.ends[1]
    }
}

impl LfMapping for RunBlocks {
    type LfStep = RunLfStep;

    #[inline(always)]
    fn start_lf_step(&self, row: usize) -> RunLfStep {
        RunLfStep { row, lookup: self.start_lookup(row), ..RunLfStep::default() }
    }

    #[inline(always)]
    fn prepare_lf_step(&self, step: &mut RunLfStep) {
        self.finish_lookup(step.row, &mut step.lookup);
    }

    #[inline(always)]
    fn advance_lf_step(&self, step: &mut RunLfStep) -> bool {
        let record = self.record(step.lookup.offset);
        step.run = record.run_at(step.row);
        let (first, code) = record.run(step.run);
        let before = record.base(code) + record.rank_before(step.run, code);
        step.result = (record.symbol(code), before.wrapping_add(step.row.wrapping_sub(first)));
        true
    }

    #[inline(always)]
    fn finish_lf_step(&self, step: &RunLfStep) -> (Symbol, usize) {
        step.result
    }
}

impl RunBorders for RunBlocks {
    type BorderTable = ();

    fn run_heads(&self, floor: usize, rows: Range<usize>, _: Cpu, heads: &mut Vec<usize>) {
        let mut lookup = self.start_lookup(rows.start);
        self.finish_lookup(rows.start, &mut lookup);
        let (mut offset, mut record) = (lookup.offset, self.record(lookup.offset));
        let (mut run, mut row) = (record.run_at(rows.start), rows.start);
        let mut head = record.run(run).0.clamp(floor, rows.start);
        while row < rows.end {
            // Even in a damaged file each run has a row, so this ends.
            let end = record.end_of_run(run).clamp(row + 1, rows.end);
            match record.symbol(record.run(run).1) {
                SEPARATOR => heads.extend(row..end),
                _ => heads.push(head),
            }
            (head, row, run) = (end, end, run + 1);
            if run == record.runs() {
                offset += record.len();
                (record, run) = (self.record(offset), 0);
            }
        }
    }

    fn border_table(&self, _: usize, _: Cpu, _: Job) -> Result<()> {
        Ok(())
    }

    #[inline(always)]
    fn is_first_and_last(&self, (): &(), step: &RunLfStep, row: usize) -> [bool; 2] {
        let record = self.record(step.lookup.offset);
        [row == record.run(step.run).0, row + 1 == record.end_of_run(step.run)]
    }
}
