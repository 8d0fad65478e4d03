//! Reads the BWT and the sampled suffixes off the suffix array. The BWT overwrites the suffix array
//! as it goes, so it needs no memory of its own.

use std::ops::Range;

use super::booster::Booster;
use super::lcp::Plcp;
use super::sampled::SampledSuffixes;
use super::sort::{Letter, SaEntry, SortText, SortedSuffixes, SuffixArrayConsumer, sort};
use super::{Job, MemoryAllowance, Stage, Text};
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
    pub symbols: Buffer<Symbol>,
    /// The rows at which the booster starts a new block.
    pub cuts: Vec<usize>,
}

/// Sorts the suffixes, and returns the BWT. Calls `sample`, in row order, with each suffix that
/// starts a document or that `plan` asks for.
pub fn transform(
    text: Text,
    alphabet: &Alphabet,
    job: Job,
    plan: &SamplingPlan,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt> {
    sort(text, alphabet, job, BwtExtraction { alphabet, job, plan, sample })
}

/// As [`transform`], for suffixes that are sorted already.
pub fn transform_sorted<L: Letter, E: SaEntry>(
    sorted: SortedSuffixes<L, E>,
    alphabet: &Alphabet,
    job: Job,
    plan: &SamplingPlan,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt> {
    BwtExtraction { alphabet, job, plan, sample }.consume(sorted, job.allowance)
}

struct BwtExtraction<'a> {
    alphabet: &'a Alphabet,
    job: Job<'a>,
    plan: &'a SamplingPlan,
    sample: &'a mut dyn FnMut(Suffix) -> Result<()>,
}

const ROWS_PER_TASK: usize = 1 << 16;
const TASKS_PER_THREAD: usize = 3;
/// How many rows ahead the text is prefetched.
const PREFETCH_DISTANCE: usize = 32;

impl SuffixArrayConsumer for BwtExtraction<'_> {
    type Output = Bwt;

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

        for document in 0..documents {
            let indexes = letters.indexes(document);
            if indexes.is_empty() {
                (self.sample)(Suffix { row: document, document, offset: 0 })?;
            }
            let last =
                if indexes.is_empty() { SEPARATOR } else { letters.symbol_before(indexes.end) };
            bytemuck::cast_slice_mut(&mut entries)[document] = last;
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
        Ok(Bwt { symbols, cuts })
    }
}

/// The BWT symbols and the sampled suffixes of consecutive rows.
fn read_rows<L: Letter, E: SaEntry>(
    letters: &SortText<L>,
    sampled_suffixes: &SampledSuffixes,
    first_row: usize,
    entries: &[E],
) -> (Vec<Symbol>, Vec<Suffix>) {
    let mut symbols = vec![SEPARATOR; entries.len()];
    let (mut sampled, mut found) = (vec![0u32; entries.len() + 1], 0);
    for (i, (symbol, entry)) in symbols.iter_mut().zip(entries).enumerate() {
        if let Some(later) = entries.get(i + PREFETCH_DISTANCE) {
            letters.prefetch_before(later.index());
            sampled_suffixes.prefetch(later.index());
        }
        let index = entry.index();
        *symbol = letters.symbol_before(index);
        sampled[found] = i as u32;
        found += usize::from(sampled_suffixes.contains(index));
    }
    let suffix = |&i: &u32| {
        let (document, offset) = letters.resolve(entries[i as usize].index());
        Suffix { row: first_row + i as usize, document, offset }
    };
    (symbols, sampled[..found].iter().map(suffix).collect())
}
