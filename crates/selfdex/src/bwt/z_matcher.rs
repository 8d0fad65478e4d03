//! Longest common prefixes (LCPs) of one pattern with many suffixes of a text, in linear time.

use std::ops::Range;

use crate::error::Result;
use crate::store::Buffer;

/// The length of the longest common prefix.
#[inline]
pub fn common_prefix<T: Eq>(first: &[T], second: &[T]) -> usize {
    const SHORT: usize = 32;
    const CHUNK: usize = 256;
    let one_by_one = |from: usize, most: usize| {
        first[from..].iter().zip(&second[from..]).take(most).take_while(|(a, b)| a == b).count()
    };
    let len = one_by_one(0, SHORT);
    if len < SHORT {
        return len;
    }
    let chunks = first.chunks_exact(CHUNK).zip(second.chunks_exact(CHUNK));
    let equal = CHUNK * chunks.take_while(|(a, b)| a == b).count();
    equal + one_by_one(equal, CHUNK)
}

/// Matches prefixes of a pattern by Gusfield's Z algorithm. The pattern's Z values are computed
/// lazily, only as far as a match has reached.
pub struct ZMatcher<'a, T> {
    pattern: &'a [T],
    /// For each index below `known`, the LCP of the pattern and its suffix at that index; or
    /// [`LONG`].
    z_values: Buffer<u32>,
    known: usize,
    /// The rightmost match of the pattern in itself so far: the Z box.
    own_box: Range<usize>,
    /// Where the matches that are stored as [`LONG`] end.
    long_end: usize,
}

/// Stands for a Z value of at least twice the table's length, which may not fit 32 bits. By the
/// periodicity lemma of Fine and Wilf, all such matches end at the same index.
const LONG: u32 = u32::MAX;

impl<'a, T: Eq> ZMatcher<'a, T> {
    /// A matcher for text offsets that are less than `span` apart. `span` must be below 2³¹.
    pub fn new(pattern: &'a [T], span: usize) -> Result<Self> {
        let z_values = Buffer::zeroed(span.min(pattern.len()))?;
        Ok(Self { pattern, z_values, known: 1, own_box: 0..0, long_end: 0 })
    }

    /// The LCP of the pattern and `text[at..]`. `z_box` is the rightmost match in `text` so far,
    /// and `at` must grow from call to call.
    #[inline]
    pub fn match_len(&mut self, text: &[T], at: usize, z_box: &mut Range<usize>) -> usize {
        while at < z_box.end && self.known <= at - z_box.start {
            let mut own_box = self.own_box.clone();
            let len = self.extend(self.pattern, self.known, &mut own_box);
            let is_long = len >= 2 * self.z_values.len();
            if is_long {
                self.long_end = self.known + len;
            }
            self.z_values[self.known] = if is_long { LONG } else { len as u32 };
            (self.known, self.own_box) = (self.known + 1, own_box);
        }
        self.extend(text, at, z_box)
    }

    /// One step of the Z algorithm: the LCP of the pattern and `text[at..]`, from the Z values where
    /// `z_box` covers the answer, and otherwise by comparing.
    #[inline]
    fn extend(&self, text: &[T], at: usize, z_box: &mut Range<usize>) -> usize {
        let known_equal = z_box.end.saturating_sub(at);
        if known_equal > 0 {
            let z_value = match self.z_values[at - z_box.start] {
                LONG => self.long_end - (at - z_box.start),
                short => short as usize,
            };
            if z_value < known_equal {
                return z_value;
            }
        }
        let len =
            known_equal + common_prefix(&text[at + known_equal..], &self.pattern[known_equal..]);
        *z_box = at..at + len;
        len
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lengths_are_those_of_a_scan_also_where_matches_outgrow_the_table() {
        let mut random = fastrand::Rng::with_seed(51);
        for _ in 0..300 {
            let period: Vec<u8> = (0..random.usize(1..7)).map(|_| random.u8(..2)).collect();
            let mut text = period.repeat(200);
            (0..2).for_each(|_| *random.choice(&mut text).unwrap() = 2);
            let (pattern, span) = (&text[random.usize(..60)..], random.usize(1..100));
            let (mut matcher, mut z_box) = (ZMatcher::new(pattern, span).unwrap(), 0..0);
            for at in (0..span).filter(|_| random.u8(..4) > 0) {
                let expected = text[at..].iter().zip(pattern).take_while(|(a, b)| a == b).count();
                assert_eq!(matcher.match_len(&text, at, &mut z_box), expected);
            }
        }
    }
}
