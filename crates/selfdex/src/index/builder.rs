//! Gathers documents, and builds their index.

use std::borrow::Cow;
use std::fmt;

use super::Index;
use crate::collection::{CaseBuilder, CatalogBuilder, Documents};
use crate::construct::{Job, KeptSort, Stage, Text};
use crate::cpu::Cpu;
use crate::error::{Error, Result, reserve};
use crate::options::Options;
use crate::store::Writer;
use crate::{kinds, parallel};

/// Builds an [`Index`] of several documents. It keeps a copy of each until [`Builder::build`].
pub struct Builder {
    options: Options,
    cpu: Cpu,
    threads: usize,
    on_stage: Box<dyn Fn(Stage) + Send + Sync>,
    text: Vec<u8>,
    /// Each document's first position, then the length of the text.
    starts: Vec<usize>,
    catalog: CatalogBuilder,
    sorted: KeptSort,
}

impl Builder {
    /// Checks the options, and starts with no documents.
    pub fn new(options: Options) -> Result<Self> {
        options.validate()?;
        Ok(Self {
            options,
            cpu: Cpu::select()?,
            threads: 1,
            on_stage: Box::new(drop),
            text: Vec::new(),
            starts: vec![0],
            catalog: CatalogBuilder::default(),
            sorted: KeptSort::new(),
        })
    }

    /// Builds with this many threads; 0 is one for each core. A builder starts with 1.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads: parallel::resolve(threads), ..self }
    }

    /// Calls `report` as each stage of the build starts.
    #[must_use]
    pub fn on_stage(self, report: impl Fn(Stage) + Send + Sync + 'static) -> Self {
        Self { on_stage: Box::new(report), ..self }
    }

    /// Makes every search take the ASCII letters of either case as the same, in all documents, as
    /// genomes need. Extracting still gives each letter its own case.
    pub fn ignore_case(&mut self) -> Result<()> {
        if self.catalog.case.is_none() {
            let mut case = CaseBuilder::new();
            case.raise(&mut self.text, 0)?;
            self.catalog.case = Some(case);
            self.sorted.take();
        }
        Ok(())
    }

    /// Stores where the lines of all documents start, in about a byte for each. That makes
    /// [`Hits::lines`](crate::Hits::lines) cost only the lines that it gives.
    pub fn keep_lines(&mut self) {
        self.catalog.keeps_lines = true;
    }

    /// Adds the next document. After an error the builder is as it was.
    pub fn add(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        let start = self.text.len();
        reserve(&mut self.starts, 1)?;
        self.append(text.as_ref(), self.starts.len())?;
        self.catalog.names.push(name.as_ref()).inspect_err(|_| self.truncate(start))?;
        self.starts.push(self.text.len());
        Ok(())
    }

    /// Adds bytes to the end of the last document, so that a long one can come in pieces. With no
    /// document yet, it starts one without a name.
    pub fn extend(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        let documents = self.starts.len() - 1;
        if documents == 0 {
            return self.add("", text);
        }
        self.append(text.as_ref(), documents)?;
        self.starts[documents] = self.text.len();
        Ok(())
    }

    /// Keeps a description of the last `documents` documents, such as the file that they came
    /// from, for [`Index::sources`]. A document has at most one.
    pub fn describe(&mut self, documents: u64, description: impl AsRef<[u8]>) -> Result<()> {
        self.catalog.sources.push(self.starts.len() - 1, documents as usize, description.as_ref())
    }

    fn append(&mut self, text: &[u8], documents: usize) -> Result<()> {
        let start = self.text.len();
        check_size(start + text.len(), documents)?;
        reserve(&mut self.text, text.len())?;
        self.text.extend_from_slice(text);
        self.sorted.take();
        let raise = |case: &mut CaseBuilder| case.raise(&mut self.text, start);
        self.catalog.case.as_mut().map_or(Ok(()), raise).inspect_err(|_| self.truncate(start))
    }

    fn truncate(&mut self, len: usize) {
        self.text.truncate(len);
        self.catalog.case.iter_mut().for_each(|case| case.truncate(len));
    }

    /// Builds the index, in memory. That takes a little over five times the text's size, or nine
    /// times from 2 GiB on.
    pub fn build(self) -> Result<Index> {
        drop(self.sorted);
        let text = Text { bytes: Cow::Owned(self.text), starts: &self.starts };
        let job = Job::new(self.threads, &*self.on_stage);
        Index::assemble(text, self.catalog, &self.options, job, self.cpu)
    }

    /// Builds an index with other options, and keeps the documents for more. Their suffixes are
    /// sorted only once, which saves most of each later build and takes twice the memory.
    pub fn build_as(&self, options: &Options) -> Result<Index> {
        options.validate()?;
        let text = Text { bytes: Cow::Borrowed(&self.text), starts: &self.starts };
        let job = Job { kept: Some(&self.sorted), ..Job::new(self.threads, &*self.on_stage) };
        Index::assemble(text, self.catalog.clone(), options, job, self.cpu)
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter
            .debug_struct("Builder")
            .field("options", &self.options)
            .field("documents", &(self.starts.len() - 1))
            .field("text_bytes", &self.text.len())
            .finish_non_exhaustive()
    }
}

fn check_size(text_len: usize, documents: usize) -> Result<()> {
    if text_len + documents > Documents::LIMIT {
        return Err(Error::TextTooLarge { limit: Documents::LIMIT as u64 });
    }
    Ok(())
}

/// Building.
impl Index {
    /// Builds the index of one document without a name. [`Builder`] takes several.
    pub fn build(text: impl AsRef<[u8]>, options: Options) -> Result<Self> {
        let bytes = text.as_ref();
        options.validate()?;
        check_size(bytes.len(), 1)?;
        let mut catalog = CatalogBuilder::default();
        catalog.names.push(b"")?;
        let text = Text { bytes: Cow::Borrowed(bytes), starts: &[0, bytes.len()] };
        Self::assemble(text, catalog, &options, Job::new(1, &drop), Cpu::select()?)
    }

    pub(crate) fn assemble(
        text: Text,
        catalog: CatalogBuilder,
        options: &Options,
        job: Job,
        cpu: Cpu,
    ) -> Result<Self> {
        let mut out = Writer::default();
        options.write(&mut out);
        Documents::write(text.starts, &mut out)?;
        catalog.write(&text.bytes, options.drops_samples(), &mut out)?;
        kinds::build(text, options, job, &mut out)?;
        Self::from_image(out.finish(options.kind().name())?, None, cpu)
    }
}
