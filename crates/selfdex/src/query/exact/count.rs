//! Counting.

use std::borrow::Cow;
use std::sync::{Mutex, PoisonError};

use crate::engine::Query;
use crate::error::{Error, Result, zeroed};
use crate::index::{Index, Segment};
use crate::limits;
use crate::system::parallel;

/// Fewer searches, in all shards together, are over before a thread has started.
const SEARCHES_FOR_THREADS: usize = 32;

/// Counting.
impl Index {
    /// How often the pattern occurs.
    pub fn count(&self, pattern: impl AsRef<[u8]>) -> Result<u64> {
        self.require(Query::Count)?;
        let pattern = self.as_stored(pattern.as_ref())?;
        let count = |it: &Segment| {
            self.lookup(it).count(&pattern).map(|it| it as u64).map_err(|error| it.named(error))
        };
        match self.threads_for(1) {
            1 => self.segments.all.iter().map(count).sum(),
            threads => parallel::map(threads, self.segments.all.iter(), count).into_iter().sum(),
        }
    }

    /// How often each pattern occurs. The patterns wait for memory together, which makes this
    /// several times as quick as [`Index::count`] in a loop.
    pub fn count_many<P: AsRef<[u8]>>(&self, patterns: &[P]) -> Result<Vec<u64>> {
        self.require(Query::Count)?;
        let (mut counts, segments) = (zeroed(patterns.len())?, &self.segments.all);
        let per_task = segments[0].engine.patterns_per_task();
        let patterns: Vec<&[u8]> = patterns.iter().map(AsRef::as_ref).collect();
        let shares = patterns.chunks(per_task).zip(counts.chunks_mut(per_task).map(Mutex::new));
        let shares: Vec<_> = shares.collect();
        parallel::try_each(
            self.threads_for(patterns.len()),
            0..shares.len() * segments.len(),
            |task| {
                self.stop.go_on()?;
                let (segment, (patterns, counts)) =
                    (&segments[task / shares.len()], &shares[task % shares.len()]);
                let stored =
                    patterns.iter().map(|it| self.as_stored(it)).collect::<Result<Vec<_>>>()?;
                let (stored, mut own) =
                    (stored.iter().map(|it| &**it).collect::<Vec<_>>(), vec![0; stored.len()]);
                self.lookup(segment)
                    .count_many(&stored, &mut own)
                    .map_err(|error| segment.named(error))?;
                let mut counts = counts.lock().unwrap_or_else(PoisonError::into_inner);
                counts.iter_mut().zip(own).for_each(|(count, own): (&mut u64, _)| *count += own);
                Ok(())
            },
        )?;
        drop(shares);
        Ok(counts)
    }

    /// The threads for so many patterns.
    #[inline]
    pub(super) fn threads_for(&self, patterns: usize) -> usize {
        if patterns * self.segments.all.len() < SEARCHES_FOR_THREADS { 1 } else { self.threads }
    }

    /// The pattern as the engine must get it.
    #[inline]
    pub(crate) fn as_stored<'a>(&self, pattern: &'a [u8]) -> Result<Cow<'a, [u8]>> {
        check_length(pattern)?;
        let replaced = self.spelling().replacement().map(|it| it.0);
        if replaced.is_none() && !self.ignores_case() {
            return Ok(Cow::Borrowed(pattern));
        }
        // Without an early exit this loop is vectorised.
        let replaced = replaced.unwrap_or(b'a');
        let may_change = |any, &byte: &u8| any | byte.is_ascii_lowercase() | (byte == replaced);
        Ok(match pattern.iter().fold(false, may_change) {
            true => Cow::Owned(pattern.iter().copied().map(self.storing()).collect()),
            false => Cow::Borrowed(pattern),
        })
    }

    /// What [`Self::as_stored`] does to each byte.
    #[inline]
    pub(crate) fn storing(&self) -> impl Fn(u8) -> u8 + use<> {
        let (ignores_case, spelling) = (self.ignores_case(), self.spelling());
        move |byte| spelling.respell(if ignores_case { byte.to_ascii_uppercase() } else { byte })
    }
}

#[inline]
pub fn check_length(pattern: &[u8]) -> Result<()> {
    match pattern.len() {
        0 => Err(Error::EmptyPattern),
        1..=limits::PATTERN_BYTES => Ok(()),
        _ => {
            let most = limits::PATTERN_BYTES >> 20;
            Err(Error::invalid_pattern(
                pattern,
                format!("it has over {most} MiB; search for a part"),
            ))
        }
    }
}
