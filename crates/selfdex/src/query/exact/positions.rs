//! Turns patterns into the positions of their hits, a batch at a time and in bounded memory.
//!
//! A pattern's hits in one segment are a *group*. Groups are numbered by pattern and then by segment,
//! and that number is the `pattern` of the runs here.

use std::collections::VecDeque;
use std::ops::Range;

use crate::bits::ones;
use crate::engine::HitRange;
use crate::error::{Error, Result, reserve, zeroed};
use crate::index::{Index, Segment};
use crate::system::parallel;

/// Fewer hits are not worth a thread.
const HITS_PER_TASK: usize = 4096;
/// Batches start small, so that a caller who stops early has paid for little more than they read.
const FIRST_BATCH: usize = 256;
const MOST_HITS_PER_THREAD: usize = 1 << 16;
/// The most that one thread searches for at a time.
const MOST_GROUPS: usize = 1 << 17;
/// The `first` of a run that stands for more runs than are worth keeping. They are found again, and go
/// straight into a bitmap.
const UNLISTED: usize = usize::MAX;
/// So many runs are always kept.
const FEW_RUNS: usize = if cfg!(test) { 100 } else { 1 << 16 };

/// Patterns, back to back.
#[derive(Default)]
pub struct Patterns {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Patterns {
    pub fn push(&mut self, pattern: &[u8]) {
        self.bytes.extend_from_slice(pattern);
        self.ends.push(self.bytes.len());
    }

    pub fn get(&self, index: usize) -> &[u8] {
        &self.bytes[index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        (0..self.ends.len()).map(|index| self.get(index))
    }
}

/// The sorted positions of a pattern with so many hits that a list of them would be larger.
struct Bitmap {
    words: Vec<u64>,
    group: usize,
    next_word: usize,
}

pub struct Positions {
    pub index: Index,
    pub patterns: Patterns,
    pub limit: usize,
    pub sorted: bool,
    searched: usize,
    runs: VecDeque<HitRange>,
    bitmap: Option<Bitmap>,
    batch_len: usize,
}

/// Positions, and for each stretch of them its pattern and its end.
#[derive(Default)]
pub struct Batch {
    pub positions: Vec<usize>,
    pub stretches: Vec<(usize, usize)>,
}

impl Positions {
    pub fn new(index: Index, patterns: Patterns) -> Self {
        let (runs, batch_len) = (VecDeque::new(), FIRST_BATCH);
        Self {
            index,
            patterns,
            limit: usize::MAX,
            sorted: false,
            searched: 0,
            runs,
            bitmap: None,
            batch_len,
        }
    }

    /// Drops all that is still to come.
    pub fn end(&mut self) {
        (self.searched, self.bitmap) = (self.patterns.ends.len(), None);
        self.runs.clear();
    }

    /// The next batch, which may be empty; `None` after the last.
    pub fn next_batch(&mut self) -> Result<Option<Batch>> {
        if self.bitmap.is_some() {
            return Ok(self.read_bitmap());
        }
        while self.runs.is_empty() {
            if self.searched == self.patterns.ends.len() {
                return Ok(None);
            }
            self.search()?;
        }
        if let run @ HitRange { first: UNLISTED, .. } = self.runs[0] {
            self.runs.pop_front();
            self.bitmap = Some(self.find_again(run)?);
            return Ok(self.read_bitmap());
        }
        let wanted = self.batch_len;
        self.batch_len = (4 * wanted).min(self.largest_batch());
        if !self.sorted {
            let listed = self.runs.iter().take(wanted).take_while(|run| run.first != UNLISTED);
            let runs = self.take_hits(wanted.min(listed.map(|run| run.len).sum()));
            return self.resolve(&runs).map(Some);
        }

        // Sorting needs all the hits of a group together.
        let mut runs = Vec::new();
        let mut taken = 0;
        while taken < wanted && self.runs.front().is_some_and(|run| run.first != UNLISTED) {
            let group = self.runs[0].pattern;
            let own = self.runs.iter().take_while(|run| run.pattern == group);
            let hits = own.map(|run| run.len).sum::<usize>();
            if hits > (self.split(group).1.documents.text_len() / 64).max(FIRST_BATCH) {
                if runs.is_empty() {
                    self.fill_bitmap(group, hits)?;
                }
                break;
            }
            runs.append(&mut self.take_hits(hits));
            taken += hits;
        }
        let mut batch = self.resolve(&runs)?;
        let mut start = 0;
        for &(_, end) in &batch.stretches {
            batch.positions[start..end].sort_unstable();
            start = end;
        }
        Ok(Some(batch))
    }

    fn largest_batch(&self) -> usize {
        MOST_HITS_PER_THREAD * self.index.threads
    }

    /// A group's pattern and segment.
    fn split(&self, group: usize) -> (usize, &Segment) {
        let segments = &self.index.segments.all;
        (group / segments.len(), &segments[group % segments.len()])
    }

    /// Finds the runs of the next patterns, cut to the limit.
    fn search(&mut self) -> Result<()> {
        let (first, segments) = (self.searched, &self.index.segments.all);
        let per_task = segments[0].engine.patterns_per_task();
        let per_task = per_task.min((MOST_GROUPS / segments.len()).max(1));
        let shares = self.index.threads.div_ceil(segments.len());
        self.searched = self.patterns.ends.len().min(first + per_task * shares);
        let patterns: Vec<_> = (first..self.searched).map(|i| self.patterns.get(i)).collect();
        let shares: Vec<_> = patterns.chunks(per_task).collect();
        let find = |task: usize| -> Result<_> {
            self.index.stop.go_on()?;
            let (share, segment) = (task / segments.len(), task % segments.len());
            let runs = match (&segments[segment], shares[share]) {
                (own, [only]) if own.engine.has_many_hit_ranges() => self.find_few(own, only),
                (own, patterns) => self.index.lookup(own).find(patterns, self.limit),
            };
            let mut runs = runs.map_err(|error| segments[segment].named(error))?;
            let group = |pattern| (first + share * per_task + pattern) * segments.len() + segment;
            runs.iter_mut().for_each(|run| run.pattern = group(run.pattern));
            runs.retain(|run| run.len > 0);
            Ok(runs)
        };
        let threads = self.index.threads_for(patterns.len());
        let mut all = Vec::new();
        for runs in parallel::map(threads, 0..shares.len() * segments.len(), find) {
            let runs = runs?;
            reserve(&mut all, runs.len())?;
            all.extend(runs);
        }
        if segments.len() > 1 {
            all.sort_unstable_by_key(|run| (run.pattern, run.first));
        }
        let (mut current, mut allowed) = (usize::MAX, 0);
        all.retain_mut(|run| {
            if run.pattern / segments.len() != current {
                (current, allowed) = (run.pattern / segments.len(), self.limit);
            }
            run.len = run.len.min(allowed);
            allowed -= run.len;
            run.len > 0
        });
        self.runs = all.into();
        Ok(())
    }

    /// The pattern's runs, or an [`UNLISTED`] one if they would take a good part of a bitmap's memory.
    fn find_few(&self, segment: &Segment, pattern: &[u8]) -> Result<Vec<HitRange>> {
        let most = FEW_RUNS.max(segment.documents.text_len() / 32 / size_of::<HitRange>());
        let (mut runs, mut hits) = (Vec::new(), 0usize);
        self.index.lookup(segment).find_each(pattern, &mut |run| {
            hits = hits.saturating_add(run.len);
            runs.extend((runs.len() <= most).then_some(run));
            Ok(hits < self.limit)
        })?;
        Ok(if runs.len() > most {
            vec![HitRange { pattern: 0, first: UNLISTED, len: hits }]
        } else {
            runs
        })
    }

    fn find_again(
        &self,
        HitRange { pattern: group, len: mut left, .. }: HitRange,
    ) -> Result<Bitmap> {
        let ((pattern, segment), mut bitmap) = (self.split(group), self.empty_bitmap(group)?);
        let (mut runs, mut waiting) = (VecDeque::new(), 0);
        self.index.lookup(segment).find_each(self.patterns.get(pattern), &mut |run| {
            let len = run.len.min(left);
            runs.push_back(HitRange { pattern: group, len, ..run });
            (left, waiting) = (left - len, waiting + len);
            while waiting >= self.largest_batch() || left == 0 && waiting > 0 {
                let hits = waiting.min(self.largest_batch());
                self.mark(&HitRange::take(&mut runs, hits), &mut bitmap)?;
                waiting -= hits;
            }
            Ok(left > 0)
        })?;
        Ok(bitmap)
    }

    fn take_hits(&mut self, hits: usize) -> Vec<HitRange> {
        HitRange::take(&mut self.runs, hits)
    }

    fn resolve(&self, runs: &[HitRange]) -> Result<Batch> {
        self.index.stop.go_on()?;
        let (mut stretches, mut end) = (Vec::new(), 0);
        for own in runs.chunk_by(|a, b| a.pattern == b.pattern) {
            end += own.iter().map(|run| run.len).sum::<usize>();
            stretches.push((self.split(own[0].pattern).0, end));
        }
        let mut positions = zeroed(end)?;
        let threads = self.index.threads;
        let mut left: VecDeque<_> = runs.iter().copied().collect();
        // The more hits of one pattern a task has, the more steps they share.
        let task_len = end.div_ceil(threads).max(HITS_PER_TASK);
        let tasks =
            positions.chunks_mut(task_len).map(|own| (HitRange::take(&mut left, own.len()), own));
        parallel::try_each(threads, tasks, |(runs, own)| match &self.index.segments.all[..] {
            [only] => only.engine.resolve(&runs, own),
            _ => self.resolve_in_segments(&runs, own),
        })?;
        Ok(Batch { positions, stretches })
    }

    /// Each segment gets all its runs at once, so that they wait for memory together.
    fn resolve_in_segments(&self, runs: &[HitRange], mut positions: &mut [usize]) -> Result<()> {
        let mut placed = Vec::new();
        for run in runs {
            let own;
            (own, positions) = positions.split_at_mut(run.len);
            placed.push((run.pattern % self.index.segments.all.len(), *run, own));
        }
        placed.sort_by_key(|it| it.0);
        for together in placed.chunk_by_mut(|a, b| a.0 == b.0) {
            let segment = &self.index.segments.all[together[0].0];
            let runs: Vec<_> = together.iter().map(|it| it.1).collect();
            let mut found = zeroed(runs.iter().map(|run| run.len).sum())?;
            segment.engine.resolve(&runs, &mut found).map_err(|error| segment.named(error))?;
            for (position, own) in together.iter_mut().flat_map(|it| &mut *it.2).zip(found) {
                if own >= segment.documents.text_len() {
                    return Err(segment.named(misplaced_hit()));
                }
                *position = segment.first_position + own;
            }
        }
        Ok(())
    }

    fn empty_bitmap(&self, group: usize) -> Result<Bitmap> {
        let words = zeroed(self.split(group).1.documents.text_len().div_ceil(64))?;
        Ok(Bitmap { words, group, next_word: 0 })
    }

    fn mark(&self, runs: &[HitRange], bitmap: &mut Bitmap) -> Result<()> {
        let first = self.split(bitmap.group).1.first_position;
        for position in self.resolve(runs)?.positions.into_iter().map(|it| it - first) {
            *bitmap.words.get_mut(position / 64).ok_or_else(misplaced_hit)? |= 1 << (position % 64);
        }
        Ok(())
    }

    fn fill_bitmap(&mut self, group: usize, hits: usize) -> Result<()> {
        let (mut bitmap, batch) = (self.empty_bitmap(group)?, self.largest_batch());
        for done in (0..hits).step_by(batch) {
            let runs = self.take_hits(batch.min(hits - done));
            self.mark(&runs, &mut bitmap)?;
        }
        self.bitmap = Some(bitmap);
        Ok(())
    }

    fn read_bitmap(&mut self) -> Option<Batch> {
        let (pattern, &Segment { first_position, .. }) = self.split(self.bitmap.as_ref()?.group);
        let bitmap = self.bitmap.as_mut()?;
        let words: Range<usize> = bitmap.next_word..bitmap.words.len().min(bitmap.next_word + 1024);
        bitmap.next_word = words.end;
        let mut positions = Vec::new();
        for i in words {
            positions.extend(ones(bitmap.words[i]).map(|bit| first_position + i * 64 + bit));
        }
        let stretches = vec![(pattern, positions.len())];
        self.bitmap.take_if(|bitmap| bitmap.next_word == bitmap.words.len());
        Some(Batch { positions, stretches })
    }
}

pub fn misplaced_hit() -> Error {
    Error::damaged("a hit lies outside its document")
}
