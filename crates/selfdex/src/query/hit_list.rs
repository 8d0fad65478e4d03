//! The hits that an inexact search has gathered, packed into 8 bytes each.

use crate::error::Result;
use crate::system::allocate::reserve;

/// The widths of the fields of a packed hit, from its lowest bit. The strand and the position follow,
/// so that packed hits sort as the hits do.
const DISTANCE_BITS: u32 = 5;
const LENGTH_BITS: u32 = if cfg!(test) { 5 } else { 14 };
const STRAND_SHIFT: u32 = DISTANCE_BITS + LENGTH_BITS;

/// A hit whose document has not been looked up yet. Hits sort in the order of the text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct RawHit {
    pub position: usize,
    pub is_reverse: bool,
    pub length: usize,
    /// The Hamming or edit distance from the pattern.
    pub distance: u32,
}

impl RawHit {
    /// A hit on the forward strand, without mismatches.
    #[inline]
    pub fn new(position: usize, length: usize) -> Self {
        Self { position, length, is_reverse: false, distance: 0 }
    }

    /// Whether `other` lies within this hit, on the same strand.
    pub fn contains(&self, other: &Self) -> bool {
        self.is_reverse == other.is_reverse
            && self.position <= other.position
            && other.position + other.length <= self.position + self.length
    }

    /// `None` if a field is too large.
    #[inline]
    fn pack(self) -> Option<usize> {
        let word = (self.position << 1 | usize::from(self.is_reverse)) << STRAND_SHIFT
            | self.length << DISTANCE_BITS
            | self.distance as usize;
        (Self::unpack(word) == self).then_some(word)
    }

    #[inline]
    fn unpack(word: usize) -> Self {
        Self {
            position: word >> (STRAND_SHIFT + 1),
            is_reverse: word >> STRAND_SHIFT & 1 == 1,
            length: (word >> DISTANCE_BITS) % (1 << LENGTH_BITS),
            distance: (word % (1 << DISTANCE_BITS)) as u32,
        }
    }
}

/// A list of hits, which are packed until one is too long or too distant for that.
#[derive(Clone, Default)]
pub struct HitList {
    packed: Vec<usize>,
    /// If this has any hits, it has all.
    wide: Vec<RawHit>,
}

impl HitList {
    pub fn collect(hits: impl IntoIterator<Item = RawHit>) -> Result<Self> {
        let mut list = Self::default();
        list.extend(hits).map(|()| list)
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.packed.len() + self.wide.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> Option<RawHit> {
        self.packed
            .get(index)
            .map(|&it| RawHit::unpack(it))
            .or_else(|| self.wide.get(index).copied())
    }

    #[inline]
    pub fn last(&self) -> Option<RawHit> {
        self.get(self.len().wrapping_sub(1))
    }

    pub fn iter(&self) -> impl Iterator<Item = RawHit> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    #[inline]
    pub fn push(&mut self, hit: RawHit) -> Result<()> {
        match hit.pack().filter(|_| self.wide.is_empty()) {
            Some(word) => reserve(&mut self.packed, 1).map(|()| self.packed.push(word)),
            None => self.push_wide(hit),
        }
    }

    #[cold]
    fn push_wide(&mut self, hit: RawHit) -> Result<()> {
        reserve(&mut self.wide, self.packed.len() + 1)?;
        self.wide.extend(std::mem::take(&mut self.packed).into_iter().map(RawHit::unpack));
        self.wide.push(hit);
        Ok(())
    }

    pub fn extend(&mut self, hits: impl IntoIterator<Item = RawHit>) -> Result<()> {
        hits.into_iter().try_for_each(|hit| self.push(hit))
    }

    pub fn truncate(&mut self, len: usize) {
        self.packed.truncate(len);
        self.wide.truncate(len);
    }

    /// Sorts in the order of the text.
    pub fn sort(&mut self) {
        self.packed.sort_unstable();
        self.wide.sort_unstable();
    }

    pub fn sort_by_key(&mut self, key: fn(RawHit) -> [usize; 2]) {
        self.packed.sort_unstable_by_key(|&it| key(RawHit::unpack(it)));
        self.wide.sort_unstable_by_key(|&it| key(it));
    }

    /// Drops each hit that `makes_redundant`, which gets the last hit that was kept and then a later one.
    pub fn dedup(&mut self, makes_redundant: fn(&RawHit, &RawHit) -> bool) {
        self.packed.dedup_by(|later, kept| {
            makes_redundant(&RawHit::unpack(*kept), &RawHit::unpack(*later))
        });
        self.wide.dedup_by(|later, kept| makes_redundant(kept, later));
    }
}

/// The key that orders hits by distance, and then by position and strand.
pub fn nearest_first(hit: RawHit) -> [usize; 2] {
    [hit.distance as usize, hit.position << 1 | usize::from(hit.is_reverse)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hits_come_back_and_sort_whether_they_are_packed_or_not() {
        let (mut random, mut packed_lists) = (fastrand::Rng::with_seed(20), 0);
        for len in 0..300 {
            let hit = |_| RawHit {
                position: random.usize(..9) << random.choice([0, 0, 0, 40, 40, 51]).unwrap(),
                is_reverse: random.bool(),
                length: random.usize(..33),
                distance: random.u32(..33),
            };
            let mut hits: Vec<_> = (0..len % 12).map(hit).collect();
            let mut list = HitList::collect(hits.clone()).unwrap();
            packed_lists += usize::from(list.wide.is_empty());
            assert!(list.iter().eq(hits.clone()));
            list.sort();
            hits.sort();
            assert!(list.iter().eq(hits));
        }
        assert!((100..250).contains(&packed_lists), "{packed_lists}");
    }
}
