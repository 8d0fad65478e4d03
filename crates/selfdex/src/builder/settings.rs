//! How a build runs: its threads, memory, temporary files, progress and cancellation.

use std::path::Path;

use super::budget::{self, MemoryBudget, takes_memory};
use super::{BYTES_PER_CHECK, Builder};
use crate::bwt::{Job, Stage};
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::store::Scratch;
use crate::system::machine::FreeMemory;
use crate::system::parallel;
use crate::system::stop::Stop;

/// How the build runs. None of these settings changes the index.
impl Builder {
    /// Builds with this many threads; 0 means one for each core. The default is 1.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?.with_threads(0);
    /// builder.add("spell", "abracadabra")?;
    /// assert_eq!(builder.build()?.count("bra")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: parallel::resolve(threads), ..self }
    }

    /// Keeps the build within `bytes` of memory. A text that does not fit goes to temporary files,
    /// and is sorted in blocks. By default there is no budget: the build runs in memory, and fails
    /// if it cannot fit.
    ///
    /// 0 means whatever the machine, the process's control groups and its `ulimit` leave free. The
    /// last two also lower a budget that is above them.
    ///
    /// The budget includes room for a small program around the build, but not the mapped pages of
    /// indexes that are merged. If it is too small, adding or building fails before any sorting
    /// with [`Error::MemoryTooSmall`], which gives the size that is needed. What `repetitive` needs
    /// depends on the text's content, so a later stage may fail in that way too. With any budget, it
    /// keeps a text of over 32 MiB in temporary files.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// let mut builder = Builder::new(Options::new())?.with_memory(64 << 20)?;
    /// builder.add("spell", "abracadabra")?;
    /// assert_eq!(builder.build()?.count("bra")?, 2);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::InvalidOption`] if `bytes` is not 0 and the kind is built in memory only. The kinds
    /// that take a budget are `fast`, `small`, `repetitive`, `ssa` and `rlfm`.
    pub fn with_memory(self, bytes: u64) -> Result<Self> {
        if bytes > 0 && !takes_memory(self.options.kind()) {
            return Err(budget::refuse_budget(self.options.kind()));
        }
        Ok(self.within((bytes > 0).then_some(bytes as usize), FreeMemory::now()))
    }

    /// Sets the budget to `chosen` bytes, or to what is `free`. Tests pass their own `free`.
    pub(crate) fn within(self, chosen: Option<usize>, free: FreeMemory) -> Self {
        let budget = MemoryBudget::new(chosen, free, parallel::resolve(0));
        Self { budget, unchecked_bytes: BYTES_PER_CHECK, ..self }
    }

    /// The budget in bytes, if there is one.
    #[doc(hidden)]
    pub fn memory(&self) -> Option<u64> {
        self.budget.map(|it| it.bytes as u64)
    }

    /// Charges the budget for `bytes` that the caller itself holds during the build.
    #[doc(hidden)]
    pub fn leave_memory(&mut self, bytes: u64) {
        self.budget
            .iter_mut()
            .for_each(|it| it.held_by_caller = it.held_by_caller.saturating_add(bytes as usize));
    }

    /// Keeps temporary files in `directory`, instead of the system's temporary directory, which may
    /// itself be in memory. The files have no names, and vanish however the process ends.
    ///
    /// ```
    /// # use selfdex::{Builder, Options};
    /// # let folder = tempfile::tempdir()?;
    /// let builder = Builder::new(Options::new())?.with_memory(64 << 20)?;
    /// let mut builder = builder.with_temp_dir(folder.path());
    /// builder.add("spell", "abracadabra")?;
    /// assert_eq!(builder.build()?.count("bra")?, 2);
    /// assert_eq!(folder.path().read_dir()?.count(), 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    #[must_use]
    pub fn with_temp_dir(self, directory: impl AsRef<Path>) -> Self {
        Self { scratch: Scratch::in_folder(directory.as_ref()), ..self }
    }

    /// Where temporary files go.
    #[doc(hidden)]
    pub fn temp_dir(&self) -> &Path {
        self.scratch.folder()
    }

    /// Calls `report` as each stage of the build starts, for example to show progress.
    ///
    /// ```
    /// # use selfdex::{Builder, Options, Stage};
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let mut builder =
    ///     Builder::new(Options::new())?.on_stage(move |stage| sender.send(stage).unwrap());
    /// builder.add("spell", "abracadabra")?;
    /// builder.build()?;
    /// let stages: Vec<_> = receiver.try_iter().collect();
    /// assert_eq!(stages, [Stage::Sorting, Stage::Sampling, Stage::Encoding]);
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn on_stage(self, report: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self { on_stage: Box::new(report), ..self }
    }

    /// Ends the build with [`Error::Stopped`] once `is_wanted` returns true. Any of the build's
    /// threads may call it. A suffix sort that is under way, of the text or of one block, runs to
    /// its end first.
    ///
    /// ```
    /// # use selfdex::{Builder, Error, Options};
    /// let builder = Builder::new(Options::new())?.stop_when(|| true);
    /// assert!(matches!(builder.build(), Err(Error::Stopped)));
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    #[must_use]
    pub fn stop_when(self, is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { stop: Stop::when(is_wanted), ..self }
    }

    pub(super) fn job(&self) -> Job<'_> {
        Job { stop: Some(&self.stop), ..Job::new(self.threads(), &*self.on_stage) }
    }

    /// The number of threads that was asked for, or fewer if the budget cannot afford them.
    pub(super) fn threads(&self) -> usize {
        self.budget.map_or(self.threads, |it| it.threads(self.threads, self.options.kind()))
    }
}
