//! The Pizza&Chili C interface. `include/interface.h` documents each function.
//!
//! All `unsafe` here rests on what that header requires: a pointer is NULL or points to as much as its
//! length says, and an index comes from `build_index` or `load_index` and is not yet freed.
#![cfg(unix)]
#![allow(unsafe_code, missing_docs, clippy::missing_safety_doc)]

mod failure;
mod memory;
mod options;

use std::ffi::{OsStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use selfdex::{Error, Index};

use crate::failure::{Code, Result, guard};
use crate::memory::{MallocVec, Out, bytes, cleared, null, string};

/// Up to this many hits, the result of `locate` grows by doubling. Then the pattern is counted and the exact
/// size allocated, so that a result too large for memory fails early.
const UNCOUNTED_HITS: u64 = 1 << 24;
const PATTERNS_PER_BATCH: usize = 1 << 12;

#[inline]
fn non_null(index: Option<&Index>) -> Result<&Index> {
    index.ok_or_else(|| null("index"))
}

unsafe fn path<'a>(filename: *const c_char) -> Result<&'a Path> {
    // SAFETY: the pointers are as `interface.h` requires.
    let name = unsafe { string(filename) }.ok_or_else(|| null("filename"))?;
    Ok(Path::new(OsStr::from_bytes(name)))
}

#[unsafe(no_mangle)]
pub extern "C" fn error_index(code: c_int) -> *const c_char {
    failure::describe(code)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn build_index(
    text: *mut u8,
    length: u64,
    build_options: *const c_char,
    index: Out<Option<Box<Index>>>,
) -> c_int {
    guard(|| {
        let index = cleared(index, "index")?;
        // SAFETY: the pointers are as `interface.h` requires.
        let (bytes, words) = unsafe { (bytes(text, length, "text")?, string(build_options)) };
        let kind = std::env::var_os("SELFDEX_KIND").unwrap_or_default();
        let request = options::parse(
            &String::from_utf8_lossy(words.unwrap_or_default()),
            &kind.to_string_lossy(),
        )?;
        *index = Some(Box::new(Index::build(bytes, request.options)?));
        if request.frees_text {
            // SAFETY: with `free_text` the caller hands over a block from `malloc`.
            unsafe { libc::free(text.cast()) };
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn save_index(index: Option<&Index>, filename: *const c_char) -> c_int {
    guard(|| {
        // SAFETY: the pointers are as `interface.h` requires.
        let (index, path) = (non_null(index)?, unsafe { path(filename) }?);
        // Pizza&Chili's indexes add an extension to the name, so scripts for them often pass the text's own name.
        if !selfdex::internal::is_index_file(path) && path.metadata().is_ok_and(|it| it.len() > 0) {
            return Err(Code::File
                .because(format!("{} exists and is no index; give another name", path.display())));
        }
        Ok(index.save(path)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn load_index(
    filename: *const c_char,
    index: Out<Option<Box<Index>>>,
) -> c_int {
    guard(|| {
        let index = cleared(index, "index")?;
        // SAFETY: the pointers are as `interface.h` requires.
        let loaded = Index::load(unsafe { path(filename) }?)?;
        loaded.verify()?;
        *index = Some(Box::new(loaded));
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn free_index(index: Option<Box<Index>>) -> c_int {
    guard(|| index.map(drop).ok_or_else(|| null("index")))
}

#[unsafe(no_mangle)]
pub extern "C" fn index_size(index: Option<&Index>, size: Out<u64>) -> c_int {
    guard(|| {
        let size = cleared(size, "size")?;
        non_null(index).map(|index| *size = index.index_bytes())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn get_length(index: Option<&Index>, length: Out<u64>) -> c_int {
    guard(|| {
        let length = cleared(length, "length")?;
        non_null(index).map(|index| *length = index.text_bytes())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn length(index: Option<&Index>, length: Out<u64>) -> c_int {
    get_length(index, length)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn count(
    index: Option<&Index>,
    pattern: *const u8,
    length: u64,
    numocc: Out<u64>,
) -> c_int {
    guard(|| {
        let numocc = cleared(numocc, "numocc")?;
        // SAFETY: the pointers are as `interface.h` requires.
        *numocc = non_null(index)?.count(unsafe { bytes(pattern, length, "pattern") }?)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn selfdex_count_many(
    index: Option<&Index>,
    patterns: *const u8,
    length: u64,
    number: u64,
    counts: *mut MaybeUninit<u64>,
) -> c_int {
    guard(|| {
        let index = non_null(index)?;
        // SAFETY: the pointers are as `interface.h` requires.
        let patterns = unsafe { bytes(patterns, length.saturating_mul(number), "patterns") }?;
        if length == 0 || counts.is_null() {
            return Err(if length == 0 { Error::EmptyPattern.into() } else { null("counts") });
        }
        // SAFETY: the pointers are as `interface.h` requires.
        let counts = unsafe { std::slice::from_raw_parts_mut(counts, number as usize) };
        let mut patterns = patterns.chunks(length as usize);
        for counts in counts.chunks_mut(PATTERNS_PER_BATCH) {
            let batch: Vec<_> = patterns.by_ref().take(counts.len()).collect();
            counts
                .iter_mut()
                .zip(index.count_many(&batch)?)
                .for_each(|(out, it)| *out = MaybeUninit::new(it));
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn locate(
    index: Option<&Index>,
    pattern: *const u8,
    length: u64,
    occ: Out<*mut u64>,
    numocc: Out<u64>,
) -> c_int {
    guard(|| {
        let (occ, numocc) = (cleared(occ, "occ"), cleared(numocc, "numocc"));
        let (occ, numocc, index) = (occ?, numocc?, non_null(index)?);
        // SAFETY: the pointers are as `interface.h` requires.
        let pattern = unsafe { bytes(pattern, length, "pattern") }?;
        let mut positions = MallocVec::with_capacity(0)?;
        for hit in index.locate(pattern)? {
            if positions.is_full() {
                let len = positions.len();
                positions.grow_to(if len == UNCOUNTED_HITS {
                    index.count(pattern)?
                } else {
                    (2 * len).max(16)
                })?;
            }
            positions.append(&[hit?.position], 1)?;
        }
        (*numocc, *occ) = (positions.len(), positions.release());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn extract(
    index: Option<&Index>,
    from: u64,
    to: u64,
    snippet: Out<*mut u8>,
    snippet_length: Out<u64>,
) -> c_int {
    guard(|| {
        let (snippet, length) =
            (cleared(snippet, "snippet"), cleared(snippet_length, "snippet_length"));
        let (snippet, length, index) = (snippet?, length?, non_null(index)?);
        if from >= index.text_bytes() {
            let len = index.text_bytes();
            return Err(Code::Argument.because(format!(
                "from is {from}, past the end of the text; give a position below {len}"
            )));
        }
        if from > to {
            return Err(Code::Argument.because(format!(
                "from is {from}, past to, which is {to}; put the smaller first"
            )));
        }
        let chunks = index.text_chunks(from..=to)?;
        let mut text = MallocVec::with_capacity(chunks.remaining())?;
        for chunk in chunks {
            let chunk = chunk?;
            text.append(&chunk, chunk.len())?;
        }
        (*length, *snippet) = (text.len(), text.release());
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn display(
    index: Option<&Index>,
    pattern: *const u8,
    length: u64,
    numc: u64,
    numocc: Out<u64>,
    snippet_text: Out<*mut u8>,
    snippet_lengths: Out<*mut u64>,
) -> c_int {
    guard(|| {
        let numocc = cleared(numocc, "numocc");
        let results =
            (cleared(snippet_text, "snippet_text"), cleared(snippet_lengths, "snippet_lengths"));
        let (numocc, snippet_text, snippet_lengths) = (numocc?, results.0?, results.1?);
        // SAFETY: the pointers are as `interface.h` requires.
        let (index, pattern) = (non_null(index)?, unsafe { bytes(pattern, length, "pattern") }?);
        let (snippets, hits) = (index.display(pattern, numc)?, index.count(pattern)?);
        let stride = numc.saturating_mul(2).saturating_add(length);
        let (mut text, mut lengths) = (
            MallocVec::with_capacity(hits.saturating_mul(stride))?,
            MallocVec::with_capacity(hits)?,
        );
        for snippet in snippets {
            let snippet = snippet?.text;
            text.append(&snippet, stride as usize)?;
            lengths.append(&[snippet.len() as u64], 1)?;
        }
        (*numocc, *snippet_text, *snippet_lengths) =
            (lengths.len(), text.release(), lengths.release());
        Ok(())
    })
}
