//! The effective alphabet of a text: a dense symbol for each byte that occurs, and the FM-index's C
//! array, which gives the first row whose suffix starts with each symbol.

use std::ops::{AddAssign, Range};

use crate::collection::Documents;
use crate::error::Result;
use crate::store::{Reader, Writer};
use crate::system::parallel;

/// The separator (0), or a byte's rank among the distinct bytes of the text, counted from 1.
pub type Symbol = u16;

/// Ends each document and sorts before every byte. It is not a byte, so documents may hold any
/// bytes.
pub const SEPARATOR: Symbol = 0;

/// The size of the largest alphabet: the separator, all 256 bytes, and the marker of `fmi2`.
pub const MAX_SYMBOLS: usize = 258;

/// The length of a table that is indexed by symbol. It covers any 9-bit symbol that a damaged file
/// may give.
pub const SYMBOL_TABLE_LEN: usize = 512;

/// The mapping between bytes and symbols, with the C array.
#[derive(Clone)]
pub struct Alphabet {
    len: usize,
    symbols: [Symbol; 256],
    bytes: [u8; SYMBOL_TABLE_LEN],
    /// The C array: for each symbol, the number of smaller symbols in the text.
    first_rows: [usize; SYMBOL_TABLE_LEN + 1],
    /// The distance between markers, if the text has any.
    marker_rate: Option<usize>,
}

/// The number of occurrences of each byte.
pub fn count_bytes(text: &[u8]) -> [usize; 256] {
    // Four tables, so that a run of one byte is not one chain of dependent increments.
    let mut counts = [[0; 256]; 4];
    for four in text.chunks(4) {
        counts.iter_mut().zip(four).for_each(|(table, &byte)| table[usize::from(byte)] += 1);
    }
    std::array::from_fn(|byte| counts.iter().map(|table| table[byte]).sum())
}

/// The number of occurrences of each symbol, in a slice of fewer than 2^32.
pub fn count_symbols(symbols: &[Symbol]) -> [u32; SYMBOL_TABLE_LEN] {
    let mut counts = [[0; SYMBOL_TABLE_LEN]; 4];
    add_symbol_counts(symbols, &mut counts);
    std::array::from_fn(|symbol| counts.iter().map(|table| table[symbol]).sum())
}

/// Counts symbols into four tables, as [`count_bytes`] does. A symbol's count is the sum of its four.
pub fn add_symbol_counts<T: AddAssign + From<u8>>(
    symbols: &[Symbol],
    counts: &mut [[T; SYMBOL_TABLE_LEN]; 4],
) {
    let add = |table: &mut [T; SYMBOL_TABLE_LEN], symbol: Symbol| {
        table[usize::from(symbol) % SYMBOL_TABLE_LEN] += T::from(1);
    };
    let (fours, rest) = symbols.as_chunks::<4>();
    for four in fours {
        counts.iter_mut().zip(four).for_each(|(table, &symbol)| add(table, symbol));
    }
    rest.iter().for_each(|&symbol| add(&mut counts[0], symbol));
}

impl Alphabet {
    pub fn of(text: &[u8], documents: usize) -> Self {
        Self::on_threads(text, documents, 1)
    }

    pub fn on_threads(text: &[u8], documents: usize, threads: usize) -> Self {
        const BYTES_PER_TASK: usize = 1 << 22;
        let all = parallel::map(threads, text.chunks(BYTES_PER_TASK), count_bytes);
        let counts = std::array::from_fn(|byte| all.iter().map(|it| it[byte]).sum());
        Self::from_counts(&counts, documents)
    }

    /// The alphabet of two texts together.
    pub fn of_both([first, second]: [&Self; 2]) -> Self {
        let count = |of: &Self, byte| of.symbol(byte).map_or(0, |it| of.rows(it).len());
        let counts = std::array::from_fn(|it| count(first, it as u8) + count(second, it as u8));
        Self::from_counts(&counts, first.documents() + second.documents())
    }

    /// The same symbols, with the C array of `bwt`, which is a part of the text and may lack some.
    pub fn recounted(&self, bwt: &[Symbol]) -> Self {
        let (mut first_rows, counts) = ([0; SYMBOL_TABLE_LEN + 1], count_symbols(bwt));
        (0..SYMBOL_TABLE_LEN)
            .for_each(|it| first_rows[it + 1] = first_rows[it] + counts[it] as usize);
        Self { first_rows, ..self.clone() }
    }

    /// The alphabet of a text with these byte counts, and a separator for each document.
    pub fn from_counts(counts: &[usize; 256], documents: usize) -> Self {
        let rows = documents + counts.iter().sum::<usize>();
        let mut alphabet = Self {
            len: 1,
            symbols: [SEPARATOR; 256],
            bytes: [0; SYMBOL_TABLE_LEN],
            first_rows: [rows; SYMBOL_TABLE_LEN + 1],
            marker_rate: None,
        };
        alphabet.first_rows[0] = 0;
        let mut row = documents;
        for (byte, &count) in counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            alphabet.symbols[byte] = alphabet.len as Symbol;
            alphabet.bytes[alphabet.len] = byte as u8;
            alphabet.first_rows[alphabet.len] = row;
            alphabet.len += 1;
            row += count;
        }
        alphabet
    }

    /// Adds the marker of `fmi2`: a largest symbol that is not a byte. It stands before every byte
    /// whose offset is a positive multiple of `rate`, `count` times in all.
    pub fn with_markers(mut self, rate: usize, count: usize) -> Self {
        if count > 0 {
            (self.len, self.marker_rate) = (self.len + 1, Some(rate));
            self.first_rows[self.len..].iter_mut().for_each(|row| *row += count);
        }
        self
    }

    pub fn write(&self, out: &mut Writer) {
        let entry = |symbol| self.rows(symbol).len() << 8 | usize::from(self.byte(symbol));
        out.section("alphabet", self.byte_symbols().map(entry).collect::<Vec<_>>());
    }

    pub fn read(file: &Reader, documents: &Documents) -> Result<Self> {
        let mut counts = [0; 256];
        for entry in file.section::<usize>("alphabet")?.iter() {
            counts[entry & 0xff] = entry >> 8;
        }
        Reader::require("alphabet", counts.iter().sum::<usize>() == documents.text_len())?;
        Ok(Self::from_counts(&counts, documents.len()))
    }

    /// The number of symbols, the separator included.
    #[inline(always)]
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn symbols(&self) -> Range<Symbol> {
        0..self.len as Symbol
    }

    /// The symbols that stand for bytes.
    pub fn byte_symbols(&self) -> Range<Symbol> {
        1..self.marker().unwrap_or(self.len as Symbol)
    }

    /// The marker symbol, if the text has markers; see [`Self::with_markers`].
    pub fn marker(&self) -> Option<Symbol> {
        self.marker_rate.map(|_| self.len as Symbol - 1)
    }

    pub fn marker_rate(&self) -> Option<usize> {
        self.marker_rate
    }

    /// The byte's symbol, or `None` if the text lacks the byte.
    #[inline(always)]
    pub fn symbol(&self, byte: u8) -> Option<Symbol> {
        Some(self.symbols[usize::from(byte)]).filter(|&symbol| symbol != SEPARATOR)
    }

    #[inline(always)]
    pub fn byte(&self, symbol: Symbol) -> u8 {
        self.bytes[usize::from(symbol) % SYMBOL_TABLE_LEN]
    }

    /// The SA interval of the symbol: `C[symbol]..C[symbol + 1]`.
    #[inline(always)]
    pub fn rows(&self, symbol: Symbol) -> Range<usize> {
        let symbol = usize::from(symbol) % SYMBOL_TABLE_LEN;
        self.first_rows[symbol]..self.first_rows[symbol + 1]
    }

    /// The number of suffixes that start with something smaller than `byte`, which need not occur.
    pub fn rows_before(&self, byte: u8) -> usize {
        let next = (byte..=u8::MAX).find_map(|it| self.symbol(it));
        next.map_or(self.total_rows(), |symbol| self.rows(symbol).start)
    }

    /// The number of documents, which is the number of separators.
    pub fn documents(&self) -> usize {
        self.first_rows[1]
    }

    /// The length of the BWT.
    #[inline(always)]
    pub fn total_rows(&self) -> usize {
        self.first_rows[SYMBOL_TABLE_LEN]
    }
}
