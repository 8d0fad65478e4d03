//! The three engines (the FM-index, the LZ-index and the suffix array), and the dispatch from a
//! [`Kind`] to the code that builds, merges and opens it.

mod fm;
mod interface;
mod lf_table;
mod lz;
mod paged;
mod permutation;
mod reversed;
mod run_samples;
mod samples;
mod stepper;
mod suffix_array;

pub use interface::{Engine, EngineSource, HitRange, Query, Toehold};
pub use lf_table::LfTable;
pub use paged::PagedEngine;
pub use reversed::{ReversedEngine, with_reversed};
pub use stepper::{BackwardStepper, LeftExtension};

use self::fm::{FmIndex, Fmi2, repetitive};
use self::interface::hit_ranges_of;
use self::lz::LzIndex;
use crate::bits::ValueSource;
use crate::bwt::{Job, Text};
use crate::collection::{CatalogBuilder, Documents, TableSizes, TextBlocksBuilder};
use crate::error::Result;
use crate::external::SpooledText;
use crate::options::{Kind, Options};
use crate::rank::{
    BoostedTrees, Buckets, HybridBlocks, MatrixBlocks, OneTree, Psi, RankedBwt, RunLengthBwt,
};
use crate::store::{Scratch, Writer};

/// Builds the engine of `text` in memory, and writes its sections.
pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    let build = match options.kind() {
        Kind::Fast => FmIndex::<MatrixBlocks>::build,
        Kind::Small => FmIndex::<HybridBlocks>::build,
        Kind::Ssa => FmIndex::<OneTree>::build,
        Kind::Af => FmIndex::<BoostedTrees>::build,
        Kind::Rlfm => FmIndex::<RunLengthBwt>::build,
        Kind::Fm | Kind::Fmi2 => FmIndex::<Buckets>::build,
        Kind::Csa => FmIndex::<Psi>::build,
        Kind::Lz => lz::build,
        Kind::Sa | Kind::SaPacked => suffix_array::build,
        Kind::Repetitive => repetitive::build,
    };
    build(text, options, job, out)
}

/// Builds all sections of an index file in memory. The catalog must not keep lines, and no case is
/// stored.
pub fn build_file(
    text: Text,
    catalog: CatalogBuilder,
    options: &Options,
    job: Job,
) -> Result<Writer> {
    let mut out = Writer::default();
    options.write(&mut out);
    Documents::write(text.starts, &mut out)?;
    let none: ValueSource = &|_| Ok(());
    catalog.write(&TableSizes::default(), [none; 2], &mut out)?;
    let mut blocks =
        options.keep_text().then(|| TextBlocksBuilder::new(None, job.threads)).transpose()?;
    blocks.iter_mut().try_for_each(|it| it.extend(&text.bytes))?;
    build(text, options, job, &mut out)?;
    blocks.map_or(Ok(()), |it| it.write(&mut out)).map(|()| out)
}

/// The entry points of a kind that can be built in blocks, within a memory budget.
pub struct BlockwiseBuild {
    /// The peak memory of encoding, given the options, the text's length and the number of
    /// documents.
    pub memory: fn(&Options, usize, usize) -> usize,
    pub build: BuildInBlocks,
    /// Whether `build` needs memory for what is new in the text, and not for its length. It then
    /// checks its own stages, and `memory` is only the worst case.
    pub follows_content: bool,
}

type BuildInBlocks = fn(SpooledText, (usize, &Scratch), &Options, Job, &mut Writer) -> Result<()>;

impl BlockwiseBuild {
    /// `None` for a kind that can only be built in memory.
    pub fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::Fast => Some(Self::over::<MatrixBlocks>()),
            Kind::Small => Some(Self::over::<HybridBlocks>()),
            Kind::Ssa => Some(Self::over::<OneTree>()),
            Kind::Rlfm => Some(Self::over::<RunLengthBwt>()),
            Kind::Repetitive => Some(Self {
                memory: repetitive::worst_memory,
                build: repetitive::build_from_spool,
                follows_content: true,
            }),
            _ => None,
        }
    }

    fn over<S: RankedBwt>() -> Self {
        Self {
            memory: FmIndex::<S>::encoding_memory,
            build: FmIndex::<S>::build_in_blocks,
            follows_content: false,
        }
    }
}

/// Writes the engine for the documents of two engines, without sorting their suffixes again.
pub type Merge = fn([EngineSource; 2], Job, &mut Writer) -> Result<()>;

/// The kind's merge, or `None` if its texts must be extracted and indexed again.
pub fn merger(kind: Kind) -> Option<Merge> {
    match kind {
        Kind::Fast => Some(FmIndex::<MatrixBlocks>::merge),
        Kind::Small => Some(FmIndex::<HybridBlocks>::merge),
        _ => None,
    }
}

/// Opens the engine of the kind that the options name.
pub fn open(from: EngineSource) -> Result<Box<dyn Engine>> {
    Ok(match from.options.kind() {
        Kind::Fast => Box::new(FmIndex::<MatrixBlocks>::read(from)?),
        Kind::Small => Box::new(FmIndex::<HybridBlocks>::read(from)?),
        Kind::Ssa => Box::new(FmIndex::<OneTree>::read(from)?),
        Kind::Af => Box::new(FmIndex::<BoostedTrees>::read(from)?),
        Kind::Rlfm => Box::new(FmIndex::<RunLengthBwt>::read(from)?),
        Kind::Fm => Box::new(FmIndex::<Buckets>::read(from)?),
        Kind::Fmi2 => Box::new(Fmi2(FmIndex::read(from)?)),
        Kind::Csa => Box::new(FmIndex::<Psi>::read(from)?),
        Kind::Lz => Box::new(LzIndex::read(from)?),
        Kind::Sa | Kind::SaPacked => suffix_array::open(from)?,
        Kind::Repetitive => repetitive::open(from)?,
    })
}
