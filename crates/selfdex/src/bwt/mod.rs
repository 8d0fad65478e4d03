//! Suffix sorting and the Burrows–Wheeler transform (BWT), in memory. The rank structures then
//! encode the BWT.
//!
//! Each document ends with a separator, and separators compare by document number. So row `d` is
//! the end of document `d`, and adding documents never reorders the suffixes of earlier ones.

mod allowance;
mod blocks;
mod booster;
mod interleave;
mod lcp;
mod prefix_free;
mod run_list;
mod sampled;
mod sort;
mod symbols;
mod transform;
mod z_matcher;

pub use allowance::MemoryAllowance;
#[cfg(test)]
pub use blocks::BlockPlan;
pub use blocks::{NARROW_SYMBOLS, peak_memory, sample_count};
pub use interleave::{
    DocumentPoint, STRETCH, Sample, SampledBwt, StoredSample, Stretch, interleave, scatter,
};
pub use prefix_free::{ParsePlan, ReadText, Seed, by_parsing};
pub use run_list::RunList;
pub use sort::{
    CachedSuffixArray, Letter, SaEntry, SortedSuffixes, SuffixArrayConsumer, SymbolText,
    entry_bytes, sort, sort_symbols,
};
pub use symbols::{SymbolSpool, Symbols};
pub use transform::{Bwt, SamplingPlan, Suffix, transform, transform_sorted};
pub use z_matcher::ZMatcher;

use std::borrow::Cow;
use std::fmt;
use std::sync::atomic::AtomicUsize;

use crate::error::Result;
use crate::system::stop::Stop;

/// The documents of a build, end to end.
pub struct Text<'a> {
    pub bytes: Cow<'a, [u8]>,
    /// Each document's first position, then the length of the text.
    pub starts: &'a [usize],
}

impl Text<'_> {
    pub fn documents(&self) -> usize {
        self.starts.len() - 1
    }

    /// The bytes of text that the build owns. A borrowed text counts as 0.
    pub fn memory(&self) -> usize {
        if let Cow::Owned(bytes) = &self.bytes { bytes.len() } else { 0 }
    }
}

/// What a build is doing, as reported to [`Builder::on_stage`](crate::Builder::on_stage). Which
/// stages occur depends on the kind and the memory budget, and a stage may recur.
///
/// ```
/// # use selfdex::Stage;
/// assert_eq!(Stage::Sorting.to_string(), "sorting");
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Cutting the text into phrases. Only [`Kind::Lz`](crate::Kind::Lz) and
    /// [`Kind::Repetitive`](crate::Kind::Repetitive) do this.
    Parsing,
    /// Sorting the suffixes, which takes most of the time.
    Sorting,
    /// Reading the Burrows–Wheeler transform (BWT) and the samples off the suffix array, or
    /// the samples off the BWT.
    Sampling,
    /// Compressing the BWT and the samples into the index's structures.
    Encoding,
    /// Sorting one block of a text that does not fit the memory budget, and merging it with the
    /// blocks that are done. Each block takes longer than the one before.
    #[non_exhaustive]
    Block {
        /// The block's number, from 1.
        number: u64,
        /// The number of blocks.
        count: u64,
    },
    /// Finding how the suffixes of two indexes interleave, or those of the threads' blocks.
    Merging,
    /// Writing the file, under a temporary name.
    Writing,
}

impl fmt::Display for Stage {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(match self {
            Self::Parsing => "parsing",
            Self::Sorting => "sorting",
            Self::Sampling => "sampling",
            Self::Encoding => "encoding",
            Self::Block { number, count } => {
                return write!(formatter, "sorting block {number} of {count}");
            }
            Self::Merging => "merging",
            Self::Writing => "writing",
        })
    }
}

/// The settings of a running build. None of them changes the result.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub threads: usize,
    pub on_stage: &'a (dyn Fn(Stage) + Sync),
    pub stop: Option<&'a Stop>,
    /// The most rows that are sorted with 32-bit entries. Tests lower this, to reach the 64-bit
    /// code and the blocks of a long text.
    pub narrow_rows: usize,
    /// The fewest rows for which a thread gets a block of its own. Tests lower this too.
    pub min_block_rows: usize,
    /// Where the suffix array is cached, for several builds of the same text.
    pub cache: Option<&'a CachedSuffixArray>,
    /// The memory that the remaining stages may take.
    pub allowance: MemoryAllowance<'a>,
    /// Where an FM-index leaves an estimate of its BWT's runs, if the caller wants one.
    pub estimated_runs: Option<&'a AtomicUsize>,
}

impl<'a> Job<'a> {
    pub fn new(threads: usize, on_stage: &'a (dyn Fn(Stage) + Sync)) -> Self {
        Self {
            threads,
            on_stage,
            stop: None,
            narrow_rows: i32::MAX as usize,
            min_block_rows: blocks::MIN_BLOCK_ROWS,
            cache: None,
            allowance: MemoryAllowance::UNBOUNDED,
            estimated_runs: None,
        }
    }

    /// The job with `bytes` less memory. Fails if they do not fit.
    pub fn holding(self, bytes: usize) -> Result<Self> {
        Ok(Self { allowance: self.allowance.holding(bytes)?, ..self })
    }

    /// Fails if the caller wants the build to stop.
    pub fn check_stop(&self) -> Result<()> {
        self.stop.map_or(Ok(()), Stop::check_stop)
    }

    /// Reports the start of a stage, unless the caller wants the build to stop.
    pub fn start(&self, stage: Stage) -> Result<()> {
        self.check_stop().map(|()| (self.on_stage)(stage))
    }
}
