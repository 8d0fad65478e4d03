//! Hits as numpy columns.

use std::sync::Arc;

use numpy::{Element, IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;
use selfdex::{Hit, Hits};

use crate::failure::Result;
use crate::interruption::Interruption;

/// One field of every hit. The values are signed, since numpy turns a sum of `uint64` and `int64` into floats.
struct Column {
    name: String,
    value: fn(&Hit) -> u64,
    values: Vec<i64>,
}

impl Column {
    fn named(name: String) -> PyResult<Self> {
        let value: fn(&Hit) -> u64 = match &*name {
            "pattern" => |hit| hit.pattern as u64,
            "document" => |hit| hit.document,
            "offset" => |hit| hit.offset,
            "length" => |hit| hit.length,
            "distance" => |hit| hit.distance.into(),
            "is_reverse" => |hit| hit.is_reverse.into(),
            _ => return Err(pyo3::exceptions::PyKeyError::new_err(name)),
        };
        Ok(Self { name, value, values: Vec::new() })
    }
}

/// Hits that Python takes in batches.
#[pyclass(module = "selfdex._native")]
pub struct HitStream {
    pub hits: Hits,
    pub interruption: Arc<Interruption>,
}

#[pymethods]
impl HitStream {
    /// The named columns of the next hits. The columns are shorter than `most` only when the hits run out.
    pub fn take<'py>(
        &mut self,
        py: Python<'py>,
        names: Vec<String>,
        most: usize,
    ) -> PyResult<Bound<'py, PyDict>> {
        let mut columns = names.into_iter().map(Column::named).collect::<PyResult<Vec<_>>>()?;
        self.interruption.run(py, || {
            for hit in self.hits.by_ref().take(most) {
                let hit = hit?;
                for Column { value, values, .. } in &mut columns {
                    push(values, value(&hit) as i64)?;
                }
            }
            Ok(())
        })?;
        let all = PyDict::new(py);
        for Column { name, mut values, .. } in columns {
            if name == "is_reverse" {
                let flags: Vec<_> = values.into_iter().map(|it| it != 0).collect();
                all.set_item(name, array(py, flags)?)?;
            } else {
                values.shrink_to_fit();
                all.set_item(name, array(py, values)?)?;
            }
        }
        Ok(all)
    }
}

/// The values as a numpy array. numpy is imported first, because rust-numpy panics if its own import fails,
/// as it does on Ctrl-C.
pub fn array<T: Element>(py: Python<'_>, values: Vec<T>) -> PyResult<Bound<'_, PyArray1<T>>> {
    static IMPORTED: PyOnceLock<()> = PyOnceLock::new();
    IMPORTED.get_or_try_init(py, || py.import("numpy").map(drop))?;
    Ok(values.into_pyarray(py))
}

/// As `Vec::push`, but raises `MemoryError` instead of aborting.
#[inline]
pub fn push<T>(all: &mut Vec<T>, value: T) -> Result<()> {
    all.try_reserve(1).map_err(|it| PyErr::from(std::io::Error::from(it)))?;
    all.push(value);
    Ok(())
}

/// Collects the items, each converted by `shape`. Raises `MemoryError` instead of aborting.
pub fn gather<T, U>(
    mut items: impl Iterator<Item = selfdex::Result<T>>,
    shape: impl Fn(T) -> U,
) -> Result<Vec<U>> {
    let mut all = Vec::new();
    items.try_for_each(|item| push(&mut all, shape(item?))).map(|()| all)
}
