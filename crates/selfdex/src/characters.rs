//! UTF-8 character boundaries and the byte-order mark, in bytes that need not be valid UTF-8.

use std::ops::Range;

/// The UTF-8 byte-order mark (BOM). At a document's start a BOM is not part of the first line, so
/// `^`, `\A` and `starts_with` also match after the BOM. The exception is a document with a hit at
/// offset 0, whose first line would otherwise count twice.
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The most bytes that a UTF-8 character has on one side of a cut through it.
pub const CHARACTER_REST: usize = 3;

/// The valid UTF-8 character that has bytes on both sides of `cut`, if there is one.
pub fn character_cut_at(text: &[u8], cut: usize) -> Option<Range<usize>> {
    let start = (cut.saturating_sub(CHARACTER_REST)..cut).rfind(|&at| text[at] & 0xc0 != 0x80)?;
    let end = start + text[start].leading_ones() as usize;
    (end > cut && str::from_utf8(text.get(start..end)?).is_ok()).then_some(start..end)
}

/// Whether `text[range]` has no word character directly before or after it.
pub fn is_whole_word(text: &[u8], range: Range<usize>) -> bool {
    let before = &text[range.start.saturating_sub(CHARACTER_REST + 1)..range.start];
    let after = &text[range.end..text.len().min(range.end + CHARACTER_REST + 1)];
    let before = before.utf8_chunks().last().filter(|chunk| chunk.invalid().is_empty());
    let neighbours = [
        before.and_then(|chunk| chunk.valid().chars().next_back()),
        after.utf8_chunks().next().and_then(|chunk| chunk.valid().chars().next()),
    ];
    !neighbours.into_iter().flatten().any(regex_syntax::is_word_character)
}
