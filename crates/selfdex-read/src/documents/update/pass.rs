//! One pass over the input files, which compares each with its record and reads what is new.

use std::collections::HashMap;
use std::ops::Range;
use std::time::SystemTime;

use super::records::{Content, FileRecord};
use super::tracker::{Comparison, Tracker};
use super::{Change, ChangeKind};
use crate::documents::file::InputFile;
use crate::documents::reading::Reading;
use crate::documents::report::{Notes, Warning};
use crate::documents::sink::Sink;
use crate::documents::{Reader, SeenNames, plan};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::input::{Input, path_of_bytes};

/// What became of one file.
pub struct FileOutcome {
    pub record: FileRecord,
    /// The file's documents that stay, by their old numbers. New ones in the sink follow them.
    pub kept: Range<u64>,
    /// Whether the first new document is the rest of the last kept one.
    pub continues: bool,
}

pub struct Pass<'a> {
    reader: &'a Reader,
    old: &'a [(FileRecord, Range<u64>)],
    /// For each name, the indexes in `old` of the records that no file has met yet, the first last.
    unmet: HashMap<&'a [u8], Vec<usize>>,
    /// False if the files are now read in another way.
    trusts_stamps: bool,
    started: SystemTime,
    names: SeenNames,
    pub notes: Notes,
    changes: Vec<Change>,
}

impl<'a> Pass<'a> {
    pub fn new(
        reader: &'a Reader,
        old: &'a [(FileRecord, Range<u64>)],
        trusts_stamps: bool,
        started: SystemTime,
    ) -> Self {
        let mut unmet = HashMap::<_, Vec<_>>::with_capacity(old.len());
        for (index, (record, _)) in old.iter().enumerate().rev() {
            unmet.entry(&record.name[..]).or_default().push(index);
        }
        Self {
            reader,
            old,
            unmet,
            trusts_stamps,
            started,
            names: SeenNames::default(),
            notes: Notes::default(),
            changes: Vec::new(),
        }
    }

    fn has_same_stamp(&self, file: &InputFile, record: &FileRecord) -> bool {
        self.trusts_stamps && file.stamp.is_some_and(|it| Some(it.hash) == record.stamp)
    }

    /// The files that a fresh build would read. Unless `may_empty`, an input that has lost all its files
    /// is an error, since that is how a disk looks that is not mounted.
    pub fn plan(&mut self, inputs: &[Input], may_empty: bool) -> Result<Vec<InputFile>> {
        let recall = |file: &InputFile| {
            let record = &self.old[*self.unmet.get(file.input().name())?.last()?].0;
            record.recalled_survey().filter(|_| self.has_same_stamp(file, record))
        };
        let mut notes = Notes::default();
        let files = plan::files(self.reader, inputs, &recall, &mut notes)?;
        self.notes = notes;
        for root in inputs.iter().filter(|it| !may_empty && it.path().is_dir()) {
            let was_under = |(record, _): &(FileRecord, _)| {
                path_of_bytes(record.name.clone()).starts_with(root.shown())
            };
            if !files.iter().any(|it| it.input().shown().starts_with(root.shown()))
                && self.old.iter().any(was_under)
            {
                self.notes.fail_on_unreadable(0)?;
                let message = format!(
                    "{} has no file to index any more; if it is on a disk that is not mounted, mount that, and if its files are gone for good, give `force`",
                    root.path().display()
                );
                return Err(Error::UnfitInputs { message });
            }
        }
        Ok(files)
    }

    /// Passes what is new in a file to the sink. `None` if the file cannot be read; the notes then say why.
    pub fn file(
        &mut self,
        file: &InputFile,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Option<FileOutcome>> {
        let name = file.input().name();
        let old = self.unmet.get_mut(name).and_then(Vec::pop).map(|it| &self.old[it]);
        let (stamp, survey) = (
            file.stamp.and_then(|it| it.settled_before(self.started)),
            file.survey.map(|it| (it.guess, it.is_empty, it.is_skipped)),
        );
        let record = |content, origin, removed| FileRecord {
            name: name.to_vec(),
            stamp,
            survey,
            content,
            origin,
            removed,
        };
        let had_documents = old.is_some_and(|it| !it.1.is_empty());

        if let Some((earlier, documents)) = old {
            let has_same_format = file.format == earlier.content.format
                || [file.format, earlier.content.format].contains(&Format::Auto);
            if self.has_same_stamp(file, earlier) && has_same_format {
                return Ok(Some(FileOutcome {
                    record: earlier.clone(),
                    kept: documents.clone(),
                    continues: false,
                }));
            }
            let checkpoint = self.notes.checkpoint();
            let Some((comparison, content, origin)) =
                self.read(file, Some(earlier), sink, progress)?
            else {
                self.note_unreadable(name, had_documents);
                return Ok(None);
            };
            match comparison {
                Comparison::Same | Comparison::Different => self.notes.go_back_to(checkpoint),
                _ => self.note(ChangeKind::Changed, name),
            }
            if comparison != Comparison::Different {
                let kept = documents.start
                    ..documents.end - u64::from(comparison == Comparison::ReplacesLast);
                let record = record(content, origin, earlier.removed.clone());
                return Ok(Some(FileOutcome {
                    record,
                    kept,
                    continues: comparison == Comparison::ContinuesLast,
                }));
            }
            if !earlier.removed.is_empty() {
                self.notes.warn(Warning::Returned, || {
                    format!(
                        "{} has changed, so what was removed from it is in the index again",
                        file.input()
                    )
                });
            }
        }
        let Some((_, content, origin)) = self.read(file, None, sink, progress)? else {
            self.note_unreadable(name, had_documents);
            return Ok(None);
        };
        match (
            old.is_some_and(|it| it.0.content.format != Format::Auto),
            content.format != Format::Auto,
        ) {
            (true, true) => self.note(ChangeKind::Changed, name),
            (true, false) => self.note(ChangeKind::Deleted, name),
            (false, true) => self.note(ChangeKind::Added, name),
            (false, false) => {}
        }
        Ok(Some(FileOutcome {
            record: record(content, origin, Vec::new()),
            kept: 0..0,
            continues: false,
        }))
    }

    /// Reads a file through a [`Tracker`]. `None` if the file cannot be read.
    fn read(
        &mut self,
        file: &InputFile,
        earlier: Option<&FileRecord>,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Option<(Comparison, Content, Option<Vec<u8>>)>> {
        let may_extend_last = earlier
            .is_some_and(|it| it.removed.last().is_none_or(|last| last + 1 < it.content.documents));
        let mut tracker = Tracker::new(sink, earlier.map(|it| it.content), may_extend_last);
        // A file may be read again after a comparison, and its names must not count as repeated then.
        let names =
            if earlier.is_some() { SeenNames::default() } else { std::mem::take(&mut self.names) };
        let (had_failed, unreadable) = (
            self.notes.has_unreadable() && !self.reader.skips_unreadable,
            self.notes.unreadable_count(),
        );
        let mut reading = Reading::new(self.reader, &mut tracker, progress, &mut self.notes, names);
        let outcome = reading.files(std::slice::from_ref(file));
        let names = reading.into_names();
        if earlier.is_none() {
            self.names = names;
        }
        if !tracker.has_given_up() {
            outcome?;
        }
        Ok((!had_failed && self.notes.unreadable_count() == unreadable).then(|| tracker.finish()))
    }

    fn note_unreadable(&mut self, name: &[u8], had_documents: bool) {
        if had_documents {
            self.note(ChangeKind::Deleted, name);
        }
    }

    fn note(&mut self, kind: ChangeKind, name: &[u8]) {
        self.changes.push(Change { kind, name: name.to_vec() });
    }

    /// All changes: the files that were met in their order, and then those that are gone.
    pub fn finish(mut self) -> (Vec<Change>, Notes) {
        let mut gone: Vec<_> = std::mem::take(&mut self.unmet).into_values().flatten().collect();
        gone.sort_unstable();
        for (record, documents) in gone.into_iter().map(|it| &self.old[it]) {
            if !documents.is_empty()
                || record.removed.is_empty() && record.content.format != Format::Auto
            {
                self.note(ChangeKind::Deleted, &record.name);
            }
        }
        (self.changes, self.notes)
    }
}
