//! The other strand of DNA and RNA.

use crate::error::{Error, Result, prefix};
use crate::index::Index;

const CODES: &[u8] = b"ACGTURYKMBVDHSWN-.*";
const COMPLEMENTS: &[u8] = b"TGCAAYRMKVBHDSWN-.*";

/// The letter that pairs with A.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pairing {
    Thymine,
    Uracil,
}

impl Pairing {
    /// Where T and U are one letter, the caller's `is_rna` makes no difference.
    pub fn of(index: &Index, is_rna: Option<bool>) -> Self {
        let is_rna = is_rna.filter(|_| !index.holds_nucleotides());
        match is_rna.unwrap_or_else(|| index.composition().is_rna()) {
            true => Self::Uracil,
            false => Self::Thymine,
        }
    }

    /// Whether the pattern has U where A pairs with T, or T where A pairs with U. Such a pattern is
    /// spelled unlike its own reverse complement.
    pub fn is_contradicted_by(self, pattern: &[u8]) -> bool {
        let other = if self == Self::Thymine { b'U' } else { b'T' };
        memchr::memchr2(other, other.to_ascii_lowercase(), pattern).is_some()
    }
}

/// Many amino acids share their letters with IUPAC codes, so a complement would find chance hits.
pub fn refuse_proteins(index: &Index) -> Result<()> {
    if !index.composition().is_protein {
        return Ok(());
    }
    Err(Error::invalid_option(format!(
        "{}the index holds proteins, which have no other strand; leave out `both_strands`",
        prefix(&index.segments.path)
    )))
}

/// Each letter keeps its case.
pub fn reverse_complement(pattern: &[u8], pairing: Pairing) -> Result<Vec<u8>> {
    static TABLE: [u8; 256] = {
        let (mut table, mut at) = ([0; 256], 0);
        while at < CODES.len() {
            table[CODES[at] as usize] = COMPLEMENTS[at];
            table[CODES[at].to_ascii_lowercase() as usize] = COMPLEMENTS[at].to_ascii_lowercase();
            at += 1;
        }
        table
    };
    if let Some(byte) = pattern.iter().find(|&&it| TABLE[usize::from(it)] == 0) {
        let fault = format!(
            "'{}' is no IUPAC code, so it has no other strand; give only the letters of DNA or RNA",
            byte.escape_ascii()
        );
        return Err(Error::invalid_pattern(pattern, fault));
    }
    let complement = |&byte: &u8| match TABLE[usize::from(byte)] {
        other @ (b'T' | b't') if pairing == Pairing::Uracil => other + (b'U' - b'T'),
        other => other,
    };
    Ok(pattern.iter().rev().map(complement).collect())
}
