//! The right answers, by a plain scan of the text.

use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

pub fn hits(text: &[u8], pattern: &[u8]) -> Vec<u64> {
    let finder = Finder::new(pattern);
    let after = |&at: &usize| finder.find(&text[at + 1..]).map(|found| at + 1 + found);
    std::iter::successors(finder.find(text), after).map(|at| at as u64).collect()
}

/// Counts patterns of one length in one pass. A rolling hash only picks the windows to look up.
pub fn counts(text: &[u8], patterns: &[Vec<u8>]) -> Vec<u64> {
    const FACTOR: u64 = 0x9E37_79B9_7F4A_7C15;
    const FILTER_BITS: u32 = 20;
    let push = |hash: u64, &byte: &u8| hash.wrapping_add(byte.into()).wrapping_mul(FACTOR);
    let slot = |hash: u64| (hash >> (64 - FILTER_BITS)) as usize;
    let mut may_match = vec![false; 1 << FILTER_BITS];
    patterns.iter().for_each(|it| may_match[slot(it.iter().fold(0, push))] = true);

    let mut counts: FxHashMap<&[u8], u64> = patterns.iter().map(|it| (&it[..], 0)).collect();
    let length = patterns[0].len();
    let oldest = FACTOR.wrapping_pow(length as u32);
    let mut hash = text[..length - 1].iter().fold(0, push);
    for window in text.windows(length) {
        hash = push(hash, &window[length - 1]);
        if may_match[slot(hash)] {
            counts.get_mut(window).into_iter().for_each(|count| *count += 1);
        }
        hash = hash.wrapping_sub(oldest.wrapping_mul(window[0].into()));
    }
    patterns.iter().map(|pattern| counts[&pattern[..]]).collect()
}
