//! The bytes that follow a pattern.

use std::cmp::Reverse;

use crate::engine::Stepper;
use crate::error::Result;
use crate::index::Index;

/// The copies of a long pattern take at most so much memory.
const BYTES_PER_BATCH: usize = 1 << 20;

/// Searching for more than an exact string.
impl Index {
    /// Each byte that follows the pattern within a document, and how often: the most frequent first,
    /// then by byte. An index that ignores case gives upper case. Nucleotides with both T and U give
    /// T for either.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.next_bytes("a")?, [(b'b', 2), (b'c', 1), (b'd', 1)]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    pub fn next_bytes(&self, pattern: impl AsRef<[u8]>) -> Result<Vec<(u8, u64)>> {
        let pattern = &*self.as_stored(pattern.as_ref())?;
        let mut next = self.count_beside(pattern, pattern.len())?;
        next.sort_by_key(|&(_, count)| Reverse(count));
        Ok(next)
    }

    /// The bytes that give a hit when they are put at a place in the pattern, with their counts.
    /// Most die after a few steps, and all wait for memory together.
    pub(super) fn count_beside(&self, pattern: &[u8], place: usize) -> Result<Vec<(u8, u64)>> {
        let (store, spelling) = (self.storing(), self.spelling());
        let has = |&byte: &u8| {
            let mut steppers = self.segments.all.iter().map(|it| it.engine.stepper());
            let is_in = |stepper: &dyn Stepper| {
                spelling.stored_bytes(byte).any(|it| stepper.alphabet().symbol(it).is_some())
            };
            store(byte) == byte && steppers.any(|it| it.is_none_or(is_in))
        };
        let (bytes, len): (Vec<_>, _) = ((0..=u8::MAX).filter(has).collect(), pattern.len() + 1);
        let mut counts = Vec::new();
        for bytes in bytes.chunks(BYTES_PER_BATCH.div_ceil(len)) {
            let mut all = [&pattern[..place], &[0], &pattern[place..]].concat().repeat(bytes.len());
            all.chunks_mut(len).zip(bytes).for_each(|(own, &byte)| own[place] = byte);
            counts.extend(self.count_many(&all.chunks(len).collect::<Vec<_>>())?);
        }
        Ok(bytes.into_iter().zip(counts).filter(|&(_, count)| count > 0).collect())
    }
}
