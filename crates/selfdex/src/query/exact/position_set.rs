//! Positions that come in any order, and are then read in ascending order.

use crate::bits::ones;
use crate::error::Result;
use crate::system::allocate::{reserve, zeroed};

/// A list that turns into a bitmap of the text once that is the smaller.
pub struct PositionSet {
    pub len: usize,
    /// `None` for a set that only counts.
    text_len: Option<usize>,
    list: Vec<usize>,
    bitmap: Vec<u64>,
}

impl PositionSet {
    pub fn new(text_len: Option<usize>) -> Self {
        Self { len: 0, text_len, list: Vec::new(), bitmap: Vec::new() }
    }

    /// Adds a position of the text that is not in the set yet.
    #[inline]
    pub fn insert(&mut self, position: usize) -> Result<()> {
        self.len += 1;
        let Some(text_len) = self.text_len else { return Ok(()) };
        if self.bitmap.is_empty() && self.list.len() > text_len / 64 {
            self.bitmap = zeroed(text_len.div_ceil(64))?;
            std::mem::take(&mut self.list)
                .into_iter()
                .for_each(|it| self.bitmap[it / 64] |= 1 << (it % 64));
        }
        match self.bitmap.get_mut(position / 64) {
            Some(word) => *word |= 1 << (position % 64),
            None => reserve(&mut self.list, 1).map(|()| self.list.push(position))?,
        }
        Ok(())
    }

    pub fn into_ascending(mut self) -> impl Iterator<Item = usize> + Send + Sync {
        self.list.sort_unstable();
        let words = self.bitmap.into_iter().enumerate();
        self.list
            .into_iter()
            .chain(words.flat_map(|(number, word)| ones(word).map(move |bit| number * 64 + bit)))
    }
}
