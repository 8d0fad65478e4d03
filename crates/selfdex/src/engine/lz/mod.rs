//! Navarro's LZ-index: the LZ78 phrases of the text in a trie, and the reversed phrases in another.
//!
//! An occurrence lies inside one phrase, spans two, or spans more, and each type has its own
//! search.

mod build;
mod extract;
mod labels;
mod parse;
mod report;
mod reverse;
mod search;
mod spanning;
#[cfg(test)]
mod tests;
mod trie;

pub use build::build;

use std::ops::ControlFlow::{Break, Continue};

use self::labels::Labels;
use self::report::Occurrences;
use self::reverse::ReverseTrie;
use self::trie::Trie;
use super::permutation::Permutation;
use super::{Engine, EngineSource, HitRange, Query};
use crate::alphabet::Alphabet;
use crate::bits::{EliasFano, low_bits};
use crate::collection::{Documents, Span};
use crate::error::Result;
use crate::lanes::LANES;
use crate::options::{EXTRACT_ONLY, INVERSE_EPSILON};
use crate::store::Reader;
use crate::system::allocate::reserve;
use crate::system::cpu::Cpu;

pub struct LzIndex {
    cpu: Cpu,
    documents: Documents,
    labels: Labels,
    /// Each phrase's first position, then the length of the text.
    starts: EliasFano,
    /// The depth of the trie, which bounds the length of a phrase.
    longest: usize,
    trie: Trie,
    /// Maps a trie node's preorder number to its phrase, and back.
    phrases: Permutation,
    /// `None` in an index that only extracts.
    reverse: Option<ReverseTrie>,
}

/// The layout of [`HitRange::first`], from the lowest bit: a number; the hit's distance from the
/// start of a phrase, which is below √(2n); and the flag `BEFORE`. With the flag, the number is a
/// phrase and the hit starts before it. Without, the number is the phrase's trie node.
const NUMBER_BITS: usize = 41;
const DISTANCE_BITS: usize = 21;
const BEFORE: usize = 1 << (NUMBER_BITS + DISTANCE_BITS);

impl LzIndex {
    pub fn read(EngineSource { file, options, documents, cpu }: EngineSource) -> Result<Self> {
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
            labels: Labels::new(&Alphabet::read(file, documents)?),
            starts,
            longest,
            trie,
            phrases: Permutation::read(file, "trie.phrases", spacing)?,
            reverse: can_search.then(|| ReverseTrie::read(file, spacing)).transpose()?,
        })
    }

    /// Replaces up to [`LANES`] hits, encoded as in [`HitRange::first`], by their positions. Works
    /// in passes, each of which prefetches for the next.
    #[inline(always)]
    fn resolve_batch(&self, hits: &mut [usize]) {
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

    /// One pattern can have millions of hit ranges.
    fn patterns_per_task(&self) -> usize {
        1
    }

    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>> {
        let mut ranges = Vec::new();
        for (pattern, bytes) in patterns.iter().enumerate().filter(|_| limit > 0) {
            let mut left = limit;
            self.find_each(bytes, &mut |range| {
                reserve(&mut ranges, 1)?;
                ranges.push(HitRange { pattern, ..range });
                left = left.saturating_sub(range.len);
                Ok(left > 0)
            })?;
        }
        Ok(ranges)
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
                Occurrences::Inside { ref nodes, offset } => offset << NUMBER_BITS | nodes.start,
                Occurrences::Before { phrase, distance } => {
                    BEFORE | distance << NUMBER_BITS | low_bits(phrase, NUMBER_BITS)
                }
            };
            match take(HitRange::of_len(0, first, found.len())) {
                Ok(true) => Continue(()),
                ended => Break(ended.map(drop)),
            }
        })
    }

    fn resolve(&self, ranges: &[HitRange], positions: &mut [usize]) -> Result<()> {
        let hits = ranges.iter().flat_map(HitRange::hits);
        positions.iter_mut().zip(hits).for_each(|(position, hit)| *position = hit);
        self.cpu.run(
            #[inline(always)]
            || {
                for hits in positions.chunks_mut(LANES) {
                    self.resolve_batch(hits);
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
