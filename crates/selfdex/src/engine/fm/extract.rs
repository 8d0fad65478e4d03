//! From spans to bytes: each stretch between two anchors is a walk of its own.

use super::{FmIndex, StepTable};
use crate::collection::Span;
use crate::engine::samples::Samples;
use crate::error::Result;
use crate::lanes::{LANES, Lanes};
use crate::rank::Sequence;

/// Walks whose anchors are looked up, and which then run, together.
const WAVE: usize = 1024;
/// A long span skips anchors, as long as it still has this many walks.
const WALKS_PER_SPAN: usize = 4 * LANES;

/// A walk has `steps` to go, and only the last `wanted` of all its steps lie in the span.
#[derive(Clone, Copy, Default)]
struct Walk<At> {
    at: At,
    steps: usize,
    wanted: usize,
    /// Where the next wanted byte goes.
    next: usize,
}

impl<At> Walk<At> {
    /// Takes the byte of a step, and tells whether the walk goes on.
    #[inline(always)]
    fn write(&mut self, byte: u8, is_forward: bool, bytes: &mut [u8]) -> bool {
        // Bytes outside the span land on its nearest one, until the right byte does.
        bytes[self.next] = byte;
        let moved = usize::from(self.steps <= self.wanted);
        self.next = if is_forward { self.next + moved } else { self.next.wrapping_sub(moved) };
        self.steps -= 1;
        self.steps > 0
    }
}

#[derive(Default)]
struct Wave {
    /// Walks from anchors come with `at` unset, and an entry in `anchors`.
    from_anchors: Vec<Walk<usize>>,
    anchors: Vec<usize>,
    from_edges: Vec<Walk<usize>>,
}

impl<S: Sequence> FmIndex<S> {
    pub(super) fn extract_spans(
        &self,
        samples: &Samples,
        table: Option<&StepTable>,
        spans: &[Span],
        bytes: &mut [u8],
    ) -> Result<()> {
        let rate = samples.anchor_rate();
        let (mut wave, mut written) = (Wave::default(), 0);
        for Span { document, positions } in spans {
            let whole = self.documents.positions(*document);
            let stride = rate * (positions.len() / WALKS_PER_SPAN / rate).max(1);
            let (mut from, to) = (positions.start - whole.start, positions.end - whole.start);
            let last_anchor = to.div_ceil(rate).saturating_mul(rate).min(whole.len());
            let mut anchor = from - from % rate;
            while from < to {
                let later = anchor.saturating_add(stride).min(last_anchor);
                let wanted = later.min(to) - from;
                let (origin, steps, next) = match S::FORWARD {
                    true => (anchor, later.min(to) - anchor, written),
                    false => (later, later - from, written + wanted - 1),
                };
                let walk = Walk { at: *document, steps, wanted, next };
                if origin == whole.len() {
                    wave.from_edges.push(walk);
                } else if origin == 0 {
                    wave.from_edges.push(Walk { at: samples.first_row(*document), ..walk });
                } else {
                    wave.from_anchors.push(walk);
                    wave.anchors.push(whole.start + origin);
                }
                (anchor, from, written) = (later, later, written + wanted);
                if wave.from_anchors.len() + wave.from_edges.len() == WAVE {
                    self.run_wave(samples, table, std::mem::take(&mut wave), bytes)?;
                }
            }
        }
        self.run_wave(samples, table, wave, bytes)
    }

    fn run_wave(
        &self,
        samples: &Samples,
        table: Option<&StepTable>,
        mut wave: Wave,
        bytes: &mut [u8],
    ) -> Result<()> {
        self.cpu.run(
            #[inline(always)]
            || {
                for anchors in wave.anchors.chunks_mut(LANES) {
                    samples.find_anchors(anchors)?;
                }
                wave.from_anchors
                    .iter_mut()
                    .zip(wave.anchors)
                    .for_each(|(walk, row)| walk.at = row);
                wave.from_anchors.append(&mut wave.from_edges);
                match table {
                    Some(table) => self.walk_by_table(table, &wave.from_anchors, bytes),
                    None => self.walk_in_lanes(&wave.from_anchors, bytes),
                }
                Ok(())
            },
        )
    }

    #[inline(always)]
    fn walk_by_table(&self, table: &StepTable, walks: &[Walk<usize>], bytes: &mut [u8]) {
        let (mut waiting, mut lanes) = (walks.iter(), Lanes::new());
        while waiting.len() > 0 || !lanes.is_empty() {
            waiting.by_ref().take(lanes.free()).for_each(|&walk| lanes.add_arrived(walk));
            lanes.retain_arrived(
                #[inline(always)]
                |walk| {
                    let byte;
                    (byte, walk.at) = table.step(walk.at, &self.alphabet);
                    table.prefetch(walk.at);
                    walk.write(byte, false, bytes)
                },
            );
        }
    }

    #[inline(always)]
    fn walk_in_lanes(&self, walks: &[Walk<usize>], bytes: &mut [u8]) {
        let mut waiting = walks.iter();
        let mut lanes = Lanes::new();
        loop {
            for &Walk { at, steps, wanted, next } in waiting.by_ref().take(lanes.free()) {
                lanes.add_moving(Walk { at: self.bwt.start_step(at), steps, wanted, next });
            }
            if lanes.is_empty() {
                return;
            }
            lanes.visit_moving(
                #[inline(always)]
                |walk| self.bwt.prepare_step(&mut walk.at),
            );
            lanes.advance(
                #[inline(always)]
                |walk| self.bwt.advance_step(&mut walk.at),
            );
            if self.bwt.has_far_tables() {
                lanes.visit_arrived(
                    #[inline(always)]
                    |walk| self.bwt.fetch_tables(self.bwt.finish_step(&walk.at).1, None),
                );
            }
            lanes.restart_arrived(
                #[inline(always)]
                |walk| {
                    let (symbol, row) = self.bwt.finish_step(&walk.at);
                    walk.at = self.bwt.start_step(row);
                    walk.write(self.alphabet.byte(symbol), S::FORWARD, bytes)
                },
            );
        }
    }
}
