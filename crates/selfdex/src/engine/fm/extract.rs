//! Extract: reads the text by LF (or Ψ) steps from ISA samples. A span is cut at the samples into
//! independent walks, which run in lanes.

use super::FmIndex;
use crate::alphabet::Alphabet;
use crate::collection::Span;
use crate::engine::LfTable;
use crate::engine::samples::IsaSamples;
use crate::error::Result;
use crate::lanes::{LANES, RoundRobin, Turn};
use crate::rank::{LfWalk, RankedBwt, walk_in_lanes};

/// The number of walks whose ISA samples are looked up together, and which then run together.
const WAVE: usize = 1024;
/// A long span skips ISA samples, as long as it keeps this many walks to fill the lanes.
const WALKS_PER_SPAN: usize = 4 * LANES;

/// A walk that extracts a part of a span. Of all its steps, only the last `wanted` yield bytes of
/// the span.
#[derive(Clone, Copy, Default)]
struct ExtractWalk {
    row: usize,
    /// The steps that are left.
    steps: usize,
    wanted: usize,
    /// The index in the output of the next wanted byte.
    next: usize,
}

impl LfWalk for ExtractWalk {
    #[inline(always)]
    fn row(&self) -> usize {
        self.row
    }
}

impl ExtractWalk {
    /// Writes the byte of one step. Returns whether the walk has steps left.
    #[inline(always)]
    fn write(&mut self, byte: u8, is_forward: bool, bytes: &mut [u8]) -> bool {
        // To avoid a branch, bytes outside the span are written too. The first wanted byte
        // overwrites them.
        bytes[self.next] = byte;
        let moved = usize::from(self.steps <= self.wanted);
        self.next = if is_forward { self.next + moved } else { self.next.wrapping_sub(moved) };
        self.steps -= 1;
        self.steps > 0
    }
}

/// Up to [`WAVE`] walks that are waiting to run.
#[derive(Default)]
struct ExtractWave {
    /// Walks that start at ISA samples. Their rows are yet to be looked up, from
    /// `sample_positions`.
    from_isa_samples: Vec<ExtractWalk>,
    sample_positions: Vec<usize>,
    /// Walks from either end of a document, whose rows are known.
    from_document_ends: Vec<ExtractWalk>,
}

impl<S: RankedBwt> FmIndex<S> {
    /// Writes the bytes of the spans back to back. Steps use `table` if there is one.
    pub(super) fn extract_spans(
        &self,
        samples: &dyn IsaSamples,
        table: Option<&LfTable>,
        spans: &[Span],
        bytes: &mut [u8],
    ) -> Result<()> {
        let rate = samples.isa_rate();
        let (mut wave, mut written) = (ExtractWave::default(), 0);
        for Span { document, positions } in spans {
            let whole = self.documents.positions(*document);
            let stride = rate * (positions.len() / WALKS_PER_SPAN / rate).max(1);
            let (mut from, to) = (positions.start - whole.start, positions.end - whole.start);
            let last_sample_offset = to.div_ceil(rate).saturating_mul(rate).min(whole.len());
            let mut sample_offset = from - from % rate;
            while from < to {
                let later = sample_offset.saturating_add(stride).min(last_sample_offset);
                let wanted = later.min(to) - from;
                let (origin, steps, next) = match S::FORWARD {
                    true => (sample_offset, later.min(to) - sample_offset, written),
                    false => (later, later - from, written + wanted - 1),
                };
                let walk = ExtractWalk { row: *document, steps, wanted, next };
                if origin == whole.len() {
                    wave.from_document_ends.push(walk);
                } else if let Some(row) =
                    (origin == 0).then(|| samples.first_row(*document)).flatten()
                {
                    wave.from_document_ends.push(ExtractWalk { row, ..walk });
                } else {
                    wave.from_isa_samples.push(walk);
                    wave.sample_positions.push(whole.start + origin);
                }
                (sample_offset, from, written) = (later, later, written + wanted);
                if wave.from_isa_samples.len() + wave.from_document_ends.len() == WAVE {
                    self.run_wave(samples, table, std::mem::take(&mut wave), bytes)?;
                }
            }
        }
        self.run_wave(samples, table, wave, bytes)
    }

    fn run_wave(
        &self,
        samples: &dyn IsaSamples,
        table: Option<&LfTable>,
        mut wave: ExtractWave,
        bytes: &mut [u8],
    ) -> Result<()> {
        samples.find_isa_rows(self.cpu, &mut wave.sample_positions)?;
        let mut walks = wave.from_isa_samples;
        walks.iter_mut().zip(wave.sample_positions).for_each(|(walk, row)| walk.row = row);
        walks.append(&mut wave.from_document_ends);
        match table {
            Some(table) => walk_by_table(table, &self.alphabet, &walks, bytes),
            None => self.cpu.run(
                #[inline(always)]
                || self.walk_by_steps(&walks, bytes),
            ),
        }
        Ok(())
    }

    #[inline(always)]
    fn walk_by_steps(&self, walks: &[ExtractWalk], bytes: &mut [u8]) {
        walk_in_lanes(
            &self.bwt,
            walks.iter().copied(),
            #[inline(always)]
            |walk, step| {
                let symbol;
                (symbol, walk.row) = self.bwt.finish_lf_step(step);
                walk.write(self.alphabet.byte(symbol), S::FORWARD, bytes)
            },
        );
    }
}

fn walk_by_table(table: &LfTable, alphabet: &Alphabet, walks: &[ExtractWalk], bytes: &mut [u8]) {
    let (mut waiting, mut lanes) = (walks.iter(), RoundRobin::new());
    loop {
        lanes.fill(|lane| waiting.next().map(|&walk| *lane = walk).is_some());
        if lanes.queries().is_empty() {
            return;
        }
        lanes.round(
            #[inline(always)]
            |walk| {
                let byte;
                (byte, walk.row) = table.step(walk.row, alphabet);
                table.prefetch(walk.row);
                if walk.write(byte, false, bytes) { Turn::Moving } else { Turn::Ended }
            },
            |_| {},
        );
    }
}
