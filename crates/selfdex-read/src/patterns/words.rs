//! Finds the cells of a table whose columns are parted by spaces, although names and sequences may have
//! spaces too.

use super::Target;
use super::oligo::{
    LONGEST_NAME, bare, doubtful_name, is_ambiguity_code, is_base, looks_like_sequence,
};
use crate::records::is_letter;

/// Splits a line at its spaces. A sequence in groups stays one cell, and so does a name of several words.
/// If other lines start with names (`has_names`), a first word such as `CAT` is a name too.
pub fn cells_of_words(line: &[u8], target: Target, has_names: bool) -> Vec<Vec<u8>> {
    let words = line
        .split(u8::is_ascii_whitespace)
        .filter(|word| !bare(word).is_empty() || word.len() == 1);
    let words: Vec<_> = words.collect();
    let name = doubtful_name(line).filter(|_| has_names).map(|it| it.as_bytes().to_vec());
    if name.is_none() && is_one_sequence(&words, target) {
        return Vec::from_iter((!words.is_empty()).then(|| words.join(&b' ')));
    }
    let mut cells = Vec::from_iter(name);
    let (mut rest, mut has_sequence) = (words.get(cells.len()..).unwrap_or_default(), false);
    while let [word, ..] = rest {
        let len = words_of_sequence(rest, cells.is_empty(), target);
        let joined = rest[..len].join(&b' ');
        let (cell, len) =
            if looks_like_sequence(&joined, target) { (joined, len) } else { (word.to_vec(), 1) };
        has_sequence |= looks_like_sequence(&cell, target);
        match cells.last_mut() {
            Some(name)
                if !has_sequence && words.iter().any(|it| looks_like_sequence(it, target)) =>
            {
                name.extend([b" ", &cell[..]].concat())
            }
            _ => cells.push(cell),
        }
        rest = &rest[len..];
    }
    cells
}

/// The number of leading words that make up one sequence. A doubtful word is included: a stray
/// IUPAC code then gets a hint, whereas a truncated sequence would give wrong hits silently.
fn words_of_sequence(words: &[&[u8]], starts_line: bool, target: Target) -> usize {
    let (mut len, mut last_len) = (0, 0);
    for group in words.iter().map(|word| bare(word)) {
        let has_only_bases = group.iter().all(is_base);
        let is_group = match target {
            Target::Nucleotides => {
                group != b"STD" && group.iter().all(|it| is_base(it) || is_ambiguity_code(*it))
            }
            _ => group.iter().all(u8::is_ascii_uppercase) && (len == 0 || last_len == 10),
        };
        // The R of `GAPDH R AGAGTTTGATCCTG` is an IUPAC code, but here it means "reverse".
        let precedes_whole_sequence = words.get(1).is_some_and(|it| bare(it).len() > LONGEST_NAME);
        let is_name = len == 0
            && !has_only_bases
            && (starts_line || group.len() <= LONGEST_NAME && precedes_whole_sequence);
        let is_next_column =
            last_len > LONGEST_NAME && (group.len() > LONGEST_NAME || !has_only_bases);
        if !is_group || is_name || is_next_column {
            break;
        }
        (len, last_len) = (len + 1, group.len());
    }
    len
}

/// Whether the words are one sequence with spaces in it, and no name before a sequence.
fn is_one_sequence(words: &[&[u8]], target: Target) -> bool {
    let groups: Vec<_> = words.iter().map(|it| bare(it)).collect();
    let [first, .., last] = &groups[..] else { return true };
    let is_regular = last.len() <= first.len()
        && groups[..groups.len() - 1].iter().all(|it| it.len() == first.len());
    groups.iter().flatten().all(|&it| is_letter(it))
        && looks_like_sequence(&groups.concat(), target)
        && groups.iter().filter(|it| it.len() > LONGEST_NAME).count() < 2
        && (is_regular || target == Target::Nucleotides && first.iter().all(is_base))
}
