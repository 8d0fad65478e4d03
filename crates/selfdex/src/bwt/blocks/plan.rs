//! Decides whether a text is sorted in blocks, where they are cut, and how much memory that takes.

use crate::alphabet::Alphabet;
use crate::bwt::sort::{Letter, SortText, is_single};
use crate::bwt::{Job, SamplingPlan, StoredSample, entry_bytes};

/// A shorter block does not repay its merge.
pub const MIN_BLOCK_ROWS: usize = 1 << 19;
/// The largest alphabet whose letters fit 8 bits wherever the text is cut.
pub const NARROW_SYMBOLS: usize = 254;
/// A cut moves by up to this share of a block to reach a document's end, where it costs nothing.
const TOLERANCE: usize = 64;
/// With more than one sample in this many rows, the merges would mostly move samples.
const MIN_ROWS_PER_SAMPLE: usize = 4;

/// Where a text is cut into blocks.
pub struct BlockPlan {
    /// Each cut as a document and an offset, which is either 0 or at least 2.
    cuts: Vec<(usize, usize)>,
    /// Whether letters fit 8 bits, with the two more that a cut inside a document needs.
    pub is_narrow: bool,
    /// An upper bound on the number of sampled suffixes.
    pub samples: usize,
    /// The peak memory in bytes.
    pub memory: usize,
}

/// An upper bound on the number of sampled suffixes.
pub fn sample_count(sample_rates: Option<[usize; 2]>, rows: usize, documents: usize) -> usize {
    documents
        + match sample_rates {
            None => 0,
            Some([sa_rate, isa_rate]) if isa_rate.is_multiple_of(sa_rate) => rows / sa_rate,
            Some([sa_rate, isa_rate]) => rows / sa_rate + rows / isa_rate,
        }
}

/// The number of blocks. One block is a plain suffix sort.
fn block_count(rows: usize, samples: usize, job: Job) -> usize {
    if samples > rows / MIN_ROWS_PER_SAMPLE && job.min_block_rows == MIN_BLOCK_ROWS {
        return 1;
    }
    let threads = job.threads.min(rows / job.min_block_rows).max(1);
    // A block may grow by the tolerance at either end.
    let longest = job.narrow_rows - job.narrow_rows / (TOLERANCE / 4);
    match rows > job.narrow_rows && longest > 0 {
        true => rows.div_ceil(longest).next_multiple_of(threads),
        false => threads,
    }
}

/// The peak memory in bytes of [`transform`](crate::bwt::transform) with regular samples, in one
/// block or in many. The lists of documents and the caller's own samples are not counted, except
/// for `sample_bytes`, which one block fills while its suffix array is still there.
pub fn peak_memory(
    (rows, documents): (usize, usize),
    (sample_rates, sample_bytes): (Option<[usize; 2]>, usize),
    is_narrow: bool,
    job: Job,
) -> usize {
    let samples = sample_count(sample_rates, rows, documents);
    let letters = rows * if is_narrow { 1 } else { 2 };
    let sampled_bits = usize::from(documents > 1) * rows / 8;
    match block_count(rows, samples, job) {
        1 => letters + entry_bytes(rows) * rows + sampled_bits + sample_bytes,
        _ => letters + memory_of_blocks(rows, samples, sampled_bits),
    }
}

/// The peak memory of sorting and merging blocks, beside the letters.
fn memory_of_blocks(rows: usize, samples: usize, sampled_bits: usize) -> usize {
    let sorting = size_of::<i32>() * rows + sampled_bits + size_of::<[u32; 2]>() * samples;
    let shares = rows + size_of::<StoredSample>() * samples;
    // Each row of the left half has a gap, and up to four bytes of counters until the merged share
    // takes their place.
    let merging = shares + rows / 2 + rows / 8 + shares.max(2 * rows);
    sorting.max(merging)
}

impl BlockPlan {
    /// `None` if the text is sorted at once. `starts` is as [`Text::starts`](crate::bwt::Text).
    pub fn of(
        starts: &[usize],
        alphabet: &Alphabet,
        plan: &SamplingPlan,
        job: Job,
    ) -> Option<Self> {
        // All these need the whole text's suffix array.
        if plan.boost || !plan.rows.is_empty() || alphabet.marker().is_some() || job.cache.is_some()
        {
            return None;
        }
        let (rows, documents) = (alphabet.total_rows(), alphabet.documents());
        let samples = sample_count(plan.sample_rates, rows, documents);
        let blocks = block_count(rows, samples, job);
        let tolerance = (rows / blocks / TOLERANCE).max(2);
        let first_row = |document: usize| starts[document] + document;
        let cut = |number: usize| {
            let row = rows * number / blocks;
            let next = crate::bits::partition_point(0..documents, |it| first_row(it) <= row);
            match [row - first_row(next - 1), first_row(next) - row] {
                [offset, rest] if offset.min(rest) > tolerance => (next - 1, offset),
                [offset, rest] => (if offset < rest { next - 1 } else { next }, 0),
            }
        };
        let mut cuts: Vec<_> = (1..blocks).map(cut).collect();
        let position = |&(document, offset): &(usize, usize)| starts[document] + offset;
        cuts.dedup_by(|later, kept| position(later) < position(kept) + 2);
        cuts.retain(|it| (1..starts[documents]).contains(&position(it)));
        let is_open = cuts.iter().any(|&(_, offset)| offset > 0);
        let letters = alphabet.len() - usize::from(is_single(starts)) + 2 * usize::from(is_open);
        let is_narrow = letters <= 256;
        let memory = peak_memory((rows, documents), (plan.sample_rates, 0), is_narrow, job);
        // One sort may still fit, since its letters and its samples can take less.
        let is_affordable = rows > job.narrow_rows || job.allowance.check(memory).is_ok();
        (!cuts.is_empty() && is_affordable).then_some(Self { cuts, is_narrow, samples, memory })
    }

    /// The index of each block's first letter, and then the number of letters.
    pub fn cuts_in<L: Letter>(&self, text: &SortText<L>) -> Vec<usize> {
        let inner =
            self.cuts.iter().map(|&(document, offset)| text.indexes(document).start + offset);
        [0].into_iter().chain(inner).chain([text.len()]).collect()
    }
}
