//! Each block's Huffman code for each symbol, and the ranks of the symbols that a block lacks.

use super::BLOCKS_PER_GROUP;
use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::store::{Array, Reader, Spool, Writer};

/// Flags a symbol that the block lacks. The other bits then hold the symbol's count since the start
/// of the block's group, instead of a code.
const ABSENT: u32 = 1 << 31;

/// Builds [`Codes`], one block at a time.
pub struct CodesBuilder {
    codes: Spool<u32>,
    group_ranks: Vec<usize>,
    /// For each symbol `c`: `C[c] + rank(c)` at the start of the next block.
    ranks: Vec<usize>,
    /// For each symbol `c`: `C[c] + rank(c)` at the start of the next block's group.
    next_group_ranks: Vec<usize>,
}

impl CodesBuilder {
    pub fn new(alphabet: &Alphabet, out: &Writer) -> Self {
        let ranks: Vec<_> = alphabet.symbols().map(|symbol| alphabet.rows(symbol).start).collect();
        Self { codes: out.spool(), group_ranks: Vec::new(), next_group_ranks: ranks.clone(), ranks }
    }

    /// `C[symbol] + rank(symbol)` at the start of the next block.
    pub fn rank(&self, symbol: Symbol) -> usize {
        self.ranks[usize::from(symbol)]
    }

    /// The symbol's count from the start of the next block's group to that block.
    pub fn count_in_group(&self, symbol: Symbol) -> usize {
        self.rank(symbol) - self.next_group_ranks[usize::from(symbol)]
    }

    /// Adds a block, whose codes have at most 31 bits.
    pub fn push(&mut self, codes: &[Option<u64>], counts: &[usize]) -> Result<()> {
        let block = self.codes.len() / self.ranks.len();
        if block.is_multiple_of(BLOCKS_PER_GROUP) {
            self.group_ranks.extend(&self.ranks);
        }
        for (symbol, (code, count)) in (0..).zip(codes.iter().zip(counts)) {
            self.codes.push(
                code.map_or(ABSENT + self.count_in_group(symbol) as u32, |code| code as u32),
            )?;
            self.ranks[usize::from(symbol)] += count;
        }
        if (block + 1).is_multiple_of(BLOCKS_PER_GROUP) {
            self.next_group_ranks.clone_from(&self.ranks);
        }
        Ok(())
    }

    pub fn write(self, out: &mut Writer) {
        out.spooled("bwt.codes", [self.codes]);
        out.section("bwt.group_ranks", self.group_ranks);
    }
}

/// The code tables of all blocks, and the absolute ranks of all groups of blocks.
pub struct Codes {
    /// For each block and symbol: the code, with the root's bit lowest, or [`ABSENT`] plus a count.
    codes: Array<u32>,
    /// For each group and symbol `c`: `C[c] + rank(c)` at the start of the group.
    group_ranks: Array<usize>,
    symbols: usize,
}

impl Codes {
    pub fn read(file: &Reader, alphabet: &Alphabet) -> Result<Self> {
        Ok(Self {
            codes: file.section("bwt.codes")?,
            group_ranks: file.section("bwt.group_ranks")?,
            symbols: alphabet.len(),
        })
    }

    /// Prefetches the symbol's code in the block, and returns the index to pass to [`Self::get`].
    #[inline(always)]
    pub fn fetch(&self, block: usize, symbol: Symbol) -> usize {
        let index = block * self.symbols + usize::from(symbol);
        self.codes.prefetch(index);
        index
    }

    /// The code at `index`. If the block lacks the symbol `c`, `Err` holds `C[c] + rank(c)`, which
    /// is the same throughout the block.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Result<u32, usize> {
        let code = self.codes.at(index);
        if code < ABSENT {
            return Ok(code);
        }
        Err(self.rank(index / self.symbols, (index % self.symbols) as Symbol, code - ABSENT))
    }

    /// `C[symbol] + rank(symbol)`, given the symbol's `count` since the start of the block's group.
    #[inline(always)]
    pub fn rank(&self, block: usize, symbol: Symbol, count: u32) -> usize {
        let before =
            self.group_ranks.at(block / BLOCKS_PER_GROUP * self.symbols + usize::from(symbol));
        before.wrapping_add(count as usize)
    }
}
