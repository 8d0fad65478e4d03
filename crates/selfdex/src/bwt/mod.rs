//! From documents to sorted suffixes and the BWT, which the kinds then encode.
//!
//! Each document ends with a separator, and separators compare by document number. So row `d` is
//! the end of document `d`, and more documents never reorder the suffixes of earlier ones.

mod booster;
mod interleave;
mod lcp;
mod room;
mod sort;
mod symbols;
mod transform;
mod wanted;

pub use interleave::{
    Place, STRETCH, Sample, StoredSample, Stretch, Transformed, interleave, scatter,
};
pub use room::Room;
pub use sort::{
    Consumer, Entry, KeptSort, Letter, Sorted, Spelling, entry_bytes, sort, sort_spelled,
};
pub use symbols::{SymbolSpool, Symbols};
pub use transform::{Plan, Suffix, transform, transform_sorted};

use std::borrow::Cow;
use std::fmt;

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

    /// The bytes of it that the build holds, and not its caller.
    pub fn memory(&self) -> usize {
        if let Cow::Owned(bytes) = &self.bytes { bytes.len() } else { 0 }
    }
}

/// What a build is doing. See [`Builder::on_stage`](crate::Builder::on_stage).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Cutting the text into phrases, which only the LZ-index does.
    Parsing,
    /// Sorting the suffixes, which takes most of the time.
    Sorting,
    /// Reading the BWT and the samples off the sorted suffixes.
    Sampling,
    /// Compressing them into the index.
    Encoding,
    /// Sorting one of the blocks of a text that does not fit its memory budget, and merging it
    /// with those that are done. Each takes longer than the last.
    #[non_exhaustive]
    Block {
        /// From 1.
        number: u64,
        /// How many there are.
        count: u64,
    },
    /// Finding the order of two indexes' suffixes.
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

/// How a build runs. None of it changes the result.
#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub threads: usize,
    pub on_stage: &'a (dyn Fn(Stage) + Sync),
    pub stop: Option<&'a Stop>,
    /// The most rows that are sorted with 32-bit entries. Tests lower it.
    pub narrow_rows: usize,
    /// Where the text's suffix array is kept from one build to the next.
    pub kept: Option<&'a KeptSort>,
    pub room: Room<'a>,
}

impl<'a> Job<'a> {
    pub fn new(threads: usize, on_stage: &'a (dyn Fn(Stage) + Sync)) -> Self {
        Self {
            threads,
            on_stage,
            stop: None,
            narrow_rows: i32::MAX as usize,
            kept: None,
            room: Room::UNBOUNDED,
        }
    }

    /// The job for the work that runs while so many more bytes are held.
    pub fn holding(self, bytes: usize) -> Result<Self> {
        Ok(Self { room: self.room.holding(bytes)?, ..self })
    }

    /// Fails if the caller wants the build to stop.
    pub fn go_on(&self) -> Result<()> {
        self.stop.map_or(Ok(()), Stop::go_on)
    }

    pub fn start(&self, stage: Stage) -> Result<()> {
        self.go_on().map(|()| (self.on_stage)(stage))
    }
}
