//! Sorts one block's suffixes in the order that they have in the whole text.
//!
//! A block is *open* if its last document continues in the tail. Then one letter is appended that
//! stands for the whole tail. To give that letter its order, the tail's first symbol `c` is split
//! into three: `c` where a suffix is less than the tail, `c + 1` for the tail itself, and `c + 2`
//! where a suffix is greater. All larger symbols move up by two.

use super::BlockwiseTransform;
use super::chains::{Chain, ChainSplitter};
use super::greater::{BitFile, compare_with_tail};
use super::text::Block;
use crate::alphabet::{SEPARATOR, Symbol};
use crate::bwt::{
    self, DocumentPoint, Letter, MemoryAllowance, SaEntry, Sample, SamplingPlan, SortedSuffixes,
    StoredSample, Suffix, SuffixArrayConsumer, SymbolText,
};
use crate::error::Result;
use crate::store::{Buffer, Spool};

/// What the gap array and the interleaving need of a sorted block.
pub struct SortedBlock {
    /// The BWT of the block as a text of its own. [`Self::remove_artificial_rows`] turns it into
    /// the block's share of the whole text's BWT.
    pub symbols: Buffer<Symbol>,
    /// The two rows of an open block that are no suffixes of the block: the end of its last
    /// document, and the letter for the tail. All other rows are *real*.
    artificial_rows: Option<[usize; 2]>,
    /// The number of real rows. `samples` and `first` number only the real rows.
    pub rows: usize,
    pub samples: Spool<StoredSample>,
    /// If the block starts inside a document: the row of its first suffix, and the symbol before
    /// that suffix in the whole text.
    pub first: Option<(usize, Symbol)>,
    pub chains: Vec<Chain>,
}

impl SortedBlock {
    /// Drops the artificial rows, and gives the block's first suffix its true BWT symbol.
    pub fn remove_artificial_rows(&mut self) {
        if let Some([end, tail]) = self.artificial_rows.take() {
            self.symbols.copy_within(end + 1..tail, end);
            self.symbols.copy_within(tail + 1.., tail - 1);
        }
        self.first.iter().for_each(|&(row, symbol)| self.symbols[row] = symbol);
    }
}

impl BlockwiseTransform<'_> {
    /// Sorts a block. Also sets its bits in `greater`, relative to its own first suffix, as the
    /// preceding block needs them.
    pub(super) fn sort(&self, block: &Block, greater: &BitFile) -> Result<SortedBlock> {
        let (first, len) = (block.start.position, block.positions().len());
        let open = usize::from(block.is_open());
        let documents = block.ended() + open;
        let mut starts = Buffer::<usize>::zeroed(documents + 1)?;
        self.text.starts.copy_to(block.start.document, &mut starts[..documents])?;
        starts[documents] = block.end.position + open;
        starts.iter_mut().for_each(|start| *start = start.saturating_sub(first));

        let bytes = self.text.load(first..first + len + open)?;
        let symbol_of: [Symbol; 256] =
            std::array::from_fn(|byte| self.alphabet.symbol(byte as u8).unwrap_or(1));
        let own = (&bytes[..len], &starts[..documents]);
        let is_greater = block
            .is_open()
            .then(|| compare_with_tail(self.text, block, own, greater))
            .transpose()?;
        let split = bytes.get(len).map_or(Symbol::MAX - 2, |&it| symbol_of[usize::from(it)]);
        let symbol_at = move |at: usize| match symbol_of[usize::from(bytes[at])] {
            symbol if symbol != split => symbol + 2 * Symbol::from(symbol > split),
            _ if at == len => split + 1,
            _ => split + 2 * Symbol::from(is_greater.as_ref().is_some_and(|it| it.get(first + at))),
        };
        let (symbols, first_offset) = (self.alphabet.len() + 2 * open, block.start.offset);
        let text = SymbolText { starts: &starts, symbol_at, symbols, markers: None, first_offset };
        let reader = BlockReader { blockwise: self, block, starts: &starts, split, greater };
        bwt::sort_symbols(text, self.job, reader)
    }
}

/// Makes a [`SortedBlock`] from the block's suffix array.
struct BlockReader<'a> {
    blockwise: &'a BlockwiseTransform<'a>,
    block: &'a Block,
    /// Where each of the block's documents starts, relative to the block.
    starts: &'a [usize],
    /// The symbol of the tail's first byte.
    split: Symbol,
    greater: &'a BitFile,
}

impl BlockReader<'_> {
    /// The position in the whole text of a document of the block and an offset in it.
    #[inline]
    fn position(&self, (document, offset): (usize, usize)) -> usize {
        let skipped = if document == 0 { self.block.start.offset } else { 0 };
        self.block.start.position + self.starts[document] + offset - skipped
    }

    fn symbol_before_block(&self) -> Result<Symbol> {
        let mut byte = [0];
        self.blockwise.text.read(self.block.start.position - 1, &mut byte)?;
        Ok(self.blockwise.alphabet.symbol(byte[0]).unwrap_or(SEPARATOR))
    }
}

impl SuffixArrayConsumer for BlockReader<'_> {
    type Output = SortedBlock;

    fn consume<L: Letter, E: SaEntry>(
        self,
        sorted: SortedSuffixes<L, E>,
        _: MemoryAllowance,
    ) -> Result<SortedBlock> {
        let (Self { blockwise, block, split, greater, .. }, letters) = (&self, &sorted.letters);
        let (entries, documents) = (&*sorted.entries, letters.documents());
        let row_of = |index| {
            let found = entries[documents..].iter().position(|it| it.index() == index);
            documents + found.expect("each letter has a row")
        };
        let last_index = || letters.indexes(documents - 1).end - 1;
        let artificial_rows = block.is_open().then(|| [documents - 1, row_of(last_index())]);
        let real = |row| row - artificial_rows.iter().flatten().filter(|&&it| it < row).count();

        let suffix_at = |row: usize| {
            let (document, offset) = letters.resolve(entries[row].index());
            let end = block.end.position.min(block.start.position + self.starts[document + 1]);
            (self.position((document, offset))..end, block.is_open() && document == documents - 1)
        };
        let rows = documents..entries.len();
        let chains = ChainSplitter { text: blockwise.text, greater, rows, suffix_at: &suffix_at }
            .chains(block, blockwise.job.threads)?;

        let mut first = None;
        if block.start.offset > 0 {
            let first_row = row_of(0);
            first = Some((real(first_row), self.symbol_before_block()?));
            let mut bits = greater.load(block.positions())?;
            for entry in &entries[first_row + 1..] {
                let position = self.position(letters.resolve(entry.index()));
                if position < block.end.position {
                    bits.set(position, true);
                }
            }
            greater.store(&bits)?;
        }

        let (mut samples, rows) = (blockwise.writer().spool(), real(entries.len()));
        let mut sample = |Suffix { row, document, offset }| {
            if blockwise.sample_rates.is_none()
                || artificial_rows.is_some_and(|[_, tail]| row == tail)
            {
                return Ok(());
            }
            let point = DocumentPoint::new(block.start.document + document, offset);
            samples.push(
                Sample { row: real(row), position: self.position((document, offset)), point }
                    .into(),
            )
        };
        let plan = SamplingPlan { sample_rates: blockwise.sample_rates, ..SamplingPlan::default() };
        let (mut symbols, _) =
            bwt::transform_sorted(sorted, blockwise.alphabet, blockwise.job, &plan, &mut sample)?;
        // Undoes the split of the tail's first symbol.
        for symbol in symbols.iter_mut() {
            let joined = *symbol - 2 * Symbol::from(*symbol > split + 1);
            *symbol = if *symbol == split + 1 { SEPARATOR } else { joined };
        }
        Ok(SortedBlock { symbols, artificial_rows, rows, samples, first, chains })
    }
}
