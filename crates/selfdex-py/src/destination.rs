//! Outputs other than an index.

use std::path::Path;

use pyo3::exceptions::PyValueError;
use selfdex::internal::is_index_file;
use selfdex_read::Input;
use selfdex_read::internal::Destination;

use crate::failure::Result;

/// Even `force` replaces no index, since that may be the one which is searched.
pub fn checked(path: &Path, inputs: &[Input], signature: &str, force: bool) -> Result<Destination> {
    if is_index_file(path) {
        let fault = format!("{} is an index; name another output", path.display());
        return Err(PyValueError::new_err(fault).into());
    }
    Ok(Destination::new(path, inputs, signature, force)?)
}
