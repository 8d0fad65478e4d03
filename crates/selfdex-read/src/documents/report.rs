//! What was read, what was left out, and what the user should know.

use std::collections::BTreeMap;

use crate::format::Format;
use crate::input::Input;

/// What came of reading some inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The files that were read, by how.
    pub groups: Vec<Group>,
    /// A sentence that counts what was left out of directories, and names the flags that take it.
    pub left_out: Option<String>,
    /// The lines of JSON Lines that were skipped.
    pub skipped_records: u64,
    /// A sentence for each sort of thing that is likely a mistake, with its first case.
    pub warnings: Vec<String>,
}

/// Files that were read alike.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The first of them.
    pub first: Input,
    /// How many they are.
    pub files: u64,
    /// Never [`Format::Auto`].
    pub format: Format,
    /// The compression and the encoding that were undone, such as `gzip` and `UTF-16LE`.
    pub decoded_from: Vec<String>,
    /// The documents that they gave.
    pub documents: u64,
    /// The length of those together.
    pub bytes: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Warning {
    BadRecord,
    DeadLink,
    DuplicateName,
    EmptyName,
    IgnoreFile,
    LinkLoop,
    LoneSurrogate,
    Misdeclared,
    MixedDirectory,
    MixedInputs,
    NoDocuments,
    NotUtf8,
    Undecodable,
    UnusedFlag,
    Wide,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum LeftOut {
    Hidden,
    Ignored,
    Glob,
    Link,
    Special,
    Output,
}

#[derive(Default)]
pub struct Notes {
    pub groups: Vec<Group>,
    /// The first message, and the number of cases.
    warnings: BTreeMap<Warning, (String, u64)>,
    reasons: BTreeMap<LeftOut, u64>,
    left_out_directories: u64,
}

pub fn counted(count: u64, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

impl Notes {
    pub fn warn(&mut self, warning: Warning, message: impl FnOnce() -> String) {
        self.warnings.entry(warning).or_insert_with(|| (message(), 0)).1 += 1;
    }

    pub fn first(&self, warning: Warning) -> Option<&str> {
        self.warnings.get(&warning).map(|it| &*it.0)
    }

    pub fn leave_out(&mut self, reason: LeftOut, is_directory: bool) {
        *self.reasons.entry(reason).or_default() += 1;
        self.left_out_directories += u64::from(is_directory);
    }

    pub fn add(&mut self, file: Group) {
        let is_alike =
            |it: &&mut Group| it.format == file.format && it.decoded_from == file.decoded_from;
        match self.groups.iter_mut().find(is_alike) {
            Some(group) => {
                group.files += 1;
                group.documents += file.documents;
                group.bytes += file.bytes;
            }
            None => self.groups.push(file),
        }
    }

    pub fn left_out(&self) -> Option<String> {
        let reason = |(reason, &count): (&LeftOut, &u64)| match reason {
            LeftOut::Hidden => format!("{count} hidden (see --hidden)"),
            LeftOut::Ignored => format!("{count} ignored (see --no-ignore)"),
            LeftOut::Glob => format!("{count} by --glob"),
            LeftOut::Link => counted(count, "link (see --follow)", "links (see --follow)"),
            LeftOut::Special => {
                counted(count, "pipe, socket or device", "pipes, sockets or devices")
            }
            LeftOut::Output => "the index itself".to_owned(),
        };
        let reasons: Vec<_> = self.reasons.iter().map(reason).collect();
        let directories = self.left_out_directories;
        let files = self.reasons.values().sum::<u64>() - directories;
        let counts = [
            (files > 0).then(|| counted(files, "file", "files")),
            (directories > 0).then(|| counted(directories, "directory", "directories")),
        ];
        let counts: Vec<_> = counts.into_iter().flatten().collect();
        (!counts.is_empty())
            .then(|| format!("left out {}: {}", counts.join(" and "), reasons.join(", ")))
    }

    pub fn into_report(self) -> Report {
        let sentence =
            |(warning, (first, count)): (&Warning, &(String, u64))| match (warning, count) {
                (Warning::BadRecord, _) => {
                    format!(
                        "skipped {}; the first is {first}",
                        counted(*count, "bad record", "bad records")
                    )
                }
                (_, 1) => first.clone(),
                _ => format!("{first} (and {} more like it)", count - 1),
            };
        Report {
            left_out: self.left_out(),
            skipped_records: self.warnings.get(&Warning::BadRecord).map_or(0, |it| it.1),
            warnings: self.warnings.iter().map(sentence).collect(),
            groups: self.groups,
        }
    }
}
