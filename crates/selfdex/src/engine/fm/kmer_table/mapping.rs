//! The LF mapping of many rows: by the stored BWT, or where that does not fit the memory, by a scan.

use crate::alphabet::{Alphabet, Symbol};
use crate::bwt::{Job, Symbols};
use crate::error::Result;
use crate::lanes::LANES;
use crate::rank::Sequence;
use crate::system::cpu::Cpu;
use crate::system::parallel;

#[derive(Clone, Copy)]
pub struct Walk {
    pub row: usize,
    pub symbol: Symbol,
    /// For the caller.
    pub note: u64,
}

/// What each walk puts in front of its row.
#[derive(Clone, Copy, PartialEq)]
pub enum By {
    ItsSymbol,
    /// The BWT's symbol at the row, which the walk is then told.
    TheText,
}

pub trait Mapping {
    /// Moves each walk to its next row. Their order may change.
    fn map(&self, walks: &mut [Walk], by: By) -> Result<()>;
}

pub struct Stored<'a, S> {
    pub bwt: &'a S,
    pub cpu: Cpu,
    pub job: Job<'a>,
}

impl<S: Sequence> Stored<'_, S> {
    #[inline(always)]
    fn map_together(&self, walks: &mut [Walk], by: By) {
        if by == By::TheText {
            let mut steps = [S::Step::default(); LANES];
            for (step, walk) in steps.iter_mut().zip(&*walks) {
                *step = self.bwt.start_step(walk.row);
            }
            self.bwt.complete_steps(&mut steps[..walks.len()]);
            for (step, walk) in steps.iter().zip(walks) {
                (walk.symbol, walk.row) = self.bwt.finish_step(step);
            }
            return;
        }
        let mut narrowings = [S::Narrowing::default(); LANES];
        for (narrowing, walk) in narrowings.iter_mut().zip(&*walks) {
            *narrowing = self.bwt.start_narrowing(walk.symbol, walk.row..walk.row);
        }
        self.bwt.complete_narrowings(&mut narrowings[..walks.len()]);
        for (narrowing, walk) in narrowings.iter().zip(walks) {
            walk.row = self.bwt.finish_narrowing(narrowing).start;
        }
    }
}

impl<S: Sequence> Mapping for Stored<'_, S> {
    fn map(&self, walks: &mut [Walk], by: By) -> Result<()> {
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
        self.job.go_on()
    }
}

pub struct Scanned<'a> {
    pub bwt: &'a dyn Symbols,
    pub alphabet: &'a Alphabet,
    pub job: Job<'a>,
}

/// Four tables, so that a run of one symbol does not wait for one counter.
type Counts = [[usize; 512]; 4];

impl Scanned<'_> {
    /// Gives each walk its symbol's count from `first` on, and then all counts up to `end`.
    fn scan<'w>(
        &self,
        (first, end): (usize, usize),
        own: &'w mut [Walk],
        by: By,
    ) -> Result<(Vec<usize>, &'w mut [Walk])> {
        let (mut counts, mut row): (Counts, _) = ([[0; 512]; 4], first);
        let total = |counts: &Counts, it: usize| counts.iter().map(|table| table[it % 512]).sum();
        let mut walks = own.iter_mut().peekable();
        self.bwt.for_each_chunk(first..end, &mut |mut chunk| {
            while let Some(walk) = walks.next_if(|it| it.row < row + chunk.len()) {
                let passed;
                (passed, chunk) = chunk.split_at(walk.row - row);
                count(passed, &mut counts);
                walk.symbol = if by == By::TheText { chunk[0] } else { walk.symbol };
                (row, walk.row) = (walk.row, total(&counts, walk.symbol.into()));
            }
            count(chunk, &mut counts);
            row += chunk.len();
            self.job.go_on()
        })?;
        walks.for_each(|walk| walk.row = total(&counts, walk.symbol.into()));
        Ok(((0..512).map(|symbol| total(&counts, symbol)).collect(), own))
    }
}

fn count(symbols: &[Symbol], counts: &mut Counts) {
    let (fours, rest) = symbols.as_chunks::<4>();
    for four in fours {
        counts.iter_mut().zip(four).for_each(|(table, &it)| table[usize::from(it) % 512] += 1);
    }
    rest.iter().for_each(|&symbol| counts[0][usize::from(symbol) % 512] += 1);
}

impl Mapping for Scanned<'_> {
    fn map(&self, walks: &mut [Walk], by: By) -> Result<()> {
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
        let mut before: Vec<_> = (0..512).map(|it| self.alphabet.rows(it).start).collect();
        for share in parallel::map(threads, shares.into_iter().rev(), scan) {
            let (counts, own) = share?;
            own.iter_mut().for_each(|walk| walk.row += before[usize::from(walk.symbol) % 512]);
            before.iter_mut().zip(counts).for_each(|(before, count)| *before += count);
        }
        Ok(())
    }
}
