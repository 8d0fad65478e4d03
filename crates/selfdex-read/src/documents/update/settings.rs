//! What an updated index remembers of its inputs and of how they are read. It is stored as JSON.

use std::path::{Path, PathBuf};
use std::time::SystemTime;

use selfdex::Index;
use serde::{Deserialize, Serialize};

use crate::documents::Reader;
use crate::documents::stamp::{Listing, Stamp};
use crate::error::Result;
use crate::format::Format;
use crate::input::{Input, path_of_bytes};
use crate::interface::ReadOptions;

/// A path as a string, or as its bytes if those are not UTF-8.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum StoredPath {
    Text(String),
    Bytes(Vec<u8>),
}

impl StoredPath {
    pub fn new(path: &Path) -> Self {
        path.to_str().map_or_else(
            || Self::Bytes(path.as_os_str().as_encoded_bytes().to_vec()),
            |it| Self::Text(it.into()),
        )
    }

    pub fn path(&self) -> PathBuf {
        match self {
            Self::Text(text) => text.into(),
            Self::Bytes(bytes) => path_of_bytes(bytes.clone()),
        }
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Where the index was at its last update.
    pub home: StoredPath,
    /// The working directory in which the inputs were given.
    pub base: StoredPath,
    pub inputs: Vec<StoredPath>,
    pub reading: ReadOptions,
    /// A hash of all files' paths and stamps, if those show every change since the last update.
    pub listing: Option<u64>,
}

impl Settings {
    /// `None` unless the index is an updated one.
    pub fn of(index: &Index) -> Result<Option<Self>> {
        let Some(records) = index.update_records() else { return Ok(None) };
        Ok(Some(serde_json::from_slice(&records.settings()?).map_err(|_| records.unreadable())?))
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        serde_json::to_vec(self).expect("strings, numbers and lists are JSON")
    }

    /// Whether the index lay beside its files and is now elsewhere, as when a project is copied. Its
    /// relative names then look like those of the copy.
    pub fn has_left_its_files(&self, home: &Path) -> bool {
        let (old, base) = (self.home.path(), self.base.path());
        old.starts_with(&base)
            && old.parent() != home.parent()
            && self.inputs.iter().any(|it| it.path().is_relative())
    }

    /// The [`Self::listing`] of the files as they are now, after a quick walk.
    pub fn listing_now(&self, reader: &Reader) -> Result<Option<u64>> {
        let (started, mut listing) = (SystemTime::now(), Listing::default());
        for input in self.located_inputs() {
            match input.path().metadata() {
                // A walk starts threads, which is too slow for each of many files.
                Ok(file) if file.is_file() => listing.add(input.path(), Stamp::of(&file)),
                _ => listing.join(reader.filter.listing(input.path())?),
            }
        }
        Ok(listing.settled_before(started))
    }

    pub fn located_inputs(&self) -> Vec<Input> {
        let base = self.base.path();
        self.inputs.iter().map(|it| Input::within(&base, &it.path())).collect()
    }

    /// The reader of the inputs, which leaves out the index's own directory.
    pub fn reader(&self, index_directory: &Path) -> Result<Reader> {
        let mut reader = self.reading.reader()?;
        (reader.filter.base, reader.filter.index_directory) =
            (Some(self.base.path()), Some(index_directory.to_owned()));
        reader.check().map(|()| reader)
    }
}

/// The `recorded` options, with those that the reader sets in their place.
pub fn overlay(recorded: ReadOptions, reader: &Reader) -> ReadOptions {
    let Reader { fields, filter, .. } = reader;
    ReadOptions {
        format: if reader.format == Format::Auto { recorded.format } else { reader.format },
        encoding: reader.charset.declared_name().map(str::to_owned).or(recorded.encoding),
        name_field: fields.name.clone().or(recorded.name_field),
        text_fields: if fields.has_given_text() {
            fields.texts().map(str::to_owned).collect()
        } else {
            recorded.text_fields
        },
        globs: if filter.globs.is_empty() { recorded.globs } else { filter.globs.clone() },
        skip_bad_records: recorded.skip_bad_records || reader.skips_bad_records,
        skip_unreadable: recorded.skip_unreadable || reader.skips_unreadable,
        skip_binary: recorded.skip_binary || reader.skips_binary,
        archives: recorded.archives || filter.takes_archives,
        hidden: recorded.hidden || filter.takes_hidden,
        no_ignore: recorded.no_ignore || filter.takes_ignored,
        follow: recorded.follow || filter.follows_links,
        keep_fields: recorded.keep_fields || fields.keeps_others,
        token_bytes: reader.tokens.token_bytes.or(recorded.token_bytes),
        end_token: reader.tokens.end_token.or(recorded.end_token),
    }
}
