//! The LZ78 parse: each phrase is the longest earlier one that fits, and one more letter.

use std::ops::Range;

use super::letters::{Letter, Letters};
use crate::bwt::{Room, Text};
use crate::error::{Result, reserve};
use crate::store::Buffer;

/// The peak while the phrases' trie is laid out. The parse's own table takes less.
const BYTES_PER_PHRASE: usize = 42;

/// A phrase's parent and its last letter. Links sort siblings together, by their letters.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link(usize);

impl Link {
    fn new(parent: usize, letter: Letter) -> Self {
        Self(parent << 9 | letter)
    }

    pub fn parent(self) -> usize {
        self.0 >> 9
    }

    pub fn letter(self) -> Letter {
        self.0 & 0x1ff
    }
}

/// Phrase 0 is the empty one. A phrase that ends a document is nobody's parent, and may repeat.
pub struct Phrases {
    pub links: Vec<Link>,
    /// Each phrase's first position, then the length of the text.
    pub starts: Vec<usize>,
}

impl Phrases {
    pub fn parse(text: &Text, letters: &Letters, room: Room) -> Result<Self> {
        let mut phrases = Self { links: vec![Link::new(0, 0)], starts: vec![0, 0] };
        let mut table = Table::new(1 << 10)?;
        for ends in text.starts.windows(2) {
            let (mut phrase, mut hash) = (0, EMPTY);
            for (position, &byte) in (ends[0]..).zip(&text.bytes[ends[0]..ends[1]]) {
                let link = Link::new(phrase, letters.of(byte));
                hash = extend(hash, byte);
                let slot = table.find(hash, |known| phrases.links[known] == link);
                phrase = Table::phrase(*slot);
                if phrase == 0 {
                    *slot = Table::entry(hash, phrases.links.len());
                    phrases.push(link, position + 1, room)?;
                    hash = EMPTY;
                    table.len += 1;
                    if table.len > table.slots.len() / 4 * 3 {
                        table = table.doubled(&phrases, text, letters)?;
                    }
                }
            }
            phrases.push(Link::new(phrase, letters.end()), ends[1], room)?;
        }
        phrases.links.shrink_to_fit();
        phrases.starts.shrink_to_fit();
        Ok(phrases)
    }

    fn push(&mut self, link: Link, end: usize, room: Room) -> Result<()> {
        room.check(BYTES_PER_PHRASE * self.links.len())?;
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

    pub fn ends_document(&self, phrase: usize, letters: &Letters) -> bool {
        phrase > 0 && self.links[phrase].letter() == letters.end()
    }
}

const EMPTY: usize = 1;

/// A phrase's slot follows from its bytes, not from its parent's number. The processor can thus
/// fetch the slots of a whole path down the trie at once.
fn extend(hash: usize, byte: u8) -> usize {
    (hash.rotate_left(23) ^ usize::from(byte)).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// Open addressing. A slot has a phrase's number under some bits of its hash, or 0.
struct Table {
    slots: Buffer<usize>,
    len: usize,
}

impl Table {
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

    /// The slot of the phrase that `is_it` accepts, or the free one for it.
    #[inline]
    fn find(&mut self, hash: usize, is_it: impl Fn(usize) -> bool) -> &mut usize {
        let slots = &mut *self.slots;
        let mut at = hash >> (usize::BITS - slots.len().ilog2());
        loop {
            let phrase = Self::phrase(slots[at]);
            if phrase == 0 || slots[at] == Self::entry(hash, phrase) && is_it(phrase) {
                return &mut slots[at];
            }
            at = (at + 1) & (slots.len() - 1);
        }
    }

    fn doubled(self, phrases: &Phrases, text: &Text, letters: &Letters) -> Result<Self> {
        let mut table = Self { len: self.len, ..Self::new(2 * self.slots.len())? };
        drop(self);
        for phrase in (1..phrases.len()).filter(|&it| !phrases.ends_document(it, letters)) {
            let hash = text.bytes[phrases.positions(phrase)].iter().copied().fold(EMPTY, extend);
            *table.find(hash, |_| false) = Self::entry(hash, phrase);
        }
        Ok(table)
    }
}
