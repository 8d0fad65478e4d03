//! Lays out both tries. No step recurses, because a trie can be as deep as √(2n).

use super::letters::{Letter, Letters};
use super::parse::Phrases;
use super::trie::TrieBuilder;
use crate::alphabet::Alphabet;
use crate::bits::{EliasFano, PackedBuilder, RankBits, StreamBuilder, TreeNode};
use crate::bwt::{Job, Room, Stage, Text};
use crate::engine::permutation::Permutation;
use crate::error::{Result, reserve, zeroed};
use crate::options::{EXTRACT_ONLY, INVERSE_EPSILON, Options};
use crate::store::Writer;

pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    let (alphabet, spacing) =
        (Alphabet::of(&text.bytes, text.documents()), options.get(&INVERSE_EPSILON));
    alphabet.write(out);
    let letters = Letters::new(&alphabet);
    job.start(Stage::Parsing)?;
    let (room, earlier) = (job.room.holding(text.memory())?, out.section_lengths().sum::<usize>());
    let phrases = Phrases::parse(&text, &letters, room)?;
    job.start(Stage::Encoding)?;
    EliasFano::write(&phrases.starts, out, "phrases.starts")?;
    write_trie(&phrases, &letters, spacing, out)?;
    if options.get(&EXTRACT_ONLY) == 1 {
        return Ok(());
    }

    job.start(Stage::Sorting)?;
    let ends_document = |&phrase: &usize| phrases.ends_document(phrase, &letters);
    let mut order = collect(phrases.len(), (0..phrases.len()).filter(|it| !ends_document(it)))?;
    let in_trie = order.len();
    order.extend((0..phrases.len()).filter(ends_document));
    let Phrases { starts, links } = phrases;
    drop(links);
    let written = out.section_lengths().sum::<usize>() - earlier;
    let room = room.holding(written + size_of_val(&*starts) + size_of_val(&*order))?;
    let reversed = Reversed { text: &text.bytes, starts: &starts, letters: &letters, room };
    reversed.sort(&mut order[..in_trie])?;
    write_reverse_trie(reversed.nodes(&order[..in_trie])?, &letters, out)?;
    drop(starts);
    Permutation::write(order, spacing, out, "reverse.phrases")
}

fn collect<T>(room: usize, items: impl Iterator<Item = T>) -> Result<Vec<T>> {
    let mut vector = Vec::new();
    reserve(&mut vector, room)?;
    vector.extend(items);
    Ok(vector)
}

fn write_trie(
    phrases: &Phrases,
    letters: &Letters,
    spacing: usize,
    out: &mut Writer,
) -> Result<()> {
    let len = phrases.len();
    // Each phrase's subtree's size, until its preorder number is known.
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

    let (mut trie, mut by_preorder) = (TrieBuilder::new(len, letters.end())?, zeroed(len)?);
    let mut longest = 0;
    for (phrase, preorder) in numbers.into_iter().enumerate() {
        let depth =
            phrases.positions(phrase).len() + usize::from(phrases.ends_document(phrase, letters));
        trie.add(TreeNode { preorder, depth }, phrases.links[phrase].letter());
        (by_preorder[preorder], longest) = (phrase, longest.max(depth));
    }
    out.number("phrases.longest", longest);
    trie.write(out, "trie")?;
    Permutation::write(by_preorder, spacing, out, "trie.phrases")
}

/// The phrases, read from their ends.
struct Reversed<'a> {
    text: &'a [u8],
    starts: &'a [usize],
    letters: &'a Letters,
    room: Room<'a>,
}

/// A node of the reverse trie.
struct Node {
    size: usize,
    /// The letters on its edge after the first; 0 for a leaf, where the check settles them.
    skip: u32,
    letter: u16,
    is_phrase: bool,
}

const LOOK_AHEAD: usize = 16;

impl Reversed<'_> {
    const LETTERS_PER_KEY: usize = 7;

    fn bytes(&self, phrase: usize) -> &[u8] {
        &self.text[self.starts[phrase]..self.starts[phrase + 1]]
    }

    fn letter(&self, bytes: &[u8], depth: usize) -> Option<Letter> {
        bytes.len().checked_sub(depth + 1).map(|at| self.letters.of(bytes[at]))
    }

    /// Sorts by a few letters at a time. No two phrases are the same, so every tie ends.
    fn sort(&self, order: &mut [usize]) -> Result<()> {
        let room = self.room.holding(size_of::<(usize, usize)>() * order.len())?;
        let mut keyed = collect(order.len(), order.iter().map(|&phrase| (0, phrase)))?;
        let mut ties = vec![(0..keyed.len(), 0)];
        while let Some((range, depth)) = ties.pop() {
            let (mut start, own) = (range.start, &mut keyed[range]);
            for (key, phrase) in &mut *own {
                let (bytes, depths) = (self.bytes(*phrase), depth..depth + Self::LETTERS_PER_KEY);
                *key = depths
                    .fold(0, |key, at| key << 9 | self.letter(bytes, at).map_or(0, |it| it + 1));
            }
            own.sort_unstable_by_key(|&(key, _)| key);
            for tie in own.chunk_by(|a, b| a.0 == b.0) {
                if tie.len() > 1 {
                    room.check(size_of_val(&*ties))?;
                    reserve(&mut ties, 1)?;
                    ties.push((start..start + tie.len(), depth + Self::LETTERS_PER_KEY));
                }
                start += tie.len();
            }
        }
        order.iter_mut().zip(keyed).for_each(|(it, (_, phrase))| *it = phrase);
        Ok(())
    }

    /// The nodes in preorder, from the last to the first. A node ends at its first phrase.
    fn nodes(&self, order: &[usize]) -> Result<Vec<Node>> {
        let (mut nodes, mut skips) = (Vec::new(), 0);
        // The nodes that are under way: each one's string depth, and the nodes that ended before it.
        let mut path = vec![(0, 0)];
        for rank in (1..order.len()).rev() {
            if let Some(soon) = rank.checked_sub(2 * LOOK_AHEAD) {
                prefetch_index::prefetch_index(self.starts, order[soon] + 1);
                prefetch_index::prefetch_index(
                    self.text,
                    self.starts[order[soon + LOOK_AHEAD] + 1] - 1,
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
                let letter = self.letter(own, above).unwrap_or(0) as u16;
                skips += usize::from(skip > 0);
                // With what `write_reverse_trie` makes of them.
                self.room
                    .check((size_of::<Node>() + 2) * nodes.len() + size_of::<usize>() * skips)?;
                reserve(&mut nodes, 2)?;
                nodes.push(Node { size, skip, letter, is_phrase: depth == own.len() });
            }
        }
        nodes.push(Node { size: nodes.len() + 1, skip: 0, letter: 0, is_phrase: true });
        Ok(nodes)
    }
}

fn write_reverse_trie(nodes: Vec<Node>, letters: &Letters, out: &mut Writer) -> Result<()> {
    let mut trie = TrieBuilder::new(nodes.len(), letters.end().saturating_sub(1))?;
    let (mut is_phrase, mut has_skip) =
        (StreamBuilder::zeros(nodes.len())?, StreamBuilder::zeros(nodes.len())?);
    let (mut ancestors_ends, mut skips) = (Vec::new(), Vec::new());
    for (preorder, node) in nodes.into_iter().rev().enumerate() {
        while ancestors_ends.pop_if(|end| *end == preorder).is_some() {}
        trie.add(TreeNode { preorder, depth: ancestors_ends.len() }, node.letter.into());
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
