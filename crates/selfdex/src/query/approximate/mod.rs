//! Patterns with up to K substitutions, on one strand or both.
//!
//! A pattern is cut into K + 1 pieces, so each hit has one without a mismatch. The last such piece is the
//! hit's *class*. For each class that piece is searched for exactly, and the search goes on to the left
//! with the mismatches that the later pieces leave. What remains is checked in the text; or where that
//! would cost more, the class is searched for again from the pattern's end.

mod backtrack;
pub mod nearest;
pub mod strands;

use std::borrow::Cow;
use std::ops::Range;

use self::backtrack::{Backtrack, Rows};
use self::strands::Pairing;
use crate::collection::Span;
use crate::engine::HitRange;
use crate::error::{Error, Result};
use crate::query::context::{KEEP, SearchContext, Tally, Work};
use crate::query::exact::Found;

/// Fewer steps of checking are not worth a second search.
const CHEAP_CHECK: usize = 1000;
const HITS_PER_WAVE: usize = 1 << 13;
const BYTES_PER_WAVE: usize = 1 << 22;
/// So many bytes are compared in one step.
const COMPARED: usize = 64;

/// One strand of a pattern.
struct Strand<'a> {
    pattern: usize,
    bytes: Cow<'a, [u8]>,
    is_reverse: bool,
    /// K.
    most: usize,
    /// Set if a scan is the cheaper way.
    is_scanned: bool,
}

impl Strand<'_> {
    /// Where a piece starts. The first is twice as long, because nothing lies to its left to thin out its hits.
    fn cut(&self, piece: usize) -> usize {
        let (len, pieces) = (self.bytes.len(), self.most + 1);
        match piece {
            0 => 0,
            _ if len > pieces => len * (piece + 1) / (pieces + 1),
            _ => piece,
        }
    }

    fn piece(&self, piece: usize) -> Range<usize> {
        self.cut(piece)..self.cut(piece + 1)
    }

    fn cost_of_scan(&self, context: &SearchContext) -> usize {
        context.cost_of_scan().saturating_mul(1 + self.bytes.len().min(4 * self.most) / COMPARED)
    }

    fn found(&self, position: usize, distance: usize) -> Found {
        Found {
            position,
            length: self.bytes.len(),
            is_reverse: self.is_reverse,
            distance: distance as u32,
        }
    }
}

/// The rows of one class of one strand, which match the `known` part of it.
struct Class {
    strand: usize,
    piece: usize,
    known: Range<usize>,
    rows: Vec<Rows>,
}

impl Class {
    fn hits(&self) -> usize {
        self.rows.iter().fold(0, |all, it| all.saturating_add(it.len))
    }
}

struct Batch<'a> {
    context: &'a SearchContext<'a>,
    strands: Vec<Strand<'a>>,
    /// By pattern.
    work: Vec<Work<'a>>,
    tallies: Vec<Tally>,
}

/// Which matches count.
#[derive(Clone, Copy)]
pub struct Tolerance {
    pub mismatches: usize,
    /// Set if the reverse complement counts too.
    pub pairing: Option<Pairing>,
}

pub fn search(
    context: &SearchContext,
    tolerance: Tolerance,
    patterns: &[&[u8]],
) -> Result<Vec<Tally>> {
    let mut strands = Vec::new();
    for (pattern, bytes) in patterns.iter().enumerate() {
        let (bytes, most) =
            (context.index.as_stored(bytes)?, tolerance.mismatches.min(bytes.len()));
        let other =
            tolerance.pairing.map(|it| strands::reverse_complement(&bytes, it)).transpose()?;
        for (bytes, is_reverse) in
            [(bytes, false)].into_iter().chain(other.map(|it| (it.into(), true)))
        {
            strands.push(Strand {
                pattern,
                is_scanned: most == bytes.len(),
                bytes,
                is_reverse,
                most,
            });
        }
    }
    let work = patterns.iter().map(|it| context.work(it)).collect();
    let mut batch =
        Batch { context, strands, work, tallies: vec![Tally::default(); patterns.len()] };
    let mut classes = batch.seed()?;
    if context.stepper.is_some() {
        batch.narrow(&mut classes)?;
    }
    batch.choose_scans(&classes)?;
    classes.retain(|it| !batch.strands[it.strand].is_scanned);
    batch.check(&classes)?;
    batch.scan()?;
    Ok(batch.tallies)
}

impl Batch<'_> {
    /// The classes whose pieces occur.
    fn seed(&self) -> Result<Vec<Class>> {
        let (mut classes, mut pieces) = (Vec::new(), Vec::new());
        for (number, strand) in self.strands.iter().enumerate().filter(|it| !it.1.is_scanned) {
            for piece in 0..=strand.most {
                classes.push(Class {
                    strand: number,
                    piece,
                    known: strand.piece(piece),
                    rows: Vec::new(),
                });
                pieces.push(&strand.bytes[strand.piece(piece)]);
            }
        }
        for HitRange { pattern, first, len } in self.context.lookup.find(&pieces, usize::MAX)? {
            classes[pattern].rows.extend((len > 0).then_some(Rows { first, len, distance: 0 }));
        }
        classes.retain(|it| !it.rows.is_empty());
        Ok(classes)
    }

    fn cost_of_check(&self, class: &Class) -> usize {
        match self.strands[class.strand].bytes.len() - class.known.len() {
            0 => 0,
            unknown => class.hits().saturating_mul(self.context.cost_of_check(unknown)),
        }
    }

    /// Makes the classes' known parts longer, on the index.
    fn narrow(&mut self, classes: &mut [Class]) -> Result<()> {
        for from_end in [false, true] {
            let mut search = Backtrack::new(self.context, &self.strands);
            for (number, class) in classes.iter().enumerate() {
                let (strand, check) = (&self.strands[class.strand], self.cost_of_check(class));
                let left = self.work[strand.pattern].left / (2 * strand.most + 2);
                let allowance = match self.context.has_text() {
                    true => check
                        .min(strand.cost_of_scan(self.context) / (4 * strand.most + 4))
                        .min(left / 4),
                    false => left,
                };
                if !from_end && class.known.start > 0 {
                    search.leftward(number, class, allowance);
                } else if from_end
                    && check > 0
                    && (check > CHEAP_CHECK || !self.context.has_text())
                    && class.piece < strand.most
                {
                    search.whole(number, class, allowance);
                }
            }
            for (number, steps, rows) in search.run() {
                let class = &mut classes[number];
                let strand = &self.strands[class.strand];
                self.work[strand.pattern].spend(steps)?;
                match rows {
                    Some(rows) => {
                        (class.rows, class.known) =
                            (rows, 0..if from_end { strand.bytes.len() } else { class.known.end })
                    }
                    None if !self.context.has_text() => {
                        return Err(self.work[strand.pattern].refusal());
                    }
                    None => {}
                }
            }
        }
        Ok(())
    }

    /// Also refuses what is sure to pass the budget.
    fn choose_scans(&mut self, classes: &[Class]) -> Result<()> {
        let mut costs = vec![0usize; self.strands.len()];
        classes.iter().for_each(|it| {
            costs[it.strand] = costs[it.strand].saturating_add(self.cost_of_check(it))
        });
        for (strand, check) in self.strands.iter_mut().zip(costs) {
            let (scan, work) = (strand.cost_of_scan(self.context), &self.work[strand.pattern]);
            strand.is_scanned |= scan < check;
            if self.context.scope.limit == usize::MAX
                && work.left < if strand.is_scanned { scan } else { check }
            {
                return Err(work.refusal());
            }
        }
        Ok(())
    }

    /// Locates the classes' rows, and compares the parts that are not known with the text.
    fn check(&mut self, classes: &[Class]) -> Result<()> {
        let (mut wave, mut hits, mut bytes) = (Vec::new(), 0, 0);
        for class in classes {
            let (pattern, len) =
                (self.strands[class.strand].pattern, self.strands[class.strand].bytes.len());
            let is_known = class.known.len() == len;
            if is_known && !self.context.keeps {
                self.tallies[pattern].count =
                    self.tallies[pattern].count.saturating_add(class.hits());
                continue;
            }
            let mut wanted = if is_known { self.context.scope.limit } else { usize::MAX };
            if is_known && class.hits().min(wanted).saturating_mul(KEEP) > self.work[pattern].left {
                return Err(self.work[pattern].refusal());
            }
            for &(mut rows) in &class.rows {
                while rows.len > 0 && wanted > 0 && !self.context.is_full(&self.tallies[pattern]) {
                    let taken = rows
                        .len
                        .min(wanted)
                        .min(HITS_PER_WAVE - hits)
                        .min(BYTES_PER_WAVE / len + 1);
                    wave.push((class, Rows { len: taken, ..rows }));
                    (rows.first, rows.len, wanted) =
                        (rows.first + taken, rows.len - taken, wanted - taken);
                    (hits, bytes) = (hits + taken, bytes + taken * len);
                    if hits == HITS_PER_WAVE || bytes >= BYTES_PER_WAVE {
                        self.check_wave(&std::mem::take(&mut wave))?;
                        (hits, bytes) = (0, 0);
                    }
                }
            }
        }
        self.check_wave(&wave)
    }

    fn check_wave(&mut self, wave: &[(&Class, Rows)]) -> Result<()> {
        if wave.is_empty() {
            return Ok(());
        }
        let runs: Vec<_> = wave
            .iter()
            .map(|(_, it)| HitRange { pattern: 0, first: it.first, len: it.len })
            .collect();
        let owners = wave.iter().flat_map(|it| std::iter::repeat_n(it, it.1.len));
        let (mut spans, mut open) = (Vec::new(), Vec::new());
        for (position, &(class, rows)) in self.context.resolve(&runs)?.into_iter().zip(owners) {
            let (strand, known) = (&self.strands[class.strand], &class.known);
            let (len, work) = (strand.bytes.len(), &mut self.work[strand.pattern]);
            if known.len() == len {
                self.context.note(
                    strand.found(position, rows.distance),
                    &mut self.tallies[strand.pattern],
                    work,
                )?;
                continue;
            }
            work.spend(self.context.cost_of_check(len - known.len()))?;
            let Span { document, positions: whole } = self.context.containing(position)?;
            if position - whole.start >= known.start && position - known.start + len <= whole.end {
                let start = position - known.start;
                spans.extend(
                    [start..position, start + known.end..start + len]
                        .map(|positions| Span { document, positions }),
                );
                open.push((start, class, rows.distance));
            }
        }
        let text = self.context.extract(&spans)?;
        let mut text = &text[..];
        for (start, class, mut distance) in open {
            let (strand, known) = (&self.strands[class.strand], &class.known);
            let unknown;
            (unknown, text) = text.split_at(strand.bytes.len() - known.len());
            let (left, mut right) = unknown.split_at(known.start);
            distance += differences(left, &strand.bytes, strand.most).0;
            // If a later piece has no mismatch, the hit is of another class.
            let is_own = (class.piece + 1..=strand.most).all(|piece| {
                let own;
                (own, right) = right.split_at(strand.piece(piece).len());
                let more = differences(own, &strand.bytes[strand.piece(piece)], strand.most).0;
                distance += more;
                more > 0
            });
            if is_own
                && distance <= strand.most
                && !(self.context.scope.within_lines && unknown.contains(&b'\n'))
            {
                let (tally, work) =
                    (&mut self.tallies[strand.pattern], &mut self.work[strand.pattern]);
                self.context.note(strand.found(start, distance), tally, work)?;
            }
        }
        Ok(())
    }

    /// One pass serves all the strands that need one.
    fn scan(&mut self) -> Result<()> {
        let Self { context, strands, work, tallies } = self;
        strands.retain(|it| it.is_scanned);
        let Some(longest) = strands.iter().map(|it| it.bytes.len()).max() else { return Ok(()) };
        context.require_text()?;
        context.scan([0, longest - 1], |part| {
            for strand in &*strands {
                let (tally, work) = (&mut tallies[strand.pattern], &mut work[strand.pattern]);
                work.spend(part.own.len())?;
                for (at, window) in
                    part.text.windows(strand.bytes.len()).take(part.own.end).enumerate()
                {
                    let (distance, compared) = differences(window, &strand.bytes, strand.most);
                    work.spend(compared / COMPARED)?;
                    if distance <= strand.most
                        && !(context.scope.within_lines && window.contains(&b'\n'))
                    {
                        context.note(strand.found(part.first + at, distance), tally, work)?;
                    }
                }
            }
            Ok::<_, Error>(!strands.iter().all(|it| context.is_full(&tallies[it.pattern])))
        })
    }
}

/// Of the first's bytes from the second's; or some number above `most`. Also the bytes that were compared.
#[inline]
fn differences(text: &[u8], pattern: &[u8], most: usize) -> (usize, usize) {
    let (mut all, mut compared) = (0, 0);
    for (text, pattern) in text.chunks(16).zip(pattern.chunks(16)) {
        all += usize::from(text.iter().zip(pattern).map(|(a, b)| u8::from(a != b)).sum::<u8>());
        compared += text.len();
        if all > most {
            break;
        }
    }
    (all, compared)
}
