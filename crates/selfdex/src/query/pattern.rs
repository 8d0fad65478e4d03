//! Checks a pattern, and normalizes it to the letters that the index stores: upper case if the
//! index ignores case, and its own spelling of T and U.
//!
//! Before that, each public query [`encode`]s the caller's patterns, once.

use std::borrow::Cow;

use crate::error::{Error, Result, prefix};
use crate::index::Index;
use crate::limits;
use crate::normalization::Normalization;
use crate::tokens::TokenCode;

/// A caller's pattern in the form of the stored text: as the bytes of its tokens, or with the index's
/// [`Normalization`].
#[inline]
pub fn encode<'a>(index: &Index, pattern: &'a [u8]) -> Result<Cow<'a, [u8]>> {
    match (index.options().token_code(), index.options().normalization()) {
        (Some(code), _) => {
            let mut bytes = Vec::new();
            code.encode_pattern(pattern, &mut Vec::new(), &mut bytes).map(|()| bytes.into())
        }
        (_, Normalization::NONE) => Ok(Cow::Borrowed(pattern)),
        (_, normalization) => Ok(Cow::Owned(normalization.apply(pattern))),
    }
}

/// Calls `query` with the [`encode`]d patterns.
#[inline]
pub fn with_encoded<P: AsRef<[u8]>, T>(
    index: &Index,
    patterns: &[P],
    query: impl FnOnce(&[&[u8]]) -> Result<T>,
) -> Result<T> {
    let mut patterns = Vec::from_iter(patterns.iter().map(AsRef::as_ref));
    let encoded = encode_all(index, &patterns)?;
    patterns.iter_mut().zip(encoded.iter()).for_each(|(pattern, encoded)| *pattern = encoded);
    query(&patterns)
}

/// Empty if the patterns stay as they are.
fn encode_all(index: &Index, patterns: &[&[u8]]) -> Result<Patterns> {
    let mut all = Patterns::default();
    if let Some(code) = index.options().token_code() {
        let mut ids = Vec::new();
        for pattern in patterns {
            code.encode_pattern(pattern, &mut ids, &mut all.bytes)?;
            all.ends.push(all.bytes.len());
        }
    } else if index.options().normalization() != Normalization::NONE {
        patterns.iter().try_for_each(|pattern| encode(index, pattern).map(|it| all.push(&it)))?;
    }
    Ok(all)
}

/// Fails for an index of tokens, which has no `feature`.
pub fn refuse_tokens(index: &Index, feature: &str, way_out: &str) -> Result<()> {
    match index.options().token_code() {
        Some(_) => Err(Error::invalid_option(format!(
            "{}the index holds tokens, so it has no {feature}; {way_out}",
            prefix(&index.segments.path)
        ))),
        None => Ok(()),
    }
}

/// The code of an index that must be of tokens.
pub fn require_tokens(index: &Index, way_out: &str) -> Result<TokenCode> {
    index.options().token_code().ok_or_else(|| {
        let path = prefix(&index.segments.path);
        Error::invalid_option(format!("{path}the index holds text, not tokens; {way_out}"))
    })
}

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

/// A list of patterns, stored back to back.
#[derive(Clone, Default)]
pub struct Patterns {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl<'a> FromIterator<&'a [u8]> for Patterns {
    fn from_iter<I: IntoIterator<Item = &'a [u8]>>(patterns: I) -> Self {
        let mut all = Self::default();
        patterns.into_iter().for_each(|pattern| all.push(pattern));
        all
    }
}

impl Patterns {
    pub fn push(&mut self, pattern: &[u8]) {
        self.bytes.extend_from_slice(pattern);
        self.ends.push(self.bytes.len());
    }

    pub fn len(&self) -> usize {
        self.ends.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.len()).map(|index| self.get(index))
    }
}
