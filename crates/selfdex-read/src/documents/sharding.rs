//! Works out which part of the inputs a shard takes. Each shard's job does this alone, and all get
//! the same cuts.
//!
//! The files are laid end to end by their sizes on disk and cut into equal parts. Each cut then moves
//! to the nearest start of a document.

use std::io;

use selfdex::Shard;

use super::Reader;
use super::file::InputFile;
use super::opening::{self, OpenFile};
use super::reading::dry_run;
use super::report::Notes;
use crate::error::{Error, Result};
use crate::format::Format;
use crate::lines::Boundary;
use crate::records::{self, Part, TokenFile};

/// At most this many record boundaries of one file, evenly spaced, are kept as candidates for a
/// cut.
const MOST_STARTS: usize = 1 << 16;

/// Where one shard ends and the next starts.
#[derive(Clone, Copy, Default, PartialEq)]
struct Cut {
    file: usize,
    boundary: Boundary,
}

/// Narrows `files` to those of a shard, whose first and last may be read only in part.
pub fn narrow(reader: &Reader, shard: Shard, files: &mut Vec<InputFile>) -> Result<Shard> {
    let mut identity = reader.identity().into_bytes();
    for file in &*files {
        identity.extend([file.input().name(), b"\0", &file.len.to_le_bytes()].concat());
    }
    let mut cutter = Cutter { reader, files, count: shard.count(), starts: None };
    let (start, end) = (cutter.cut(shard.number())?, cutter.cut(shard.number() + 1)?);

    files.truncate(end.file + usize::from(end.boundary.offset > 0 && start != end));
    if let Some(last) = files.get_mut(end.file) {
        last.part.1 = Some(end.boundary);
    }
    files.drain(..start.file);
    if let Some(first) = files.first_mut() {
        first.part.0 = start.boundary;
    }
    let mark = |cut: Cut| (cut.file as u64).rotate_right(22) ^ cut.boundary.offset;
    let shard = shard.of_build(identity).between(mark(start), mark(end));
    Ok(shard.with_continued_source(start.boundary.offset > 0))
}

struct Cutter<'a> {
    reader: &'a Reader,
    files: &'a [InputFile],
    count: u64,
    /// The index of the file that was scanned last, and its record boundaries.
    starts: Option<(usize, Vec<Boundary>)>,
}

impl Cutter<'_> {
    /// Where the shard with this number starts.
    fn cut(&mut self, number: u64) -> Result<Cut> {
        let share = |all: u64, own: u64, of: u64| {
            (u128::from(all) * u128::from(own) / u128::from(of)) as u64
        };
        let whole = |file| Cut { file, boundary: Boundary::default() };
        if number == 0 {
            return Ok(whole(0));
        }
        let mut inside = share(self.files.iter().map(|it| it.len).sum(), number, self.count);
        for (index, file) in self.files.iter().enumerate() {
            if inside >= file.len {
                inside -= file.len;
                continue;
            }
            if inside == 0 || !file.format.has_records() {
                return Ok(whole(index + usize::from(2 * inside > file.len)));
            }
            if self.starts.as_ref().is_none_or(|it| it.0 != index) {
                // A file that will be skipped goes to one job, whole.
                let is_skipped = self.reader.skips_unreadable
                    && dry_run(self.reader, file).is_err_and(|it| it.is_unreadable_input());
                let starts =
                    if is_skipped { Ok(Vec::new()) } else { record_starts(self.reader, file) };
                let starts = starts.map_err(Error::read(file.input()))?;
                self.starts = Some((index, starts));
            }
            let starts = self.starts.iter().flat_map(|it| &it.1);
            let len = starts.clone().next_back().map_or(0, |it| it.offset);
            let nearest = starts.min_by_key(|it| it.offset.abs_diff(share(len, inside, file.len)));
            return Ok(match nearest.filter(|it| it.offset < len) {
                Some(&boundary) => Cut { file: index, boundary },
                None => whole(index + 1),
            });
        }
        Ok(whole(self.files.len()))
    }
}

/// Record boundaries in the file's decompressed text, including its start and its end.
fn record_starts(reader: &Reader, file: &InputFile) -> io::Result<Vec<Boundary>> {
    let Some(OpenFile { format, opened, .. }) = opening::open(reader, file, &mut Notes::default())?
    else {
        return Ok(Vec::new());
    };
    let (mut starts, mut grain, mut end) = (vec![Boundary::default()], 1, Boundary::default());
    let mut note = |boundary: Boundary| {
        end = boundary;
        if starts.len() == MOST_STARTS {
            grain = boundary.offset / MOST_STARTS as u64 * 2 + 2;
            starts.dedup_by(|later, kept| later.offset / grain == kept.offset / grain);
        }
        if starts.last().is_some_and(|last| last.offset / grain < boundary.offset / grain) {
            starts.push(boundary);
        }
    };
    if format.has_fields() {
        records::open_fields(&file.source, opened, format, Part::default(), reader.settings())?
            .for_each_boundary(&mut note)?;
    } else if format == Format::Tokens {
        let mut tokens = TokenFile::open(opened.stream, reader.tokens, Part::default())?;
        while tokens.has_document()? {
            tokens.pass_document(&mut |_| Ok(()))?;
            note(tokens.boundary());
        }
    } else if format == Format::Lines {
        records::open_lines(opened.stream, Part::default())?.for_each_boundary(&mut note)?;
    } else {
        let mut records = records::open_sequences(opened.stream, format, Part::default())?;
        while records.name()?.is_some() {
            records.letters(&mut |_| Ok(()))?;
            note(records.boundary());
        }
    }
    starts.push(end);
    Ok(starts)
}
