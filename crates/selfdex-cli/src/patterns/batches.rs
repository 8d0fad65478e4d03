//! Answers patterns in batches. When a pattern is refused, the patterns before it are still answered, and with
//! `--skip-bad-patterns` the patterns after it too.

use anyhow::{Error, Result, anyhow, ensure};
use selfdex_read::Hints;

use super::Pattern;
use crate::say;

const PATTERNS_PER_BATCH: usize = 1 << 15;
const BYTES_PER_BATCH: usize = 16 << 20;

/// Prints the results of some patterns in their order, and sets the flag of each pattern that has results.
pub type Answer<'a> = dyn FnMut(&[Pattern], &mut [bool]) -> Result<()> + 'a;

/// A queue of patterns, which are answered whenever a batch is full.
pub struct Batches<'a> {
    answer: &'a mut Answer<'a>,
    hints: Option<Hints>,
    skips_bad_patterns: bool,
    queued: Vec<Pattern>,
    queued_bytes: usize,
    answered: u64,
    skipped: u64,
}

/// Whether the fault lies with one pattern, and not with the index or the flags.
fn is_refusal(error: &Error) -> bool {
    use selfdex::Error::{EmptyPattern, InvalidPattern, NewlineInPattern, OverBudget};
    matches!(
        error.downcast_ref(),
        Some(EmptyPattern | InvalidPattern { .. } | NewlineInPattern | OverBudget { .. })
    )
}

/// The index in `batch` of the pattern that the error quotes. Failing that the middle, so that the caller
/// bisects the batch.
fn suspect(batch: &[Pattern], error: &Error) -> usize {
    let quoted = match error.downcast_ref() {
        Some(
            selfdex::Error::OverBudget { pattern, .. }
            | selfdex::Error::InvalidPattern { pattern, .. },
        ) => pattern,
        _ => return batch.len() / 2,
    };
    let is_quoted = |it: &Pattern| match quoted.strip_suffix('…') {
        Some(start) => it.bytes.starts_with(start.as_bytes()),
        None => it.bytes == quoted.as_bytes(),
    };
    batch.iter().position(is_quoted).unwrap_or(batch.len() / 2)
}

impl<'a> Batches<'a> {
    pub fn new(hints: Option<Hints>, skips_bad_patterns: bool, answer: &'a mut Answer<'a>) -> Self {
        let queued = Vec::new();
        Self { answer, hints, skips_bad_patterns, queued, queued_bytes: 0, answered: 0, skipped: 0 }
    }

    pub fn push(&mut self, pattern: Pattern) -> Result<()> {
        self.queued_bytes += pattern.bytes.len() + pattern.label().len();
        self.queued.push(pattern);
        if self.queued.len() < PATTERNS_PER_BATCH && self.queued_bytes < BYTES_PER_BATCH {
            Ok(())
        } else {
            self.flush()
        }
    }

    /// Skips a bad pattern, or fails. `error` already names the pattern's file and record.
    pub fn refuse(&mut self, error: Error, is_one_of_many: bool) -> Result<()> {
        if !self.skips_bad_patterns {
            let offer = ". To go on without such patterns, give --skip-bad-patterns";
            return Err(if is_one_of_many { anyhow!("{error:#}{offer}") } else { error });
        }
        self.skipped += 1;
        say(format_args!("warning: skipped {error:#}"));
        Ok(())
    }

    /// Answers the queued patterns.
    pub fn flush(&mut self) -> Result<()> {
        self.queued_bytes = 0;
        let batch = std::mem::take(&mut self.queued);
        self.answer_all(&batch)
    }

    pub fn finish(mut self) -> Result<()> {
        // Even with no pattern, an index that cannot answer must say so.
        (self.answer)(&[], &mut [])?;
        self.flush()?;
        ensure!(
            self.answered > 0 || self.skipped == 0,
            "every pattern was refused, so nothing was searched for"
        );
        if self.skipped > 1 {
            say(format_args!(
                "warning: skipped {} of {} patterns",
                self.skipped,
                self.skipped + self.answered
            ));
        }
        Ok(())
    }

    /// One refused pattern fails the library's call for the whole batch. The patterns that are not yet printed
    /// are then split around the likely culprit, and tried again.
    fn answer_all(&mut self, mut batch: &[Pattern]) -> Result<()> {
        while !batch.is_empty() {
            let mut has_results = vec![false; batch.len()];
            let refusal = match (self.answer)(batch, &mut has_results) {
                Err(error) if !is_refusal(&error) => return Err(error),
                outcome => outcome.err(),
            };
            let printed = has_results.iter().rposition(|&it| it).map_or(0, |last| last + 1);
            let (done, rest) =
                batch.split_at(if refusal.is_some() { printed } else { batch.len() });
            self.answered += done.len() as u64;
            for (pattern, has_results) in done.iter().zip(has_results) {
                let hint =
                    self.hints.as_mut().map_or(Ok(None), |it| it.on(pattern, has_results))?;
                hint.iter().for_each(|hint| say(format_args!("note: {hint}")));
            }
            batch = match (refusal, rest) {
                (None, _) => &[],
                (Some(error), []) => return Err(error),
                (Some(error), [only]) => {
                    return self.refuse(only.with_origin(error), only.origin.is_some());
                }
                (Some(error), _) => {
                    let suspect = suspect(rest, &error);
                    self.answer_all(&rest[..suspect])?;
                    self.answer_all(&rest[suspect..=suspect])?;
                    &rest[suspect + 1..]
                }
            };
        }
        Ok(())
    }
}
