//! [`Index::build`]: the index of one text, which is borrowed and not copied.

use std::borrow::Cow;

use super::{Builder, check_size, unbounded};
use crate::bwt::{Job, Text};
use crate::collection::CatalogBuilder;
use crate::engine;
#[cfg(doc)]
use crate::error::Error;
use crate::error::Result;
use crate::index::Index;
use crate::normalization::Normalization;
use crate::options::Options;
use crate::system::cpu::Cpu;

/// Building.
impl Index {
    /// Builds the index of one document with an empty name, in memory and on one thread.
    /// [`Builder`] takes several documents, threads and a memory budget.
    ///
    /// ```
    /// # use selfdex::{Index, Options};
    /// let index = Index::build("abracadabra", Options::new())?;
    /// assert_eq!(index.count("abra")?, 2);
    /// assert_eq!(index.extract(0, 4..7)?, b"cad");
    /// # Ok::<(), selfdex::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// - [`Error::InvalidOption`] as for [`Builder::new`], and for options of tokens.
    /// - [`Error::TextTooLarge`] for a text of 2⁴⁰ bytes or more.
    /// - [`Error::MemoryTooSmall`] or [`Error::OutOfMemory`] if the build does not fit the memory.
    pub fn build(text: impl AsRef<[u8]>, options: Options) -> Result<Self> {
        let bytes = text.as_ref();
        options.validate()?;
        if options.token_code().is_some() || options.normalization() != Normalization::NONE {
            let mut builder = Builder::new(options)?;
            return builder.add("", bytes).and_then(|()| builder.build());
        }
        check_size(bytes.len(), 1)?;
        let mut catalog = CatalogBuilder::default();
        catalog.names.push(b"")?;
        let text = Text { bytes: Cow::Borrowed(bytes), starts: &[0, bytes.len()] };
        let job = Job { allowance: unbounded::allowance(bytes.len(), 0), ..Job::new(1, &drop) };
        Self::of_text(text, catalog, &options, job)
    }

    /// Builds an index in memory. The catalog must neither keep lines nor ignore case.
    pub(crate) fn of_text(
        text: Text,
        catalog: CatalogBuilder,
        options: &Options,
        job: Job,
    ) -> Result<Self> {
        let out = engine::build_file(text, catalog, options, job)?;
        Self::from_image(unbounded::finish(out, options)?, None, Cpu::select()?)
    }
}
