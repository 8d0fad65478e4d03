//! Uses every public item of `selfdex` and `selfdex-read` 0.1.
#![allow(deprecated, reason = "a deprecated item must still work")]

mod building;
mod errors;
mod files;
mod querying;
mod traits;

use std::path::{Path, PathBuf};

use selfdex::{Builder, Hits, Index, Options};

type Outcome = Result<(), Box<dyn std::error::Error>>;

fn builder_of(documents: &[(&str, &str)], options: Options) -> selfdex::Result<Builder> {
    let mut builder = Builder::new(options)?;
    documents.iter().try_for_each(|(name, text)| builder.add(name, text))?;
    Ok(builder)
}

const WORDS: &[(&str, &str)] = &[("spell", "abracadabra"), ("empty", ""), ("snake", "cobra")];

fn words() -> selfdex::Result<Index> {
    builder_of(WORDS, Options::new())?.build()
}

/// Each hit's document and offset.
fn places(hits: Hits) -> selfdex::Result<Vec<(u64, u64)>> {
    hits.sorted().map(|hit| hit.map(|it| (it.document, it.offset))).collect()
}

/// Each document as `NAME=TEXT`.
fn contents(index: &Index) -> selfdex::Result<Vec<String>> {
    let show = |document: selfdex::Document| {
        let text = index.extract(document.number, ..)?;
        Ok(String::from_utf8_lossy(&[&document.name[..], b"=", &text].concat()).into_owned())
    };
    index.documents().map(|it| show(it?)).collect()
}

/// The index of `WORDS` that the release wrote.
fn released_index() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../words.sdx")
}
