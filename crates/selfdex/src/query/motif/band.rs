//! The search that starts from one part of a strand, as a bit-parallel automaton in the manner of Wu and Manber.
//!
//! The search reads text leftward from the part's end. A *state* is the offset of the leftmost letter that has
//! been aligned. Gaps move a state by at most [`MAX_ERRORS`], so the live states fit a window of 16 bits, which
//! slides by one offset with each byte of text.

use std::ops::Range;

use super::strand::MotifStrand;
use crate::bits::Vector;

/// A search ends before the part that would allow more errors than this.
const MAX_ERRORS: usize = 7;
const WINDOW: usize = 16;

/// For each number of errors, the states that can be reached with at most that many.
#[derive(Clone, Copy, Default)]
pub struct Band([u16; MAX_ERRORS + 1]);

/// What all branches of one search share. A *depth* is a number of bytes that have been read.
pub struct PartSearch<'a> {
    pub strand_number: usize,
    pub strand: &'a MotifStrand,
    pub part: usize,
    /// The errors allowed in the leftmost part that is searched for.
    most: usize,
    /// The offset at which the part ends.
    pub end: usize,
    /// The offset at which the search ends.
    goal: usize,
    /// For each number of errors, the offset below which letters may have so many.
    limits: [usize; MAX_ERRORS + 1],
    /// The offsets of the letters that are searched for first, as a plain string.
    pub seed: Range<usize>,
}

impl<'a> PartSearch<'a> {
    /// `starts` has the offset of each part, and then the strand's length.
    pub fn new(
        (strand_number, strand): (usize, &'a MotifStrand),
        starts: &[usize],
        part: usize,
        can_extend: bool,
    ) -> Self {
        let (end, most) = (starts[part + 1], part.min(MAX_ERRORS));
        let limits = std::array::from_fn(|errors| starts[(part + 1).saturating_sub(errors)]);
        // Backward search needs the literal letters at the part's end; other engines take the longest run.
        let (mut seed, mut run_start) = (end..end, starts[part]);
        for offset in starts[part]..end {
            run_start = if strand.is_literal(offset) { run_start } else { offset + 1 };
            if can_extend || offset + 1 - run_start > seed.len() {
                seed = run_start..offset + 1;
            }
        }
        Self { strand_number, strand, part, most, end, goal: starts[part - most], limits, seed }
    }

    /// The offset that the window's lowest bit stands for.
    #[inline]
    fn window_start(&self, depth: usize) -> isize {
        self.end as isize - (depth + MAX_ERRORS) as isize
    }

    /// The bits of the offsets below `offset`.
    #[inline]
    fn below(&self, depth: usize, offset: usize) -> u16 {
        ((1_u32 << (offset as isize - self.window_start(depth)).clamp(0, WINDOW as isize)) - 1)
            as u16
    }

    /// The band after an exact match of the seed.
    pub fn first_band(&self) -> Band {
        self.advance(&Band::default(), self.seed.len(), |_| 1 << MAX_ERRORS)
    }

    /// The band at `depth`, from a byte of text and the band before it, which has not reached the goal. `None`
    /// matches no letter.
    #[inline]
    pub fn step(&self, before: &Band, depth: usize, byte: Option<u8>) -> Band {
        let matching = byte.map_or(0, |it| self.matching(depth, it, before.0[self.most]));
        self.advance(before, depth, |errors| before.0[errors] & matching)
    }

    /// Adds the states that an error leads to. `matched` gives the states that a match leads to.
    #[inline]
    fn advance(&self, before: &Band, depth: usize, matched: impl Fn(usize) -> u16) -> Band {
        let (pattern, mut band) = (&self.strand.pattern, Band::default());
        let may_err =
            !self.below(depth, self.goal.max(pattern.start)) & self.below(depth, pattern.end);
        let gaps = if self.strand.has_gaps { u16::MAX } else { 0 };
        band.0[0] = matched(0);
        for errors in 1..=self.most.min(MAX_ERRORS) {
            let (old, new) = (before.0[errors - 1], band.0[errors - 1]);
            let allowed = self.below(depth, self.limits[errors]);
            let substituted_or_lacking = (old | new >> 1 & gaps) & allowed & may_err;
            // An extra byte of text counts towards the part of the letter on its left.
            let extra = (old & gaps) << 1 & self.below(depth, self.limits[errors] + 1);
            band.0[errors] = new | matched(errors) | substituted_or_lacking | extra;
        }
        band
    }

    /// Which of the `wanted` bits stand for letters that match the byte. Other bits are unspecified.
    #[inline]
    fn matching(&self, depth: usize, byte: u8, wanted: u16) -> u16 {
        let start = self.window_start(depth);
        let whole_window = self.strand.letters.get(start as usize..).and_then(<[u8]>::first_chunk);
        if let Some(letters) = whole_window.filter(|_| !self.strand.has_codes) {
            return Vector::of(letters).equal(Vector::of(&[byte; WINDOW])) as u16;
        }
        let accepted =
            bits(wanted).filter(|&bit| self.strand.accepts((start + bit) as usize, byte));
        accepted.fold(0, |all, bit| all | 1 << bit)
    }

    /// The offsets of the letters that the next byte could match.
    #[inline]
    pub fn next_letters(&self, band: &Band, depth: usize) -> impl Iterator<Item = usize> + use<> {
        let start = self.window_start(depth + 1);
        bits(band.0[self.most]).map(move |bit| (start + bit) as usize)
    }

    #[inline]
    pub fn is_alive(&self, band: &Band) -> bool {
        band.0[self.most] != 0
    }

    #[inline]
    pub fn has_reached_goal(&self, band: &Band, depth: usize) -> bool {
        band.0[self.most] & self.below(depth, self.goal + 1) != 0
    }
}

impl Band {
    /// The errors of the best state, in a band that is alive.
    #[inline]
    pub fn least_errors(&self) -> usize {
        self.0.iter().take_while(|&&states| states == 0).count()
    }
}

#[inline]
fn bits(mut word: u16) -> impl Iterator<Item = isize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then_some(word.trailing_zeros() as isize);
        word &= word.wrapping_sub(1);
        bit
    })
}
