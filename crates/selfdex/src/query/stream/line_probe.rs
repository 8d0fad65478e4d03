//! Looks for a matching line at the start of each document. Where only the documents that match are
//! wanted, and most of them do, that saves extracting most of the text.

use std::collections::VecDeque;

use super::line::Line;
use crate::collection::Span;
use crate::error::Result;
use crate::index::Index;
use crate::query::extract;
use crate::query::pattern::normalize_text;
use crate::query::regex::{LineMatcher, MARGIN, MatcherCache};
use crate::system::short_sort::sort_short;

/// The bytes at each document's start that the first round reads.
pub const FIRST_PROBE: usize = if cfg!(test) { 8 } else { 256 };
const GROWTH: usize = 8;
const BYTES_PER_THREAD: usize = 1 << 20;

/// The first matching line of some documents, in their order and without text. Each round reads more
/// of the documents that are left, until a round settles little of the text.
pub fn probe(index: &Index, matcher: &LineMatcher) -> Result<VecDeque<Line>> {
    // Kept text is decoded in whole blocks, so reading less than a block saves nothing.
    let block_len = index.segments.first().blocks.as_ref().map_or(0, |it| it.block_len);
    let (mut left, mut len, mut found) =
        (index.searched_bytes(), FIRST_PROBE.max(block_len / 4), Vec::new());
    if index.searched_documents().nth(left / (4 * FIRST_PROBE)).is_some() {
        return Ok(found.into());
    }
    let (mut open, mut cache) =
        (Vec::from_iter(index.searched_documents().map(|it| it as usize)), MatcherCache::default());
    loop {
        open.retain(|&it| index.positions(it).len() >= 4 * len + block_len);
        let (before, mut missed) = (left, Vec::new());
        for documents in open.chunks((BYTES_PER_THREAD * index.threads).div_ceil(len)) {
            let start_of = |&document: &usize| {
                let start = index.positions(document).start;
                Span { document, positions: start..start + len }
            };
            let mut bytes =
                extract::spans(index, None, &documents.iter().map(start_of).collect::<Vec<_>>())?;
            normalize_text(index, &mut bytes);
            for (&document, text) in documents.iter().zip(bytes.chunks(len)) {
                // Only the last line is cut short, so no earlier line can have a match that is missed.
                let Some(line) = matcher.next_line(&mut cache, text, 0..len - MARGIN) else {
                    missed.push(document);
                    continue;
                };
                let number = 1 + memchr::memchr_iter(b'\n', &text[..line.start]).count() as u64;
                found.push(Line {
                    is_match: true,
                    ..Line::at(document as u64, number, line.start as u64)
                });
                left = left.saturating_sub(index.positions(document).len());
            }
        }
        if 8 * (before - left) <= before {
            sort_short(&mut found, |it| [it.document as usize, 0]);
            return Ok(found.into());
        }
        (open, len) = (missed, len * GROWTH);
    }
}
