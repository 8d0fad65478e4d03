//! Python's strings, buffers and token ids as bytes, one or a batch at a time.

use std::borrow::Cow;
use std::path::PathBuf;

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyMemoryView, PySequence, PyString};
use selfdex::TokenPattern;
use selfdex_read::{Input, Pattern, PatternReader};

use crate::failure::Result;
use crate::index::Index;

/// Ctrl-C is checked for after this many patterns.
const PATTERNS_PER_POLL: usize = 1 << 16;

/// The bytes of a `str`, `bytes` or byte buffer. A `str` is encoded as UTF-8, and the surrogates that
/// `os.fsdecode` makes become their bytes again.
pub fn bytes_of<'a>(text: &'a Bound<PyAny>) -> PyResult<Cow<'a, [u8]>> {
    let py = text.py();
    let copy = if let Ok(bytes) = text.cast::<PyBytes>() {
        return Ok(bytes.as_bytes().into());
    } else if let Ok(string) = text.cast::<PyString>() {
        if let Ok(string) = string.to_str() {
            return Ok(string.as_bytes().into());
        }
        string.call_method1(intern!(py, "encode"), ("utf-8", "surrogateescape"))?
    } else if let Ok(view) = PyMemoryView::from(text)
        && view.getattr(intern!(py, "itemsize"))?.eq(1)?
        && view.getattr(intern!(py, "ndim"))?.eq(1)?
    {
        view.call_method0(intern!(py, "tobytes"))?
    } else {
        return Err(PyTypeError::new_err(format!(
            "give str or bytes, not {}",
            text.get_type().name()?
        )));
    };
    Ok(copy.cast::<PyBytes>()?.as_bytes().to_vec().into())
}

/// The ids of a sequence, an array or a tensor of whole numbers.
pub fn ids_of(ids: &Bound<PyAny>) -> PyResult<Vec<u32>> {
    let py = ids.py();
    let refusal = |value: &Bound<PyAny>, what| match value.get_type().name() {
        Ok(name) => {
            PyTypeError::new_err(format!("the index holds tokens, so give {what}, not {name}"))
        }
        Err(error) => error,
    };
    let list = match ids.cast::<PyList>() {
        Ok(list) => list.clone(),
        Err(_) => {
            let items = ids
                .getattr_opt(intern!(py, "tolist"))?
                .map_or_else(|| Ok(ids.clone()), |it| it.call0())?;
            items
                .cast::<PySequence>()
                .map_err(|_| refusal(ids, "a list or an array of ids"))?
                .to_list()?
        }
    };
    let mut all = Vec::with_capacity(list.len());
    for item in list {
        all.push(item.extract::<u32>().map_err(|error| {
            match error.is_instance_of::<PyOverflowError>(py) {
                true => PyValueError::new_err(format!(
                    "{item} is no token id; give ids from 0 to {}",
                    u32::MAX
                )),
                false => refusal(&item, "each id as a whole number"),
            }
        })?);
    }
    Ok(all)
}

/// As [`bytes_of`]. For an index of tokens, ids become a pattern that the library takes.
pub fn pattern_of<'a>(pattern: &'a Bound<PyAny>, has_tokens: bool) -> PyResult<Cow<'a, [u8]>> {
    match has_tokens
        && !pattern.is_instance_of::<PyString>()
        && !pattern.is_instance_of::<PyBytes>()
    {
        true => {
            let ids = ids_of(pattern)?;
            let mut packed = Vec::with_capacity(4 * ids.len() + 8);
            TokenPattern::pack(&ids, &mut packed);
            Ok(packed.into())
        }
        false => bytes_of(pattern),
    }
}

#[pyfunction]
#[pyo3(signature = (text, has_tokens = false))]
pub fn as_bytes<'py>(text: &Bound<'py, PyAny>, has_tokens: bool) -> PyResult<Bound<'py, PyBytes>> {
    Ok(PyBytes::new(text.py(), &pattern_of(text, has_tokens)?))
}

/// A batch of patterns, stored back to back.
#[pyclass(frozen, module = "selfdex._native")]
#[derive(Default)]
pub struct Patterns {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Patterns {
    pub fn slices(&self) -> Vec<&[u8]> {
        let mut start = 0;
        self.ends.iter().map(|&end| &self.bytes[std::mem::replace(&mut start, end)..end]).collect()
    }

    fn read(packed: &[u8]) -> Option<Self> {
        let (count, rest) = packed.split_first_chunk()?;
        let (ends, bytes) = rest.split_at_checked(usize::from_le_bytes(*count).checked_mul(8)?)?;
        let ends: Vec<_> = ends.as_chunks().0.iter().copied().map(usize::from_le_bytes).collect();
        (ends.is_sorted() && *ends.last().unwrap_or(&0) == bytes.len())
            .then(|| Self { bytes: bytes.to_vec(), ends })
    }
}

#[pymethods]
impl Patterns {
    #[new]
    #[pyo3(signature = (patterns, has_tokens = false, allows_empty = false))]
    fn new(patterns: &Bound<PyAny>, has_tokens: bool, allows_empty: bool) -> PyResult<Self> {
        let (py, mut all) = (patterns.py(), Self::default());
        for (number, pattern) in patterns.try_iter()?.enumerate() {
            let pattern = pattern?;
            let bytes = pattern_of(&pattern, has_tokens).map_err(|it| {
                let message = format!("pattern {number}: {}", it.value(py));
                match it {
                    _ if it.is_instance_of::<PyTypeError>(py) => PyTypeError::new_err(message),
                    _ if it.is_instance_of::<PyValueError>(py) => PyValueError::new_err(message),
                    other => other,
                }
            })?;
            if bytes.is_empty() && !allows_empty {
                let fault = selfdex::Error::EmptyPattern;
                return Err(PyValueError::new_err(format!("pattern {number}: {fault}")));
            }
            all.bytes.try_reserve(bytes.len()).map_err(std::io::Error::from)?;
            all.ends.try_reserve(1).map_err(std::io::Error::from)?;
            all.bytes.extend_from_slice(&bytes);
            all.ends.push(all.bytes.len());
            if number % PATTERNS_PER_POLL == 0 {
                py.check_signals()?;
            }
        }
        Ok(all)
    }

    fn __len__(&self) -> usize {
        self.ends.len()
    }

    /// The patterns with these numbers.
    fn chosen(&self, numbers: Vec<usize>) -> Self {
        let (slices, mut chosen) = (self.slices(), Self::default());
        for pattern in numbers.into_iter().filter_map(|it| slices.get(it)) {
            chosen.bytes.extend_from_slice(pattern);
            chosen.ends.push(chosen.bytes.len());
        }
        chosen
    }

    /// The batch as bytes, for a cluster's workers: the number of patterns, the end of each, and their bytes.
    fn pack<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        PyBytes::new_with(py, 8 + 8 * self.ends.len() + self.bytes.len(), |out| {
            let (numbers, bytes) = out.split_at_mut(8 + 8 * self.ends.len());
            let values = [self.ends.len()].into_iter().chain(self.ends.iter().copied());
            numbers
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(values)
                .for_each(|(to, it)| *to = it.to_le_bytes());
            bytes.copy_from_slice(&self.bytes);
            Ok(())
        })
    }

    #[staticmethod]
    fn unpack(packed: &[u8]) -> PyResult<Self> {
        Self::read(packed)
            .ok_or_else(|| PyValueError::new_err("these bytes are not packed patterns"))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct PatternReading {
    format: String,
    pattern_field: Vec<String>,
    pattern_name_field: Option<String>,
    skip_bad_patterns: bool,
}

/// A pattern's name and its text.
type NamedPattern = (Option<Vec<u8>>, Vec<u8>);

/// Reads a file of patterns. Gives the patterns, the warnings and the notes.
#[pyfunction]
pub fn read_patterns(
    py: Python<'_>,
    path: PathBuf,
    reading: PatternReading,
    index: Option<&Index>,
) -> Result<(Vec<NamedPattern>, Vec<String>, Vec<String>)> {
    let reader = PatternReader::new()
        .with_format(reading.format.parse()?)
        .with_fields(reading.pattern_field);
    let reader =
        reading.pattern_name_field.iter().fold(reader, |reader, it| reader.with_name_field(it));
    py.detach(|| {
        let input = Input::from(path);
        let mut patterns =
            index.iter().try_fold(reader, |reader, it| reader.for_index(&it.0))?.open(&input)?;
        let (mut all, mut warnings) = (Vec::new(), Vec::new());
        while let Some(pattern) = patterns.next() {
            let fault = match pattern {
                Ok(Pattern { number, text, .. }) if text.is_empty() => {
                    format!(
                        "{input}, {} {number}: the record is empty; take it out",
                        patterns.unit()
                    )
                }
                Ok(Pattern { name, text, .. }) => {
                    all.push((name, text));
                    if all.len() % PATTERNS_PER_POLL == 0 {
                        Python::try_attach(|py| py.check_signals()).transpose()?;
                    }
                    continue;
                }
                Err(error @ selfdex_read::Error::BadPattern { .. }) => error.to_string(),
                Err(error) => return Err(error.into()),
            };
            if !reading.skip_bad_patterns {
                return Err(
                    PyValueError::new_err(format!("{fault}, or give `skip_bad_patterns`")).into()
                );
            }
            warnings.push(format!("skipped {fault}"));
        }
        warnings.extend(patterns.take_warnings());
        warnings.extend(all.is_empty().then(|| format!("{input} holds no patterns")));
        Ok((all, warnings, patterns.notes().to_vec()))
    })
}
