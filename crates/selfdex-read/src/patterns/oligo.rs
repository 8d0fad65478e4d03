//! Sequences as papers and order forms write them.

use super::Target;
use crate::records::is_letter;

/// Quotes, and what word processors put for a prime.
const QUOTES: &str = "'\"`´′ʹ‘’“”";
const DASHES: &str = "‐‑‒–—−";
/// Dyes and quenchers, as a probe's ends name them, without their digits.
const LABELS: [&str; 17] = [
    "FAM", "HEX", "VIC", "TET", "JOE", "ROX", "NED", "CY", "TAMRA", "TAM", "BHQ", "BBQ", "MGB",
    "NFQ", "MGBNFQ", "DABCYL", "BIOTIN",
];
/// A gene's name can consist of bases, but is no longer than this.
pub const LONGEST_NAME: usize = 10;

/// Whether the byte is an IUPAC code for several bases.
pub fn is_ambiguity_code(byte: u8) -> bool {
    b"RYKMSWBDHVN".contains(&byte.to_ascii_uppercase())
}

pub fn is_base(byte: &u8) -> bool {
    b"ACGTU".contains(&byte.to_ascii_uppercase())
}

/// The sequence without spaces, quotes, `5'-` and `-3'`, and without a label such as `/56-FAM/` at either end.
pub fn bare(written: &[u8]) -> Vec<u8> {
    if written.iter().all(u8::is_ascii_alphabetic) {
        return written.to_vec();
    }
    // Excel's plain CSV writes primes and dashes in Windows-1252.
    let text = match str::from_utf8(written) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode_without_bom_handling(written).0,
    };
    let is_kept = |&it: &char| {
        !it.is_whitespace() && !QUOTES.contains(it) && !matches!(it, '\u{200b}' | '\u{feff}')
    };
    let text: String =
        text.chars().filter(is_kept).map(|it| if DASHES.contains(it) { '-' } else { it }).collect();
    let is_digit = |it: char| it.is_ascii_digit();
    let mut rest = &*text;
    if let Some(inner) = rest.strip_prefix('5').filter(|it| !it.starts_with(is_digit)) {
        rest = inner.trim_start_matches('-');
    }
    if let Some(inner) = rest.strip_suffix('3').filter(|it| !it.ends_with(is_digit)) {
        // A final 3 without a prime or a dash is more likely the end of a name.
        let is_marked = inner.ends_with('-')
            || rest.len() < text.len()
            || !written.trim_ascii_end().ends_with(b"3");
        rest = if is_marked { inner.trim_end_matches('-') } else { rest };
    }
    let rest = rest.strip_prefix("/5").and_then(|it| it.split_once('/')).map_or(rest, |it| it.1);
    let unlabelled = rest.strip_suffix('/').and_then(|it| it.rsplit_once("/3"));
    without_dyes(unlabelled.map_or(rest, |it| it.0)).into()
}

/// The sequence of a probe such as `6-FAM-…-BHQ1` or `[6FAM]…[TAM]`.
fn without_dyes(probe: &str) -> &str {
    let is_label = |part: &str| {
        let letters = part.replace(|it: char| it.is_ascii_digit() || it == '.', "");
        letters.is_empty() || LABELS.iter().any(|it| it.eq_ignore_ascii_case(&letters))
    };
    let mut others = probe.split(['-', '[', ']', '(', ')']).filter(|part| !is_label(part));
    let has_label = || {
        probe
            .split(['-', '[', ']', '(', ')'])
            .any(|it| is_label(it) && it.contains(char::is_alphabetic))
    };
    match (others.next(), others.next()) {
        (Some(sequence), None) if has_label() => sequence,
        _ => probe,
    }
}

/// The first word of a sequence, if that word could as well be a name: `CAT` in `CAT AGAGTTTGATCCTG`.
pub fn doubtful_name(written: &[u8]) -> Option<&str> {
    let mut words = str::from_utf8(written).ok()?.split_whitespace();
    let (first, second) = (words.next()?, words.next()?);
    let is_word = first.len() <= LONGEST_NAME && first.bytes().all(|it| it.is_ascii_alphabetic());
    (is_word && bare(second.as_bytes()).len() > LONGEST_NAME).then_some(first)
}

/// The reason why a sequence from [`bare`] cannot be searched for, if there is one.
pub fn fault_in(sequence: &[u8]) -> Option<String> {
    if sequence.starts_with(b"3") && sequence.ends_with(b"5") {
        return Some("it is written from 3' to 5'; write it from 5' to 3'".into());
    }
    let at = sequence.iter().position(|&byte| !is_letter(byte))?;
    let sign = String::from_utf8_lossy(&sequence[at..]).chars().next()?;
    Some(format!("'{}' is no letter of a sequence; mend it", sign.escape_debug()))
}

/// Whether a cell or a word is likely a sequence, and no name, strand or grade of purity.
pub fn looks_like_sequence(written: &[u8], target: Target) -> bool {
    let sequence = bare(written);
    let count = |is_it: fn(&u8) -> bool| sequence.iter().filter(|it| is_it(it)).count();
    let (len, bases) = (sequence.len(), count(is_base));
    match target {
        Target::Sequences => len >= 4 && count(|it| it.is_ascii_uppercase() || *it == b'*') == len,
        // A long sequence counts in spite of a typing error, so that the error is reported.
        _ if len >= 12 && 4 * bases >= 3 * len => true,
        // So does one between labels that are not known.
        _ if sequence.split(|it| !is_base(it)).any(|run| run.len() >= 12) => true,
        _ => {
            let codes = count(|&it| is_ambiguity_code(it));
            len >= 3 && bases == len
                || len >= 5 && bases + codes == len && 2 * (bases + count(|&it| it == b'N')) >= len
        }
    }
}
