//! The LZ-index: the text's LZ78 phrases in a trie, and reversed in another.

mod build;
mod extract;
mod letters;
mod parse;
mod reverse;
mod search;
mod spanning;
#[cfg(test)]
mod tests;
mod trie;

pub use build::build;

use std::ops::ControlFlow::{Break, Continue};

use self::letters::Letters;
use self::reverse::ReverseTrie;
use self::search::Found;
use self::trie::Trie;
use super::permutation::Permutation;
use super::{Engine, HitRange, Opening, Query};
use crate::alphabet::Alphabet;
use crate::bits::{EliasFano, low_bits};
use crate::collection::{Documents, Span};
use crate::error::{Result, reserve};
use crate::lanes::LANES;
use crate::options::{EXTRACT_ONLY, INVERSE_EPSILON};
use crate::store::Reader;
use crate::system::cpu::Cpu;

pub struct LzIndex {
    cpu: Cpu,
    documents: Documents,
    letters: Letters,
    /// Each phrase's first position, then the length of the text.
    starts: EliasFano,
    /// The depth of the trie.
    longest: usize,
    trie: Trie,
    /// The phrase of each node, in preorder.
    phrases: Permutation,
    reverse: Option<ReverseTrie>,
}

/// A run's `first` has, from the lowest bit: a node or a phrase; the hit's distance from the start
/// of that phrase, which is below √(2n); and whether the hit lies before it, which means a phrase.
const NUMBER_BITS: usize = 41;
const DISTANCE_BITS: usize = 21;
const BEFORE: usize = 1 << (NUMBER_BITS + DISTANCE_BITS);

impl LzIndex {
    pub fn read(Opening { file, options, documents, cpu }: Opening) -> Result<Self> {
        let (trie, spacing) = (Trie::read(file, "trie")?, options.get(&INVERSE_EPSILON));
        let (starts, longest) =
            (EliasFano::read(file, "phrases.starts")?, file.number("phrases.longest")?);
        Reader::require(
            "phrases",
            starts.len() == trie.nodes + 1 && longest < trie.nodes.min(1 << DISTANCE_BITS),
        )?;
        Reader::require("phrases", documents.text_len() <= trie.nodes.saturating_mul(longest))?;
        let can_search = options.get(&EXTRACT_ONLY) == 0;
        Ok(Self {
            cpu,
            documents: documents.clone(),
            letters: Letters::new(&Alphabet::read(file, documents)?),
            starts,
            longest,
            trie,
            phrases: Permutation::read(file, "trie.phrases", spacing)?,
            reverse: can_search.then(|| ReverseTrie::read(file, spacing)).transpose()?,
        })
    }

    /// Replaces each run's `first` by a position, in passes that each fetch for the next.
    #[inline(always)]
    fn place(&self, hits: &mut [usize]) {
        let number = |hit| low_bits(hit, NUMBER_BITS);
        for hit in hits.iter().filter(|&&hit| hit < BEFORE) {
            self.phrases.prefetch(number(*hit));
        }
        let mut phrases = [0; LANES];
        for (phrase, &hit) in phrases.iter_mut().zip(&*hits) {
            *phrase = if hit < BEFORE { self.phrases.get(number(hit)) } else { number(hit) };
            self.starts.prefetch_index_far(*phrase);
        }
        for &phrase in &phrases[..hits.len()] {
            self.starts.prefetch_index_near(phrase);
        }
        for (hit, phrase) in hits.iter_mut().zip(phrases) {
            let (start, distance) =
                (self.starts.get(phrase), low_bits(*hit >> NUMBER_BITS, DISTANCE_BITS));
            *hit = if *hit < BEFORE {
                start.wrapping_add(distance)
            } else {
                start.wrapping_sub(distance)
            };
        }
    }
}

impl Engine for LzIndex {
    fn lacks(&self, query: Query) -> Option<&'static str> {
        (query != Query::Extract && self.reverse.is_none()).then_some("extract_only")
    }

    fn count(&self, pattern: &[u8]) -> Result<usize> {
        let mut count = 0usize;
        self.search(pattern, &mut |found| {
            count = count.saturating_add(found.len());
            Continue(())
        })?;
        Ok(count)
    }

    /// One pattern can have millions of runs.
    fn patterns_per_task(&self) -> usize {
        1
    }

    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>> {
        let mut runs = Vec::new();
        for (pattern, bytes) in patterns.iter().enumerate().filter(|_| limit > 0) {
            let mut left = limit;
            self.find_each(bytes, &mut |run| {
                reserve(&mut runs, 1)?;
                runs.push(HitRange { pattern, ..run });
                left = left.saturating_sub(run.len);
                Ok(left > 0)
            })?;
        }
        Ok(runs)
    }

    fn has_many_hit_ranges(&self) -> bool {
        true
    }

    fn find_each(
        &self,
        pattern: &[u8],
        take: &mut dyn FnMut(HitRange) -> Result<bool>,
    ) -> Result<()> {
        self.search(pattern, &mut |found| {
            let first = match found {
                Found::Inside { ref nodes, offset } => offset << NUMBER_BITS | nodes.start,
                Found::Before { phrase, distance } => {
                    BEFORE | distance << NUMBER_BITS | low_bits(phrase, NUMBER_BITS)
                }
            };
            match take(HitRange { pattern: 0, first, len: found.len() }) {
                Ok(true) => Continue(()),
                ended => Break(ended.map(drop)),
            }
        })
    }

    fn resolve(&self, runs: &[HitRange], positions: &mut [usize]) -> Result<()> {
        let hits = runs.iter().flat_map(HitRange::hits);
        positions.iter_mut().zip(hits).for_each(|(position, hit)| *position = hit);
        self.cpu.run(
            #[inline(always)]
            || {
                for hits in positions.chunks_mut(LANES) {
                    self.place(hits);
                }
            },
        );
        Ok(())
    }

    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()> {
        self.extract_ranges(&mut spans.iter().map(|span| span.positions.clone()), bytes)
    }

    fn extract_overhead(&self) -> usize {
        self.longest
    }
}
