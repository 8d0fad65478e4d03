//! One strand of a motif, and its distance from the text at a given start.

use std::ops::Range;

use crate::error::Result;
use crate::index::{Index, Spelling};
use crate::query::approximate::strands::reverse_complement;
use crate::query::iupac::Bases;
use crate::query::pattern::normalize;
use crate::query::rules::Rules;

/// A pattern or its reverse complement, with its PAM, in the order of the stored text.
pub struct MotifStrand {
    pub is_reverse: bool,
    /// The normalized letters.
    pub letters: Vec<u8>,
    /// For each letter, the bases that it matches beside itself.
    pub bases: Vec<Bases>,
    /// Whether any letter matches more than itself.
    pub has_codes: bool,
    /// The offsets of the pattern. The other letters are the PAM, which allows no error.
    pub pattern: Range<usize>,
    /// K: the errors allowed.
    pub max_distance: usize,
    /// Whether insertions and deletions are errors too, beside substitutions.
    pub has_gaps: bool,
}

/// The nearest piece of text at some start; the shortest of equals.
#[derive(Clone, Copy)]
pub struct Match {
    pub distance: usize,
    pub length: usize,
}

impl MotifStrand {
    pub fn new(index: &Index, rules: &Rules, pattern: &[u8], is_reverse: bool) -> Result<Self> {
        let pam = rules.pam.as_ref().map_or(&[][..], |it| it.codes());
        let mut letters = normalize(index, &[pattern, pam].concat())?.into_owned();
        let mut pattern = 0..pattern.len();
        if is_reverse {
            letters = reverse_complement(&letters, index.composition().pairing(rules.is_rna))?;
            pattern = pam.len()..letters.len();
        }
        let has_two_spellings = index.spelling() == Spelling::Distinct;
        let bases_of = |(at, &letter): (usize, &u8)| {
            let (is_code, bases) = (rules.iupac || !pattern.contains(&at), Bases::of(letter));
            let is_several = bases.len() > 1 || has_two_spellings && b"TUtu".contains(&letter);
            if is_code && is_several { bases } else { Bases::default() }
        };
        let bases: Vec<_> = match rules.iupac || !pam.is_empty() {
            true => letters.iter().enumerate().map(bases_of).collect(),
            false => vec![Bases::default(); letters.len()],
        };
        Ok(Self {
            is_reverse,
            has_codes: bases.iter().fold(false, |any, &it| any | (it != Bases::default())),
            bases,
            letters,
            max_distance: rules.max_distance().min(pattern.len()),
            pattern,
            has_gaps: rules.edits.is_some(),
        })
    }

    /// Whether the letter at this offset matches a normalized byte of the text.
    #[inline]
    pub fn accepts(&self, offset: usize, byte: u8) -> bool {
        self.letters[offset] == byte || self.bases[offset].covers(byte)
    }

    pub fn is_literal(&self, offset: usize) -> bool {
        self.bases[offset] == Bases::default()
    }

    /// The most by which a hit's length differs from the pattern's.
    pub fn max_gaps(&self) -> usize {
        if self.has_gaps { self.max_distance } else { 0 }
    }

    /// The bytes before a hit's start, and those from its start on, that can decide about the hit.
    pub fn margins(&self) -> [usize; 2] {
        [self.pattern.start, self.letters.len() - self.pattern.start + self.max_gaps()]
    }

    /// The steps of the budget that [`Self::match_at`] takes where nothing matches.
    pub fn cost_of_start(&self) -> usize {
        1 + if self.has_gaps { self.max_distance.pow(2) / 16 } else { self.max_distance / 16 }
    }

    /// The match that starts at `text[start]`, if any is within the distance. `wavefront` is scratch space.
    #[inline]
    pub fn match_at(&self, text: &[u8], start: usize, wavefront: &mut Vec<isize>) -> Option<Match> {
        let before = &text[start.checked_sub(self.pattern.start)?..];
        if self.common_len(0..self.pattern.start, before) < self.pattern.start {
            return None;
        }
        match self.has_gaps {
            true => self.least_edits(&text[start..], wavefront),
            false => self.mismatches(&text[start..]),
        }
    }

    /// How many of the letters at `offsets` match the start of `text`.
    #[inline(always)]
    fn common_len(&self, offsets: Range<usize>, text: &[u8]) -> usize {
        let (letters, mut len) = (&self.letters[offsets.clone()], 0);
        loop {
            while let (Some(ours), Some(theirs)) =
                (letters[len..].first_chunk(), text[len..].first_chunk())
            {
                let differing = u64::from_le_bytes(*ours) ^ u64::from_le_bytes(*theirs);
                len += differing.trailing_zeros() as usize / 8;
                match differing {
                    0 => {}
                    _ if self.has_codes => break,
                    _ => return len,
                }
            }
            if len == letters.len().min(text.len()) || !self.accepts(offsets.start + len, text[len])
            {
                return len;
            }
            len += 1;
        }
    }

    /// Whether the letters after the pattern match the start of `text`.
    #[inline]
    fn may_end_before(&self, text: &[u8]) -> bool {
        let after = self.pattern.end..self.letters.len();
        self.common_len(after.clone(), text) == after.len()
    }

    #[inline]
    fn mismatches(&self, text: &[u8]) -> Option<Match> {
        let (length, mut done) = (self.pattern.len(), 0);
        if !self.may_end_before(text.get(length..)?) {
            return None;
        }
        (0..=self.max_distance).find_map(|distance| {
            done += self.common_len(self.pattern.start + done..self.pattern.end, &text[done..]) + 1;
            (done > length).then_some(Match { distance, length })
        })
    }

    /// The diagonal-transition algorithm of Ukkonen, and of Landau and Vishkin. On diagonal k, the text is
    /// k bytes ahead of the pattern. The wavefront has the letters that each diagonal reaches.
    #[inline]
    fn least_edits(&self, text: &[u8], wavefront: &mut Vec<isize>) -> Option<Match> {
        const UNREACHED: isize = isize::MIN / 2;
        let (len, most) = (self.pattern.len() as isize, self.max_distance as isize);
        wavefront.clear();
        wavefront.resize(2 * self.max_distance + 2, UNREACHED);
        wavefront[self.max_distance] = -1;
        for distance in 0..=most {
            let mut lower = UNREACHED;
            for diagonal in -distance..=distance {
                let slot = (most + diagonal) as usize;
                let same = wavefront[slot];
                let reached = (same + 1).max(lower).max(wavefront[slot + 1] + 1);
                let reached = reached.min(len).min(text.len() as isize - diagonal);
                lower = same;
                if reached < 0 {
                    continue;
                }
                let rest = self.pattern.start + reached as usize..self.pattern.end;
                let reached = reached
                    + self.common_len(rest, &text[(reached + diagonal) as usize..]) as isize;
                wavefront[slot] = reached;
                let length = (len + diagonal) as usize;
                if reached == len && length > 0 && self.may_end_before(&text[length..]) {
                    return Some(Match { distance: distance as usize, length });
                }
            }
        }
        None
    }
}
