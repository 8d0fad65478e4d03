//! The index structures, by name.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

/// An index structure. All kinds give the same answers, and differ in time and space.
///
/// Choose [`Fast`](Self::Fast), [`Small`](Self::Small) or [`Repetitive`](Self::Repetitive) unless
/// you are comparing structures. The others are those of Ferragina, González, Navarro and
/// Venturini, *Compressed Text Indexes: From Theory to Practice!* BWT stands for the
/// Burrows–Wheeler transform.
///
/// ```
/// # use selfdex::{Index, Kind, Options};
/// let kind: Kind = "small".parse()?;
/// let index = Index::build("abracadabra", Options::new().with_kind(kind))?;
/// assert_eq!(index.options().kind(), Kind::Small);
/// # Ok::<(), selfdex::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// An FM-index with a wavelet matrix for each block of the BWT. The quickest.
    #[default]
    Fast,
    /// An FM-index with a wavelet tree of compressed bit vectors for each block of the BWT, and no
    /// stored inverse suffix array samples. The smallest.
    Small,
    /// The succinct suffix array: one Huffman-shaped wavelet tree over the BWT.
    Ssa,
    /// The alphabet-friendly FM-index: a Huffman-shaped wavelet tree for each block of an optimal
    /// partition of the BWT.
    Af,
    /// The run-length FM-index, for repetitive text.
    Rlfm,
    /// The original FM-index: the BWT in compressed buckets, with samples at the occurrences of one
    /// symbol.
    Fm,
    /// The FM-index version 2: the same buckets, with samples at markers inserted into the text.
    Fmi2,
    /// Sadakane's compressed suffix array.
    Csa,
    /// Navarro's LZ-index, over the LZ78 parse: quick to locate, and slow to count.
    Lz,
    /// The text and its suffix array, in machine integers.
    Sa,
    /// The text and its suffix array, in as few bits as hold a position.
    SaPacked,
    /// For collections of near copies, such as genomes of one species or versions of files. Its
    /// size follows the number of runs in the BWT, and not the length of the text.
    Repetitive,
}

impl Kind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Fast,
        Self::Small,
        Self::Ssa,
        Self::Af,
        Self::Rlfm,
        Self::Fm,
        Self::Fmi2,
        Self::Csa,
        Self::Lz,
        Self::Sa,
        Self::SaPacked,
        Self::Repetitive,
    ];

    /// The name that [`str::parse`] and the command line take.
    ///
    /// ```
    /// # use selfdex::Kind;
    /// assert_eq!(Kind::SaPacked.name(), "sa-packed");
    /// ```
    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Small => "small",
            Self::Ssa => "ssa",
            Self::Af => "af",
            Self::Rlfm => "rlfm",
            Self::Fm => "fm",
            Self::Fmi2 => "fmi2",
            Self::Csa => "csa",
            Self::Lz => "lz",
            Self::Sa => "sa",
            Self::SaPacked => "sa-packed",
            Self::Repetitive => "repetitive",
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for Kind {
    type Err = Error;

    /// Parses a [name](Kind::name).
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`], which lists the kinds, for any other string.
    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|kind| kind.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|kind| kind.name()).collect();
            Error::invalid_option(format!(
                "unknown kind {name:?}; the kinds are {}",
                names.join(", ")
            ))
        })
    }
}
