//! Expands the inputs into the list of files to read.

use std::path::{Path, PathBuf};
use std::rc::Rc;

use selfdex::Index;

use super::Reader;
use super::file::{InputFile, Survey};
use super::report::{LeftOut, Notes, Warning};
use super::stamp::Stamp;
use super::survey::{settle_short_files, settle_tree};
use crate::archive::{Content, Unpacker};
use crate::error::{Error, Result};
use crate::format::Format;
use crate::input::Input;
use crate::source::Source;

/// Gives a file's survey if that is known, so that the file need not be opened.
pub type Recall<'a> = &'a dyn Fn(&InputFile) -> Option<Survey>;

pub fn files(
    reader: &Reader,
    inputs: &[Input],
    recall: Recall,
    notes: &mut Notes,
) -> Result<Vec<InputFile>> {
    inputs.iter().try_for_each(Input::check)?;
    let unpacker = Unpacker::new(reader.limits, &reader.temp_dir);
    let mut planner = Planner { reader, unpacker, recall, notes };
    let mut files = Vec::new();
    for input in inputs {
        // A shell's `*` names the index of the last run too.
        let is_old_index = |path: &Path| {
            path.is_file() && reader.filter.is_output(path) && Index::open(path).is_ok()
                || reader.filter.is_shard(path)
        };
        match input.file() {
            Some(path) if is_old_index(path) => planner.notes.leave_out(LeftOut::Output, false),
            Some(path) if path.is_dir() => files.extend(planner.directory(input)?),
            _ => files.extend(planner.named_file(input)?),
        }
    }
    settle_short_files(reader, &mut files);
    Ok(files)
}

/// The bytes that a list of files takes. The allocator keeps much of the directory walk's memory too,
/// even after it is freed.
pub fn memory_of(files: &[InputFile]) -> u64 {
    files.iter().map(|it| 3 * it.input().name().len() as u64 + 512).sum()
}

struct Planner<'a> {
    reader: &'a Reader,
    unpacker: Rc<Unpacker>,
    recall: Recall<'a>,
    notes: &'a mut Notes,
}

impl Planner<'_> {
    fn directory(&mut self, root: &Input) -> Result<Vec<InputFile>> {
        let (mut files, mut last) = (Vec::new(), None::<PathBuf>);
        for (path, len, stamp) in self.reader.filter.walk(root.path(), self.notes)? {
            // The walk goes depth first, so a directory that holds the last file has been noted.
            let is_new = |it: &&Path| {
                it.starts_with(root.path())
                    && last.as_ref().is_none_or(|last| !last.starts_with(it))
            };
            self.notes.directories.extend(
                path.ancestors().skip(1).take_while(is_new).filter_map(|it| it.metadata().ok()),
            );
            last = Some(path.clone());
            let file = InputFile::new(Source::new(root.descendant(path)), len, Format::Auto, true);
            let file = InputFile { stamp: Some(stamp), ..file };
            match self.members(&file)? {
                Some(members) => files.extend(members),
                None => files.push(file),
            }
        }
        let files = self.tree(root, files)?;
        self.notes.empty_roots.extend(files.is_empty().then(|| root.clone()));
        Ok(files)
    }

    fn named_file(&mut self, input: &Input) -> Result<Vec<InputFile>> {
        let reader = self.reader;
        if reader.format == Format::Auto && input.file().is_some_and(|it| Index::open(it).is_ok()) {
            let message = format!(
                "{input} is an index, not a text; join indexes with merge, or read its bytes with `format=raw`"
            );
            return Err(Error::UnfitInputs { message });
        }
        let mut source = Source::new(input.clone());
        if reader.shard.is_some() && !source.can_be_reopened() {
            let message = format!(
                "{input} is no regular file, and each shard's job must read the same; save it to a file first"
            );
            return Err(Error::UnfitInputs { message });
        }
        if reader.filter.takes_archives || reader.skips_unreadable {
            source = source.spooled(&reader.temp_dir).map_err(Error::read(input))?;
        }
        let file = InputFile::new(source.clone(), source.stored_len(), reader.format, false);
        let stamp = input.file().and_then(|it| it.metadata().ok()).map(|it| Stamp::of(&it));
        stamp.iter().for_each(|&it| self.notes.listing.add(input.path(), it));
        let file = InputFile { stamp, ..file };
        match self.members(&file)? {
            Some(members) => self.tree(input, members),
            None => Ok(vec![file]),
        }
    }

    fn tree(&mut self, root: &Input, mut files: Vec<InputFile>) -> Result<Vec<InputFile>> {
        if files.is_empty() {
            self.notes.warn(Warning::NoDocuments, || format!("{root} has no file to index"));
        }
        files.iter_mut().for_each(|file| file.survey = (self.recall)(file));
        settle_tree(self.reader, root, &mut files, self.notes)?;
        Ok(files)
    }

    /// The members of an archive, or `None` if the file is not read as an archive.
    fn members(&mut self, archive: &InputFile) -> Result<Option<Vec<InputFile>>> {
        let filter = &self.reader.filter;
        if !filter.takes_archives {
            return Ok(None);
        }
        let entries = match self.unpacker.list(&archive.source, archive.len) {
            Ok(Some(entries)) => entries,
            Ok(None) => return Ok(None),
            Err(cause) => {
                self.notes.note_unreadable(Error::read(archive.input())(cause))?;
                Vec::new()
            }
        };
        let (reason_to_leave_out, mut members) =
            (filter.of_members(archive.input().path())?, Vec::new());
        for entry in entries {
            match (reason_to_leave_out(&entry), entry.content) {
                (Some(reason), _) => self.notes.leave_out(reason, false),
                (_, Content::Link) => self.notes.leave_out(LeftOut::ArchivedLink, false),
                (_, Content::Special) => self.notes.leave_out(LeftOut::Special, false),
                (_, Content::File { source, len }) => members.push(InputFile {
                    stamp: archive.stamp,
                    ..InputFile::new(source, len, Format::Auto, true)
                }),
            }
        }
        Ok(Some(members))
    }
}

/// Settles every file's format before reading. A sharded build needs that, because no job reads all
/// the files.
pub fn settle_formats(
    reader: &Reader,
    files: &mut Vec<InputFile>,
    notes: &mut Notes,
) -> Result<()> {
    let mut settled = Vec::<InputFile>::new();
    for mut file in files.drain(..) {
        if file.format == Format::Auto {
            match Survey::of(reader, &file) {
                Ok(survey) if survey.is_skipped => {
                    notes.leave_out(LeftOut::Binary, false);
                    continue;
                }
                Ok(Survey { guess, .. }) => {
                    (file.format, file.guess) = (guess.format(), Some(guess))
                }
                Err(cause) => {
                    notes.note_unreadable(Error::read(file.input())(cause))?;
                    continue;
                }
            }
        }
        check_company(
            reader,
            settled.first().map(|it| (it.input(), it.format)),
            (file.input(), file.format),
        )?;
        settled.push(file);
    }
    *files = settled;
    Ok(())
}

/// Fails if sequence files and other files would share an index. Sequences are searched without
/// regard to case, and other text is not.
pub fn check_company(
    reader: &Reader,
    first: Option<(&Input, Format)>,
    (input, format): (&Input, Format),
) -> Result<()> {
    let other = match first.filter(|it| it.1.has_sequences() != format.has_sequences()) {
        Some((first, format)) => format!("{first} is {format}"),
        None if reader.earlier.as_ref().is_some_and(Index::ignores_case)
            && !format.has_sequences() =>
        {
            "the index is of sequences".into()
        }
        None => return Ok(()),
    };
    let message = format!(
        "{other} and {input} is {format}, but FASTA, FASTQ and GenBank share no index with other formats; \
         build two, or read all one way with `format`"
    );
    Err(Error::UnfitInputs { message })
}
