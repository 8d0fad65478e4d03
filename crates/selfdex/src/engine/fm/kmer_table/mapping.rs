//! LF steps for many rows at once, to build the k-mer table: by the stored BWT, or by a scan of the
//! plain BWT when the stored one does not fit in memory. Both give the same results.

use crate::alphabet::{Alphabet, SYMBOL_TABLE_LEN, Symbol, add_symbol_counts};
use crate::bwt::{Job, Symbols};
use crate::error::Result;
use crate::lanes::LANES;
use crate::rank::RankedBwt;
use crate::system::cpu::Cpu;
use crate::system::parallel;

/// A row that [`BatchLf::map`] moves, and the symbol of its step.
#[derive(Clone, Copy)]
pub struct KmerWalk {
    pub row: usize,
    pub symbol: Symbol,
    /// The caller's own data, which identifies the walk after reordering.
    pub payload: u64,
}

/// Which symbol a step uses.
#[derive(Clone, Copy, PartialEq)]
pub enum StepSymbol {
    /// The walk's `symbol`, as at one end of a backward-search step.
    Given,
    /// The BWT's symbol at the walk's row, as in an LF step. It is stored in the walk's `symbol`.
    FromBwt,
}

/// A way to move many rows by one step.
pub trait BatchLf {
    /// Replaces each walk's row by `C[symbol] + rank(symbol, row)`. May reorder the walks.
    fn map(&self, walks: &mut [KmerWalk], by: StepSymbol) -> Result<()>;
}

/// Steps by rank queries on the stored BWT.
pub struct StoredLf<'a, S> {
    pub bwt: &'a S,
    pub cpu: Cpu,
    pub job: Job<'a>,
}

impl<S: RankedBwt> StoredLf<'_, S> {
    #[inline(always)]
    fn map_together(&self, walks: &mut [KmerWalk], by: StepSymbol) {
        if by == StepSymbol::FromBwt {
            let mut steps = [S::LfStep::default(); LANES];
            for (step, walk) in steps.iter_mut().zip(&*walks) {
                *step = self.bwt.start_lf_step(walk.row);
            }
            self.bwt.complete_lf_steps(&mut steps[..walks.len()]);
            for (step, walk) in steps.iter().zip(walks) {
                (walk.symbol, walk.row) = self.bwt.finish_lf_step(step);
            }
            return;
        }
        let mut search_steps = [S::SearchStep::default(); LANES];
        for (search_step, walk) in search_steps.iter_mut().zip(&*walks) {
            *search_step = self.bwt.start_search_step(walk.symbol, walk.row..walk.row);
        }
        self.bwt.complete_search_steps(&mut search_steps[..walks.len()]);
        for (search_step, walk) in search_steps.iter().zip(walks) {
            walk.row = self.bwt.finish_search_step(search_step).start;
        }
    }
}

impl<S: RankedBwt> BatchLf for StoredLf<'_, S> {
    fn map(&self, walks: &mut [KmerWalk], by: StepSymbol) -> Result<()> {
        parallel::map(self.job.threads, walks.chunks_mut(256 * LANES), |task| {
            self.cpu.run(
                #[inline(always)]
                || {
                    for walks in task.chunks_mut(LANES) {
                        self.map_together(walks, by);
                    }
                },
            );
        });
        self.job.check_stop()
    }
}

/// Steps by one sequential pass over the plain BWT.
pub struct ScannedLf<'a> {
    pub bwt: &'a dyn Symbols,
    pub alphabet: &'a Alphabet,
    pub job: Job<'a>,
}

/// Four tables, so that a run of one symbol is not one chain of dependent increments.
type SymbolCounts = [[usize; SYMBOL_TABLE_LEN]; 4];

impl ScannedLf<'_> {
    /// Scans `BWT[first..end]`, and replaces the row of each walk in `own` by its symbol's count
    /// since `first`. Returns every symbol's count in the range, and the walks.
    fn scan<'w>(
        &self,
        (first, end): (usize, usize),
        own: &'w mut [KmerWalk],
        by: StepSymbol,
    ) -> Result<(Vec<usize>, &'w mut [KmerWalk])> {
        let (mut counts, mut row): (SymbolCounts, _) = ([[0; SYMBOL_TABLE_LEN]; 4], first);
        let total = |counts: &SymbolCounts, it: usize| {
            counts.iter().map(|table| table[it % SYMBOL_TABLE_LEN]).sum()
        };
        let mut walks = own.iter_mut().peekable();
        self.bwt.for_each_chunk(first..end, &mut |mut chunk| {
            while let Some(walk) = walks.next_if(|it| it.row < row + chunk.len()) {
                let passed;
                (passed, chunk) = chunk.split_at(walk.row - row);
                add_symbol_counts(passed, &mut counts);
                walk.symbol = if by == StepSymbol::FromBwt { chunk[0] } else { walk.symbol };
                (row, walk.row) = (walk.row, total(&counts, walk.symbol.into()));
            }
            add_symbol_counts(chunk, &mut counts);
            row += chunk.len();
            self.job.check_stop()
        })?;
        walks.for_each(|walk| walk.row = total(&counts, walk.symbol.into()));
        Ok(((0..SYMBOL_TABLE_LEN).map(|symbol| total(&counts, symbol)).collect(), own))
    }
}

impl BatchLf for ScannedLf<'_> {
    fn map(&self, walks: &mut [KmerWalk], by: StepSymbol) -> Result<()> {
        if walks.is_empty() {
            return Ok(());
        }
        walks.sort_unstable_by_key(|it| it.row);
        let (threads, rows) = (self.job.threads, self.bwt.len());
        let (mut shares, mut left) = (Vec::new(), walks);
        for share in (0..threads).rev() {
            let (first, own);
            first = rows * share / threads;
            (left, own) = left.split_at_mut(left.partition_point(|it| it.row < first));
            shares.push(((first, rows * (share + 1) / threads), own));
        }
        let scan = |(rows, own)| self.scan(rows, own, by);
        let mut before: Vec<_> =
            (0..SYMBOL_TABLE_LEN).map(|it| self.alphabet.rows(it as Symbol).start).collect();
        for share in parallel::map(threads, shares.into_iter().rev(), scan) {
            let (counts, own) = share?;
            own.iter_mut()
                .for_each(|walk| walk.row += before[usize::from(walk.symbol) % SYMBOL_TABLE_LEN]);
            before.iter_mut().zip(counts).for_each(|(before, count)| *before += count);
        }
        Ok(())
    }
}
