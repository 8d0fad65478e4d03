//! The BWT of some neighbouring blocks, and of the whole text, at one byte for each row.
//!
//! A row keeps only its symbol's low byte. So in a text with all 256 byte values, the last symbol
//! looks like the separator. The samples tell the two apart, since every document's start has one.

use std::ops::Range;

use super::occurrences::LONGEST_STRETCH;
use crate::alphabet::{SEPARATOR, Symbol};
use crate::bwt::transform::Bwt;
use crate::bwt::{DocumentPoint, Sample, StoredSample, Symbols};
use crate::error::Result;
use crate::store::Buffer;

/// The symbol whose low byte is that of the separator.
pub const NINE_BIT_SYMBOL: Symbol = 256;

/// The rows of the whole text's BWT whose suffixes start in a range of the text.
pub struct BwtShare {
    /// That range, as indexes of letters.
    pub indexes: Range<usize>,
    /// Each row's symbol, and then zeros up to [`padded_len`].
    pub low_bytes: Buffer<u8>,
    /// In the order of their rows.
    pub samples: Buffer<StoredSample>,
    /// The row of the range's first suffix.
    pub first_row: usize,
}

/// The bytes of a share with this many rows. There is always a row of padding.
pub fn padded_len(rows: usize) -> usize {
    (rows + 1).next_multiple_of(LONGEST_STRETCH)
}

impl BwtShare {
    /// The rows whose symbol is the separator, if they cannot be told by their low bytes in an
    /// alphabet of so many `symbols`. Otherwise none.
    pub fn ambiguous_separators(&self, symbols: usize) -> Option<Vec<usize>> {
        let samples = self.samples.iter().map(|&it| Sample::from(it));
        let starts = samples.filter(|it| matches!(it.point, DocumentPoint::Start(_)));
        (symbols > NINE_BIT_SYMBOL.into()).then(|| starts.map(|it| it.row).collect())
    }
}

/// The whole text's BWT.
pub struct WholeBwt {
    /// The symbols of the first rows, which are the documents' ends.
    ends: Vec<Symbol>,
    /// The other rows' symbols are `low_bytes[stored]`.
    low_bytes: Buffer<u8>,
    stored: Range<usize>,
    /// As [`BwtShare::ambiguous_separators`], by index in `low_bytes`.
    separators: Option<Vec<usize>>,
}

impl WholeBwt {
    /// Completes the share of all blocks, which has no rows for the ends of empty documents.
    pub fn finish(all: BwtShare, ends: Vec<Symbol>, text_len: usize, symbols: usize) -> Bwt {
        let (separators, rows) = (all.ambiguous_separators(symbols), all.indexes.len());
        let (BwtShare { low_bytes, samples, .. }, stored) = (all, rows - text_len..rows);
        let missing_rows = ends.len() - stored.start;
        let memory = low_bytes.len() + size_of_val(&*samples);
        let later_samples = (0..samples.len()).map(move |number| {
            let sample = Sample::from(samples[number]);
            Sample { row: sample.row + missing_rows, ..sample }
        });
        Bwt {
            symbols: Box::new(Self { ends, low_bytes, stored, separators }),
            later_samples: Box::new(later_samples),
            cuts: Vec::new(),
            memory,
        }
    }
}

impl Symbols for WholeBwt {
    fn len(&self) -> usize {
        self.ends.len() + self.stored.len()
    }

    fn read<'a>(&'a self, rows: Range<usize>, buffer: &'a mut Vec<Symbol>) -> Result<&'a [Symbol]> {
        let ends = self.ends.len();
        let [start, end] = [rows.start, rows.end].map(|it| self.stored.start + it.max(ends) - ends);
        buffer.clear();
        buffer.extend(&self.ends[rows.start.min(ends)..rows.end.min(ends)]);
        let first = buffer.len();
        buffer.extend(self.low_bytes[start..end].iter().map(|&it| Symbol::from(it)));
        if let Some(separators) = &self.separators {
            let own = &mut buffer[first..];
            own.iter_mut().for_each(|it| *it |= NINE_BIT_SYMBOL * Symbol::from(*it == 0));
            let later = &separators[separators.partition_point(|&it| it < start)..];
            later.iter().take_while(|&&it| it < end).for_each(|it| own[it - start] = SEPARATOR);
        }
        Ok(buffer)
    }
}
