//! Searches the LZ-index. Finds the occurrences that lie inside one phrase or span two, and leaves
//! the rest to [`spanning`](super::spanning).

use std::cell::Cell;
use std::ops::Range;

use super::LzIndex;
use super::report::{Occurrences, Report, SearchFlow, or_break};
use super::reverse::ReverseTrie;
use crate::bits::TreeNode;
use crate::error::Result;
use crate::store::Reader;
use crate::system::allocate::zeroed;
use crate::system::short_sort::sort_short;

/// The number of phrases that are looked up together, which bounds the work done past a limit.
const WAVE: usize = 256;
/// Reading this many consecutive elements of a permutation takes as long as inverting one.
const READS_PER_INVERSION: usize = 48;

thread_local! {
    /// A bit for each phrase, all zero between uses. Allocating it anew would cost more than a
    /// query.
    static PHRASE_SET: Cell<Vec<u64>> = const { Cell::new(Vec::new()) };
}

impl LzIndex {
    pub(super) fn search(&self, pattern: &[u8], report: Report) -> Result<()> {
        let reverse = self.reverse.as_ref().ok_or_else(|| Reader::misfit("reverse"))?;
        let mut search = || {
            self.in_one_phrase(reverse, pattern, report)?;
            self.in_two_phrases(reverse, pattern, report)?;
            self.in_more_phrases(pattern, report)
        };
        search().break_value().unwrap_or(Ok(()))
    }

    /// Finds the occurrences inside one phrase. A phrase that ends with the pattern contains it,
    /// and so does every descendant of that phrase in the trie.
    pub(super) fn in_one_phrase(
        &self,
        reverse: &ReverseTrie,
        pattern: &[u8],
        report: Report,
    ) -> SearchFlow {
        let ranks = or_break(self.ending_with(reverse, pattern))?;
        self.cpu.run(
            #[inline(always)]
            || {
                let (mut phrases, mut nodes) = (Vec::new(), Vec::new());
                for wave in waves(ranks) {
                    phrases.clear();
                    phrases.extend(wave.map(|rank| reverse.phrases.get(rank)));
                    phrases.iter().for_each(|&it| self.starts.prefetch_index_far(it));
                    nodes.clone_from(&phrases);
                    self.phrases.invert(&mut nodes);
                    for (&phrase, &preorder) in phrases.iter().zip(&nodes) {
                        self.starts.prefetch_index_near(phrase);
                        self.trie.shape.prefetch(TreeNode { preorder, depth: pattern.len() });
                    }
                    for (&phrase, &preorder) in phrases.iter().zip(&nodes) {
                        let depth = self.starts.between(phrase).len().min(self.longest);
                        let nodes = self.trie.shape.subtree(TreeNode { preorder, depth });
                        report(Occurrences::Inside {
                            nodes,
                            offset: depth.saturating_sub(pattern.len()),
                        })?;
                    }
                }
                SearchFlow::Continue(())
            },
        )
    }

    /// Finds the occurrences that span two phrases: for some split of the pattern, one phrase ends
    /// with the head and the next starts with the tail.
    pub(super) fn in_two_phrases(
        &self,
        reverse: &ReverseTrie,
        pattern: &[u8],
        report: Report,
    ) -> SearchFlow {
        for distance in
            pattern.len().saturating_sub(self.longest).max(1)..pattern.len().min(self.longest + 1)
        {
            let (head, tail) = pattern.split_at(distance);
            let nodes = self.starting_with(tail);
            if !nodes.is_empty() {
                let ranks = or_break(self.ending_with(reverse, head))?;
                self.join(reverse, ranks, nodes, &mut |phrase| {
                    report(Occurrences::Before { phrase, distance })
                })?;
            }
        }
        SearchFlow::Continue(())
    }

    /// Calls `each` with every phrase whose trie node is in `nodes` and whose predecessor's rank in
    /// the reverse trie is in `ranks`.
    fn join(
        &self,
        reverse: &ReverseTrie,
        ranks: Range<usize>,
        nodes: Range<usize>,
        each: &mut dyn FnMut(usize) -> SearchFlow,
    ) -> SearchFlow {
        // Each side is a permutation, a range of it, and what to add to get the later phrase's
        // number.
        let mut sides = [(&reverse.phrases, ranks, 1), (&self.phrases, nodes, 0)];
        sort_short(&mut sides, |(_, range, _)| [range.len(), 0]);
        let [(small, few, small_shift), (large, many, large_shift)] = sides;
        self.cpu.run(
            #[inline(always)]
            || {
                if many.len() >= few.len() * READS_PER_INVERSION || few.len() < WAVE {
                    let (mut later, mut indexes) = (Vec::new(), Vec::new());
                    for wave in waves(few) {
                        later.clear();
                        later.extend(wave.map(|at| small.get(at) + small_shift));
                        later.retain(|it| (1..self.trie.nodes).contains(it));
                        indexes.clear();
                        indexes.extend(later.iter().map(|it| it - large_shift));
                        large.invert(&mut indexes);
                        let hits = later.iter().zip(&indexes).filter(|(_, it)| many.contains(it));
                        hits.map(|(&phrase, _)| phrase).try_for_each(&mut *each)?;
                    }
                    return SearchFlow::Continue(());
                }
                let (mut set, words) = (PHRASE_SET.take(), self.trie.nodes / 64 + 1);
                if set.len() < words {
                    set = or_break(zeroed(words))?;
                }
                let members = few.map(|at| (small.get(at) + small_shift).min(self.trie.nodes));
                members.clone().for_each(|it| set[it / 64] |= 1 << (it % 64));
                let is_member =
                    |it: &usize| set.get(it / 64).is_some_and(|word| word >> (it % 64) & 1 == 1);
                let flow =
                    many.map(|at| large.get(at) + large_shift).filter(is_member).try_for_each(each);
                members.for_each(|it| set[it / 64] = 0);
                PHRASE_SET.set(set);
                flow
            },
        )
    }

    /// The trie nodes of the phrases that start with `bytes`.
    fn starting_with(&self, bytes: &[u8]) -> Range<usize> {
        self.cpu.run(
            #[inline(always)]
            || {
                let mut node = TreeNode::default();
                for &byte in bytes {
                    let Some(child) = self.trie.child(node, self.labels.of(byte)) else {
                        return 0..0;
                    };
                    node = child;
                }
                self.trie.shape.subtree(node)
            },
        )
    }

    /// The ranks in the reverse trie of the phrases that end with `bytes`: a blind search, checked
    /// against the text.
    fn ending_with(&self, reverse: &ReverseTrie, bytes: &[u8]) -> Result<Range<usize>> {
        let candidates = self.cpu.run(
            #[inline(always)]
            || {
                let ranks = reverse.blind_search(bytes, &self.labels)?;
                let first = self.starts.between(reverse.phrases.get(ranks.start));
                (first.len() >= bytes.len()).then_some((ranks, first.end))
            },
        );
        let Some((ranks, end)) = candidates else { return Ok(0..0) };
        let mut ending = vec![0; bytes.len()];
        self.extract_ranges(&mut std::iter::once(end - bytes.len()..end), &mut ending)?;
        Ok(if ending == bytes { ranks } else { 0..0 })
    }
}

fn waves(range: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let end = range.end;
    range.step_by(WAVE).map(move |start| start..end.min(start.saturating_add(WAVE)))
}
