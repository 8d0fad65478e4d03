//! The options that say how inputs become documents.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::NamedOption;
use super::OptionField::{self, List, Number, Switch, Text};
use crate::{Format, Input, Reader, Result};

/// How inputs become documents. Each field stands for the [`Reader`] method of its name.
///
/// An updated index stores these by their names.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[allow(missing_docs, reason = "the methods of `Reader` describe the fields")]
pub struct ReadOptions {
    #[serde(with = "crate::format::by_name")]
    pub format: Format,
    pub encoding: Option<String>,
    pub name_field: Option<String>,
    #[serde(rename = "text_field")]
    pub text_fields: Vec<String>,
    #[serde(rename = "glob")]
    pub globs: Vec<String>,
    pub skip_bad_records: bool,
    pub skip_unreadable: bool,
    pub skip_binary: bool,
    pub archives: bool,
    pub hidden: bool,
    pub no_ignore: bool,
    pub follow: bool,
    pub keep_fields: bool,
    pub token_bytes: Option<u64>,
    pub end_token: Option<u64>,
}

impl ReadOptions {
    /// Every option, with its name.
    pub fn by_name(&mut self) -> [NamedOption<'_>; 15] {
        [
            ("format", OptionField::Format(&mut self.format)),
            ("encoding", Text(&mut self.encoding)),
            ("name_field", Text(&mut self.name_field)),
            ("text_field", List(&mut self.text_fields)),
            ("glob", List(&mut self.globs)),
            ("skip_bad_records", Switch(&mut self.skip_bad_records)),
            ("skip_unreadable", Switch(&mut self.skip_unreadable)),
            ("skip_binary", Switch(&mut self.skip_binary)),
            ("archives", Switch(&mut self.archives)),
            ("hidden", Switch(&mut self.hidden)),
            ("no_ignore", Switch(&mut self.no_ignore)),
            ("follow", Switch(&mut self.follow)),
            ("keep_fields", Switch(&mut self.keep_fields)),
            ("token_bytes", Number(&mut self.token_bytes)),
            ("end_token", Number(&mut self.end_token)),
        ]
    }

    /// A reader with these options. Fails if the encoding is unknown.
    pub fn reader(&self) -> Result<Reader> {
        let reader = Reader::new()
            .with_format(self.format)
            .with_text_fields(&self.text_fields)
            .with_skip_bad_records(self.skip_bad_records)
            .with_skip_unreadable(self.skip_unreadable)
            .with_skip_binary(self.skip_binary)
            .with_archives(self.archives)
            .with_hidden(self.hidden)
            .with_no_ignore(self.no_ignore)
            .with_follow(self.follow)
            .with_keep_fields(self.keep_fields);
        let reader = self.token_bytes.into_iter().fold(reader, Reader::with_token_bytes);
        let reader = self.end_token.into_iter().fold(reader, Reader::with_end_token);
        let reader = self.name_field.iter().fold(reader, |reader, it| reader.with_name_field(it));
        let reader = self.globs.iter().fold(reader, |reader, it| reader.with_glob(it));
        self.encoding.iter().try_fold(reader, |reader, it| reader.with_encoding(it))
    }
}

/// The paths as inputs. Fails if one cannot be read, so that the user hears of it before any long work.
pub fn checked_inputs(paths: &[PathBuf]) -> Result<Vec<Input>> {
    let inputs: Vec<_> = paths.iter().map(Input::from).collect();
    inputs.iter().try_for_each(Input::check)?;
    Ok(inputs)
}
