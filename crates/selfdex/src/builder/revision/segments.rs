//! Writes the segments of a revision: one of new text, one that replaces those that are due to be
//! merged, and removal segments for the rest.

use std::ops::Range;
use std::path::Path;

use super::Prepare;
use super::merge_policy::{self, Occupancy};
use crate::builder::{Builder, joining};
use crate::error::{Error, Result};
use crate::index::manifest::{ListedSegment, segment_path};
use crate::index::{Extent, ExtentMap, Index};
use crate::options::{Kind, Options};
use crate::store::{Audience, Writer};
use crate::system::short_sort::sort_short;

/// A removal segment is nearly only counted in, so its samples are sparse.
const REMOVAL_SAMPLE_RATE: u64 = 256;

/// Consecutive documents of one segment, by their numbers there.
#[derive(Clone)]
pub struct Run {
    /// An index into [`SegmentWriter::segments`].
    pub segment: usize,
    pub documents: Range<usize>,
    /// Whether the first document is the rest of the previous run's last.
    pub continues: bool,
}

impl Run {
    /// Appends the run, or lets the last run grow by it.
    pub fn append_to(self, runs: &mut Vec<Self>) {
        match runs.last_mut() {
            Some(last)
                if !self.continues
                    && (last.segment, last.documents.end)
                        == (self.segment, self.documents.start) =>
            {
                last.documents.end = self.documents.end;
            }
            _ => runs.push(self),
        }
    }
}

/// A segment's file, opened as an index of its own.
struct SegmentFile {
    number: u64,
    index: Index,
}

impl SegmentFile {
    fn positions(&self, documents: &Range<usize>) -> Range<usize> {
        self.index.positions(documents.start).start..self.index.positions(documents.end - 1).end
    }

    fn listed(&self, removes_from: u64) -> ListedSegment {
        ListedSegment { number: self.number, fingerprint: self.index.fingerprint(), removes_from }
    }
}

pub struct SegmentWriter<'a> {
    directory: &'a Path,
    old: Option<&'a Index>,
    options: Options,
    audience: Audience,
    prepare: Prepare<'a>,
    next_number: u64,
    /// The old segments of documents in their order, and then the new ones.
    segments: Vec<SegmentFile>,
}

impl<'a> SegmentWriter<'a> {
    pub fn new(
        directory: &'a Path,
        old: Option<&'a Index>,
        options: Options,
        audience: Audience,
        prepare: Prepare<'a>,
    ) -> Self {
        let next_number = old.and_then(|it| it.manifest.as_ref()).map_or(1, |it| it.next_number);
        Self { directory, old, options, audience, prepare, next_number, segments: Vec::new() }
    }

    /// The old files that remove from the segment with this number; for 0, the segments of documents.
    fn old_files(&self, removes_from: u64) -> Result<Vec<SegmentFile>> {
        let listed = self.old.iter().flat_map(|it| &it.manifest).flat_map(|it| &it.listed);
        let open = |&ListedSegment { number, .. }| {
            Ok(SegmentFile { number, index: Index::open(segment_path(self.directory, number))? })
        };
        listed.filter(|it| it.removes_from == removes_from).map(open).collect()
    }

    /// Writes the segments for these runs, and returns the manifest's sections that describe them.
    pub fn write(
        mut self,
        new_text: Builder,
        mut runs: Vec<Run>,
        compacts: bool,
    ) -> Result<Writer> {
        self.segments = self.old_files(0)?;
        let stored_form = |it: &Options| (it.token_bytes(), it.normalization());
        if self.old.is_some_and(|it| stored_form(it.options()) != stored_form(&self.options)) {
            let reason =
                "its tokens and its normalization cannot change; delete it, and make it again";
            return Err(Error::cannot_merge(reason).in_file(Some(self.directory)));
        }
        if let Some(kept) = runs
            .iter()
            .find_map(|it| self.segments.get(it.segment))
            .filter(|_| new_text.documents > 0)
        {
            let conflict = match (kept.index.ignores_case(), new_text.ignores_case()) {
                (true, false) => Some(joining::case_conflict("it holds", "the new input is")),
                (false, true) => Some(joining::case_conflict("the new input is", "it holds")),
                _ => None,
            };
            conflict
                .map_or(Ok(()), |it| Err(Error::cannot_merge(it).in_file(Some(self.directory))))?;
        }
        if new_text.documents > 0 || runs.is_empty() {
            let new = self.finish(new_text)?;
            self.segments.push(new);
        }

        let due = self.due_for_merging(&runs, compacts);
        if !due.is_empty() {
            runs = self.merge(runs, &due)?;
        }
        let mut is_used = vec![false; self.segments.len()];
        runs.iter().for_each(|it| is_used[it.segment] = true);
        // Even an index without documents has a segment, which holds its options.
        is_used[self.segments.len() - 1] |= runs.is_empty();
        let used = || (0..is_used.len()).filter(|&it| is_used[it]);
        let mut listed: Vec<_> = used().map(|it| self.segments[it].listed(0)).collect();
        for segment in used() {
            let from = self.segments[segment].number;
            listed.extend(self.removal_segments(segment, &runs)?.iter().map(|it| it.listed(from)));
        }

        let mut out = Writer::default();
        out.number("segments.next", self.next_number as usize);
        out.section("segments", listed);
        ExtentMap::write(self.extents(&runs, &is_used), &mut out);
        Ok(out)
    }

    fn builder(&self, options: Options, like: &Index) -> Result<Builder> {
        let mut builder = (self.prepare)(Builder::new(options)?)?;
        if like.ignores_case() {
            builder.ignore_case()?;
        }
        Ok(builder)
    }

    fn finish(&mut self, mut builder: Builder) -> Result<SegmentFile> {
        let number = self.next_number;
        self.next_number += 1;
        builder.audience = builder.audience.and(self.audience);
        Ok(SegmentFile { number, index: builder.build_to(segment_path(self.directory, number))? })
    }

    fn due_for_merging(&self, runs: &[Run], compacts: bool) -> Vec<usize> {
        let mut live = vec![None; self.segments.len()];
        for run in runs {
            *live[run.segment].get_or_insert(0) +=
                self.segments[run.segment].positions(&run.documents).len();
        }
        let occupancy = |(segment, live): (usize, &Option<usize>)| {
            let live = (*live)?;
            Some((
                segment,
                Occupancy {
                    live,
                    removed: self.segments[segment].index.text_len().saturating_sub(live),
                },
            ))
        };
        let (used, occupancies): (Vec<_>, Vec<_>) =
            live.iter().enumerate().filter_map(occupancy).unzip();
        let is_whole = |it: &Run| {
            it.documents.len() as u64 == self.segments[it.segment].index.document_count()
        };
        match runs {
            _ if used.iter().any(|&it| {
                self.segments[it].index.options().difference(&self.options).is_some()
            }) =>
            {
                used
            }
            [only] if is_whole(only) => Vec::new(),
            _ if compacts => used,
            _ => merge_policy::choose(&occupancies).into_iter().map(|it| used[it]).collect(),
        }
    }

    /// Rewrites the live documents of some segments as one, in their order, and joins the fragments
    /// that meet there. Returns the new runs.
    fn merge(&mut self, runs: Vec<Run>, due: &[usize]) -> Result<Vec<Run>> {
        let mut builder = self.builder(self.options.clone(), &self.segments[due[0]].index)?;
        for index in due.iter().map(|&it| &self.segments[it].index) {
            // A new segment's checksums would hide the damage.
            index.verify()?;
            builder.catalog.keeps_lines |= index.segments.first().catalog.lines.is_some();
        }
        let (merged, mut new_runs) = (self.segments.len(), Vec::<Run>::new());
        for run in runs {
            if !due.contains(&run.segment) {
                run.append_to(&mut new_runs);
                continue;
            }
            let is_joined = run.continues && new_runs.last().is_some_and(|it| it.segment == merged);
            let (first, first_copied) = (builder.documents, run.documents.start);
            let documents = run.documents.map(|it| (it, is_joined && it == first_copied));
            builder.copy_documents(&self.segments[run.segment].index, documents)?;
            Run {
                segment: merged,
                documents: first..builder.documents,
                continues: run.continues && !is_joined,
            }
            .append_to(&mut new_runs);
        }
        let new = self.finish(builder)?;
        self.segments.push(new);
        Ok(new_runs)
    }

    /// The ranges of a segment's documents that were live before this revision, and are in no run.
    fn newly_removed(&self, segment: usize, runs: &[Run]) -> Vec<Range<usize>> {
        let old =
            self.old.and_then(|it| Some((it.manifest.as_ref()?, it.segments.all.get(segment)?)));
        let Some((manifest, stored)) = old else { return Vec::new() };
        // Where the documents start or stop being live: before this revision, and after it.
        let mut edges = Vec::new();
        for extent in manifest.extents.all() {
            if let Some(first) = extent
                .stored_document
                .checked_sub(stored.first_document)
                .filter(|&it| it < stored.documents.len())
            {
                edges.extend([first, first + extent.documents]);
            }
        }
        edges.extend(
            runs.iter()
                .filter(|it| it.segment == segment)
                .flat_map(|it| [it.documents.start, it.documents.end]),
        );
        // The live documents only get fewer, so those that lie in one list of ranges alone are removed.
        sort_short(&mut edges, |&it| [it, 0]);
        edges.chunks_exact(2).map(|it| it[0]..it[1]).filter(|it| !it.is_empty()).collect()
    }

    /// A segment's removal segments, with one more for its newly removed documents. That one takes in
    /// the older ones that are due to be merged with it.
    fn removal_segments(&mut self, segment: usize, runs: &[Run]) -> Result<Vec<SegmentFile>> {
        let (source, removed) = (&self.segments[segment], self.newly_removed(segment, runs));
        let mut files = self.old_files(source.number)?;
        let bytes = removed.iter().map(|it| source.positions(it).len()).sum();
        if bytes == 0 {
            return Ok(files);
        }
        let sizes = files.iter().map(|it| it.index.text_len()).chain([bytes]);
        let due = merge_policy::choose(
            &sizes.map(|live| Occupancy { live, removed: 0 }).collect::<Vec<_>>(),
        );
        let options = Options::new().with_kind(self.options.kind());
        let options =
            self.options.token_bytes().into_iter().fold(options, Options::with_token_bytes);
        let options = if options.kind() == Kind::Repetitive {
            options
        } else {
            options.with_sample_rate(REMOVAL_SAMPLE_RATE)
        };
        let mut builder =
            Builder { drops_annotations: true, ..self.builder(options, &source.index)? };
        let mut numbers = 0..;
        for older in files.extract_if(.., |_| numbers.next().is_some_and(|it| due.contains(&it))) {
            builder.add_index(&older.index)?;
        }
        builder
            .copy_documents(&source.index, removed.into_iter().flatten().map(|it| (it, false)))?;
        files.push(self.finish(builder)?);
        Ok(files)
    }

    fn extents(&self, runs: &[Run], is_used: &[bool]) -> Vec<Extent> {
        // Each segment's first stored document and position.
        let (mut firsts, mut next) = (Vec::new(), (0, 0));
        for (SegmentFile { index, .. }, &is_used) in self.segments.iter().zip(is_used) {
            firsts.push(next);
            if is_used {
                next = (next.0 + index.segments.documents, next.1 + index.text_len());
            }
        }
        let mut extents = Vec::<Extent>::new();
        for Run { segment, documents, continues } in runs {
            let positions = self.segments[*segment].positions(documents);
            extents.push(Extent {
                document: extents
                    .last()
                    .map_or(0, |last| last.end_document() - usize::from(*continues)),
                position: extents.last().map_or(0, Extent::end),
                stored_document: firsts[*segment].0 + documents.start,
                stored_position: firsts[*segment].1 + positions.start,
                documents: documents.len(),
                len: positions.len(),
            });
        }
        extents
    }
}
