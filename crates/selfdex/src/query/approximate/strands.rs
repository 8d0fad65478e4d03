//! Reverse complements of DNA and RNA.

use crate::error::{Error, Result, prefix};
use crate::index::{Index, Pairing};

/// The IUPAC nucleotide codes and gap signs. [`COMPLEMENTS`] has the complement of each at the same
/// index.
const CODES: &[u8] = b"ACGTURYKMBVDHSWN-.*";
const COMPLEMENTS: &[u8] = b"TGCAAYRMKVBHDSWN-.*";

/// The complement of each byte, or 0 if it has none.
static TABLE: [u8; 256] = {
    let (mut table, mut at) = ([0; 256], 0);
    while at < CODES.len() {
        table[CODES[at] as usize] = COMPLEMENTS[at];
        table[CODES[at].to_ascii_lowercase() as usize] = COMPLEMENTS[at].to_ascii_lowercase();
        at += 1;
    }
    table
};

/// Fails for an index of proteins, and names the `option` that needs nucleotides. Many amino acids share
/// their letters with IUPAC codes, so such a search would find chance hits.
pub fn refuse_proteins(index: &Index, option: &str) -> Result<()> {
    if !index.composition().is_protein {
        return Ok(());
    }
    let lack = if matches!(option, "iupac" | "pam") { "IUPAC codes" } else { "other strand" };
    Err(Error::invalid_option(format!(
        "{}the index holds proteins, which have no {lack}; leave out `{option}`",
        prefix(&index.segments.path)
    )))
}

/// The reverse complement, in which each letter keeps its case. Fails for a byte that is not in
/// [`CODES`].
pub fn reverse_complement(pattern: &[u8], pairing: Pairing) -> Result<Vec<u8>> {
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

/// Turns a piece of the index's text into its other strand. Nucleotides may have signs that are no code,
/// such as the X of a masked base, and those stay as they are.
pub fn turn_text(index: &Index, text: &[u8]) -> Result<Vec<u8>> {
    let (composition, is_code) = (index.composition(), |&byte: &u8| TABLE[usize::from(byte)] != 0);
    if composition.is_protein || !composition.is_nucleotides && !text.iter().all(is_code) {
        return Err(Error::invalid_option(format!(
            "{}the text is neither DNA nor RNA, so it has no other strand; ask for the stored one",
            prefix(&index.segments.path)
        )));
    }
    let pairing = composition.pairing(None);
    let complement = |&byte: &u8| match TABLE[usize::from(byte)] {
        0 => byte,
        other => pairing.respell(other),
    };
    Ok(text.iter().rev().map(complement).collect())
}
