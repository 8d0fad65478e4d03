//! The index of one text, which is borrowed and not copied.

use std::borrow::Cow;

use super::{check_size, unbounded};
use crate::bits::Values;
use crate::bwt::{Job, Text};
use crate::collection::{CatalogBuilder, Documents, Survey};
use crate::engine;
use crate::error::Result;
use crate::index::Index;
use crate::options::Options;
use crate::store::Writer;
use crate::system::cpu::Cpu;

/// Building.
impl Index {
    /// Builds the index of one document without a name. [`Builder`](crate::Builder) takes several.
    pub fn build(text: impl AsRef<[u8]>, options: Options) -> Result<Self> {
        let bytes = text.as_ref();
        options.validate()?;
        check_size(bytes.len(), 1)?;
        let mut catalog = CatalogBuilder::default();
        catalog.names.push(b"")?;
        let text = Text { bytes: Cow::Borrowed(bytes), starts: &[0, bytes.len()] };
        let job = Job { room: unbounded::room(bytes.len(), 0), ..Job::new(1, &drop) };
        Self::of_text(text, catalog, &options, job)
    }

    /// For a catalog with neither lines nor case.
    pub(crate) fn of_text(
        text: Text,
        catalog: CatalogBuilder,
        options: &Options,
        job: Job,
    ) -> Result<Self> {
        let mut out = Writer::default();
        options.write(&mut out);
        Documents::write(text.starts, &mut out)?;
        let none: Values = &|_| Ok(());
        catalog.write(&Survey::default(), [none; 2], &mut out)?;
        engine::build(text, options, job, &mut out)?;
        Self::from_image(unbounded::finish(out, options)?, None, Cpu::select()?)
    }
}
