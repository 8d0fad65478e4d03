//! What was read, what was left out, and what the user should know.

use std::collections::BTreeMap;
use std::fs::Metadata;

use super::stamp::Listing;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::input::Input;
use crate::records::{Usage, listing};
use crate::signature::Signature;

/// The outcome of reading some inputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The files that were read, grouped by format, compression and encoding.
    pub groups: Vec<Group>,
    /// A sentence that counts the files that were left out, and names the options that include
    /// them.
    pub left_out: Option<String>,
    /// A sentence that says how much of the files is not in the index, such as other fields or
    /// FASTQ qualities. If set, the index cannot restore those files whole.
    pub dropped: Option<String>,
    /// The number of bad records that were skipped.
    pub skipped_records: u64,
    /// A sentence for each sort of thing that is likely a mistake, with its first case; and one for each
    /// unreadable file that was skipped.
    pub warnings: Vec<String>,
    /// A sentence for each sort of file that was read as text, and could also be read as records.
    pub notes: Vec<String>,
}

/// Files with the same format, compression and encoding.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Group {
    /// The group's first file.
    pub first: Input,
    /// The number of files.
    pub files: u64,
    /// The files' format, which is never [`Format::Auto`].
    pub format: Format,
    /// The compression and the encoding that were undone, such as `gzip` and `UTF-16LE`.
    pub decoded_from: Vec<String>,
    /// The number of documents in the files.
    pub documents: u64,
    /// The total length of the documents.
    pub bytes: u64,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Warning {
    BadRecord,
    DeadLink,
    DoubtfulTokens,
    DuplicateName,
    EmptyName,
    IgnoreFile,
    LinkLoop,
    LoneSurrogate,
    Misdeclared,
    MissingLetters,
    MixedDirectory,
    MixedInputs,
    NoDocuments,
    NoEndToken,
    NotUtf8,
    Returned,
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
    ArchivedLink,
    Special,
    Binary,
    Companion,
    Unreadable,
    Output,
}

/// The first occurrence of a warning, and the number of occurrences.
#[derive(Clone)]
struct Cases<T> {
    first: T,
    count: u64,
}

fn note_case<K: Ord, T>(cases: &mut BTreeMap<K, Cases<T>>, key: K, first: impl FnOnce() -> T) {
    cases.entry(key).or_insert_with(|| Cases { first: first(), count: 0 }).count += 1;
}

impl<T> Cases<T> {
    fn more(&self) -> String {
        if self.count > 1 {
            format!(" (and {} more like it)", self.count - 1)
        } else {
            String::new()
        }
    }
}

/// Collects what a [`Report`] will say, while the inputs are read.
#[derive(Default)]
pub struct Notes {
    pub groups: Vec<Group>,
    pub usage: Usage,
    /// The directories that were walked to reach some file. The index is made no more readable than
    /// these directories.
    pub directories: Vec<Metadata>,
    /// All files that were seen, for an update.
    pub listing: Listing,
    /// The directories among the inputs that have no file to index.
    pub empty_roots: Vec<Input>,
    warnings: BTreeMap<Warning, Cases<String>>,
    unsearchable: BTreeMap<Signature, Cases<Input>>,
    records_as_text: BTreeMap<&'static str, Cases<Input>>,
    unreadable: Vec<Error>,
    /// The number of bytes left out of the index, by what they held, such as "qualities".
    dropped: BTreeMap<&'static str, u64>,
    reasons: BTreeMap<LeftOut, u64>,
    left_out_directories: u64,
    first_companion: Option<Input>,
}

pub fn counted(count: u64, one: &str, several: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { several })
}

fn in_units(bytes: u64) -> String {
    match (bytes.max(1).ilog2() / 10).min(4) {
        0 => format!("{bytes} B"),
        power => {
            let unit = ["KiB", "MiB", "GiB", "TiB"][power as usize - 1];
            format!("{:.2} {unit}", bytes as f64 / (1u64 << (10 * power)) as f64)
        }
    }
}

/// Recording what happened.
impl Notes {
    pub fn warn(&mut self, warning: Warning, message: impl FnOnce() -> String) {
        note_case(&mut self.warnings, warning, message);
    }

    pub fn leave_out(&mut self, reason: LeftOut, is_directory: bool) {
        *self.reasons.entry(reason).or_default() += 1;
        self.left_out_directories += u64::from(is_directory);
    }

    pub fn leave_out_companion(&mut self, input: &Input) {
        self.first_companion.get_or_insert_with(|| input.clone());
        self.leave_out(LeftOut::Companion, false);
    }

    pub fn note_unsearchable(&mut self, input: &Input, signature: Signature) {
        note_case(&mut self.unsearchable, signature, || input.clone());
    }

    pub fn note_records_as_text(&mut self, input: &Input, format: Format) {
        note_case(&mut self.records_as_text, format.name(), || input.clone());
    }

    pub fn note_dropped(&mut self, what: &'static str, bytes: u64) {
        *self.dropped.entry(what).or_default() += bytes;
    }

    /// Records the error of an unreadable input, and returns any other error.
    pub fn note_unreadable(&mut self, error: Error) -> Result<()> {
        if !error.is_unreadable_input() {
            return Err(error);
        }
        let is_directory = matches!(&error, Error::Read { input, .. } if input.path().is_dir());
        self.leave_out(LeftOut::Unreadable, is_directory);
        // The file may be readable next time, with the same stamp.
        self.listing.doubt();
        self.unreadable.push(error);
        Ok(())
    }

    /// A copy of what reading a file adds to, for [`Self::go_back_to`].
    pub fn checkpoint(&self) -> Self {
        Self {
            groups: self.groups.clone(),
            usage: self.usage.clone(),
            warnings: self.warnings.clone(),
            unsearchable: self.unsearchable.clone(),
            records_as_text: self.records_as_text.clone(),
            dropped: self.dropped.clone(),
            ..Self::default()
        }
    }

    /// Forgets what was noted about the files that were read since the checkpoint.
    pub fn go_back_to(&mut self, checkpoint: Self) {
        Self {
            groups: self.groups,
            usage: self.usage,
            warnings: self.warnings,
            unsearchable: self.unsearchable,
            records_as_text: self.records_as_text,
            dropped: self.dropped,
            ..
        } = checkpoint;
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
}

/// Wording the report.
impl Notes {
    pub fn first(&self, warning: Warning) -> Option<&str> {
        self.warnings.get(&warning).map(|it| &*it.first)
    }

    pub fn has_unreadable(&self) -> bool {
        !self.unreadable.is_empty()
    }

    pub fn unreadable_count(&self) -> usize {
        self.unreadable.len()
    }

    /// Returns one error that lists all unreadable inputs, if there are any. The error offers to
    /// skip them unless all `files` are unreadable.
    pub fn fail_on_unreadable(&mut self, files: usize) -> Result<()> {
        let is_skippable = self.unreadable.len() < files;
        let mut all = self.unreadable.drain(..);
        match all.next() {
            Some(Error::Read { input, cause, .. }) => {
                Err(Error::Read { input, cause, others: all.collect(), is_skippable })
            }
            other => other.map_or(Ok(()), Err),
        }
    }

    pub fn left_out(&self) -> Option<String> {
        let reason = |(reason, &count): (&LeftOut, &u64)| match reason {
            LeftOut::Hidden => format!("{count} hidden (see `hidden`)"),
            LeftOut::Ignored => format!("{count} ignored (see `no_ignore`)"),
            LeftOut::Glob => format!("{count} by `glob`"),
            LeftOut::Link => counted(count, "link (see `follow`)", "links (see `follow`)"),
            LeftOut::ArchivedLink => counted(count, "link in an archive", "links in archives"),
            LeftOut::Special => {
                counted(count, "pipe, socket or device", "pipes, sockets or devices")
            }
            LeftOut::Binary => format!("{count} binary"),
            LeftOut::Companion => {
                let first = self.first_companion.iter().map(Input::to_string).collect::<String>();
                let example = if count > 1 { "such as " } else { "" };
                format!("{count} beside the records ({example}{first})")
            }
            LeftOut::Unreadable => format!("{count} unreadable"),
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

    fn skipped_records(&self) -> u64 {
        self.warnings.get(&Warning::BadRecord).map_or(0, |it| it.count)
    }

    fn dropped(&self) -> Option<String> {
        let Usage { dropped_bytes, dropped_fields, .. } = &self.usage;
        let fields = (*dropped_bytes > 0).then(|| {
            format!("{} of other fields ({})", in_units(*dropped_bytes), listing(dropped_fields))
        });
        let others = self.dropped.iter().filter(|it| *it.1 > 0);
        let others = others.map(|(what, &bytes)| format!("{} of {what}", in_units(bytes)));
        let records = Some(self.skipped_records()).filter(|&it| it > 0);
        let records = records.map(|it| counted(it, "bad record", "bad records"));
        let parts: Vec<_> = fields.into_iter().chain(others).chain(records).collect();
        (!parts.is_empty()).then(|| format!("dropped {}", parts.join(", and ")))
    }

    /// The one warning about all files whose formats cannot be searched.
    fn unsearchable(&self) -> Option<String> {
        let consequence = "indexed as bytes, in which a search misses most of the text";
        let cases = self.unsearchable.iter().map(|(Signature { name, way_out }, cases)| {
            format!("{}{} is {name}: {way_out}", cases.first, cases.more())
        });
        match self.unsearchable.values().map(|it| it.count).sum() {
            0 => None,
            1 => self.unsearchable.first_key_value().map(|(Signature { name, way_out }, cases)| {
                format!("{} is {name}, and is {consequence}; {way_out}", cases.first)
            }),
            files => Some(format!(
                "{files} files are {consequence}. {}",
                cases.collect::<Vec<_>>().join("; ")
            )),
        }
    }

    pub fn into_report(self) -> Report {
        let warning = |(warning, cases): (&Warning, &Cases<String>)| match warning {
            Warning::BadRecord => {
                format!(
                    "skipped {}; the first is {}",
                    counted(cases.count, "bad record", "bad records"),
                    cases.first
                )
            }
            _ => format!("{}{}", cases.first, cases.more()),
        };
        let note = |(&format, cases): (&&str, &Cases<Input>)| {
            let (how, flags) = match format {
                "fasta" | "genbank" => ("with its line ends", format!("`format={format}`")),
                "csv" => {
                    ("with its quotes and separators", "`format=csv` `text_field=COLUMN`".into())
                }
                _ => ("with its keys and escapes", format!("`format={format}` `text_field=FIELD`")),
            };
            format!(
                "{}{} is searched as text, {how}; to index its records, give {flags}",
                cases.first,
                cases.more()
            )
        };
        let skipped = self.unreadable.iter().map(|error| format!("skipped {error}"));
        Report {
            left_out: self.left_out(),
            dropped: self.dropped(),
            skipped_records: self.skipped_records(),
            warnings: skipped
                .chain(self.unsearchable())
                .chain(self.warnings.iter().map(warning))
                .collect(),
            notes: self.records_as_text.iter().map(note).collect(),
            groups: self.groups,
        }
    }
}
