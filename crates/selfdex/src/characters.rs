//! The borders of UTF-8 characters, in bytes that need not all be UTF-8.

use std::ops::Range;

/// The most bytes that a UTF-8 character has beyond a cut through it.
pub const CHARACTER_REST: usize = 3;

/// The valid UTF-8 character that has bytes on both sides of `cut`, if there is one.
pub fn character_cut_at(text: &[u8], cut: usize) -> Option<Range<usize>> {
    let start = (cut.saturating_sub(CHARACTER_REST)..cut).rfind(|&at| text[at] & 0xc0 != 0x80)?;
    let end = start + text[start].leading_ones() as usize;
    (end > cut && str::from_utf8(text.get(start..end)?).is_ok()).then_some(start..end)
}
