//! Builds the LZ78 trie and the reverse trie. Nothing recurses, because a trie can be √(2n) deep.

use super::labels::{Label, Labels};
use super::parse::Phrases;
use super::trie::TrieBuilder;
use crate::alphabet::Alphabet;
use crate::bits::{BitStreamBuilder, EliasFano, PackedBuilder, RankBits, TreeNode};
use crate::bwt::{Job, MemoryAllowance, Stage, Text};
use crate::engine::permutation::Permutation;
use crate::error::Result;
use crate::options::{EXTRACT_ONLY, INVERSE_EPSILON, Options};
use crate::store::Writer;
use crate::system::allocate::{reserve, zeroed};

pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    let (alphabet, spacing) =
        (Alphabet::of(&text.bytes, text.documents()), options.get(&INVERSE_EPSILON));
    alphabet.write(out);
    let labels = Labels::new(&alphabet);
    job.start(Stage::Parsing)?;
    let (allowance, earlier) =
        (job.allowance.holding(text.memory())?, out.section_lengths().sum::<usize>());
    let phrases = Phrases::parse(&text, &labels, allowance)?;
    job.start(Stage::Encoding)?;
    EliasFano::write(&phrases.starts, out, "phrases.starts")?;
    write_trie(&phrases, &labels, spacing, out)?;
    if options.get(&EXTRACT_ONLY) == 1 {
        return Ok(());
    }

    job.start(Stage::Sorting)?;
    let ends_document = |&phrase: &usize| phrases.ends_document(phrase, &labels);
    let mut order = collect(phrases.len(), (0..phrases.len()).filter(|it| !ends_document(it)))?;
    let in_trie = order.len();
    order.extend((0..phrases.len()).filter(ends_document));
    let Phrases { starts, links } = phrases;
    drop(links);
    let written = out.section_lengths().sum::<usize>() - earlier;
    let allowance = allowance.holding(written + size_of_val(&*starts) + size_of_val(&*order))?;
    let reversed =
        ReversedPhrases { text: &text.bytes, starts: &starts, labels: &labels, allowance };
    reversed.sort(&mut order[..in_trie])?;
    write_reverse_trie(reversed.nodes(&order[..in_trie])?, &labels, out)?;
    drop(starts);
    Permutation::write(order, spacing, out, "reverse.phrases")
}

/// Collects into a vector of this capacity, and fails instead of aborting if memory is refused.
fn collect<T>(capacity: usize, items: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, capacity)?;
    vector.extend(items);
    Ok(vector)
}

/// Writes the LZ78 trie, and the permutation from its preorder numbers to phrases.
fn write_trie(phrases: &Phrases, labels: &Labels, spacing: usize, out: &mut Writer) -> Result<()> {
    let len = phrases.len();
    // At first the size of each phrase's subtree, and then the phrase's preorder number.
    let mut numbers = collect(len, std::iter::repeat_n(1, len))?;
    (1..len).rev().for_each(|phrase| numbers[phrases.links[phrase].parent()] += numbers[phrase]);
    let mut children = collect(len, phrases.links.iter().copied().zip(0..).skip(1))?;
    children.sort_unstable();
    numbers[0] = 0;
    for siblings in children.chunk_by(|a, b| a.0.parent() == b.0.parent()) {
        let mut next = numbers[siblings[0].0.parent()] + 1;
        for &(_, phrase) in siblings {
            next += std::mem::replace(&mut numbers[phrase], next);
        }
    }
    drop(children);

    let (mut trie, mut by_preorder) = (TrieBuilder::new(len, labels.end())?, zeroed(len)?);
    let mut longest = 0;
    for (phrase, preorder) in numbers.into_iter().enumerate() {
        let depth =
            phrases.positions(phrase).len() + usize::from(phrases.ends_document(phrase, labels));
        trie.add(TreeNode { preorder, depth }, phrases.links[phrase].label());
        (by_preorder[preorder], longest) = (phrase, longest.max(depth));
    }
    out.number("phrases.longest", longest);
    trie.write(out, "trie")?;
    Permutation::write(by_preorder, spacing, out, "trie.phrases")
}

/// The phrases, read from their ends.
struct ReversedPhrases<'a> {
    text: &'a [u8],
    starts: &'a [usize],
    labels: &'a Labels,
    allowance: MemoryAllowance<'a>,
}

/// A node of the reverse trie, during the build.
struct ReverseTrieNode {
    /// The number of nodes in the subtree.
    size: usize,
    /// The length of the incoming edge, minus one. It is 0 for a leaf, since a search checks its
    /// result against the text anyway.
    skip: u32,
    label: u16,
    is_phrase: bool,
}

const PREFETCH_DISTANCE: usize = 16;

impl ReversedPhrases<'_> {
    const LABELS_PER_KEY: usize = 7;

    fn bytes(&self, phrase: usize) -> &[u8] {
        &self.text[self.starts[phrase]..self.starts[phrase + 1]]
    }

    /// The label at `depth` in the reversed phrase `bytes`, or `None` past its end.
    fn label(&self, bytes: &[u8], depth: usize) -> Option<Label> {
        bytes.len().checked_sub(depth + 1).map(|at| self.labels.of(bytes[at]))
    }

    /// Sorts phrases by their reversed bytes, a few labels at a time. The phrases are distinct, so
    /// every tie is resolved.
    fn sort(&self, order: &mut [usize]) -> Result<()> {
        let allowance = self.allowance.holding(size_of::<(usize, usize)>() * order.len())?;
        let mut keyed = collect(order.len(), order.iter().map(|&phrase| (0, phrase)))?;
        let mut ties = vec![(0..keyed.len(), 0)];
        while let Some((range, depth)) = ties.pop() {
            let (mut start, own) = (range.start, &mut keyed[range]);
            for (key, phrase) in &mut *own {
                let (bytes, depths) = (self.bytes(*phrase), depth..depth + Self::LABELS_PER_KEY);
                *key = depths
                    .fold(0, |key, at| key << 9 | self.label(bytes, at).map_or(0, |it| it + 1));
            }
            own.sort_unstable_by_key(|&(key, _)| key);
            for tie in own.chunk_by(|a, b| a.0 == b.0) {
                if tie.len() > 1 {
                    allowance.check(size_of_val(&*ties))?;
                    reserve(&mut ties, 1)?;
                    ties.push((start..start + tie.len(), depth + Self::LABELS_PER_KEY));
                }
                start += tie.len();
            }
        }
        order.iter_mut().zip(keyed).for_each(|(it, (_, phrase))| *it = phrase);
        Ok(())
    }

    /// The nodes of the reverse trie in reverse preorder, given the phrases in sorted `order`. A
    /// node is emitted when the backward scan passes its first phrase.
    fn nodes(&self, order: &[usize]) -> Result<Vec<ReverseTrieNode>> {
        let (mut nodes, mut skips) = (Vec::new(), 0);
        // The open nodes: each one's string depth, and the number of nodes emitted before it was
        // opened.
        let mut path = vec![(0, 0)];
        for rank in (1..order.len()).rev() {
            if let Some(soon) = rank.checked_sub(2 * PREFETCH_DISTANCE) {
                prefetch_index::prefetch_index(self.starts, order[soon] + 1);
                prefetch_index::prefetch_index(
                    self.text,
                    self.starts[order[soon + PREFETCH_DISTANCE] + 1] - 1,
                );
            }
            let (own, before) = (self.bytes(order[rank]), self.bytes(order[rank - 1]));
            let shared =
                own.iter().rev().zip(before.iter().rev()).take_while(|(a, b)| a == b).count();
            if path[path.len() - 1].0 < own.len() {
                path.push((own.len(), nodes.len()));
            }
            while let Some((depth, earlier)) = path.pop_if(|it| it.0 > shared) {
                if path[path.len() - 1].0 < shared {
                    path.push((shared, earlier));
                }
                let (above, size) = (path[path.len() - 1].0, nodes.len() + 1 - earlier);
                let skip = if size == 1 { 0 } else { (depth - above - 1) as u32 };
                let label = self.label(own, above).unwrap_or(0) as u16;
                skips += usize::from(skip > 0);
                // Count the memory that `write_reverse_trie` will need for these nodes too.
                self.allowance.check(
                    (size_of::<ReverseTrieNode>() + 2) * nodes.len() + size_of::<usize>() * skips,
                )?;
                reserve(&mut nodes, 2)?;
                nodes.push(ReverseTrieNode { size, skip, label, is_phrase: depth == own.len() });
            }
        }
        nodes.push(ReverseTrieNode { size: nodes.len() + 1, skip: 0, label: 0, is_phrase: true });
        Ok(nodes)
    }
}

fn write_reverse_trie(
    nodes: Vec<ReverseTrieNode>,
    labels: &Labels,
    out: &mut Writer,
) -> Result<()> {
    let mut trie = TrieBuilder::new(nodes.len(), labels.end().saturating_sub(1))?;
    let (mut is_phrase, mut has_skip) =
        (BitStreamBuilder::zeros(nodes.len())?, BitStreamBuilder::zeros(nodes.len())?);
    let (mut ancestors_ends, mut skips) = (Vec::new(), Vec::new());
    for (preorder, node) in nodes.into_iter().rev().enumerate() {
        while ancestors_ends.pop_if(|end| *end == preorder).is_some() {}
        trie.add(TreeNode { preorder, depth: ancestors_ends.len() }, node.label.into());
        ancestors_ends.push(preorder + node.size);
        is_phrase.set(preorder, node.is_phrase.into());
        if node.skip > 0 {
            has_skip.set(preorder, 1);
            reserve(&mut skips, 1)?;
            skips.push(node.skip as usize);
        }
    }
    trie.write(out, "reverse")?;
    RankBits::write(&is_phrase, out, "reverse.is_phrase")?;
    RankBits::write(&has_skip, out, "reverse.has_skip")?;
    PackedBuilder::of(&skips)?.write(out, "reverse.skips");
    Ok(())
}
