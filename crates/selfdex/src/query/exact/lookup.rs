//! Exact search in one segment. Where the segment spells one nucleotide as both T and U, the search
//! branches at each T of the pattern.

use std::ops::Range;

use crate::engine::{Engine, Extension, HitRange, Stepper};
use crate::error::{Error, Result, reserve};
use crate::index::Spelling;
use crate::index::{Index, Segment};
use crate::system::stop::Stop;

/// So many backward steps wait for memory together.
const STEPS_PER_BATCH: usize = 256;
/// A shorter suffix of a pattern has too many hits for the LZ-index to count quickly.
const SHORTEST_COUNTED: usize = 24;

/// The searches of [`Engine`], for patterns from [`Index::as_stored`].
#[derive(Clone, Copy)]
pub struct Lookup<'a> {
    segment: &'a Segment,
    stop: &'a Stop,
    /// That of the index, except that a segment without U is never [`Spelling::Mixed`].
    pub spelling: Spelling,
}

impl Index {
    #[inline]
    pub(crate) fn lookup<'a>(&'a self, segment: &'a Segment) -> Lookup<'a> {
        let spelling = match self.spelling() {
            Spelling::Mixed if !segment.has_uracil() => Spelling::Thymine,
            spelling => spelling,
        };
        Lookup { segment, stop: &self.stop, spelling }
    }
}

impl Lookup<'_> {
    #[inline]
    pub fn is_mixed(&self) -> bool {
        self.spelling == Spelling::Mixed
    }

    #[inline]
    fn engine(&self) -> &dyn Engine {
        &*self.segment.engine
    }

    #[inline]
    pub fn count(&self, pattern: &[u8]) -> Result<usize> {
        if !self.is_mixed() {
            return self.engine().count(pattern);
        }
        let mut count = [0];
        self.count_many(&[pattern], &mut count).map(|()| count[0] as usize)
    }

    pub fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()> {
        if !self.is_mixed() {
            return self.engine().count_many(patterns, counts);
        }
        counts.fill(0);
        self.find_mixed(patterns, &mut |run| {
            counts[run.pattern] = counts[run.pattern].saturating_add(run.len as u64);
            Ok(true)
        })
    }

    pub fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<HitRange>> {
        if !self.is_mixed() {
            return self.engine().find(patterns, limit);
        }
        let (mut runs, mut wanted) = (Vec::new(), vec![limit; patterns.len()]);
        self.find_mixed(patterns, &mut |run| {
            reserve(&mut runs, 1)?;
            runs.push(run);
            wanted[run.pattern] = wanted[run.pattern].saturating_sub(run.len);
            Ok(wanted[run.pattern] > 0)
        })?;
        runs.sort_unstable_by_key(|run| (run.pattern, run.first));
        Ok(runs)
    }

    pub fn find_each(&self, pattern: &[u8], take: Take) -> Result<()> {
        match self.is_mixed() {
            true => self.find_mixed(&[pattern], take),
            false => self.engine().find_each(pattern, take),
        }
    }

    /// The rows that result from putting the pattern in front of `behind`. No range is empty.
    pub fn narrow(
        &self,
        stepper: &dyn Stepper,
        pattern: &[u8],
        behind: Range<usize>,
    ) -> Result<Vec<Range<usize>>> {
        if !self.is_mixed() {
            let (taken, rows) = stepper.narrow_by(pattern, behind);
            return Ok(Vec::from_iter(
                (taken == pattern.len() && !rows.is_empty()).then_some(rows),
            ));
        }
        let mut all = Vec::new();
        self.search_backward(stepper, &[pattern], behind, &mut |run| {
            reserve(&mut all, 1)?;
            all.push(run.hits());
            Ok(true)
        })?;
        Ok(all)
    }

    fn find_mixed(&self, patterns: &[&[u8]], take: Take) -> Result<()> {
        if let Some(stepper) = self.engine().stepper() {
            let all_rows = 0..stepper.alphabet().total_rows();
            return self.search_backward(stepper, patterns, all_rows, take);
        }
        patterns.iter().enumerate().try_for_each(|(pattern, bytes)| {
            self.search_spellings(bytes, &mut |run| take(HitRange { pattern, ..run }))
        })
    }

    fn search_backward(
        &self,
        stepper: &dyn Stepper,
        patterns: &[&[u8]],
        behind: Range<usize>,
        take: Take,
    ) -> Result<()> {
        struct Node {
            pattern: usize,
            /// The pattern's bytes that are still to be put in front of the rows.
            left: usize,
            rows: Range<usize>,
        }
        let root =
            |pattern: usize| Node { pattern, left: patterns[pattern].len(), rows: behind.clone() };
        let mut stack: Vec<_> = (0..patterns.len()).rev().map(root).collect();
        let mut is_wanted = vec![!behind.is_empty(); patterns.len()];
        let (mut parents, mut steps) = (Vec::new(), Vec::new());
        while !stack.is_empty() {
            self.stop.go_on()?;
            while let Some(node) = stack.pop_if(|_| steps.len() < STEPS_PER_BATCH) {
                let Node { pattern, left, ref rows } = node;
                if is_wanted[pattern] && left == 0 {
                    is_wanted[pattern] =
                        take(HitRange { pattern, first: rows.start, len: rows.len() })?;
                } else if is_wanted[pattern] {
                    let bytes = self.spelling.stored_bytes(patterns[pattern][left - 1]);
                    let (symbols, before) =
                        (bytes.filter_map(|it| stepper.alphabet().symbol(it)), steps.len());
                    steps.extend(symbols.map(|symbol| Extension { symbol, rows: rows.clone() }));
                    parents.push((node, before..steps.len()));
                }
            }
            stepper.narrow_all(&mut steps);
            for (parent, own) in parents.drain(..) {
                let children = steps[own].iter().map(|it| it.rows.clone());
                // Otherwise damage could double the nodes at every T.
                if children.clone().map(|it| it.len()).sum::<usize>() > parent.rows.len() {
                    return Err(contradiction());
                }
                let child = |rows| Node { rows, left: parent.left - 1, ..parent };
                stack.extend(children.filter(|it| !it.is_empty()).map(child));
            }
            steps.clear();
        }
        Ok(())
    }

    /// For the kinds that search only for whole strings. Each spelling of a suffix that occurs grows by
    /// one T at a time. A long suffix grows by more, if all T and all U account for all its hits.
    fn search_spellings(&self, pattern: &[u8], take: Take) -> Result<()> {
        let engine = self.engine();
        let (mut stack, mut is_wanted) = (vec![(Vec::new(), 1)], true);
        // An intact text has no more spellings of one length than bytes.
        let mut tries = (4 * pattern.len()).saturating_mul(self.segment.documents.text_len() + 1);
        while let Some((suffix, stride)) = stack.pop_if(|_| is_wanted) {
            self.stop.go_on()?;
            tries = tries.checked_sub(1).ok_or_else(contradiction)?;
            let rest = &pattern[..pattern.len() - suffix.len()];
            if rest.is_empty() {
                engine.find_each(&suffix, &mut |run| take(run).inspect(|&it| is_wanted = it))?;
                continue;
            }
            let start = memchr::memrchr2_iter(b'T', b't', rest).nth(stride).map_or(0, |at| at + 1);
            let mut longer = Vec::from([Spelling::Thymine, Spelling::Uracil].map(|spelling| {
                let front = rest[start..].iter().map(|&it| spelling.respell(it));
                front.chain(suffix.iter().copied()).collect::<Vec<_>>()
            }));
            longer.dedup();
            if stride > 1 {
                let counted = longer.iter().map(|it| engine.count(it)).sum::<Result<usize>>()?;
                if counted != engine.count(&suffix)? {
                    stack.push((suffix, 1));
                    continue;
                }
            }
            for suffix in longer {
                if engine.find(&[&suffix], 1)?.iter().any(|run| run.len > 0) {
                    let stride = if suffix.len() < SHORTEST_COUNTED { 1 } else { 2 * stride };
                    stack.push((suffix, stride));
                }
            }
        }
        Ok(())
    }
}

/// Gets each run, and tells whether more of that run's pattern are wanted.
type Take<'a> = &'a mut dyn FnMut(HitRange) -> Result<bool>;

pub fn contradiction() -> Error {
    Error::damaged("a pattern has more hits than its suffix")
}
