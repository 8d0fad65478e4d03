//! The position, the CIGAR and NM of a hit.

use std::fmt::Write;

use selfdex::{Hit, Operation, Search};

use super::SamRead;
use crate::error::Result;
use crate::regions::Region;

pub struct Alignment {
    pub offset: u64,
    pub cigar: String,
    /// NM as samtools counts it: a code matches only itself, and N matches nothing.
    pub differences: u32,
}

/// A letter as BAM can store it. A sign such as the dot that old reads have for no call becomes N.
#[inline]
pub fn sam_letter(byte: u8) -> u8 {
    match byte.to_ascii_uppercase() {
        b'U' => b'T',
        letter @ b'A'..=b'Z' => letter,
        _ => b'N',
    }
}

/// The text from each hit's start that [`Alignment::of`] needs. `None` if the hit has no gap, and its distance is NM.
pub fn texts(search: &Search, reads: &[SamRead], hits: &[Hit]) -> Result<Vec<Option<Vec<u8>>>> {
    let (index, choices, mut wanted) = (search.index(), search.choices(), Vec::new());
    for own in hits.chunk_by(|a, b| a.pattern == b.pattern) {
        let letters = reads[own[0].pattern].letters;
        let is_base = |&byte: &u8| matches!(sam_letter(byte), b'A' | b'C' | b'G' | b'T');
        let (has_codes, len) = (!letters.iter().all(is_base), letters.len() as u64);
        wanted.extend(own.iter().map(|&hit| {
            // Gaps that leave the length as it is come in pairs.
            let may_have_gaps = choices.has_edits && (hit.distance > 1 || hit.length != len);
            let offsets = hit.offset..hit.offset + hit.length.max(len + 1);
            (has_codes || may_have_gaps).then(|| Region { offsets, ..hit.into() })
        }));
    }
    let regions = Vec::from_iter(wanted.iter().flatten().cloned());
    let mut found = match regions[..] {
        [] => Vec::new(),
        _ => Region::stored_texts(index, &regions, choices.is_circular)?,
    }
    .into_iter();
    Ok(wanted.iter().map(|region| region.as_ref().and_then(|_| found.next())).collect())
}

impl Alignment {
    pub fn without_gaps(hit: &Hit) -> Self {
        Self { offset: hit.offset, cigar: format!("{}M", hit.length), differences: hit.distance }
    }

    /// `letters` is SEQ, on the hit's strand.
    ///
    /// A hit is the first and the shortest of equally near pieces, so a substitution at a read's end comes as a
    /// gap, which a variant caller would believe. The read is thus also laid on the text without gaps, at the
    /// hit's start and one base later. A later start still could belong to another hit.
    pub fn of(
        search: &Search,
        read: &SamRead,
        letters: &[u8],
        hit: &Hit,
        text: &[u8],
    ) -> Result<Self> {
        let operations = search.align(read, hit, &text[..text.len().min(hit.length as usize)])?;
        let (mut cigar, mut differences) = (String::new(), 0);
        let (mut letters_left, mut text_left) = (letters, text);
        for run in operations.chunk_by(|a, b| sign_of(a) == sign_of(b)) {
            let (sign, len) = (sign_of(&run[0]), run.len());
            _ = write!(cigar, "{len}{sign}");
            let own =
                letters_left.split_off(..if sign == 'D' { 0 } else { len }).unwrap_or_default();
            let other =
                text_left.split_off(..if sign == 'I' { 0 } else { len }).unwrap_or_default();
            differences += if sign == 'M' { mismatches(own, other) } else { len as u32 };
        }
        let (len, choices) = (letters.len(), search.choices());
        let stays_beside_pam =
            |shift| if hit.is_reverse { shift == 0 } else { shift + len == hit.length as usize };
        let is_as_near = |&shift: &usize| {
            (!choices.has_pam || stays_beside_pam(shift))
                && text
                    .get(shift..shift + len)
                    .is_some_and(|it| mismatches(letters, it) == differences)
        };
        // In a circle, the next base could be the document's first.
        let shifts =
            if cigar.contains(['I', 'D']) { 2 - usize::from(choices.is_circular) } else { 0 };
        Ok(match (0..shifts).find(is_as_near) {
            Some(shift) => {
                Self { offset: hit.offset + shift as u64, cigar: format!("{len}M"), differences }
            }
            None => Self { offset: hit.offset, cigar, differences },
        })
    }
}

fn sign_of(operation: &Operation) -> char {
    match operation {
        Operation::Insertion => 'I',
        Operation::Deletion => 'D',
        _ => 'M',
    }
}

fn mismatches(letters: &[u8], text: &[u8]) -> u32 {
    let is_code = |letter| matches!(letter, b'A'..=b'D' | b'G' | b'H' | b'K' | b'M' | b'R'..=b'T' | b'V' | b'W' | b'Y');
    let differs = |(&letter, &byte): (&u8, &u8)| letter != sam_letter(byte) || !is_code(letter);
    letters.iter().zip(text).map(|pair| u32::from(differs(pair))).sum()
}
