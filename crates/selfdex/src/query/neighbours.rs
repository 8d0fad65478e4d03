//! What follows a pattern. Bytes are found by counting the pattern with each byte added, as are those that
//! precede it.

use super::pattern::{byte_normalizer, normalize};
use super::{combine, counting, next_tokens};
use crate::engine::Query;
use crate::error::Result;
use crate::index::Index;
use crate::system::parallel;

/// Bounds the memory for the copies of a long pattern.
const BYTES_PER_BATCH: usize = 1 << 20;
const PATTERNS_PER_TASK: usize = 64;

/// What follows a pattern, from [`Index::continuations`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Continuations {
    /// The length of the pattern's suffix that the counts are for: all of the pattern, unless it was backed off.
    pub context_length: u64,
    /// Each byte or token that follows, and how often it does: the most frequent first, and equally frequent ones
    /// by value.
    pub counts: Vec<(u32, u64)>,
}

pub fn continuations(
    index: &Index,
    patterns: &[&[u8]],
    back_off: bool,
) -> Result<Vec<Continuations>> {
    index.require(Query::Count)?;
    let task_index =
        &index.with_threads(if patterns.len() > PATTERNS_PER_TASK { 1 } else { index.threads });
    let answer = |patterns: &[&[u8]]| {
        let normalized =
            |&it| if <[u8]>::is_empty(it) { Ok(it.into()) } else { normalize(index, it) };
        let patterns = patterns.iter().map(normalized).collect::<Result<Vec<_>>>()?;
        continue_all(task_index, Vec::from_iter(patterns.iter().map(|it| &**it)), back_off)
    };
    let mut all = Vec::new();
    for answers in parallel::map(index.threads, patterns.chunks(PATTERNS_PER_TASK), answer) {
        all.extend(answers?);
    }
    Ok(all)
}

fn continue_all(
    index: &Index,
    mut contexts: Vec<&[u8]>,
    back_off: bool,
) -> Result<Vec<Continuations>> {
    let (unit, mut counts) = (index.unit(), followers(index, &contexts)?);
    let are_followed =
        |it: &[&[u8]]| Ok(followers(index, it)?.iter().map(|it| !it.is_empty()).collect());
    // A suffix that occurs is followed by something unless it only ends documents, and counting is far quicker.
    let tests: [counting::Test; 2] = [&|it| counting::which_occur(index, it), &are_followed];
    for test in tests.into_iter().filter(|_| back_off) {
        let open = Vec::from_iter(
            (0..contexts.len()).filter(|&it| counts[it].is_empty() && !contexts[it].is_empty()),
        );
        let mut shorter = Vec::from_iter(open.iter().map(|&it| contexts[it]));
        let bounds = Vec::from_iter(shorter.iter().map(|it| it.len() / unit - 1));
        let lengths = counting::longest_that_hold(&shorter, unit, [&bounds, &bounds], test)?;
        shorter.iter_mut().zip(lengths).for_each(|(it, len)| *it = &it[it.len() - unit * len..]);
        for ((number, context), found) in
            open.into_iter().zip(&shorter).zip(followers(index, &shorter)?)
        {
            (contexts[number], counts[number]) = (context, found);
        }
    }
    let result = |(context, mut counts): (&[u8], Vec<(u32, u64)>)| {
        counts.sort_unstable_by_key(|&(value, count)| u128::from(!count) << 32 | u128::from(value));
        Continuations { context_length: (context.len() / unit) as u64, counts }
    };
    Ok(contexts.into_iter().zip(counts).map(result).collect())
}

/// For each normalized pattern, each byte or token that follows it, with its count.
fn followers(index: &Index, patterns: &[&[u8]]) -> Result<Vec<Vec<(u32, u64)>>> {
    if let Some(code) = index.options().token_code() {
        return next_tokens::count(index, code, patterns);
    }
    let of_pattern = |pattern: &&[u8]| {
        let counts = count_insertions(index, pattern, pattern.len())?;
        Ok(counts.into_iter().map(|(byte, count)| (byte.into(), count)).collect())
    };
    patterns.iter().map(of_pattern).collect()
}

/// Each byte that gives a string of the text when it is inserted into the pattern at `offset`, in
/// ascending order, with that string's count.
///
/// Trying every byte is cheap: most searches fail within a few steps, and they all run as one
/// batch.
pub fn count_insertions(index: &Index, pattern: &[u8], offset: usize) -> Result<Vec<(u8, u64)>> {
    let normalized = byte_normalizer(index);
    let is_candidate = |&byte: &u8| normalized(byte) == byte && combine::may_occur(index, byte);
    let bytes: Vec<_> = (0..=u8::MAX).filter(is_candidate).collect();
    let (mut counts, len) = (Vec::new(), pattern.len() + 1);
    for bytes in bytes.chunks(BYTES_PER_BATCH.div_ceil(len)) {
        let mut copies =
            [&pattern[..offset], &[0], &pattern[offset..]].concat().repeat(bytes.len());
        copies.chunks_mut(len).zip(bytes).for_each(|(copy, &byte)| copy[offset] = byte);
        counts.extend(counting::count_many(index, &copies.chunks(len).collect::<Vec<_>>())?);
    }
    Ok(bytes.into_iter().zip(counts).filter(|&(_, count)| count > 0).collect())
}
