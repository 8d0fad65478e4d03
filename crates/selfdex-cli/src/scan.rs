//! Counts by a plain scan of the text: the reference against which `validate` and `bench` check indexes.

use memchr::memmem::Finder;
use rustc_hash::FxHashMap;

/// The number of occurrences, which may overlap.
pub fn count(text: &[u8], pattern: &[u8]) -> u64 {
    let finder = Finder::new(pattern);
    let next = |&at: &usize| finder.find(&text[at + 1..]).map(|found| at + 1 + found);
    std::iter::successors(finder.find(text), next).count() as u64
}

/// The count of each pattern, in one pass over the text. Every pattern has `len` bytes.
pub fn count_many(text: &[u8], patterns: &[&[u8]], len: usize) -> Vec<u64> {
    let mut counts: FxHashMap<&[u8], u64> = patterns.iter().map(|&it| (it, 0)).collect();
    for window in text.windows(len) {
        counts.get_mut(window).into_iter().for_each(|count| *count += 1);
    }
    patterns.iter().map(|pattern| counts[pattern]).collect()
}
