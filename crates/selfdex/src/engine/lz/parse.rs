//! The LZ78 parse: each phrase is the longest earlier phrase that matches, plus one more byte.

use std::ops::Range;

use super::labels::{Label, Labels};
use crate::bwt::{MemoryAllowance, Text};
use crate::error::Result;
use crate::store::Buffer;
use crate::system::allocate::reserve;

/// The peak memory per phrase, reached while the trie is built. The parse's hash table takes less.
const BYTES_PER_PHRASE: usize = 42;

/// A phrase's parent in the trie, and its last label. Sorting links groups siblings, ordered by
/// label.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TrieLink(usize);

impl TrieLink {
    fn new(parent: usize, label: Label) -> Self {
        Self(parent << 9 | label)
    }

    pub fn parent(self) -> usize {
        self.0 >> 9
    }

    pub fn label(self) -> Label {
        self.0 & 0x1ff
    }
}

/// The parse of a text. Phrase 0 is empty. A phrase that ends a document has no children, and may
/// equal another.
pub struct Phrases {
    pub links: Vec<TrieLink>,
    /// Each phrase's first position, then the length of the text.
    pub starts: Vec<usize>,
}

impl Phrases {
    pub fn parse(text: &Text, labels: &Labels, allowance: MemoryAllowance) -> Result<Self> {
        let mut phrases = Self { links: vec![TrieLink::new(0, 0)], starts: vec![0, 0] };
        let mut table = PhraseTable::new(1 << 10)?;
        for ends in text.starts.windows(2) {
            let (mut phrase, mut hash) = (0, EMPTY);
            for (position, &byte) in (ends[0]..).zip(&text.bytes[ends[0]..ends[1]]) {
                let link = TrieLink::new(phrase, labels.of(byte));
                hash = extend(hash, byte);
                let slot = table.find(hash, |known| phrases.links[known] == link);
                phrase = PhraseTable::phrase(*slot);
                if phrase == 0 {
                    *slot = PhraseTable::entry(hash, phrases.links.len());
                    phrases.push(link, position + 1, allowance)?;
                    hash = EMPTY;
                    table.len += 1;
                    if table.len > table.slots.len() / 4 * 3 {
                        table = table.doubled(&phrases, text, labels)?;
                    }
                }
            }
            phrases.push(TrieLink::new(phrase, labels.end()), ends[1], allowance)?;
        }
        phrases.links.shrink_to_fit();
        phrases.starts.shrink_to_fit();
        Ok(phrases)
    }

    fn push(&mut self, link: TrieLink, end: usize, allowance: MemoryAllowance) -> Result<()> {
        allowance.check(BYTES_PER_PHRASE * self.links.len())?;
        reserve(&mut self.links, 1)?;
        reserve(&mut self.starts, 1)?;
        self.links.push(link);
        self.starts.push(end);
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn positions(&self, phrase: usize) -> Range<usize> {
        self.starts[phrase]..self.starts[phrase + 1]
    }

    pub fn ends_document(&self, phrase: usize, labels: &Labels) -> bool {
        phrase > 0 && self.links[phrase].label() == labels.end()
    }
}

/// The hash of the empty phrase.
const EMPTY: usize = 1;

/// Extends a phrase's hash by one byte. The hash depends on the bytes and not on the parent's
/// number, so the processor can fetch the slots of a whole path down the trie at once.
fn extend(hash: usize, byte: u8) -> usize {
    (hash.rotate_left(23) ^ usize::from(byte)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// A hash table of the phrases, with linear probing. A slot holds some bits of the hash above the
/// phrase's number, or 0 if it is free.
struct PhraseTable {
    slots: Buffer<usize>,
    len: usize,
}

impl PhraseTable {
    const PHRASE_BITS: u32 = 41;

    fn new(slots: usize) -> Result<Self> {
        Ok(Self { slots: Buffer::zeroed(slots)?, len: 0 })
    }

    fn entry(hash: usize, phrase: usize) -> usize {
        hash << Self::PHRASE_BITS | phrase
    }

    fn phrase(entry: usize) -> usize {
        entry % (1 << Self::PHRASE_BITS)
    }

    /// The slot of the phrase that `is_match` accepts, or else the free slot where it belongs.
    #[inline]
    fn find(&mut self, hash: usize, is_match: impl Fn(usize) -> bool) -> &mut usize {
        let slots = &mut *self.slots;
        let mut at = hash >> (usize::BITS - slots.len().ilog2());
        loop {
            let phrase = Self::phrase(slots[at]);
            if phrase == 0 || slots[at] == Self::entry(hash, phrase) && is_match(phrase) {
                return &mut slots[at];
            }
            at = (at + 1) & (slots.len() - 1);
        }
    }

    fn doubled(self, phrases: &Phrases, text: &Text, labels: &Labels) -> Result<Self> {
        let mut table = Self { len: self.len, ..Self::new(2 * self.slots.len())? };
        drop(self);
        for phrase in (1..phrases.len()).filter(|&it| !phrases.ends_document(it, labels)) {
            let hash = text.bytes[phrases.positions(phrase)].iter().copied().fold(EMPTY, extend);
            *table.find(hash, |_| false) = Self::entry(hash, phrase);
        }
        Ok(table)
    }
}
