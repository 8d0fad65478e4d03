//! Cuts a BWT's runs into blocks, and writes their records and tables.

use super::record::{self, MAX_RUNS, WINDOW};
use crate::alphabet::Symbol;
use crate::bits::{BucketedList, EliasFanoBuilder, PackedBuilder, width_of};
use crate::bwt::MemoryAllowance;
use crate::error::Result;
use crate::rank::BwtInput;
use crate::store::{Spool, Writer};
use crate::system::allocate::reserve;

struct Encoder<'a> {
    allowance: MemoryAllowance<'a>,
    base_width: usize,
    /// `C[c] + rank(c)` after the runs so far, for each symbol `c`.
    ranks: Vec<usize>,
    rows: usize,
    /// The block that is being filled, as [`record::encode`] takes it.
    runs: Vec<(Symbol, usize)>,
    bases: Vec<(Symbol, usize)>,
    records: Spool<u8>,
    /// Each block's first row, and the offset of its record.
    blocks: Vec<[usize; 2]>,
    /// For each symbol, the numbers of the blocks that have it.
    blocks_with: Vec<Vec<usize>>,
}

pub fn write(BwtInput { bwt, alphabet, job, .. }: BwtInput, out: &mut Writer) -> Result<()> {
    let mut encoder = Encoder {
        allowance: job.allowance,
        base_width: width_of(alphabet.total_rows()),
        ranks: alphabet.symbols().map(|it| alphabet.rows(it).start).collect(),
        rows: 0,
        runs: Vec::new(),
        bases: Vec::new(),
        records: out.spool(),
        blocks: Vec::new(),
        blocks_with: vec![Vec::new(); alphabet.len()],
    };
    bwt.for_each_run(job, &mut |symbol, len| encoder.push(symbol, len))?;
    encoder.end_block()?;
    encoder.write(out)
}

impl Encoder<'_> {
    fn push(&mut self, symbol: Symbol, len: usize) -> Result<()> {
        let is_new = self.bases.iter().all(|it| it.0 != symbol);
        let offset = self.runs.first().map_or(0, |it| self.rows - it.1);
        let codes = self.bases.len() + usize::from(is_new);
        if self.runs.len() == MAX_RUNS || !record::fits_entry(offset, codes) {
            self.end_block()?;
        }
        let rank = &mut self.ranks[usize::from(symbol)];
        if let Err(code) = self.bases.binary_search_by_key(&symbol, |it| it.0) {
            self.bases.insert(code, (symbol, *rank));
        }
        self.runs.push((symbol, self.rows));
        (*rank, self.rows) = (*rank + len, self.rows + len);
        Ok(())
    }

    fn end_block(&mut self) -> Result<()> {
        let Some(&(_, first_row)) = self.runs.first() else { return Ok(()) };
        for &(symbol, _) in &self.bases {
            let blocks = &mut self.blocks_with[usize::from(symbol)];
            reserve(blocks, 1)?;
            blocks.push(self.blocks.len());
        }
        reserve(&mut self.blocks, 1)?;
        self.blocks.push([first_row, self.records.len()]);
        self.records.extend(&record::encode(&self.runs, &self.bases, self.base_width)?)?;
        self.runs.clear();
        self.bases.clear();
        // The lists take less than twice the records' size.
        self.allowance.check(self.records.len() * if self.records.is_on_disk() { 2 } else { 3 })
    }

    fn write(mut self, out: &mut Writer) -> Result<()> {
        let blocks = self.blocks.len();
        out.number("bwt.blocks", blocks);
        let mut later_starts = self.blocks.iter().skip(1).map(|it| it[0]);
        let size = (blocks.saturating_sub(1), self.rows);
        BucketedList::write(&mut later_starts, size, true, out, "bwt.starts")?;
        let offsets = self.blocks.iter().map(|it| it[1]);
        PackedBuilder::collect(offsets, self.records.len())?.write(out, "bwt.offsets");

        let pairs = self.blocks_with.iter().map(Vec::len).sum::<usize>();
        let largest = self.blocks_with.len() * blocks;
        let (mut presence, mut index) = (EliasFanoBuilder::new(pairs + 2, largest + 1)?, pairs);
        presence.set(0, 0);
        presence.set(pairs + 1, largest + 1);
        for (symbol, own) in self.blocks_with.iter().enumerate() {
            for block in own {
                presence.set(index, largest - (symbol * blocks + block));
                index -= 1;
            }
        }
        presence.write(out, "bwt.presence")?;

        self.records.extend(&record::sentinel(self.rows))?;
        self.records.extend(&[0; WINDOW])?;
        out.spooled("bwt.records", [self.records]);
        Ok(())
    }
}
