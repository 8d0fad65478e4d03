//! Gives the files of a directory or an archive one format, from a look at the start of each.

use std::collections::HashSet;
use std::io;

use super::Reader;
use super::companions::{family, is_companion, is_derived, is_metadata};
use super::file::{InputFile, Survey};
use super::report::{Notes, Warning, counted};
use crate::error::{Error, Result};
use crate::format::{Format, inner_extension};
use crate::input::{Input, peek};
use crate::records::{Guess, guess};
use crate::signature::{self, Signature};

impl Survey {
    pub fn of(reader: &Reader, file: &InputFile) -> io::Result<Self> {
        if let Some(known) = file.survey {
            return Ok(known);
        }
        let (stream, path) =
            (file.source.open_text(reader.charset, reader.limits)?.stream, file.input().path());
        let (start, stream) = peek(stream, signature::SAMPLE)?;
        let (signature, guess) =
            (Signature::of(&start, path), guess(path, stream, &reader.fields)?.0);
        let is_skipped = reader.skips_binary && is_binary(&start, signature, guess.format());
        Ok(Self { guess, signature, is_empty: start.is_empty(), is_skipped })
    }

    fn fits(&self, format: Format) -> bool {
        matches!(self.guess, Guess::Records(own) | Guess::Short(own) if own == format)
    }
}

/// Whether `skip_binary` leaves out a file that would be read in this format.
pub fn is_binary(start: &[u8], signature: Option<Signature>, format: Format) -> bool {
    match signature {
        Some(Signature::PARQUET) => format != Format::Parquet,
        Some(signature) => !signature.is_pointer(),
        None => start.contains(&0),
    }
}

/// Sets the format of each file under `root`, and takes out the companions of record files.
pub fn settle_tree(
    reader: &Reader,
    root: &Input,
    files: &mut Vec<InputFile>,
    notes: &mut Notes,
) -> Result<()> {
    let format = reader.format;
    let (format, companions) = match format {
        Format::Auto => vote(reader, root, files, notes)?,
        _ if format.has_fields() || format.has_sequences() || format == Format::Tokens => {
            let is_left_out = |file: &InputFile| {
                let is_record_file = || Survey::of(reader, file).is_ok_and(|it| it.fits(format));
                let path = file.input().path();
                is_metadata(path) || is_companion(path, format) && !is_record_file()
            };
            (format, (0..files.len()).filter(|&it| is_left_out(&files[it])).collect())
        }
        _ => (format, HashSet::new()),
    };
    let mut numbers = 0..;
    files.retain_mut(|file| {
        file.format = format;
        let is_companion = numbers.next().is_some_and(|it| companions.contains(&it));
        if is_companion && file.len > 0 {
            notes.leave_out_companion(file.input());
        }
        !is_companion
    });
    Ok(())
}

struct Voter<'a> {
    number: usize,
    file: &'a InputFile,
    survey: Survey,
}

/// Chooses one format for the files, by the share of their bytes. Also returns the indexes of the
/// companion files.
fn vote(
    reader: &Reader,
    root: &Input,
    files: &mut [InputFile],
    notes: &mut Notes,
) -> Result<(Format, HashSet<usize>)> {
    // An empty file fits any format, and one that cannot be opened is reported when it is read.
    files.iter_mut().for_each(|file| file.survey = Survey::of(reader, file).ok());
    let surveys: Vec<_> =
        files.iter().map(|file| file.survey.filter(|it| !it.is_empty && !it.is_skipped)).collect();
    for (file, survey) in files.iter_mut().zip(&surveys) {
        file.guess = survey.map(|it| it.guess);
    }
    let voter = |(number, (file, survey)): (usize, (_, Option<_>))| {
        Some(Voter { number, file, survey: survey? })
    };
    let voters: Vec<_> = files.iter().zip(surveys).enumerate().filter_map(voter).collect();
    let path = |voter: &Voter<'_>| voter.file.input().path().to_owned();

    let records: Vec<_> =
        voters.iter().filter(|it| it.survey.guess.format().has_records()).collect();
    let Some(largest) = records.iter().max_by_key(|it| (!is_metadata(&path(it)), it.file.len))
    else {
        return Ok((Format::Text, HashSet::new()));
    };
    let format = largest.survey.guess.format();
    let extensions: HashSet<_> = records.iter().map(|it| inner_extension(&path(it))).collect();
    let families: HashSet<_> = records.iter().map(|it| family(it.file.input().path())).collect();
    let is_data = |voter: &&Voter| {
        voter.survey.fits(format)
            && extensions.contains(&inner_extension(&path(voter)))
            && (voter.number == largest.number || !is_metadata(&path(voter)))
    };
    let others: Vec<_> = voters.iter().filter(|it| !is_data(it)).collect();
    let companions = || others.iter().map(|it| it.number).collect();
    // An aligner's index can be larger than its genome, so derived files have no weight.
    let is_derived =
        |voter: &Voter| is_derived(&path(voter)) && families.contains(&family(&path(voter)));
    if others.iter().all(|it| is_derived(it)) {
        return Ok((format, companions()));
    }

    let (example, count) =
        (largest.file.input(), counted(records.len() as u64, "record file", "record files"));
    let all_bytes: u64 = voters.iter().filter(|it| !is_derived(it)).map(|it| it.file.len).sum();
    if 2 * records.iter().map(|it| it.file.len).sum::<u64>() <= all_bytes {
        notes.warn(Warning::MixedDirectory, || {
            format!(
                "{root} is mixed, so all is read as text, also its {count}, such as {example} ({format}); \
                 to read those as records, choose them with `glob`"
            )
        });
        return Ok((Format::Text, HashSet::new()));
    }
    let Some(other) = others.iter().find(|it| !is_companion(&path(it), format)) else {
        return Ok((format, companions()));
    };
    let (name, other_format) = (other.file.input(), other.survey.guess.format());
    let fault = match other.survey.signature.filter(|_| !other_format.has_records()) {
        Some(Signature { name, way_out }) => {
            format!("{name}; {way_out}, or choose files with `glob`")
        }
        None => format!(
            "{other_format}; choose files with `glob`, or read them all one way with `format`"
        ),
    };
    let message = format!(
        "{root} is mixed: most of its bytes are in {count}, such as {example} ({format}), but {name} is {fault}"
    );
    Err(Error::UnfitInputs { message })
}

/// Gives a named file that is too short for detection the format of the other files with its
/// extension.
pub fn settle_short_files(reader: &Reader, files: &mut [InputFile]) {
    let mut open: Vec<_> = files
        .iter_mut()
        .filter(|it| it.format == Format::Auto && it.source.can_be_reopened())
        .collect();
    if open.len() < 2 {
        return;
    }
    let survey = |file: &&mut InputFile| {
        Some((Survey::of(reader, file).ok()?, inner_extension(file.input().path())))
    };
    let surveys: Vec<_> = open.iter().map(survey).collect();
    let known =
        surveys.iter().flatten().map(|(survey, extension)| (survey.guess.format(), extension));
    let mut known: Vec<_> = known.filter(|it| it.0.has_records()).collect();
    known.dedup();
    for (file, survey) in open.iter_mut().zip(&surveys) {
        let Some((survey, extension)) = survey else { continue };
        let is_short = |format| survey.is_empty || survey.guess == Guess::Short(format);
        if let Some((format, _)) = known.iter().find(|it| it.1 == extension && is_short(it.0)) {
            file.format = *format;
        }
    }
}
