//! Builds the `repetitive` kind. The BWT comes from prefix-free parsing if the text repeats enough,
//! and otherwise from sorting all suffixes. The file is the same either way.

use std::borrow::Cow;

use crate::alphabet::Alphabet;
use crate::bwt::{
    self, DocumentPoint, Job, ParsePlan, ReadText, Sample, SamplingPlan, Seed, Stage, Suffix,
    Symbols, Text,
};
use crate::engine::fm::FmIndex;
use crate::engine::fm::kmer_table::{KmerTable, StoredLf};
use crate::engine::run_samples::{LONG_RUNS, RunSamplesBuilder, WALK_LEN};
use crate::error::Result;
use crate::external::{self, BlockwiseTransform, SpooledText};
use crate::options::Options;
use crate::rank::{BwtInput, HybridBlocks, RunBlocks, RunBorders};
use crate::store::{Scratch, Writer};
use crate::system::cpu::Cpu;

/// The average length of a phrase. Longer ones make fewer tokens, but each edit adds more bytes to
/// the dictionary.
const PHRASE_LEN: u32 = if cfg!(test) { 12 } else { 80 };
/// Parsing is quicker than sorting all suffixes while it takes less than this many times the text.
const PARSE_MEMORY_PER_BYTE: usize = 3;
/// The rates at which sorting samples its seeds.
const SEED_RATES: Option<[usize; 2]> = Some([WALK_LEN; 2]);

/// A plain BWT, and rows from which to walk through its text.
struct SeededBwt {
    symbols: Box<dyn Symbols>,
    seeds: Vec<Seed>,
    /// The bytes that the symbols hold.
    memory: usize,
}

/// The most bytes that encoding any text takes, beside the plain and the encoded BWT.
pub fn worst_memory(options: &Options, text_len: usize, documents: usize) -> usize {
    let samples = RunSamplesBuilder::memory(options, text_len, documents);
    FmIndex::<HybridBlocks>::encoding_memory(options, text_len, documents)
        + usize::from(!options.count_only()) * samples
}

/// Builds the index of a text in memory.
pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    let (starts, alphabet) =
        (text.starts, Alphabet::on_threads(&text.bytes, text.documents(), job.threads));
    let read = |position: usize, bytes: &mut [u8]| {
        bytes.copy_from_slice(&text.bytes[position..][..bytes.len()]);
        Ok(())
    };
    let beside_text = job.holding(text.memory())?;
    let parsed = parse((starts, &read), &alphabet, beside_text.allowance.left(), beside_text, out)?;
    let bwt = match parsed {
        Some(bwt) => {
            drop(text);
            bwt
        }
        None => sort(text, &alphabet, job)?,
    };
    encode(bwt, (starts, &alphabet), options, job, out)
}

/// Builds the index of a text in temporary files, by the quickest way that takes at most `memory` bytes.
pub fn build_from_spool(
    text: SpooledText,
    (memory, scratch): (usize, &Scratch),
    options: &Options,
    job: Job,
    out: &mut Writer,
) -> Result<()> {
    let (starts, alphabet) = (&text.starts_with_end()?, &text.alphabet()?);
    let job = job.holding(size_of_val(&starts[..]))?;
    let memory = memory.min(job.allowance.left());
    let (rows, documents) = (alphabet.total_rows(), text.documents());
    let is_narrow = alphabet.len() <= bwt::NARROW_SYMBOLS;
    let sorting =
        bwt::peak_memory((rows, documents), (SEED_RATES, 0), is_narrow, job) + 48 * documents;
    let read = |position, bytes: &mut [u8]| text.read(position, bytes);
    let bwt = match parse((starts, &read), alphabet, memory, job, out)? {
        Some(bwt) => bwt,
        None if sorting <= memory => {
            let bytes = Cow::Owned(text.to_vec()?);
            sort(Text { bytes, starts }, alphabet, job)?
        }
        None => {
            let least = external::least_memory(text.len(), documents);
            if least > job.allowance.left() {
                // The refusal allows for the samples of ordinary text too, which come later.
                job.allowance.check(least.max(rows + rows / 4))?;
            }
            let (cpu, sample_rates) = (Cpu::select()?, SEED_RATES);
            let blocks =
                BlockwiseTransform { text: &text, alphabet, sample_rates, job, cpu, scratch };
            let (all, mut seeds) = (blocks.transform(memory)?, Vec::new());
            all.samples.visit(|sample| seeds.extend(seed_of(sample.into())))?;
            SeededBwt { symbols: Box::new(all.symbols), seeds, memory: 0 }
        }
    };
    drop(text);
    encode(bwt, (starts, alphabet), options, job, out)
}

fn seed_of(Sample { row, position, point }: Sample) -> Option<Seed> {
    matches!(point, DocumentPoint::Inside(_)).then_some([position, row])
}

/// `None` if prefix-free parsing would take more than `memory` bytes, or would not pay.
fn parse(
    text: (&[usize], ReadText),
    alphabet: &Alphabet,
    memory: usize,
    job: Job,
    out: &Writer,
) -> Result<Option<SeededBwt>> {
    let memory = memory.min(PARSE_MEMORY_PER_BYTE * alphabet.total_rows());
    let plan = ParsePlan { spacing: PHRASE_LEN, seed_rate: WALK_LEN, memory };
    let Some((runs, seeds)) = bwt::by_parsing(text, alphabet, plan, job, out.spool())? else {
        return Ok(None);
    };
    let memory = usize::from(!out.is_on_disk()) * size_of::<usize>() * runs.count_runs(job)?;
    Ok(Some(SeededBwt { symbols: Box::new(runs), seeds, memory }))
}

fn sort(text: Text, alphabet: &Alphabet, job: Job) -> Result<SeededBwt> {
    let (starts, mut seeds) = (text.starts, Vec::new());
    let plan = SamplingPlan { sample_rates: SEED_RATES, ..SamplingPlan::default() };
    let bwt =
        bwt::transform(text, alphabet, job, &plan, &mut |Suffix { row, document, offset }| {
            seeds.extend((offset > 0).then_some([starts[document] + offset, row]));
            Ok(())
        })?;
    seeds.extend(bwt.later_samples.filter_map(seed_of));
    Ok(SeededBwt { symbols: bwt.symbols, seeds, memory: bwt.memory })
}

fn encode(
    bwt: SeededBwt,
    text: (&[usize], &Alphabet),
    options: &Options,
    job: Job,
    out: &mut Writer,
) -> Result<()> {
    job.start(Stage::Encoding)?;
    let runs = bwt.symbols.count_runs(job)?;
    text.1.write(out);
    match bwt.symbols.len() >= LONG_RUNS * runs.max(1) {
        true => encode_as::<RunBlocks>((bwt, runs), text, options, job, out),
        false => encode_as::<HybridBlocks>((bwt, runs), text, options, job, out),
    }
}

fn encode_as<S: RunBorders>(
    (SeededBwt { symbols, mut seeds, memory }, runs): (SeededBwt, usize),
    (starts, alphabet): (&[usize], &Alphabet),
    options: &Options,
    job: Job,
    out: &mut Writer,
) -> Result<()> {
    let (rows, mut stored) = (symbols.len(), out.sibling());
    let encoding = job.holding(memory + S::memory(rows))?;
    S::write(
        BwtInput { bwt: &*symbols, cuts: &[], alphabet, options, job: encoding },
        &mut stored,
    )?;
    drop(symbols);
    stored.spill()?;
    let copies = if out.is_on_disk() { 1 } else { 2 };
    let job = job.holding(copies * stored.file_length())?;
    let bwt = S::read(&stored.reader()?, alphabet, options)?;
    out.append(stored);

    let table_bytes = KmerTable::max_bytes(rows).min(runs);
    job.allowance.check(KmerTable::memory(table_bytes))?;
    KmerTable::write(
        &StoredLf { bwt: &bwt, cpu: Cpu::select()?, job },
        alphabet,
        table_bytes,
        out,
    )?;
    if options.count_only() {
        return Ok(());
    }
    job.start(Stage::Sampling)?;
    seeds.sort_unstable();
    let samples =
        RunSamplesBuilder::new((&bwt, runs), (starts, seeds), options, job.holding(table_bytes)?)?;
    drop(bwt);
    samples.write(out)
}
