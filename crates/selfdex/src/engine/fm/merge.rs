//! Merges two FM-indexes without sorting suffixes. The shorter text is read by LF steps in its own
//! index (the *walked* one) and searched backward in the other (the *host*). That gives each walked
//! suffix its rank among the host's suffixes, and so tells how the two BWTs interleave.
//!
//! Walks from the ends of documents know their ranks from the start, and together reach every row.
//! But a long document would be one slow chain of steps, so *speculative* walks also start at
//! evenly spaced rows. Such a walk knows only an interval of ranks, until the string that it has
//! read does not occur in the host.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};

use super::FmIndex;
use crate::alphabet::{Alphabet, SEPARATOR, SYMBOL_TABLE_LEN, Symbol};
use crate::bwt::{DocumentPoint, Job, STRETCH, Sample, SampledBwt, Stage, Stretch, interleave};
use crate::engine::EngineSource;
use crate::error::{Error, Result};
use crate::lanes::LANES;
use crate::rank::{Bands, RankedBwt, decode};
use crate::store::Writer;
use crate::system::allocate::reserve;
use crate::system::parallel;

/// The number of speculative walks for each thread.
const SPECULATIVE_WALKS: usize = 1024;
/// A speculative walk that has not found its rank gives up after this many steps, or after half its
/// share of the text.
const MAX_SPECULATIVE_STEPS: usize = 1 << 14;
const STRETCHES_PER_THREAD: usize = 8;

impl<S: RankedBwt + Bands> FmIndex<S> {
    /// Writes the same sections as a build of the first index's documents followed by the second's.
    pub fn merge(both: [EngineSource; 2], job: Job, out: &mut Writer) -> Result<()> {
        job.start(Stage::Merging)?;
        let (first, second) = (Self::read(both[0])?, Self::read(both[1])?);
        let alphabet = Alphabet::of_both([&first.alphabet, &second.alphabet]);
        let is_second = interleaving_bits([&first, &second], job)?;
        let inputs = [
            MergeInput::new(&first, &alphabet, (0, 0))?,
            MergeInput::new(
                &second,
                &alphabet,
                (first.documents.len(), first.documents.text_len()),
            )?,
        ];

        let (mut all, mut rows) = (SampledBwt::new(out, alphabet.len()), [0; 2]);
        // With dense samples a stretch takes megabytes, so a budgeted merge holds one per thread.
        let per_thread = if out.is_on_disk() { 1 } else { STRETCHES_PER_THREAD };
        for wave in is_second.chunks(STRETCH / 64 * per_thread * job.threads) {
            job.check_stop()?;
            let tasks = wave.chunks(STRETCH / 64).map(|words| {
                let (starts, len) = (rows, STRETCH.min(alphabet.total_rows() - rows[0] - rows[1]));
                let ones = words.iter().map(|it| it.count_ones() as usize).sum::<usize>();
                rows = [rows[0] + len - ones, rows[1] + ones];
                (words, [starts[0]..rows[0], starts[1]..rows[1]])
            });
            let tasks: Vec<_> = tasks.collect();
            let interleaved =
                parallel::map(job.threads, tasks.into_iter(), |(words, [low, high])| {
                    let stretches = [inputs[0].stretch(low), inputs[1].stretch(high)];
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

/// A bit for each row of the merged index, set if the row comes from the second index.
fn interleaving_bits<S: RankedBwt>(both: [&FmIndex<S>; 2], job: Job) -> Result<Vec<u64>> {
    let rows = both.map(|it| it.alphabet.total_rows());
    let walks_second = rows[1] <= rows[0];
    let (walked, host) = if walks_second { (both[1], both[0]) } else { (both[0], both[1]) };
    let (all_rows, mut bits) = (rows[0] + rows[1], Vec::new());
    reserve(&mut bits, all_rows.div_ceil(64))?;
    bits.resize_with(all_rows.div_ceil(64), AtomicU64::default);
    let host_symbol = |symbol| {
        let byte = walked.alphabet.byte(symbol);
        host.alphabet.symbol(byte).ok_or_else(|| host.alphabet.rows_before(byte))
    };
    let search = MergeSearch {
        walked,
        host,
        host_symbol: (0..SYMBOL_TABLE_LEN as Symbol).map(host_symbol).collect(),
        rank_of_ends: if walks_second { host.documents.len() } else { 0 },
        spacing: (walked.alphabet.total_rows() / SPECULATIVE_WALKS / job.threads).max(16),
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
        return Err(Error::damaged("its Burrows–Wheeler transform is not that of any text"));
    }
    if !walks_second {
        bits.iter_mut().for_each(|word| *word = !*word);
        bits.last_mut()
            .into_iter()
            .for_each(|it| *it &= u64::MAX >> (all_rows.wrapping_neg() % 64));
    }
    Ok(bits)
}

/// The state that the threads share while they rank the walked suffixes in the host.
struct MergeSearch<'a, S> {
    walked: &'a FmIndex<S>,
    host: &'a FmIndex<S>,
    /// For each symbol of the walked index: the host's symbol for the same byte. If the host lacks
    /// the byte, `Err` holds the rank of every suffix that starts with it.
    host_symbol: Vec<Result<Symbol, usize>>,
    /// The rank in the host of the walked documents' separators, which sort by document number.
    rank_of_ends: usize,
    /// The distance between the rows at which speculative walks start.
    spacing: usize,
    /// The number of walks that have been handed out.
    started: AtomicUsize,
    /// A bit for each merged row, set once a walk has found that it comes from the walked index.
    bits: &'a [AtomicU64],
}

/// A walk backward through the walked text.
struct MergeWalk {
    row: usize,
    /// The host's SA interval of the string that the walk has read. Once it is empty, its start is
    /// the rank of the walk's suffix.
    ranks: Range<usize>,
    steps_left: usize,
}

impl<S: RankedBwt> MergeSearch<'_, S> {
    /// Hands out the walks from the documents' ends, and then the speculative ones.
    #[inline(always)]
    fn next_walk(&self) -> Option<MergeWalk> {
        let (number, documents) = (self.started.fetch_add(1, Relaxed), self.walked.documents.len());
        let (row, ranks) = match number.checked_sub(documents) {
            None => (number, self.rank_of_ends..self.rank_of_ends),
            Some(guess) => (documents + guess * self.spacing, 0..self.host.alphabet.total_rows()),
        };
        let steps_left = (self.spacing / 2).min(MAX_SPECULATIVE_STEPS);
        (row < self.walked.alphabet.total_rows()).then_some(MergeWalk { row, ranks, steps_left })
    }

    /// Sets the bit of the walk's merged row, if its rank is known. Returns whether the walk
    /// continues. The walk that sets a bit continues from it, so any other may stop there.
    #[inline(always)]
    fn visit(&self, walk: &mut MergeWalk) -> bool {
        if !walk.ranks.is_empty() {
            walk.steps_left -= 1;
            return walk.steps_left > 0;
        }
        let row = walk.row.wrapping_add(walk.ranks.start);
        let rows = self.walked.alphabet.total_rows() + self.host.alphabet.total_rows();
        row < rows && self.bits[row / 64].fetch_or(1 << (row % 64), Relaxed) >> (row % 64) & 1 == 0
    }

    #[inline(always)]
    fn run(&self, job: Job) -> Result<()> {
        let (walked, host) = (&self.walked.bwt, &self.host.bwt);
        let (mut walks, mut has_more) = (Vec::<MergeWalk>::new(), true);
        let (mut steps, mut search_steps, mut searching_lanes) =
            (Vec::new(), Vec::new(), Vec::new());
        while has_more || !walks.is_empty() {
            job.check_stop()?;
            while has_more && walks.len() < LANES {
                let walk = self.next_walk();
                has_more = walk.is_some();
                walks.extend(walk);
            }
            walks.retain_mut(|walk| self.visit(walk));
            steps.clear();
            for walk in &walks {
                steps.push(walked.start_lf_step(walk.row));
            }
            walked.complete_lf_steps(&mut steps);

            let mut kept = 0;
            for (lane, step) in steps.iter().enumerate() {
                let (symbol, row) = walked.finish_lf_step(step);
                if symbol == SEPARATOR {
                    continue;
                }
                walks.swap(kept, lane);
                let walk = &mut walks[kept];
                match self.host_symbol[usize::from(symbol) % SYMBOL_TABLE_LEN] {
                    Ok(symbol) => {
                        search_steps.push(host.start_search_step(symbol, walk.ranks.clone()));
                        searching_lanes.push(kept);
                    }
                    Err(rank) => walk.ranks = rank..rank,
                }
                (walk.row, kept) = (row, kept + 1);
            }
            walks.truncate(kept);
            host.complete_search_steps(&mut search_steps);
            for (search_step, lane) in search_steps.drain(..).zip(searching_lanes.drain(..)) {
                let walk = &mut walks[lane];
                walk.ranks = host.finish_search_step(&search_step);
                prefetch_index::prefetch_index(
                    self.bits,
                    walk.row.wrapping_add(walk.ranks.start) / 64,
                );
            }
        }
        Ok(())
    }
}

/// One of the two indexes, with the translation of its symbols and positions into the merged
/// index's.
struct MergeInput<'a, S> {
    index: &'a FmIndex<S>,
    symbols: [Symbol; SYMBOL_TABLE_LEN],
    /// The numbers of documents and of bytes that precede this index's in the merged index.
    before: (usize, usize),
    isa_only_samples: Vec<Sample>,
}

impl<'a, S: RankedBwt + Bands> MergeInput<'a, S> {
    fn new(index: &'a FmIndex<S>, joint: &Alphabet, before: (usize, usize)) -> Result<Self> {
        let mut symbols = [SEPARATOR; SYMBOL_TABLE_LEN];
        for own in index.alphabet.byte_symbols() {
            symbols[usize::from(own)] = joint.symbol(index.alphabet.byte(own)).unwrap_or(SEPARATOR);
        }
        let isa_only_samples =
            index.samples.as_ref().map_or(Ok(Vec::new()), |it| it.isa_only_samples())?;
        Ok(Self { index, symbols, before, isa_only_samples })
    }

    /// The BWT symbols and the samples of `rows`, translated. The samples' rows count from
    /// `rows.start`.
    fn stretch(&self, rows: Range<usize>) -> Stretch {
        let FmIndex { bwt, documents, cpu, .. } = self.index;
        let (mut symbols, mut samples) = (decode(bwt, rows.clone(), *cpu), Vec::new());
        if let Some(stored) = &self.index.samples {
            stored.sa_samples_among(rows.clone(), &mut samples);
            let bounds = [rows.start, rows.end]
                .map(|row| self.isa_only_samples.partition_point(|it| it.row < row));
            samples.extend(&self.isa_only_samples[bounds[0]..bounds[1]]);
            let separators =
                bwt.complete_search_step(&mut bwt.start_search_step(SEPARATOR, rows.clone()));
            let starts = rows.clone().zip(&symbols).filter(|it| *it.1 == SEPARATOR);
            for (separator, (row, _)) in separators.zip(starts) {
                let document =
                    stored.document_of_start(separator).min(documents.len().saturating_sub(1));
                let position = documents.positions(document).start;
                samples.push(Sample {
                    row,
                    position,
                    point: DocumentPoint::Start(self.before.0 + document),
                });
            }
            samples.sort_by_key(|it| it.row);
        }
        for Sample { row, position, .. } in &mut samples {
            (*row, *position) = (*row - rows.start, *position + self.before.1);
        }
        symbols
            .iter_mut()
            .for_each(|symbol| *symbol = self.symbols[usize::from(*symbol) % SYMBOL_TABLE_LEN]);
        Stretch { symbols, samples }
    }
}
