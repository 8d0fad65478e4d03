//! A BWT as the encoders read it: a range of rows at a time, from memory or from a temporary file.

use std::ops::Range;

use super::Job;
use crate::alphabet::Symbol;
use crate::error::Result;
use crate::store::{Buffer, Spool};

/// A readable sequence of BWT symbols.
pub trait Symbols: Send + Sync {
    fn len(&self) -> usize;

    /// The symbols of `rows`: borrowed if possible, and otherwise read into `buffer`.
    fn read<'a>(&'a self, rows: Range<usize>, buffer: &'a mut Vec<Symbol>) -> Result<&'a [Symbol]>;

    fn for_each_chunk(
        &self,
        rows: Range<usize>,
        take: &mut dyn FnMut(&[Symbol]) -> Result<()>,
    ) -> Result<()> {
        const CHUNK: usize = 1 << 16;
        let mut buffer = Vec::new();
        for first in rows.clone().step_by(CHUNK) {
            take(self.read(first..rows.end.min(first + CHUNK), &mut buffer)?)?;
        }
        Ok(())
    }

    /// The number of maximal runs of one symbol.
    fn count_runs(&self, job: Job) -> Result<usize> {
        let (mut runs, mut last) = (0, None);
        self.for_each_chunk(0..self.len(), &mut |chunk| {
            runs += usize::from(last != chunk.first().copied());
            runs += count_changes(chunk);
            last = chunk.last().copied();
            job.check_stop()
        })?;
        Ok(runs)
    }

    /// An estimate of [`Self::count_runs`] from evenly spread windows, which is at least 1.
    fn estimate_runs(&self) -> Result<usize> {
        const WINDOW: usize = 512;
        const WINDOWS: usize = 4096;
        let (stride, mut buffer, mut changes) = ((self.len() / WINDOWS).max(WINDOW), Vec::new(), 0);
        for first in (0..self.len()).step_by(stride) {
            changes +=
                count_changes(self.read(first..self.len().min(first + WINDOW + 1), &mut buffer)?);
        }
        Ok(1 + changes * stride / WINDOW)
    }

    /// Calls `take` with the symbol and the length of each maximal run.
    fn for_each_run(
        &self,
        job: Job,
        take: &mut dyn FnMut(Symbol, usize) -> Result<()>,
    ) -> Result<()> {
        let (mut symbol, mut len) = (0, 0);
        self.for_each_chunk(0..self.len(), &mut |chunk| {
            for run in chunk.chunk_by(Symbol::eq) {
                if run[0] != symbol && len > 0 {
                    take(symbol, std::mem::take(&mut len))?;
                }
                (symbol, len) = (run[0], len + run.len());
            }
            job.check_stop()
        })?;
        if len > 0 { take(symbol, len) } else { Ok(()) }
    }
}

/// How often a symbol differs from the one before. `symbols` must not be empty.
fn count_changes(symbols: &[Symbol]) -> usize {
    symbols.iter().zip(&symbols[1..]).filter(|(a, b)| a != b).count()
}

impl Symbols for Buffer<Symbol> {
    fn len(&self) -> usize {
        <[Symbol]>::len(self)
    }

    fn read<'a>(&'a self, rows: Range<usize>, _: &'a mut Vec<Symbol>) -> Result<&'a [Symbol]> {
        Ok(&self[rows])
    }
}

/// A spool of symbols, in one byte each if the alphabet allows, and otherwise in two.
pub enum SymbolSpool {
    Narrow(Spool<u8>),
    Wide(Spool<Symbol>),
}

impl SymbolSpool {
    /// The symbols are kept in memory or on disk, as the spool `empty` is.
    pub fn new(empty: Spool<u8>, alphabet_len: usize) -> Self {
        if alphabet_len <= 256 { Self::Narrow(empty) } else { Self::Wide(empty.sibling()) }
    }

    pub fn extend(&mut self, symbols: &[Symbol]) -> Result<()> {
        match self {
            Self::Narrow(bytes) => {
                bytes.extend(&symbols.iter().map(|&it| it as u8).collect::<Vec<_>>())
            }
            Self::Wide(all) => all.extend(symbols),
        }
    }
}

impl Symbols for SymbolSpool {
    fn len(&self) -> usize {
        match self {
            Self::Narrow(bytes) => bytes.len(),
            Self::Wide(all) => all.len(),
        }
    }

    fn read<'a>(&'a self, rows: Range<usize>, buffer: &'a mut Vec<Symbol>) -> Result<&'a [Symbol]> {
        match self {
            Self::Narrow(bytes) => {
                buffer.clear();
                buffer
                    .extend(bytes.read(rows, &mut Vec::new())?.iter().map(|&it| Symbol::from(it)));
                Ok(buffer)
            }
            Self::Wide(all) => all.read(rows, buffer),
        }
    }
}
