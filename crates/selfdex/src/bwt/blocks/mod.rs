//! Builds the BWT in memory on many threads, after pSAscan (Kärkkäinen, Kempa and Puglisi).
//!
//! The text is cut into a block for each thread. [`leaf`] sorts a block's suffixes in the order that
//! they have in the whole text, and reads off their share of the BWT. Neighbouring shares are then
//! merged in pairs, up a balanced tree: [`gaps`] searches the right one's text backward in the left
//! one's BWT, and [`merge`] interleaves both. Blocks also keep the suffix array's entries at 32 bits
//! in a text of any length.

mod compare;
mod gaps;
mod leaf;
mod merge;
mod occurrences;
mod plan;
mod share;

pub use plan::{BlockPlan, MIN_BLOCK_ROWS, NARROW_SYMBOLS, peak_memory, sample_count};

use std::ops::Range;

use self::gaps::Chain;
use self::leaf::SortedBlock;
use self::share::{BwtShare, WholeBwt};
use super::sampled::SampledSuffixes;
use super::sort::{Letter, SortText, symbol_text};
use super::transform::{Bwt, SamplingPlan, Suffix, symbols_of_document_ends};
use super::{Job, Stage, Text};
use crate::alphabet::Alphabet;
use crate::error::Result;
use crate::lanes::LANES;
use crate::system::cpu::Cpu;
use crate::system::parallel;
use crate::system::short_sort::sort_short;

/// What all stages of the construction share.
struct BlockBuild<'a, L> {
    text: &'a SortText<L>,
    /// As [`Text::starts`].
    starts: &'a [usize],
    /// The size of the alphabet.
    symbols: usize,
    /// As [`BlockPlan::samples`].
    samples: usize,
    job: Job<'a>,
    cpu: Cpu,
}

/// A node of the tree of merges.
#[derive(Clone)]
struct MergeNode {
    /// The numbers of the blocks below the node.
    blocks: Range<usize>,
    threads: usize,
}

impl MergeNode {
    /// `None` for a leaf. The left child is never the larger, since its rank tables take most memory.
    fn children(&self) -> Option<[Self; 2]> {
        let middle = self.blocks.start + self.blocks.len() / 2;
        let child = |blocks: Range<usize>| Self {
            threads: (self.threads * blocks.len()).div_ceil(self.blocks.len()),
            blocks,
        };
        (self.blocks.len() > 1)
            .then(|| [child(self.blocks.start..middle), child(middle..self.blocks.end)])
    }

    /// Where the chains of this node's merge may end, the most needed first: any prefix of the list
    /// is evenly spread over the right child.
    fn chain_ends(&self, right: &Self, cuts: &[usize]) -> Vec<usize> {
        let (start, end) = (cuts[right.blocks.start], cuts[right.blocks.end]);
        let wanted = (LANES * self.threads).min(end - start);
        let mut numbers: Vec<_> = (0..wanted).collect();
        sort_short(&mut numbers, |it| [it.reverse_bits(), 0]);
        numbers.into_iter().map(|it| end - (end - start) * it / wanted).collect()
    }

    /// The chain ends of each merge in which `block` is on the left, from the root down.
    fn chain_ends_for(&self, block: usize, cuts: &[usize]) -> Vec<Vec<usize>> {
        let (mut node, mut lists) = (self.clone(), Vec::new());
        while let Some([left, right]) = node.children() {
            let is_left = left.blocks.contains(&block);
            lists.extend(is_left.then(|| node.chain_ends(&right, cuts)));
            node = if is_left { left } else { right };
        }
        lists
    }
}

/// A block's share of the BWT, and its ranks for each list of [`MergeNode::chain_ends_for`].
type Leaf = (BwtShare, Vec<Vec<usize>>);

/// As [`super::transform`], in the blocks of `blocks`.
pub fn transform(
    text: Text,
    alphabet: &Alphabet,
    job: Job,
    (plan, blocks): (&SamplingPlan, &BlockPlan),
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt> {
    job.start(Stage::Sorting)?;
    job.allowance.check(blocks.memory)?;
    let (starts, text) = (text.starts, symbol_text(text, alphabet));
    let shared = (starts, alphabet.len(), job);
    match blocks.is_narrow {
        true => run(SortText::<u8>::new(text, job.threads)?, shared, (plan, blocks), sample),
        false => run(SortText::<u16>::new(text, job.threads)?, shared, (plan, blocks), sample),
    }
}

fn run<L: Letter>(
    mut text: SortText<L>,
    (starts, symbols, job): (&[usize], usize, Job),
    (plan, blocks): (&SamplingPlan, &BlockPlan),
    sample: &mut dyn FnMut(Suffix) -> Result<()>,
) -> Result<Bwt>
where
    i32: libsais::IsValidOutputFor<L>,
{
    let cuts = blocks.cuts_in(&text);
    let sorted = leaf::sort_all(&mut text, &cuts, job)?;

    job.start(Stage::Sampling)?;
    let (samples, cpu) = (blocks.samples, Cpu::select()?);
    let build = BlockBuild { text: &text, starts, symbols, samples, job, cpu };
    let root = MergeNode { blocks: 0..sorted.len(), threads: job.threads };
    let sampled = SampledSuffixes::new::<L, i32>(plan, &text, &[])?;
    let read = |(number, block): (usize, SortedBlock)| {
        let lists = root.chain_ends_for(number, &cuts);
        let ranks = lists.iter().map(|ends| block.ranks_of(&text, ends)).collect();
        Ok((build.read_share(block, &sampled)?, ranks))
    };
    let leaves = parallel::map(job.threads, sorted.into_iter().enumerate(), read);
    drop(sampled);

    job.start(Stage::Merging)?;
    let merged = build.merge_all(&root, &cuts, leaves.into_iter().collect::<Result<_>>()?)?;

    job.start(Stage::Encoding)?;
    let ends = symbols_of_document_ends(&text, sample).collect::<Result<_>>()?;
    Ok(WholeBwt::finish(merged, ends, starts[starts.len() - 1], symbols))
}

impl<L: Letter> BlockBuild<'_, L> {
    /// The merged share of the node's `leaves`.
    fn merge_all(
        &self,
        node: &MergeNode,
        cuts: &[usize],
        mut leaves: Vec<Leaf>,
    ) -> Result<BwtShare> {
        let Some([left, right]) = node.children() else { return Ok(leaves.remove(0).0) };
        let later = leaves.split_off(left.blocks.len());
        // A suffix's rank in the left share is the sum of its ranks in that share's blocks.
        let mut ranked: Vec<_> = node.chain_ends(&right, cuts).iter().map(|&it| (it, 0)).collect();
        for (_, lists) in &mut leaves {
            let ranks = lists.remove(0);
            ranked.truncate(ranks.len());
            ranked.iter_mut().zip(ranks).for_each(|((_, sum), rank)| *sum += rank);
        }
        let chains = Chain::cover(cuts[right.blocks.start], ranked);
        let (left, right) = parallel::both(
            node.threads,
            || self.merge_all(&left, cuts, leaves),
            || self.merge_all(&right, cuts, later),
        );
        let (mut left, right) = (left?, right?);
        let gaps = self.find_gaps(&mut left, right.indexes.clone(), &chains, node.threads)?;
        merge::interleave([&left, &right], &gaps, node.threads)
    }
}
