//! The index structures, and how each kind is built, merged and opened.

mod fm;
mod interface;
mod lz;
mod permutation;
mod samples;
mod suffix_array;

pub use fm::{Extension, StepTable, Stepper};
pub use interface::{Engine, HitRange, Query};

use self::fm::{FmIndex, Fmi2};
use self::interface::hit_ranges_of;
use self::lz::LzIndex;
use crate::bwt::{Job, Text};
use crate::collection::Documents;
use crate::error::Result;
use crate::external::SpooledText;
use crate::options::{Kind, Options};
use crate::rank::{
    BoostedTrees, Buckets, HybridBlocks, MatrixBlocks, OneTree, Psi, Runs, Sequence,
};
use crate::store::{Reader, Scratch, Writer};
use crate::system::cpu::Cpu;

pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    let build = match options.kind() {
        Kind::Fast => FmIndex::<MatrixBlocks>::build,
        Kind::Small => FmIndex::<HybridBlocks>::build,
        Kind::Ssa => FmIndex::<OneTree>::build,
        Kind::Af => FmIndex::<BoostedTrees>::build,
        Kind::Rlfm => FmIndex::<Runs>::build,
        Kind::Fm | Kind::Fmi2 => FmIndex::<Buckets>::build,
        Kind::Csa => FmIndex::<Psi>::build,
        Kind::Lz => lz::build,
        Kind::Sa | Kind::SaPacked => suffix_array::build,
    };
    build(text, options, job, out)
}

/// The kinds that can be built in blocks.
pub struct Bounded {
    /// As [`FmIndex::encoding_memory`].
    pub memory: fn(&Options, usize, usize) -> usize,
    pub build: BuildInBlocks,
}

type BuildInBlocks = fn(SpooledText, (usize, &Scratch), &Options, Job, &mut Writer) -> Result<()>;

impl Bounded {
    pub fn of(kind: Kind) -> Option<Self> {
        match kind {
            Kind::Fast => Some(Self::over::<MatrixBlocks>()),
            Kind::Small => Some(Self::over::<HybridBlocks>()),
            Kind::Ssa => Some(Self::over::<OneTree>()),
            Kind::Rlfm => Some(Self::over::<Runs>()),
            _ => None,
        }
    }

    fn over<S: Sequence>() -> Self {
        Self { memory: FmIndex::<S>::encoding_memory, build: FmIndex::<S>::build_in_blocks }
    }
}

/// Writes the engine of two others' documents.
pub type Merge = fn([Opening; 2], Job, &mut Writer) -> Result<()>;

/// `None` for a kind whose text must be sorted again.
pub fn merger(kind: Kind) -> Option<Merge> {
    match kind {
        Kind::Fast => Some(FmIndex::<MatrixBlocks>::merge),
        Kind::Small => Some(FmIndex::<HybridBlocks>::merge),
        _ => None,
    }
}

/// What an engine is read from.
#[derive(Clone, Copy)]
pub struct Opening<'a> {
    pub file: &'a Reader,
    pub options: &'a Options,
    pub documents: &'a Documents,
    pub cpu: Cpu,
}

pub fn open(from: Opening) -> Result<Box<dyn Engine>> {
    Ok(match from.options.kind() {
        Kind::Fast => Box::new(FmIndex::<MatrixBlocks>::read(from)?),
        Kind::Small => Box::new(FmIndex::<HybridBlocks>::read(from)?),
        Kind::Ssa => Box::new(FmIndex::<OneTree>::read(from)?),
        Kind::Af => Box::new(FmIndex::<BoostedTrees>::read(from)?),
        Kind::Rlfm => Box::new(FmIndex::<Runs>::read(from)?),
        Kind::Fm => Box::new(FmIndex::<Buckets>::read(from)?),
        Kind::Fmi2 => Box::new(Fmi2(FmIndex::read(from)?)),
        Kind::Csa => Box::new(FmIndex::<Psi>::read(from)?),
        Kind::Lz => Box::new(LzIndex::read(from)?),
        Kind::Sa | Kind::SaPacked => suffix_array::open(from)?,
    })
}
