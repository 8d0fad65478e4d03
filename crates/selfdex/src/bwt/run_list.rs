//! A BWT as the list of its runs, in memory or in a temporary file.

use std::ops::Range;

use super::{Job, Symbols};
use crate::alphabet::{SYMBOL_TABLE_LEN, Symbol};
use crate::error::Result;
use crate::store::Spool;

pub struct RunList {
    /// For each run but the open one: the row after it times [`SYMBOL_TABLE_LEN`], plus its symbol.
    closed: Spool<usize>,
    /// The symbol of the last run, which may still grow.
    open: Option<Symbol>,
    rows: usize,
}

impl RunList {
    /// The runs are kept in memory or on disk, as the spool `empty` is.
    pub fn new(empty: Spool<usize>) -> Self {
        Self { closed: empty, open: None, rows: 0 }
    }

    /// Appends `len` rows, at least one, that hold the symbol.
    #[inline]
    pub fn push(&mut self, symbol: Symbol, len: usize) -> Result<()> {
        if let Some(last) = self.open.replace(symbol).filter(|&it| it != symbol) {
            self.closed.push(self.rows * SYMBOL_TABLE_LEN + usize::from(last))?;
        }
        self.rows += len;
        Ok(())
    }

    /// Calls `take` with the symbol and the end of each run from `first` on, until it returns false.
    fn visit(
        &self,
        first: usize,
        take: &mut dyn FnMut(Symbol, usize) -> Result<bool>,
    ) -> Result<()> {
        let mut runs = self.closed.cursor(first);
        while let Some(run) = runs.next()? {
            if !take((run % SYMBOL_TABLE_LEN) as Symbol, run / SYMBOL_TABLE_LEN)? {
                return Ok(());
            }
        }
        self.open.map_or(Ok(()), |symbol| take(symbol, self.rows).map(drop))
    }
}

impl Symbols for RunList {
    fn len(&self) -> usize {
        self.rows
    }

    fn read<'a>(&'a self, rows: Range<usize>, buffer: &'a mut Vec<Symbol>) -> Result<&'a [Symbol]> {
        let first = self.closed.partition_point(|run| run / SYMBOL_TABLE_LEN <= rows.start)?;
        buffer.clear();
        self.visit(first, &mut |symbol, end| {
            buffer.resize(end.min(rows.end) - rows.start, symbol);
            Ok(end < rows.end)
        })?;
        Ok(buffer)
    }

    fn count_runs(&self, _: Job) -> Result<usize> {
        Ok(self.closed.len() + usize::from(self.open.is_some()))
    }

    fn for_each_run(
        &self,
        _: Job,
        take: &mut dyn FnMut(Symbol, usize) -> Result<()>,
    ) -> Result<()> {
        let mut start = 0;
        self.visit(0, &mut |symbol, end| {
            take(symbol, end - std::mem::replace(&mut start, end)).map(|()| true)
        })
    }
}
