//! Exact search in a segment that spells one nucleotide as both T and U. The search branches at
//! each T of the pattern, so a pattern has an SA interval for each of its spellings that occurs.

use std::ops::Range;

use crate::engine::{BackwardStepper, HitRange, LeftExtension};
use crate::error::{Error, Result};
use crate::index::{Segment, Spelling};
use crate::system::stop::Stop;

/// The backward-search steps that overlap their waits for memory.
const STEPS_PER_BATCH: usize = 256;
/// A shorter suffix of a pattern has too many hits for the LZ-index to count quickly.
const SHORTEST_COUNTED: usize = 24;

/// Receives each hit range, and returns whether more ranges of the same pattern are wanted.
pub type Take<'a> = &'a mut dyn FnMut(HitRange) -> Result<bool>;

/// The error for an SA interval that grew in a backward-search step.
pub fn contradiction() -> Error {
    Error::damaged("a pattern has more hits than its suffix")
}

pub struct MixedSearch<'a> {
    pub segment: &'a Segment,
    pub stop: &'a Stop,
}

impl MixedSearch<'_> {
    /// Passes the hit ranges of every spelling of each pattern to `take`, in any order.
    pub fn find(&self, patterns: &[&[u8]], take: Take) -> Result<()> {
        if let Some(stepper) = self.segment.engine.stepper() {
            let all_rows = 0..stepper.alphabet().total_rows();
            return self.search_backward(stepper, patterns, all_rows, take);
        }
        patterns.iter().enumerate().try_for_each(|(pattern, bytes)| {
            self.search_spellings(bytes, &mut |range| take(HitRange { pattern, ..range }))
        })
    }

    /// A depth-first backward search of all patterns together, from the SA interval `start_rows`.
    pub fn search_backward(
        &self,
        stepper: &dyn BackwardStepper,
        patterns: &[&[u8]],
        start_rows: Range<usize>,
        take: Take,
    ) -> Result<()> {
        struct Branch {
            pattern: usize,
            /// The length of the pattern's prefix that is still to be matched.
            remaining: usize,
            rows: Range<usize>,
        }
        let root = |pattern: usize| Branch {
            pattern,
            remaining: patterns[pattern].len(),
            rows: start_rows.clone(),
        };
        let mut stack: Vec<_> = (0..patterns.len()).rev().map(root).collect();
        let mut is_wanted = vec![!start_rows.is_empty(); patterns.len()];
        let (mut parents, mut steps) = (Vec::new(), Vec::new());
        while !stack.is_empty() {
            self.stop.check_stop()?;
            while let Some(node) = stack.pop_if(|_| steps.len() < STEPS_PER_BATCH) {
                let Branch { pattern, remaining, ref rows } = node;
                if is_wanted[pattern] && remaining == 0 {
                    is_wanted[pattern] = take(HitRange::new(pattern, rows.clone()))?;
                } else if is_wanted[pattern] {
                    let bytes = Spelling::Mixed.stored_bytes(patterns[pattern][remaining - 1]);
                    let (symbols, before) =
                        (bytes.filter_map(|it| stepper.alphabet().symbol(it)), steps.len());
                    steps
                        .extend(symbols.map(|symbol| LeftExtension { symbol, rows: rows.clone() }));
                    parents.push((node, before..steps.len()));
                }
            }
            stepper.extend_all(&mut steps);
            for (parent, own_steps) in parents.drain(..) {
                let children = steps[own_steps].iter().map(|it| it.rows.clone());
                // Without this check, a damaged file could double the branches at every T.
                if children.clone().map(|it| it.len()).sum::<usize>() > parent.rows.len() {
                    return Err(contradiction());
                }
                let child = |rows| Branch { rows, remaining: parent.remaining - 1, ..parent };
                stack.extend(children.filter(|it| !it.is_empty()).map(child));
            }
            steps.clear();
        }
        Ok(())
    }

    /// For the kinds without backward-search steps, which search only for whole strings.
    ///
    /// Each spelling of a suffix that occurs is extended to the left by `stride` Ts, spelled all as
    /// T or all as U. The stride starts at 1, and doubles for a long suffix while those two
    /// spellings account for all its hits.
    fn search_spellings(&self, pattern: &[u8], take: Take) -> Result<()> {
        let engine = &self.segment.engine;
        let (mut stack, mut is_wanted) = (vec![(Vec::new(), 1)], true);
        // An intact text has no more spellings of one length than bytes.
        let mut tries = (4 * pattern.len()).saturating_mul(self.segment.documents.text_len() + 1);
        while let Some((suffix, stride)) = stack.pop_if(|_| is_wanted) {
            self.stop.check_stop()?;
            tries = tries.checked_sub(1).ok_or_else(contradiction)?;
            let rest = &pattern[..pattern.len() - suffix.len()];
            if rest.is_empty() {
                engine
                    .find_each(&suffix, &mut |range| take(range).inspect(|&it| is_wanted = it))?;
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
                if engine.find(&[&suffix], 1)?.iter().any(|range| range.len > 0) {
                    let stride = if suffix.len() < SHORTEST_COUNTED { 1 } else { 2 * stride };
                    stack.push((suffix, stride));
                }
            }
        }
        Ok(())
    }
}
