//! One build, from its first document to its index.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use selfdex::{Normalization, Options, Shard, Stage};
use selfdex_read::Reader;
use selfdex_read::interface::{ShapeOptions, checked_inputs};
use selfdex_read::internal::{
    SeenNames, check_output, check_temp_dir, keep_fields, parse_memory, repeated_name,
};

use crate::failure::{self, Result};
use crate::index::Index;
use crate::interruption::Status;
use crate::keywords::read_options;
use crate::patterns::ids_of;

/// The GIL is released only for a text this long. Copying a shorter one is quicker than taking the GIL again.
const MIN_BYTES_TO_RELEASE_GIL: usize = 1 << 16;

/// The options that decide what index is built, from `shape_of` in `_options.py`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct IndexOptions {
    kind: Option<String>,
    sample_rate: Option<u64>,
    count_only: bool,
    keep_text: Option<bool>,
    normalize: Option<String>,
    token_bytes: Option<u64>,
    parameters: BTreeMap<String, u64>,
}

impl IndexOptions {
    pub fn given(self) -> Result<ShapeOptions> {
        let Self { kind, sample_rate, count_only, keep_text, normalize, token_bytes, parameters } =
            self;
        let normalization = normalize
            .map(|it| if it.is_empty() { Ok(Normalization::NONE) } else { it.parse() })
            .transpose()?;
        let (kind, parameters) =
            (kind.map(|it| it.parse()).transpose()?, parameters.into_iter().collect());
        Ok(ShapeOptions {
            kind,
            sample_rate,
            count_only,
            keep_text,
            normalization,
            token_bytes,
            parameters,
        })
    }
}

/// What a build may use, from `resources_of` in `_options.py`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Resources {
    memory: Option<String>,
    pub temp_dir: Option<PathBuf>,
    threads: usize,
}

impl Resources {
    /// The memory in bytes, or 0 for the free memory. Also checks the directory for temporary files.
    pub fn checked_memory(&self) -> Result<u64> {
        let memory = self.memory.as_ref().map_or(Ok(0), |size| {
            let fault = format!("`memory` is {size:?}; give bytes, or a size like '4G'");
            parse_memory(size).ok_or_else(|| PyValueError::new_err(fault))
        })?;
        if let Some((folder, Err(cause))) =
            self.temp_dir.as_ref().map(|it| (it, check_temp_dir(it)))
        {
            let message = format!("cannot keep temporary files there: {cause}");
            return Err(failure::from_io_error(Some(folder), &cause, message).into());
        }
        Ok(memory)
    }

    /// A function that applies these resources to a builder, and connects the builder to `status`.
    /// `index_folder` is the default for temporary files.
    pub fn setter(
        self,
        index_folder: Option<PathBuf>,
        status: &Arc<Status>,
    ) -> Result<impl Fn(selfdex::Builder) -> selfdex::Result<selfdex::Builder> + use<>> {
        let memory = self.checked_memory()?;
        let folder = self.temp_dir.or(index_folder).unwrap_or_else(std::env::temp_dir);
        let status = status.clone();
        Ok(move |builder: selfdex::Builder| {
            let (polled, reported) = (status.clone(), status.clone());
            let report = move |stage| {
                reported.start(stage);
                reported.is_writing.store(stage == Stage::Writing, SeqCst);
            };
            let builder =
                builder.stop_when(move || polled.is_stopped.load(SeqCst)).on_stage(report);
            builder.with_threads(self.threads).with_temp_dir(&folder).with_memory(memory)
        })
    }
}

#[pyclass(module = "selfdex._native")]
pub struct Builder {
    /// `None` once the build has ended, and while the background thread has the builder.
    builder: Option<selfdex::Builder>,
    status: Arc<Status>,
    output: Option<PathBuf>,
    shard: Option<Shard>,
    /// The index that is appended to.
    earlier: Option<selfdex::Index>,
    names: SeenNames,
}

fn ended() -> PyErr {
    PyValueError::new_err("this build has ended")
}

impl Builder {
    /// Runs `change` on a background thread, and reports `stage` to `progress` meanwhile. An error ends the build.
    fn change<T: Send + 'static>(
        &mut self,
        (stage, progress): (&str, &Bound<PyAny>),
        change: impl FnOnce(&mut selfdex::Builder) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let mut builder = self.builder.take().ok_or_else(ended)?;
        self.status.start(stage);
        let (result, builder) = self
            .status
            .run_in_background(progress, move || Ok((change(&mut builder)?, builder)))?;
        self.builder = Some(builder);
        Ok(result)
    }
}

#[pymethods]
impl Builder {
    /// With `shard`, `output` is a directory that exists. `inputs` serves to refuse an output that is also an
    /// input; `add_files` reads them.
    #[new]
    fn new(
        shape: IndexOptions,
        resources: Resources,
        output: Option<PathBuf>,
        force: bool,
        inputs: Vec<PathBuf>,
        shard: Option<(u64, u64)>,
    ) -> Result<Self> {
        let (builder, inputs) = (
            selfdex::Builder::new(shape.given()?.over(&Options::new()))?,
            checked_inputs(&inputs)?,
        );
        let shard = shard.map(|(number, count)| Shard::new(number, count)).transpose()?;
        let file = output.as_ref().map(|path| shard.map_or(path.clone(), |it| it.path_in(path)));
        let index_folder = file.map(|it| check_output(it, &inputs, force)).transpose()?;
        let status = Arc::<Status>::default();
        let (builder, heard) = (resources.setter(index_folder, &status)?(builder)?, status.clone());
        let builder = Some(builder.on_advice(move |sentence| _ = heard.advice.set(sentence)));
        Ok(Self { builder, status, output, shard, earlier: None, names: SeenNames::default() })
    }

    /// Starts with the documents of the index at `path`, which `finish` replaces.
    #[staticmethod]
    fn open(path: PathBuf, resources: Resources, progress: &Bound<PyAny>) -> Result<Self> {
        let index_folder = (!path.is_dir()).then(|| check_output(&path, &[], true));
        let status = Arc::<Status>::default();
        let (setter, output) =
            (resources.setter(index_folder.transpose()?, &status)?, path.clone());
        status.start("checking the index, after any other append");
        let (builder, earlier) = status.run_in_background(progress, move || {
            Ok((selfdex::Builder::open(&path, setter)?, selfdex::Index::open(&path)?))
        })?;
        let names = progress.py().detach(|| SeenNames::of_index(&earlier))?;
        let (builder, output, earlier) = (Some(builder), Some(output), Some(earlier));
        Ok(Self { builder, status, output, shard: None, earlier, names })
    }

    fn earlier_documents(&self) -> u64 {
        self.earlier.as_ref().map_or(0, |it| it.document_count())
    }

    fn ignore_case(&mut self) -> Result<()> {
        Ok(self.builder.as_mut().ok_or_else(ended)?.ignore_case()?)
    }

    /// With a name, starts a new document. Without one, extends the last document.
    fn add(&mut self, py: Python<'_>, name: Option<&[u8]>, text: &[u8]) -> Result<()> {
        let builder = self.builder.as_mut().ok_or_else(ended)?;
        builder.keep_lines();
        let mut add = || match name {
            Some(name) => builder.add(name, text),
            None => builder.extend(text),
        };
        if text.len() < MIN_BYTES_TO_RELEASE_GIL { add() } else { py.detach(add) }?;
        self.status.bytes.fetch_add(text.len() as u64, SeqCst);
        Ok(())
    }

    /// 0 for an index of text.
    fn token_bytes(&self) -> Result<u64> {
        Ok(self.builder.as_ref().ok_or_else(ended)?.options().token_bytes().unwrap_or(0))
    }

    /// As `add`.
    fn add_tokens(&mut self, name: Option<&[u8]>, ids: &Bound<PyAny>) -> Result<()> {
        let (builder, py, ids) = (self.builder.as_mut().ok_or_else(ended)?, ids.py(), ids_of(ids)?);
        let mut add = || match name {
            Some(name) => builder.add_tokens(name, &ids),
            None => builder.extend_tokens(&ids),
        };
        Ok(if ids.len() < MIN_BYTES_TO_RELEASE_GIL { add() } else { py.detach(add) }?)
    }

    /// Keeps the other fields of the last document's record, which is given as JSON.
    fn keep_fields(&mut self, record: &[u8], text_fields: Vec<String>) -> Result<()> {
        Ok(keep_fields(self.builder.as_mut().ok_or_else(ended)?, record, text_fields)?)
    }

    /// Notes a name that the user gave, and gives a warning if an earlier document has the same name.
    fn note_name(&mut self, name: &[u8]) -> Option<String> {
        self.names.is_repeat(name).then(|| repeated_name(name))
    }

    /// Gives the warnings, a note on what the formats dropped, and whether any input had records with fields.
    fn add_files(
        &mut self,
        paths: Vec<PathBuf>,
        reading: &Bound<PyDict>,
        progress: &Bound<PyAny>,
    ) -> Result<(Vec<String>, Option<String>, bool)> {
        let reader = self.output.iter().fold(read_options(reading)?.reader()?, Reader::with_output);
        let reader = self.shard.into_iter().fold(reader, Reader::with_shard);
        let reader = self.earlier.clone().into_iter().fold(reader, Reader::with_earlier_index);
        let (inputs, status) = (checked_inputs(&paths)?, self.status.clone());
        let report = self.change(("reading", progress), move |builder| {
            Ok(reader
                .add_to(builder, &inputs, |bytes| _ = status.bytes.fetch_add(bytes, SeqCst))?)
        })?;
        let warnings = report.left_out.iter().chain(&report.notes).chain(&report.warnings);
        let has_fields = report.groups.iter().any(|group| group.format.has_fields());
        Ok((warnings.cloned().collect(), report.dropped, has_fields))
    }

    fn add_index(&mut self, index: &Index, progress: &Bound<PyAny>) -> Result<()> {
        let (index, bytes) = (index.0.clone(), index.0.text_bytes());
        self.change(("checking the indexes", progress), move |it| Ok(it.add_index(&index)?))?;
        self.status.bytes.fetch_add(bytes, SeqCst);
        Ok(())
    }

    fn finish(&mut self, progress: &Bound<PyAny>) -> Result<Index> {
        let (builder, output) = (self.builder.take().ok_or_else(ended)?, self.output.clone());
        self.status.run_in_background(progress, move || {
            let Some(output) = output else { return Ok(Index(builder.build()?)) };
            Ok(Index(builder.find_built(&output)?.map_or_else(|| builder.build_to(output), Ok)?))
        })
    }

    /// After `finish`: a sentence on a kind that would suit the text better.
    fn advice(&self) -> Option<String> {
        self.status.advice.get().cloned()
    }

    /// Frees the documents and the index's lock at once, since a traceback may keep this object alive.
    fn close(&mut self) {
        self.builder = None;
    }
}

#[pyfunction]
pub fn shard_path(directory: PathBuf, number: u64, count: u64) -> Result<PathBuf> {
    Ok(Shard::new(number, count)?.path_in(directory))
}

/// A warning if documents of different indexes have the same name.
#[pyfunction]
pub fn names_shared_by(py: Python<'_>, indexes: Vec<Py<Index>>) -> Result<Option<String>> {
    let indexes: Vec<_> = indexes.iter().map(|it| it.get().0.clone()).collect();
    Ok(py.detach(|| selfdex_read::internal::names_shared_by(&indexes))?)
}

/// Whether the kind can be built within a memory budget.
#[pyfunction]
pub fn takes_memory(kind: &str) -> Result<bool> {
    Ok(selfdex::internal::takes_memory(kind.parse()?))
}
