//! The stored positions of exact patterns. The source resolves hit ranges a batch at a time, so memory stays
//! bounded however many hits there are. See [`groups`] for what a group is.

use std::collections::VecDeque;

use super::groups::{self, UNLISTED};
use super::request::Request;
use crate::bits::ones;
use crate::engine::HitRange;
use crate::error::Result;
use crate::index::Index;
use crate::query::tally::RawHit;
use crate::query::view::SegmentView;
use crate::system::allocate::zeroed;

/// Batches start small, so that a caller who stops early has paid for little more than they read.
const FIRST_BATCH: usize = 256;
/// Each batch ends with idle lanes, so few large ones are quickest.
const GROWTH: usize = 32;
const MAX_HITS_PER_THREAD: usize = 1 << 16;
const BITMAP_WORDS_PER_BATCH: usize = 1024;

pub struct ExactSource {
    /// The number of patterns that have been searched for.
    searched: usize,
    /// Hits that are found but not yet resolved.
    ranges: VecDeque<HitRange>,
    /// The large group that is being handed out, if any. It comes before `ranges`.
    bitmap: Option<Bitmap>,
    current: ResolvedHits,
    /// The hits to resolve in the next batch.
    batch_len: usize,
}

/// A batch of positions, and how far it has been read.
#[derive(Default)]
struct ResolvedHits {
    positions: Vec<usize>,
    /// For each group: its pattern's number, and where it ends in `positions`.
    groups: Vec<(usize, usize)>,
    next_hit: usize,
    next_group: usize,
    /// The group that is being read, and the length of its pattern.
    group: (usize, usize),
    pattern_len: usize,
}

impl ExactSource {
    pub fn new() -> Self {
        let (ranges, current) = Default::default();
        Self { searched: 0, ranges, bitmap: None, current, batch_len: FIRST_BATCH }
    }

    /// The next hit, and the number of its pattern.
    pub fn next(&mut self, request: &Request) -> Result<Option<(usize, RawHit)>> {
        loop {
            if let Some(hit) = self.next_in_group() {
                return Ok(Some(hit));
            }
            let current = &mut self.current;
            if let Some(&group) = current.groups.get(current.next_group) {
                (current.group, current.pattern_len) = (group, request.patterns.get(group.0).len());
                current.next_group += 1;
            } else if let Some(batch) = self.next_batch(request)? {
                self.current = batch;
            } else {
                return Ok(None);
            }
        }
    }

    /// As [`Self::next`], but `None` at the end of a group.
    #[inline(always)]
    pub fn next_in_group(&mut self) -> Option<(usize, RawHit)> {
        let ResolvedHits { positions, next_hit, group: (pattern, end), pattern_len, .. } =
            &mut self.current;
        let position = *positions.get(*next_hit).filter(|_| next_hit < end)?;
        *next_hit += 1;
        Some((*pattern, RawHit::new(position, *pattern_len)))
    }

    /// Drops all hits that are still to come.
    pub fn end(&mut self) {
        *self = Self { searched: usize::MAX, ..Self::new() };
    }

    /// The next batch, which may be empty; `None` after the last.
    fn next_batch(&mut self, request: &Request) -> Result<Option<ResolvedHits>> {
        if self.bitmap.is_some() {
            return Ok(self.read_bitmap());
        }
        while self.ranges.is_empty() {
            if self.searched >= request.patterns.len() {
                return Ok(None);
            }
            let (ranges, searched) = groups::find(request, self.searched)?;
            (self.ranges, self.searched) = (ranges.into(), searched);
        }
        if let placeholder @ HitRange { first: UNLISTED, .. } = self.ranges[0] {
            self.ranges.pop_front();
            self.bitmap = Some(Bitmap::of_unlisted(request, placeholder)?);
            return Ok(self.read_bitmap());
        }
        let wanted = self.batch_len;
        self.batch_len = (GROWTH * wanted).min(largest_batch(&request.index));
        if request.is_sorted {
            return self.next_sorted_batch(&request.index, wanted).map(Some);
        }
        let listed = self.ranges.iter().take(wanted).take_while(|range| range.first != UNLISTED);
        let hits = wanted.min(listed.map(|range| range.len).sum());
        ResolvedHits::new(&request.index, &HitRange::take(&mut self.ranges, hits)).map(Some)
    }

    /// Resolves and sorts whole groups, until there are `wanted` hits. If the first group is large,
    /// this fills the bitmap instead and returns an empty batch.
    fn next_sorted_batch(&mut self, index: &Index, wanted: usize) -> Result<ResolvedHits> {
        let (mut ranges, mut taken) = (Vec::new(), 0);
        while taken < wanted && self.ranges.front().is_some_and(|range| range.first != UNLISTED) {
            let group = self.ranges[0].pattern;
            let of_group = self.ranges.iter().take_while(|range| range.pattern == group);
            let hits = of_group.map(|range| range.len).sum::<usize>();
            // With more than one hit in 64 bytes of text, a bitmap is smaller than a list.
            if hits > (groups::split(index, group).1.documents.text_len() / 64).max(FIRST_BATCH) {
                if ranges.is_empty() {
                    self.fill_bitmap(index, group, hits)?;
                }
                break;
            }
            ranges.append(&mut HitRange::take(&mut self.ranges, hits));
            taken += hits;
        }
        let (mut batch, mut start) = (ResolvedHits::new(index, &ranges)?, 0);
        for &(_, end) in &batch.groups {
            batch.positions[start..end].sort_unstable();
            start = end;
        }
        Ok(batch)
    }

    /// Moves the next `hits` hits, which are all those of `group`, into the bitmap.
    fn fill_bitmap(&mut self, index: &Index, group: usize, hits: usize) -> Result<()> {
        let (mut bitmap, batch) = (Bitmap::new(index, group)?, largest_batch(index));
        for done in (0..hits).step_by(batch) {
            bitmap.insert(index, &HitRange::take(&mut self.ranges, batch.min(hits - done)))?;
        }
        self.bitmap = Some(bitmap);
        Ok(())
    }

    /// The next positions of the bitmap, which is dropped after its last.
    fn read_bitmap(&mut self) -> Option<ResolvedHits> {
        let Bitmap { words, pattern, first_position, next_word } = self.bitmap.as_mut()?;
        let (end, mut positions) =
            (words.len().min(*next_word + BITMAP_WORDS_PER_BATCH), Vec::new());
        for (number, &word) in (*next_word..).zip(&words[*next_word..end]) {
            positions.extend(ones(word).map(|bit| *first_position + number * 64 + bit));
        }
        *next_word = end;
        let groups = vec![(*pattern, positions.len())];
        self.bitmap.take_if(|bitmap| bitmap.next_word == bitmap.words.len());
        Some(ResolvedHits { positions, groups, ..ResolvedHits::default() })
    }
}

fn largest_batch(index: &Index) -> usize {
    MAX_HITS_PER_THREAD * index.threads
}

impl ResolvedHits {
    fn new(index: &Index, ranges: &[HitRange]) -> Result<Self> {
        let (mut ends, mut end) = (Vec::new(), 0);
        for group in ranges.chunk_by(|a, b| a.pattern == b.pattern) {
            end += group.iter().map(|range| range.len).sum::<usize>();
            ends.push((groups::split(index, group[0].pattern).0, end));
        }
        Ok(Self { positions: groups::resolve(index, ranges)?, groups: ends, ..Self::default() })
    }
}

/// The hits of one large group, as a bit for each position of its segment. Reading the bits sorts
/// the hits.
struct Bitmap {
    words: Vec<u64>,
    pattern: usize,
    /// The position that bit 0 stands for.
    first_position: usize,
    next_word: usize,
}

impl Bitmap {
    fn new(index: &Index, group: usize) -> Result<Self> {
        let (pattern, segment) = groups::split(index, group);
        let words = zeroed(segment.documents.text_len().div_ceil(64))?;
        Ok(Self { words, pattern, first_position: segment.first_position, next_word: 0 })
    }

    /// Searches again for the group behind an [`UNLISTED`] placeholder, and resolves its hit ranges
    /// as they come.
    fn of_unlisted(request: &Request, placeholder: HitRange) -> Result<Self> {
        let (index, HitRange { pattern: group, len: mut missing, .. }) =
            (&request.index, placeholder);
        let (pattern, segment) = groups::split(index, group);
        let (mut bitmap, batch) = (Self::new(index, group)?, largest_batch(index));
        let (mut ranges, mut waiting) = (VecDeque::new(), 0);
        SegmentView::new(index, segment).find_each(
            request.patterns.get(pattern),
            &mut |range| {
                let len = range.len.min(missing);
                ranges.push_back(HitRange { pattern: group, len, ..range });
                (missing, waiting) = (missing - len, waiting + len);
                while waiting >= batch || missing == 0 && waiting > 0 {
                    let hits = waiting.min(batch);
                    bitmap.insert(index, &HitRange::take(&mut ranges, hits))?;
                    waiting -= hits;
                }
                Ok(missing > 0)
            },
        )?;
        Ok(bitmap)
    }

    fn insert(&mut self, index: &Index, ranges: &[HitRange]) -> Result<()> {
        for position in groups::resolve(index, ranges)? {
            // Resolving has checked that the position lies in the segment.
            let bit = position - self.first_position;
            self.words[bit / 64] |= 1 << (bit % 64);
        }
        Ok(())
    }
}
