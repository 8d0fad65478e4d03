//! One pass over the input files, which compares each with its record and reads what is new.

use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::time::SystemTime;

use super::records::FileRecord;
use super::tracker::{Comparison, Tracked, Tracker};
use super::{Change, ChangeKind};
use crate::documents::file::InputFile;
use crate::documents::reading::Reading;
use crate::documents::report::{Notes, Warning};
use crate::documents::sink::{Discard, Sink};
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
    /// The first file that gives documents, kept or new, and its format.
    first_read: Option<(Input, Format)>,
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
            first_read: None,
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
        if !may_empty && !self.notes.empty_roots.is_empty() {
            let names = self
                .old
                .iter()
                .filter(|it| !it.0.is_absent)
                .map(|it| path_of_bytes(it.0.name.clone()));
            let names: Vec<_> = names.collect();
            let folders: HashSet<_> = names.iter().flat_map(|it| it.ancestors()).collect();
            if let Some(root) =
                self.notes.empty_roots.iter().find(|it| folders.contains(it.shown())).cloned()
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

    /// Passes what is new in a file to the sink. `None` if the file is gone, or cannot be read; the notes
    /// then say why.
    pub fn file(
        &mut self,
        file: &InputFile,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Option<FileOutcome>> {
        let (name, all) = (file.input().name(), self.old);
        let old = self.unmet.get(name).and_then(|it| it.last()).map(|&it| &all[it]);
        let outcome = match old.filter(|it| self.is_unchanged(file, &it.0)) {
            Some((record, documents)) => Some(FileOutcome {
                record: record.clone(),
                kept: documents.clone(),
                continues: false,
            }),
            // Editors and builds make and delete files all the time.
            None if file.is_in_tree && file.source.is_gone() => {
                self.notes.listing.doubt();
                None
            }
            None => self.read_changes(file, old, sink, progress)?,
        };
        if let Some(FileOutcome { record, .. }) = &outcome {
            self.unmet.get_mut(name).and_then(Vec::pop);
            if record.was_read() {
                let format = record.content.format;
                let first = self.first_read.get_or_insert_with(|| (file.input().clone(), format));
                plan::check_company(
                    self.reader,
                    Some((&first.0, first.1)),
                    (file.input(), format),
                )?;
            }
        }
        Ok(outcome)
    }

    fn is_unchanged(&self, file: &InputFile, record: &FileRecord) -> bool {
        let formats = [file.format, record.content.format];
        !record.is_absent
            && self.has_same_stamp(file, record)
            && (formats[0] == formats[1] || formats.contains(&Format::Auto))
    }

    fn read_changes(
        &mut self,
        file: &InputFile,
        old: Option<&(FileRecord, Range<u64>)>,
        sink: &mut dyn Sink,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Option<FileOutcome>> {
        let (name, started) = (file.input().name(), self.started);
        let record = |(_, content, origin): Tracked, removed: &[u64]| FileRecord {
            name: name.to_vec(),
            stamp: file.stamp.and_then(|it| it.settled_before(started)),
            survey: file.survey.map(|it| (it.guess, it.is_empty, it.is_skipped)),
            content,
            origin,
            removed: removed.to_vec(),
            is_absent: false,
        };
        let mut removed = &[][..];
        if let Some((earlier, documents)) = old {
            let (checkpoint, mut discard) = (self.notes.checkpoint(), Discard);
            let target: &mut dyn Sink = if earlier.is_absent { &mut discard } else { &mut *sink };
            let Some(tracked @ (comparison, ..)) =
                self.read(file, Tracker::after(target, earlier), progress)?
            else {
                return Ok(None);
            };
            match comparison {
                Comparison::Same | Comparison::Different => self.notes.go_back_to(checkpoint),
                _ if earlier.is_absent => self.notes.go_back_to(checkpoint),
                _ => self.note(ChangeKind::Changed, name),
            }
            match comparison {
                Comparison::Different if earlier.removed.is_empty() => {}
                Comparison::Different => self.notes.warn(Warning::Returned, || {
                    format!(
                        "{} has changed, so what was removed from it is in the index again",
                        file.input()
                    )
                }),
                _ if earlier.is_absent => removed = &earlier.removed,
                _ => {
                    let kept = documents.start
                        ..documents.end - u64::from(comparison == Comparison::ReplacesLast);
                    let continues = comparison == Comparison::ContinuesLast;
                    return Ok(Some(FileOutcome {
                        record: record(tracked, &earlier.removed),
                        kept,
                        continues,
                    }));
                }
            }
        }
        let Some(tracked) = self.read(file, Tracker::of_all(sink, removed), progress)? else {
            return Ok(None);
        };
        let record = record(tracked, removed);
        let is_wholly_removed = record.indexed() == 0 && !removed.is_empty();
        match (old.is_some_and(|it| it.0.was_read()), record.was_read() && !is_wholly_removed) {
            (true, true) => self.note(ChangeKind::Changed, name),
            (true, false) => self.note(ChangeKind::Deleted, name),
            (false, true) => self.note(ChangeKind::Added, name),
            (false, false) => {}
        }
        Ok(Some(FileOutcome { record, kept: 0..0, continues: false }))
    }

    /// Reads a file into the tracker. `None` if the file cannot be read.
    fn read(
        &mut self,
        file: &InputFile,
        mut tracker: Tracker,
        progress: &mut dyn FnMut(u64),
    ) -> Result<Option<Tracked>> {
        // A file may be read again after a comparison, and its names must not count as repeated then.
        let is_comparing = tracker.is_comparing();
        let names =
            if is_comparing { SeenNames::default() } else { std::mem::take(&mut self.names) };
        let had_failed = self.notes.has_unreadable() && !self.reader.skips_unreadable;
        let unreadable = self.notes.unreadable_count();
        let mut reading = Reading::new(self.reader, &mut tracker, progress, &mut self.notes, names);
        let outcome = reading.files(std::slice::from_ref(file));
        let names = reading.into_names();
        if !is_comparing {
            self.names = names;
        }
        if !tracker.has_given_up() {
            outcome?;
        }
        Ok((!had_failed && self.notes.unreadable_count() == unreadable).then(|| tracker.finish()))
    }

    fn note(&mut self, kind: ChangeKind, name: &[u8]) {
        self.changes.push(Change { kind, name: name.to_vec() });
    }

    /// All changes, with the files that are gone last; the records that must stay of those; and the notes.
    pub fn finish(mut self) -> (Vec<Change>, Vec<FileRecord>, Notes) {
        let mut gone: Vec<_> = std::mem::take(&mut self.unmet).into_values().flatten().collect();
        gone.sort_unstable();
        let mut absent = Vec::new();
        for (record, documents) in gone.into_iter().map(|it| &self.old[it]) {
            if !documents.is_empty() || record.removed.is_empty() && record.was_read() {
                self.note(ChangeKind::Deleted, &record.name);
            }
            absent.extend(
                (!record.removed.is_empty())
                    .then(|| FileRecord { is_absent: true, ..record.clone() }),
            );
        }
        (self.changes, absent, self.notes)
    }
}
