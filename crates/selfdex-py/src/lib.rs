//! `selfdex._native`: the library's calls, with the GIL released. The interface that users
//! see is the package in `python/`, whose `_native.pyi` describes this module.
#![forbid(unsafe_code)]

mod builder;
mod cursor;
mod destination;
mod failure;
mod hits;
mod index;
mod interruption;
mod keywords;
mod overlap;
mod patterns;
mod sequences;
mod updating;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::builder::{Builder, names_shared_by, shard_path, takes_memory};
    #[pymodule_export]
    use crate::cursor::Cursor;
    #[pymodule_export]
    use crate::failure::{DamagedIndexError, OverBudgetError};
    #[pymodule_export]
    use crate::hits::HitStream;
    #[pymodule_export]
    use crate::index::Index;
    #[pymodule_export]
    use crate::overlap::OverlapReport;
    #[pymodule_export]
    use crate::patterns::{Patterns, as_bytes, read_patterns};

    #[pymodule_export]
    use crate::updating::{compact, remove, status, update};
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyfunction]
    fn run_program(py: Python<'_>, launcher: Vec<OsString>, arguments: Vec<OsString>) -> u8 {
        py.detach(|| selfdex_cli::run(launcher, arguments.into_iter()))
    }
}
