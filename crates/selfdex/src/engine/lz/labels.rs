//! The labels of the tries' edges.

use crate::alphabet::Alphabet;
use crate::system::short_sort::sort_short;

/// A byte's rank by descending frequency. A node's children are scanned in this order, so the
/// likely ones come first.
pub type Label = usize;

/// The mapping between bytes and labels.
pub struct Labels {
    labels: [Option<u8>; 256],
    bytes: Vec<u8>,
}

impl Labels {
    pub fn new(alphabet: &Alphabet) -> Self {
        let mut symbols: Vec<_> = alphabet.byte_symbols().collect();
        sort_short(&mut symbols, |&symbol| [!alphabet.rows(symbol).len(), 0]);
        let bytes: Vec<_> = symbols.into_iter().map(|symbol| alphabet.byte(symbol)).collect();
        let mut labels = [None; 256];
        bytes.iter().zip(0..=255).for_each(|(&byte, it)| labels[usize::from(byte)] = Some(it));
        Self { labels, bytes }
    }

    /// The label that ends each document, and its last phrase. It is the largest, and is not a
    /// byte.
    #[inline(always)]
    pub fn end(&self) -> Label {
        self.bytes.len()
    }

    /// The byte's label. A byte that the text lacks gets a label that no edge has.
    #[inline(always)]
    pub fn of(&self, byte: u8) -> Label {
        self.labels[usize::from(byte)].map_or(usize::MAX, Label::from)
    }

    #[inline(always)]
    pub fn byte(&self, label: Label) -> u8 {
        self.bytes.get(label).copied().unwrap_or(0)
    }
}
