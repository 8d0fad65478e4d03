//! The labels of the tries' edges.

use std::cmp::Reverse;

use crate::alphabet::Alphabet;

/// A byte's rank by frequency. A node's children are searched in this order, so the likely come first.
pub type Letter = usize;

pub struct Letters {
    letters: [Option<u8>; 256],
    bytes: Vec<u8>,
}

impl Letters {
    pub fn new(alphabet: &Alphabet) -> Self {
        let mut symbols: Vec<_> = alphabet.byte_symbols().collect();
        symbols.sort_by_key(|&symbol| Reverse(alphabet.rows(symbol).len()));
        let bytes: Vec<_> = symbols.into_iter().map(|symbol| alphabet.byte(symbol)).collect();
        let mut letters = [None; 256];
        bytes.iter().zip(0..=255).for_each(|(&byte, it)| letters[usize::from(byte)] = Some(it));
        Self { letters, bytes }
    }

    /// Ends each document, and with it a phrase. It is the largest letter, and no byte.
    #[inline(always)]
    pub fn end(&self) -> Letter {
        self.bytes.len()
    }

    /// For a byte that the text lacks, a letter that no edge has.
    #[inline(always)]
    pub fn of(&self, byte: u8) -> Letter {
        self.letters[usize::from(byte)].map_or(usize::MAX, Letter::from)
    }

    #[inline(always)]
    pub fn byte(&self, letter: Letter) -> u8 {
        self.bytes.get(letter).copied().unwrap_or(0)
    }
}
