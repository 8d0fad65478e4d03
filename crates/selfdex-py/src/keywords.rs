//! Fills in the options that all interfaces share from Python's keywords. `_options.py` has checked the names.

use pyo3::exceptions::{PyKeyError, PyTypeError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use selfdex_read::interface::{GrepOptions, MatchOptions, NamedOption, OptionField, ReadOptions};

use crate::failure::Result;

pub fn match_options(keywords: &Bound<PyDict>) -> Result<MatchOptions> {
    let mut options = MatchOptions::default();
    fill(&mut options.by_name(), keywords).map(|()| options)
}

pub fn grep_options(keywords: &Bound<PyDict>) -> Result<GrepOptions> {
    let mut options = GrepOptions::default();
    fill(&mut options.by_name(), keywords).map(|()| options)
}

pub fn read_options(keywords: &Bound<PyDict>) -> Result<ReadOptions> {
    let mut options = ReadOptions::default();
    fill(&mut options.by_name(), keywords).map(|()| options)
}

/// A keyword that is `None` leaves its option at the default.
fn fill(options: &mut [NamedOption], keywords: &Bound<PyDict>) -> Result<()> {
    for (key, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let name = key.extract::<&str>()?;
        let Some((_, field)) = options.iter_mut().find(|it| it.0 == name) else {
            return Err(PyKeyError::new_err(name.to_owned()).into());
        };
        let named = |error: PyErr| {
            PyTypeError::new_err(format!("`{name}` is {value:?}: {}", error.value(value.py())))
        };
        match field {
            OptionField::Switch(field) => **field = value.is_truthy()?,
            OptionField::OptionalSwitch(field) => **field = Some(value.is_truthy()?),
            OptionField::Number(field) => **field = Some(value.extract().map_err(named)?),
            OptionField::Text(field) => **field = Some(value.extract().map_err(named)?),
            OptionField::List(field) => **field = value.extract().map_err(named)?,
            OptionField::Format(field) => {
                **field = value.extract::<&str>().map_err(named)?.parse()?
            }
        }
    }
    Ok(())
}
