//! One index from two, without sorting: the shorter text is searched backward in the other's BWT,
//! which tells where each of its rows goes.
//!
//! Walks that start at the ends of documents know their ranks, and together reach every row. A long
//! document would be one slow chain, so more walks start at rows anywhere. Such a walk knows only a
//! range of ranks, until what it has read occurs nowhere in the other text.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::FmIndex;
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::bwt::{Job, Place, STRETCH, Sample, Stage, Stretch, Transformed, interleave};
use crate::engine::Opening;
use crate::error::{Error, Result, reserve};
use crate::lanes::LANES;
use crate::rank::{Sequence, decode};
use crate::store::Writer;
use crate::system::parallel;

/// The walks that start anywhere, for each thread.
const GUESSES: usize = 1024;
/// Such a walk gives up after so many steps, or after half its share of the text.
const MOST_TRIES: usize = 1 << 14;
const STRETCHES_PER_THREAD: usize = 8;

impl<S: Sequence> FmIndex<S> {
    /// The sections of one build of the first's documents and then the second's.
    pub fn merge(both: [Opening; 2], job: Job, out: &mut Writer) -> Result<()> {
        job.start(Stage::Merging)?;
        let (first, second) = (Self::read(both[0])?, Self::read(both[1])?);
        let alphabet = Alphabet::of_both([&first.alphabet, &second.alphabet]);
        let is_second = interleaving_bits([&first, &second], job)?;
        let sides = [
            Side::new(&first, &alphabet, (0, 0))?,
            Side::new(&second, &alphabet, (first.documents.len(), first.documents.text_len()))?,
        ];

        let (mut all, mut rows) = (Transformed::new(out, alphabet.len()), [0; 2]);
        // Dense samples make a stretch take megabytes.
        let per_thread = if out.is_on_disk() { 1 } else { STRETCHES_PER_THREAD };
        for wave in is_second.chunks(STRETCH / 64 * per_thread * job.threads) {
            job.go_on()?;
            let tasks = wave.chunks(STRETCH / 64).map(|words| {
                let (starts, len) = (rows, STRETCH.min(alphabet.total_rows() - rows[0] - rows[1]));
                let ones = words.iter().map(|it| it.count_ones() as usize).sum::<usize>();
                rows = [rows[0] + len - ones, rows[1] + ones];
                (words, [starts[0]..rows[0], starts[1]..rows[1]])
            });
            let tasks: Vec<_> = tasks.collect();
            let interleaved =
                parallel::map(job.threads, tasks.into_iter(), |(words, [low, high])| {
                    let stretches = [sides[0].stretch(low), sides[1].stretch(high)];
                    first.cpu.run(
                        #[inline(always)]
                        || interleave(words, stretches.each_ref()),
                    )
                });
            interleaved.iter().try_for_each(|stretch| all.push(stretch))?;
        }
        drop(is_second);
        Self::encode(all, &alphabet, both[0].options, job, out)
    }
}

/// A bit for each row of the result, set if it is the second's.
fn interleaving_bits<S: Sequence>(both: [&FmIndex<S>; 2], job: Job) -> Result<Vec<u64>> {
    let rows = both.map(|it| it.alphabet.total_rows());
    let walks_second = rows[1] <= rows[0];
    let (walked, host) = if walks_second { (both[1], both[0]) } else { (both[0], both[1]) };
    let (all_rows, mut bits) = (rows[0] + rows[1], Vec::new());
    reserve(&mut bits, all_rows.div_ceil(64))?;
    bits.resize_with(all_rows.div_ceil(64), AtomicU64::default);
    let in_host = |symbol| {
        let byte = walked.alphabet.byte(symbol);
        host.alphabet.symbol(byte).ok_or_else(|| host.alphabet.rows_before(byte))
    };
    let search = Search {
        walked,
        host,
        in_host: (0..512).map(in_host).collect(),
        rank_of_ends: if walks_second { host.documents.len() } else { 0 },
        spacing: (walked.alphabet.total_rows() / GUESSES / job.threads).max(16),
        started: AtomicUsize::new(0),
        bits: &bits,
    };
    parallel::try_each(job.threads, 0..job.threads, |_| {
        walked.cpu.run(
            #[inline(always)]
            || search.run(job),
        )
    })?;
    let mut bits: Vec<_> = bits.into_iter().map(AtomicU64::into_inner).collect();
    if bits.iter().map(|it| it.count_ones() as usize).sum::<usize>() != walked.alphabet.total_rows()
    {
        return Err(Error::damaged("its rows do not form a text"));
    }
    if !walks_second {
        bits.iter_mut().for_each(|word| *word = !*word);
        bits.last_mut()
            .into_iter()
            .for_each(|it| *it &= u64::MAX >> (all_rows.wrapping_neg() % 64));
    }
    Ok(bits)
}

struct Search<'a, S> {
    walked: &'a FmIndex<S>,
    host: &'a FmIndex<S>,
    /// For each walked symbol: the host's, or if it has none, the rank of all that starts with it.
    in_host: Vec<Result<Symbol, usize>>,
    rank_of_ends: usize,
    /// The rows between two walks that start anywhere.
    spacing: usize,
    started: AtomicUsize,
    /// Set at the rows of the walked text that have been reached.
    bits: &'a [AtomicU64],
}

struct Walk {
    row: usize,
    /// The host's rows that start with what the walk has read. Once empty, it is the walk's rank.
    ranks: Range<usize>,
    tries: usize,
}

impl<S: Sequence> Search<'_, S> {
    #[inline(always)]
    fn next_walk(&self) -> Option<Walk> {
        let (number, documents) = (self.started.fetch_add(1, Relaxed), self.walked.documents.len());
        let (row, ranks) = match number.checked_sub(documents) {
            None => (number, self.rank_of_ends..self.rank_of_ends),
            Some(guess) => (documents + guess * self.spacing, 0..self.host.alphabet.total_rows()),
        };
        let tries = (self.spacing / 2).min(MOST_TRIES);
        (row < self.walked.alphabet.total_rows()).then_some(Walk { row, ranks, tries })
    }

    /// Whoever sets a row's bit goes on from there, so a walk may end at a bit that is set.
    #[inline(always)]
    fn goes_on(&self, walk: &mut Walk) -> bool {
        if !walk.ranks.is_empty() {
            walk.tries -= 1;
            return walk.tries > 0;
        }
        let row = walk.row.wrapping_add(walk.ranks.start);
        let rows = self.walked.alphabet.total_rows() + self.host.alphabet.total_rows();
        row < rows && self.bits[row / 64].fetch_or(1 << (row % 64), Relaxed) >> (row % 64) & 1 == 0
    }

    #[inline(always)]
    fn run(&self, job: Job) -> Result<()> {
        let (walked, host) = (&self.walked.bwt, &self.host.bwt);
        let (mut walks, mut has_more) = (Vec::<Walk>::new(), true);
        let (mut steps, mut narrowings, mut narrowed) = (Vec::new(), Vec::new(), Vec::new());
        while has_more || !walks.is_empty() {
            job.go_on()?;
            while has_more && walks.len() < LANES {
                let walk = self.next_walk();
                has_more = walk.is_some();
                walks.extend(walk);
            }
            walks.retain_mut(|walk| self.goes_on(walk));
            steps.clear();
            for walk in &walks {
                steps.push(walked.start_step(walk.row));
            }
            walked.complete_steps(&mut steps);

            let mut kept = 0;
            for (lane, step) in steps.iter().enumerate() {
                let (symbol, row) = walked.finish_step(step);
                if symbol == SEPARATOR {
                    continue;
                }
                walks.swap(kept, lane);
                let walk = &mut walks[kept];
                match self.in_host[usize::from(symbol) % 512] {
                    Ok(symbol) => {
                        narrowings.push(host.start_narrowing(symbol, walk.ranks.clone()));
                        narrowed.push(kept);
                    }
                    Err(rank) => walk.ranks = rank..rank,
                }
                (walk.row, kept) = (row, kept + 1);
            }
            walks.truncate(kept);
            host.complete_narrowings(&mut narrowings);
            for (narrowing, lane) in narrowings.drain(..).zip(narrowed.drain(..)) {
                let walk = &mut walks[lane];
                walk.ranks = host.finish_narrowing(&narrowing);
                prefetch_index::prefetch_index(
                    self.bits,
                    walk.row.wrapping_add(walk.ranks.start) / 64,
                );
            }
        }
        Ok(())
    }
}

/// One index's rows, with the symbols and places that they have in the result.
struct Side<'a, S> {
    index: &'a FmIndex<S>,
    symbols: [Symbol; 512],
    /// The documents and the bytes before its own.
    before: (usize, usize),
    lone_anchors: Vec<Sample>,
}

impl<'a, S: Sequence> Side<'a, S> {
    fn new(index: &'a FmIndex<S>, joint: &Alphabet, before: (usize, usize)) -> Result<Self> {
        let mut symbols = [SEPARATOR; 512];
        for own in index.alphabet.byte_symbols() {
            symbols[usize::from(own)] = joint.symbol(index.alphabet.byte(own)).unwrap_or(SEPARATOR);
        }
        let lone_anchors = index.samples.as_ref().map_or(Ok(Vec::new()), |it| it.lone_anchors())?;
        Ok(Self { index, symbols, before, lone_anchors })
    }

    fn stretch(&self, rows: Range<usize>) -> Stretch {
        let FmIndex { bwt, documents, cpu, .. } = self.index;
        let (mut symbols, mut samples) = (decode(bwt, rows.clone(), *cpu), Vec::new());
        if let Some(stored) = &self.index.samples {
            stored.marks_among(rows.clone(), &mut samples);
            let anchors = [rows.start, rows.end]
                .map(|row| self.lone_anchors.partition_point(|it| it.row < row));
            samples.extend(&self.lone_anchors[anchors[0]..anchors[1]]);
            let separators =
                bwt.complete_narrowing(&mut bwt.start_narrowing(SEPARATOR, rows.clone()));
            let starts = rows.clone().zip(&symbols).filter(|it| *it.1 == SEPARATOR);
            for (separator, (row, _)) in separators.zip(starts) {
                let document =
                    stored.document_of_start(separator).min(documents.len().saturating_sub(1));
                let position = documents.positions(document).start;
                samples.push(Sample {
                    row,
                    position,
                    place: Place::Start(self.before.0 + document),
                });
            }
            samples.sort_by_key(|it| it.row);
        }
        for Sample { row, position, .. } in &mut samples {
            (*row, *position) = (*row - rows.start, *position + self.before.1);
        }
        symbols.iter_mut().for_each(|symbol| *symbol = self.symbols[usize::from(*symbol) % 512]);
        Stretch { symbols, samples }
    }
}
