//! Gathers documents, and builds their index.

use std::borrow::Cow;
use std::fmt;

use super::Index;
use crate::collection::{Documents, NamesBuilder};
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
    names: NamesBuilder,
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
            names: NamesBuilder::new(),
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

    /// Adds the next document. After an error the builder is as it was.
    pub fn add(&mut self, name: impl AsRef<[u8]>, text: impl AsRef<[u8]>) -> Result<()> {
        let text = text.as_ref();
        check_size(self.text.len() + text.len(), self.starts.len())?;
        reserve(&mut self.text, text.len())?;
        reserve(&mut self.starts, 1)?;
        self.names.push(name.as_ref())?;
        self.starts.push(self.text.len());
        self.extend(text)
    }

    /// Adds bytes to the end of the last document, so that a long one can come in pieces. With no
    /// document yet, it starts one without a name.
    pub fn extend(&mut self, text: impl AsRef<[u8]>) -> Result<()> {
        let (text, documents) = (text.as_ref(), self.starts.len() - 1);
        if documents == 0 {
            return self.add("", text);
        }
        check_size(self.text.len() + text.len(), documents)?;
        reserve(&mut self.text, text.len())?;
        self.text.extend_from_slice(text);
        self.starts[documents] = self.text.len();
        self.sorted.take();
        Ok(())
    }

    /// Builds the index, in memory. That takes a little over five times the text's size, or nine
    /// times from 2 GiB on.
    pub fn build(self) -> Result<Index> {
        drop(self.sorted);
        let text = Text { bytes: Cow::Owned(self.text), starts: &self.starts };
        let job = Job::new(self.threads, &*self.on_stage);
        Index::assemble(text, self.names, &self.options, job, self.cpu)
    }

    /// Builds an index with other options, and keeps the documents for more. Their suffixes are
    /// sorted only once, which saves most of each later build and takes twice the memory.
    pub fn build_as(&self, options: &Options) -> Result<Index> {
        options.validate()?;
        let text = Text { bytes: Cow::Borrowed(&self.text), starts: &self.starts };
        let job = Job { kept: Some(&self.sorted), ..Job::new(self.threads, &*self.on_stage) };
        Index::assemble(text, self.names.clone(), options, job, self.cpu)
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
        let mut names = NamesBuilder::new();
        names.push(b"")?;
        let text = Text { bytes: Cow::Borrowed(bytes), starts: &[0, bytes.len()] };
        Self::assemble(text, names, &options, Job::new(1, &drop), Cpu::select()?)
    }

    pub(crate) fn assemble(
        text: Text,
        names: NamesBuilder,
        options: &Options,
        job: Job,
        cpu: Cpu,
    ) -> Result<Self> {
        let mut out = Writer::default();
        options.write(&mut out);
        Documents::write(text.starts, &mut out)?;
        names.write(&mut out)?;
        kinds::build(text, options, job, &mut out)?;
        Self::from_image(out.finish(options.kind().name())?, None, cpu)
    }
}
