//! Compares strands with the text, at the starts that the filter left, or at all.

use std::ops::Range;
use std::sync::atomic::AtomicUsize;

use super::minima::Minima;
use super::strand::{Match, MotifStrand};
use super::window::{Molecule, normalized_text};
use crate::index::{Index, SegmentTable};
use crate::query::context::{STEPS_PER_KEPT_HIT, StepBudget, charge_hits};
use crate::query::extract;
use crate::query::tally::{Abort, RawHit, Scope, Tally};

/// The text that is extracted at a time.
const BYTES_PER_WAVE: usize = 1 << 20;
/// Further plateaus of one cluster are charged as kept hits.
const FREE_PLATEAUS: usize = 64;

/// Some starts in one document, at which to compare one strand, or else all that are scanned for.
struct Window {
    molecule: Molecule,
    starts: Range<isize>,
    /// The offsets of the text that decides about the starts.
    offsets: Range<isize>,
    strand: Option<usize>,
}

/// What the strands of one pattern share.
pub struct PatternState<'a> {
    pub budget: StepBudget<'a>,
    pub tally: Tally,
}

/// Each strand must get its starts in ascending order, and each start once.
pub struct Comparer<'a> {
    index: &'a Index,
    scope: Scope,
    /// The hits that all tasks have kept; `None` if hits are only counted.
    kept: Option<&'a AtomicUsize>,
    /// The strands of each pattern in turn.
    strands: &'a [MotifStrand],
    patterns: Vec<PatternState<'a>>,
    minima: Vec<Minima>,
    scanned: Vec<usize>,
    table: Option<SegmentTable>,
    wave: Vec<Window>,
    wave_bytes: usize,
}

impl<'a> Comparer<'a> {
    pub fn new(
        index: &'a Index,
        scope: Scope,
        kept: Option<&'a AtomicUsize>,
        strands: &'a [MotifStrand],
        patterns: Vec<PatternState<'a>>,
    ) -> Self {
        let minima = strands.iter().map(|_| Minima::default()).collect();
        let (scanned, table, wave, wave_bytes) = Default::default();
        Self { index, scope, kept, strands, patterns, minima, scanned, table, wave, wave_bytes }
    }

    pub fn pattern_of(&mut self, strand: usize) -> &mut PatternState<'a> {
        let strands_per_pattern = self.strands.len() / self.patterns.len();
        &mut self.patterns[strand / strands_per_pattern]
    }

    fn is_full(&mut self, strand: usize) -> bool {
        self.pattern_of(strand).tally.count >= self.scope.limit
    }

    /// Compares a strand at some positions of one document.
    pub fn compare(
        &mut self,
        strand: usize,
        molecule: &Molecule,
        starts: Range<usize>,
    ) -> Result<(), Abort> {
        if self.is_full(strand) {
            return Ok(());
        }
        self.queue(molecule, starts, self.strands[strand].margins(), Some(strand))
    }

    /// Compares these strands at every position, in one pass over the text.
    pub fn scan(&mut self, strands: Vec<usize>, is_circular: bool) -> Result<(), Abort> {
        let widest = |side: usize| strands.iter().map(|&it| self.strands[it].margins()[side]).max();
        let (Some(left), Some(right), index) = (widest(0), widest(1), self.index) else {
            return Ok(());
        };
        if self.scope.limit == usize::MAX {
            self.table =
                extract::table_for(index, index.segments.largest(), index.searched_bytes());
        }
        self.scanned = strands;
        for molecule in Molecule::all(index, is_circular) {
            if self.scanned.is_empty() {
                break;
            }
            self.queue(&molecule, molecule.whole.positions.clone(), [left, right], None)?;
        }
        Ok(())
    }

    /// The tally of each pattern, with its hits in the order of the text.
    pub fn finish(mut self) -> Result<Vec<Tally>, Abort> {
        self.compare_wave()?;
        for strand in 0..self.strands.len() {
            self.minima[strand].finish();
            self.record_minima(strand)?;
        }
        let sorted = |mut it: PatternState| {
            it.tally.hits.sort();
            it.tally
        };
        Ok(self.patterns.into_iter().map(sorted).collect())
    }

    fn queue(
        &mut self,
        molecule: &Molecule,
        starts: Range<usize>,
        [left, right]: [usize; 2],
        strand: Option<usize>,
    ) -> Result<(), Abort> {
        let (step, end) = (BYTES_PER_WAVE.max(right), molecule.offset_of(starts.end));
        for first in starts.step_by(step).map(|it| molecule.offset_of(it)) {
            if strand.is_none() && self.scanned.is_empty() {
                break;
            }
            let starts = first..end.min(first + step as isize);
            let offsets =
                molecule.clip(starts.start - left as isize..starts.end - 1 + right as isize);
            self.wave_bytes += offsets.len() + size_of::<Window>();
            self.wave.push(Window { molecule: molecule.clone(), starts, offsets, strand });
            if self.wave_bytes >= BYTES_PER_WAVE {
                self.compare_wave()?;
            }
        }
        Ok(())
    }

    fn compare_wave(&mut self) -> Result<(), Abort> {
        if self.wave.is_empty() {
            return Ok(());
        }
        let (wave, mut scanned) =
            (std::mem::take(&mut self.wave), std::mem::take(&mut self.scanned));
        self.wave_bytes = 0;
        let spans: Vec<_> =
            wave.iter().flat_map(|it| it.molecule.spans(it.offsets.clone())).collect();
        let text = normalized_text(self.index, self.table.as_ref(), &spans)?;
        let (mut rest, mut wavefront) = (&text[..], Vec::new());
        for window in &wave {
            let text;
            (text, rest) = rest.split_at(window.offsets.len());
            for &strand in window.strand.as_ref().map_or(&scanned[..], std::slice::from_ref) {
                self.compare_window(strand, window, text, &mut wavefront)?;
            }
        }
        scanned.retain(|&it| !self.is_full(it));
        self.scanned = scanned;
        Ok(())
    }

    fn compare_window(
        &mut self,
        number: usize,
        Window { molecule, starts, offsets, .. }: &Window,
        text: &[u8],
        wavefront: &mut Vec<isize>,
    ) -> Result<(), Abort> {
        let strand = &self.strands[number];
        if self.is_full(number) {
            return Ok(());
        }
        self.pattern_of(number)
            .budget
            .spend(starts.len().saturating_mul(strand.cost_of_start()))?;
        let first_position = molecule.whole.positions.start + starts.start as usize;
        let mut line = if self.scope.within_lines { 0..0 } else { 0..text.len() };
        for (position, start) in (first_position..).zip(starts.clone()) {
            let start = (start - offsets.start) as usize;
            if start >= line.end {
                line.start = memchr::memrchr(b'\n', &text[..start]).map_or(0, |it| it + 1);
                line.end =
                    memchr::memchr(b'\n', &text[start..]).map_or(text.len(), |it| start + it);
            }
            let Some(found) = strand.match_at(&text[line.clone()], start - line.start, wavefront)
            else {
                continue;
            };
            let mut steps = found.length / 256;
            if strand.has_gaps {
                let waiting = self.minima[number].waiting();
                self.minima[number].push(molecule, position, found);
                if self.minima[number].waiting() > waiting.max(FREE_PLATEAUS) {
                    steps += 2 * STEPS_PER_KEPT_HIT;
                }
                self.record_minima(number)?;
            } else {
                self.record(number, position, found)?;
            }
            self.pattern_of(number).budget.spend(steps)?;
        }
        Ok(())
    }

    fn record_minima(&mut self, strand: usize) -> Result<(), Abort> {
        while let Some(minimum) = self.minima[strand].found.pop() {
            self.record(strand, minimum.starts.start, minimum.first)?;
        }
        Ok(())
    }

    fn record(&mut self, strand: usize, position: usize, found: Match) -> Result<(), Abort> {
        if self.is_full(strand) {
            return Ok(());
        }
        let (kept, scope, is_reverse) = (self.kept, self.scope, self.strands[strand].is_reverse);
        let PatternState { budget, tally } = self.pattern_of(strand);
        tally.count += 1;
        if kept.is_some() {
            charge_hits(1, budget, kept, scope)?;
            let (length, distance) = (found.length, found.distance as u32);
            tally.hits.push(RawHit { position, is_reverse, length, distance })?;
        }
        Ok(())
    }
}
