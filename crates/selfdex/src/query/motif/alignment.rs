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
    let text = &*normalize(index, text)?;
    if text.len() == pattern.len() {
        let paired = |(at, &byte)| {
            if strand.accepts(at, byte) { Operation::Match } else { Operation::Mismatch }
        };
        let gapless: Vec<_> = text.iter().enumerate().map(paired).collect();
        if gapless.iter().filter(|&&it| it == Operation::Mismatch).count() <= distance {
            return Ok(gapless);
        }
    }
    // The way back takes every match that it can, so the matches at the end need no table.
    let ends = (0..pattern.len()).rev().zip(text.iter().rev());
    let matched = ends.take_while(|&(at, &byte)| strand.accepts(at, byte)).count();
    let (pattern, text) = (&pattern[..pattern.len() - matched], &text[..text.len() - matched]);
    // A row of the table has the diagonals within `gaps` of the main one, and a cell of `FAR` on either side.
    let width = 2 * gaps + 3;
    let mut table = zeroed::<u32>((pattern.len() + 1) * width)?;
    table.fill(FAR);
    let slot = |letters: usize, bytes: usize| letters * width + gaps + 1 + bytes - letters;
    (0..=gaps.min(text.len())).for_each(|bytes| table[slot(0, bytes)] = bytes as u32);
    let is_match =
        |letters: usize, bytes: usize| bytes > 0 && strand.accepts(letters - 1, text[bytes - 1]);
    for letters in 1..=pattern.len() {
        for bytes in letters.saturating_sub(gaps)..=text.len().min(letters + gaps) {
            let cell = slot(letters, bytes);
            let paired = table[cell - width] + u32::from(!is_match(letters, bytes));
            table[cell] = paired.min(table[cell - width + 1].min(table[cell - 1]) + 1);
        }
    }
    let (mut letters, mut bytes, mut operations) =
        (pattern.len(), text.len(), vec![Operation::Match; matched]);
    if table[slot(letters, bytes)] as usize > distance {
        return Err(no_hit());
    }
    while letters + bytes > 0 {
        let cell = slot(letters, bytes);
        let operation = match letters {
            0 => Operation::Deletion,
            _ if is_match(letters, bytes) => Operation::Match,
            _ if table[cell - width] + 1 == table[cell] => Operation::Mismatch,
            _ if table[cell - width + 1] + 1 == table[cell] => Operation::Insertion,
            _ => Operation::Deletion,
        };
        letters -= usize::from(operation != Operation::Deletion);
        bytes -= usize::from(operation != Operation::Insertion);
        operations.push(operation);
    }
    operations.reverse();
    Ok(operations)
}
