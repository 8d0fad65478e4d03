//! Each block's code for each symbol, and the rank of a symbol that a block lacks.

use super::BLOCKS_PER_GROUP;
use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::store::{Array, Reader, Spool, Writer};

/// In place of a code: the block lacks the symbol. The other bits count it since the group's start.
const ABSENT: u32 = 1 << 31;

pub struct CodesBuilder {
    codes: Spool<u32>,
    group_ranks: Vec<usize>,
    /// For each symbol, the answer to a rank at the next block's start.
    ranks: Vec<usize>,
    /// The same at the start of that block's group.
    next_group_ranks: Vec<usize>,
}

impl CodesBuilder {
    pub fn new(alphabet: &Alphabet, out: &Writer) -> Self {
        let ranks: Vec<_> = alphabet.symbols().map(|symbol| alphabet.rows(symbol).start).collect();
        Self { codes: out.spool(), group_ranks: Vec::new(), next_group_ranks: ranks.clone(), ranks }
    }

    /// The answer to a rank at the next block's start.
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

pub struct Codes {
    /// For each block and symbol: its bits, the first lowest, or [`ABSENT`].
    codes: Array<u32>,
    /// For each group and symbol: the answer to a rank at the group's start.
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

    /// Where the code is. Starts to fetch it.
    #[inline(always)]
    pub fn fetch(&self, block: usize, symbol: Symbol) -> usize {
        let index = block * self.symbols + usize::from(symbol);
        self.codes.prefetch(index);
        index
    }

    /// The code, or if its block lacks the symbol, the answer to any rank in that block.
    #[inline(always)]
    pub fn get(&self, index: usize) -> Result<u32, usize> {
        let code = self.codes.at(index);
        if code < ABSENT {
            return Ok(code);
        }
        Err(self.rank(index / self.symbols, (index % self.symbols) as Symbol, code - ABSENT))
    }

    /// The answer to a rank, from the symbol's count since the start of the block's group.
    #[inline(always)]
    pub fn rank(&self, block: usize, symbol: Symbol, count: u32) -> usize {
        let before =
            self.group_ranks.at(block / BLOCKS_PER_GROUP * self.symbols + usize::from(symbol));
        before.wrapping_add(count as usize)
    }
}
