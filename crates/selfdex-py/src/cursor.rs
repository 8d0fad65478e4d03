//! Backward search, a step at a time: the native side of `selfdex.Cursor`.

use pyo3::prelude::*;

use crate::failure::Result;

#[pyclass(frozen, module = "selfdex._native")]
pub struct Cursor(pub selfdex::Cursor);

#[pymethods]
impl Cursor {
    fn count(&self) -> u64 {
        self.0.count()
    }

    fn pattern(&self) -> Vec<u8> {
        self.0.pattern()
    }

    fn extend_left(&self, py: Python<'_>, bytes: &[u8]) -> Result<Self> {
        Ok(Self(py.detach(|| self.0.extend_left(bytes))?))
    }

    fn left_extensions(&self, py: Python<'_>) -> Result<Vec<(u8, Self)>> {
        let all = py.detach(|| self.0.left_extensions())?;
        Ok(all.into_iter().map(|(byte, cursor)| (byte, Self(cursor))).collect())
    }
}
