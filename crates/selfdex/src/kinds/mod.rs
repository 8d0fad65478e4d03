//! The index structures, behind one trait. A query makes one dynamic call for each batch.

mod fm;
mod lanes;
mod samples;

use self::fm::FmIndex;
use crate::collection::{Documents, Span};
use crate::construct::{Job, Text};
use crate::cpu::Cpu;
use crate::error::Result;
use crate::options::{Kind, Options};
use crate::sequence::QuadBlocks;
use crate::store::{Reader, Writer};

/// Hits that are found but not yet placed. `first` means something to the engine alone; any part
/// of a run can be resolved without the rest.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// The pattern's index in its batch.
    pub pattern: usize,
    pub first: usize,
    pub len: usize,
}

/// What a build option can take away.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Query {
    Count,
    Locate,
    Extract,
}

/// Patterns are never empty, and a method is called only if [`Engine::lacks`] allows its query.
pub trait Engine: Send + Sync {
    /// The build option that left out what the query needs.
    fn lacks(&self, query: Query) -> Option<&'static str>;

    fn count(&self, pattern: &[u8]) -> Result<usize>;

    fn count_many(&self, patterns: &[&[u8]], counts: &mut [u64]) -> Result<()>;

    /// Each pattern's hits, in the order of the patterns. It may stop at `limit` hits of one.
    fn find(&self, patterns: &[&[u8]], limit: usize) -> Result<Vec<Run>>;

    /// The position of each hit of each run, back to back.
    fn resolve(&self, runs: &[Run], positions: &mut [usize]) -> Result<()>;

    /// The bytes of the spans, back to back.
    fn extract(&self, spans: &[Span], bytes: &mut [u8]) -> Result<()>;

    /// The most bytes beside a span that extracting it may have to walk over.
    fn extract_overhead(&self) -> usize;
}

pub fn build(text: Text, options: &Options, job: Job, out: &mut Writer) -> Result<()> {
    match options.kind() {
        Kind::Fast => FmIndex::<QuadBlocks>::build(text, options, job, out),
    }
}

pub fn open(
    file: &Reader,
    options: &Options,
    documents: &Documents,
    cpu: Cpu,
) -> Result<Box<dyn Engine>> {
    Ok(match options.kind() {
        Kind::Fast => Box::new(FmIndex::<QuadBlocks>::read(file, options, documents, cpu)?),
    })
}
