//! The distinct phrases, each with the ranks of its occurrences.
//!
//! An occurrence's *rank* is that of the rest of the parse after it, among all the parse's suffixes.
//! Suffixes of the text that agree up to the end of a phrase are in the order of those ranks.

use std::cmp::Ordering;

use libsais::SuffixArrayConstruction;

use super::parse::{Parse, ParsePlan, WINDOW};
use crate::alphabet::{Alphabet, SEPARATOR, Symbol};
use crate::bwt::Job;
use crate::error::{Error, Result};
use crate::store::Buffer;
use crate::system::allocate::{reserve, zeroed};
use crate::system::interner::Interner;

/// Marks the symbol before an occurrence that gets a seed.
pub const HAS_SEED: Symbol = 1 << 15;
const PREFETCH_DISTANCE: usize = 16;

#[derive(Clone, Copy, Default)]
pub struct Phrase {
    /// The length of the suffix that it shares with the phrase before.
    pub shared: usize,
    /// Where its ranks end in [`Dictionary::ranks`].
    pub ranks_end: u32,
    pub is_final: bool,
}

/// The phrases are sorted from their last bytes, so those with a common suffix are neighbours.
pub struct Dictionary {
    pub bytes: Vec<u8>,
    /// Where each phrase starts in `bytes`, and then the length of `bytes`.
    pub starts: Vec<usize>,
    pub phrases: Vec<Phrase>,
    /// For one phrase after another, the ranks of its occurrences in ascending order.
    pub ranks: Vec<i32>,
    /// For each rank, the symbol before that occurrence in the text, perhaps with [`HAS_SEED`].
    pub before: Vec<Symbol>,
    /// The rank and the position of each occurrence that gets a seed, by rank.
    pub seeds: Vec<[usize; 2]>,
}

/// The numbers of the phrases, sorted by `compare`.
fn sorted(phrases: &Interner, compare: fn(&[u8], &[u8]) -> Ordering) -> Result<Vec<u32>> {
    let mut order = zeroed::<u32>(phrases.len())?;
    order.iter_mut().zip(0..).for_each(|(slot, number)| *slot = number);
    order.sort_unstable_by(|&a, &b| compare(phrases.get(a as usize), phrases.get(b as usize)));
    Ok(order)
}

fn inverse(order: &[u32]) -> Result<Vec<u32>> {
    let mut indexes = zeroed::<u32>(order.len())?;
    order.iter().zip(0..).for_each(|(&number, index)| indexes[number as usize] = index);
    Ok(indexes)
}

fn common_suffix(a: &[u8], b: &[u8]) -> usize {
    a.iter().rev().zip(b.iter().rev()).take_while(|(a, b)| a == b).count()
}

impl Dictionary {
    pub fn of(parse: Parse, plan: ParsePlan, alphabet: &Alphabet, job: Job) -> Result<Self> {
        let Parse { phrases: found, mut tokens, last_bytes, seeds } = parse;
        let documents = last_bytes.len();
        let by_start = sorted(&found, |a, b| a.cmp(b))?;
        let by_end = sorted(&found, |a, b| a.iter().rev().cmp(b.iter().rev()))?;
        let mut dictionary = Self::without_ranks(&found, &by_end, plan)?;

        // For each token of a phrase: its index in the dictionary, and its last symbol that the
        // next phrase does not share.
        let (indexes, mut of_token) = (inverse(&by_end)?, Vec::new());
        reserve(&mut of_token, by_start.len())?;
        of_token.extend(by_start.iter().map(|&number| {
            let last = found.get(number as usize).iter().nth_back(WINDOW);
            (
                indexes[number as usize],
                last.and_then(|&it| alphabet.symbol(it)).unwrap_or(SEPARATOR),
            )
        }));
        let sorted_numbers = inverse(&by_start)?;
        drop((found, by_start, by_end, indexes));
        for token in tokens.iter_mut().filter(|it| **it as usize >= documents) {
            *token = documents as i32 + sorted_numbers[*token as usize - documents] as i32;
        }
        job.check_stop()?;
        let mut entries = suffix_array(&mut tokens)?;
        job.check_stop()?;

        // Each entry is replaced by the index of the phrase before that suffix, or by -1.
        let mut has_seed = zeroed::<u8>(tokens.len() / 8 + 1)?;
        seeds.iter().for_each(|[token, _]| has_seed[token / 8] |= 1 << (token % 8));
        let phrase_at =
            |token: usize| of_token.get((*tokens.get(token)? as usize).checked_sub(documents)?);
        dictionary.before = zeroed(tokens.len())?;
        for rank in 0..entries.len() {
            if let Some(&later) = entries.get(rank + PREFETCH_DISTANCE) {
                prefetch_index::prefetch_index(&tokens, (later as usize).wrapping_sub(1));
            }
            let token = (std::mem::replace(&mut entries[rank], -1) as usize).wrapping_sub(1);
            let Some(&(index, _)) = phrase_at(token) else { continue };
            entries[rank] = index as i32;
            dictionary.phrases[index as usize].ranks_end += 1;
            dictionary.before[rank] = phrase_at(token.wrapping_sub(1)).map_or(SEPARATOR, |it| it.1);
            if has_seed[token / 8] >> (token % 8) & 1 == 1 {
                dictionary.before[rank] |= HAS_SEED;
                dictionary.seeds.push([rank, seeds[seeds.partition_point(|it| it[0] < token)][1]]);
            }
        }
        dictionary.group_ranks(&entries, tokens);
        Ok(dictionary)
    }

    fn without_ranks(found: &Interner, order: &[u32], plan: ParsePlan) -> Result<Self> {
        let (mut bytes, mut starts, mut phrases) = (Vec::new(), vec![0], Vec::new());
        reserve(&mut bytes, found.bytes())?;
        reserve(&mut starts, order.len())?;
        reserve(&mut phrases, order.len())?;
        let mut last: &[u8] = &[];
        for phrase in order.iter().map(|&it| found.get(it as usize)) {
            let shared = common_suffix(std::mem::replace(&mut last, phrase), phrase);
            phrases.push(Phrase { shared, ranks_end: 0, is_final: plan.is_final(phrase) });
            bytes.extend_from_slice(phrase);
            starts.push(bytes.len());
        }
        Ok(Self {
            bytes,
            starts,
            phrases,
            ranks: Vec::new(),
            before: Vec::new(),
            seeds: Vec::new(),
        })
    }

    /// A counting sort of the ranks by their phrases, into `buffer`. Each `ranks_end` holds its
    /// phrase's count beforehand.
    fn group_ranks(&mut self, phrase_of_rank: &[i32], buffer: Vec<i32>) {
        let mut before = 0;
        for Phrase { ranks_end, .. } in &mut self.phrases {
            before += std::mem::replace(ranks_end, before);
        }
        self.ranks = buffer;
        for (&index, rank) in phrase_of_rank.iter().zip(0..).filter(|it| *it.0 >= 0) {
            let next = &mut self.phrases[index as usize].ranks_end;
            self.ranks[*next as usize] = rank;
            *next += 1;
        }
    }

    /// The ranks of a phrase's occurrences.
    pub fn ranks_of(&self, index: usize) -> &[i32] {
        let start = index.checked_sub(1).map_or(0, |it| self.phrases[it].ranks_end);
        &self.ranks[start as usize..self.phrases[index].ranks_end as usize]
    }
}

/// libsais works within the tokens, and restores them.
fn suffix_array(tokens: &mut [i32]) -> Result<Buffer<i32>> {
    let (len, mut entries) = (tokens.len(), Buffer::<i32>::zeroed(tokens.len())?);
    if len > 0 {
        let construction = SuffixArrayConstruction::for_text_mut(tokens);
        let sorted = construction.in_borrowed_buffer(&mut entries).single_threaded().run();
        sorted.map_err(|_| Error::out_of_memory::<i32>(len))?;
    }
    Ok(entries)
}
