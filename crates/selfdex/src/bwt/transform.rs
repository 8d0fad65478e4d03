//! Reads the BWT and the sampled suffixes off the suffix array, in the array's own memory.

use std::ops::Range;

use super::booster::Booster;
use super::lcp::Lcp;
use super::sort::{Consumer, Entry, Letter, Letters, Sorted, sort};
use super::wanted::Wanted;
use super::{Job, Room, Stage, Text};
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

/// What a kind wants beside the BWT.
#[derive(Default)]
pub struct Plan {
    /// Samples the suffixes that start at a multiple of one of these inside their documents.
    pub strides: Option<[usize; 2]>,
    /// Samples the suffixes of these rows.
    pub rows: Range<usize>,
    /// Runs the compression booster.
    pub boost: bool,
}

pub struct Bwt {
    /// The symbol before each row's suffix.
    pub symbols: Buffer<Symbol>,
    /// The rows at which the booster starts a new block.
    pub cuts: Vec<usize>,
}

/// On the way `sample` sees, in the order of their rows, the suffixes that start a document and
/// those that the plan names.
pub fn transform(
    text: Text,
    alphabet: &Alphabet,
    job: Job,
    plan: &Plan,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt> {
    sort(text, alphabet, job, Transform { alphabet, job, plan, sample })
}

/// The same, once the suffixes are sorted.
pub fn transform_sorted<L: Letter, E: Entry>(
    sorted: Sorted<L, E>,
    alphabet: &Alphabet,
    job: Job,
    plan: &Plan,
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt> {
    Transform { alphabet, job, plan, sample }.consume(sorted, job.room)
}

struct Transform<'a> {
    alphabet: &'a Alphabet,
    job: Job<'a>,
    plan: &'a Plan,
    sample: &'a mut dyn FnMut(Suffix) -> Result<()>,
}

const ROWS_PER_TASK: usize = 1 << 16;
const TASKS_PER_THREAD: usize = 3;
/// How many rows ahead the text is fetched.
const LOOK_AHEAD: usize = 32;

impl Consumer for Transform<'_> {
    type Output = Bwt;

    fn consume<L: Letter, E: Entry>(
        self,
        sorted: Sorted<L, E>,
        room: Room,
    ) -> Result<Self::Output> {
        self.job.start(Stage::Sampling)?;
        let Sorted { letters, mut entries } = sorted;
        let (rows, documents) = (entries.len(), letters.documents());
        let lcp_bytes = if self.plan.boost { size_of::<E>() * letters.len() } else { 0 };
        let room = room.holding(letters.len() / 8 + lcp_bytes)?;
        let wanted = Wanted::new(self.plan, &letters, &entries)?;
        let lcp = self.plan.boost.then(|| Lcp::new(&letters, &entries[documents..])).transpose()?;
        let mut booster = lcp.map(|lcp| (lcp, Booster::for_alphabet(self.alphabet)));

        for document in 0..documents {
            let places = letters.places(document);
            if places.is_empty() {
                (self.sample)(Suffix { row: document, document, offset: 0 })?;
            }
            let last =
                if places.is_empty() { SEPARATOR } else { letters.symbol_before(places.end) };
            bytemuck::cast_slice_mut(&mut entries)[document] = last;
            // Separators count as one symbol, so the ends of documents are one context.
            if let Some((_, booster)) = &mut booster {
                booster.push(bytemuck::cast_slice(&entries), 1)?;
                room.check(booster.memory())?;
            }
        }
        // A symbol is narrower than an entry, so it only overwrites entries that have been read.
        let mut row = documents;
        while row < rows {
            self.job.go_on()?;
            let end = rows.min(row + ROWS_PER_TASK * TASKS_PER_THREAD * self.job.threads);
            let wave = &entries[row..end];
            let shared = booster.as_ref().map(|(lcp, _)| lcp.of(wave));
            let tasks = wave.chunks(ROWS_PER_TASK).enumerate();
            let read = |(i, task)| read_rows(&letters, &wanted, row + i * ROWS_PER_TASK, task);
            for (symbols, suffixes) in parallel::map(self.job.threads, tasks, read) {
                bytemuck::cast_slice_mut(&mut entries)[row..][..symbols.len()]
                    .copy_from_slice(&symbols);
                suffixes.into_iter().try_for_each(&mut *self.sample)?;
                row += symbols.len();
            }
            if let (Some((_, booster)), Some(shared)) = (&mut booster, shared) {
                let bwt = bytemuck::cast_slice(&entries);
                shared.into_iter().try_for_each(|shared| booster.push(bwt, shared))?;
                room.check(booster.memory())?;
            }
        }
        self.job.start(Stage::Encoding)?;
        let symbols = entries.shrink_to(rows);
        let cuts = booster.map_or(Ok(Vec::new()), |(_, booster)| booster.finish(&symbols))?;
        Ok(Bwt { symbols, cuts })
    }
}

fn read_rows<L: Letter, E: Entry>(
    letters: &Letters<L>,
    wanted: &Wanted,
    first_row: usize,
    entries: &[E],
) -> (Vec<Symbol>, Vec<Suffix>) {
    let mut symbols = vec![SEPARATOR; entries.len()];
    let (mut sampled, mut found) = (vec![0u32; entries.len() + 1], 0);
    for (i, (symbol, entry)) in symbols.iter_mut().zip(entries).enumerate() {
        if let Some(later) = entries.get(i + LOOK_AHEAD) {
            letters.prefetch_before(later.place());
            wanted.prefetch(later.place());
        }
        let place = entry.place();
        *symbol = letters.symbol_before(place);
        sampled[found] = i as u32;
        found += usize::from(wanted.contains(place));
    }
    let suffix = |&i: &u32| {
        let (document, offset) = letters.resolve(entries[i as usize].place());
        Suffix { row: first_row + i as usize, document, offset }
    };
    (symbols, sampled[..found].iter().map(suffix).collect())
}
