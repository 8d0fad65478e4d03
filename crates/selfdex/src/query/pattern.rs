//! Checks a pattern, and normalizes it to the letters that the index stores: upper case if the
//! index ignores case, and its own spelling of T and U.

use std::borrow::Cow;

use crate::error::{Error, Result};
use crate::index::Index;
use crate::limits;

/// The pattern as an engine must get it. Fails as [`check_length`] does.
#[inline]
pub fn normalize<'a>(index: &Index, pattern: &'a [u8]) -> Result<Cow<'a, [u8]>> {
    check_length(pattern)?;
    let replaced = index.spelling().replacement().map(|it| it.0);
    if replaced.is_none() && !index.ignores_case() {
        return Ok(Cow::Borrowed(pattern));
    }
    // If no letter is replaced, `a` stands in: the test below catches every lower-case letter
    // anyway.
    let replaced = replaced.unwrap_or(b'a');
    // A fold has no early exit, so it is vectorised where `any` would not be.
    let may_change = |any, &byte: &u8| any | byte.is_ascii_lowercase() | (byte == replaced);
    Ok(match pattern.iter().fold(false, may_change) {
        true => Cow::Owned(pattern.iter().copied().map(byte_normalizer(index)).collect()),
        false => Cow::Borrowed(pattern),
    })
}

/// Spells extracted text as patterns are spelled.
pub fn normalize_text(index: &Index, text: &mut [u8]) {
    if index.ignores_case() {
        let normalized = byte_normalizer(index);
        text.iter_mut().for_each(|byte| *byte = normalized(*byte));
    }
}

/// What [`normalize`] does to each byte.
#[inline]
pub fn byte_normalizer(index: &Index) -> impl Fn(u8) -> u8 + use<> {
    let (ignores_case, spelling) = (index.ignores_case(), index.spelling());
    move |byte| spelling.respell(if ignores_case { byte.to_ascii_uppercase() } else { byte })
}

/// Refuses a pattern that is empty or longer than [`limits::PATTERN_BYTES`].
#[inline]
pub fn check_length(pattern: &[u8]) -> Result<()> {
    match pattern.len() {
        0 => Err(Error::EmptyPattern),
        1..=limits::PATTERN_BYTES => Ok(()),
        _ => {
            let most = limits::PATTERN_BYTES >> 20;
            let reason = format!("it has over {most} MiB; search for a part");
            Err(Error::invalid_pattern(pattern, reason))
        }
    }
}
