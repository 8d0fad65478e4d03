//! The alignment of a pattern with the text of one of its hits.

use super::strand::MotifStrand;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::query::pattern::normalize;
use crate::query::rules::Rules;
use crate::system::allocate::zeroed;

/// One column of an alignment, from [`Search::align`](crate::Search::align). The names are those of SAM,
/// with the text as the reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// A letter of the pattern matches a byte of the text.
    Match,
    /// A letter of the pattern stands for another byte.
    Mismatch,
    /// The text lacks a letter of the pattern.
    Insertion,
    /// The pattern lacks a byte of the text.
    Deletion,
}

/// An alignment with at most `distance` errors, whose gaps are as far to the left as they can be.
pub fn align(
    index: &Index,
    rules: &Rules,
    pattern: &[u8],
    is_reverse: bool,
    distance: usize,
    text: &[u8],
) -> Result<Vec<Operation>> {
    const FAR: u32 = u32::MAX / 2;
    let strand = MotifStrand::new(index, &Rules { pam: None, ..*rules }, pattern, is_reverse)?;
    let no_hit = || {
        Error::invalid_option(
            "the text is not that of the pattern's hit; extract the hit's own bytes",
        )
    };
    let gaps = distance.min(strand.max_gaps());
    if text.is_empty() || text.len().abs_diff(pattern.len()) > gaps {
        return Err(no_hit());
    }
    // Only the diagonals within `gaps` of the main one are stored.
    let (text, width) = (normalize(index, text)?, 2 * gaps + 1);
    let mut table = zeroed::<u32>((pattern.len() + 1) * width)?;
    let slot = |letters: usize, bytes: usize| letters * width + gaps + bytes - letters;
    let best_step = |table: &[u32], letters: usize, bytes: usize| {
        let errors = |letters: Option<usize>, bytes: Option<usize>| {
            let cell = letters.zip(bytes).filter(|it| it.0.abs_diff(it.1) <= gaps);
            cell.map_or(FAR, |it| table[slot(it.0, it.1)])
        };
        let (letter, byte) = (letters.checked_sub(1), bytes.checked_sub(1));
        let paired = match letter.zip(byte).is_some_and(|it| strand.accepts(it.0, text[it.1])) {
            true => (errors(letter, byte), Operation::Match),
            false => (errors(letter, byte) + 1, Operation::Mismatch),
        };
        let gapped = [
            (errors(letter, Some(bytes)) + 1, Operation::Insertion),
            (errors(Some(letters), byte) + 1, Operation::Deletion),
        ];
        gapped.into_iter().fold(paired, |best, it| if it.0 < best.0 { it } else { best })
    };
    for letters in 0..=pattern.len() {
        for bytes in letters.saturating_sub(gaps)..=text.len().min(letters + gaps) {
            if letters + bytes > 0 {
                table[slot(letters, bytes)] = best_step(&table, letters, bytes).0;
            }
        }
    }
    let (mut letters, mut bytes, mut operations) = (pattern.len(), text.len(), Vec::new());
    if table[slot(letters, bytes)] as usize > distance {
        return Err(no_hit());
    }
    while letters + bytes > 0 {
        let (_, operation) = best_step(&table, letters, bytes);
        letters -= usize::from(operation != Operation::Deletion);
        bytes -= usize::from(operation != Operation::Insertion);
        operations.push(operation);
    }
    operations.reverse();
    Ok(operations)
}
