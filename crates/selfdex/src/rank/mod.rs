//! Rank structures: ways to store the Burrows–Wheeler transform (BWT) so that it supports backward
//! search and the LF mapping. The Ψ function of a compressed suffix array is here too, since it
//! holds the same information.
//!
//! Both operations compute `C[c] + rank(c, row)`, where the C array counts the symbols smaller than
//! `c`, and `rank` counts `c` in `BWT[..row]`. Every structure folds the C array into its tables.
//!
//! | Structure | Kinds | Technique |
//! |---|---|---|
//! | [`MatrixBlocks`] | `fast` | a wavelet matrix for each block |
//! | [`HybridBlocks`] | `small` | a compressed Huffman-shaped wavelet tree for each block |
//! | [`RunBlocks`] | `repetitive` | blocks of 32 runs, which vector instructions sum |
//! | [`OneTree`], [`BoostedTrees`] | `ssa`, `af` | Huffman-shaped wavelet trees |
//! | [`RunLengthBwt`] | `rlfm` | run-length encoding |
//! | [`Buckets`] | `fm`, `fmi2` | move-to-front, run-length and Huffman coding |
//! | [`Psi`] | `csa` | gap-coded Ψ |
//!
//! Every structure implements [`BackwardSearch`], [`LfMapping`] and [`RankedBwt`]. [`Bands`] and
//! [`RunBorders`] are optional.

mod bands;
mod buckets;
mod decode;
mod forest;
mod huffman;
mod hybrid;
mod input;
mod matrix;
mod pair_code;
mod psi;
mod run_blocks;
mod run_borders;
mod runs;
mod steps;
#[cfg(test)]
mod tests;
mod walks;
mod wavelet;

pub use bands::{Bands, DigitWindow, Unsupported};
pub use buckets::Buckets;
pub use decode::decode;
pub use hybrid::HybridBlocks;
pub use input::BwtInput;
pub use matrix::{MatrixBlocks, RankQuery};
pub use psi::Psi;
pub use run_blocks::RunBlocks;
pub use run_borders::RunBorders;
pub use runs::RunLengthBwt;
pub use steps::{BackwardSearch, LfMapping};
pub use walks::{LfWalk, walk_in_lanes};
pub use wavelet::{BoostedTrees, OneTree};

use crate::alphabet::{Alphabet, Symbol};
use crate::error::Result;
use crate::options::Options;
use crate::store::{Reader, Writer};

/// A BWT with rank that an FM-index can be built on: how it is stored, and which accelerations and
/// prefetch hints it offers.
pub trait RankedBwt: BackwardSearch + LfMapping + Sized + Send + Sync + 'static {
    /// `Self` if [`Self::bands`] is overridden, and otherwise [`Unsupported`].
    type Bands: Bands + Sync;

    /// Whether [`Self::write`] needs the compression booster's partition, in [`BwtInput::cuts`].
    const BOOSTED: bool = false;
    /// Whether the index gets a k-mer table. The kinds from the Pizza&Chili paper do not.
    const HAS_KMER_TABLE: bool = false;
    /// Whether a batched search goes on by LF steps once its interval has one row, because they are
    /// quicker than backward-search steps.
    const FOLLOWS_SINGLE_ROWS: bool = false;

    /// The peak memory of [`Self::write`] in bytes, when its spools are on disk, not counting each
    /// thread's current block. The default allows for two copies of the plain BWT.
    fn memory(rows: usize) -> usize {
        2 * size_of::<Symbol>() * rows
    }

    /// Encodes a BWT as sections of the index file.
    fn write(source: BwtInput, out: &mut Writer) -> Result<()>;

    /// Opens the sections that [`Self::write`] wrote, without copying them.
    fn read(file: &Reader, alphabet: &Alphabet, options: &Options) -> Result<Self>;

    /// The structure itself, if neighbouring rows can take an LF step together.
    #[inline(always)]
    fn bands(&self) -> Option<&Self::Bands> {
        None
    }

    /// A hint that backward-search steps by `symbols` will follow, from an interval near `row`. The
    /// structure may guess which cache lines they will read, and prefetch those. Returns the number
    /// of steps after which another hint is useful.
    #[inline(always)]
    fn prefetch_speculatively(&self, _row: usize, _symbols: impl Iterator<Item = Symbol>) -> usize {
        usize::MAX
    }

    /// Prefetches what starting a step at `row` will read: a backward-search step if there is a
    /// `symbol`, and otherwise an LF step.
    #[inline(always)]
    fn prefetch_tables(&self, _row: usize, _symbol: Option<Symbol>) {}
}
