//! The stored form of one block of runs, and the ranks within it.
//!
//! A record has, in this order:
//!
//! - a header word, with the block's first row above its shape;
//! - a 16-bit *entry* for each run: its first row's offset in the block, above its symbol's *code*;
//! - a byte for each of the block's symbols but the separator, in ascending order. A symbol's code
//!   is its index among all the block's symbols;
//! - for each code, its *base*: `C[c] + rank(c)` at the block's first row.
//!
//! The last run has no stored end, so it may have any length.

use crate::alphabet::{SEPARATOR, Symbol};
use crate::bits::{BitStreamBuilder, Vector, low_bits, width_of};
use crate::error::Result;

pub const MAX_RUNS: usize = 32;
/// As many symbols as one vector holds.
pub const MAX_CODES: usize = 16;
/// The bytes that may be read for any record. They include the next record's header.
pub const WINDOW: usize = 256;
const HEADER: usize = 8;
const ENTRY_BITS: usize = 16;

/// The header's fields from the lowest bit: the number of runs, minus one (5 bits); the number of
/// codes, minus one (4); the bits of a code (3); whether code 0 is the separator (1); the first row.
const ROW_SHIFT: usize = 13;

#[derive(Clone, Copy)]
pub struct Record<'a> {
    bytes: &'a [u8; WINDOW],
    header: usize,
    /// The bits of a base.
    base_width: usize,
}

/// Whether an entry can hold this offset, in a block with so many symbols.
pub fn fits_entry(offset: usize, codes: usize) -> bool {
    codes <= MAX_CODES && width_of(offset) + width_of(codes - 1) <= ENTRY_BITS
}

/// The header of a block that has no runs, which follows the last block.
pub fn sentinel(total_rows: usize) -> [u8; HEADER] {
    (total_rows << ROW_SHIFT).to_le_bytes()
}

/// Encodes the `runs`, given as symbols with their first rows. `bases` has each of their distinct
/// symbols with its base, in ascending order.
pub fn encode(
    runs: &[(Symbol, usize)],
    bases: &[(Symbol, usize)],
    base_width: usize,
) -> Result<Vec<u8>> {
    let (first_row, code_width) = (runs[0].1, width_of(bases.len() - 1));
    let has_separator = usize::from(bases[0].0 == SEPARATOR);
    let shape = (runs.len() - 1) | (bases.len() - 1) << 5 | code_width << 9 | has_separator << 12;
    let mut bytes = (first_row << ROW_SHIFT | shape).to_le_bytes().to_vec();
    for &(symbol, row) in runs {
        let code = bases.partition_point(|it| it.0 < symbol);
        bytes.extend((((row - first_row) << code_width | code) as u16).to_le_bytes());
    }
    bytes.extend(bases[has_separator..].iter().map(|it| (it.0 - 1) as u8));
    let mut bits = BitStreamBuilder::zeros(bases.len() * base_width)?;
    bases.iter().enumerate().for_each(|(code, it)| bits.set(code * base_width, it.1));
    bytes.extend((0..bits.len()).step_by(8).map(|bit| bits.peek(bit) as u8));
    Ok(bytes)
}

impl<'a> Record<'a> {
    #[inline(always)]
    pub fn new(bytes: &'a [u8; WINDOW], base_width: usize) -> Self {
        let header = bytemuck::pod_read_unaligned(&bytes[..HEADER]);
        Self { bytes, header, base_width: base_width % 64 }
    }

    #[inline(always)]
    pub fn first_row(self) -> usize {
        self.header >> ROW_SHIFT
    }

    #[inline(always)]
    pub fn runs(self) -> usize {
        self.header % MAX_RUNS + 1
    }

    #[inline(always)]
    fn codes(self) -> usize {
        (self.header >> 5) % MAX_CODES + 1
    }

    #[inline(always)]
    fn code_width(self) -> usize {
        self.header >> 9 & 7
    }

    /// 1 if code 0 is the separator, and otherwise 0.
    #[inline(always)]
    fn separators(self) -> usize {
        self.header >> 12 & 1
    }

    /// The offset of the symbols' bytes.
    #[inline(always)]
    fn symbols_start(self) -> usize {
        HEADER + 2 * self.runs()
    }

    /// The offset of the bases.
    #[inline(always)]
    fn bases_start(self) -> usize {
        self.symbols_start() + self.codes() - self.separators()
    }

    #[inline(always)]
    fn word(self, at: usize) -> usize {
        bytemuck::pod_read_unaligned(&self.bytes[at.min(WINDOW - 8)..][..8])
    }

    /// The record's size in bytes.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.bases_start() + (self.codes() * self.base_width).div_ceil(8)
    }

    /// The first row after the block.
    #[inline(always)]
    pub fn end_row(self) -> usize {
        self.word(self.len()) >> ROW_SHIFT
    }

    /// `C[c] + rank(c)` at the block's first row, for the symbol `c` with this code.
    #[inline(always)]
    pub fn base(self, code: usize) -> usize {
        let bit = code * self.base_width;
        low_bits(self.word(self.bases_start() + bit / 8) >> (bit % 8), self.base_width)
    }

    #[inline(always)]
    pub fn symbol(self, code: usize) -> Symbol {
        let byte = self.bytes[(self.symbols_start() + code - self.separators()) % WINDOW];
        if code < self.separators() { SEPARATOR } else { Symbol::from(byte) + 1 }
    }

    /// `None` if the block lacks the symbol.
    #[inline(always)]
    pub fn code_of(self, symbol: Symbol) -> Option<usize> {
        if symbol == SEPARATOR {
            return (self.separators() == 1).then_some(0);
        }
        let stored = self.bytes[self.symbols_start()..].first_chunk()?;
        let index = Vector::of(stored).first_equal(Vector::of(&[(symbol - 1) as u8; 16]));
        Some(index + self.separators()).filter(|&code| code < self.codes())
    }

    /// A run's first row and its code.
    #[inline(always)]
    pub fn run(self, run: usize) -> (usize, usize) {
        let at = HEADER + 2 * (run % MAX_RUNS);
        let entry = usize::from(u16::from_le_bytes([self.bytes[at], self.bytes[at + 1]]));
        (self.first_row() + (entry >> self.code_width()), low_bits(entry, self.code_width()))
    }

    /// The first row after a run.
    #[inline(always)]
    pub fn end_of_run(self, run: usize) -> usize {
        if run + 1 < self.runs() { self.run(run + 1).0 } else { self.end_row() }
    }

    /// As many entries as a block can have, from the one at `first` on.
    #[inline(always)]
    fn entries(self, first: usize) -> [u16; MAX_RUNS] {
        bytemuck::pod_read_unaligned(&self.bytes[HEADER + 2 * first..][..2 * MAX_RUNS])
    }

    #[inline(always)]
    fn code_mask(self) -> u16 {
        (1 << self.code_width()) - 1
    }

    /// The last run that starts at or before `row`.
    #[inline(always)]
    pub fn run_at(self, row: usize) -> usize {
        let offset = row.wrapping_sub(self.first_row()).min(0xffff >> self.code_width());
        let (key, later) =
            ((offset << self.code_width()) as u16 | self.code_mask(), self.entries(1));
        let (is_stored, mut count) = (first_lanes(self.runs() - 1), 0u16);
        for lane in 0..MAX_RUNS {
            count = count.wrapping_add(u16::from(later[lane] <= key) & is_stored[lane]);
        }
        count.into()
    }

    /// The number of rows with this code in the runs before `run`.
    #[inline(always)]
    pub fn rank_before(self, run: usize, code: usize) -> usize {
        let (own, next, mask) = (self.entries(0), self.entries(1), self.code_mask());
        let (is_before, mut sum) = (first_lanes(run), 0u16);
        for lane in 0..MAX_RUNS {
            let len = (next[lane] | mask).wrapping_sub(own[lane] | mask);
            let has_code = u16::from(own[lane] & mask == code as u16).wrapping_neg();
            sum = sum.wrapping_add(len & has_code & is_before[lane]);
        }
        usize::from(sum) >> self.code_width()
    }

    /// `C[c] + rank(c, row)` for the symbol `c` with this code, where `run` is [`Self::run_at`] the
    /// row. `row` may be the block's end.
    #[inline(always)]
    pub fn rank(self, code: usize, run: usize, row: usize) -> usize {
        let (first, own_code) = self.run(run);
        let inside = std::hint::select_unpredictable(own_code == code, row.wrapping_sub(first), 0);
        (self.base(code) + self.rank_before(run, code)).wrapping_add(inside)
    }
}

/// All ones in the first `len` lanes, which must be fewer than [`MAX_RUNS`].
#[inline(always)]
fn first_lanes(len: usize) -> &'static [u16] {
    static LANES: [[u16; MAX_RUNS]; 2] = [[u16::MAX; MAX_RUNS], [0; MAX_RUNS]];
    &LANES.as_flattened()[MAX_RUNS - len % MAX_RUNS..][..MAX_RUNS]
}
