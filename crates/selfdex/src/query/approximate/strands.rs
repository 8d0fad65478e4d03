//! Reverse complements of DNA and RNA.

use crate::error::{Error, Result, prefix};
use crate::index::{Index, Pairing};

/// The IUPAC nucleotide codes and gap signs. [`COMPLEMENTS`] has the complement of each at the same
/// index.
const CODES: &[u8] = b"ACGTURYKMBVDHSWN-.*";
const COMPLEMENTS: &[u8] = b"TGCAAYRMKVBHDSWN-.*";

/// Fails for an index of proteins. Many amino acids share their letters with IUPAC codes, so a
/// reverse complement would find chance hits.
pub fn refuse_proteins(index: &Index) -> Result<()> {
    if !index.composition().is_protein {
        return Ok(());
    }
    Err(Error::invalid_option(format!(
        "{}the index holds proteins, which have no other strand; leave out `both_strands`",
        prefix(&index.segments.path)
    )))
}

/// The reverse complement, in which each letter keeps its case. Fails for a byte that is not in
/// [`CODES`].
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
    let complement = |&byte: &u8| pairing.respell(TABLE[usize::from(byte)]);
    Ok(pattern.iter().rev().map(complement).collect())
}
