//! The public [`Builder`], which gathers documents and builds their index: in memory, in external
//! memory within a budget, or by merging indexes.
//!
//! Its methods are in [`settings`], [`adding`], [`converting`], [`joining`] and [`output`]. They collect the input
//! as [`portions`], which [`assemble`] turns into the file's sections as [`budget`] plans.

mod adding;
mod advice;
mod assemble;
mod budget;
mod converting;
mod joining;
mod output;
mod portions;
mod revision;
mod settings;
mod single;
mod unbounded;

pub use budget::takes_memory;
pub use output::Written;
pub use revision::{Commit, Prepare, Revision, check_updatable};

use std::fmt;
use std::path::PathBuf;

use self::budget::MemoryBudget;
use self::portions::Portion;
use crate::bwt::{CachedSuffixArray, Stage};
use crate::collection::{CatalogBuilder, Shard};
use crate::error::{Error, Result};
#[cfg(doc)]
use crate::index::Index;
use crate::limits;
use crate::normalization::PiecewiseNormalizer;
use crate::options::Options;
use crate::store::{Audience, Lock, Scratch};
use crate::system::cpu::Cpu;
use crate::system::stop::Stop;

/// The budget is checked each time that this many bytes have been added.
const BYTES_PER_CHECK: usize = 1 << 20;

/// Builds an [`Index`] of several documents.
///
/// Create a builder, [add](Self::add) documents or [whole indexes](Self::add_index), and end with
/// [`build`](Self::build) or [`build_to`](Self::build_to). The builder keeps a copy of each
/// document until then: in memory, or in temporary files under a [memory
/// budget](Self::with_memory).
///
/// If a call fails halfway, as when memory or the disk runs out, later calls that add or build fail
/// with [`Error::InvalidOption`], so no index lacks a part of its input. A call that only refuses
/// its arguments leaves the builder usable.
///
/// ```
/// # use selfdex::{Builder, Options};
/// let mut builder = Builder::new(Options::new())?;
/// builder.add("spell", "abracadabra")?;
/// builder.add("snake", "cobra")?;
/// let index = builder.build()?;
/// assert_eq!(index.count("bra")?, 3);
/// assert_eq!(index.extract(1, ..)?, b"cobra");
/// # Ok::<(), selfdex::Error>(())
/// ```
pub struct Builder {
    options: Options,
    cpu: Cpu,
    threads: usize,
    on_stage: Box<dyn Fn(Stage) + Send + Sync>,
    on_advice: Option<Box<dyn Fn(String) + Send + Sync>>,
    stop: Stop,
    budget: Option<MemoryBudget>,
    scratch: Scratch,
    /// Whether the documents are in temporary files.
    is_spilled: bool,
    /// The bytes that were added since the budget was last checked.
    unchecked_bytes: usize,
    /// Forces a build in external memory, so that tests can cut short texts into many blocks.
    #[cfg(test)]
    pub(crate) block_memory: Option<usize>,

    portions: Vec<Portion>,
    documents: usize,
    text_len: usize,
    /// Whether the last document came from [`Builder::add`].
    is_extensible: bool,
    /// The state of normalizing the last document.
    normalizer: PiecewiseNormalizer,
    catalog: CatalogBuilder,
    /// Set for a removal segment, whose documents are only counted in.
    drops_annotations: bool,
    shard: Option<Shard>,
    /// Lets calls of [`Builder::build_as`] share one sort. Any change to the text clears it.
    suffix_array: CachedSuffixArray,
    has_failed: bool,
    /// Who may read all the inputs so far, and so the index.
    audience: Audience,

    /// The index files that were added, with their fingerprints.
    added_files: Vec<(PathBuf, u64)>,
    /// Whether an index was added that does not ignore case, which rules out ignoring it later.
    has_case_sensitive_index: bool,
    /// The writers' lock on the index that is being appended to.
    lock: Option<Lock>,
}

impl Builder {
    /// Starts a build with no documents.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// assert_eq!(Builder::new(Options::new())?.build()?.document_count(), 0);
    /// assert!(Builder::new(Options::new().with_sample_rate(0)).is_err());
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if the sample rate is 0, a parameter is unknown or out of range, or
    /// the environment variable `SELFDEX_CPU` names a level that this processor lacks.
    pub fn new(options: Options) -> Result<Self> {
        options.validate()?;
        Ok(Self {
            options,
            cpu: Cpu::select()?,
            threads: 1,
            on_stage: Box::new(drop),
            on_advice: None,
            stop: Stop::default(),
            budget: None,
            scratch: Scratch::in_folder(&std::env::temp_dir()),
            is_spilled: false,
            unchecked_bytes: BYTES_PER_CHECK,
            #[cfg(test)]
            block_memory: None,
            portions: Vec::new(),
            documents: 0,
            text_len: 0,
            is_extensible: false,
            normalizer: PiecewiseNormalizer::default(),
            catalog: CatalogBuilder::default(),
            drops_annotations: false,
            shard: None,
            suffix_array: CachedSuffixArray::new(),
            has_failed: false,
            audience: Audience::Everyone,
            added_files: Vec::new(),
            has_case_sensitive_index: false,
            lock: None,
        })
    }

    /// Runs `change`, and marks the builder as failed if it fails: half a change must not end up in
    /// an index.
    fn guarded(&mut self, change: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.check_not_failed()?;
        change(self).inspect_err(|_| self.has_failed = true)
    }

    fn check_not_failed(&self) -> Result<()> {
        match self.has_failed {
            true => Err(Error::invalid_option(
                "an earlier call to this builder failed; start a new one",
            )),
            false => Ok(()),
        }
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Builder")
            .field("options", &self.options)
            .field("documents", &self.documents)
            .field("text_bytes", &self.text_len)
            .finish_non_exhaustive()
    }
}

/// Fails if the text has more BWT rows than one file can hold.
fn check_size(text_len: usize, documents: usize) -> Result<()> {
    if text_len + documents > limits::ROWS {
        return Err(Error::TextTooLarge { limit: limits::ROWS as u64 });
    }
    Ok(())
}
