//! Builds [`RunSamples`](super::RunSamples) from a stored BWT, by LF steps through the whole text.
//! So the samples are the same however the BWT was built.

use std::cell::Cell;

use super::thinning::{BorderRecords, Thinning, pack, unpack};
use super::{LONG_RUNS, RunRates};
use crate::alphabet::SEPARATOR;
use crate::bits::{BucketedList, PackedBuilder, low_bits, width_of};
use crate::bwt::{Job, Seed};
use crate::error::Result;
use crate::options::Options;
use crate::rank::{LfWalk, RunBorders, walk_in_lanes};
use crate::store::Writer;
use crate::system::allocate::reserve;
use crate::system::cpu::Cpu;
use crate::system::parallel;

/// A walk starts at the end of each document, and at each positive multiple of this within it.
pub const WALK_LEN: usize = if cfg!(test) { 1 << 8 } else { 1 << 16 };
/// The most steps of one thread's task, in which each walk counts as [`WALK_WEIGHT`] more.
const STEPS_PER_TASK: usize = 64 * WALK_LEN;
const WALK_WEIGHT: usize = 256;

/// A walk backward through the text. It visits `steps` rows, the first at `position`.
#[derive(Clone, Copy, Default)]
struct SamplingWalk {
    row: usize,
    position: usize,
    steps: usize,
    document: usize,
    /// The steps until the next multiple of the ISA rate.
    to_isa_sample: usize,
    thinning: Thinning,
    /// The walk's index in its task, while it runs.
    number: usize,
}

/// What one task has found. Each pair is an index and its value.
#[derive(Default)]
struct Findings {
    borders: BorderRecords,
    row_samples: Vec<[usize; 2]>,
    isa_samples: Vec<[usize; 2]>,
    document_starts: Vec<[usize; 2]>,
}

pub struct RunSamplesBuilder {
    rates: RunRates,
    runs: usize,
    documents: usize,
    text_len: usize,
    borders: BorderRecords,
    row_samples: PackedBuilder,
    isa_samples: PackedBuilder,
    document_starts: PackedBuilder,
    /// The position of the last head that the finished walks have passed.
    last_head: usize,
}

impl RunSamplesBuilder {
    /// The most bytes that the samples of any text take while they are built.
    pub fn memory(options: &Options, text_len: usize, documents: usize) -> usize {
        let records = 6 * (text_len / options.sample_rate() as usize) + 2 * documents;
        2 * size_of::<u128>() * records
            + Self::array_memory(RunRates::new(options, 1), text_len, documents)
    }

    fn array_memory(rates: RunRates, text_len: usize, documents: usize) -> usize {
        let rows = text_len + documents;
        ((rows >> rates.row_shift) + text_len / rates.isa_rate + documents) * width_of(rows) / 8
    }

    /// Walks through the text. `starts` is as [`Text::starts`](crate::bwt::Text). `seeds` must be
    /// sorted, and each must lie at or after a positive multiple of [`WALK_LEN`] in its document.
    pub fn new<S: RunBorders>(
        (bwt, runs): (&S, usize),
        (starts, seeds): (&[usize], Vec<Seed>),
        options: &Options,
        job: Job,
    ) -> Result<Self> {
        let (documents, text_len) = (starts.len() - 1, starts[starts.len() - 1]);
        let (rows, cpu) = (text_len + documents, Cpu::select()?);
        let rates = RunRates::new(options, rows / runs.max(1));
        let table_memory = usize::from(size_of::<S::BorderTable>() > 0) * rows / 8;
        let job = job.holding(table_memory + Self::array_memory(rates, text_len, documents))?;
        let table = &bwt.border_table(rows, cpu, job)?;
        let mut builder = Self {
            rates,
            runs,
            documents,
            text_len,
            borders: BorderRecords::default(),
            row_samples: PackedBuilder::new((rows >> rates.row_shift) + 1, text_len)?,
            isa_samples: PackedBuilder::new(text_len / rates.isa_rate + 1, rows)?,
            document_starts: PackedBuilder::new(documents, documents.saturating_sub(1))?,
            last_head: text_len,
        };
        let step_back = |row| bwt.complete_lf_step(&mut bwt.start_lf_step(row)).1;
        let walk = |walks: &mut [SamplingWalk]| {
            cpu.run(
                #[inline(always)]
                || run_walks(bwt, table, (rates, documents), walks),
            )
        };
        builder.walk_text(&mut walks(starts, seeds, rates, &step_back), &walk, job)?;
        Ok(builder)
    }

    /// Runs the walks on all threads, a wave of tasks at a time.
    fn walk_text(
        &mut self,
        walks: &mut dyn Iterator<Item = SamplingWalk>,
        run: &(dyn Fn(&mut [SamplingWalk]) -> Findings + Sync),
        job: Job,
    ) -> Result<()> {
        loop {
            job.check_stop()?;
            let most_steps = self.steps_per_task(job);
            let mut next_task = || {
                let (mut task, mut weight) = (Vec::new(), 0);
                while let Some(walk) = (weight < most_steps).then(|| walks.next()).flatten() {
                    weight += walk.steps + WALK_WEIGHT;
                    task.push(walk);
                }
                (!task.is_empty()).then_some(task)
            };
            let mut tasks: Vec<_> = (0..job.threads).map_while(|_| next_task()).collect();
            let Some(&last) = tasks.last().and_then(|it| it.last()) else { return Ok(()) };
            let found = parallel::map(job.threads, tasks.iter_mut(), |task| run(task));
            tasks.iter().zip(found).try_for_each(|(task, found)| self.add(task, found))?;

            let memory = self.record_memory();
            if job.allowance.check(memory).is_err() {
                // The refusal gives the memory for the whole text, if the rest is like this part.
                let done = self.text_len + last.steps - last.position;
                let whole = memory as u128 * self.text_len.max(done) as u128 / done as u128;
                job.allowance.check(whole as usize)?;
            }
        }
    }

    /// The bytes of the records so far. A sample's record is still there when its packed form is written.
    fn record_memory(&self) -> usize {
        let BorderRecords { samples, long_heads, tails } = &self.borders;
        size_of::<u128>() * (samples.len() * 3 / 2 + long_heads.len() + tails.len())
    }

    /// As many steps as leave room for the findings of all threads, twice over. Fewer steps only
    /// leave lanes idle.
    fn steps_per_task(&self, job: Job) -> usize {
        const RECORDS: usize = 4 * size_of::<u128>();
        let room = job.allowance.left().saturating_sub(self.record_memory()) / (2 * job.threads);
        match RECORDS * self.runs <= room {
            true => STEPS_PER_TASK,
            false => {
                (room / RECORDS).saturating_mul(self.rates.short_stretch).clamp(1, STEPS_PER_TASK)
            }
        }
    }

    /// Takes in what a task's walks have found. Tasks must come from the text's end to its start.
    fn add(&mut self, walks: &[SamplingWalk], mut found: Findings) -> Result<()> {
        for Thinning { open_head, last_head, .. } in walks.iter().map(|it| it.thinning) {
            if let Some([row, position]) = open_head
                && self.last_head - position > self.rates.short_stretch
            {
                found.borders.long_heads.push(pack([row, position, self.last_head - position]));
            }
            self.last_head = last_head.unwrap_or(self.last_head);
        }
        for (all, more) in [
            (&mut self.borders.samples, found.borders.samples),
            (&mut self.borders.long_heads, found.borders.long_heads),
            (&mut self.borders.tails, found.borders.tails),
        ] {
            reserve(all, more.len())?;
            all.extend(more);
        }
        for (array, pairs) in [
            (&mut self.row_samples, found.row_samples),
            (&mut self.isa_samples, found.isa_samples),
            (&mut self.document_starts, found.document_starts),
        ] {
            pairs.into_iter().for_each(|[index, value]| array.set(index, value));
        }
        Ok(())
    }

    pub fn write(self, out: &mut Writer) -> Result<()> {
        let BorderRecords { mut samples, long_heads: mut stretches, mut tails } = self.borders;
        let (text_len, position_width) = (self.text_len, width_of(self.text_len));
        [&mut samples, &mut stretches, &mut tails].into_iter().for_each(|it| it.sort_unstable());

        // A stretch starts at the tail before its head. The record becomes the stretch's start, its
        // shift and its length.
        let mut tails = tails.into_iter().map(unpack);
        for record in &mut stretches {
            let [head, target, len] = unpack(*record);
            let [_, start, _] = tails.find(|it| it[0] + 1 == head).expect("both ends are long");
            *record = pack([start, low_bits(target.wrapping_sub(start), position_width), len]);
        }
        drop(tails);
        stretches.sort_unstable();

        self.rates.write(out);
        // Where runs are long, stretches are so few that a roomy list of them costs little.
        let is_roomy = text_len >= LONG_RUNS * self.runs;
        let (samples, stretches) =
            (samples.iter().copied().map(unpack), stretches.iter().copied().map(unpack));
        let size = (samples.len(), text_len + self.documents);
        BucketedList::write(
            &mut samples.clone().map(|it| it[0]),
            size,
            false,
            out,
            "samples.heads",
        )?;
        PackedBuilder::collect(samples.map(|it| it[1]), text_len)?.write(out, "samples.positions");
        let mut ends = stretches.clone().flat_map(|[start, _, len]| [start, start + len]);
        BucketedList::write(
            &mut ends,
            (2 * stretches.len(), text_len),
            is_roomy,
            out,
            "samples.stretches",
        )?;
        let largest_shift = low_bits(usize::MAX, position_width);
        PackedBuilder::collect(stretches.map(|it| it[1]), largest_shift)?
            .write(out, "samples.shifts");
        self.document_starts.write(out, "samples.documents");
        self.row_samples.write(out, "samples.rows");
        self.isa_samples.write(out, "samples.inverse");
        Ok(())
    }
}

/// The walks that cover the text, from its end to its start. `step_back` is the LF mapping, which
/// leads from the nearest seed to a walk's first row.
fn walks<'a>(
    starts: &'a [usize],
    mut seeds: Vec<Seed>,
    rates: RunRates,
    step_back: &'a dyn Fn(usize) -> usize,
) -> impl Iterator<Item = SamplingWalk> + 'a {
    let offsets = |document: usize| {
        let len = starts[document + 1] - starts[document];
        let inside = (1..len.div_ceil(WALK_LEN)).rev().map(|it| it * WALK_LEN);
        std::iter::once(len).chain(inside).map(move |offset| (document, offset))
    };
    let mut known = [0; 2];
    (0..starts.len() - 1).rev().flat_map(offsets).map(move |(document, offset)| {
        let (position, mut thinning) = (starts[document] + offset, Thinning::default());
        if position == starts[document + 1] {
            (known, thinning) = ([position, document], Thinning::from_end(position));
        } else {
            while let Some(seed) = seeds.pop_if(|it| it[0] >= position) {
                known = seed;
            }
            known = [position, (position..known[0]).fold(known[1], |row, _| step_back(row))];
        }
        // A document's first walk also visits offset 0.
        let steps = if offset <= WALK_LEN { offset + 1 } else { (offset - 1) % WALK_LEN + 1 };
        let to_isa_sample = offset % rates.isa_rate;
        SamplingWalk {
            row: known[1],
            position,
            steps,
            document,
            to_isa_sample,
            thinning,
            number: 0,
        }
    })
}

/// Runs the walks in lanes, and leaves each one's final `thinning` in it.
#[inline(always)]
fn run_walks<S: RunBorders>(
    bwt: &S,
    table: &S::BorderTable,
    (rates, documents): (RunRates, usize),
    walks: &mut [SamplingWalk],
) -> Findings {
    let (mut found, walks) = (Findings::default(), Cell::from_mut(walks).as_slice_of_cells());
    walk_in_lanes(
        bwt,
        walks.iter().zip(0..).map(|(walk, number)| SamplingWalk { number, ..walk.get() }),
        #[inline(always)]
        |walk, step| {
            let (symbol, next_row) = bwt.finish_lf_step(step);
            let [is_head, is_tail] = bwt.is_first_and_last(table, step, walk.row);
            let is_sampled = (walk.to_isa_sample == 0) | (low_bits(walk.row, rates.row_shift) == 0);
            if is_head | is_tail | is_sampled | (walk.steps == 1) | (walk.row == documents) {
                let start_rank = (symbol == SEPARATOR).then_some(next_row);
                walk.visit([is_head, is_tail], start_rank, (rates, documents), &mut found);
                if walk.steps == 1 {
                    let stored = &walks[walk.number];
                    stored.set(SamplingWalk { thinning: walk.thinning, ..stored.get() });
                    return false;
                }
            }
            S::prefetch_borders(table, next_row);
            (walk.row, walk.position, walk.steps) = (next_row, walk.position - 1, walk.steps - 1);
            walk.to_isa_sample -= 1;
            true
        },
    );
    found
}

impl LfWalk for SamplingWalk {
    #[inline(always)]
    fn row(&self) -> usize {
        self.row
    }
}

impl SamplingWalk {
    /// Records what the current row needs. `start_rank` is the rank of its separator, if the row is
    /// a document's start.
    fn visit(
        &mut self,
        [is_head, is_tail]: [bool; 2],
        start_rank: Option<usize>,
        (rates, documents): (RunRates, usize),
        found: &mut Findings,
    ) {
        let Self { row, position, .. } = *self;
        let (is_start, is_end) = (start_rank.is_some(), row < documents);
        found.document_starts.extend(start_rank.map(|rank| [rank, self.document]));
        if self.to_isa_sample == 0 {
            self.to_isa_sample = rates.isa_rate;
            found
                .isa_samples
                .extend((!is_start && !is_end).then_some([position / rates.isa_rate, row]));
        }
        if !is_end {
            if low_bits(row, rates.row_shift) == 0 {
                found.row_samples.push([row >> rates.row_shift, position]);
            }
            if is_tail || is_start {
                self.thinning.pass_tail(row, position, rates, &mut found.borders);
            }
            // The ends of documents have no positions of their own, so φ⁻¹ never leads on from one.
            if is_head || is_start || row == documents {
                self.thinning.pass_head(row, position, rates, &mut found.borders);
            }
        }
        // A document's start serves as a sample without being stored as one.
        if self.steps == 1 && !is_start {
            self.thinning.sample_last_head(&mut found.borders);
        }
    }
}
