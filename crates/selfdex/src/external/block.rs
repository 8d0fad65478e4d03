//! Sorts one block's suffixes in the order that they have in the whole text.
//!
//! An open block gets one more letter, which stands for its whole tail. The tail's first byte is split
//! in two around that letter: for the suffixes below the tail, and for those above it.

use super::Blockwise;
use super::chains::{Chain, Search};
use super::greater::{BitFile, compare_with_tail};
use super::text::Block;
use crate::alphabet::{SEPARATOR, Symbol};
use crate::bwt::{
    self, Consumer, Entry, Letter, Place, Plan, Room, Sample, Sorted, Spelling, StoredSample,
    Suffix,
};
use crate::error::Result;
use crate::store::{Buffer, Spool};

pub struct SortedBlock {
    /// The BWT of the block alone, until [`Self::make_real`].
    pub symbols: Buffer<Symbol>,
    /// In an open block, two rows are not *real*: that of the end of its last document, and the tail's.
    unreal: Option<[usize; 2]>,
    /// The number of real rows. The other fields count only those too.
    pub rows: usize,
    pub samples: Spool<StoredSample>,
    /// If it starts inside a document: the row of its first suffix, and the symbol before that.
    pub first: Option<(usize, Symbol)>,
    pub chains: Vec<Chain>,
}

impl SortedBlock {
    pub fn make_real(&mut self) {
        if let Some([end, tail]) = self.unreal.take() {
            self.symbols.copy_within(end + 1..tail, end);
            self.symbols.copy_within(tail + 1.., tail - 1);
        }
        self.first.iter().for_each(|&(row, symbol)| self.symbols[row] = symbol);
    }
}

impl Blockwise<'_> {
    /// Also sets the block's own bits in `greater`, for the block before it.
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
        let text = Spelling { starts: &starts, symbol_at, symbols, markers: None, first_offset };
        let reading = Reading { common: self, block, starts: &starts, split, greater };
        bwt::sort_spelled(text, self.job, reading)
    }
}

/// Takes from the sorted suffixes all that the later steps need.
struct Reading<'a> {
    common: &'a Blockwise<'a>,
    block: &'a Block,
    starts: &'a [usize],
    /// The symbol of the tail's first byte.
    split: Symbol,
    greater: &'a BitFile,
}

impl Reading<'_> {
    #[inline]
    fn position(&self, (document, offset): (usize, usize)) -> usize {
        let skipped = if document == 0 { self.block.start.offset } else { 0 };
        self.block.start.position + self.starts[document] + offset - skipped
    }

    fn symbol_before_block(&self) -> Result<Symbol> {
        let mut byte = [0];
        self.common.text.read(self.block.start.position - 1, &mut byte)?;
        Ok(self.common.alphabet.symbol(byte[0]).unwrap_or(SEPARATOR))
    }
}

impl Consumer for Reading<'_> {
    type Output = SortedBlock;

    fn consume<L: Letter, E: Entry>(self, sorted: Sorted<L, E>, _: Room) -> Result<SortedBlock> {
        let (Self { common, block, split, greater, .. }, letters) = (&self, &sorted.letters);
        let (entries, documents) = (&*sorted.entries, letters.documents());
        let row_of = |place| {
            let found = entries[documents..].iter().position(|it| it.place() == place);
            documents + found.expect("each place has a row")
        };
        let last_place = || letters.places(documents - 1).end - 1;
        let unreal = block.is_open().then(|| [documents - 1, row_of(last_place())]);
        let real = |row| row - unreal.iter().flatten().filter(|&&it| it < row).count();

        let suffix_at = |row: usize| {
            let (document, offset) = letters.resolve(entries[row].place());
            let end = block.end.position.min(block.start.position + self.starts[document + 1]);
            (self.position((document, offset))..end, block.is_open() && document == documents - 1)
        };
        let rows = documents..entries.len();
        let chains = Search { text: common.text, greater, rows, suffix_at: &suffix_at }
            .chains(block, common.job.threads)?;

        let mut first = None;
        if block.start.offset > 0 {
            let first_row = row_of(0);
            first = Some((real(first_row), self.symbol_before_block()?));
            let mut bits = greater.load(block.positions())?;
            for entry in &entries[first_row + 1..] {
                let position = self.position(letters.resolve(entry.place()));
                if position < block.end.position {
                    bits.set(position, true);
                }
            }
            greater.store(&bits)?;
        }

        let (mut samples, rows) = (common.writer().spool(), real(entries.len()));
        let mut sample = |Suffix { row, document, offset }| {
            if common.strides.is_none() || unreal.is_some_and(|[_, tail]| row == tail) {
                return Ok(());
            }
            let place = Place::new(block.start.document + document, offset);
            samples.push(
                Sample { row: real(row), position: self.position((document, offset)), place }
                    .into(),
            )
        };
        let plan = Plan { strides: common.strides, ..Plan::default() };
        let bwt = bwt::transform_sorted(sorted, common.alphabet, common.job, &plan, &mut sample)?;
        let mut symbols = bwt.symbols;
        for symbol in symbols.iter_mut() {
            let joined = *symbol - 2 * Symbol::from(*symbol > split + 1);
            *symbol = if *symbol == split + 1 { SEPARATOR } else { joined };
        }
        Ok(SortedBlock { symbols, unreal, rows, samples, first, chains })
    }
}
