//! An index that follows its files.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use selfdex_read::{Updated, Updater};

use crate::builder::{IndexOptions, Resources};
use crate::failure::Result;
use crate::index::Index;
use crate::interruption::Status;
use crate::keywords::read_options;

/// Runs `work` with an updater of the directory, in such a way that Ctrl-C ends it.
fn with_updater<T: Send + 'static>(
    directory: PathBuf,
    resources: Resources,
    progress: &Bound<PyAny>,
    work: impl FnOnce(Updater, &Status) -> Result<T> + Send + 'static,
) -> Result<T> {
    let status = Arc::<Status>::default();
    let updater =
        Updater::new(&directory).with_builders(resources.setter(Some(directory), &status)?);
    status.start("reading, after any other update");
    let shared = status.clone();
    status.run_in_background(progress, move || work(updater, &shared))
}

/// Gives the index and the warnings.
#[pyfunction]
pub fn update(
    directory: PathBuf,
    inputs: Vec<PathBuf>,
    shape: IndexOptions,
    reading: &Bound<PyDict>,
    force: bool,
    resources: Resources,
    progress: &Bound<PyAny>,
) -> Result<(Index, Vec<String>)> {
    let (shape, reader) = (shape.given()?, read_options(reading)?.reader()?);
    with_updater(directory, resources, progress, move |updater, status| {
        let updater =
            updater.with_inputs(inputs).with_reader(reader).with_shape(shape).with_force(force);
        let Updated { index, report, .. } =
            updater.update(|bytes| _ = status.bytes.fetch_add(bytes, SeqCst))?;
        let warnings = report.left_out.into_iter().chain(report.notes).chain(report.warnings);
        Ok((Index(index.verify_where_cheap()), warnings.collect()))
    })
}

/// Gives each change's kind, and the file's name.
#[pyfunction]
pub fn status(py: Python<'_>, directory: PathBuf) -> Result<Vec<(&'static str, Vec<u8>)>> {
    let changes = py.detach(|| Updater::new(directory).status())?;
    Ok(changes.into_iter().map(|it| (it.kind.name(), it.name)).collect())
}

#[pyfunction]
pub fn remove(
    directory: PathBuf,
    names: Vec<Vec<u8>>,
    resources: Resources,
    progress: &Bound<PyAny>,
) -> Result<u64> {
    with_updater(directory, resources, progress, move |updater, _| Ok(updater.remove(&names)?))
}

#[pyfunction]
pub fn compact(directory: PathBuf, resources: Resources, progress: &Bound<PyAny>) -> Result<Index> {
    with_updater(directory, resources, progress, |updater, _| {
        Ok(Index(updater.compact()?.verify_where_cheap()))
    })
}
