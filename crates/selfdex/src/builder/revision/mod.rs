//! One change of an updated index. Segments never change: a revision writes new ones, and then
//! replaces the manifest in one step. Whatever ends it earlier leaves the old state.

mod directory;
mod merge_policy;
mod segments;

use std::ops::Range;
use std::path::Path;

use self::directory::LockedDirectory;
use self::segments::{Run, SegmentWriter};
use super::Builder;
use crate::collection::SourcesBuilder;
use crate::error::{Error, Result};
use crate::index::Index;
use crate::index::manifest::{FILES, SETTINGS, has_manifest};
use crate::options::Options;
use crate::store::Audience;

/// Sets a builder's threads, memory and the like. A revision may need several builders.
pub type Prepare<'a> = &'a dyn Fn(Builder) -> Result<Builder>;

/// The next state of an updated index. Its documents are listed in order, each either kept from the
/// old state or taken from a builder of new text. Old documents that are not kept are removed.
pub struct Revision {
    directory: LockedDirectory,
    old: Option<Index>,
    runs: Vec<Run>,
    documents: usize,
    /// The number of the builder's documents that have been taken.
    taken: usize,
    sources: SourcesBuilder,
}

/// What a revision is committed with.
pub struct Commit<'a> {
    /// Holds the new documents, and has the options of the index. If those have changed, all
    /// segments are rewritten.
    pub builder: Builder,
    /// For the builders of merges and removals.
    pub prepare: Prepare<'a>,
    /// The updater's record of its inputs and options, which [`Index::update_records`] gives back.
    pub settings: Vec<u8>,
    /// Likewise, its record of each file.
    pub files: Vec<u8>,
    /// Whether all segments are rewritten as one.
    pub compacts: bool,
}

impl Revision {
    /// Waits until no other revision of the directory is under way, and clears what a killed one left.
    /// With `creates`, the directory may be missing or empty.
    pub fn begin(path: &Path, creates: bool) -> Result<Self> {
        let directory = LockedDirectory::wait_for(path, creates)?;
        let old =
            has_manifest(path).then(|| Index::open(path)).transpose().map_err(
                |error| match error {
                    Error::Damaged { path, reason } => Error::Damaged {
                        path,
                        reason: reason + " (to rebuild it, delete its directory first)",
                    },
                    other => other,
                },
            )?;
        directory.clear_all_but(old.iter().flat_map(|it| &it.manifest).flat_map(|it| &it.listed));
        Ok(Self {
            directory,
            old,
            runs: Vec::new(),
            documents: 0,
            taken: 0,
            sources: SourcesBuilder::default(),
        })
    }

    /// The index before this revision, if there is one.
    pub fn old(&self) -> Option<&Index> {
        self.old.as_ref()
    }

    /// Lists these documents of the old index next.
    pub fn keep(&mut self, documents: Range<u64>) -> Result<()> {
        let Range { start, end } = documents.start as usize..documents.end as usize;
        if start >= end {
            return Ok(());
        }
        let old = self.old.as_ref().and_then(|it| Some((it.manifest.as_ref()?, &it.segments)));
        let (manifest, segments) =
            old.filter(|it| end <= it.0.extents.documents).ok_or_else(|| self.misfit())?;
        let mut next = start;
        for extent in manifest.extents.holding(start..end) {
            let own = extent.document.max(start)..extent.end_document().min(end);
            let (segment, first) = segments.of_document(extent.stored_number(own.start));
            Run {
                segment: segment.number,
                documents: first..first + own.len(),
                continues: own.start < next,
            }
            .append_to(&mut self.runs);
            next = own.end;
        }
        self.documents += end - start;
        Ok(())
    }

    /// Lists next the documents that were added to the builder since the last call. With `continues`,
    /// the first of them is the rest of the document before it, and neither part may be empty.
    pub fn take(&mut self, builder: &Builder, continues: bool) {
        let documents = std::mem::replace(&mut self.taken, builder.documents)..builder.documents;
        if !documents.is_empty() {
            self.documents += documents.len() - usize::from(continues);
            let segment = self.old.as_ref().map_or(0, |it| it.segments.all.len());
            Run { segment, documents, continues }.append_to(&mut self.runs);
        }
    }

    /// As [`Builder::describe`], for the documents that were listed last.
    pub fn describe(&mut self, documents: u64, description: &[u8]) -> Result<()> {
        self.sources.push(self.documents, documents as usize, description)
    }

    /// The error for an updater's record that does not fit the index.
    pub fn misfit(&self) -> Error {
        Error::damaged("its list of files does not fit its documents")
            .in_file(Some(self.directory.path()))
    }

    /// Records that the index is up to date now, and leaves it as it is.
    pub fn confirm(&self) {
        self.directory.record_time();
    }

    /// Writes the new segments and the manifest, and deletes the segments that are no longer needed.
    pub fn commit(self, commit: Commit, is_up_to_date: bool) -> Result<Index> {
        let Self { directory, old, runs, sources, .. } = self;
        let Commit { builder, prepare, settings, files, compacts } = commit;
        let audience =
            old.as_ref().map_or(Audience::Everyone, Index::audience).and(builder.audience);
        let written = SegmentWriter::new(
            directory.path(),
            old.as_ref(),
            builder.options.clone(),
            audience,
            prepare,
        )
        .write(builder, runs, compacts)
        .and_then(|mut manifest| {
            sources.write(&mut manifest)?;
            manifest.section(SETTINGS, settings);
            manifest.section(FILES, files);
            directory.replace_manifest(manifest, audience)
        });
        drop(old);
        // After a failure this opens the old state, and so the new segments are cleared.
        let index = Index::open(directory.path());
        match &index {
            Ok(index) => directory.clear_all_but(index.manifest.iter().flat_map(|it| &it.listed)),
            Err(_) if !has_manifest(directory.path()) => directory.clear_all_but([].iter()),
            Err(_) => {}
        }
        written?;
        directory.narrow_access(audience);
        if is_up_to_date {
            directory.record_time();
        }
        index
    }
}

/// Fails for options with which an index could not be updated.
pub fn check_updatable(options: &Options) -> Result<()> {
    let obstacle = match options.kind() {
        _ if options.count_only() => {
            "`count_only`, since removing a document needs its text; leave that out".into()
        }
        crate::Kind::Fast | crate::Kind::Small | crate::Kind::Repetitive => {
            return options.validate();
        }
        kind => format!("kind {kind}; choose fast, small or repetitive"),
    };
    Err(Error::invalid_option(format!(
        "an index that follows its files does not go with {obstacle}"
    )))
}
