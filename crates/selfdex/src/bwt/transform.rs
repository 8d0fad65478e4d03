//! Reads the BWT and the sampled suffixes off the suffix array. The BWT overwrites the suffix array
//! as it goes, so it needs no memory of its own.

use std::ops::Range;

use super::blocks::{self, BlockPlan};
use super::booster::Booster;
use super::lcp::Plcp;
use super::sampled::SampledSuffixes;
use super::sort::{Letter, SaEntry, SortText, SortedSuffixes, SuffixArrayConsumer, sort};
use super::{Job, MemoryAllowance, Sample, Stage, Symbols, Text};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::error::Result;
use crate::store::Buffer;
use crate::system::parallel;

/// A row, and where its suffix starts.
#[derive(Clone, Copy)]
pub struct Suffix {
    pub row: usize,
    pub document: usize,
    pub offset: usize,
}

/// What a kind needs from the suffix array, beside the BWT.
#[derive(Default)]
pub struct SamplingPlan {
    /// The SA and ISA sample rates. Suffixes whose offset is a multiple of either are sampled.
    pub sample_rates: Option<[usize; 2]>,
    /// Rows whose suffixes are sampled too.
    pub rows: Range<usize>,
    /// Whether to run the compression booster.
    pub boost: bool,
}

pub struct Bwt {
    /// The symbol before each row's suffix.
    pub symbols: Box<dyn Symbols>,
    /// The sampled suffixes that were not passed to the caller yet, in row order.
    pub later_samples: Box<dyn Iterator<Item = Sample> + Send>,
    /// The rows at which the booster starts a new block.
    pub cuts: Vec<usize>,
    /// The bytes that all this holds.
    pub memory: usize,
}

/// The symbols and the cuts of a [`Bwt`] that was read off one suffix array.
pub type PlainBwt = (Buffer<Symbol>, Vec<usize>);

/// Sorts the suffixes, and returns the BWT. Each suffix that starts a document or that `plan` asks
/// for is passed to `sample`, in row order, or else comes in [`Bwt::later_samples`].
pub fn transform(
    text: Text,
    alphabet: &Alphabet,
    job: Job,
    plan: &SamplingPlan,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt> {
    if let Some(blocks) = BlockPlan::of(text.starts, alphabet, plan, job) {
        return blocks::transform(text, alphabet, job, (plan, &blocks), sample);
    }
    let (symbols, cuts) = sort(text, alphabet, job, BwtExtraction { alphabet, job, plan, sample })?;
    let (memory, later_samples) = (size_of_val(&*symbols), Box::new(std::iter::empty()));
    Ok(Bwt { symbols: Box::new(symbols), later_samples, cuts, memory })
}

/// Sorts the suffixes at once, and passes each to `take` in row order. No document may be empty.
pub(super) fn for_each_suffix(
    text: Text,
    alphabet: &Alphabet,
    job: Job,
    take: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<()> {
    let plan = &SamplingPlan { sample_rates: Some([1, usize::MAX]), ..SamplingPlan::default() };
    sort(text, alphabet, job, BwtExtraction { alphabet, job, plan, sample: take }).map(drop)
}

/// As [`transform`], for suffixes that are sorted already.
pub fn transform_sorted<L: Letter, E: SaEntry>(
    sorted: SortedSuffixes<L, E>,
    alphabet: &Alphabet,
    job: Job,
    plan: &SamplingPlan,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<PlainBwt> {
    BwtExtraction { alphabet, job, plan, sample }.consume(sorted, job.allowance)
}

struct BwtExtraction<'a> {
    alphabet: &'a Alphabet,
    job: Job<'a>,
    plan: &'a SamplingPlan,
    sample: &'a mut dyn FnMut(Suffix) -> Result<()>,
}

pub(super) const ROWS_PER_TASK: usize = 1 << 16;
const TASKS_PER_THREAD: usize = 3;
/// How many rows ahead the text is prefetched.
const PREFETCH_DISTANCE: usize = 32;

impl SuffixArrayConsumer for BwtExtraction<'_> {
    type Output = PlainBwt;

    fn consume<L: Letter, E: SaEntry>(
        self,
        sorted: SortedSuffixes<L, E>,
        allowance: MemoryAllowance,
    ) -> Result<Self::Output> {
        self.job.start(Stage::Sampling)?;
        let SortedSuffixes { letters, mut entries } = sorted;
        let (rows, documents) = (entries.len(), letters.documents());
        let lcp_bytes = if self.plan.boost { size_of::<E>() * letters.len() } else { 0 };
        let allowance = allowance.holding(letters.len() / 8 + lcp_bytes)?;
        let sampled_suffixes = SampledSuffixes::new(self.plan, &letters, &entries)?;
        let lcp =
            self.plan.boost.then(|| Plcp::new(&letters, &entries[documents..])).transpose()?;
        let mut booster = lcp.map(|lcp| (lcp, Booster::for_alphabet(self.alphabet)));

        for (document, last) in symbols_of_document_ends(&letters, self.sample).enumerate() {
            bytemuck::cast_slice_mut(&mut entries)[document] = last?;
            // Separators count as one symbol, so the ends of documents are one context.
            if let Some((_, booster)) = &mut booster {
                booster.push(bytemuck::cast_slice(&entries), 1)?;
                allowance.check(booster.memory())?;
            }
        }
        // A symbol is narrower than an entry, so it only overwrites entries that have been read.
        let mut row = documents;
        while row < rows {
            self.job.check_stop()?;
            let end = rows.min(row + ROWS_PER_TASK * TASKS_PER_THREAD * self.job.threads);
            let batch = &entries[row..end];
            let shared = booster.as_ref().map(|(lcp, _)| lcp.of(batch));
            let tasks = batch.chunks(ROWS_PER_TASK).enumerate();
            let read =
                |(i, task)| read_rows(&letters, &sampled_suffixes, row + i * ROWS_PER_TASK, task);
            for (symbols, suffixes) in parallel::map(self.job.threads, tasks, read) {
                bytemuck::cast_slice_mut(&mut entries)[row..][..symbols.len()]
                    .copy_from_slice(&symbols);
                suffixes.into_iter().try_for_each(&mut *self.sample)?;
                row += symbols.len();
            }
            if let (Some((_, booster)), Some(shared)) = (&mut booster, shared) {
                let bwt = bytemuck::cast_slice(&entries);
                shared.into_iter().try_for_each(|shared| booster.push(bwt, shared))?;
                allowance.check(booster.memory())?;
            }
        }
        self.job.start(Stage::Encoding)?;
        let symbols = entries.shrink_to(rows);
        let cuts = booster.map_or(Ok(Vec::new()), |(_, booster)| booster.finish(&symbols))?;
        Ok((symbols, cuts))
    }
}

/// The BWT symbols of the first rows, which are the documents' ends. An empty document also starts
/// in that row, which is passed to `sample`.
pub(super) fn symbols_of_document_ends<L: Letter>(
    letters: &SortText<L>,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> impl Iterator<Item = Result<Symbol>> {
    (0..letters.documents()).map(|document| match letters.indexes(document) {
        indexes if indexes.is_empty() => {
            sample(Suffix { row: document, document, offset: 0 }).map(|()| SEPARATOR)
        }
        indexes => Ok(letters.symbol_before(indexes.end)),
    })
}

/// The BWT symbols and the sampled suffixes of consecutive rows.
fn read_rows<L: Letter, E: SaEntry>(
    letters: &SortText<L>,
    sampled_suffixes: &SampledSuffixes,
    first_row: usize,
    entries: &[E],
) -> (Vec<Symbol>, Vec<Suffix>) {
    let (symbols, sampled) = read_symbols(letters, sampled_suffixes, 0, entries, |it| it);
    let suffix = |&i: &u32| {
        let (document, offset) = letters.resolve(entries[i as usize].index());
        Suffix { row: first_row + i as usize, document, offset }
    };
    (symbols, sampled.iter().map(suffix).collect())
}

/// The BWT symbol of each entry, as `store` turns it, and which entries are sampled. The entries
/// count from `first_index`.
pub(super) fn read_symbols<L: Letter, E: SaEntry, T: Clone + Default>(
    letters: &SortText<L>,
    sampled_suffixes: &SampledSuffixes,
    first_index: usize,
    entries: &[E],
    store: impl Fn(Symbol) -> T,
) -> (Vec<T>, Vec<u32>) {
    let mut symbols = vec![T::default(); entries.len()];
    let (mut sampled, mut found) = (vec![0u32; entries.len() + 1], 0);
    for (i, (symbol, entry)) in symbols.iter_mut().zip(entries).enumerate() {
        if let Some(later) = entries.get(i + PREFETCH_DISTANCE) {
            letters.prefetch_before(first_index + later.index());
            sampled_suffixes.prefetch(first_index + later.index());
        }
        let index = first_index + entry.index();
        *symbol = store(letters.symbol_before(index));
        sampled[found] = i as u32;
        found += usize::from(sampled_suffixes.contains(index));
    }
    sampled.truncate(found);
    (symbols, sampled)
}
