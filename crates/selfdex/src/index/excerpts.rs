//! Small indexes of excerpts of the text, which a query builds in memory and searches as it would
//! any other. They show the matches that cross the seams of an updated index.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use super::{Index, Segment, Segments};
use crate::bwt::{Job, Text};
use crate::collection::CatalogBuilder;
use crate::engine;
use crate::error::Result;
use crate::options::{Kind, Options};

/// The text around the seams of an index, with windows that overlap joined into one.
pub struct SeamWindows {
    /// The positions of each window, and its offset in `text`.
    pub windows: Vec<(Range<usize>, usize)>,
    /// The windows back to back, in upper case if the index ignores case.
    pub text: Vec<u8>,
    /// An index of `text` with a document for each window, and one that is also cut at each seam.
    pub joined: Arc<Segments>,
    pub cut: Arc<Segments>,
}

impl Index {
    /// Indexes text as this index would store it. Its documents begin at `starts`. The last start is the text's length.
    pub(crate) fn index_excerpts(&self, bytes: &[u8], starts: &[usize]) -> Result<Arc<Segments>> {
        let options = Options::new().with_kind(Kind::Sa);
        let catalog =
            CatalogBuilder { ignores_case: self.ignores_case(), ..CatalogBuilder::default() };
        let text = Text { bytes: Cow::Borrowed(bytes), starts };
        let job = Job { stop: Some(&self.stop), ..Job::new(1, &drop) };
        let image =
            engine::build_file(text, catalog, &options, job)?.finish(options.kind().name())?;
        let cpu = self.segments.cpu;
        Ok(Arc::new(Segments::new(vec![Segment::read(image, None, cpu)?], None, cpu)))
    }

    /// A handle whose searches take T and U as one letter, whatever the text is.
    pub(crate) fn as_nucleotides(&self) -> Self {
        self.with_composition(self.composition().taken_as_nucleotides())
    }

    /// A handle to other segments, which are searched by the same rules as this index.
    pub(crate) fn with_segments(&self, segments: Arc<Segments>) -> Self {
        Self {
            segments,
            given_composition: Some(self.composition()),
            text_cache: None,
            ..self.as_stored()
        }
    }
}
